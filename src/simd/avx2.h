/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The 256-bit part of x86.h. */
#pragma once

#include "simd/shuffles.h"

#define GS_ISA avx2
#define GS_ISA_ID GS_SIMD_AVX2
#define GS_LANES 16
#define MM(op) _mm256_##op
#define SI(op) _mm256_##op##_si256

typedef __m256i V16, M16;
typedef __m256 X86Float;

/* Puts the 64-bit quarters in order after an operation that worked on each half alone. */
GS_INLINE V16 avx2_order(V16 a) { return _mm256_permute4x64_epi64(a, 0xD8); }
GS_INLINE V16 avx2_shuffle(V16 a, __m128i pattern) {
  return _mm256_shuffle_epi8(a, _mm256_broadcastsi128_si256(pattern));
}

GS_INLINE M16 m16_load_bits(const uint16_t *plane, size_t x) {
  V16 bit = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384,
                              INT16_MIN);
  return _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16((int16_t)plane[x / 16]), bit), bit);
}
GS_INLINE void m16_store_bits2(uint16_t *plane_a, uint16_t *plane_b, size_t x, M16 a, M16 b) {
  uint32_t bits = (uint32_t)_mm256_movemask_epi8(avx2_order(_mm256_packs_epi16(a, b)));
  plane_a[x / 16] = (uint16_t)bits;
  plane_b[x / 16] = (uint16_t)(bits >> 16);
}

GS_INLINE void x86_unzip(V16 a, V16 b, V16 out[2]) {
  a = avx2_shuffle(a, X86_EVEN_ODD);
  b = avx2_shuffle(b, X86_EVEN_ODD);
  out[0] = avx2_order(_mm256_unpacklo_epi64(a, b));
  out[1] = avx2_order(_mm256_unpackhi_epi64(a, b));
}
GS_INLINE V16 x86_after_pack(V16 a) { return avx2_order(a); }
GS_INLINE V16 x86_for_unpack(V16 a) { return avx2_order(a); }
GS_INLINE V16 x86_load_widened(const uint8_t *p) {
  return _mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)p));
}
GS_INLINE void x86_store_narrowed(uint8_t *p, V16 a) {
  _mm_storeu_si128((void *)p,
                   _mm_packus_epi16(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1)));
}
GS_INLINE V16 x86_load_triples(const uint8_t *p) {
  return avx2_shuffle(_mm256_loadu2_m128i((const void *)(p + 12), (const void *)p), X86_SPREAD);
}
GS_INLINE void x86_store_triples(uint8_t *p, V16 a) {
  a = avx2_shuffle(a, X86_GATHER);
  _mm_storeu_si128((void *)p, _mm256_castsi256_si128(a));
  _mm_storeu_si128((void *)(p + 12), _mm256_extracti128_si256(a, 1));
}
GS_INLINE V16 x86_load_spaced(const int16_t *p) {
  return _mm256_loadu2_m128i((const void *)(p + 32), (const void *)p);
}
GS_INLINE void x86_store_spaced(int16_t *p, V16 a) {
  _mm256_storeu2_m128i((void *)(p + 32), (void *)p, a);
}
