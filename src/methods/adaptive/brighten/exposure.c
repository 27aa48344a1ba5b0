/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Brightness here is in levels: 0 is black and 255 white. */
#include "methods/adaptive/brighten/exposure.h"

#include <math.h>

enum { SAMPLED = 64 /* rows and columns, at most */, PER_LEVEL = 4, BINS = 255 * PER_LEVEL + 1 };

/* The mean that a dark picture is lifted to. Few well-exposed photographs are darker. */
#define WELL_LIT 80.0F
/* The shadows' gain stops at 6, where a step of one level in the input begins to show as a band. */
#define MAX_STOPS 2.585F
/* Bars and crushed shadows say nothing about the exposure, and are not metered. */
#define BLACK (PER_LEVEL / 2)
/* A picture with a mean under the first is taken for black, and from the second gets all its lift.
 */
#define FAINTEST 2.0F
#define FAINT 4.0F
/* What is brighter than the median by these factors is a lamp or a window, and counts less, down to
 * nothing. */
#define LAMP_FROM 3.0F
#define LAMP_TO 5.0F

static float ramp(float value, float from, float to) {
  return fminf(fmaxf((value - from) / (to - from), 0), 1);
}

/* Returns the count of all that is not black. */
static int fill_histogram(const GsAdaptiveFrame *frame, int histogram[BINS]) {
  const GsSamples *luma = &frame->average.plane[0];
  GsRange range = gs_range(&frame->job->src);
  GsWindow window = frame->noise->window;
  float per_code = (float)(BINS - 1) / (float)(range.white - range.black);
  float scale = ldexpf(per_code, -window.shift);
  float offset = (float)(window.centre - range.black) * per_code + 0.5F;
  int across = (luma->width - 1) / SAMPLED + 1, down = (luma->height - 1) / SAMPLED + 1, count = 0;
  for (int y = down / 2; y < luma->height; y += down) {
    const int16_t *row = gs_samples_row(luma, y);
    for (int x = across / 2; x < luma->width; x += across) {
      int bin = gs_index_within((int)((float)row[x] * scale + offset), BINS);
      histogram[bin] += bin > BLACK;
      count += bin > BLACK;
    }
  }
  return count;
}

/* The mean brightness, without black and lamps. */
static float meter(const GsAdaptiveFrame *frame) {
  int histogram[BINS] = {0}, count = fill_histogram(frame, histogram), median = 0;
  if (!count)
    return 0;
  for (int below = 0; 2 * below < count; below += histogram[median])
    median++;
  float sum = 0, weights = 0;
  for (int bin = 0; bin < BINS; bin++) {
    float weight = (float)histogram[bin] * ramp((float)bin / (float)median, LAMP_TO, LAMP_FROM);
    sum += weight * (float)bin;
    weights += weight;
  }
  return sum / weights / PER_LEVEL;
}

/* The gain with which the tone curve takes `mean` to WELL_LIT. */
static float stops_for(float mean) {
  if (mean <= FAINTEST || mean >= WELL_LIT)
    return 0;
  float gain = WELL_LIT / mean * (255 - mean) / (255 - WELL_LIT);
  return fminf(gs_log2(gain), MAX_STOPS) * ramp(mean, FAINTEST, FAINT);
}

/* Each frame closes a share of the error: very little at first, and more the longer and the further
 * the error leans one way. So a passer-by moves nothing, and a lamp switched on is followed within
 * about 60 frames. */
#define TREND_FRAMES 48
#define SLOWEST (1.0F / 256)
#define FASTEST (1.0F / 16)

GsExposure gs_follow_exposure(const GsAdaptiveFrame *frame, GsExposure last) {
  if (frame->job->params.brighten == 0)
    return (GsExposure){0};
  float wanted = stops_for(meter(frame)), error = wanted - last.stops;
  if (!last.known)
    return (GsExposure){.known = true, .stops = wanted};
  float trend = last.trend + (error - last.trend) / TREND_FRAMES;
  float share = fminf(SLOWEST + trend * trend / 3, FASTEST);
  return (GsExposure){.known = true, .stops = last.stops + share * error, .trend = trend};
}
