/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "noise/camera/tracker.h"

#include "network/network.h"
#include "noise/camera/inference.h"

/* The share of its weight that the average keeps from frame to frame. */
#define MEMORY 0.8F
/* A frame this many likely errors from the average is a cut or a change of gain. */
#define SURPRISE 3
/* In octaves. An average this far from the noise in use takes its place at once. */
#define STALE 0.12F
#define SHARPNESS_OCTAVE 0.2F /* about the change of sharpness that counts as one */

size_t gs_camera_tracker_size(const GsPicture *picture) {
  return sizeof(GsCameraTracker) + gs_sample_blocks_size(picture);
}

static GsSampling *take_work(GsArena *arena, void **inference) {
  *inference = gs_arena_take(arena, gs_inference_work_size());
  return gs_arena_take(arena, sizeof(GsSampling));
}

size_t gs_camera_work_size(void) {
  GsArena arena = {0};
  take_work(&arena, &(void *){0});
  return arena.used;
}

static void approach(float *values, const float *target, int count, float share) {
  for (int i = 0; i < count; i++)
    values[i] += share * (target[i] - values[i]);
}

/* Each frame counts by how sure of it the model is. */
static void add_to_average(GsCameraTracker *tracker, const GsCameraNoise *frame, bool restart) {
  GsCameraNoise *average = &tracker->average;
  float variance = frame->uncertainty * frame->uncertainty, gap = frame->level - average->level;
  float expected = variance + average->uncertainty * average->uncertainty;
  if (restart || gap * gap > SURPRISE * SURPRISE * expected) {
    *average = *frame;
    tracker->weight = 1 / variance;
    return;
  }
  tracker->weight = MEMORY * tracker->weight + 1 / variance;
  float share = 1 / (variance * tracker->weight);
  approach(average->curve, frame->curve, GS_BINS, share);
  approach(average->map, frame->map, frame->columns * frame->rows, share);
  for (int c = 0; c < 3; c++)
    approach(average->spectrum[c], frame->spectrum[c], GS_CLASSES, share);
  approach(&average->level, &frame->level, 1, share);
  approach(&average->sharpness, &frame->sharpness, 1, share);
  approach(&average->fresh_noise, &frame->fresh_noise, 1, share);
  approach(&average->uncertainty, &frame->uncertainty, 1, share);
}

static bool differ(const GsCameraNoise *a, const GsCameraNoise *b, const GsSampling *sampling) {
  int count = a->columns * a->rows;
  float field = 0, spectrum = 0;
  for (int i = 0; i < count; i++) {
    float brightness = sampling->feature[GS_FEATURE_BRIGHTNESS][i];
    float gap = gs_camera_curve_at(a->curve, brightness) + a->map[i] -
                (gs_camera_curve_at(b->curve, brightness) + b->map[i]);
    field += gap * gap / (float)count;
  }
  for (int i = 0; i < 3 * GS_CLASSES; i++) {
    float gap =
        a->spectrum[i / GS_CLASSES][i % GS_CLASSES] - b->spectrum[i / GS_CLASSES][i % GS_CLASSES];
    spectrum += gap * gap / (3 * GS_CLASSES);
  }
  float fresh_noise = a->fresh_noise - b->fresh_noise;
  float sharpness = (a->sharpness - b->sharpness) / SHARPNESS_OCTAVE;
  return field + spectrum + fresh_noise * fresh_noise + sharpness * sharpness > STALE * STALE;
}

/* A frame holds all of its own noise. Where a fifth of the differences have over twice its fine
 * detail, the frame before was noisier, and says nothing about this one. A codec does so with
 * faint grain after every key frame, which is no reason to start again. */
static bool noise_has_fallen(const GsSampling *sampling) {
  const int faint = -GS_VALUE_ONE; /* two levels, as GS_FEATURE_LEVEL counts */
  int count = sampling->columns * sampling->rows, fallen = 0;
  for (int i = 0; i < count && sampling->feature[GS_FEATURE_COMPARED][0]; i++) {
    bool everywhere = true;
    for (int k = GS_CLASS_MIDDLE; k <= GS_CLASS_FINEST; k++) {
      int change = sampling->feature[GS_FEATURE_TEMPORAL + k][i];
      everywhere &= change > sampling->feature[GS_FEATURE_SPATIAL + k][i] + GS_VALUE_ONE &&
                    change + sampling->feature[GS_FEATURE_LEVEL][i] > faint;
    }
    fallen += everywhere;
  }
  return 5 * fallen > count;
}

bool gs_camera_update(GsCameraTracker *tracker, bool known, const GsJob *job) {
  const GsParams *params = &job->params;
  bool given = params->sigma >= 0, replaced = !known || given || tracker->given;
  if (!replaced && params->noise_interval == 0) {
    tracker->compared = 0;
    tracker->cut = false;
    return false;
  }

  const GsWindow *last = &tracker->average.window;
  int16_t *row = gs_arena_row(&(GsArena){job->scratch, 0}, job->src.width);
  bool alone = params->noise_interval == 1 && params->temporal == 0;
  GsCameraNoise frame = {.window =
                             gs_choose_window(&job->src, job->rows, known && !alone ? last : NULL,
                                              params->sigma, row)};
  known = known && gs_same_window(frame.window, *last);
  if (!known || params->temporal == 0)
    tracker->compared = 0;

  void *inference;
  GsSampling *sampling = take_work(&(GsArena){job->work, 0}, &inference);
  gs_sample_noise(job, frame.window, tracker->sites, tracker->compared++, sampling);
  tracker->cut =
      gs_infer_noise(sampling, job->simd, inference, &frame) || noise_has_fallen(sampling);
  if (tracker->cut) { /* start again from this frame alone */
    gs_sample_noise(job, frame.window, tracker->sites, 0, sampling);
    gs_infer_noise(sampling, job->simd, inference, &frame);
    tracker->compared = 1;
  }
  add_to_average(tracker, &frame,
                 !known || tracker->cut || params->noise_interval == 1 ||
                     (given && params->temporal == 0));

  tracker->given = given;
  if (known && !replaced && ++tracker->age < params->noise_interval &&
      !differ(&tracker->average, &tracker->noise, sampling))
    return false;
  tracker->noise = tracker->average;
  tracker->age = 0;
  if (given)
    gs_camera_set_sigma(&tracker->noise, &job->src, params->sigma);
  return !given;
}
