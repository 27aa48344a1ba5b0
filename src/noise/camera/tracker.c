/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "noise/camera/tracker.h"

#include <math.h>

#include "network/network.h"
#include "noise/camera/inference.h"
#include "noise/level.h"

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

/* A frame holds all of its own noise. So where a fifth of the blocks differ from the last frame by
 * over twice their fine detail, the last frame was noisier and says nothing about this one. Faint
 * differences do not count: a codec makes them after every key frame. */
static bool noise_has_fallen(const GsSampling *sampling) {
  const int faint = -GS_VALUE_ONE;     /* two levels, as GS_FEATURE_LEVEL counts */
  const int recent = 2 * GS_VALUE_ONE; /* four frames, as GS_FEATURE_LAG counts */
  int count = sampling->columns * sampling->rows, fallen = 0;
  for (int i = 0; i < count && sampling->feature[GS_FEATURE_COMPARED][0]; i++) {
    bool everywhere = sampling->feature[GS_FEATURE_LAG][i] <= recent;
    for (int k = GS_CLASS_MIDDLE; k <= GS_CLASS_FINEST; k++) {
      int change = sampling->feature[GS_FEATURE_TEMPORAL + k][i];
      everywhere &= change > sampling->feature[GS_FEATURE_SPATIAL + k][i] + GS_VALUE_ONE &&
                    change + sampling->feature[GS_FEATURE_LEVEL][i] > faint;
    }
    fallen += everywhere;
  }
  return 5 * fallen > count;
}

/* A ghost of the last scene is far worse than a few noisier frames, so a filter is told of a cut
 * from odds of about 1 to 7, as a natural logarithm. */
#define POSSIBLE_CUT (-2.0F)
/* A plain scene looks the same after a cut as before, and so may have such odds in every frame.
 * They count only if they have just risen by this much, or if the picture drifts. */
#define RISE 1.0F

/* Whether a quarter of the blocks' means have changed by more than noise would, as in a pan that is
 * too fast to follow. Noise moves them by 0.09 times its level, and rounding by up to 1. */
static bool drifts(const GsSampling *sampling, const GsCameraNoise *frame) {
  float noise = gs_exp2(frame->level + frame->spectrum[0][GS_CLASS_COARSE]);
  float limit = gs_log2(noise / 5 + 1 + GS_NOISE_FLOOR);
  int count = sampling->columns * sampling->rows, drifted = 0;
  for (int i = 0; i < count; i++)
    drifted += gs_real(gs_block_drift(sampling, i)) > limit;
  return 4 * drifted > count;
}

static bool may_be_cut(GsCameraTracker *tracker, float odds, const GsSampling *sampling,
                       const GsCameraNoise *frame) {
  if (!sampling->feature[GS_FEATURE_COMPARED][0]) { /* the next odds have nothing to rise from */
    tracker->odds[0] = tracker->odds[1] = INFINITY;
    return false;
  }
  float usual = fminf(tracker->odds[0], tracker->odds[1]);
  tracker->odds[1] = tracker->odds[0];
  tracker->odds[0] = odds;
  return odds > POSSIBLE_CUT && (odds > usual + RISE || drifts(sampling, frame));
}

/* Measures the job's picture, and adds it to the average. Returns its sampling. */
static const GsSampling *measure(GsCameraTracker *tracker, bool known, GsWindow window,
                                 const GsJob *job) {
  const GsParams *params = &job->params;
  GsSampleGrid grid = gs_sample_grid(&job->src, params->effort);
  const GsCameraNoise *last = &tracker->average.noise;
  int waited = known ? tracker->waited : 0;
  tracker->waited = tracker->unseen = 0;
  bool regrids = known && (grid.columns != last->columns || grid.rows != last->rows);
  if (!known || regrids || params->temporal == 0)
    tracker->compared = 0;
  void *inference;
  GsSampling *sampling = take_work(&(GsArena){job->work, 0}, &inference);
  GsCameraNoise frame = {.window = window};
  gs_sample_noise(job, window, tracker->blocks, tracker->compared++, sampling);
  if (regrids) { /* the new blocks have nothing to be compared with yet */
    gs_camera_average_regrid(&tracker->average, grid);
    tracker->noise = gs_camera_frame_noise(&tracker->average, sampling);
    tracker->cut = false;
    if (params->temporal > 0)
      return sampling;
  }
  float odds = gs_infer_noise(sampling, job->simd, inference, &frame);
  bool cut = odds > 0 || noise_has_fallen(sampling);
  tracker->cut = may_be_cut(tracker, odds, sampling, &frame) || cut;
  if (cut) { /* start again from this frame alone */
    gs_sample_noise(job, window, tracker->blocks, 0, sampling);
    gs_infer_noise(sampling, job->simd, inference, &frame);
    tracker->compared = 1;
  }
  gs_camera_average_add(&tracker->average, &frame, sampling, cut ? 1 : 1 + waited,
                        !known || cut || params->noise_interval == 1 ||
                            (params->sigma >= 0 && params->temporal == 0));
  return sampling;
}

