/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "noise/camera/average.h"

#include <math.h>
#include <string.h>

#include "network/network.h"
#include "noise/camera/weights.h"

/* The share of its weight that the average keeps from frame to frame. */
#define MEMORY 0.8F
/* A frame this many likely errors from the average is a cut or a change of gain. */
#define SURPRISE 3
/* How much a block of a single value counts. It may be a mask or lost data, so it says next to
 * nothing about the noise that the camera shows there next. */
#define MIN_EVIDENCE 0.01F

/* Noise cannot leave a picture unless the picture changes by as much. So a frame that changes less
 * than earlier ones did, as between a codec's key frames, says little about the noise. Its evidence
 * is 1 down to this many octaves under the whole change, and then falls with the fourth power. */
#define ENOUGH_CHANGE 1
/* The same holds for one block, if it changes by this many octaves less than its noise would. */
#define FROZEN 3
/* The evidence of the frame at a change of gain, which is compared with frames from before it. */
#define STRADDLING 0.25F
#define CHANGE_MEMORY 0.95F /* as MEMORY, for the whole change */
/* Motion carries a codec's blocks off their grid between key frames, so a peak must last so long.
 */
#define BLOCKING_MEMORY 0.98F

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

static void describe_change(GsCameraNoise *noise, const GsSampling *sampling) {
  int shown = 0, moved = 0;
  for (int i = 0; i < sampling->columns * sampling->rows; i++) {
    shown += !gs_block_is_flat(sampling, i);
    moved += !gs_block_is_flat(sampling, i) && sampling->feature[GS_FEATURE_SPEED][i] > 0;
  }
  noise->motion = 2 * (float)moved / (float)(shown ? shown : 1) - 1;
  float renewal = gs_typical_change(sampling) - noise->level - noise->spectrum[0][GS_CLASS_LOW];
  noise->renewal = fminf(fmaxf(renewal, GS_LEAST_RENEWAL), GS_MOST_RENEWAL);
}

GsCameraNoise gs_camera_frame_noise(const GsCameraAverage *average, const GsSampling *sampling) {
  GsCameraNoise copy = average->noise;
  if (sampling->feature[GS_FEATURE_COMPARED][0])
    describe_change(&copy, sampling);
  for (int i = 0; i < copy.columns * copy.rows; i++) {
    for (int k = 0; k < 9 && gs_block_is_flat(sampling, i); k++) {
      int x = i % copy.columns + k % 3 - 1, y = i / copy.columns + k / 3 - 1;
      bool exists = x >= 0 && x < copy.columns && y >= 0 && y < copy.rows;
      if (exists && !gs_block_is_flat(sampling, y * copy.columns + x))
        copy.map[i] = fmaxf(copy.map[i], copy.map[y * copy.columns + x]);
    }
  }
  return copy;
}

static void regrid(float *values, GsSampleGrid from, GsSampleGrid to) {
  float old[GS_MAX_SAMPLE_BLOCKS];
  memcpy(old, values, sizeof old);
  for (int y = 0; y < to.rows; y++)
    for (int x = 0; x < to.columns; x++)
      values[y * to.columns + x] = old[(2 * y + 1) * from.rows / (2 * to.rows) * from.columns +
                                       (2 * x + 1) * from.columns / (2 * to.columns)];
}

void gs_camera_average_regrid(GsCameraAverage *average, GsSampleGrid grid) {
  GsCameraNoise *noise = &average->noise;
  regrid(noise->map, (GsSampleGrid){noise->columns, noise->rows}, grid);
  regrid(average->block_weight, (GsSampleGrid){noise->columns, noise->rows}, grid);
  memset(average->shows_noise, 0, sizeof average->shows_noise);
  noise->columns = grid.columns;
  noise->rows = grid.rows;
}

static float evidence_of(float change, float whole_change) {
  float shortfall = whole_change - ENOUGH_CHANGE - change;
  return change == 0 || shortfall <= 0 ? 1 : fmaxf(gs_exp2(-4 * shortfall), MIN_EVIDENCE);
}

