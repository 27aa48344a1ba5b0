/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The vector layer in plain C, one lane wide: the definition of each operation.
 * A `_u` operation takes its lanes as unsigned. Whatever does not say that it saturates wraps. */
#pragma once

#include <math.h>

#define GS_ISA none
#define GS_ISA_ID GS_SIMD_NONE
#define GS_LANES 1

typedef int16_t V16;
typedef bool M16;
typedef int32_t V32;
typedef float VF;
typedef struct {
  V16 first, second;
} P16;
typedef union {
  V32 whole;
  VF real;
} PlainBits;

GS_INLINE int32_t plain_clamp(int32_t a, int32_t low, int32_t high) {
  return a < low ? low : a > high ? high : a;
}

/* ---- 16-bit integers ---- */

GS_INLINE V16 v16_splat(int a) { return (V16)a; }
GS_INLINE V16 v16_load(const int16_t *p) { return *p; }
GS_INLINE void v16_store(int16_t *p, V16 a) { *p = a; }

GS_INLINE V16 v16_from_v32(V32 a) { return (V16)plain_clamp(a, INT16_MIN, INT16_MAX); }
GS_INLINE V16 v16_add(V16 a, V16 b) { return (V16)(a + b); }
GS_INLINE V16 v16_sub(V16 a, V16 b) { return (V16)(a - b); }
GS_INLINE V16 v16_add_sat(V16 a, V16 b) { return v16_from_v32(a + b); }
GS_INLINE V16 v16_sub_sat(V16 a, V16 b) { return v16_from_v32(a - b); }
GS_INLINE V16 v16_add_sat_u(V16 a, V16 b) {
  return (V16)plain_clamp((uint16_t)a + (uint16_t)b, 0, UINT16_MAX);
}
GS_INLINE V16 v16_sub_sat_u(V16 a, V16 b) {
  return (V16)plain_clamp((uint16_t)a - (uint16_t)b, 0, UINT16_MAX);
}
GS_INLINE V16 v16_mul(V16 a, V16 b) { return (V16)(a * b); }
GS_INLINE V16 v16_mul_high_u(V16 a, V16 b) {
  return (V16)(((uint32_t)(uint16_t)a * (uint16_t)b) >> 16);
}
/* a x b / 65536 rounded down, and / 32768 rounded. Not for both -32768, where processors disagree.
 */
GS_INLINE V16 v16_mul_high(V16 a, V16 b) { return (V16)((a * b) >> 16); }
GS_INLINE V16 v16_mul_q15(V16 a, V16 b) { return (V16)((a * b + 16384) >> 15); }
GS_INLINE V16 v16_min(V16 a, V16 b) { return (V16)(a < b ? a : b); }
GS_INLINE V16 v16_max(V16 a, V16 b) { return (V16)(a > b ? a : b); }
GS_INLINE V16 v16_min_u(V16 a, V16 b) { return (V16)((uint16_t)a < (uint16_t)b ? a : b); }
GS_INLINE V16 v16_max_u(V16 a, V16 b) { return (V16)((uint16_t)a > (uint16_t)b ? a : b); }
GS_INLINE V16 v16_abs(V16 a) { return (V16)(a < 0 ? -a : a); }
/* a, within -most to most; `most` is not negative. */
GS_INLINE V16 v16_limit(V16 a, V16 most) { return (V16)plain_clamp(a, -most, most); }
GS_INLINE V16 v16_and(V16 a, V16 b) { return (V16)(a & b); }
GS_INLINE V16 v16_or(V16 a, V16 b) { return (V16)(a | b); }
GS_INLINE V16 v16_xor(V16 a, V16 b) { return (V16)(a ^ b); }
/* Shifts are by 0..15. */
GS_INLINE V16 v16_shl(V16 a, int n) { return (V16)((uint32_t)(uint16_t)a << n); }
GS_INLINE V16 v16_shr(V16 a, int n) { return (V16)(a >> n); }
GS_INLINE V16 v16_shr_u(V16 a, int n) { return (V16)((uint16_t)a >> n); }

/* ---- Masks ---- */

GS_INLINE M16 v16_gt(V16 a, V16 b) { return a > b; }
GS_INLINE M16 v16_eq(V16 a, V16 b) { return a == b; }
GS_INLINE M16 m16_and(M16 a, M16 b) { return a & b; }
GS_INLINE M16 m16_or(M16 a, M16 b) { return a | b; }
GS_INLINE V16 v16_if(M16 m, V16 a) { return (V16)(a & -(int)m); }          /* else 0 */
GS_INLINE V16 v16_unless(M16 m, V16 a) { return (V16)(a & ((int)m - 1)); } /* else 0 */
GS_INLINE V16 v16_select(M16 m, V16 yes, V16 no) { return (V16)(m ? yes : no); }
GS_INLINE V16 v16_add_if(M16 m, V16 sum, V16 a) { return v16_add(sum, v16_if(m, a)); }
GS_INLINE V16 v16_count_if(M16 m, V16 count) { return (V16)(count + m); }

/* Bit planes: pixel x is bit x % 16 of word x / 16, and x is a multiple of GS_LANES. Stores go
 * from left to right and may clear the rest of a word; two at once cost little more than one. */
