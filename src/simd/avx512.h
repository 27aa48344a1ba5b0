/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The 512-bit part of x86.h. */
#pragma once

#include "simd/shuffles.h"

#define GS_ISA avx512
#define GS_ISA_ID GS_SIMD_AVX512
#define GS_LANES 32
#define MM(op) _mm512_##op
#define SI(op) _mm512_##op##_si512

typedef __m512i V16;
typedef __mmask32 M16;
typedef __m512 X86Float;

GS_INLINE M16 v16_gt(V16 a, V16 b) { return _mm512_cmpgt_epi16_mask(a, b); }
GS_INLINE M16 v16_eq(V16 a, V16 b) { return _mm512_cmpeq_epi16_mask(a, b); }
GS_INLINE M16 m16_and(M16 a, M16 b) { return _kand_mask32(a, b); }
GS_INLINE M16 m16_or(M16 a, M16 b) { return _kor_mask32(a, b); }
GS_INLINE V16 v16_select(M16 m, V16 yes, V16 no) { return _mm512_mask_mov_epi16(no, m, yes); }
GS_INLINE V16 v16_if(M16 m, V16 a) { return _mm512_maskz_mov_epi16(m, a); }
GS_INLINE V16 v16_unless(M16 m, V16 a) { return v16_select(m, _mm512_setzero_si512(), a); }
GS_INLINE V16 v16_add_if(M16 m, V16 sum, V16 a) { return _mm512_mask_add_epi16(sum, m, sum, a); }
GS_INLINE V16 v16_limit(V16 a, V16 most) {
  return _mm512_min_epi16(_mm512_max_epi16(a, _mm512_sub_epi16(_mm512_setzero_si512(), most)),
                          most);
}
GS_INLINE V16 v16_count_if(M16 m, V16 count) { return v16_add_if(m, count, _mm512_set1_epi16(1)); }

GS_INLINE M16 m16_load_bits(const uint16_t *plane, size_t x) {
  M16 bits;
  memcpy(&bits, plane + x / 16, sizeof bits);
  return bits;
}
GS_INLINE void m16_store_bits2(uint16_t *plane_a, uint16_t *plane_b, size_t x, M16 a, M16 b) {
  memcpy(plane_a + x / 16, &a, sizeof a);
  memcpy(plane_b + x / 16, &b, sizeof b);
}

GS_INLINE V16 avx512_shuffle(V16 a, __m128i pattern) {
  return _mm512_shuffle_epi8(a, _mm512_broadcast_i32x4(pattern));
}

GS_INLINE void x86_unzip(V16 a, V16 b, V16 out[2]) {
  a = avx512_shuffle(a, X86_EVEN_ODD);
  b = avx512_shuffle(b, X86_EVEN_ODD);
  out[0] = _mm512_permutex2var_epi64(a, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), b);
  out[1] = _mm512_permutex2var_epi64(a, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), b);
}
/* Orders the 64-bit parts for an unpack, which works on each 128 bits alone. */
GS_INLINE V16 x86_for_unpack(V16 a) {
  return _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 4, 1, 5, 2, 6, 3, 7), a);
}
GS_INLINE V16 x86_after_pack(V16 a) {
  return _mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 1, 3, 5, 7), a);
}
GS_INLINE V16 x86_load_widened(const uint8_t *p) {
  return _mm512_cvtepu8_epi16(_mm256_loadu_si256((const void *)p));
}
GS_INLINE void x86_store_narrowed(uint8_t *p, V16 a) {
  _mm256_storeu_si256((void *)p, _mm512_cvtepi16_epi8(a));
}
GS_INLINE V16 x86_load_triples(const uint8_t *p) {
  V16 order = _mm512_setr_epi32(0, 1, 2, 0, 3, 4, 5, 0, 6, 7, 8, 0, 9, 10, 11, 0);
  return avx512_shuffle(_mm512_permutexvar_epi32(order, _mm512_maskz_loadu_epi32(0xFFF, p)),
                        X86_SPREAD);
}
GS_INLINE void x86_store_triples(uint8_t *p, V16 a) {
  V16 order = _mm512_setr_epi32(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0);
  _mm512_mask_storeu_epi32(p, 0xFFF,
                           _mm512_permutexvar_epi32(order, avx512_shuffle(a, X86_GATHER)));
}
GS_INLINE V16 x86_load_spaced(const int16_t *p) {
  __m256i low = _mm256_loadu2_m128i((const void *)(p + 32), (const void *)p);
  __m256i high = _mm256_loadu2_m128i((const void *)(p + 96), (const void *)(p + 64));
  return _mm512_inserti64x4(_mm512_castsi256_si512(low), high, 1);
}
GS_INLINE void x86_store_spaced(int16_t *p, V16 a) {
  _mm256_storeu2_m128i((void *)(p + 32), (void *)p, _mm512_castsi512_si256(a));
  _mm256_storeu2_m128i((void *)(p + 96), (void *)(p + 64), _mm512_extracti64x4_epi64(a, 1));
}
