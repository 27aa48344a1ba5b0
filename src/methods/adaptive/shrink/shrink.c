/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The thresholds of each frequency, from the noise's spectrum and the trained table. */
#include "methods/adaptive/shrink/shrink.h"

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsShrinkKernels, gs_shrink_kernels, gs_shrink)
GS_DEFINE_DISPATCH(GsThresholdKernels, gs_threshold_kernels, gs_threshold)

static float trained_threshold(const GsAdaptiveFrame *frame, int chroma, int scale, int frequency) {
  float sum = 0;
  for (int i = 0; i < GS_EXPERTS; i++)
    sum += frame->expert_share[i] * frame->weights->thresholds[2 * i + chroma][scale][frequency];
  return sum;
}

/* The logarithm of a frequency's threshold, in the transform's units. Each cell's map is added
 * to it later. */
static float factor_of(const GsAdaptiveFrame *frame, int channel, int level, int frequency,
                       bool cored) {
  static const float transform_gain[2] = {1, 0.6142232F}; /* at even and odd frequencies */
  const float *spectrum = frame->noise->spectrum[channel];
  int scale = frame->pyramid[channel][level].shift_x, u = frequency % 4, v = frequency / 4;
  if (cored)
    return trained_threshold(frame, 1, scale, 15) + spectrum[GS_CLASS_FINEST];
  return trained_threshold(frame, channel > 0, scale, frequency) + transform_gain[u % 2] +
         transform_gain[v % 2] + spectrum[gs_frequency_class(level, u, v)];
}

GsShrinkage gs_shrinkage_for(const GsAdaptiveFrame *frame, int chroma, int level) {
  static const int maps[2][GS_SCALES][2] = {{{1, 0}, {2, 1}, {3, 2}, {3, 3}},
                                            {{0, 0}, {1, 0}, {1, 1}, {1, 1}}};
  int scale = frame->pyramid[chroma][level].shift_x, first = chroma ? GS_MAP_CHROMA : GS_MAP_LUMA;
  /* Only luma's finest scale gains much from more windows. */
  GsShrinkage result = {.map = {first + maps[chroma][scale][0], first + maps[chroma][scale][1],
                                !chroma && level < GS_TILTS ? GS_MAP_TILT + level : -1},
                        .grids = chroma || level ? GS_GRID_EVEN : frame->effort.finest_luma_grids,
                        .cored = chroma && !level && frame->effort.cores_finest_chroma};
  float factor[2][16], most = GS_LOG_OF_ZERO;
  for (int plane = 0; plane <= chroma; plane++) {
    for (int i = 1; i < 16; i++) {
      factor[plane][i] = factor_of(frame, chroma + plane, level, i, result.cored);
      most = factor[plane][i] > most ? factor[plane][i] : most;
    }
  }
  for (int plane = 0; plane <= chroma; plane++)
    for (int i = 1; i < 16; i++)
      result.share[plane][i] = (int16_t)(GS_Q15_ONE * gs_exp2(factor[plane][i] - most) + 0.5F);
  result.offset =
      gs_value(gs_real(frame->outputs[GS_FRAME_FACTORS + chroma * GS_SCALES + scale]) +
               gs_log_factor(gs_adaptive_alpha(&frame->job->params)) + most - (float)level);
  return result;
}
