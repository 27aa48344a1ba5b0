/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the passes of the adaptive method share: the planes of one picture and its settings.
 *
 * Samples are 12-bit whatever the format: 16 to an 8-bit code, from -2048 to 2047, which leaves
 * room for a 4x4 transform in 16 bits. RGB is held as brightness and two colour differences.
 * A cell is 2x2 luma pixels, a block 16x16, and a band is a row of blocks. */
#pragma once

#include "methods/method.h"

#define AD_DEPTH 12
#define AD_PER_CODE 16
#define AD_MIN (-2048)
#define AD_MAX 2047
#define AD_SCALES 4 /* the picture, and each halving of it */
#define AD_BLOCK 16
#define AD_KNOTS                                                                                   \
  5 /* brightnesses at which the noise is known, each the middle of an equal range                 \
     */
#define AD_KNOT_SPACING 820
#define AD_ONE INT16_MAX /* 1 among fractions of 15 bits */
#define AD_SIGMA 32      /* one standard deviation of a change */
#define AD_EXPECTED 64   /* the mismatch that noise alone gives */
#define AD_Q15(fraction) ((int)((fraction)*32768 + ((fraction) < 0 ? -0.5 : 0.5)))

typedef struct AdPlane {
  int16_t *data; /* rows have the margins of rows.h */
  int width, height;
  int shift_x, shift_y; /* halvings from the luma's size */
  ptrdiff_t pitch;
} AdPlane;

/* The edge rows repeat outward. */
static inline int16_t *ad_row(const AdPlane *plane, int y) {
  return plane->data + (y < 0 ? 0 : y < plane->height ? y : plane->height - 1) * plane->pitch;
}

/* size / 2^shift, rounded up. */
static inline int ad_halved(int size, int shift) { return (size + (1 << shift) - 1) >> shift; }

typedef struct AdRows {
  int begin, end;
} AdRows;

/* The rows of a plane that belong to these rows of the picture. */
static inline AdRows ad_rows_of(const AdPlane *plane, AdRows picture) {
  return (AdRows){ad_halved(picture.begin, plane->shift_y), ad_halved(picture.end, plane->shift_y)};
}

#define AD_SUBPIXEL_BITS 4
#define AD_REACH 40 /* the longest motion that is followed, in pixels a frame */

/* From a block to where it was in the last frame, in sixteenths of a pixel. */
typedef struct AdVector {
  int16_t x, y;
} AdVector;

/* The lowest and highest sample that a row of the output may hold. */
typedef struct AdBounds {
  int16_t low, high;
} AdBounds;

/* The noise and the parameters in the kernels' units. Noise is that of the noisiest brightness. */
typedef struct AdSettings {
  int16_t gain[AD_KNOTS]; /* the share of that noise at each brightness */

  int16_t link_gain[AD_KNOTS]; /* likewise, of the noise that the links expect */
  bool linked;                 /* whether this frame is averaged with the past */
  int64_t block_noise;         /* the squared noise of a pixel, as the motion search counts it */
  float per_pixel;             /* 1 / the noise of a luma pixel */
  float per_cell[3];           /* 1 / the noise of a cell's mean */
  int16_t per_area[3];         /* half of the cell's noise over that of wider means */
  double line_from;            /* the deviations along a line of luma at which doubt begins */
  int16_t most_past;           /* the largest share of the past in the average */
  double least_mismatch;       /* the share of AD_EXPECTED below which noise is not all new */

  int16_t threshold[3][AD_SCALES][16]; /* per channel, scale and frequency */

  int16_t sharpen_near, sharpen_far; /* weights of the 3x3 and 5x5 details, in 1/64 */
  int16_t coring;                    /* detail that is taken for noise */
  int16_t least_step;                /* and more of it, whatever noise is left */
  int16_t masking;                   /* the share of a window's range by which both are lowered */
  int16_t speck;                     /* far detail that noise could have left */
  int16_t overshoot;    /* how far a line may pass a window's extremes, as a share of its relief */
  AdBounds sharpenable; /* the legal range of luma */
  AdBounds legal[3];    /* of each channel, in the picture's samples */
} AdSettings;

typedef struct AdFrame {
  const GsJob *job;
  AdSettings settings;
  int channels; /* that are filtered */
  int blocks_x, blocks_y;

  /* These last from frame to frame. */
  AdPlane average[3][AD_SCALES]; /* scale 0 holds the input, and then its average over time */
  AdPlane past[3];               /* the last frame's average */
  AdPlane variance;              /* per cell, the share of the noise's variance left in it */
  AdVector *vectors, *past_vectors;

  /* Per cell. */
  AdPlane change[3];  /* the mean difference from the past; AD_SIGMA is what noise explains */
  AdPlane mismatch;   /* the mean squared difference; AD_EXPECTED is what noise explains */
  AdPlane noise_left; /* the moved variance, and then the share of noise left to remove */

  AdPlane smooth[3][AD_SCALES]; /* scale 0 takes over the memory of `past` */
  AdBounds (*bounds)[3];        /* per row of the picture */
} AdFrame;

/* A thread's rows, each as wide as the picture; every pass uses them in its own way. */
#define AD_SCRATCH_ROWS (3 * AD_BLOCK + 10)

static inline int16_t *ad_scratch_row(const GsJob *job, const GsSlice *slice, int index) {
  return (int16_t *)slice->scratch + index * gs_row_pitch(job->src.width) + GS_ROW_MARGIN;
}

static inline AdRows ad_band_rows(const AdFrame *frame, int band) {
  int end = (band + 1) * AD_BLOCK, height = frame->job->src.height;
  return (AdRows){band * AD_BLOCK, end < height ? end : height};
}

/* The method's samples in one of the picture's. */
static inline double ad_per_sample(const GsPicture *picture) {
  return (double)(1 << AD_DEPTH) / (1 << picture->format->depth);
}

/* The method's samples in one 8-bit level. */
static inline double ad_per_level(const GsPicture *picture) {
  return gs_range(picture).per_level * ad_per_sample(picture);
}

static inline AdBounds ad_legal_luma(const GsPicture *picture) {
  GsRange range = gs_range(picture);
  return (AdBounds){(int16_t)(range.black * ad_per_sample(picture)),
                    (int16_t)(range.white * ad_per_sample(picture))};
}
