/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the steps of the adaptive method share: the planes of one picture, and its settings.
 *
 * A block is 16x16 luma pixels, and a band is a row of blocks. A cell is 4x4 samples of luma as it
 * is measured, which effort=fast does at half size. Blocks and cells cover the picture with its
 * last column and row repeated. */
#pragma once

#include "job/job.h"
#include "methods/adaptive/weights.h"
#include "motion/motion.h"
#include "noise/camera.h"
#include "simd/ahead.h"

#define GS_CELL_BITS 2
#define GS_CELL (1 << GS_CELL_BITS)
#define GS_Q15_ONE INT16_MAX

typedef struct GsSamples {
  int16_t *data; /* rows of pixels have the margins of rows.h */
  int width, height;
  int shift_x, shift_y; /* halvings from the luma's size */
  ptrdiff_t pitch;
} GsSamples;

static inline int gs_index_within(int i, int count) {
  return i < 0 ? 0 : i < count ? i : count - 1;
}

/* The edge rows repeat outward. */
static inline int16_t *gs_samples_row(const GsSamples *plane, int y) {
  return plane->data + gs_index_within(y, plane->height) * plane->pitch;
}

/* Those of the rows from `first` on that exist. */
static inline void gs_expect_samples(GsAhead *ahead, const GsSamples *plane, int first, int count) {
  int end = first + count < plane->height ? first + count : plane->height;
  first = first < 0 ? 0 : first;
  if (first < end)
    gs_ahead_add(ahead, plane->data + first * plane->pitch,
                 ((end - first - 1) * plane->pitch + plane->width) * sizeof *plane->data);
}

/* Likewise, in all planes of a picture. */
static inline void gs_expect_picture(GsAhead *ahead, const GsPicture *picture, int first,
                                     int count) {
  for (int plane = 0; plane < gs_picture_planes(picture); plane++) {
    int shift = gs_plane_sub_y(picture->format, plane);
    size_t bytes = gs_picture_row_bytes(picture, plane);
    for (int y = first; y < first + count && y < picture->height; y += 1 << shift)
      gs_ahead_add(ahead, gs_picture_row(picture, plane, y >> shift), bytes);
  }
}

/* size / 2^shift, rounded up. */
static inline int gs_halved(int size, int shift) { return (size + (1 << shift) - 1) >> shift; }

/* Rows of cells are whole vectors, with this much to each side: the reach of a motion vector. */
#define GS_CELL_MARGIN 16
_Static_assert(GS_CELL_MARGIN >= GS_MOTION_REACH / GS_CELL, "the state is extended that far");

static inline size_t gs_cell_pitch(int cells) {
  return ((size_t)cells + 31) / 32 * 32 + 2 * (size_t)GS_CELL_MARGIN;
}

/* What a cell hands to the next frame. Variances are fractions of 15 bits. */
enum { GS_STATE_VARIANCE, GS_STATE_CARRIED = GS_BLENDS, GS_STATES = GS_BLENDS + GS_CARRIED };

/* How luma, or both chroma planes, are smoothed at one scale. Windows lie two apart each way. */
typedef struct GsShrinkage {
  int map[3];           /* for the low and the high frequencies, and their tilt or -1 */
  int16_t offset;       /* added to the first two, gives the logarithm of the largest threshold */
  int16_t share[2][16]; /* by plane, each frequency's threshold as a fraction of that */
  bool staggered;       /* there are as many windows again, halfway between those */
  bool cored; /* no windows: each sample's difference from its 3x3 blur counts as frequency 15 */
} GsShrinkage;

#define GS_LEVEL_TABLE_BITS 4
#define GS_GAIN_BITS 6 /* leaves room for lambda's whole range */

/* Both chroma channels' sizes are weighted, added, and multiplied by the factor. */
typedef struct GsChromaScale {
  int16_t share[2];
  float factor;
} GsChromaScale;

/* The noise and the parameters in the kernels' units. */
typedef struct GsAdaptiveSettings {
  int16_t most_past; /* a fraction of 15 bits; 0 where the frame has no past */
  /* The noise's curve, by working sample. */
  int16_t level[1 << (GS_SAMPLE_DEPTH - GS_LEVEL_TABLE_BITS)];
  /* Over 2^level: from an activity or a drift to its ratio to the noise. */
  float per_activity[GS_HAAR_SIZES], per_drift;
  GsChromaScale per_chroma[3]; /* for the two coarser activities, and the drift */
  float per_line;
  int16_t line_share; /* how much a half cell's mean counts in a line, beside its detail */
  int16_t input_biases[GS_MODEL_WIDTH];

  int scales[2];                       /* of luma and chroma, that are smoothed */
  GsShrinkage shrinkage[2][GS_SCALES]; /* for luma and chroma, by their own halvings */

  int16_t lasting;             /* the logarithm of the share of the noise that no average removes */
  int16_t near_gain, far_gain; /* of the 3x3 and 5x5 details, with GS_GAIN_BITS */
  int16_t coring;     /* the logarithm of the detail that is taken for noise, over the noise left */
  int16_t least_step; /* added to that */
  int16_t masking;    /* taken from it: a fraction of 15 bits of 8 x the 3x3 range */
  int16_t margin;     /* how far noise may have moved the 3x3 extremes: a fraction of 15 bits of the
                         coring */
  int16_t overshoot;  /* how far a soft line or dot may grow: a fraction of 15 bits of its relief */
  GsBounds legal_luma;
} GsAdaptiveSettings;

/* What one frame leaves for the next. */
typedef struct GsAverage {
  GsSamples plane[3];
  GsSamples searched; /* luma, or its first halving */
  GsSamples state[GS_STATES];
  GsMotionField motion;
} GsAverage;

typedef struct GsAdaptiveFrame {
  const GsJob *job;
  const GsCameraNoise *noise;
  GsAdaptiveSettings settings;
  int channels; /* that are filtered */
  int halvings; /* of luma before it is searched and measured: 1 for effort=fast, else 0 */
  const GsAdaptiveWeights *weights;
  int cells_x, cells_y;

  GsAverage average, past;
  /* All that the spatial steps read lasts until the next frame, so that a repeat can redo them. */
  GsSamples pyramid[3][GS_SCALES]; /* the average and its halvings */
  GsSamples map[GS_MAPS];
  GsBounds (*bounds)[3]; /* per row of the picture */

  GsSamples noise_map; /* each row of sites, by column of cells */
  /* From scale 1 on: the noise found at this scale and the coarser ones. Takes over `past`. */
  GsSamples removed[3][GS_SCALES];
} GsAdaptiveFrame;

/* In pixels. */
static inline int gs_cell_size(const GsAdaptiveFrame *frame) { return GS_CELL << frame->halvings; }

/* Across a block, and down it. */
static inline int gs_block_cells(const GsAdaptiveFrame *frame) {
  return GS_BLOCK / GS_CELL >> frame->halvings;
}

/* Luma gains nothing from the coarsest. Subsampled chroma starts at the second. */
static inline int gs_scales_of(const GsPicture *picture, int channel) {
  return GS_SCALES - (channel ? picture->format->sub_x : 1);
}

/* Some are for luma's halvings alone. */
static inline bool gs_uses_map(const GsAdaptiveFrame *frame, int map) {
  return frame->settings.scales[0] > 1 || map < GS_MAP_LUMA + 2 || map == GS_MAP_TILT ||
         map >= GS_MAP_NOISE_LEFT;
}

/* The channels that are read and written with luma row y. */
static inline int gs_channels_at(const GsAdaptiveFrame *frame, int y) {
  return y & frame->job->src.format->sub_y ? 1 : frame->channels;
}
