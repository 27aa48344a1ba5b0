/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* For rows_kernel.c: rows of v210. Its samples come in UYVY's order, three to a 32-bit word. A
 * stretch of a row is staged as two rows of UYVY, one of the samples' low bytes and one of their
 * high bytes, so that the vector layer's moves of 3 and 4 bytes do all the regrouping. */
#pragma once

#include "picture/runs.h"

#define V210_UNIT PAIRED(SPLIT, 1)

enum {
  STAGE_UNITS = 192, /* of four samples; whole vectors of them, and of the words that hold them */
  STAGE_WORDS = STAGE_UNITS / 3 * 4,
};

_Static_assert(4 * (STAGE_UNITS + GS_LANES) <= SPLIT_BYTES, "a vector may overrun a stretch");

/* Rows end on a whole group of three units in four words. */
GS_INLINE int v210_words(int units) { return (units + 2) / 3 * 4; }

/* Both take at most STAGE_WORDS words. */
static void v210_unpack(const uint8_t *from, int words, uint8_t *stage) {
  for (int x = 0; x < words; x += GS_LANES) {
    V16 v[4];
    if (x + GS_LANES <= words) {
      load_tens(from + 4 * x, v);
    } else {
      uint8_t bounce[4 * GS_LANES] = {0};
      memcpy(bounce, from + 4 * x, 4 * (size_t)(words - x));
      load_tens(bounce, v);
    }
    store_split(stage + 3 * x, 3, v);
  }
}

static void v210_pack(const uint8_t *stage, int words, uint8_t *to) {
  for (int x = 0; x < words; x += GS_LANES) {
    V16 v[4] = {[3] = v16_zero()};
    load_split(stage + 3 * x, 3, v);
    if (x + GS_LANES <= words) {
      store_tens(to + 4 * x, v);
    } else {
      uint8_t bounce[4 * GS_LANES];
      store_tens(bounce, v);
      memcpy(to + 4 * x, bounce, 4 * (size_t)(words - x));
    }
  }
}

/* Leaves out the row's first `skip` units. */
static void v210_read(Run run, const uint8_t *from, int skip) {
  uint8_t stage[2 * SPLIT_BYTES] = {0};
  for (int first = -skip; first < run.units; first += STAGE_UNITS, from += 4 * STAGE_WORDS) {
    int end = first + STAGE_UNITS < run.units ? first + STAGE_UNITS : run.units;
    v210_unpack(from, v210_words(end - first), stage);
    for (int x = first < 0 ? 0 : first; x < end; x += GS_LANES)
      read_vector(V210_UNIT, &run, stage + 4 * (x - first), x);
  }
}

/* The units that fill up the last group become 0. */
static void v210_write(Run run, uint8_t *to, const uint8_t *from) {
  uint8_t stage[2 * SPLIT_BYTES] = {0};
  for (int first = 0; first < run.units; first += STAGE_UNITS) {
    int units = run.units - first < STAGE_UNITS ? run.units - first : STAGE_UNITS;
    int offset = 4 * v210_words(first);
    if (run.keeps)
      v210_unpack(from + offset, v210_words(units), stage);
    for (int x = 0; x < units; x += GS_LANES)
      write_vector(V210_UNIT, &run, stage + 4 * x, run.keeps ? stage + 4 * x : NULL, first + x);
    memset(stage + 4 * units, 0, 8);
    memset(stage + SPLIT_BYTES + 4 * units, 0, 8);
    v210_pack(stage, v210_words(units), to + offset);
  }
}
