/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The camera noise model's trained weights. training/train writes tables/weights.c. */
#pragma once

#include "network/network.h"

#define GS_NOISE_WIDTH 64  /* units in each hidden layer of a sample block */
#define GS_NOISE_POOLED 24 /* how many of them are also averaged over all blocks */
#define GS_FIELD_ROUNDS 3  /* of fitting the curve and the map in turn */

/* The outputs, which are logarithms, are clamped to these. */
#define GS_MIN_VOTE_WEIGHT (-12)
#define GS_MAX_VOTE_WEIGHT 4
#define GS_MIN_FRESH_NOISE (-3)
#define GS_MIN_UNCERTAINTY (-5)

/* The outputs of the layers `first` and `second` for one sample block. All are logarithms. */
enum {
  GS_VOTE_LEVEL,    /* its noise level, relative to GS_FEATURE_LEVEL or to the first vote */
  GS_VOTE_WEIGHT,   /* the weight of that level */
  GS_VOTE_OWN,      /* `second` only: its extra weight in the map at the block itself */
  GS_VOTE_SPECTRUM, /* `second` only: the block's weight in the spectrum */
  GS_VOTES,
};

/* The outputs of the layer `summary` that follow its correction to each class of the spectrum. */
enum {
  GS_SUMMARY_LEVEL, /* added to the curve */
  GS_SUMMARY_FRESH_NOISE,
  GS_SUMMARY_UNCERTAINTY,
  GS_SUMMARY_TEMPORAL,              /* the share of the spectrum taken from frame differences */
  GS_SUMMARY_CUT,                   /* the natural logarithm of the odds of a scene cut */
  GS_SUMMARIES = GS_SUMMARY_CUT + 2 /* a layer has an even number of outputs */
};

/* How the votes are smoothed into the curve and the map. */
typedef struct GsFieldSettings {
  float taps[2];      /* the weights of the blocks one and two steps away */
  float map_prior;    /* how strongly the map is pulled towards 0 */
  float curve_prior;  /* how strongly the curve's corrections are pulled towards 0 */
  float bandwidth[2]; /* of the curve's kernel, in bins: [0] + [1] x the brightness's deviation */
} GsFieldSettings;

typedef struct GsNoiseWeights {
  GsLayer input, hidden, first; /* for each block, from its own features */
  GsLayer context, second;      /* for each block, given the other blocks' votes */
  GsLayer picture, summary;     /* for the picture, from the blocks' weighted mean */
  GsFieldSettings field;
} GsNoiseWeights;

extern const GsNoiseWeights gs_noise_weights;
