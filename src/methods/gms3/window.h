/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the two ways of blending share. Neighbours are numbered in reading order. */
#pragma once

#include "methods/gms3/gms3.h"
#include "simd/simd.h"

GS_INLINE const int16_t *weights_toward(const GsGms3 *pass, int neighbour) {
  const int16_t *const sources[8] = {
      pass->above.down_right, pass->above.down + 1,       pass->above.down_left + 1,
      pass->across,           pass->across + 1,           pass->below.down_left,
      pass->below.down + 1,   pass->below.down_right + 1,
  };
  return sources[neighbour];
}

GS_INLINE const int16_t *neighbour_in(int16_t *const rows[3][3], int channel, int neighbour) {
  int place = neighbour < 4 ? neighbour : neighbour + 1;
  return rows[place / 3][channel] + place % 3 - 1;
}

GS_INLINE M16 is_outside(const GsGms3 *pass, int neighbour, ptrdiff_t x) {
  return m16_load_bits(pass->graph.outside + neighbour * GS_PLANE_WORDS, x);
}

GS_INLINE V16 within_range(const GsGms3 *pass, V16 sharp, V16 smooth) {
  if (!pass->limited)
    return sharp;
  return v16_clamp(sharp, v16_min(smooth, v16_splat(pass->black)),
                   v16_max(smooth, v16_splat(pass->white)));
}

#define SORTED_PIXELS (256 * GS_LANES)

/* The first columns of vectors in which no window has outsiders, and of the others. They are sorted
 * first, since a branch on each one's kind would be a coin toss. */
typedef struct Sorted {
  int whole[SORTED_PIXELS / GS_LANES], split[SORTED_PIXELS / GS_LANES];
  ptrdiff_t wholes, splits;
} Sorted;

GS_INLINE void sort_vectors(const GsGraph *graph, int first, Sorted *sorted) {
  const uint16_t *plane = graph->split + first / 16;
  size_t pixels = graph->width - first < SORTED_PIXELS ? graph->width - first : SORTED_PIXELS;
  size_t count = (pixels + GS_LANES - 1) / GS_LANES, splits = 0;
#if defined(__clang_analyzer__) /* which loses count of what is filled */
  *sorted = (Sorted){0};
#endif
  GS_UNROLL_SHORT for (size_t i = 0; i < count; i++) {
    sorted->whole[i - splits] = sorted->split[splits] = first + (int)i * GS_LANES;
    splits += bits_any(plane, i);
  }
  sorted->wholes = (ptrdiff_t)(count - splits);
  sorted->splits = (ptrdiff_t)splits;
}
