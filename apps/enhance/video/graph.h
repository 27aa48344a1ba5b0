/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A chain of FFmpeg's filters, which follows the frames if their format changes. */
#pragma once

#include "ffmpeg.h"

#include <libavfilter/avfilter.h>

typedef struct Graph {
  AVRational time_base; /* of the frames that go in */
  int frame_size;       /* samples in each sound frame that comes out, or 0 for any */
  char *description;
  AVFilterGraph *av;
  AVFilterContext *source, *sink;
} Graph;

/* Sends a frame through `filters`, and hands on what comes out. NULL is the end of the stream. */
void graph_run(Graph *graph, const char *filters, AVFrame *frame, FrameHandler *handler,
               void *data);
