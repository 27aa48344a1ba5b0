/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Smooths the sample blocks' noise estimates into a curve over brightness and a map over the
 * picture. */
#pragma once

#include "noise/camera/camera.h"

/* Each sample block's vote: its log2 noise level, the weight of that in the fit, and the extra
 * weight that it has in the map at the block itself. */
typedef struct GsVotes {
  int columns, rows;
  float level[GS_MAX_SAMPLE_BLOCKS], brightness[GS_MAX_SAMPLE_BLOCKS];
  float weight[GS_MAX_SAMPLE_BLOCKS], own_weight[GS_MAX_SAMPLE_BLOCKS];
} GsVotes;

/* Replaces each block's value with a sum over its 5x5 neighbours, weighted by distance. */
void gs_sum_neighbours(const GsVotes *votes, float *values);

/* The weighted mean of the blocks' levels. */
float gs_mean_vote(const GsVotes *votes);

/* Sets the curve and the map. */
void gs_fit_field(const GsVotes *votes, GsCameraNoise *noise);
