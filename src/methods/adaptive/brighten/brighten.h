/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lifts a dark picture before it is rounded. docs/look.md explains how. */
#pragma once

#include "methods/adaptive/frame.h"

/* A pixel whose brightest primary is v, from 0 at black to 1 at white, has all its primaries
 * multiplied by gain / (1 + (gain - 1) v). That keeps its hue, and none of them passes white. */
typedef struct GsToneCurve {
  float gain;
  int16_t black, white;
  /* Each primary less luma, from the two chroma channels: a quarter of each factor, in 15 bits. */
  int16_t primaries[3][2];
} GsToneCurve;

/* `peak` lasts from a row with chroma to the next, which in 4:2:0 has none. */
typedef struct GsBrightener {
  const GsToneCurve *curve;
  int16_t *peak; /* the brightest primary less luma, by pixel */
} GsBrightener;

GsToneCurve gs_tone_curve_for(const GsAdaptiveFrame *frame);

/* The job's alpha, raised because the lift also raises the noise and the bands that are left. */
double gs_alpha_for_lift(const GsAdaptiveFrame *frame);

/* Brightens row y and writes it to the job's picture. Spoils the rows, and the spare ones. */
void gs_write_brightened(const GsAdaptiveFrame *frame, const GsBrightener *brightener, int y,
                         int16_t *const row[3], int16_t *const spare[3]);

typedef struct GsBrightenKernels {
  /* `width` is chroma's. Sets `peak`, so it comes first. */
  void (*lift_chroma)(const GsBrightener *brightener, int16_t *const row[3], int width, int sub_x);
  /* `peak` is NULL for a picture without colour. */
  void (*lift_luma)(const GsToneCurve *curve, int16_t *luma, const int16_t *peak, int width);
} GsBrightenKernels;

const GsBrightenKernels *gs_brighten_kernels(GsSimd simd);
