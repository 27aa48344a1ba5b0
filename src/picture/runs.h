/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* For rows_kernel.c: moving one row of one plane. Such a row is a run of units of 1 to 4 stored
 * samples; a layout only says which of a unit's samples is which channel. */
#pragma once

#include "simd/simd.h"

typedef enum Coding {
  BYTE,
  WORD,     /* little-endian, with nothing in the bits that its depth leaves over */
  ANY_WORD, /* of either byte order, and perhaps with low bits to keep; a little slower */
  TENS,     /* a little-endian 32-bit word of three 10-bit samples and one of 2 bits */
  SPLIT,    /* a low byte, and a high byte SPLIT_BYTES further on: v210.h makes these */
} Coding;

enum { SPLIT_BYTES = 1024 };

/* What a plane's unit looks like. Constant wherever it is used, so each use gets its own loop. */
typedef struct Unit {
  Coding coding;
  int samples;
  int luma_pair; /* in packed 4:2:2, the place of the first of the two luma samples; else -1 */
  bool doubled;  /* 4:1:1 chroma: a stored sample stands for two of the row's */
} Unit;

#define UNIT(coding, samples) ((Unit){coding, samples, -1, false})
#define PAIRED(coding, place) ((Unit){coding, 4, place, false})
#define DOUBLED ((Unit){BYTE, 1, -1, true})

/* A row of one plane, and the channel at each place of its units (NULL for none). */
typedef struct Run {
  int16_t *row[4];
  int units;
  int depth, shift;
  bool keeps;                 /* a write copies the places without a channel from the source */
  bool keeps_low, big_endian; /* for ANY_WORD; see GsFormat */
} Run;

enum { BOUNCE_BYTES = 8 * GS_LANES + GS_OVERRUN };

/* The commonest unit. */
GS_INLINE bool is_lone_byte(Unit unit) {
  return unit.coding == BYTE && unit.samples == 1 && !unit.doubled;
}

GS_INLINE bool is_word(Unit unit) { return unit.coding == WORD || unit.coding == ANY_WORD; }

GS_INLINE size_t unit_bytes(Unit unit) { return (size_t)unit.samples * (is_word(unit) ? 2 : 1); }

/* The size of the buffer for a row's last units. */
GS_INLINE size_t bounce_bytes(Unit unit) { return unit_bytes(unit) * GS_LANES + GS_OVERRUN; }

/* How many units whole vectors can cover without touching a byte past the row. */
GS_INLINE int direct_units(Unit unit, int units) {
  int spare = unit.samples == 3 ? (GS_OVERRUN + 2) / 3 : 0;
  return units > spare ? (units - spare) / GS_LANES * GS_LANES : 0;
}

GS_INLINE bool is_paired(Unit unit, int place) { return place % 2 == unit.luma_pair; }

/* Only a unit of four samples can have places to spare. */
GS_INLINE bool has_channel(Unit unit, const Run *run, int place) {
  return unit.samples < 4 || run->row[place];
}

/* ---- A vector of units as stored ---- */

/* Two rounds of parting the even words from the odd. */
GS_INLINE void load_four_words(const uint8_t *p, V16 v[4]) {
  V16 first[2], second[2], parted[2];
  v16_load_words(p, 2, first);
  v16_load_words(p + 4 * GS_LANES, 2, second);
  GS_UNROLL for (int i = 0; i < 2; i++) {
    int16_t words[2 * GS_LANES];
    v16_store(words, first[i]);
    v16_store(words + GS_LANES, second[i]);
    v16_load2(words, parted);
    v[i] = parted[0];
    v[i + 2] = parted[1];
  }
}

GS_INLINE void store_four_words(uint8_t *p, const V16 v[4]) {
  int16_t even[2 * GS_LANES], odd[2 * GS_LANES];
  v16_store2(even, (V16[]){v[0], v[2]});
  v16_store2(odd, (V16[]){v[1], v[3]});
  v16_store_words(p, 2, (V16[]){v16_load(even), v16_load(odd)});
  v16_store_words(p + 4 * GS_LANES, 2,
                  (V16[]){v16_load(even + GS_LANES), v16_load(odd + GS_LANES)});
}

