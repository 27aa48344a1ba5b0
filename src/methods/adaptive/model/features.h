/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What is measured of a frame and its prediction in each cell, as input to the model. */
#pragma once

#include "methods/adaptive/frame.h"

/* Of one channel in a row of cells. */
typedef struct GsChannelMeasures {
  /* 4 x the sum of the details' sizes: added up over a cell's quarters (luma only), in the cell,
   * and in 2x2 cells. Two rows of cells share the last. */
  int16_t *activity[GS_HAAR_SIZES][GS_ACTIVITIES];
  int16_t *mean, *predicted;
} GsChannelMeasures;

typedef struct GsCellMeasures {
  GsChannelMeasures channel[3];
  int16_t *gradient[2];      /* the prediction's finest activity across and down */
  int16_t *line[2];          /* 8 x the strongest vertical and horizontal line in the difference */
  int16_t *drift;            /* the mean of luma's prediction, less the frame's */
  int16_t *level;            /* the logarithm of luma's noise */
  int16_t *allowed;          /* the logarithm of the noise in luma that the guard allows for */
  int16_t *energy[2];        /* the guard's, of the difference in luma and in chroma */
  int16_t *change;           /* since the last frame: see renewal.h */
  int16_t *renewal;          /* one row for all: it is filled just before the model's output */
  int16_t *speed;            /* the vector's |x| + |y| */
  int16_t *state[GS_STATES]; /* from where the cell was in the last frame */
} GsCellMeasures;

typedef struct GsFeatureKernels {
  /* `count` means of 2^bits_x by 2^bits_y samples. bits_y is 1 or 2, and bits_x that or one less.
   */
  void (*reduce)(int16_t *const *rows, int bits_x, int bits_y, int16_t *out, int count);
  /* `count` cells: of 4x4 samples, of 2x2, and the last size of activity for two rows of them. */
  void (*measure_luma)(int16_t *const now[4], int16_t *const prediction[4], int line_share,
                       const GsCellMeasures *cells, int count);
  void (*measure_chroma)(int16_t *const now[2], int16_t *const prediction[2],
                         const GsChannelMeasures *cells, int count);
  void (*measure_around)(const GsChannelMeasures *upper, const GsChannelMeasures *lower, int count);
} GsFeatureKernels;

const GsFeatureKernels *gs_feature_kernels(GsSimd simd);
