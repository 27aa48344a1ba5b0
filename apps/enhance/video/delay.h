/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps FFmpeg's frames, with their times and side data, while the element looks ahead. */
#pragma once

#include "pixels.h"

typedef struct Delay {
  Filter *filter;
  GQueue frames; /* of AVFrame: sent, and not yet received */
} Delay;

/* Sends a frame through the filter, and hands on those that come out. It leaves the frame
 * empty. NULL hands on all the rest. */
void delay_run(Delay *delay, AVFrame *frame, FrameHandler *handler, void *data);
