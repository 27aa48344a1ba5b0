/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small pieces that several of the method's kernels use. */
#pragma once

#include "methods/adaptive/kernels.h"
#include "simd/simd.h"

// NOLINTNEXTLINE(bugprone-macro-parentheses): x is a name to declare
#define AD_EACH_VECTOR(x, width) for (int x = 0; (x) < (width); (x) += GS_LANES)

/* Asks for a row that is needed soon. The processor does not guess it, a row being about a page,
 * and the planes are too large for its own caches. */
GS_INLINE void ad_prefetch(const int16_t *p) {
  if (GS_LANES > 1)
    GS_PREFETCH(p);
}

GS_INLINE V16 ad_scaled(V16 a, int q15) { return v16_mul_q15(a, v16_splat(q15)); }
GS_INLINE V16 ad_within(V16 a, int low, int high) {
  return v16_clamp(a, v16_splat(low), v16_splat(high));
}

/* The sum of the samples up to `radius` to each side. */
GS_INLINE V16 ad_sum_across(const int16_t *p, int radius) {
  V16 sum = v16_load(p - radius);
  GS_UNROLL for (int i = 1 - radius; i <= radius; i++) sum = v16_add(sum, v16_load(p + i));
  return sum;
}

/* The means of 2x2 samples, from two rows. */
GS_INLINE V16 ad_mean_2x2(const int16_t *upper, const int16_t *lower) {
  V16 a[2], b[2];
  v16_load2(upper, a);
  v16_load2(lower, b);
  return ad_scaled(v16_add(v16_add(a[0], a[1]), v16_add(b[0], b[1])), AD_Q15(0.25));
}

/* A row of a map of cells, resampled into `out` for a plane of this width and shift_x, where that
 * is not the map's own. `out` has room for either. The result is extended by three samples. */
static inline const int16_t *ad_cells_for(const int16_t *cells, int count, int shift_x,
                                          int16_t *out) {
  if (shift_x == 1)
    return cells;
  if (shift_x == 0) {
    AD_EACH_VECTOR(x, count) {
      V16 twice[2] = {v16_load(cells + x), v16_load(cells + x)};
      v16_store2(out + 2 * x, twice);
    }
    gs_row_extend(out, 2 * count, 3);
    return out;
  }
  for (; shift_x > 1; shift_x--, cells = out) {
    count = ad_halved(count, 1);
    AD_EACH_VECTOR(x, count) {
      V16 pair[2];
      v16_load2(cells + 2 * x, pair);
      v16_store(out + x, v16_max(pair[0], pair[1]));
    }
    gs_row_extend(out, count, 3);
  }
  return out;
}
