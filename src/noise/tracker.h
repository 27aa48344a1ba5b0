/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The noise estimate, cached across frames. */
#pragma once

#include "noise/noise.h"

typedef GsNoise GsEstimator(const GsJob *job, GsEffort effort);

/* All zero is a tracker that knows nothing. */
typedef struct GsTracker {
  GsEstimator *source; /* what made the estimate */
  GsNoise noise;
  double glance;    /* what a glance read when the estimate was made */
  unsigned age;     /* in frames */
  unsigned doubted; /* frames in a row whose glance read otherwise */
} GsTracker;

/* Brings tracker->noise up to date with the job's picture. True if it made a new estimate. */
bool gs_tracker_update(GsTracker *tracker, GsEstimator *estimate, const GsJob *job);