GS_INLINE M16 m16_load_bits(const uint16_t *plane, size_t x) { return plane[x / 16] >> x % 16 & 1; }
GS_INLINE void m16_store_bits2(uint16_t *plane_a, uint16_t *plane_b, size_t x, M16 a, M16 b) {
  unsigned bit = x % 16, kept = (1U << bit) - 1;
  plane_a[x / 16] = (uint16_t)((plane_a[x / 16] & kept) | (unsigned)a << bit);
  plane_b[x / 16] = (uint16_t)((plane_b[x / 16] & kept) | (unsigned)b << bit);
}

/* ---- 32-bit integers ---- */

GS_INLINE V32 v32_splat(int32_t a) { return a; }
GS_INLINE V32 v32_from_v16(V16 a) { return a; }
GS_INLINE V32 v32_from_v16_u(V16 a) { return (uint16_t)a; }
GS_INLINE V32 v32_add(V32 a, V32 b) { return (V32)((uint32_t)a + (uint32_t)b); }
GS_INLINE V32 v32_sub(V32 a, V32 b) { return (V32)((uint32_t)a - (uint32_t)b); }
GS_INLINE V32 v32_shr(V32 a, int n) { return a >> n; }
GS_INLINE V32 v32_shl(V32 a, int n) { return (V32)((uint32_t)a << n); }
GS_INLINE int64_t v32_total(V32 a) { return a; } /* of all lanes; slow */

GS_INLINE P16 p16_pair(V16 first, V16 second) { return (P16){first, second}; }
GS_INLINE V32 v32_dot(P16 a, P16 b) { return v32_add(a.first * b.first, a.second * b.second); }
GS_INLINE V32 v32_add_dot(V32 sum, P16 a, P16 b) { return v32_add(sum, v32_dot(a, b)); }
GS_INLINE V32 v32_add_weighted(V32 sum, P16 a, const int16_t weights[2]) {
  return v32_add_dot(sum, a, p16_pair(weights[0], weights[1]));
}

/* A sum of products over all lanes, modulo 2^32. */
typedef uint32_t Total;
GS_INLINE Total total_zero(void) { return 0; }
GS_INLINE Total total_add(Total sum, V16 a, V16 b) { return sum + (uint32_t)(a * b); }
GS_INLINE uint32_t total_of(Total sum) { return sum; }
GS_INLINE void totals_of(const Total sums[4], uint32_t totals[4]) {
  GS_UNROLL for (int i = 0; i < 4; i++) totals[i] = total_of(sums[i]);
}

/* ---- Floats: never NaN in a lane that matters ---- */

GS_INLINE VF vf_splat(float a) { return a; }
GS_INLINE VF vf_from_v32(V32 a) { return (float)a; }
GS_INLINE V32 v32_from_vf(VF a) { return (V32)lrintf(a); } /* ties to even; must fit */
GS_INLINE V16 v16_from_vf(VF a) { return v16_from_v32(v32_from_vf(a)); }
/* The same 32 bits as the other type. */
GS_INLINE V32 v32_from_bits(VF a) { return ((PlainBits){.real = a}).whole; }
GS_INLINE VF vf_from_bits(V32 a) { return ((PlainBits){.whole = a}).real; }
GS_INLINE VF vf_add(VF a, VF b) { return a + b; }
GS_INLINE VF vf_sub(VF a, VF b) { return a - b; }
GS_INLINE VF vf_mul(VF a, VF b) { return a * b; }
GS_INLINE VF vf_div(VF a, VF b) { return a / b; }
GS_INLINE VF vf_min(VF a, VF b) { return a < b ? a : b; }
GS_INLINE VF vf_max(VF a, VF b) { return a > b ? a : b; }
GS_INLINE VF vf_sqrt(VF a) { return sqrtf(a); }

/* ---- Stored samples: `count` of them side by side for each lane ---- */

/* The most that a load or store may touch beyond its own bytes. */
#define GS_OVERRUN 0

/* count is 1 to 4. Stored lanes are within 0..255. */
GS_INLINE void v16_load_bytes(const uint8_t *p, int count, V16 *v) {
  for (int i = 0; i < count; i++)
    v[i] = p[i];
}
GS_INLINE void v16_store_bytes(uint8_t *p, int count, const V16 *v) {
  for (int i = 0; i < count; i++)
    p[i] = (uint8_t)v[i];
}

/* Little-endian words; count is 1 or 2. */
GS_INLINE void v16_load_words(const uint8_t *p, int count, V16 *v) {
  for (int i = 0; i < count; i++)
    v[i] = (V16)(p[2 * i] | p[2 * i + 1] << 8);
}
GS_INLINE void v16_store_words(uint8_t *p, int count, const V16 *v) {
  for (int i = 0; i < count; i++) {
    p[2 * i] = (uint8_t)v[i];
    p[2 * i + 1] = (uint8_t)((uint16_t)v[i] >> 8);
  }
}

/* The even and odd samples of a row. */
GS_INLINE void v16_load2(const int16_t *p, V16 v[2]) { v[0] = p[0], v[1] = p[1]; }
GS_INLINE void v16_store2(int16_t *p, const V16 v[2]) { p[0] = v[0], p[1] = v[1]; }
/* Likewise, every fourth. */
GS_INLINE void v16_load4(const int16_t *p, V16 v[4]) { memcpy(v, p, 4 * sizeof *v); }
GS_INLINE void v16_store4(int16_t *p, const V16 v[4]) { memcpy(p, v, 4 * sizeof *v); }
/* The sums of the even and odd samples of a row that two vectors hold, saturated. */
GS_INLINE V16 v16_add_pairs(V16 first, V16 second) { return v16_add_sat(first, second); }
