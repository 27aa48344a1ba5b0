/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The arithmetic of sslgd on rows of floats: the fuzzy filter (FNRM), the mean, and their blend.
 * Kernels work on whole vectors, and so read and write finite values in the rows' margins. */
#pragma once

#include "graphsharpen.h"

/* The colour step averages this many pixels each way. */
#define GS_FUZZY_COLOUR_RADIUS 2

/* RGB has the channel pairs RG, RB and GB; chroma has one; luma needs no distances kept. */
static inline int gs_fuzzy_pairs(int channels) { return channels * (channels - 1) / 2; }

/* Two neighbouring pixels are the same distance apart for both, so each keeps only these. */
enum { GS_FUZZY_LEFT, GS_FUZZY_UP_LEFT, GS_FUZZY_UP, GS_FUZZY_UP_RIGHT, GS_FUZZY_DIRECTIONS };

/* One row's worth of each. The planes of a pointer, as of channels, are `pitch` apart. */
typedef struct GsFuzzyWindow {
  int width, channels;
  ptrdiff_t pitch;
  float *row[3];       /* above, centre, below; extended by one sample on each side */
  float *distances[2]; /* of the centre row and the one below: per pair, per direction */
} GsFuzzyWindow;

/* A row's result but for the colour step, which needs the rows round it. */
typedef struct GsFuzzyBlend {
  float *beta;    /* the fuzzy filter's share, alpha included */
  float *partial; /* per channel */
  float *colour;  /* two planes: Cb and Cr, or red and blue less the mean of the channels */
} GsFuzzyBlend;

typedef struct GsFuzzyKernels {
  /* Fills the row below, and its distances. */
  void (*push)(const GsFuzzyWindow *window, int16_t *const *samples);
  /* Filters the centre row, given blend->beta. With `colour_step`, colour is set aside for it. */
  void (*blend)(const GsFuzzyWindow *window, float alpha, bool colour_step,
                const GsFuzzyBlend *blend);
  /* Adds the mean of five rows' colour to a blend. `spare` is two planes. */
  void (*add_colour)(const GsFuzzyWindow *window, float *const *colour, float *spare,
                     const GsFuzzyBlend *blend);
  void (*round)(const float *values, int width, int16_t *samples);
} GsFuzzyKernels;

const GsFuzzyKernels *gs_fuzzy_kernels(GsSimd simd);
