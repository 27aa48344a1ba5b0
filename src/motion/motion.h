/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Block matching and motion compensation. A picture is passed as an array of pointers to rows of
 * working samples. Index 0 is the block's top row, and negative indices are valid too. */
#pragma once

#include "graphsharpen.h"
#include "simd/ahead.h"

#define GS_BLOCK 16

static inline int gs_blocks_in(int size) { return (size + GS_BLOCK - 1) / GS_BLOCK; }

#define GS_SUBPIXEL_BITS 4
#define GS_SUBPIXELS (1 << GS_SUBPIXEL_BITS)
/* The rows and columns beyond a search's reach that it and a fetch may read. */
#define GS_MOTION_HALO 3

/* From a block to its match, in sixteenths of a pixel. */
typedef struct GsVector {
  int16_t x, y;
} GsVector;

static inline bool gs_vector_moves(GsVector vector) { return vector.x || vector.y; }

static inline int gs_whole_pixels(int subpixels) {
  return (subpixels + GS_SUBPIXELS / 2) >> GS_SUBPIXEL_BITS;
}

/* The vector in a plane subsampled by a shift of 0 or 1 on each axis, rounded toward zero. */
static inline GsVector gs_vector_in(GsVector vector, int shift_x, int shift_y) {
  return (GsVector){(int16_t)(shift_x ? vector.x / 2 : vector.x),
                    (int16_t)(shift_y ? vector.y / 2 : vector.y)};
}

typedef struct GsSearch {
  const int16_t *const *block, *const *reference;
  int block_x, x; /* the block's first column in `block`, and in `reference` */
  int height;     /* of the block: GS_BLOCK, or half of that */
  int reach;      /* vectors are shorter than this many pixels along each axis */
  /* The noise's variance in the mean of 2x2 samples, at least 1. A vector must lower the cost by
   * more than such noise could, so that a still scene gets zero vectors. */
  int64_t noise;
  /* Distant positions are tried if the best guess costs over this many times what noise does. */
  float wide_search_ratio;
  bool noise_is_unknown; /* `noise` may be far too low, so a vector must gain more */
  /* Draws the sub-pixel part towards the guesses: the cost per squared pixel between the vector and
   * each of them, as a multiple of `noise`. 0 for none. */
  float guess_weight;
  GsAhead *ahead; /* or NULL */
} GsSearch;

#define GS_MAX_GUESSES 5

typedef struct GsSearchKernels {
  GsVector (*find)(const GsSearch *search, const GsVector *guesses, int count);
} GsSearchKernels;

/* An area of 8 or 16 rows. x is its column in the reference before the vector is added, and out_x
 * its column in the output. */
typedef struct GsArea {
  int x, out_x, width, height;
} GsArea;

/* A row of blocks to fetch: luma with 6 or 4 taps, or both chroma planes with 2 (bilinear). */
typedef struct GsFetchedRow {
  const int16_t *const *reference[2];
  int16_t *const *out[2];
  int taps, shift_x, shift_y;
  GsAhead *ahead;
} GsFetchedRow;

typedef struct GsFetchKernels {
  /* Interpolates with 6 taps (Lanczos) or 4 (cubic, which blurs more). It stores whole SIMD vectors
   * and so may write past the area: fetch areas from left to right. */
  void (*fetch)(const int16_t *const *reference, GsArea area, GsVector vector, int taps,
                int16_t *const *out);
  void (*fetch_row)(const GsFetchedRow *row, const GsVector *vectors, int count);
} GsFetchKernels;

/* A vector for each block of a picture. */
typedef struct GsMotionField {
  int columns, rows;
  GsVector *vectors;
} GsMotionField;

#define GS_MOTION_REACH 40 /* the limit on a motion field's vectors, in pixels */

/* One row of a picture's blocks. */
typedef struct GsBlockRow {
  const int16_t *const *blocks, *const *reference;
  /* 1 if the pictures are at half resolution. Two blocks side by side then share a vector, and the
   * first one's noise is used. */
  int downscale;
  int row;
  const int32_t *noise; /* by block; 0 for one that is known to stand still */
  float guess_weight;
  GsAhead *ahead; /* or NULL */
} GsBlockRow;

/* Searches for a row's vectors, given the last frame's field. */
void gs_search_row(GsSimd simd, const GsBlockRow *row, const GsMotionField *last, GsVector *found);

const GsSearchKernels *gs_search_kernels(GsSimd simd);
const GsFetchKernels *gs_fetch_kernels(GsSimd simd);
