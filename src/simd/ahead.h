/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Memory that will be needed soon. A step that only moves samples would wait for it, so a step that
 * is busy with arithmetic asks for it beforehand, a little at a time. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/hints.h"

#define GS_CACHE_LINE 64
#define GS_MOST_AHEAD 128

/* Starts as zeros. */
typedef struct GsAhead {
  uintptr_t at, end; /* of the range that is being asked for */
  unsigned next, count;
  uintptr_t ranges[GS_MOST_AHEAD][2];
} GsAhead;

/* Nothing is read or written there, so any range will do. A full queue drops its oldest. */
static inline void gs_ahead_add(GsAhead *ahead, const void *start, size_t bytes) {
  ahead->next += ahead->count - ahead->next == GS_MOST_AHEAD;
  uintptr_t *range = ahead->ranges[ahead->count++ % GS_MOST_AHEAD];
  range[0] = (uintptr_t)start;
  range[1] = range[0] + bytes;
}

/* Asks for the next lines, whose number is a constant. */
GS_INLINE void gs_ahead_ask(GsAhead *ahead, int lines) {
  if (ahead->at >= ahead->end) {
    if (ahead->next == ahead->count)
      return;
    const uintptr_t *range = ahead->ranges[ahead->next++ % GS_MOST_AHEAD];
    ahead->at = range[0];
    ahead->end = range[1];
  }
  GS_UNROLL for (int i = 0; i < lines; i++) GS_PREFETCH(ahead->at + i * GS_CACHE_LINE);
  ahead->at += lines * GS_CACHE_LINE;
}
