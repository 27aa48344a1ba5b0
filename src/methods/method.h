/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a method gives the driver. */
#pragma once

#include "job/job.h"
#include "noise/camera/camera.h"

/* Where a method's noise level comes from, unless the user gives one. */
typedef enum GsNoiseSource {
  GS_NOISE_IMMERKAER,   /* the published methods' estimate, which is for white noise */
  GS_NOISE_CAMERA_LUMA, /* the camera noise model's level of luma */
  GS_NOISE_CAMERA,      /* all of that model, scaled to the user's level if there is one */
} GsNoiseSource;

typedef struct GsNoise {
  double sigma;                /* in levels */
  const GsCameraNoise *camera; /* for GS_NOISE_CAMERA */
  bool cut;                    /* likewise: earlier frames may be of no use */
} GsNoise;

/* What a change of parameters between two frames means for the history. */
typedef enum GsParamsChange {
  GS_CHANGE_OUTPUT_ONLY, /* a repeated picture need not be added to the history again */
  GS_CHANGE_HISTORY,     /* the history stays valid, but a repeated picture counts as a new one */
} GsParamsChange;

/* What the frames after a picture say about it. */
typedef struct GsFuture {
  const void *estimate; /* that step_back() kept for the picture */
  void *history;        /* the backward run's, which is over; it lasts for repeats of the picture */
} GsFuture;

/* For a method that can also run backwards in time, from a later frame to the one that is due. */
typedef struct GsLookahead {
  size_t (*estimate_size)(const GsPicture *picture);
  /* Adds the job's picture to its history, which holds the later frames, and writes no output.
   * Unless `estimate` is NULL, keeps the result there and returns true, if those frames had a part
   * in it. */
  bool (*step_back)(const GsJob *job, const GsNoise *noise, void *estimate);
  /* As GsMethod's filter(), and leaves the same average in the job's history. Where that has no
   * past, step_back() may have been given another frame's noise. */
  void (*filter)(const GsJob *job, const GsNoise *noise, const GsFuture *future);
} GsLookahead;

typedef struct GsMethod {
  GsMethodInfo info;
  GsNoiseSource noise;
  bool has_brighten_and_grain;
  /* Bytes needed for pictures of this format and size, whatever the parameters. NULL is none. */
  size_t (*scratch_size)(const GsPicture *picture);
  size_t (*work_size)(const GsPicture *picture);
  size_t (*history_size)(const GsPicture *picture);
  /* For a method with classify_change that can skip unchanged blocks. 0 where it cannot. */
  size_t (*cache_size)(const GsPicture *picture);
  /* The default alpha at a noise level. Needed where info.alpha is negative. */
  double (*alpha_for_noise)(const GsParams *params, double sigma);
  /* Overrides parameters that are not this method's but that shared code reads. May be NULL. */
  void (*override_params)(GsParams *params);
  /* NULL for a method that keeps nothing between frames, and so is never told of a repeat. */
  GsParamsChange (*classify_change)(const GsParams *before, const GsParams *now);
  /* Writes all of job->dst. */
  void (*filter)(const GsJob *job, const GsNoise *noise);
  const GsLookahead *lookahead; /* or NULL */
} GsMethod;
