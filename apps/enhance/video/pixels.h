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

/* FFmpeg's filters for a conversion. */
char *describe_conversion(Layout from, Layout to);

/* Notes what a conversion for `taker` loses. */
void note_conversion(const Job *job, Layout from, Layout to, const char *taker);

/* A new frame of `layout`'s size: the picture in its middle, and black around it. */
AVFrame *letterbox(const AVFrame *picture, Layout layout);

/* Whether the element takes this format under some name. */
gboolean is_filterable(enum AVPixelFormat format, const void *filter);

void start_filter(Filter *filter, Layout layout, enum AVColorTransferCharacteristic transfer,
                  AVRational rate);

/* The second replaces the frame's pixels with the filter's next result, if there is one. */
void send_pixels(Filter *filter, AVFrame *frame);
gboolean receive_pixels(Filter *filter, AVFrame *frame);
