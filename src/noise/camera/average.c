/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "noise/camera/average.h"

#include "network/network.h"

/* The share of its weight that the average keeps from frame to frame. */
#define MEMORY 0.8F
/* A frame this many likely errors from the average is a cut or a change of gain. */
#define SURPRISE 3
/* How much a block of a single value counts. It may be a mask or lost data, so it says next to
 * nothing about the noise that the camera shows there next. */
#define MIN_EVIDENCE 0.01F
/* In octaves: the distance from an earlier copy at which that is stale. */
#define STALE 0.12F
#define SHARPNESS_OCTAVE 0.2F /* about the change of sharpness that counts as one octave */

static void approach(float *values, const float *target, int count, float share) {
  for (int i = 0; i < count; i++)
    values[i] += share * (target[i] - values[i]);
}

/* Adds a measurement to an average's weight, and returns its share in the new average. `evidence`
 * is 1 for a whole new observation; old ones are forgotten only as fast as new ones come. */
static float add_weight(float *weight, float evidence, float variance) {
  *weight = (1 - (1 - MEMORY) * evidence) * *weight + evidence / variance;
  return evidence / (variance * *weight);
}

static float block_level(const GsCameraNoise *noise, const GsSampling *sampling, int block) {
  return gs_camera_curve_at(noise->curve, sampling->feature[GS_FEATURE_BRIGHTNESS][block]) +
         noise->map[block];
}

static float squared(float a) { return a * a; }

bool gs_camera_average_has_left(const GsCameraAverage *average, const GsCameraNoise *copy,
                                const GsSampling *sampling) {
  const GsCameraNoise *noise = &average->noise;
  int count = noise->columns * noise->rows;
  float sum = squared(noise->fresh_noise - copy->fresh_noise) +
              squared((noise->sharpness - copy->sharpness) / SHARPNESS_OCTAVE);
  for (int i = 0; i < count; i++)
    sum += squared(block_level(noise, sampling, i) - block_level(copy, sampling, i)) / (float)count;
  for (int c = 0; c < 3; c++)
    for (int k = 0; k < GS_CLASSES; k++)
      sum += squared(noise->spectrum[c][k] - copy->spectrum[c][k]) / (3 * GS_CLASSES);
  return sum > STALE * STALE;
}

void gs_camera_average_add(GsCameraAverage *average, const GsCameraNoise *frame,
                           const GsSampling *sampling, bool restart) {
  GsCameraNoise *noise = &average->noise;
  int count = frame->columns * frame->rows;
  float variance = frame->uncertainty * frame->uncertainty, gap = frame->level - noise->level;
  float expected = variance + noise->uncertainty * noise->uncertainty;
  if (restart || gap * gap > SURPRISE * SURPRISE * expected)
    *average = (GsCameraAverage){.noise = *frame};

  float levels[GS_MAX_SAMPLE_BLOCKS];
  for (int i = 0; i < count; i++) {
    bool flat = gs_block_is_flat(sampling, i);
    float target = block_level(frame, sampling, i);
    levels[i] = block_level(noise, sampling, i);
    approach(&levels[i], &target, 1,
             add_weight(&average->block_weight[i], flat ? MIN_EVIDENCE : 1, variance));
  }

  float share = add_weight(&average->weight, 1, variance);
  approach(noise->curve, frame->curve, GS_BINS, share);
  for (int c = 0; c < 3; c++)
    approach(noise->spectrum[c], frame->spectrum[c], GS_CLASSES, share);
  approach(&noise->level, &frame->level, 1, share);
  approach(&noise->sharpness, &frame->sharpness, 1, share);
  approach(&noise->fresh_noise, &frame->fresh_noise, 1, share);
  approach(&noise->uncertainty, &frame->uncertainty, 1, share);
  for (int i = 0; i < count; i++) { /* the map holds what the new curve leaves of each level */
    float rest = noise->map[i] + levels[i] - block_level(noise, sampling, i);
    noise->map[i] = rest < -GS_MAX_NOISE_RATIO  ? -GS_MAX_NOISE_RATIO
                    : rest > GS_MAX_NOISE_RATIO ? GS_MAX_NOISE_RATIO
                                                : rest;
  }
}
