/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the noise model and the parameters to what the kernels take. */
#include "methods/adaptive/settings.h"

#include <math.h>

#include "noise/camera/blocking.h"

/* Averaging more than noise explains would leave trails, so alpha only ever lowers it. */
double gs_adaptive_temporal(const GsParams *params) {
  return params->temporal * fmin(gs_adaptive_alpha(params), 1);
}

static void run_frame_layers(const GsAdaptiveFrame *frame, bool has_history,
                             int16_t out[GS_FRAME_OUTPUTS]) {
  static const int classes[3] = {GS_CLASS_LOW, GS_CLASS_FINEST, GS_CLASS_COARSE};
  const GsFormat *format = frame->job->src.format;
  const GsCameraNoise *noise = frame->noise;
  bool colour = frame->channels > 1;
  int16_t in[GS_FRAME_FEATURES + GS_GATE_WIDTH] = {!has_history * GS_VALUE_ONE,
                                                   !colour * GS_VALUE_ONE,
                                                   colour * (format->sub_x + format->sub_y) *
                                                       GS_VALUE_ONE / 2,
                                                   (format->family == GS_RGB) * GS_VALUE_ONE,
                                                   gs_value(noise->fresh_noise),
                                                   gs_value(4 * noise->uncertainty)};
  for (int i = 0; i < 3; i++) {
    in[6 + i] = gs_value(noise->spectrum[0][classes[i]]);
    if (colour)
      in[9 + i] = gs_value((noise->spectrum[1][classes[i]] + noise->spectrum[2][classes[i]]) / 2);
  }
  in[12] = gs_value(noise->level - GS_USUAL_LEVEL);
  in[13] = gs_value(gs_log_blocking(noise->blocking) / 2);
  if (has_history) {
    in[14] = gs_value(noise->motion);
    in[15] = gs_value(noise->renewal / 2);
  }
  gs_layer_apply(&frame->weights->gate, true, in, in + GS_FRAME_FEATURES);
  gs_layer_apply(&frame->weights->frame, false, in, out);
}

static void share_among_experts(GsAdaptiveFrame *frame) {
  float total = 0;
  for (int i = 0; i < GS_EXPERTS; i++)
    total += frame->expert_share[i] = gs_exp2(gs_real(frame->outputs[GS_FRAME_VOTES + i]));
  for (int i = 0; i < GS_EXPERTS; i++)
    frame->expert_share[i] /= total;
}

/* Interpolates each row of sample blocks to the columns of cells. */
static void spread_noise_map(GsAdaptiveFrame *frame) {
  const GsCameraNoise *noise = frame->noise;
  float step = (float)(noise->columns * gs_cell_size(frame)) / (float)frame->job->src.width;
  for (int x = 0; x < frame->cells_x; x++) {
    float place = ((float)x + 0.5F) * step + 0.5F, way = place - (float)(int)place;
    const float *left = noise->map + gs_index_within((int)place - 1, noise->columns);
    const float *right = noise->map + gs_index_within((int)place, noise->columns);
    for (int row = 0, at = 0; row < noise->rows; row++, at += noise->columns)
      gs_samples_row(&frame->noise_map, row)[x] = gs_value(left[at] + way * (right[at] - left[at]));
  }
}

/* The logarithm of the share of coarse luma's noise that may be left without denoising it. */
static float harmless_share(const GsAdaptiveFrame *frame) {
  const GsCameraNoise *noise = frame->noise;
  return frame->weights->blotchy - noise->level - noise->spectrum[0][GS_CLASS_HALF_LOW];
}

static bool needs_coarse_luma(const GsAdaptiveFrame *frame) {
  return frame->max_history_weight < GS_Q15_ONE * GS_LONG_HISTORY_WEIGHT ||
         fmaxf(gs_camera_correlated(frame->noise), GS_LEFT_BY_AVERAGING) > harmless_share(frame);
}

void gs_review_coarse_luma(GsAdaptiveFrame *frame) {
  if (frame->scales[0] > 1 || harmless_share(frame) >= 0)
    return;
  const GsSamples *variance = &frame->average.state[GS_STATE_VARIANCE + GS_BLEND_FINE];
  int most = (int)(GS_Q15_ONE * gs_exp2(2 * fmaxf(harmless_share(frame), GS_SETTLED)));
  int unsettled = 0;
  for (int y = 0; y < frame->cells_y; y++) {
    const int16_t *row = gs_samples_row(variance, y);
    for (int x = 0; x < frame->cells_x; x++)
      unsettled += row[x] > most;
  }
  if (unsettled > GS_UNSETTLED_SHARE * frame->cells_x * frame->cells_y)
    frame->scales[0] = gs_scales_of(&frame->job->src, 0);
}

void gs_adaptive_set_up(GsAdaptiveFrame *frame, bool has_history) {
  const GsJob *job = frame->job;
  frame->max_history_weight = (int16_t)(has_history * ceil(GS_Q15_ONE * GS_MAX_HISTORY_WEIGHT *
                                                           gs_adaptive_temporal(&job->params)));
  for (int i = 0; i < 1 << (GS_SAMPLE_DEPTH - GS_LEVEL_TABLE_BITS); i++) {
    float brightness = ((float)i + 0.5F) * (1 << GS_LEVEL_TABLE_BITS) + GS_SAMPLE_MIN;
    frame->level[i] = gs_value(gs_camera_curve_at(frame->noise->curve, brightness));
  }
  spread_noise_map(frame);

  run_frame_layers(frame, has_history, frame->outputs);
  share_among_experts(frame);
  frame->scales[0] = needs_coarse_luma(frame) ? gs_scales_of(&job->src, 0) : 1;
  frame->scales[1] = frame->channels > 1 ? gs_scales_of(&job->src, 1) : 0;
}
