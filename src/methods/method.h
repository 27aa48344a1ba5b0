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
  bool cut;                    /* likewise: earlier frames are of no use */
} GsNoise;

typedef struct GsMethod {
  GsMethodInfo info;
  GsNoiseSource noise;
  /* Bytes needed for pictures of this format and size, whatever the parameters. NULL is none. */
  size_t (*scratch_size)(const GsPicture *picture);
  size_t (*work_size)(const GsPicture *picture);
  size_t (*history_size)(const GsPicture *picture);
  /* Writes all of job->dst. */
  void (*filter)(const GsJob *job, const GsNoise *noise);
} GsMethod;

const GsMethod *gs_method(GsMethodId id);
