/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* When to measure the noise again, and how far to follow the result. */
#include "noise/immerkaer/tracker.h"

#include <math.h>

#include "noise/immerkaer/immerkaer.h"

/* A quick estimate this far from the last one means a cut or a change of gain, once it has lasted
 * for DOUBTED_FRAMES: one odd frame, such as a flash or a key frame, must not make the picture
 * pump. */
#define CHANGE 0.10
#define DOUBTED_FRAMES 2
/* Levels that never count as a change. */
#define SLACK 0.05
/* The share that a routine refresh has in the estimate. */
#define REFRESH_SHARE 0.3

static bool differs(double a, double b) { return fabs(a - b) > CHANGE * fmin(a, b) + SLACK; }

bool gs_tracker_update(GsTracker *tracker, const GsJob *job) {
  unsigned interval = job->params.noise_interval;
  if (tracker->known && interval == 0)
    return false;
  if (interval == 1) {
    double sigma = gs_immerkaer_estimate(job, GS_COVERAGE_FULL);
    *tracker = (GsTracker){.known = true, .sigma = sigma, .quick = sigma};
    return true;
  }

  double quick = gs_immerkaer_estimate(job, GS_COVERAGE_QUICK);
  if (tracker->known) {
    tracker->age++;
    tracker->doubted = differs(quick, tracker->quick) ? tracker->doubted + 1 : 0;
    bool due = tracker->doubted ? tracker->doubted >= DOUBTED_FRAMES : tracker->age >= interval;
    if (!due)
      return false;
  }

  double sigma = gs_immerkaer_estimate(job, GS_COVERAGE_FULL);
  if (tracker->known && !differs(sigma, tracker->sigma))
    sigma = tracker->sigma + REFRESH_SHARE * (sigma - tracker->sigma);
  *tracker = (GsTracker){.known = true, .sigma = sigma, .quick = quick};
  return true;
}