GS_INLINE void load_tens(const uint8_t *p, V16 v[4]) {
  V16 half[2], ten_bits = v16_splat(1023);
  v16_load_words(p, 2, half);
  v[0] = v16_and(half[0], ten_bits);
  v[1] = v16_and(v16_or(v16_shr_u(half[0], 10), v16_shl(half[1], 6)), ten_bits);
  v[2] = v16_and(v16_shr_u(half[1], 4), ten_bits);
  v[3] = v16_shr_u(half[1], 14);
}

GS_INLINE void store_tens(uint8_t *p, const V16 v[4]) {
  V16 low = v16_or(v[0], v16_shl(v[1], 10));
  V16 high = v16_or(v16_shr_u(v[1], 6), v16_or(v16_shl(v[2], 4), v16_shl(v[3], 14)));
  v16_store_words(p, 2, (V16[]){low, high});
}

GS_INLINE void load_split(const uint8_t *p, int count, V16 *v) {
  V16 high[4];
  v16_load_bytes(p, count, v);
  v16_load_bytes(p + SPLIT_BYTES, count, high);
  GS_UNROLL for (int i = 0; i < count; i++) v[i] = v16_or(v[i], v16_shl(high[i], 8));
}

GS_INLINE void store_split(uint8_t *p, int count, const V16 *v) {
  V16 low[4], high[4];
  GS_UNROLL for (int i = 0; i < count; i++) {
    low[i] = v16_and(v[i], v16_splat(255));
    high[i] = v16_shr_u(v[i], 8);
  }
  v16_store_bytes(p, count, low);
  v16_store_bytes(p + SPLIT_BYTES, count, high);
}

GS_INLINE void swap_if_big_endian(Unit unit, const Run *run, V16 *v) {
  if (unit.coding != ANY_WORD || !run->big_endian)
    return;
  GS_UNROLL for (int i = 0; i < unit.samples; i++) {
    v[i] = v16_or(v16_shl(v[i], 8), v16_shr_u(v[i], 8));
  }
}

GS_INLINE void load_units(Unit unit, const Run *run, const uint8_t *p, V16 *v) {
  if (unit.coding == BYTE)
    v16_load_bytes(p, unit.samples, v);
  else if (unit.coding == TENS)
    load_tens(p, v);
  else if (unit.coding == SPLIT)
    load_split(p, unit.samples, v);
  else if (unit.samples == 4)
    load_four_words(p, v);
  else
    v16_load_words(p, unit.samples, v);
  swap_if_big_endian(unit, run, v);
}

GS_INLINE void store_units(Unit unit, const Run *run, uint8_t *p, V16 *v) {
  swap_if_big_endian(unit, run, v);
  if (unit.coding == BYTE)
    v16_store_bytes(p, unit.samples, v);
  else if (unit.coding == TENS)
    store_tens(p, v);
  else if (unit.coding == SPLIT)
    store_split(p, unit.samples, v);
  else if (unit.samples == 4)
    store_four_words(p, v);
  else
    v16_store_words(p, unit.samples, v);
}

/* ---- Reading ---- */

GS_INLINE void read_vector(Unit unit, const Run *run, const uint8_t *p, int x) {
  V16 v[4];
  load_units(unit, run, p, v);
  GS_UNROLL for (int i = 0; i < unit.samples; i++) {
    if (is_word(unit)) /* a word may hold more than its depth allows */
      v[i] = v16_min_u(v16_shr_u(v[i], run->shift), v16_splat((1 << run->depth) - 1));
    v[i] = v16_sub(v[i], v16_splat(1 << (run->depth - 1)));
    if (unit.doubled)
      v16_store2(run->row[i] + 2 * x, (V16[]){v[i], v[i]});
    else if (has_channel(unit, run, i) && !is_paired(unit, i))
      v16_store(run->row[i] + x, v[i]);
  }
  if (unit.luma_pair >= 0 && run->row[unit.luma_pair])
    v16_store2(run->row[unit.luma_pair] + 2 * x, (V16[]){v[unit.luma_pair], v[unit.luma_pair + 2]});
}

