/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* When to measure the noise again, and how far to follow the result. */
#include "noise/immerkaer/tracker.h"

#include "noise/immerkaer/immerkaer.h"
#include "noise/level.h"

/* A quick estimate that differs from the last one means a cut or a change of gain, once it has
 * lasted this long: one odd frame, such as a flash or a key frame, must not make the picture pump.
 */
#define DOUBTED_FRAMES 2
/* The share that a routine refresh has in the estimate. */
#define REFRESH_SHARE 0.3

bool gs_tracker_update(GsTracker *tracker, const GsJob *job) {
  unsigned interval = job->params.noise_interval;
  if (tracker->known && interval == 0 && !gs_level_is_nil(tracker->sigma))
    return false;
  if (interval == 1 || (tracker->known && interval == 0)) {
    double sigma = gs_immerkaer_estimate(job, GS_COVERAGE_FULL);
    if (interval == 0 && gs_level_is_nil(sigma))
      return false;
    *tracker = (GsTracker){.known = true, .sigma = sigma, .quick = sigma};
    return true;
  }

  double quick = gs_immerkaer_estimate(job, GS_COVERAGE_QUICK);
  if (tracker->known) {
    tracker->age++;
    tracker->doubted = gs_levels_differ(quick, tracker->quick) ? tracker->doubted + 1 : 0;
    bool due = tracker->doubted ? tracker->doubted >= DOUBTED_FRAMES : tracker->age >= interval;
    if (!due)
      return false;
  }

  double sigma = gs_immerkaer_estimate(job, GS_COVERAGE_FULL);
  if (tracker->known && !gs_levels_differ(sigma, tracker->sigma))
    sigma = tracker->sigma + REFRESH_SHARE * (sigma - tracker->sigma);
  *tracker = (GsTracker){.known = true, .sigma = sigma, .quick = quick};
  return true;
}
