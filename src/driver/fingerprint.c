/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "driver/fingerprint.h"

#include <string.h>

#include "motion/motion.h"
#include "simd/hints.h"

enum { ROWS_AT_ONCE = 4 };

typedef struct Fingerprints {
  int columns, rows;
  uint64_t *of_block;
  uint8_t *changed;
} Fingerprints;

static Fingerprints take_fingerprints(GsArena *arena, const GsPicture *picture) {
  Fingerprints all = {.columns = gs_blocks_in(picture->width),
                      .rows = gs_blocks_in(picture->height)};
  all.of_block = gs_arena_take(arena, sizeof *all.of_block * all.columns * all.rows);
  all.changed = gs_arena_take(arena, (size_t)all.columns * all.rows);
  return all;
}

size_t gs_fingerprints_size(const GsPicture *picture) {
  GsArena arena = {0};
  take_fingerprints(&arena, picture);
  return arena.used;
}

/* One band's hashes, while they are being made. */
typedef struct Band {
  uint64_t *of_block;
  size_t *of_word; /* each column of words in one plane */
} Band;

size_t gs_fingerprint_scratch_size(const GsPicture *picture) {
  size_t bytes = 0;
  for (int plane = 0; plane < gs_picture_planes(picture); plane++)
    bytes = gs_larger(bytes, gs_picture_row_bytes(picture, plane));
  return sizeof(uint64_t) * gs_blocks_in(picture->width) + bytes + sizeof(size_t);
}

/* One to one in each argument. The multiplier is 2^64 over the golden ratio. */
static uint64_t mix(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
  return hash << 29 | hash >> 35;
}

/* The same in the processor's own words: 64 bits would take a 32-bit one seven times the work. */
static size_t mix_word(size_t hash, size_t word) {
  hash = (hash ^ word) * (size_t)0x9E3779B97F4A7C15U;
  return hash << 29 | hash >> (8 * sizeof hash - 29);
}

static inline size_t mix_column(size_t hash, const uint8_t *const rows[ROWS_AT_ONCE], size_t at,
                                size_t bytes) {
  GS_UNROLL for (int i = 0; i < ROWS_AT_ONCE; i++) {
    size_t word = 0;
    memcpy(&word, rows[i] + at, bytes);
    hash = mix_word(hash, word);
  }
  return hash;
}

/* Returns the number of words. */
static size_t hash_words(const GsPicture *src, int plane, int first, int end, size_t *of_word) {
  size_t bytes = gs_picture_row_bytes(src, plane), whole = bytes / sizeof *of_word;
  size_t rest = bytes % sizeof *of_word;
  memset(of_word, 0, (whole + 1) * sizeof *of_word);
  for (int y = first; y < end; y += ROWS_AT_ONCE) {
    const uint8_t *rows[ROWS_AT_ONCE];
    for (int i = 0; i < ROWS_AT_ONCE; i++)
      rows[i] = gs_picture_row(src, plane, y + i);
    for (size_t i = 0; i < whole; i++)
      of_word[i] = mix_column(of_word[i], rows, i * sizeof *of_word, sizeof *of_word);
    if (rest)
      of_word[whole] = mix_column(of_word[whole], rows, bytes - rest, rest);
  }
  return whole + (rest > 0);
}

/* In v210 and Y41B, blocks do not begin on words, and a change may be laid to another block. */
static void hash_band(const GsPicture *src, const Fingerprints *all, int row, Band band) {
  const GsPicture block = {.format = src->format, .width = GS_BLOCK};
  memset(band.of_block, 0, all->columns * sizeof *band.of_block);
  for (int plane = 0; plane < gs_picture_planes(src); plane++) {
    int height = GS_BLOCK >> gs_plane_sub_y(src->format, plane);
    int end = row + 1 < all->rows ? (row + 1) * height : gs_picture_rows(src, plane);
    size_t words = hash_words(src, plane, row * height, end, band.of_word);
    size_t each = (gs_picture_row_bytes(&block, plane) + sizeof(size_t) - 1) / sizeof(size_t);
    for (size_t first = 0, column = 0; first < words; first += each, column++)
      for (size_t i = first; i < first + each && i < words; i++)
        band.of_block[column] = mix(band.of_block[column], band.of_word[i]);
  }
}

static void compare_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Fingerprints *all = data;
  Band band = {slice->scratch, (size_t *)((uint64_t *)slice->scratch + all->columns)};
  for (int row = gs_blocks_in(slice->begin); row < gs_blocks_in(slice->end); row++) {
    hash_band(&job->src, all, row, band);
    for (int column = 0, at = row * all->columns; column < all->columns; column++, at++) {
      all->changed[at] = all->of_block[at] != band.of_block[column];
      all->of_block[at] = band.of_block[column];
    }
  }
}

GsChanges gs_find_changes(const GsJob *job, void *fingerprints) {
  Fingerprints all = take_fingerprints(&(GsArena){fingerprints, 0}, &job->src);
  gs_run_slices(job, compare_slice, &all);
  GsChanges changes = {.columns = all.columns, .rows = all.rows, .changed = all.changed};
  for (int i = 0; i < all.columns * all.rows; i++)
    changes.count += all.changed[i];
  return changes;
}
