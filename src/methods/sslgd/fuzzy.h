/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The arithmetic of sslgd on rows: the fuzzy filter (FNRM), the mean, and their blend. */
#pragma once

#include "graph/graph.h"

/* The colour step averages this many pixels each way. */
#define GS_FUZZY_COLOUR_RADIUS 2

/* RGB has the channel pairs RG, RB and GB; chroma has one; luma needs no distances kept. */
static inline int gs_fuzzy_pairs(int channels) { return channels * (channels - 1) / 2; }

/* Two neighbouring pixels are the same distance apart for both, so each keeps only these. */
enum { GS_FUZZY_LEFT, GS_FUZZY_UP_LEFT, GS_FUZZY_UP, GS_FUZZY_UP_RIGHT, GS_FUZZY_DIRECTIONS };

/* The window is the graph's three rows. */
typedef struct GsFuzzy {
  GsGraph graph;
  /* Of the centre row and the one below: a row per pair and direction, gs_row_pitch apart. */
  int16_t *distances[2];
  int16_t *counts; /* of the centre row's links */
  float alpha;
  const uint8_t *beta; /* by link count, in hundredths */
  bool colour_step;
} GsFuzzy;

/* A row's result. If there is a colour step, which needs the rows round it, `out` is in fixed point
 * and lacks its colour until then. */
typedef struct GsFuzzyBlend {
  int16_t *out[3];
  int16_t *share;     /* of the colour step, in a form of the kernels' own */
  int16_t *colour[2]; /* Cb and Cr, or red and blue less the mean of the channels */
} GsFuzzyBlend;

typedef struct GsFuzzyKernels {
  /* Finds the distances of the row below, once it is linked. */
  void (*measure)(const GsFuzzy *fuzzy);
  /* Filters the centre row. */
  void (*blend)(const GsFuzzy *fuzzy, const GsFuzzyBlend *blend);
  /* Finishes the middle one of five rows. `spare` is two rows. */
  void (*add_colour)(const GsFuzzy *fuzzy, const GsFuzzyBlend *const *blends,
                     int16_t *const *spare);
} GsFuzzyKernels;

const GsFuzzyKernels *gs_fuzzy_kernels(GsSimd simd);
