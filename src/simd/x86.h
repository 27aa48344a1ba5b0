/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The vector layer on x86: what is alike at 128, 256 and 512 bits. See plain.h for meanings.
 * The header of each width gives the register types, MM() and SI() to name its intrinsics, masks,
 * and the few moves that cross 128-bit lanes. */
#pragma once

#if defined(GS_ISA_AVX512)
#include "simd/avx512.h"
#elif defined(GS_ISA_AVX2)
#include "simd/avx2.h"
#else
#include "simd/sse41.h"
#endif

typedef struct {
  V16 low, high;
} V32, P16;
typedef struct {
  X86Float low, high;
} VF;

#define X86_16(name, op)                                                                           \
  GS_INLINE V16 name(V16 a, V16 b) { return op(a, b); }
#define X86_WIDE(Type, name, op)                                                                   \
  GS_INLINE Type name(Type a, Type b) { return (Type){op(a.low, b.low), op(a.high, b.high)}; }

GS_INLINE V16 v16_splat(int a) { return MM(set1_epi16)((int16_t)a); }
GS_INLINE V16 v16_load(const int16_t *p) { return SI(loadu)((const void *)p); }
GS_INLINE void v16_store(int16_t *p, V16 a) { SI(storeu)((void *)p, a); }
X86_16(v16_add, MM(add_epi16))
X86_16(v16_sub, MM(sub_epi16))
X86_16(v16_add_sat, MM(adds_epi16))
X86_16(v16_sub_sat, MM(subs_epi16))
X86_16(v16_add_sat_u, MM(adds_epu16))
X86_16(v16_sub_sat_u, MM(subs_epu16))
X86_16(v16_mul, MM(mullo_epi16))
X86_16(v16_mul_high_u, MM(mulhi_epu16))
X86_16(v16_mul_high, MM(mulhi_epi16))
X86_16(v16_mul_q15, MM(mulhrs_epi16))
X86_16(v16_min, MM(min_epi16))
X86_16(v16_max, MM(max_epi16))
X86_16(v16_min_u, MM(min_epu16))
X86_16(v16_max_u, MM(max_epu16))
X86_16(v16_and, SI(and))
X86_16(v16_or, SI(or))
X86_16(v16_xor, SI(xor))
GS_INLINE V16 v16_abs(V16 a) { return MM(abs_epi16)(a); }
GS_INLINE V16 v16_shl(V16 a, int n) { return MM(slli_epi16)(a, n); }
GS_INLINE V16 v16_shr(V16 a, int n) { return MM(srai_epi16)(a, n); }
GS_INLINE V16 v16_shr_u(V16 a, int n) { return MM(srli_epi16)(a, n); }

#if !defined(GS_ISA_AVX512) /* masks are vectors of 0 and -1 */
GS_INLINE V16 v16_limit(V16 a, V16 most) { return MM(sign_epi16)(v16_min_u(v16_abs(a), most), a); }
X86_16(v16_gt, MM(cmpgt_epi16))
X86_16(v16_eq, MM(cmpeq_epi16))
X86_16(m16_and, SI(and))
X86_16(m16_or, SI(or))
X86_16(v16_if, SI(and))
X86_16(v16_unless, SI(andnot))
GS_INLINE V16 v16_select(M16 m, V16 yes, V16 no) { return MM(blendv_epi8)(no, yes, m); }
GS_INLINE V16 v16_add_if(M16 m, V16 sum, V16 a) { return v16_add(sum, v16_if(m, a)); }
GS_INLINE V16 v16_count_if(M16 m, V16 count) { return v16_sub(count, m); }
#endif

typedef V16 V8;
GS_INLINE V8 v8_splat(int a) { return MM(set1_epi8)((char)a); }
GS_INLINE V8 v8_load(const uint8_t *p) { return SI(loadu)((const void *)p); }
X86_16(v8_sub, MM(sub_epi8))
X86_16(v8_add_sat_u, MM(adds_epu8))
X86_16(v8_sub_sat_u, MM(subs_epu8))
GS_INLINE V8 v8_distance(V8 a, V8 b) { return v16_or(v8_sub_sat_u(a, b), v8_sub_sat_u(b, a)); }
GS_INLINE void v8_store(uint8_t *p, V8 a) { SI(storeu)((void *)p, a); }
X86_16(v8_min_u, MM(min_epu8))
X86_16(v8_max_u, MM(max_epu8))
/* Two vectors in a row, each lane plus 128 and saturated. */
GS_INLINE V8 v8_codes(V16 first, V16 second) {
  return v16_xor(x86_after_pack(MM(packs_epi16)(first, second)), v8_splat(128));
}
GS_INLINE void x86_store_top_bits(uint16_t *plane, size_t x, V8 a) {
#if defined(GS_ISA_AVX512)
  uint64_t bits = _mm512_movepi8_mask(a);
#else
  int32_t bits = MM(movemask_epi8)(a);
#endif
  memcpy(plane + x / 16, &bits, sizeof(V8) / 8);
}
/* a > b, signed, into a bit plane. */
GS_INLINE void v8_store_gt_bits(uint16_t *plane, size_t x, V8 a, V8 b) {
#if defined(GS_ISA_AVX512)
  uint64_t bits = _mm512_cmpgt_epi8_mask(a, b);
  memcpy(plane + x / 16, &bits, sizeof bits);
#else
  x86_store_top_bits(plane, x, MM(cmpgt_epi8)(a, b));
#endif
}

