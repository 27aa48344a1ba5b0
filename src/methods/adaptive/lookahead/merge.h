/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Merges a picture's forward average F with its backward average B.
 *
 * Let f and b be the shares of the noise's variance that they have left. Both hold the frame X
 * itself, whose share is 1, so it must be taken out once. With the least variance, v:
 *
 *   1 / v = 1 / f + 1 / b - 1        merged = X + (F - X) v / f + (B - X) v / b
 *
 * That is for noise that is new in each frame. The 1 is lowered by the share that is correlated
 * between frames, since taking X out then removes less noise and still doubles the errors of
 * motion. The sides' maps are mixed by the same weights, and their thresholds fall with the noise
 * left. */
#pragma once

#include "methods/adaptive/lookahead/estimate.h"

size_t gs_merge_scratch_size(const GsPicture *picture);

/* Fills the average, pyramid and maps of `merged`, which is set up as a frame with a history. */
void gs_merge_pass(const GsAdaptiveFrame *forward, const GsEstimate *backward,
                   const GsAdaptiveFrame *merged);

enum { GS_FORWARD, GS_BACKWARD, GS_SIDES };

typedef struct GsMerge {
  const GsAdaptiveFrame *frame; /* the result */
  GsEstimate side[GS_SIDES];
  float correlated; /* the share of the noise's variance that no average removes */
  bool has_past;    /* if not, the forward side counts for nothing: its maps suit other settings */
} GsMerge;

/* A row of each side's weight, v / f and v / b, in fractions of 15 bits. */
typedef struct GsSideWeights {
  int16_t *side[GS_SIDES];
} GsSideWeights;

typedef struct GsMergeKernels {
  /* The weights of row y of the cells, for one of the blends. */
  void (*weigh)(const GsMerge *merge, int blend, int y, GsSideWeights out);
  /* Writes row y of the maps, from that row's weights. */
  void (*merge_maps)(const GsMerge *merge, int y, const GsSideWeights weights[GS_BLENDS]);
  /* Merges row y of a channel, which holds the frame. The weights are enlarged to its columns, and
   * it lies `way` from the upper ones to the lower, as a fraction of 15 bits. */
  void (*merge_row)(const GsMerge *merge, int channel, int y, GsSideWeights above,
                    GsSideWeights below, int way);
} GsMergeKernels;

const GsMergeKernels *gs_merge_kernels(GsSimd simd);
