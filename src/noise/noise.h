/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the estimators return. */
#pragma once

#include "job/job.h"

/* The noise of a picture. `sigma` is the level that is reported and watched for changes; `detail`
 * is the method's own, and is cached and smoothed with it. */
#define GS_NOISE_DETAILS 31
typedef struct GsNoise {
  double sigma;
  double detail[GS_NOISE_DETAILS];
} GsNoise;

typedef enum GsEffort {
  GS_EFFORT_GLANCE, /* runs on every frame: look at about a sixteenth of a large picture */
  GS_EFFORT_FULL,
} GsEffort;
