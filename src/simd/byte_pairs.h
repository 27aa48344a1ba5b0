/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Two unsigned bytes in each lane of a V16, the first in its low half. */
#pragma once

#include "simd/simd.h"

/* The portable definitions come last. */
#if defined(GS_ISA_SSE41) || defined(GS_ISA_AVX2) || defined(GS_ISA_AVX512)

GS_INLINE V16 v16_pack_pair(V16 first, V16 second) {
  static const uint64_t order[8] = {X86_ZIP_HALVES, X86_ZIP_HALVES, X86_ZIP_HALVES, X86_ZIP_HALVES};
  return MM(shuffle_epi8)(MM(packus_epi16)(first, second), SI(loadu)((const void *)order));
}
X86_16(v16_mean_of_bytes, MM(avg_epu8))
X86_16(v16_add_sat_bytes, MM(adds_epu8))

typedef V16 BytePair;
GS_INLINE BytePair byte_pair(V16 a) { return a; }
/* Stored as vectors, since loading and spreading them would be an instruction of its own. */
typedef struct ByteWeights {
  int16_t lanes[GS_LANES];
} ByteWeights;

GS_INLINE void set_byte_weights(ByteWeights *weights, int first, int second) {
  v16_store(weights->lanes, v16_splat((uint8_t)first | (uint8_t)second << 8));
}
GS_INLINE V16 v16_add_weighted_bytes(V16 sum, BytePair a, const ByteWeights *weights) {
  return v16_add(sum, MM(maddubs_epi16)(a, v16_load(weights->lanes)));
}

#else

typedef struct BytePair {
  V16 first, second;
} BytePair;

GS_INLINE BytePair byte_pair(V16 a) {
  return (BytePair){v16_and(a, v16_splat(UINT8_MAX)), v16_shr_u(a, 8)};
}

typedef struct ByteWeights {
  int16_t first, second;
} ByteWeights;

/* Each weight is within -128 to 127, and two of one sign add up to no more than 128. */
GS_INLINE void set_byte_weights(ByteWeights *weights, int first, int second) {
  *weights = (ByteWeights){(int16_t)first, (int16_t)second};
}

/* Saturates each. */
GS_INLINE V16 v16_pack_pair(V16 first, V16 second) {
  return v16_or(v16_within(first, 0, UINT8_MAX), v16_shl(v16_within(second, 0, UINT8_MAX), 8));
}

#if defined(GS_ISA_NEON)

GS_INLINE V16 v16_mean_of_bytes(V16 a, V16 b) {
  return vreinterpretq_s16_u8(vrhaddq_u8(vreinterpretq_u8_s16(a), vreinterpretq_u8_s16(b)));
}
GS_INLINE V16 v16_add_sat_bytes(V16 a, V16 b) {
  return vreinterpretq_s16_u8(vqaddq_u8(vreinterpretq_u8_s16(a), vreinterpretq_u8_s16(b)));
}
GS_INLINE V16 v16_add_weighted_bytes(V16 sum, BytePair a, const ByteWeights *weights) {
  uint32_t word;
  memcpy(&word, weights, sizeof word);
  uint16x4_t both = vreinterpret_u16_u32(vdup_n_u32(word));
  uint16x8_t once = vmlaq_lane_u16(neon_unsigned(sum), neon_unsigned(a.first), both, 0);
  return neon_signed(vmlaq_lane_u16(once, neon_unsigned(a.second), both, 1));
}

#else

/* Rounded up. */
GS_INLINE V16 v16_mean_of_bytes(V16 a, V16 b) {
  BytePair x = byte_pair(a), y = byte_pair(b);
  return v16_pack_pair((V16)((x.first + y.first + 1) / 2), (V16)((x.second + y.second + 1) / 2));
}
GS_INLINE V16 v16_add_sat_bytes(V16 a, V16 b) {
  BytePair x = byte_pair(a), y = byte_pair(b);
  return v16_pack_pair(v16_add(x.first, y.first), v16_add(x.second, y.second));
}
GS_INLINE V16 v16_add_weighted_bytes(V16 sum, BytePair a, const ByteWeights *weights) {
  return (V16)(sum + a.first * weights->first + a.second * weights->second);
}

#endif
#endif
