/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A band's pixels and their prediction from the running average. */
#pragma once

#include "methods/adaptive/frame.h"

typedef struct GsBandRows {
  int16_t *now[3][GS_BLOCK], *prediction[3][GS_BLOCK]; /* at each channel's own resolution */
} GsBandRows;

/* The cells up to the next run's first have all moved by so many cells. */
typedef struct GsCellRun {
  int first, dx, dy;
} GsCellRun;

/* What is needed of the newest band alone. */
typedef struct GsBandMotion {
  GsVector *vectors;
  int32_t *noise;
  GsCellRun *runs;                          /* and one that begins after the last cell */
  int16_t *speed;                           /* by cell: the vector's |x| + |y| */
  int16_t *means;                           /* scratch */
  int16_t *differences[GS_BLOCK / GS_CELL]; /* of each cell's probes from the last frame's */
  /* Luma at the size at which it is searched and measured: see GsEffortSettings's `downscale`. */
  int16_t *now[GS_BLOCK], *prediction[GS_BLOCK];
  int16_t *halved[2][GS_BLOCK / 2];
  GsAhead *ahead;
} GsBandMotion;

GsBandRows gs_take_band_rows(GsArena *arena, const GsPicture *picture);
GsBandMotion gs_take_band_motion(GsArena *arena, const GsPicture *picture, int downscale);

/* The band's owner also fills its part of the frame's bounds and vectors. */
void gs_load_band(const GsAdaptiveFrame *frame, int band, bool owned, GsBandRows *rows,
                  GsBandMotion *motion);
