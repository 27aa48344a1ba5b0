/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The sharpener's constants. They are set by hand: the least squared error would hardly sharpen,
 * since one frame seldom proves that a picture is blurred. */
#include "methods/adaptive/sharpen/sharpen.h"

#include <math.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsSharpenKernels, gs_sharpen_kernels, gs_sharpen)

/* An edge's sharpness is about 0.7, 0.55, 0.41 and 0.25 after a Gaussian blur of 0.4, 0.6, 0.8 and
 * 1.2 pixels. Under a blur of 0.5 a diagonal shows stairs, so the gain begins there, */
#define SHARP 0.634
/* rises so that edges of 0.6 and 0.8 come out at about that width, */
#define SLOPE 10.0
/* and stops where a wider edge would get halos from a 3x3 mask sooner than become narrow. */
#define MAX_GAIN 3.75

/* The allowance is finest detail that denoising may have removed, so that faint detail counts as
 * sharp. Fresh noise is mostly gone by now, and needs only this share of what is left. */
#define FRESH_NOISE 0.012
/* Blotchy noise looks like soft detail. So this share of the frame's noise is added for each octave
 * by which its low frequencies pass its finest. */
#define BLOTCHES 0.005
/* Noise that lasts from frame to frame is mostly a codec's, whose ripples are smooth and stay.
 * Where all of it lasts, the allowance is 1.5 times the noise. Up to a quarter may be the
 * estimate's error. */
#define LASTING_NOISE 2.0
#define DOUBTFUL_SHARE 0.25
/* In 8-bit codes: the finest detail that rounding leaves in a smooth gradient. */
#define ROUNDING 0.04

/* Shrinkage lowers detail that is fainter than the noise, however sharp: a star by a third. Such
 * detail is too faint to show stairs, and this gain gives about half of the loss back. */
#define FAINT_GAIN 0.95

/* Beside a step blurred by 0.8 pixels, the detail is at most this share of the 3x3 range. */
#define STEP_DETAIL 0.15

GsSharpening gs_sharpening_for(const GsAdaptiveFrame *frame) {
  double lambda = frame->job->params.lambda * (1 << GS_GAIN_BITS);
  double lasting = 1 - gs_exp2(2 * frame->noise->fresh_noise);
  double of_noise = FRESH_NOISE + LASTING_NOISE * fmax(lasting - DOUBTFUL_SHARE, 0);
  /* A codec that leaves steps between its blocks has errors as large everywhere. */
  double least = ROUNDING * (1 << (GS_SAMPLE_DEPTH - 8)) + frame->noise->blocking;
  const float *spectrum = frame->noise->spectrum[0];
  least += BLOTCHES * gs_exp2(frame->noise->level) *
           fmaxf(spectrum[GS_CLASS_LOW] - spectrum[GS_CLASS_FINEST], 0);
  return (GsSharpening){
      .gain = (float)(lambda * SLOPE * SHARP),
      .slope = (float)(lambda * SLOPE),
      .max_gain = (float)(lambda * MAX_GAIN),
      .faint_gain = (float)(lambda * FAINT_GAIN),
      .of_noise = (float)of_noise,
      .least = (float)ldexp(least, GS_TILE_SUM_BITS),
      .step_detail = (int16_t)lround(GS_Q15_ONE * 2 * STEP_DETAIL),
  };
}
