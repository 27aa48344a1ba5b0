/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* When to measure the noise again, and how far to follow the result. */
#include "noise/tracker.h"

#include <math.h>

/* A glance this far from the last one means a cut or a change of gain, once it has lasted for
 * DOUBTED_FRAMES: one odd frame, such as a flash or a key frame, must not make the picture pump. */
#define CHANGE 0.10
#define DOUBTED_FRAMES 2
/* Levels that never count as a change. */
#define SLACK 0.05
/* The share that a routine refresh has in the estimate. */
#define REFRESH_SHARE 0.3

static bool differs(double a, double b) { return fabs(a - b) > CHANGE * fmin(a, b) + SLACK; }

static void approach(GsNoise *noise, const GsNoise *target) {
  noise->sigma += REFRESH_SHARE * (target->sigma - noise->sigma);
  for (int i = 0; i < GS_NOISE_DETAILS; i++)
    noise->detail[i] += REFRESH_SHARE * (target->detail[i] - noise->detail[i]);
}

bool gs_tracker_update(GsTracker *tracker, GsEstimator *estimate, const GsJob *job) {
  unsigned interval = job->params.noise_interval;
  bool known = tracker->source == estimate;
  if (known && interval == 0)
    return false;
  if (interval == 1) {
    GsNoise noise = estimate(job, GS_EFFORT_FULL);
    *tracker = (GsTracker){.source = estimate, .noise = noise, .glance = noise.sigma};
    return true;
  }

  double glance = estimate(job, GS_EFFORT_GLANCE).sigma;
  if (known) {
    tracker->age++;
    tracker->doubted = differs(glance, tracker->glance) ? tracker->doubted + 1 : 0;
    bool due = tracker->doubted ? tracker->doubted >= DOUBTED_FRAMES : tracker->age >= interval;
    if (!due)
      return false;
  }

  GsNoise measured = estimate(job, GS_EFFORT_FULL), noise = tracker->noise;
  if (known && !differs(measured.sigma, noise.sigma))
    approach(&noise, &measured);
  else
    noise = measured;
  *tracker = (GsTracker){.source = estimate, .noise = noise, .glance = glance};
  return true;
}
