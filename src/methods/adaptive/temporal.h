/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The first pass: finds the motion, runs the model, and blends the frame into the running average.
 * A band goes through every step while it is in cache. */
#pragma once

#include "methods/adaptive/frame.h"

size_t gs_temporal_scratch_size(const GsPicture *picture);

/* Fills the frame's average, pyramid, maps and bounds. */
void gs_temporal_pass(const GsAdaptiveFrame *frame);

/* ---- Between the pass and its kernels ---- */

/* A band's pixels, at each channel's own resolution. */
typedef struct GsBandRows {
  int16_t *now[3][GS_BLOCK], *prediction[3][GS_BLOCK];
} GsBandRows;

#define GS_LINE 7 /* cells */

/* What is measured of one row of cells. Activities are 4 x the sum of the details' sizes. */
typedef struct GsCellMeasures {
  int16_t *activity[3][GS_HAAR_SIZES][GS_ACTIVITIES];
  int16_t *drift[3];         /* the mean of the prediction, less the frame's */
  int16_t *brightness;       /* the mean of the frame's luma */
  int16_t *level;            /* the logarithm of luma's noise */
  int16_t *speed;            /* the vector's |x| + |y| */
  int16_t *drift_across;     /* luma's, summed over GS_LINE cells */
  int16_t *line;             /* see GsFeatureKernels */
  int16_t *state[GS_STATES]; /* from where the cell was in the last frame */
} GsCellMeasures;

/* What a row of cells gives the blend, enlarged to each channel's columns. Coarse luma has a weight
 * of its own, so `coarse` is what that adds to each pixel, in quarters of a sample. */
typedef struct GsBlendRow {
  int16_t *fine, *coarse, *chroma;
} GsBlendRow;

#define GS_HAAR_SPARE_ROWS 15

typedef struct GsFeatureKernels {
  /* Fills a channel's activities and drift, and for luma the brightness, in two rows of cells. */
  void (*measure)(const GsSamples *plane, int channel, int16_t *const *now,
                  int16_t *const *prediction, const GsCellMeasures cells[2],
                  int16_t *const spare[GS_HAAR_SPARE_ROWS]);
  /* A faint edge that moves slowly changes only a thin line, which no single cell shows. Fills the
   * middle row's `line`: the most by which luma's drift, summed along a line through or beside the
   * cell, differs from that of the lines two cells to each side. */
  void (*find_lines)(const GsCellMeasures *const rows[GS_LINE], int count, int16_t *spare);
  /* The means of 2x2 samples. */
  void (*halve)(const int16_t *upper, const int16_t *lower, int16_t *out, int count);
} GsFeatureKernels;

/* A row of a hidden layer is GS_MODEL_WIDTH rows of values, gs_cell_pitch(cells_x) apart. */
typedef struct GsModelKernels {
  void (*input)(const GsAdaptiveFrame *frame, const GsCellMeasures *cells, int y, int16_t *hidden);
  void (*near)(const GsAdaptiveFrame *frame, int16_t *const around[3], int16_t *hidden);
  /* Fills a row of each blend's weight and, unless y is negative, row y of the state and maps. */
  void (*output)(const GsAdaptiveFrame *frame, int16_t *const around[3],
                 const GsCellMeasures *cells, int y, int16_t *spare,
                 int16_t *const weight[GS_BLENDS]);
} GsModelKernels;

typedef struct GsBlendKernels {
  /* Spoils the weights. */
  void (*enlarge)(const GsAdaptiveFrame *frame, int16_t *const weight[GS_BLENDS],
                  const int16_t *drift, const GsBlendRow *out);
  /* Writes row y of a channel's average, which lies `way` (of 15 bits) between two rows of cells.
   */
  void (*blend)(const GsAdaptiveFrame *frame, int channel, int y, const GsBandRows *band,
                const GsBlendRow *above, const GsBlendRow *below, int way);
} GsBlendKernels;

const GsFeatureKernels *gs_feature_kernels(GsSimd simd);
const GsModelKernels *gs_model_kernels(GsSimd simd);
const GsBlendKernels *gs_blend_kernels(GsSimd simd);
