/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What all steps of the adaptive method share while they filter one picture. */
#pragma once

#include "job/job.h"
#include "methods/adaptive/efforts.h"
#include "methods/adaptive/planes.h"
#include "noise/camera/camera.h"

/* What a cell hands to the next frame. Variances are fractions of 15 bits. */
enum { GS_STATE_VARIANCE, GS_STATE_CARRIED = GS_BLENDS, GS_STATES = GS_BLENDS + GS_CARRIED };

/* The samples of each cell that are kept to see what the next frame repeats. */
#define GS_PROBES 2

/* A probe's row in its cell, and its column. */
static inline int gs_probe_place(int probe) { return 2 * probe; }

#define GS_LEVEL_TABLE_BITS 4

/* What one frame leaves for the next. */
typedef struct GsAverage {
  GsSamples plane[3];
  GsSamples searched; /* luma, at the size at which the effort searches it */
  GsSamples state[GS_STATES];
  GsSamples probe[GS_PROBES];
  GsMotionField motion; /* as the search found it */
} GsAverage;

/* The lift that brighten=1 gives a picture. */
typedef struct GsExposure {
  bool known;
  float stops; /* the base-2 logarithm of the shadows' gain */
  float trend; /* the recent mean of how far that was from what the picture needed */
} GsExposure;

/* A change of light: each sample grows by gain x itself, and luma by the offset too. */
typedef struct GsLight {
  int16_t gain;   /* a fraction of 15 bits */
  int16_t offset; /* in quarters of a working sample */
} GsLight;

/* What brighten follows from frame to frame. Zero where it is off. */
typedef struct GsLook {
  GsExposure exposure;
} GsLook;

typedef struct GsAdaptiveFrame {
  const GsJob *job;
  const GsCameraNoise *noise;
  int channels; /* that are filtered */
  GsEffortSettings effort;
  const GsAdaptiveWeights *weights;
  int cells_x, cells_y;

  int16_t max_history_weight; /* a fraction of 15 bits; 0 where the frame has no history */
  int scales[2];              /* how many pyramid levels of luma and of chroma are denoised */
  /* The noise's curve over brightness, as a table: see gs_level_of(). */
  int16_t level[1 << (GS_SAMPLE_DEPTH - GS_LEVEL_TABLE_BITS)];
  int16_t outputs[GS_FRAME_OUTPUTS]; /* of the model's `frame` layer */
  float expert_share[GS_EXPERTS];    /* they add up to 1 */

  bool has_probes; /* the history's are of this effort */
  bool has_motion; /* the history's vectors come from a search, and so tell what stands still */
  GsLight light;   /* from the history to this frame */
  GsLook look;     /* set once the average is made */

  GsAverage average, history; /* the running average after this frame, and before it */
  /* All that the spatial steps read lasts until the next frame, so that a repeat can redo them. */
  GsSamples pyramid[3][GS_SCALES]; /* the average, then each level at half the size */
  GsSamples map[GS_MAPS];
  GsBounds (*bounds)[3];  /* per row of the picture */
  GsMotionField followed; /* the vectors that the prediction used: see still.h */

  GsSamples noise_map; /* each row of sample blocks, by column of cells */
  /* From scale 1 on: the noise found at this scale and the coarser ones. Takes over `history`. */
  GsSamples removed[3][GS_SCALES];
} GsAdaptiveFrame;

/* sigma=0 says that there is no noise, and so turns the smoothing off. */
static inline double gs_adaptive_alpha(const GsParams *params) {
  return params->sigma == 0 ? 0 : params->alpha;
}

#define GS_LOG_OF_ZERO (-31)

/* The base-2 logarithm of a factor that may be 0. */
static inline float gs_log_factor(double factor) {
  return factor > 1e-9 ? gs_log2((float)factor) : GS_LOG_OF_ZERO;
}

/* In pixels. */
static inline int gs_cell_size(const GsAdaptiveFrame *frame) {
  return GS_CELL << frame->effort.downscale;
}

/* The cells across a block, and down it. */
static inline int gs_block_cells(const GsAdaptiveFrame *frame) {
  return GS_BLOCK / GS_CELL >> frame->effort.downscale;
}

/* The levels of a channel's pyramid. Luma gains nothing from a fourth, and subsampled chroma is
 * at half size to begin with. */
static inline int gs_scales_of(const GsPicture *picture, int channel) {
  return GS_SCALES - (channel ? picture->format->sub_x : 1);
}

/* Some maps serve only luma's coarser pyramid levels. */
static inline bool gs_uses_map(const GsAdaptiveFrame *frame, int map) {
  return frame->scales[0] > 1 || map < GS_MAP_LUMA + 2 || map == GS_MAP_TILT ||
         map >= GS_MAP_NOISE_LEFT;
}

/* The channels that are read and written with luma row y. */
static inline int gs_channels_at(const GsAdaptiveFrame *frame, int y) {
  return y & frame->job->src.format->sub_y ? 1 : frame->channels;
}

/* The two rows of the noise map around a row of cells, and the way between them in 15 bits. */
typedef struct GsMapRows {
  const int16_t *above, *below;
  int way;
} GsMapRows;

static inline GsMapRows gs_map_rows(const GsAdaptiveFrame *frame, int y) {
  int place = (int)((int64_t)(2 * y + 1) * frame->noise_map.height * gs_cell_size(frame) * 128 /
                    frame->job->src.height) +
              128;
  return (GsMapRows){gs_samples_row(&frame->noise_map, (place >> 8) - 1),
                     gs_samples_row(&frame->noise_map, place >> 8), (place & 255) << 7};
}

static inline int16_t gs_map_at(GsMapRows map, int x) {
  return (int16_t)(map.above[x] + ((map.below[x] - map.above[x]) * map.way >> 15));
}

static inline int16_t gs_level_of(const GsAdaptiveFrame *frame, ptrdiff_t brightness) {
  return frame->level[(brightness >> GS_LEVEL_TABLE_BITS) - (GS_SAMPLE_MIN >> GS_LEVEL_TABLE_BITS)];
}