/* Every frame counts here, a repeat too: the share is what an average frame renews. */
static void add_fresh_noise(GsCameraAverage *average, const GsCameraNoise *frame, float evidence,
                            int frames) {
  GsCameraNoise *noise = &average->noise;
  float own = frame->fresh_noise + (1 - evidence) * fminf(frame->level - noise->level, 0);
  if (frames > 1)
    own -= gs_log2((float)frames) / 2;
  float share = gs_exp2(2 * noise->fresh_noise),
        target = gs_exp2(2 * fmaxf(own, GS_MIN_FRESH_NOISE));
  float variance = frame->uncertainty * frame->uncertainty;
  for (int i = 0; i < frames; i++)
    approach(&share, &target, 1, add_weight(&average->fresh_weight, 1, variance));
  noise->fresh_noise = fminf(gs_log2(share) / 2, 0);
}

/* Forgets the level if the frame shows it to be wrong. The first key frame that a stream renews its
 * noise in does so too. Returns the frame's evidence. */
static float weigh_frame(GsCameraAverage *average, const GsCameraNoise *frame, float change) {
  const GsCameraNoise *noise = &average->noise;
  float *whole = &average->whole_change;
  float evidence = evidence_of(change, *whole), gap = frame->level - noise->level;
  float expected = squared(frame->uncertainty) + squared(noise->uncertainty);
  float of_noise = fminf(change, frame->level);
  bool surprises = evidence * gap * gap > SURPRISE * SURPRISE * expected;
  bool renews = *whole > 0 && of_noise > *whole + ENOUGH_CHANGE;
  if (surprises || renews) {
    GsCameraAverage anew = {.noise = *frame, .fresh_weight = average->fresh_weight};
    anew.noise.fresh_noise = noise->fresh_noise;
    anew.noise.blocking = noise->blocking;
    *average = anew;
  }
  *whole = fmaxf(of_noise, *whole + (1 - CHANGE_MEMORY) * evidence * (of_noise - *whole));
  return surprises && !renews ? STRADDLING * evidence : evidence;
}

/* Whether a block has stopped changing while it showed noise. A caption has never changed, or last
 * did so by far more than noise, in its detail or in its mean. */
static bool holds_frozen_noise(GsCameraAverage *average, const GsSampling *sampling, int block,
                               float level) {
  if (!sampling->feature[GS_FEATURE_COMPARED][block])
    return false;
  float excess =
      gs_real(gs_block_change(sampling, block)) - level - average->noise.spectrum[0][GS_CLASS_LOW];
  if (excess < -FROZEN && !sampling->feature[GS_FEATURE_SPEED][block])
    return average->shows_noise[block];
  average->shows_noise[block] =
      excess < ENOUGH_CHANGE && gs_real(gs_block_drift(sampling, block)) < level;
  return false;
}

void gs_camera_average_add(GsCameraAverage *average, const GsCameraNoise *frame,
                           const GsSampling *sampling, int frames, bool restart) {
  GsCameraNoise *noise = &average->noise;
  if (restart)
    *average = (GsCameraAverage){.noise = *frame};
  int count = frame->columns * frame->rows;
  float variance = squared(frame->uncertainty);
  float evidence = weigh_frame(average, frame, gs_typical_change(sampling));

  float levels[GS_MAX_SAMPLE_BLOCKS];
  for (int i = 0; i < count; i++) {
    float target = block_level(frame, sampling, i);
    levels[i] = block_level(noise, sampling, i);
    bool silent =
        holds_frozen_noise(average, sampling, i, levels[i]) || gs_block_is_flat(sampling, i);
    approach(&levels[i], &target, 1,
             add_weight(&average->block_weight[i], silent ? MIN_EVIDENCE : evidence, variance));
  }

  float share = add_weight(&average->weight, evidence, variance);
  approach(noise->curve, frame->curve, GS_BINS, share);
  for (int c = 0; c < 3; c++)
    approach(noise->spectrum[c], frame->spectrum[c], GS_CLASSES, share);
  approach(&noise->level, &frame->level, 1, share);
  add_fresh_noise(average, frame, evidence, frames);
  noise->blocking = fmaxf(frame->blocking, BLOCKING_MEMORY * noise->blocking);
  approach(&noise->uncertainty, &frame->uncertainty, 1, share);
  for (int i = 0; i < count; i++) { /* the map holds what the new curve leaves of each level */
    float rest = noise->map[i] + levels[i] - block_level(noise, sampling, i);
    noise->map[i] = rest < -GS_MAX_NOISE_RATIO  ? -GS_MAX_NOISE_RATIO
                    : rest > GS_MAX_NOISE_RATIO ? GS_MAX_NOISE_RATIO
                                                : rest;
  }
}
