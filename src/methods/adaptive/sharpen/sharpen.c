/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How much to sharpen a frame. */
#include "methods/adaptive/sharpen/sharpen.h"

#include <math.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsSharpenKernels, gs_sharpen_kernels, gs_sharpen)

/* From 0 to 1 as the value goes from `from` to `to`. */
static double ramp(double value, double from, double to) {
  return fmin(fmax((value - from) / (to - from), 0), 1);
}

/* These amounts are a matter of taste, and are not fitted: the least squared error would hardly
 * sharpen, since one frame seldom proves that a picture is blurred. */
GsSharpening gs_sharpening_for(const GsAdaptiveFrame *frame) {
  GsSharpening settings;
  const GsCameraNoise *noise = frame->noise;
  double fresh_share = gs_exp2(2 * noise->fresh_noise);
  /* A picture that is sharp already needs little, and a very soft one a wider reach. */
  double sharp = ramp(noise->sharpness, 0.16, 0.23),
         very_soft = 1 - ramp(noise->sharpness, 0.04, 0.12);
  double lambda = frame->job->params.lambda * (1 - 0.75 * sharp);
  /* Noise that lasts is mostly a codec's, and the detail that it dropped is not blur. */
  lambda *= ramp(fresh_share, 0.1, 0.6) * 0.8 + 0.2;
  settings.near_gain = (int16_t)lround((1 << GS_GAIN_BITS) * lambda * 2.3);
  settings.far_gain = (int16_t)lround((1 << GS_GAIN_BITS) * lambda * (0.3 + very_soft));
  settings.coring = gs_value(gs_log_factor(0.4 * lambda));
  settings.min_step = (int16_t)lround(lambda * (1 << (GS_SAMPLE_DEPTH - 8))); /* rounding's */
  settings.masking = (int16_t)lround(GS_Q15_ONE * lambda / 16 / 8);
  settings.margin = (int16_t)lround(GS_Q15_ONE * 0.55 / fmax(frame->job->params.lambda, 0.55));
  settings.overshoot = (int16_t)lround(GS_Q15_ONE * (0.55 - 0.25 * sharp));
  settings.legal_luma = gs_legal_luma(&frame->job->src, noise->window);
  return settings;
}
