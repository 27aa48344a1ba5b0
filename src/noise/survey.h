/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures the sites: the energy by class of frequency in each one's block, and in the difference
 * between an earlier block and its match in this frame. Texture stays and noise does not. */
#pragma once

#include "job/job.h"
#include "motion/motion.h"
#include "noise/camera.h"

/* A site's features, as the models' values. tools/training/noise_model.py has the same list. */
enum {
  /* Logarithms of amplitudes, less GS_SITE_LEVEL. Those that there is nothing for are 0. */
  GS_SITE_SPATIAL,                                     /* by channel and class */
  GS_SITE_TEMPORAL = GS_SITE_SPATIAL + 3 * GS_CLASSES, /* of the difference over the root of 2 */
  /* Luma's geometric mean over windows, which uneven texture lowers: low classes, then fine. */
  GS_SITE_SPATIAL_TYPICAL = GS_SITE_TEMPORAL + 3 * GS_CLASSES,
  GS_SITE_TEMPORAL_TYPICAL = GS_SITE_SPATIAL_TYPICAL + 2,
  GS_SITE_DIRECTIONS = GS_SITE_TEMPORAL_TYPICAL + 2, /* the weaker and the stronger axis */
  GS_SITE_DRIFT = GS_SITE_DIRECTIONS + 2,            /* the difference's mean */

  GS_SITE_LEVEL,      /* the mean logarithm of luma's first five classes, less GS_USUAL_LEVEL */
  GS_SITE_BRIGHTNESS, /* -2 to 2 */
  GS_SITE_EXTREME,    /* its fourth power, over 4 */
  GS_SITE_CLIPPED,    /* 4 x the share of samples at the block's lowest or highest value */
  GS_SITE_RUNS,       /* 4 x the share that equal their left neighbour */
  GS_SITE_COMPARED,   /* 1 if there was an earlier block */
  GS_SITE_LAG,        /* the logarithm of its age in frames */
  GS_SITE_SPEED,      /* the logarithm of 1 + the vector's length */
  GS_SITE_PHASE,      /* 2 x its distance from whole pixels: interpolation hides fine noise */
  GS_SITE_GREY,
  GS_SITE_RGB,
  GS_SITE_SUB_X,
  GS_SITE_SUB_Y,
  GS_SITE_MATCHED, /* 1 if the block was really found */
  GS_SITE_APART,   /* the logarithm of 1 + how far its velocity is from the usual one in its row */
  GS_SITE_FEATURES,
};

/* From one row of values, a value a site, to the next. */
#define GS_SITE_PITCH (GS_MAX_SITES + 32)

typedef struct GsSurvey {
  int columns, rows;
  int16_t feature[GS_SITE_FEATURES][GS_SITE_PITCH];
} GsSurvey;

/* What a site remembers. */
typedef struct GsSite {
  int16_t (*block)[GS_BLOCK][GS_BLOCK]; /* by channel; the blocks lie after the last site */
  GsVector velocity;                    /* a frame */
  int age;                              /* of the block, in frames */
} GsSite;

size_t gs_sites_size(const GsPicture *picture);
size_t gs_survey_scratch_size(const GsPicture *picture);

/* `frame` counts the frames that `sites` has seen, which at 0 holds nothing. */
void gs_survey(const GsJob *job, GsWindow window, GsSite *sites, unsigned frame, GsSurvey *survey);

/* ---- Between the survey and its kernel ---- */

#define GS_SITE_BATCH 32

/* One channel of several sites, a site to each lane. */
typedef struct GsSiteBatch {
  int16_t at[GS_BLOCK][GS_BLOCK][GS_SITE_BATCH];
  int width, height, count;
} GsSiteBatch;

/* Logarithms are of amplitudes. */
typedef struct GsBatchMeasures {
  int16_t classes[GS_CLASSES][GS_SITE_BATCH];
  int16_t typical[2][GS_SITE_BATCH], directions[2][GS_SITE_BATCH];
  int16_t mean[GS_SITE_BATCH];                         /* in samples */
  int16_t clipped[GS_SITE_BATCH], runs[GS_SITE_BATCH]; /* counts */
} GsBatchMeasures;

typedef struct GsSurveyKernels {
  /* Energies are multiplied by `gain`. Spoils the batch. */
  void (*measure)(GsSiteBatch *batch, float gain, GsBatchMeasures *out);
} GsSurveyKernels;

const GsSurveyKernels *gs_survey_kernels(GsSimd simd);
