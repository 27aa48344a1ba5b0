/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Blends a frame with its prediction, which gives the new running average. */
#pragma once

#include "methods/adaptive/predict/band.h"

/* What a row of cells gives the blend, enlarged to each channel's columns. Coarse luma has a weight
 * of its own, so `coarse` is what that adds to each pixel, in quarters of a sample. */
typedef struct GsBlendRow {
  int16_t *fine, *coarse, *chroma;
} GsBlendRow;

typedef struct GsBlendKernels {
  /* Spoils the weights. */
  void (*enlarge)(const GsAdaptiveFrame *frame, int16_t *const weight[GS_BLENDS],
                  const int16_t *drift, const GsBlendRow *out);
  /* Writes half a cell's rows of a channel's average, from y on, between two rows of cells. */
  void (*blend)(const GsAdaptiveFrame *frame, int channel, int y, const GsBandRows *band,
                const GsBlendRow *above, const GsBlendRow *below);
} GsBlendKernels;

const GsBlendKernels *gs_blend_kernels(GsSimd simd);
