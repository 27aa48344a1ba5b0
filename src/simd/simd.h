/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The vector layer. A kernel is written once over it and compiled per instruction set.
 *
 * Every type has GS_LANES lanes, one a pixel: 1 in plain C, up to 32.
 *   V16  int16_t         M16  a truth value       P16  a pair of int16_t, for dot products
 *   V32  int32_t         VF   float
 * V32 and VF hold their lanes in an order of their own, so they never go to memory: widen from
 * V16, compute, narrow back. Loads and stores need no alignment.
 *
 * V8 is the exception: bytes, twice as many, for shortcuts that plain C does without.
 *
 * plain.h defines what each operation means, and the others give the same bits. That rules out
 * fused multiply-add and approximate reciprocals, which differ between processors. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include "simd/cpu.h"
#include "simd/hints.h"

// NOLINTNEXTLINE(bugprone-macro-parentheses): x is a name to declare
#define GS_EACH_VECTOR(x, width) for (int x = 0; (x) < (width); (x) += GS_LANES)

/* A constant fraction as v16_mul_q15 takes it. */
#define GS_Q15(fraction) ((int)((fraction)*32768 + ((fraction) < 0 ? -0.5 : 0.5)))

#if defined(GS_ISA_SSE41) || defined(GS_ISA_AVX2) || defined(GS_ISA_AVX512)
#include "simd/x86.h"
#elif defined(GS_ISA_NEON)
#include "simd/neon.h"
#else
#include "simd/plain.h"
#endif

GS_INLINE V16 v16_zero(void) { return v16_splat(0); }
GS_INLINE V16 v16_clamp(V16 a, V16 low, V16 high) { return v16_min(v16_max(a, low), high); }
/* |a - b| as an unsigned number, for any a and b. */
GS_INLINE V16 v16_distance(V16 a, V16 b) { return v16_sub(v16_max(a, b), v16_min(a, b)); }
GS_INLINE V16 v16_within(V16 a, int low, int high) {
  return v16_clamp(a, v16_splat(low), v16_splat(high));
}
GS_INLINE V16 v16_scale(V16 a, int q15) { return v16_mul_q15(a, v16_splat(q15)); }
GS_INLINE VF vf_from_v16(V16 a) { return vf_from_v32(v32_from_v16(a)); }

/* Whether m16_load_bits would give a true lane in the vector of that number. */
GS_INLINE bool bits_any(const uint16_t *plane, size_t vector) {
#if GS_LANES == 32
  return plane[2 * vector] | plane[2 * vector + 1];
#else
  const size_t in_word = 16 / GS_LANES;
  return plane[vector / in_word] >> vector % in_word * GS_LANES & ((1U << GS_LANES) - 1);
#endif
}

/* True in the first `count` lanes; count is within int16_t. */
GS_INLINE M16 m16_first(int count) {
  static const int16_t index[32] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
                                    16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
  return v16_gt(v16_splat(count), v16_load(index));
}
