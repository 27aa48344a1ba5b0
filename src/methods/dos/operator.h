/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A non-local-means operator over one tile, a row at a time.
 *
 * The matrix is symmetric, so a pixel keeps only its weights to the 40 neighbours that follow it in
 * reading order, and one row of weights serves both ends of each pair. Kernels that multiply by the
 * matrix therefore add to the sums of their own row, which is then complete, and of the four below.
 * A weight to a pixel outside the tile is 0. */
#pragma once

#include "graphsharpen.h"

#define GS_DOS_SEARCH 4 /* the radius of the 9x9 search window */
#define GS_DOS_PATCH 2  /* the radius of the 5x5 patches */
#define GS_DOS_OFFSETS 40

/* Rows have one pitch whatever the picture, so that a kernel reaches all of a row's weights from
 * one pointer. Kernels read the margins, which must be finite, and 0 in rows of weights. */
#define GS_DOS_PITCH 576
#define GS_DOS_MARGIN 16
#define GS_DOS_MAX_WIDTH (GS_DOS_PITCH - 2 * GS_DOS_MARGIN - 2 * GS_DOS_PATCH)
#define GS_DOS_WEIGHT_PITCH (GS_DOS_OFFSETS * GS_DOS_PITCH)

/* A row and those below it that its weights reach. */
typedef struct GsDosRows {
  float *row[GS_DOS_SEARCH + 1];
} GsDosRows;

/* Luma from GS_DOS_PATCH rows above a row to the end of the patches that it is compared with. */
#define GS_DOS_GUIDE_ROWS (GS_DOS_SEARCH + 2 * GS_DOS_PATCH + 1)
typedef struct GsDosGuide {
  const float *row[GS_DOS_GUIDE_ROWS];
  int rows_below; /* in the tile */
} GsDosGuide;

typedef struct GsDosOperatorKernels {
  /* For `count` operators: weight = 2^(-falloff x the patches' sum of squared differences). */
  void (*weigh)(const GsDosGuide *guide, int width, int count, const float *falloff,
                float *const *weights);
  /* Begins balancing: sums.row[0] becomes 1 / sqrt(the matrix row's sum). */
  void (*first_scale)(const float *weights, int width, const GsDosRows *sums);
  /* One Sinkhorn step, `stride` of the way to a row sum of 1: sums.row[0] becomes the new scale. */
  void (*next_scale)(const float *weights, int width, const GsDosRows *scale, float stride,
                     const GsDosRows *sums);
  /* Multiplies each weight by the scales of its two pixels. */
  void (*scale_weights)(float *weights, int width, const GsDosRows *scale);
  /* sums.row[0] becomes v + amount (W - I) v. It is summed from differences, as if the diagonal
   * held whatever a row lacks of 1: flat areas and the mean are kept however short the balancing.
   */
  void (*apply)(const float *weights, int width, const GsDosRows *v, float amount,
                const GsDosRows *sums);
} GsDosOperatorKernels;

const GsDosOperatorKernels *gs_dos_operator_kernels(GsSimd simd);
