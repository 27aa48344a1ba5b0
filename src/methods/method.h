/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a method gives the driver. */
#pragma once

#include "noise/noise.h"

typedef struct GsMethod {
  GsMethodInfo info;
  /* Bytes needed for pictures of this format and size, whatever the parameters. NULL is none. */
  size_t (*scratch_size)(const GsPicture *picture);
  size_t (*work_size)(const GsPicture *picture);
  size_t (*history_size)(const GsPicture *picture);
  /* Measures job->src, with the job's slices and work; NULL selects Immerkaer's estimate. */
  GsNoise (*estimate)(const GsJob *job, GsEffort effort);
  /* Writes all of job->dst. noise is the cached estimate, or only a sigma, with every detail 0,
   * when the user gave one (params.sigma >= 0). */
  void (*filter)(const GsJob *job, const GsNoise *noise);
} GsMethod;

const GsMethod *gs_method(GsMethodId id);
