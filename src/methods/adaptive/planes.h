/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Planes of working samples, and planes with one value for each cell.
 *
 * A block is 16x16 luma pixels, and a band is a row of blocks. A cell is 4x4 samples of luma at the
 * size at which the model analyses it: 4x4 pixels, or 8x8 with effort=fast. Blocks and cells cover
 * the picture with its last column and row repeated. */
#pragma once

#include "motion/motion.h"
#include "picture/rows.h"
#include "simd/ahead.h"

#define GS_CELL_BITS 2
#define GS_CELL (1 << GS_CELL_BITS)
#define GS_Q15_ONE INT16_MAX

typedef struct GsSamples {
  int16_t *data; /* rows of pixels have the margins of rows.h */
  int width, height;
  int shift_x, shift_y; /* how often it is halved from luma's size */
  ptrdiff_t pitch;
} GsSamples;

static inline int gs_index_within(int i, int count) {
  return i < 0 ? 0 : i < count ? i : count - 1;
}

/* The edge rows repeat outward. */
static inline int16_t *gs_samples_row(const GsSamples *plane, int y) {
  return plane->data + gs_index_within(y, plane->height) * plane->pitch;
}

/* Those of the rows from `first` on that exist. */
static inline void gs_expect_samples(GsAhead *ahead, const GsSamples *plane, int first, int count) {
  int end = first + count < plane->height ? first + count : plane->height;
  first = first < 0 ? 0 : first;
  if (first < end)
    gs_ahead_add(ahead, plane->data + first * plane->pitch,
                 ((end - first - 1) * plane->pitch + plane->width) * sizeof *plane->data);
}

/* Likewise, in all planes of a picture. */
static inline void gs_expect_picture(GsAhead *ahead, const GsPicture *picture, int first,
                                     int count) {
  for (int plane = 0; plane < gs_picture_planes(picture); plane++) {
    int shift = gs_plane_sub_y(picture->format, plane);
    size_t bytes = gs_picture_row_bytes(picture, plane);
    for (int y = first; y < first + count && y < picture->height; y += 1 << shift)
      gs_ahead_add(ahead, gs_picture_row(picture, plane, y >> shift), bytes);
  }
}

/* size / 2^shift, rounded up. */
static inline int gs_halved(int size, int shift) { return (size + (1 << shift) - 1) >> shift; }

/* Rows of cells are whole vectors, with this much to each side: the reach of a motion vector. */
#define GS_CELL_MARGIN 16
_Static_assert(GS_CELL_MARGIN >= GS_MOTION_REACH / GS_CELL, "the state is extended that far");

static inline size_t gs_cell_pitch(int cells) {
  return ((size_t)cells + 31) / 32 * 32 + 2 * (size_t)GS_CELL_MARGIN;
}

/* The rows that the spatial steps work on together. */
#define GS_BATCH_ROWS 4
