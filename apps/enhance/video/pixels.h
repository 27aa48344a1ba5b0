/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Pixel formats: FFmpeg's as GStreamer's, and conversions between FFmpeg's. */
#pragma once

#include "../filter.h"
#include "ffmpeg.h"

/* What a picture's samples mean. */
typedef struct Layout {
  int width, height;
  enum AVPixelFormat format;
  enum AVColorRange range;
  enum AVColorSpace matrix;
} Layout;

Layout layout_of(const AVFrame *frame);

/* yuv420p for yuvj420p: the range is a tag of its own. */
enum AVPixelFormat plain_format(enum AVPixelFormat format);
gboolean is_rgb(enum AVPixelFormat format);
gboolean is_full_range(Layout layout);

/* Whether the codec is BT.601 by definition. */
gboolean has_fixed_matrix(enum AVCodecID codec);

/* The matrix that players assume where none is named. */
enum AVColorSpace usual_matrix(Layout layout);

/* The same picture in whichever format loses least, of those that `allowed` accepts. Its format is
 * AV_PIX_FMT_NONE if there is none. */
typedef gboolean FormatTest(enum AVPixelFormat format, const void *data);
Layout nearest_layout(Layout layout, FormatTest *allowed, const void *data);

/* FF_LOSS_* flags. */
int conversion_loss(Layout from, Layout to);

/* FFmpeg's filters for a conversion. */
char *describe_conversion(Layout from, Layout to);

/* Whether the element takes this format under some name. */
gboolean is_filterable(const Filter *filter, enum AVPixelFormat format);

void start_filter(Filter *filter, Layout layout, AVRational rate);

/* Replaces the frame's pixels with the filter's result. */
void filter_frame(Filter *filter, AVFrame *frame);
