/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The frames that a filter holds, as copies of its own. */
#pragma once

#include "driver/block.h"
#include "driver/part.h"

typedef struct GsHeldFrame {
  struct GsHeldFrame *next;
  GsBlock pixels;
  GsMeasuredFrame frame;
  GsCameraNoise camera[2]; /* of its parts */
  bool damaged;
} GsHeldFrame;

/* All zero to begin with. */
typedef struct GsQueue {
  GsHeldFrame *oldest;
  GsHeldFrame *spare; /* the last one to leave, whose memory serves the next to come */
} GsQueue;

/* Appends a frame, of which it fills in only frame.src, with a copy of the picture. NULL when out
 * of memory. */
GsHeldFrame *gs_queue_append(GsQueue *queue, const GsPicture *picture);
void gs_queue_drop_oldest(GsQueue *queue);
/* Drops every frame, and frees all memory. */
void gs_queue_release(GsQueue *queue);
