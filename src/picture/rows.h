/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Rows of any format as planar signed samples (see GsRange). Methods see no other pixels. */
#pragma once

#include "picture/format.h"

/* Samples that kernels may read and write on each side of a row: two of the widest vectors. */
#define GS_ROW_MARGIN 64

/* The samples from one row to the next in a block of rows. Sample 0 of the first row lies
 * GS_ROW_MARGIN into the block; rows stay aligned if the block is. The pitch is an odd number of
 * cache lines, or else all rows of 1920 samples would compete for the same cache sets. */
static inline size_t gs_row_pitch(int width) {
  const size_t line = 32;
  return ((size_t)width + GS_ROW_MARGIN - 1) / GS_ROW_MARGIN * GS_ROW_MARGIN +
         2 * (size_t)GS_ROW_MARGIN + line;
}

/* Repeats a row's end samples outward, `count` times each. */
static inline void gs_row_extend(int16_t *row, int width, int count) {
  for (int i = 1; i <= count; i++) {
    row[-i] = row[0];
    row[width - 1 + i] = row[width - 1];
  }
}

/* Where sample i lies if `size` samples are mirrored outward, again and again. */
static inline int gs_mirrored(int i, int size) {
  i = (i < 0 ? -1 - i : i) % (2 * size);
  return i < size ? i : 2 * size - 1 - i;
}

/* Both calls take the picture's row y and one pointer per channel. In 4:2:0 the chroma pointers
 * mean chroma row y / 2. Cb and Cr are both given or both NULL; R, G and B are all given. */
typedef struct GsRowKernels {
  GsSimd simd;
  /* Skips NULL channels and clamps y into the picture. Spoils the right margin. */
  void (*read)(const GsPicture *src, int y, int16_t *const row[3]);
  /* Writes the whole of row y, clamping to what can be stored. Alpha comes from src, and so do
   * the low bits of 16-bit colour and chroma that is NULL. In 4:2:0, chroma is written with even
   * rows and ignored with odd ones. Spoils the right margin. */
  void (*write)(const GsPicture *dst, const GsPicture *src, int y, int16_t *const row[3]);
} GsRowKernels;

const GsRowKernels *gs_row_kernels(GsSimd simd);
