/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs a method backwards in time over the held frames.
 *
 * A run for each frame would cost as many passes as there are frames held. So one run serves the
 * older half of them: the oldest sees all of the look-ahead, and the last one served sees half. */
#pragma once

#include "driver/queue.h"

#define GS_MAX_ESTIMATES (GS_MAX_LOOKAHEAD / 2 + 1)

/* Of progressive frames, or of one field. All zero to begin with. */
typedef struct GsBackward {
  GsBlock history, estimates;
  size_t estimate_size;
  bool useful[GS_MAX_ESTIMATES];
  int next, count; /* the last run's estimates from `next` on are for the pictures to come */
  GsFuture last;   /* of the last picture, for its repeats */
} GsBackward;

/* The future of a part of the oldest held frame, which is not damaged. Call it once for each. False
 * when out of memory. */
bool gs_find_future(GsFilter *filter, const GsPart *part, const GsExecutor *executor,
                    GsFuture *future);

/* Forgets the last run, and keeps its memory. */
void gs_backward_reset(GsBackward *backward);
void gs_backward_release(GsBackward *backward);
