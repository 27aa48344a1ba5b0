/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds where a block lies in another frame, and fetches it from there. Pictures are tables of
 * rows of working samples, which start at the block's top row and are valid above it too. */
#pragma once

#include "graphsharpen.h"
#include "simd/ahead.h"

#define GS_BLOCK 16
#define GS_SUBPIXEL_BITS 4
#define GS_SUBPIXELS (1 << GS_SUBPIXEL_BITS)
/* The rows and columns beyond a search's reach that it and a fetch may read. */
#define GS_MOTION_HALO 3

/* From a block to its match, in sixteenths of a pixel. */
typedef struct GsVector {
  int16_t x, y;
} GsVector;

static inline int gs_whole_pixels(int subpixels) {
  return (subpixels + GS_SUBPIXELS / 2) >> GS_SUBPIXEL_BITS;
}

/* The same move in a plane that has been halved once or not at all, rounded toward zero. */
static inline GsVector gs_vector_in(GsVector vector, int shift_x, int shift_y) {
  return (GsVector){(int16_t)(shift_x ? vector.x / 2 : vector.x),
                    (int16_t)(shift_y ? vector.y / 2 : vector.y)};
}

typedef struct GsSearch {
  const int16_t *const *block, *const *reference;
  int block_x, x; /* the block's first column in each */
  int height;     /* of the block: GS_BLOCK, or half of that */
  int reach;      /* vectors are shorter than this many pixels along each axis */
  /* The noise's variance in the mean of 2x2 samples, 1 or more. A move must gain more than such
   * noise could, so that a still scene stays still. */
  int64_t noise;
  /* It looks far around where the guesses leave more than this many times the cost of noise. */
  float patience;
  bool blind;   /* the noise may be far stronger than that, so a move must gain much of the cost */
  bool follows; /* a fraction of a pixel is drawn toward the guesses */
  GsAhead *ahead; /* or NULL */
} GsSearch;

#define GS_MAX_GUESSES 5

typedef struct GsSearchKernels {
  GsVector (*find)(const GsSearch *search, const GsVector *guesses, int count);
} GsSearchKernels;

/* 8 or 16 rows, from column x of the reference before the move to column out_x. */
typedef struct GsArea {
  int x, out_x, width, height;
} GsArea;

/* A row of blocks: of luma with 6 taps or 4, or of both chroma planes with 2, which is linear. */
typedef struct GsFetchedRow {
  const int16_t *const *reference[2];
  int16_t *const *out[2];
  int taps, shift_x, shift_y;
  GsAhead *ahead;
} GsFetchedRow;

typedef struct GsFetchKernels {
  /* Interpolates with 6 taps (Lanczos) or 4 (cubic), which blur more. Whole vectors are stored, so
   * work from left to right. */
  void (*fetch)(const int16_t *const *reference, GsArea area, GsVector vector, int taps,
                int16_t *const *out);
  void (*fetch_row)(const GsFetchedRow *row, const GsVector *vectors, int count);
} GsFetchKernels;

/* A vector for each block of a picture. */
typedef struct GsMotionField {
  int columns, rows;
  GsVector *vectors;
} GsMotionField;

#define GS_MOTION_REACH 40 /* of a field's vectors */

/* One row of a picture's blocks. */
typedef struct GsBlockRow {
  const int16_t *const *blocks, *const *reference;
  /* 1 if the pictures have been halved. Two blocks side by side then share a vector, and the first
   * one's noise counts. */
  int downscale;
  int row;
  const int32_t *noise; /* by block */
  GsAhead *ahead;       /* or NULL */
} GsBlockRow;

/* Searches for a row's vectors, given the last frame's field. */
void gs_search_row(GsSimd simd, const GsBlockRow *row, const GsMotionField *last, GsVector *found);

const GsSearchKernels *gs_search_kernels(GsSimd simd);
const GsFetchKernels *gs_fetch_kernels(GsSimd simd);
