/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures the sample blocks: the energy in each frequency class of a block, and of its
 * motion-compensated difference from an earlier frame. Texture cancels in that difference, and
 * noise does not. */
#pragma once

#include "job/job.h"
#include "motion/motion.h"
#include "network/network.h"
#include "noise/camera/blocking.h"
#include "noise/camera/camera.h"

/* What is measured of a block's 4x4 windows. Each is a pair: the amplitude of the low classes, and
 * that of the fine ones. A busy picture shows its noise only in a few quiet windows. They are
 * picked by their low classes alone, which does not make the fine ones read low (Ponomarenko and
 * others, 2007). */
enum {
  GS_WINDOWS_TYPICAL,  /* the geometric mean of all, which is low where texture is uneven */
  GS_WINDOWS_QUIET,    /* that of the quietest in each 8x8 */
  GS_WINDOWS_QUIETEST, /* in the whole block */
  GS_WINDOWS_HALVED,   /* likewise, at half size */
  GS_WINDOW_MEASURES,
};
#define GS_WINDOW_FEATURES (2 * (GS_WINDOW_MEASURES + 1))

/* A sample block's features, in the networks' fixed point. */
enum {
  /* log2 amplitudes, minus GS_FEATURE_LEVEL. They are 0 for a missing channel or earlier frame. */
  GS_FEATURE_SPATIAL, /* by channel and class */
  /* Likewise, of the frame difference divided by sqrt(2). */
  GS_FEATURE_TEMPORAL = GS_FEATURE_SPATIAL + 3 * GS_CLASSES,
  /* Luma's measures of windows, and then the mean of chroma's GS_WINDOWS_QUIET. */
  GS_FEATURE_SPATIAL_WINDOWS = GS_FEATURE_TEMPORAL + 3 * GS_CLASSES,
  GS_FEATURE_TEMPORAL_WINDOWS = GS_FEATURE_SPATIAL_WINDOWS + GS_WINDOW_FEATURES,
  /* The weaker axis, then the stronger. */
  GS_FEATURE_DIRECTIONS = GS_FEATURE_TEMPORAL_WINDOWS + GS_WINDOW_FEATURES,
  GS_FEATURE_DRIFT = GS_FEATURE_DIRECTIONS + 2, /* the difference's mean */

  GS_FEATURE_LEVEL,      /* the mean logarithm of luma's first five classes, less GS_USUAL_LEVEL */
  GS_FEATURE_BRIGHTNESS, /* -2 to 2 */
  GS_FEATURE_EXTREME,    /* its fourth power, over 4 */
  GS_FEATURE_CLIPPED,    /* 4 x the share of samples at the block's lowest or highest value */
  GS_FEATURE_RUNS,       /* 4 x the share of samples that equal their left neighbour */
  GS_FEATURE_COMPARED,   /* 1 if the block was compared with an earlier frame */
  GS_FEATURE_LAG,        /* log2 of that frame's age */
  GS_FEATURE_SPEED,      /* log2(1 + the motion vector's length) */
  GS_FEATURE_PHASE,      /* 2 x the vector's fraction of a pixel: interpolation hides fine noise */
  GS_FEATURE_GREY,
  GS_FEATURE_RGB,
  GS_FEATURE_SUB_X,
  GS_FEATURE_SUB_Y,
  GS_FEATURE_MATCHED, /* 1 if the motion search found a reliable match */
  GS_FEATURE_APART,   /* log2(1 + the distance of its velocity from its neighbours' median) */
  /* The same in all blocks: log2(1 + GsSampling's `blocking` / GS_NOISE_FLOOR). */
  GS_FEATURE_BLOCKING,
  GS_FEATURE_BLOCKING_SHARE, /* that, less GS_FEATURE_LEVEL */
  GS_FEATURES,
};

/* The stride between features, each of which has one value per sample block. */
#define GS_FEATURE_PITCH (GS_MAX_SAMPLE_BLOCKS + 32)

typedef struct GsSampling {
  int columns, rows;
  float blocking; /* the steps between a codec's blocks, in working samples */
  int16_t feature[GS_FEATURES][GS_FEATURE_PITCH];
} GsSampling;

/* Whether all luma samples of a block have one value. */
static inline bool gs_block_is_flat(const GsSampling *sampling, int block) {
  return sampling->feature[GS_FEATURE_RUNS][block] == 4 * GS_VALUE_ONE;
}

/* The logarithm of a compared block's change in luma, as the noise that would give it, in the
 * networks' fixed point. */
static inline int gs_block_change(const GsSampling *sampling, int block) {
  return sampling->feature[GS_FEATURE_TEMPORAL + GS_CLASS_LOW][block] +
         sampling->feature[GS_FEATURE_LEVEL][block] + GS_USUAL_LEVEL * GS_VALUE_ONE;
}

/* Likewise, the change of its mean. */
static inline int gs_block_drift(const GsSampling *sampling, int block) {
  return sampling->feature[GS_FEATURE_DRIFT][block] + sampling->feature[GS_FEATURE_LEVEL][block] +
         GS_USUAL_LEVEL * GS_VALUE_ONE;
}

/* The logarithm of luma's change since the last frame, as the noise that would give it: the median
 * over the blocks that were compared with that frame and are not flat. 0 if there are none. */
float gs_typical_change(const GsSampling *sampling);

/* What a sample block keeps from an earlier frame. */
typedef struct GsSampleBlock {
  int16_t (*pixels)[GS_BLOCK][GS_BLOCK]; /* by channel; stored after the last GsSampleBlock */
  GsVector velocity;                     /* motion per frame */
  int age;                               /* of the pixels, in frames */
  GsGridSteps steps;                     /* in the last frame */
} GsSampleBlock;

size_t gs_sample_blocks_size(const GsPicture *picture);
size_t gs_sampling_scratch_size(const GsPicture *picture);

/* Measures the job's picture into `sampling`, and updates `blocks`. `frame` is the number of
 * consecutive frames that `blocks` has seen; at 0 their contents are ignored. */
void gs_sample_noise(const GsJob *job, GsWindow window, GsSampleBlock *blocks, unsigned frame,
                     GsSampling *sampling);

/* ---- Between the sampling and its kernel ---- */

#define GS_BATCH_BLOCKS 32

/* One channel of several sample blocks. The kernel gives each block a vector lane. */
typedef struct GsBlockBatch {
  int16_t at[GS_BLOCK][GS_BLOCK][GS_BATCH_BLOCKS];
  int width, height, count;
} GsBlockBatch;

/* log2 amplitudes for each block of a batch, unless noted. */
typedef struct GsBatchMeasures {
  int16_t classes[GS_CLASSES][GS_BATCH_BLOCKS];
  int16_t windows[GS_WINDOW_MEASURES][2][GS_BATCH_BLOCKS], directions[2][GS_BATCH_BLOCKS];
  int16_t mean[GS_BATCH_BLOCKS];                           /* in samples */
  int16_t clipped[GS_BATCH_BLOCKS], runs[GS_BATCH_BLOCKS]; /* counts */
} GsBatchMeasures;

typedef struct GsSamplingKernels {
  /* Energies are multiplied by `gain`. Overwrites the batch. */
  void (*measure)(GsBlockBatch *batch, float gain, GsBatchMeasures *out);
} GsSamplingKernels;

const GsSamplingKernels *gs_sampling_kernels(GsSimd simd);
