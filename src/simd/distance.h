/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Distances between pixels of several channels. */
#pragma once

#include "simd/simd.h"

/* The exact sum of the squares of 2 or 3 differences. */
GS_INLINE V32 v32_squared_length(const V16 *difference, int channels) {
  P16 first = p16_pair(difference[0], difference[1]);
  V32 sum = v32_dot(first, first);
  if (channels == 3) {
    P16 third = p16_pair(difference[2], v16_zero());
    sum = v32_add_dot(sum, third, third);
  }
  return sum;
}

#define GS_FAR_SQUARED (127 * 127)

#if GS_LANES > 1
/* The squared distance between two pairs of signed bytes. From GS_FAR_SQUARED on it is only some
 * unsigned number that is as large as that. */
GS_INLINE V16 v16_near_squared(V16 a, V16 b) {
#if defined(GS_ISA_NEON)
  V16 both =
      vreinterpretq_s16_s8(vqabsq_s8(vqsubq_s8(vreinterpretq_s8_s16(a), vreinterpretq_s8_s16(b))));
  V16 first = v16_and(both, v16_splat(UINT8_MAX)), second = v16_shr_u(both, 8);
  return vmlaq_s16(vmulq_s16(first, first), second, second);
#else
  V16 both = MM(abs_epi8)(MM(subs_epi8)(a, b));
  return MM(maddubs_epi16)(both, both);
#endif
}

/* The top bits of two vectors in a row, into a bit plane. */
GS_INLINE void v16_store_top_bits(uint16_t *plane, size_t x, const V16 v[2]) {
#if defined(GS_ISA_NEON)
  int8x16_t bytes = vcombine_s8(vshrn_n_s16(v[0], 8), vshrn_n_s16(v[1], 8));
  v8_store_gt_bits(plane, x, v8_splat(0), vreinterpretq_u8_s8(bytes));
#else
  x86_store_top_bits(plane, x, x86_after_pack(MM(packs_epi16)(v[0], v[1])));
#endif
}
#endif
