/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Meters the picture, and follows the lift that it needs over time. */
#pragma once

#include "methods/adaptive/frame.h"

/* From the frame's average. `last` is the result for the frame before, or zero to start anew. */
GsExposure gs_follow_exposure(const GsAdaptiveFrame *frame, GsExposure last);

/* The base-2 logarithm of the gain that brighten gives this frame's shadows. */
static inline double gs_lift_in_stops(const GsAdaptiveFrame *frame) {
  return frame->job->params.brighten * frame->look.exposure.stops;
}