GS_INLINE P16 p16_pair(V16 first, V16 second) {
  return (P16){MM(unpacklo_epi16)(first, second), MM(unpackhi_epi16)(first, second)};
}
GS_INLINE V32 v32_splat(int32_t a) { return (V32){MM(set1_epi32)(a), MM(set1_epi32)(a)}; }
X86_WIDE(V32, v32_add, MM(add_epi32))
X86_WIDE(V32, v32_sub, MM(sub_epi32))
X86_WIDE(V32, v32_dot, MM(madd_epi16))
GS_INLINE V32 v32_shr(V32 a, int n) {
  return (V32){MM(srai_epi32)(a.low, n), MM(srai_epi32)(a.high, n)};
}
GS_INLINE V32 v32_shl(V32 a, int n) {
  return (V32){MM(slli_epi32)(a.low, n), MM(slli_epi32)(a.high, n)};
}
GS_INLINE V32 v32_from_v16(V16 a) { return v32_shr(p16_pair(a, a), 16); }
GS_INLINE V32 v32_from_v16_u(V16 a) { return p16_pair(a, v16_splat(0)); }
GS_INLINE V16 v16_from_v32(V32 a) { return MM(packs_epi32)(a.low, a.high); }
GS_INLINE V32 v32_add_dot(V32 sum, P16 a, P16 b) {
#if defined(GS_ISA_AVX512)
  return (V32){MM(dpwssd_epi32)(sum.low, a.low, b.low), MM(dpwssd_epi32)(sum.high, a.high, b.high)};
#else
  return v32_add(sum, v32_dot(a, b));
#endif
}
GS_INLINE V32 v32_add_weighted(V32 sum, P16 a, const int16_t weights[2]) {
  int32_t both;
  memcpy(&both, weights, sizeof both);
  return v32_add_dot(sum, a, v32_splat(both));
}
GS_INLINE int64_t v32_total(V32 a) {
  int32_t lanes[GS_LANES];
  memcpy(lanes, &a, sizeof lanes);
  int64_t total = 0;
  for (int i = 0; i < GS_LANES; i++)
    total += lanes[i];
  return total;
}

typedef V16 Total;
GS_INLINE Total total_zero(void) { return SI(setzero)(); }
GS_INLINE Total total_add(Total sum, V16 a, V16 b) {
  return MM(add_epi32)(sum, MM(madd_epi16)(a, b));
}
GS_INLINE __m128i x86_add_parts(V16 a) {
  __m128i parts[sizeof a / sizeof(__m128i)];
  memcpy(parts, &a, sizeof a);
  GS_UNROLL for (size_t i = 1; i < sizeof parts / sizeof *parts; i++) {
    parts[0] = _mm_add_epi32(parts[0], parts[i]);
  }
  return parts[0];
}
GS_INLINE uint32_t total_of(Total sum) {
  __m128i a = x86_add_parts(sum);
  a = _mm_add_epi32(a, _mm_shuffle_epi32(a, 0x4E));
  return (uint32_t)_mm_cvtsi128_si32(_mm_add_epi32(a, _mm_shuffle_epi32(a, 0xB1)));
}
GS_INLINE void totals_of(const Total sums[4], uint32_t totals[4]) {
  V16 two[2];
  GS_UNROLL for (int i = 0; i < 2; i++) {
    two[i] = MM(add_epi32)(MM(unpacklo_epi32)(sums[2 * i], sums[2 * i + 1]),
                           MM(unpackhi_epi32)(sums[2 * i], sums[2 * i + 1]));
  }
  __m128i all = x86_add_parts(
      MM(add_epi32)(MM(unpacklo_epi64)(two[0], two[1]), MM(unpackhi_epi64)(two[0], two[1])));
  memcpy(totals, &all, sizeof all);
}

GS_INLINE VF vf_splat(float a) { return (VF){MM(set1_ps)(a), MM(set1_ps)(a)}; }
GS_INLINE VF vf_from_v32(V32 a) { return (VF){MM(cvtepi32_ps)(a.low), MM(cvtepi32_ps)(a.high)}; }
GS_INLINE V32 v32_from_vf(VF a) { return (V32){MM(cvtps_epi32)(a.low), MM(cvtps_epi32)(a.high)}; }
GS_INLINE V16 v16_from_vf(VF a) { return v16_from_v32(v32_from_vf(a)); }
GS_INLINE V32 v32_from_bits(VF a) { return (V32){(V16)a.low, (V16)a.high}; }
GS_INLINE VF vf_from_bits(V32 a) { return (VF){(X86Float)a.low, (X86Float)a.high}; }
GS_INLINE VF vf_sqrt(VF a) { return (VF){MM(sqrt_ps)(a.low), MM(sqrt_ps)(a.high)}; }
X86_WIDE(VF, vf_add, MM(add_ps))
X86_WIDE(VF, vf_sub, MM(sub_ps))
X86_WIDE(VF, vf_mul, MM(mul_ps))
X86_WIDE(VF, vf_div, MM(div_ps))
X86_WIDE(VF, vf_min, MM(min_ps))
X86_WIDE(VF, vf_max, MM(max_ps))