GS_INLINE void read_run(Unit unit, Run run, const uint8_t *from) {
  int x = 0;
  if (GS_LANES > 1 && is_lone_byte(unit)) {
    GS_UNROLL_SHORT for (; x <= run.units - GS_LANES; x += GS_LANES)
        read_vector(unit, &run, from + x, x);
  }
  for (int direct = direct_units(unit, run.units); x < direct; x += GS_LANES)
    read_vector(unit, &run, from + x * unit_bytes(unit), x);
  for (; x < run.units; x += GS_LANES) {
    uint8_t bounce[BOUNCE_BYTES];
    int count = run.units - x < GS_LANES ? run.units - x : GS_LANES;
    memset(bounce, 0, bounce_bytes(unit));
    memcpy(bounce, from + x * unit_bytes(unit), count * unit_bytes(unit));
    read_vector(unit, &run, bounce, x);
  }
}

/* ---- Writing ---- */

GS_INLINE V16 to_code(const Run *run, V16 sample) {
  int half = 1 << (run->depth - 1);
  return v16_add(v16_clamp(sample, v16_splat(-half), v16_splat(half - 1)), v16_splat(half));
}

/* Halves round to even, so that the colour does not drift. */
GS_INLINE V16 mean_code(const Run *run, const int16_t *pairs) {
  V16 pair[2];
  v16_load2(pairs, pair);
  V16 sum = v16_add(to_code(run, pair[0]), to_code(run, pair[1]));
  return v16_shr_u(v16_add(sum, v16_and(v16_shr_u(sum, 1), v16_splat(1))), 1);
}

/* Places without a channel, and low bits, are copied from `kept`. Without it they are 255 and 0. */
GS_INLINE void write_vector(Unit unit, const Run *run, uint8_t *p, const uint8_t *kept, int x) {
  V16 v[4] = {v16_splat(255), v16_splat(255), v16_splat(255), v16_splat(255)}, luma[2];
  if (kept)
    load_units(unit, run, kept, v);
  if (unit.luma_pair >= 0)
    v16_load2(run->row[unit.luma_pair] + 2 * x, luma);
  GS_UNROLL for (int i = 0; i < unit.samples; i++) {
    if (!is_paired(unit, i) && !has_channel(unit, run, i))
      continue;
    V16 code = unit.doubled         ? mean_code(run, run->row[i] + 2 * x)
               : is_paired(unit, i) ? to_code(run, luma[i / 2])
                                    : to_code(run, v16_load(run->row[i] + x));
    if (is_word(unit))
      code = v16_shl(code, run->shift);
    if (unit.coding == ANY_WORD && run->keeps_low)
      code = v16_or(code, v16_and(v[i], v16_splat((1 << run->shift) - 1)));
    v[i] = code;
  }
  store_units(unit, run, p, v);
}

GS_INLINE void write_run(Unit unit, Run run, uint8_t *to, const uint8_t *kept) {
  int x = 0;
#if GS_LANES > 1
  if (is_lone_byte(unit)) {
    GS_UNROLL_SHORT for (; x <= run.units - 2 * GS_LANES; x += 2 * GS_LANES)
        v8_store(to + x, v8_codes(v16_load(run.row[0] + x), v16_load(run.row[0] + x + GS_LANES)));
  }
#endif
  for (int direct = direct_units(unit, run.units); x < direct; x += GS_LANES) {
    size_t at = x * unit_bytes(unit);
    write_vector(unit, &run, to + at, kept ? kept + at : NULL, x);
  }
  for (; x < run.units; x += GS_LANES) {
    uint8_t bounce[BOUNCE_BYTES];
    size_t at = x * unit_bytes(unit);
    size_t bytes = (run.units - x < GS_LANES ? run.units - x : GS_LANES) * unit_bytes(unit);
    memset(bounce, 0, bounce_bytes(unit));
    if (kept)
      memcpy(bounce, kept + at, bytes);
    write_vector(unit, &run, bounce, kept ? bounce : NULL, x);
    memcpy(to + at, bounce, bytes);
  }
}

/* Reads when `to` is NULL, and writes otherwise. */
GS_INLINE void move_run(Unit unit, const Run *run, uint8_t *to, const uint8_t *from) {
  bool keeps = (unit.samples == 4 && run->keeps) || (unit.coding == ANY_WORD && run->keeps_low);
  if (to)
    write_run(unit, *run, to, keeps ? from : NULL);
  else
    read_run(unit, *run, from);
}
