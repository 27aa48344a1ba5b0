/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The 128-bit part of x86.h. */
#pragma once

#include "simd/shuffles.h"

#define GS_ISA sse41
#define GS_ISA_ID GS_SIMD_SSE41
#define GS_LANES 8
#define MM(op) _mm_##op
#define SI(op) _mm_##op##_si128

typedef __m128i V16, M16;
typedef __m128 X86Float;

GS_INLINE M16 m16_load_bits(const uint16_t *plane, size_t x) {
  V16 bit = _mm_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128);
  return _mm_cmpeq_epi16(_mm_and_si128(_mm_set1_epi16(((const uint8_t *)plane)[x / 8]), bit), bit);
}
GS_INLINE void m16_store_bits2(uint16_t *plane_a, uint16_t *plane_b, size_t x, M16 a, M16 b) {
  int bits = _mm_movemask_epi8(_mm_packs_epi16(a, b));
  ((uint8_t *)plane_a)[x / 8] = (uint8_t)bits;
  ((uint8_t *)plane_b)[x / 8] = (uint8_t)(bits >> 8);
}

GS_INLINE void x86_unzip(V16 a, V16 b, V16 out[2]) {
  a = _mm_shuffle_epi8(a, X86_EVEN_ODD);
  b = _mm_shuffle_epi8(b, X86_EVEN_ODD);
  out[0] = _mm_unpacklo_epi64(a, b);
  out[1] = _mm_unpackhi_epi64(a, b);
}
GS_INLINE V16 x86_after_pack(V16 a) { return a; }
GS_INLINE V16 x86_for_unpack(V16 a) { return a; }
GS_INLINE V16 x86_load_widened(const uint8_t *p) { return _mm_cvtepu8_epi16(_mm_loadu_si64(p)); }
GS_INLINE void x86_store_narrowed(uint8_t *p, V16 a) { _mm_storeu_si64(p, _mm_packus_epi16(a, a)); }
GS_INLINE V16 x86_load_triples(const uint8_t *p) {
  return _mm_shuffle_epi8(_mm_loadu_si128((const void *)p), X86_SPREAD);
}
GS_INLINE void x86_store_triples(uint8_t *p, V16 a) {
  _mm_storeu_si128((void *)p, _mm_shuffle_epi8(a, X86_GATHER));
}
GS_INLINE V16 x86_load_spaced(const int16_t *p) { return _mm_loadu_si128((const void *)p); }
GS_INLINE void x86_store_spaced(int16_t *p, V16 a) { _mm_storeu_si128((void *)p, a); }
