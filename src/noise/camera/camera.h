/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A camera's noise by channel, frequency, brightness and place. docs/noise.md explains it. */
#pragma once

#include "picture/samples.h"

/* The frequencies of 4x4 cosine transforms fall into classes: five at a plane's own size, two at
 * half size, and one for all that is coarser. */
enum {
  GS_CLASS_LOW,
  GS_CLASS_MIDDLE = 2,
  GS_CLASS_FINE,
  GS_CLASS_FINEST,
  GS_CLASS_HALF_LOW,
  GS_CLASS_HALF_FINE,
  GS_CLASS_COARSE,
  GS_CLASSES,
};

/* The class of frequency (u, v), which is not (0, 0), after `scale` halvings. */
static inline int gs_frequency_class(int scale, int u, int v) {
  if (scale == 0)
    return u + v - 1 < GS_CLASS_FINEST ? u + v - 1 : GS_CLASS_FINEST;
  return scale > 1 ? GS_CLASS_COARSE : u + v > 2 ? GS_CLASS_HALF_FINE : GS_CLASS_HALF_LOW;
}

#define GS_MAX_SAMPLE_BLOCKS                                                                       \
  512                 /* the blocks that are measured, on an even grid over the picture */
#define GS_BIN_BITS 7 /* brightness bins are 8 levels apart, from black to white */
#define GS_BINS ((1 << (GS_SAMPLE_DEPTH - GS_BIN_BITS)) + 1)
/* In working samples. Every standard deviation has this added in quadrature, to have a logarithm.
 */
#define GS_NOISE_FLOOR 2
#define GS_USUAL_LEVEL 6 /* the models are told levels less this, which is 4 in 8-bit levels */

typedef struct GsSampleGrid {
  int columns, rows;
} GsSampleGrid;

/* effort=fast has up to a quarter as many sites, in no more rows. */
GsSampleGrid gs_sample_grid(const GsPicture *picture, GsEffort effort);

/* Every figure is the base-2 logarithm of a standard deviation in working samples, or of a ratio of
 * two. Luma's noise at a pixel is curve + map; add the spectrum for the white noise that is as
 * strong as one channel's in one class. */
typedef struct GsCameraNoise {
  GsWindow window;
  int columns, rows; /* of sites */
  float curve[GS_BINS];
  float map[GS_MAX_SAMPLE_BLOCKS];
  float spectrum[3][GS_CLASSES];
  float level;       /* of luma over the picture, bars left out */
  float fresh_noise; /* what differences between frames show, over the whole noise */
  float uncertainty; /* the likely error of `level`: a difference of logarithms, not one itself */
  /* Of the picture under the noise, and no logarithm: its fine detail over its coarse detail. About
   * 0.3 if it is sharp, and 0.13 if soft. */
  float sharpness;
} GsCameraNoise;

/* In levels: luma's noise or, for RGB, the root mean square of R's, G's and B's. */
double gs_camera_sigma(const GsCameraNoise *noise, const GsPicture *picture);
/* In levels: luma's noise, with BT.601's weights for RGB. */
double gs_camera_luma_sigma(const GsCameraNoise *noise, const GsPicture *picture);

/* Makes it the same kind of noise at a level that the user gave. */
void gs_camera_set_sigma(GsCameraNoise *noise, const GsPicture *picture, double sigma);

/* The curve between its bins, at a working sample. */
float gs_camera_curve_at(const float curve[GS_BINS], float brightness);