GS_INLINE void x86_zip(V16 even, V16 odd, V16 out[2]) {
  P16 both = p16_pair(x86_for_unpack(even), x86_for_unpack(odd));
  out[0] = both.low;
  out[1] = both.high;
}
GS_INLINE void v16_load_words(const uint8_t *p, int count, V16 *v) {
  v[0] = SI(loadu)((const void *)p);
  if (count == 2)
    x86_unzip(v[0], SI(loadu)((const void *)(p + sizeof(V16))), v);
}
GS_INLINE void v16_store_words(uint8_t *p, int count, const V16 *v) {
  V16 out[2] = {v[0]};
  if (count == 2) {
    x86_zip(v[0], v[1], out);
    SI(storeu)((void *)(p + sizeof(V16)), out[1]);
  }
  SI(storeu)((void *)p, out[0]);
}
GS_INLINE void v16_load2(const int16_t *p, V16 v[2]) { v16_load_words((const uint8_t *)p, 2, v); }
GS_INLINE void v16_store2(int16_t *p, const V16 v[2]) { v16_store_words((uint8_t *)p, 2, v); }
GS_INLINE V16 v16_add_pairs(V16 first, V16 second) {
  V16 ones = v16_splat(1);
  return x86_after_pack(MM(packs_epi32)(MM(madd_epi16)(first, ones), MM(madd_epi16)(second, ones)));
}

/* Fours are moved within each 16 bytes of a register, which lie 64 apart in memory. */
GS_INLINE void v16_load4(const int16_t *p, V16 v[4]) {
  V16 in[4], once[4], twice[4];
  GS_UNROLL for (int i = 0; i < 4; i++) in[i] = x86_load_spaced(p + 8 * i);
  GS_UNROLL for (int i = 0; i < 4; i += 2) {
    once[i] = MM(unpacklo_epi16)(in[i], in[i + 1]);
    once[i + 1] = MM(unpackhi_epi16)(in[i], in[i + 1]);
    twice[i] = MM(unpacklo_epi16)(once[i], once[i + 1]);
    twice[i + 1] = MM(unpackhi_epi16)(once[i], once[i + 1]);
  }
  GS_UNROLL for (int i = 0; i < 2; i++) {
    v[2 * i] = MM(unpacklo_epi64)(twice[i], twice[i + 2]);
    v[2 * i + 1] = MM(unpackhi_epi64)(twice[i], twice[i + 2]);
  }
}
GS_INLINE void v16_store4(int16_t *p, const V16 v[4]) {
  P16 first = p16_pair(v[0], v[1]), second = p16_pair(v[2], v[3]);
  x86_store_spaced(p, MM(unpacklo_epi32)(first.low, second.low));
  x86_store_spaced(p + 8, MM(unpackhi_epi32)(first.low, second.low));
  x86_store_spaced(p + 16, MM(unpacklo_epi32)(first.high, second.high));
  x86_store_spaced(p + 24, MM(unpackhi_epi32)(first.high, second.high));
}

/* Triples are spread to four bytes, 16 bytes at a time, so their moves touch 4 bytes too many. */
#define GS_OVERRUN 4
#define X86_TRIPLES (GS_LANES / 2 * 3) /* their bytes in one register */

GS_INLINE void v16_load_bytes(const uint8_t *p, int count, V16 *v) {
  if (count == 1) {
    v[0] = x86_load_widened(p);
    return;
  }
  V16 words[2];
  if (count == 3)
    x86_unzip(x86_load_triples(p), x86_load_triples(p + X86_TRIPLES), words);
  else
    v16_load_words(p, count / 2, words);
  GS_UNROLL for (int i = 0; i < count; i++) {
    v[i] = i % 2 ? v16_shr_u(words[i / 2], 8) : v16_and(words[i / 2], v16_splat(255));
  }
}
GS_INLINE void v16_store_bytes(uint8_t *p, int count, const V16 *v) {
  if (count == 1) {
    x86_store_narrowed(p, v[0]);
    return;
  }
  V16 words[2] = {v16_or(v[0], v16_shl(v[1], 8))};
  if (count == 3) {
    x86_zip(words[0], v[2], words);
    x86_store_triples(p, words[0]);
    x86_store_triples(p + X86_TRIPLES, words[1]);
    return;
  }
  if (count == 4)
    words[1] = v16_or(v[2], v16_shl(v[3], 8));
  v16_store_words(p, count / 2, words);
}
