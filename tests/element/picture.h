/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Frames as plain samples. Buffers are read and written as GStreamer describes them, which
 * makes every test a check of the library's own table of formats. */
#pragma once

#include <gst/check/gstcheck.h>
#include <gst/video/video.h>
#include <stdbool.h>

typedef struct Picture {
  GstVideoInfo info;
  int components; /* in GStreamer's order: Y, Cb, Cr or R, G, B, then alpha */
  int width[4], height[4];
  guint16 *samples[4];
} Picture;

static inline guint16 *picture_at(const Picture *picture, int component, int x, int y) {
  return &picture->samples[component][(gsize)y * picture->width[component] + x];
}

/* `extra` is more caps fields, such as "interlace-mode=mixed", or NULL. */
GstVideoInfo video_info(const char *format, int width, int height, const char *extra);

Picture *picture_new(GstVideoInfo info);
void picture_free(Picture *picture);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Picture, picture_free)

/* Coloured tiles with Gaussian noise of `sigma` stored 8-bit codes, and random alpha. */
Picture *picture_tiles(GstVideoInfo info, double sigma, guint32 seed);
/* Mid-grey with such noise. */
Picture *picture_grey(GstVideoInfo info, double sigma, guint32 seed);
/* Tiles at the size and noise that serve most tests. */
Picture *picture_sample(const char *format, guint32 seed);

Picture *picture_crop(const Picture *picture, int x, int y, int width, int height);
/* One field of an interleaved frame, as a progressive picture. */
Picture *picture_field(const Picture *frame, int parity);

/* Where a buffer keeps its samples. */
typedef struct Layout {
  gsize offset[GST_VIDEO_MAX_PLANES];
  gint stride[GST_VIDEO_MAX_PLANES];
  gsize size;
  guint8 fill; /* the value of every byte that holds no sample */
} Layout;

Layout layout_default(const GstVideoInfo *info, guint8 fill);
/* Rows `gap` bytes apart, planes likewise, and nothing after the last sample. */
Layout layout_spaced(const Picture *picture, int gap, guint8 fill);

/* In the default layout and without a video meta. */
GstBuffer *picture_to_buffer(const Picture *picture);
/* Memory that ends at a page which cannot be touched. */
GstBuffer *guarded_buffer(gsize size, guint8 fill);
/* With a video meta, in guarded memory. */
GstBuffer *layout_buffer(const GstVideoInfo *info, const Layout *layout);
GstBuffer *picture_to_buffer_in(const Picture *picture, const Layout *layout);
Picture *picture_from_buffer(const GstVideoInfo *info, GstBuffer *buffer);

/* The largest difference between samples of one component, or of all (-1). */
int picture_difference(const Picture *a, const Picture *b, int component);
#define assert_same_picture(a, b) assert_close_picture(a, b, 0)
#define assert_close_picture(a, b, tolerance)                                                      \
  fail_unless(picture_difference(a, b, -1) <= (tolerance), "%dx%d %s: %s and %s differ by %d",     \
              (a)->info.width, (a)->info.height, (a)->info.finfo->name, #a, #b,                    \
              picture_difference(a, b, -1))

bool same_bytes(GstBuffer *a, GstBuffer *b);
