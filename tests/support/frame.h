/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Images laid out in memory for the library, and running it on them. */
#pragma once

#include "graphsharpen.h"
#include "support/image.h"

/* As methods see it: 16-bit colour has 12 bits, and Y41B is 4:2:2. */
Shape format_shape(const char *format, int width, int height, bool limited);

/* False for Y41B, which stores one chroma sample for each two of an Image. So it cannot be compared
 * with a method's reference; tests/library/formats.c holds it to Y42B, in every method. */
bool holds_any_image(const char *format);
/* Like gs_format_at(), for comparing with a reference: only the formats that hold any image. */
const GsFormat *exact_format_at(int index);

/* A picture whose planes each end at a page that cannot be touched. */
typedef struct Frame {
  GsPicture picture;
  Shape shape;
  uint8_t fill;
  void *mapping[GS_MAX_PLANES];
  size_t mapped[GS_MAX_PLANES];
} Frame;

/* `padding` bytes lie between rows. They, and every other byte, start as `fill`. */
Frame frame_new(const char *format, Shape shape, int padding, uint8_t fill);
void frame_free(Frame *frame);
uint8_t *frame_row(const GsPicture *p, int plane, int y);

/* Colour samples only: alpha and x bytes stay as they are. */
void frame_put(Frame *frame, const Image *image);
Image frame_get(const Frame *frame);

bool frame_padding_intact(const Frame *frame);
bool frames_equal(const Frame *a, const Frame *b); /* every byte of every row */

/* An executor on new threads for each call. 1 runs in the caller's. */
GsExecutor test_executor(int threads);

/* The next frame of a stream, progressive; a NULL filter is a new one. Aborts on an error.
 * report may be NULL. */
Image filter_image(GsFilter *filter, const GsParams *params, const char *format, const Image *image,
                   int threads, GsReport *report);
