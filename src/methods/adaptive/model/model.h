/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The trained model, which sets the history weights and the thresholds of each cell. */
#pragma once

#include "methods/adaptive/model/features.h"

/* Both chroma channels' sizes are weighted by the shares, added, and multiplied by the factor. */
typedef struct GsChromaScale {
  int16_t share[2];
  float factor;
} GsChromaScale;

/* The experts' mean, laid out as in GsLayer. */
typedef struct GsBlendedLayer {
  int16_t weights[GS_MODEL_WIDTH * GS_INPUTS], biases[GS_MODEL_WIDTH];
} GsBlendedLayer;

/* What the model's kernels need to know of one frame. */
typedef struct GsModel {
  const GsAdaptiveFrame *frame;
  /* A measure times its factor, over 2^level, is the measure's ratio to the noise. */
  float per_activity[GS_HAAR_SIZES], per_drift, per_line;
  GsChromaScale per_chroma[3]; /* for the two coarser activities, and the drift */
  int16_t line_share;          /* how much a half cell's mean counts in a line, beside its detail */
  GsBlendedLayer input, mixer[2], output;
  /* The logarithm of the share of the noise that is correlated between frames, and that averaging
   * therefore does not remove. */
  int16_t correlated;
} GsModel;

GsModel gs_model_for(const GsAdaptiveFrame *frame);

/* A row of a hidden layer is GS_MODEL_WIDTH rows of values, this far apart: an odd
 * number of cache lines. */
static inline ptrdiff_t gs_hidden_pitch(int cells) { return (ptrdiff_t)gs_cell_pitch(cells) | 32; }

typedef struct GsModelKernels {
  /* Fills the level of row y from the cells' brightness and the noise map. */
  void (*find_level)(const GsAdaptiveFrame *frame, const GsCellMeasures *cells, int y);
  /* Also fills the cells' drift. */
  void (*input)(const GsModel *model, const GsCellMeasures *cells, int16_t *hidden, GsAhead *ahead);
  /* `near` with a step of 1 cell between the rows, and `wide` with 2. */
  void (*mix)(const GsModel *model, int step, int16_t *const around[3], int16_t *hidden,
              GsAhead *ahead);
  /* Fills a row of each blend's weight and, unless y is negative, row y of the state and maps.
   * On entry, each row of weights holds the largest that the guard allows. */
  void (*output)(const GsModel *model, const int16_t *hidden, const GsCellMeasures *cells, int y,
                 int16_t *const weight[GS_BLENDS], GsAhead *ahead);
} GsModelKernels;

const GsModelKernels *gs_model_kernels(GsSimd simd);
