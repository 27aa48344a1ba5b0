/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small pieces that several of the method's kernels use. */
#pragma once

#include "methods/adaptive/planes.h"
#include "network/vectors.h"
#include "picture/samples.h"

/* A hair under a quarter, which rounds ties toward zero: rounding them up would lighten the
 * picture. */
#define GS_QUARTER (GS_Q15(0.25) - 1)

GS_INLINE V16 v16_between(V16 from, V16 to, int way) {
  return v16_add(from, v16_scale(v16_sub(to, from), way));
}

GS_INLINE V16 v16_working_sample(V16 a) { return v16_within(a, GS_SAMPLE_MIN, GS_SAMPLE_MAX); }

/* The sum of the samples up to `radius` to each side. */
GS_INLINE V16 v16_sum_across(const int16_t *p, int radius) {
  V16 sum = v16_load(p - radius);
  GS_UNROLL for (int i = 1 - radius; i <= radius; i++) sum = v16_add(sum, v16_load(p + i));
  return sum;
}

/* The sums of each 2^bits samples of a row that 2^bits vectors hold. Spoils those. */
GS_INLINE V16 v16_add_columns(V16 *row, int bits) {
  GS_UNROLL for (int left = 1 << bits; left > 1; left /= 2) {
    GS_UNROLL for (int i = 0; i < left / 2; i++) row[i] = v16_add_pairs(row[2 * i], row[2 * i + 1]);
  }
  return row[0];
}

/* Stores eight vectors lane by lane, as v16_store2 does two. */
GS_INLINE void v16_store8(int16_t *p, const V16 v[8]) {
  int16_t pairs[4][2 * GS_LANES];
  GS_UNROLL for (int k = 0; k < 4; k++) v16_store2(pairs[k], (V16[]){v[k], v[k + 4]});
  GS_UNROLL for (int i = 0; i < 2 * GS_LANES; i += GS_LANES) {
    v16_store4(p + 4 * i, (V16[]){v16_load(pairs[0] + i), v16_load(pairs[1] + i),
                                  v16_load(pairs[2] + i), v16_load(pairs[3] + i)});
  }
}

/* Stores each lane 2^shift times, for a shift of up to 3. */
GS_INLINE void v16_store_repeated(int16_t *p, V16 a, int shift) {
  if (shift == 3)
    v16_store8(p, (V16[]){a, a, a, a, a, a, a, a});
  else if (shift == 2)
    v16_store4(p, (V16[]){a, a, a, a});
  else if (shift == 1)
    v16_store2(p, (V16[]){a, a});
  else
    v16_store(p, a);
}

/* 2 to the power of a map's value plus an offset, saturated. */
GS_INLINE V16 v16_exp2(V16 value, int offset) {
  return v16_from_vf(
      vf_exp2(v16_min(v16_add_sat(value, v16_splat(offset)), v16_splat(15 * GS_VALUE_ONE))));
}
