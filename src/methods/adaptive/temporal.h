/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The first pass: finds the motion, runs the model, and blends the frame into the running average.
 * A band goes through every step while it is in cache. */
#pragma once

#include "methods/adaptive/band.h"

size_t gs_temporal_scratch_size(const GsPicture *picture);

/* Fills the frame's average, pyramid, maps and bounds. */
void gs_temporal_pass(const GsAdaptiveFrame *frame);

/* ---- Between the pass and its kernels ---- */

/* Of one channel in a row of cells. */
typedef struct GsChannelMeasures {
  /* 4 x the sum of the details' sizes: added up over a cell's quarters (luma only), in the cell,
   * and in 2x2 cells. Two rows of cells share the last. */
  int16_t *activity[GS_HAAR_SIZES][GS_ACTIVITIES];
  int16_t *mean, *predicted;
} GsChannelMeasures;

typedef struct GsCellMeasures {
  GsChannelMeasures channel[3];
  int16_t *way[2];           /* the prediction's finest activity across and down */
  int16_t *line[2];          /* 8 x the strongest upright and level line in the difference */
  int16_t *drift;            /* the mean of luma's prediction, less the frame's */
  int16_t *level;            /* the logarithm of luma's noise */
  int16_t *speed;            /* the vector's |x| + |y| */
  int16_t *state[GS_STATES]; /* from where the cell was in the last frame */
} GsCellMeasures;

/* What a row of cells gives the blend, enlarged to each channel's columns. Coarse luma has a weight
 * of its own, so `coarse` is what that adds to each pixel, in quarters of a sample. */
typedef struct GsBlendRow {
  int16_t *fine, *coarse, *chroma;
} GsBlendRow;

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

/* A row of a hidden layer is GS_MODEL_WIDTH rows of values, this far apart: an odd
 * number of cache lines. */
static inline ptrdiff_t gs_hidden_pitch(int cells) { return (ptrdiff_t)gs_cell_pitch(cells) | 32; }

typedef struct GsModelKernels {
  /* Also fills the cells' drift, and adds the noise map to their level. */
  void (*input)(const GsAdaptiveFrame *frame, const GsCellMeasures *cells, int y, int16_t *hidden,
                GsAhead *ahead);
  /* `near` with a step of 1 cell between the rows, and `wide` with 2. */
  void (*mix)(const GsAdaptiveFrame *frame, int step, int16_t *const around[3], int16_t *hidden,
              GsAhead *ahead);
  /* Fills a row of each blend's weight and, unless y is negative, row y of the state and maps. */
  void (*output)(const GsAdaptiveFrame *frame, const int16_t *hidden, const GsCellMeasures *cells,
                 int y, int16_t *const weight[GS_BLENDS], GsAhead *ahead);
} GsModelKernels;

typedef struct GsBlendKernels {
  /* Spoils the weights. */
  void (*enlarge)(const GsAdaptiveFrame *frame, int16_t *const weight[GS_BLENDS],
                  const int16_t *drift, const GsBlendRow *out);
  /* Writes half a cell's rows of a channel's average, from y on, between two rows of cells. */
  void (*blend)(const GsAdaptiveFrame *frame, int channel, int y, const GsBandRows *band,
                const GsBlendRow *above, const GsBlendRow *below);
} GsBlendKernels;

const GsFeatureKernels *gs_feature_kernels(GsSimd simd);
const GsModelKernels *gs_model_kernels(GsSimd simd);
const GsBlendKernels *gs_blend_kernels(GsSimd simd);
