/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the noise model and the parameters to what the kernels take. */
#include "methods/adaptive/settings.h"

#include <math.h>

#include "noise/camera/blocking.h"

/* Averaging more than noise explains would leave trails, so alpha only ever lowers it. */
double gs_adaptive_temporal(const GsParams *params) {
  return params->temporal * fmin(gs_adaptive_alpha(params), 1);
}

static void run_frame_layer(const GsAdaptiveFrame *frame, bool has_history,
                            int16_t out[GS_FRAME_OUTPUTS]) {
  static const int classes[3] = {GS_CLASS_LOW, GS_CLASS_FINEST, GS_CLASS_COARSE};
  const GsFormat *format = frame->job->src.format;
  const GsCameraNoise *noise = frame->noise;
  bool colour = frame->channels > 1;
  int16_t in[GS_FRAME_FEATURES] = {!has_history * GS_VALUE_ONE,
                                   !colour * GS_VALUE_ONE,
                                   colour * (format->sub_x + format->sub_y) * GS_VALUE_ONE / 2,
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
  gs_layer_apply(&frame->weights->frame, in, out);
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

static bool needs_coarse_luma(const GsAdaptiveFrame *frame) {
  const GsCameraNoise *noise = frame->noise;
  float left = fmaxf(gs_camera_correlated(noise), GS_LEFT_BY_AVERAGING);
  return frame->max_history_weight < GS_Q15_ONE * GS_LONG_HISTORY_WEIGHT ||
         noise->level + noise->spectrum[0][GS_CLASS_HALF_LOW] + left > frame->weights->blotchy;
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

  run_frame_layer(frame, has_history, frame->outputs);
  frame->scales[0] = needs_coarse_luma(frame) ? gs_scales_of(&job->src, 0) : 1;
  frame->scales[1] = frame->channels > 1 ? gs_scales_of(&job->src, 1) : 0;
}
