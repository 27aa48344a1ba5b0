/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A table of bytes looked up in every lane at once. */
#pragma once

#include "simd/simd.h"

/* Entries 16 k to 16 k + 15 of a table, repeated to fill the widest vector. */
typedef struct LookupPart {
  _Alignas(int16_t) uint8_t bytes[64];
} LookupPart;

GS_INLINE LookupPart lookup_part(const uint8_t *table, int size, int k) {
  LookupPart part = {{0}};
  for (int i = 0; i < 64; i += 16)
    memcpy(part.bytes + i, table + 16 * k, size - 16 * k < 16 ? size % 16 : 16);
  return part;
}

/* The entry at `index`, which is 0 to 15, or 0 where that is 16. */
GS_INLINE V16 v16_lookup_part(const LookupPart *part, V16 index) {
#if defined(GS_ISA_SSE41) || defined(GS_ISA_AVX2) || defined(GS_ISA_AVX512)
  /* A byte with its top bit set selects 0. */
  return MM(shuffle_epi8)(v16_load((const int16_t *)part->bytes),
                          v16_add(index, v16_splat(0x8070)));
#elif defined(GS_ISA_NEON)
  uint8x16_t bytes = vreinterpretq_u8_s16(v16_or(index, v16_splat(0x8000)));
  return vreinterpretq_s16_u8(neon_look_up(vld1q_u8(part->bytes), bytes));
#else
  return (V16)(index < 16 ? part->bytes[index] : 0);
#endif
}

GS_INLINE V16 v16_lookup(const LookupPart *parts, int count, V16 index) {
  V16 entry = v16_zero();
  GS_UNROLL for (int k = 0; k < count; k++) {
    V16 within = v16_min_u(v16_sub(index, v16_splat(16 * k)), v16_splat(16));
    entry = v16_or(entry, v16_lookup_part(&parts[k], within));
  }
  return entry;
}

/* Of 8 words, which are repeated to fill the widest vector: number `ordinal` from 1, or else 0. */
GS_INLINE V16 v16_lookup_word(const int16_t words[32], V16 ordinal) {
#if GS_LANES > 1
  V16 bytes = v16_sub(v16_mul(ordinal, v16_splat(0x0202)), v16_splat(0x0102));
#endif
#if defined(GS_ISA_NEON)
  return vreinterpretq_s16_u8(
      neon_look_up(vreinterpretq_u8_s16(v16_load(words)), vreinterpretq_u8_s16(bytes)));
#elif GS_LANES > 1
  return MM(shuffle_epi8)(v16_load(words), bytes);
#else
  return (V16)(ordinal ? words[ordinal - 1] : 0);
#endif
}

#if GS_LANES > 1
/* A table of 16 words, as their low bytes and their high ones. */
typedef struct WordTable {
  V8 bytes[2];
} WordTable;

GS_INLINE WordTable word_table(const int16_t words[16]) {
  int16_t repeated[GS_LANES < 16 ? 16 : 2 * GS_LANES];
  for (size_t i = 0; i < sizeof repeated / sizeof *repeated; i += 16)
    memcpy(repeated + i, words, 16 * sizeof *words);
  V16 parts[2][2];
  GS_UNROLL for (int i = 0; i < 2; i++) {
    V16 both = v16_load(repeated + i * GS_LANES);
    parts[0][i] = v16_sub(v16_and(both, v16_splat(UINT8_MAX)), v16_splat(128));
    parts[1][i] = v16_sub(v16_shr_u(both, 8), v16_splat(128));
  }
  WordTable table = {{v8_codes(parts[0][0], parts[0][1]), v8_codes(parts[1][0], parts[1][1])}};
  return table;
}

/* For each byte, the entry of tables[0] at its low four bits and of tables[1] at its high four. */
GS_INLINE void v8_look_up_halves(const WordTable tables[2], V8 index, V16 entries[2][2]) {
  GS_UNROLL for (int k = 0; k < 2; k++) {
#if defined(GS_ISA_NEON)
    V8 half = k ? vshrq_n_u8(index, 4) : vandq_u8(index, v8_splat(15));
    uint8x16x2_t words =
        vzipq_u8(neon_look_up(tables[k].bytes[0], half), neon_look_up(tables[k].bytes[1], half));
    entries[k][0] = vreinterpretq_s16_u8(words.val[0]);
    entries[k][1] = vreinterpretq_s16_u8(words.val[1]);
#else
    V8 half =
        v16_and(k ? v16_shr_u(x86_for_unpack(index), 4) : x86_for_unpack(index), v8_splat(15));
    V8 low = MM(shuffle_epi8)(tables[k].bytes[0], half),
       high = MM(shuffle_epi8)(tables[k].bytes[1], half);
    entries[k][0] = MM(unpacklo_epi8)(low, high);
    entries[k][1] = MM(unpackhi_epi8)(low, high);
#endif
  }
}
#endif
