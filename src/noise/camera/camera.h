/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A camera's noise by channel, frequency, brightness and place. docs/noise.md explains it. */
#pragma once

#include "picture/samples.h"

/* The frequencies of a 4x4 DCT are grouped into classes: five at full resolution, two at half
 * resolution, and one for all coarser pyramid levels. */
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

/* The class of frequency (u, v), which is not (0, 0), at pyramid level `scale`. */
static inline int gs_frequency_class(int scale, int u, int v) {
  if (scale == 0)
    return u + v - 1 < GS_CLASS_FINEST ? u + v - 1 : GS_CLASS_FINEST;
  return scale > 1 ? GS_CLASS_COARSE : u + v > 2 ? GS_CLASS_HALF_FINE : GS_CLASS_HALF_LOW;
}

/* Noise is measured in sample blocks, which lie on an even grid over the picture. */
#define GS_MAX_SAMPLE_BLOCKS 512
#define GS_BIN_BITS 7 /* brightness bins are 8 levels apart, from black to white */
#define GS_BINS ((1 << (GS_SAMPLE_DEPTH - GS_BIN_BITS)) + 1)
/* Added in quadrature to each standard deviation to keep its logarithm finite. Working samples. */
#define GS_NOISE_FLOOR 2
#define GS_MAX_NOISE_RATIO 6 /* the largest size of a value in the map or the spectrum */
/* Subtracted from log2 noise levels before a network sees them. It stands for 4 8-bit levels. */
#define GS_USUAL_LEVEL 6

typedef struct GsSampleGrid {
  int columns, rows;
} GsSampleGrid;

/* With effort=fast the grid has at most a quarter as many blocks, and no more rows. */
GsSampleGrid gs_sample_grid(const GsPicture *picture, GsEffort effort);

/* Unless noted, each value is log2 of a standard deviation in working samples, or of a ratio of
 * two. Luma's noise at a pixel is curve + map. Adding spectrum[channel][class] gives the level of
 * the white noise that would be as strong as that channel's noise in that frequency class. */
typedef struct GsCameraNoise {
  GsWindow window;
  int columns, rows;               /* of sample blocks */
  float curve[GS_BINS];            /* by brightness */
  float map[GS_MAX_SAMPLE_BLOCKS]; /* by sample block */
  float spectrum[3][GS_CLASSES];
  float level;       /* of luma over the whole picture, without letterbox bars */
  float fresh_noise; /* the noise that differs between frames, over all of the noise */
  float uncertainty; /* the expected error of `level`, in octaves */
  float blocking;    /* the steps between a codec's blocks, in working samples; no logarithm */
  /* Of the last frame alone. Both are 0 if it was not compared with an earlier one. */
  float motion;  /* from -1, where no sample block has moved, to 1; no logarithm */
  float renewal; /* its typical change along the motion, over what fresh noise gives */
} GsCameraNoise;

#define GS_LEAST_RENEWAL (-4) /* as in a repeat */
#define GS_MOST_RENEWAL 2

/* In levels: luma's noise or, for RGB, the root mean square of R's, G's and B's. */
double gs_camera_sigma(const GsCameraNoise *noise, const GsPicture *picture);
/* In levels: luma's noise, with BT.601's weights for RGB. */
double gs_camera_luma_sigma(const GsCameraNoise *noise, const GsPicture *picture);

/* log2 of the ratio of a channel's noise to luma's. */
float gs_camera_channel_ratio(const GsCameraNoise *noise, int channel);

/* log2 of the part of the noise that lasts from one frame to the next, over the whole. */
float gs_camera_correlated(const GsCameraNoise *noise);

/* Rescales the noise to the user's sigma, keeping its shape as far as that is plausible. */
void gs_camera_set_sigma(GsCameraNoise *noise, const GsPicture *picture, double sigma);

/* Interpolates the curve at a brightness given in working samples. */
float gs_camera_curve_at(const float curve[GS_BINS], float brightness);
