/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/brighten/brighten.h"

#include <math.h>

#include "methods/adaptive/brighten/exposure.h"
#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsBrightenKernels, gs_brighten_kernels, gs_brighten)

/* Grey of 16 bits may be seen through a window that the lifted picture would not fit in. It is
 * lifted as it is stored, which loses nothing at that depth. */
static bool lifts_stored_samples(const GsPicture *picture) {
  return picture->format->depth > GS_SAMPLE_DEPTH;
}

GsToneCurve gs_tone_curve_for(const GsAdaptiveFrame *frame) {
  /* The library is not told the matrix, so each factor is the larger of BT.601's and BT.709's. */
  static const double of_yuv[3][2] = {{0, 1.575}, {-0.344, -0.714}, {1.856, 0}};
  static const double of_opponents[3][2] = {{1, 2.0 / 3}, {0, -4.0 / 3}, {-1, 2.0 / 3}};
  const GsPicture *picture = &frame->job->src;
  GsRange range = gs_range(picture);
  GsBounds legal = lifts_stored_samples(picture)
                       ? (GsBounds){(int16_t)range.black, (int16_t)range.white}
                       : gs_legal_luma(picture, frame->noise->window);
  /* gs_exp2() gives the same bits everywhere, which the C library's does not. */
  GsToneCurve curve = {
      fmaxf(gs_exp2((float)gs_lift_in_stops(frame)), 1), legal.low, legal.high, {{0}}};
  const double(*factors)[2] = picture->format->family == GS_RGB ? of_opponents : of_yuv;
  for (int i = 0; i < 6; i++)
    curve.primaries[i / 2][i % 2] = (int16_t)lround(GS_Q15_ONE * factors[i / 2][i % 2] / 4);
  return curve;
}

/* With this much more for each stop, the largest lift smooths as the preset camera-strong does. */
#define ALPHA_PER_STOP 0.2
/* In codes: the standard deviation of rounding. Thresholds follow the noise, so where there is
 * little, it takes more to smooth the steps between codes. */
#define ROUNDING_NOISE 0.29

double gs_alpha_for_lift(const GsAdaptiveFrame *frame) {
  double noise_in_codes = gs_exp2(frame->noise->level - (float)frame->noise->window.shift);
  double per_stop = fmax(ALPHA_PER_STOP, ROUNDING_NOISE / noise_in_codes);
  return fmin(frame->job->params.alpha * (1 + per_stop * gs_lift_in_stops(frame)), GS_MAX_STRENGTH);
}

/* Takes the row through a picture of one row, since the job's output must not be read. */
static void write_as_stored(const GsAdaptiveFrame *frame, const GsBrightener *brightener, int y,
                            int16_t *const row[3], int16_t *const spare[3]) {
  const GsJob *job = frame->job;
  GsPicture one_row = job->dst;
  one_row.data[0] = (uint8_t *)spare[1]; /* which grey has no use for */
  one_row.stride[0] = 0;
  gs_sample_kernels(job->simd)->write(&one_row, &job->src, frame->noise->window, y, row,
                                      frame->bounds[y], spare);
  job->rows->read(&one_row, y, row);
  gs_brighten_kernels(job->simd)->lift_luma(brightener->curve, row[0], NULL, job->src.width);
  job->rows->write(&job->dst, &job->src, y, row);
}

void gs_write_brightened(const GsAdaptiveFrame *frame, const GsBrightener *brightener, int y,
                         int16_t *const row[3], int16_t *const spare[3]) {
  const GsJob *job = frame->job;
  const GsBrightenKernels *kernels = gs_brighten_kernels(job->simd);
  if (lifts_stored_samples(&job->src)) {
    write_as_stored(frame, brightener, y, row, spare);
    return;
  }
  if (row[1]) {
    gs_row_extend(row[0], job->src.width, 1); /* for an odd width */
    kernels->lift_chroma(brightener, row, gs_channel_width(&job->src, 1), job->src.format->sub_x);
  }
  kernels->lift_luma(brightener->curve, row[0], frame->channels > 1 ? brightener->peak : NULL,
                     job->src.width);
  gs_sample_kernels(job->simd)->write(&job->dst, &job->src, frame->noise->window, y, row,
                                      frame->bounds[y], spare);
}
