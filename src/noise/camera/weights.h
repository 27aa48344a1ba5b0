/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The camera noise model's trained part. training/train writes weights.c. */
#pragma once

#include "network/network.h"

#define GS_NOISE_WIDTH 48  /* of the hidden layers that each site has */
#define GS_NOISE_POOLED 16 /* of those values, the ones that are averaged over the sites */
#define GS_FIELD_ROUNDS 3  /* of fitting the curve and the map in turn */

/* The outputs, which are logarithms, are clamped to these. */
#define GS_MIN_VOTE_WEIGHT (-12)
#define GS_MAX_VOTE_WEIGHT 4
#define GS_MIN_FRESH_NOISE (-3)
#define GS_MIN_UNCERTAINTY (-5)

/* What `first` and `second` say of a site. */
enum {
  GS_VOTE_LEVEL,    /* its noise, relative to GS_FEATURE_LEVEL or to the first vote */
  GS_VOTE_WEIGHT,   /* the logarithm of how far that counts */
  GS_VOTE_OWN,      /* second: of how much more it counts at the site itself */
  GS_VOTE_SPECTRUM, /* second: of how far the site counts for the spectrum */
  GS_VOTES,
};

/* What `summary` says of the picture, after a correction to each class of the spectrum. */
enum {
  GS_SUMMARY_LEVEL,
  GS_SUMMARY_FRESH_NOISE,
  GS_SUMMARY_UNCERTAINTY,
  GS_SUMMARY_TEMPORAL,
  GS_SUMMARY_CUT,                   /* the natural logarithm of the odds */
  GS_SUMMARIES = GS_SUMMARY_CUT + 2 /* a layer has an even number */
};

/* How the votes are smoothed into the curve and the map. */
typedef struct GsFieldSettings {
  float taps[2];      /* the weights of the sites one and two steps away */
  float map_prior;    /* the weight of "no different from the rest", in the map */
  float curve_prior;  /* and in the curve */
  float bandwidth[2]; /* in bins: a constant, and a multiple of the spread of the brightness */
} GsFieldSettings;

typedef struct GsNoiseWeights {
  GsLayer input, hidden, first; /* each site alone */
  GsLayer context, second;      /* each site among the others */
  GsLayer picture, summary;     /* their weighted mean */
  GsFieldSettings field;
} GsNoiseWeights;

extern const GsNoiseWeights gs_noise_weights;