/* The first estimate after the level has jumped by this factor is rough. So for a few frames a
 * smaller difference than usual replaces it. */
#define JUMP 1.5
#define SETTLING_FRAMES 4
#define SETTLED 0.04

static bool report_is_due(GsCameraTracker *tracker, const GsJob *job) {
  double sigma = gs_camera_sigma(&tracker->average.noise, &job->src);
  if (job->params.noise_interval == 0)
    return !gs_level_is_nil(sigma);
  double reported = gs_camera_sigma(&tracker->reported, &job->src);
  bool changed = gs_levels_differ(sigma, reported);
  bool refined = tracker->settling && fabs(sigma - reported) > SETTLED * reported;
  if (tracker->settling)
    tracker->settling--;
  if (fmax(sigma, reported) > JUMP * fmin(sigma, reported) && changed)
    tracker->settling = SETTLING_FRAMES;
  return ++tracker->age >= job->params.noise_interval || changed || refined;
}

/* A frame that mostly repeats the last says little that is new, and is no cut. So once the estimate
 * has settled, it waits for a quarter of the blocks to change, or for so many frames. */
#define LONGEST_WAIT 3

static bool waits(GsCameraTracker *tracker, const GsJob *job) {
  int unseen = tracker->unseen + job->changes.count;
  if (!job->cached || 4 * unseen >= job->changes.columns * job->changes.rows ||
      tracker->waited == LONGEST_WAIT || tracker->compared <= SETTLING_FRAMES ||
      tracker->settling || tracker->age + 1 >= job->params.noise_interval)
    return false;
  tracker->unseen = unseen;
  tracker->waited++;
  tracker->age++;
  tracker->cut = false;
  tracker->noise.motion = -1;
  tracker->noise.renewal = GS_LEAST_RENEWAL;
  return true;
}

bool gs_camera_update(GsCameraTracker *tracker, bool known, const GsJob *job) {
  const GsParams *params = &job->params;
  if (waits(tracker, job))
    return false;
  bool given = params->sigma >= 0, replaced = !known || given || tracker->given;
  if (!replaced && params->noise_interval == 0) {
    tracker->compared = 0;
    tracker->cut = false;
    tracker->noise.motion = tracker->noise.renewal = 0;
    if (!gs_level_is_nil(gs_camera_sigma(&tracker->reported, &job->src)))
      return false;
    known = false; /* this frame may be the first with something to measure */
  }

  const GsWindow *last = &tracker->average.noise.window;
  int16_t *row = gs_arena_row(&(GsArena){job->scratch, 0}, job->src.width);
  bool alone = params->noise_interval == 1 && params->temporal == 0;
  GsWindow window =
      gs_choose_window(&job->src, job->rows, known && !alone ? last : NULL, params->sigma, row);
  replaced |= known && !gs_same_window(window, *last);
  const GsSampling *sampling =
      measure(tracker, known && gs_same_window(window, *last), window, job);

  tracker->given = given;
  if (replaced)
    tracker->settling = 0;
  bool reports = replaced || report_is_due(tracker, job);
  tracker->noise = gs_camera_frame_noise(&tracker->average, sampling);
  if (given)
    gs_camera_set_sigma(&tracker->noise, &job->src, params->sigma);
  if (!reports)
    return false;
  tracker->reported = tracker->noise;
  tracker->age = 0;
  return !given;
}
