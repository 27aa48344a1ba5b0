/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The adaptive method: averages over time along the motion, smooths what noise is left at several
 * scales, and sharpens, all steered by a small trained model. docs/adaptive.md explains it. */
#include "methods/adaptive/adaptive.h"

#include "methods/adaptive/brighten/brighten.h"
#include "methods/adaptive/brighten/exposure.h"
#include "methods/adaptive/handover.h"
#include "methods/adaptive/layout.h"
#include "methods/adaptive/light/light.h"
#include "methods/adaptive/light/scene.h"
#include "methods/adaptive/lookahead/lookahead.h"
#include "methods/adaptive/lookahead/merge.h"
#include "methods/adaptive/repeats/repeats.h"
#include "methods/adaptive/settings.h"
#include "methods/adaptive/spatial.h"
#include "methods/adaptive/temporal.h"

#include <math.h>

static void advance_history(GsAdaptiveHistory *history, const GsAdaptiveFrame *frame, bool cut) {
  GsWindow window = frame->noise->window;
  history->had_history = !frame->job->fresh && history->channels == frame->channels &&
                         gs_same_window(window, history->window) &&
                         gs_adaptive_temporal(&frame->job->params) > 0;
  history->newest = !history->newest;
  history->patched = false;
  history->channels = frame->channels;
  history->window = window;

  const GsParams *params = &frame->job->params;
  bool unrelated = params->temporal == 0 && params->noise_interval == 1;
  history->last_look = frame->job->fresh || cut || unrelated ? (GsLook){0} : history->look;
}

/* Finds the change of light since the history, or drops that at a cut. A jump of exposure can look
 * like a cut to the noise model. */
static void link_to_history(GsAdaptiveFrame *frame, GsAdaptiveHistory *history, bool cut) {
  GsLightFit fit = {0};
  if (history->had_history && frame->has_motion)
    fit = gs_fit_light(frame->job, history->window, frame->history.plane, &frame->history.motion);
  if (fit.partial)
    fit = (GsLightFit){0};
  if (fit.dominant)
    fit.light = gs_refine_light(frame->job, history->window, frame->history.plane,
                                &frame->history.motion, fit.light);
  if (fit.dominant && (cut || gs_light_is_great(fit.light)))
    cut = !gs_scene_remains(frame, fit.light);
  history->had_history &= !cut;
  history->light = frame->light = cut ? (GsLight){0} : fit.light;
}

static void add_to_average(GsAdaptiveFrame *frame, GsAdaptiveHistory *history) {
  const GsJob *job = frame->job;
  frame->has_probes = history->had_history && history->effort == job->params.effort;
  if (history->had_history && !frame->has_probes)
    gs_take_over_history(frame, history->effort);
  history->effort = job->params.effort;
  gs_temporal_pass(frame);
}

void gs_adaptive_render(GsAdaptiveFrame frame) {
  GsJob job = *frame.job;
  job.params.alpha = gs_alpha_for_lift(&frame);
  frame.job = &job;
  gs_spatial_passes(&frame);
}

void gs_adaptive_write(GsAdaptiveFrame frame, GsAdaptiveHistory *history) {
  frame.look = history->look = (GsLook){gs_follow_exposure(&frame, history->last_look.exposure)};
  gs_adaptive_render(frame);
}

GsAdaptiveFrame gs_adaptive_average(const GsJob *job, const GsNoise *noise,
                                    const GsAdaptiveWeights *weights) {
  GsAdaptiveHistory *history = job->history;
  bool luma_only = job->src.format->family == GS_YUV && !job->params.chroma;
  GsAdaptiveFrame frame = {.job = job,
                           .noise = noise->camera,
                           .weights = weights,
                           .channels = luma_only ? 1 : gs_channels(&job->src),
                           .has_motion = history->had_history};
  bool adds = !job->repeat || history->patched;
  if (adds)
    advance_history(history, &frame, noise->cut);
  gs_adaptive_lay_out(&frame);
  if (adds)
    link_to_history(&frame, history, noise->cut);
  gs_adaptive_set_up(&frame, history->had_history);
  if (adds)
    add_to_average(&frame, history);
  return frame;
}

void gs_adaptive_filter(const GsJob *job, const GsNoise *noise, const GsAdaptiveWeights *weights) {
  if (gs_filter_changes(job, noise, weights))
    return;
  GsAdaptiveFrame frame = gs_adaptive_average(job, noise, weights);
  gs_review_coarse_luma(&frame);
  gs_write_through_cache(frame);
}

static void filter(const GsJob *job, const GsNoise *noise) {
  gs_adaptive_filter(job, noise, gs_effort_settings(job->params.effort)->weights);
}

static size_t scratch_size(const GsPicture *picture) {
  return gs_larger(gs_larger(gs_temporal_scratch_size(picture), gs_spatial_scratch_size(picture)),
                   gs_merge_scratch_size(picture));
}

/* Up to 1, alpha scales the history's weight. */
static GsParamsChange classify_change(const GsParams *before, const GsParams *now) {
  bool same = now->effort == before->effort && now->sigma == before->sigma &&
              now->temporal == before->temporal && now->chroma == before->chroma &&
              fmin(now->alpha, 1) == fmin(before->alpha, 1);
  return same ? GS_CHANGE_OUTPUT_ONLY : GS_CHANGE_HISTORY;
}

const GsMethod gs_method_adaptive = {
    .info = {.name = "adaptive",
             .summary = "Best for cameras: follows their noise across scale and time",
             .alpha = 1,
             .lambda = 1},
    .noise = GS_NOISE_CAMERA,
    .has_brighten_and_grain = true,
    .scratch_size = scratch_size,
    .work_size = gs_adaptive_work_size,
    .history_size = gs_adaptive_history_size,
    .cache_size = gs_adaptive_cache_size,
    .classify_change = classify_change,
    .filter = filter,
    .lookahead = &gs_adaptive_lookahead,
};
