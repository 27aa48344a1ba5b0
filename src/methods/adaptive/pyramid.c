/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/pyramid.h"

#include "methods/adaptive/model/features.h"

void gs_halve_rows(const GsAdaptiveFrame *frame, const GsSamples *finer, const GsSamples *half,
                   int first, int count, int margin) {
  for (int y = first; y < first + count && y < half->height; y++) {
    int16_t *pair[2] = {gs_samples_row(finer, 2 * y), gs_samples_row(finer, 2 * y + 1)};
    gs_feature_kernels(frame->job->simd)->reduce(pair, 1, 1, gs_samples_row(half, y), half->width);
    gs_row_extend(gs_samples_row(half, y), half->width, margin);
  }
}

static void halve_band(const GsAdaptiveFrame *frame, int channel, int scale, int band) {
  const GsSamples *half = &frame->pyramid[channel][scale];
  int rows = GS_BLOCK >> half->shift_y;
  bool searched = half->data == frame->average.searched.data;
  gs_halve_rows(frame, half - 1, half, band * rows, rows, searched ? GS_ROW_MARGIN : 1);
}

void gs_build_pyramid(const GsAdaptiveFrame *frame, int band) {
  for (int c = 0; c < frame->channels; c++)
    for (int scale = 1; scale < (c ? frame->scales[1] : 1 + frame->effort.downscale); scale++)
      halve_band(frame, c, scale, band);
}

static void finish_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const GsAdaptiveFrame *frame = data;
  (void)job;
  for (int band = gs_blocks_in(slice->begin); band < gs_blocks_in(slice->end); band++)
    for (int scale = 1 + frame->effort.downscale; scale < frame->scales[0]; scale++)
      halve_band(frame, 0, scale, band);
}

void gs_finish_pyramid(const GsAdaptiveFrame *frame) {
  if (frame->scales[0] > 1)
    gs_run_slices(frame->job, finish_slice, (void *)frame);
}
