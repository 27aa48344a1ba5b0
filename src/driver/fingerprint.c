/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "driver/fingerprint.h"

#include <stdatomic.h>
#include <string.h>

enum { LANES = 8 }; /* chains that the processor can work on at once */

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

static uint64_t hash_row(const uint8_t *row, size_t bytes, uint64_t hash) {
  size_t lanes[LANES] = {0}, words[LANES];
  for (; bytes >= sizeof words; row += sizeof words, bytes -= sizeof words) {
    for (int i = 0; i < LANES; i++) {
      memcpy(&words[i], row + i * sizeof *words, sizeof *words);
      lanes[i] = mix_word(lanes[i], words[i]);
    }
  }
  size_t rest[LANES] = {0};
  memcpy(rest, row, bytes);
  for (int i = 0; i < LANES; i++)
    hash = mix(hash, mix_word(lanes[i], rest[i]));
  return mix(hash, 0);
}

/* In halves, since a 32-bit processor may have no atomic of 64 bits. */
typedef atomic_uint_least32_t Fingerprint[2];

static void hash_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const GsPicture *src = &job->src;
  uint64_t all = 0;
  for (int plane = 0; plane < gs_picture_planes(src); plane++) {
    size_t bytes = gs_picture_row_bytes(src, plane);
    int64_t rows = gs_picture_rows(src, plane);
    for (int64_t y = rows * slice->begin / src->height; y < rows * slice->end / src->height; y++)
      all ^= hash_row(gs_picture_row(src, plane, (int)y), bytes, mix(y + 1, (uint64_t)plane << 32));
  }
  for (int half = 0; half < 2; half++)
    atomic_fetch_xor((atomic_uint_least32_t *)data + half, (uint32_t)(all >> 32 * half));
}

uint64_t gs_fingerprint(const GsJob *job) {
  Fingerprint halves = {0, 0};
  gs_run_slices(job, hash_slice, halves);
  return (uint64_t)halves[1] << 32 | halves[0];
}
