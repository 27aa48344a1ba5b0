/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the sites' votes to the noise at each brightness and place. */
#pragma once

#include "noise/camera/camera.h"

/* A value for each site. */
typedef struct GsVotes {
  int columns, rows;
  float level[GS_MAX_SAMPLE_BLOCKS], brightness[GS_MAX_SAMPLE_BLOCKS];
  float weight[GS_MAX_SAMPLE_BLOCKS], own_weight[GS_MAX_SAMPLE_BLOCKS];
} GsVotes;

/* Replaces each site's value with the sum over its 5x5 neighbours, the farther counting less. */
void gs_sum_neighbours(const GsVotes *votes, float *values);

float gs_mean_vote(const GsVotes *votes);

/* Sets the curve and the map. */
void gs_fit_field(const GsVotes *votes, GsCameraNoise *noise);
