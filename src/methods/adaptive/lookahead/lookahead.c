/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/lookahead/lookahead.h"

#include "methods/adaptive/adaptive.h"
#include "methods/adaptive/lookahead/merge.h"
#include "methods/adaptive/settings.h"

bool gs_adaptive_step_back(const GsJob *job, const GsNoise *noise, const GsAdaptiveWeights *weights,
                           void *estimate) {
  GsAdaptiveFrame frame = gs_adaptive_average(job, noise, weights);
  if (!estimate || !frame.max_history_weight)
    return false;
  gs_keep_estimate(&frame, estimate);
  return true;
}

/* The merged average must not enter the history, or later frames would count twice. So it is laid
 * out in the backward run's memory, as the average of a frame that has a history. */
void gs_adaptive_filter_ahead(const GsJob *job, const GsNoise *noise,
                              const GsAdaptiveWeights *weights, const GsFuture *future) {
  GsAdaptiveFrame forward = gs_adaptive_average(job, noise, weights), merged = forward;
  GsJob in_spare_memory = *job;
  in_spare_memory.history = future->history;
  const GsEstimate *backward = future->estimate;
  merged.job = &in_spare_memory;
  merged.noise = backward->noise;
  gs_adaptive_lay_out(&merged);
  gs_adaptive_set_up(&merged, true);
  merged.bounds = forward.bounds;
  if (!job->repeat)
    gs_merge_pass(&forward, backward, &merged);
  gs_adaptive_write(merged, job->history);
}

static bool step_back(const GsJob *job, const GsNoise *noise, void *estimate) {
  return gs_adaptive_step_back(job, noise, gs_effort_settings(job->params.effort)->weights,
                               estimate);
}

static void filter(const GsJob *job, const GsNoise *noise, const GsFuture *future) {
  gs_adaptive_filter_ahead(job, noise, gs_effort_settings(job->params.effort)->weights, future);
}

const GsLookahead gs_adaptive_lookahead = {gs_estimate_size, step_back, filter};
