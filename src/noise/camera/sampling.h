/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures the sites: the energy by class of frequency in each one's block, and in the difference
 * between an earlier block and its match in this frame. Texture stays and noise does not. */
#pragma once

#include "job/job.h"
#include "motion/motion.h"
#include "noise/camera/camera.h"

/* A site's features, as the models' values. training/noise_model.py has the same list. */
enum {
  /* Logarithms of amplitudes, less GS_FEATURE_LEVEL. Those that there is nothing for are 0. */
  GS_FEATURE_SPATIAL, /* by channel and class */
  GS_FEATURE_TEMPORAL =
      GS_FEATURE_SPATIAL + 3 * GS_CLASSES, /* of the difference over the root of 2 */
  /* Luma's geometric mean over windows, which uneven texture lowers: low classes, then fine. */
  GS_FEATURE_SPATIAL_TYPICAL = GS_FEATURE_TEMPORAL + 3 * GS_CLASSES,
  GS_FEATURE_TEMPORAL_TYPICAL = GS_FEATURE_SPATIAL_TYPICAL + 2,
  GS_FEATURE_DIRECTIONS = GS_FEATURE_TEMPORAL_TYPICAL + 2, /* the weaker and the stronger axis */
  GS_FEATURE_DRIFT = GS_FEATURE_DIRECTIONS + 2,            /* the difference's mean */

  GS_FEATURE_LEVEL,      /* the mean logarithm of luma's first five classes, less GS_USUAL_LEVEL */
  GS_FEATURE_BRIGHTNESS, /* -2 to 2 */
  GS_FEATURE_EXTREME,    /* its fourth power, over 4 */
  GS_FEATURE_CLIPPED,    /* 4 x the share of samples at the block's lowest or highest value */
  GS_FEATURE_RUNS,       /* 4 x the share that equal their left neighbour */
  GS_FEATURE_COMPARED,   /* 1 if there was an earlier block */
  GS_FEATURE_LAG,        /* the logarithm of its age in frames */
  GS_FEATURE_SPEED,      /* the logarithm of 1 + the vector's length */
  GS_FEATURE_PHASE,      /* 2 x its distance from whole pixels: interpolation hides fine noise */
  GS_FEATURE_GREY,
  GS_FEATURE_RGB,
  GS_FEATURE_SUB_X,
  GS_FEATURE_SUB_Y,
  GS_FEATURE_MATCHED, /* 1 if the block was really found */
  GS_FEATURE_APART, /* the logarithm of 1 + how far its velocity is from the usual one in its row */
  GS_FEATURES,
};

/* From one row of values, a value a site, to the next. */
#define GS_FEATURE_PITCH (GS_MAX_SAMPLE_BLOCKS + 32)

typedef struct GsSampling {
  int columns, rows;
  int16_t feature[GS_FEATURES][GS_FEATURE_PITCH];
} GsSampling;

/* What a site remembers. */
typedef struct GsSampleBlock {
  int16_t (*block)[GS_BLOCK][GS_BLOCK]; /* by channel; the blocks lie after the last site */
  GsVector velocity;                    /* a frame */
  int age;                              /* of the block, in frames */
} GsSampleBlock;

size_t gs_sample_blocks_size(const GsPicture *picture);
size_t gs_sampling_scratch_size(const GsPicture *picture);

/* `frame` counts the frames that `sites` has seen, which at 0 holds nothing. */
void gs_sample_noise(const GsJob *job, GsWindow window, GsSampleBlock *sites, unsigned frame,
                     GsSampling *sampling);

/* ---- Between the sampling and its kernel ---- */

#define GS_BATCH_BLOCKS 32

/* One channel of several sites, a site to each lane. */
typedef struct GsBlockBatch {
  int16_t at[GS_BLOCK][GS_BLOCK][GS_BATCH_BLOCKS];
  int width, height, count;
} GsBlockBatch;

/* Logarithms are of amplitudes. */
typedef struct GsBatchMeasures {
  int16_t classes[GS_CLASSES][GS_BATCH_BLOCKS];
  int16_t typical[2][GS_BATCH_BLOCKS], directions[2][GS_BATCH_BLOCKS];
  int16_t mean[GS_BATCH_BLOCKS];                           /* in samples */
  int16_t clipped[GS_BATCH_BLOCKS], runs[GS_BATCH_BLOCKS]; /* counts */
} GsBatchMeasures;

typedef struct GsSamplingKernels {
  /* Energies are multiplied by `gain`. Spoils the batch. */
  void (*measure)(GsBlockBatch *batch, float gain, GsBatchMeasures *out);
} GsSamplingKernels;

const GsSamplingKernels *gs_sampling_kernels(GsSimd simd);
