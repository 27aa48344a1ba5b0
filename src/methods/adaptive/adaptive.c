/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The adaptive method: averages over time along the motion, smooths what noise is left at four
 * scales, and sharpens. This file orders the passes; docs/adaptive.md explains them. */
#include <string.h>

#include "methods/adaptive/kernels.h"
#include "methods/adaptive/layout.h"
#include "methods/adaptive/settings.h"
#include "simd/cpu.h"

GS_DEFINE_DISPATCH(AdSampleKernels, ad_sample_kernels, ad_sample)
GS_DEFINE_DISPATCH(AdMotionKernels, ad_motion_kernels, ad_motion)
GS_DEFINE_DISPATCH(AdTimeKernels, ad_time_kernels, ad_time)
GS_DEFINE_DISPATCH(AdScaleKernels, ad_scale_kernels, ad_scale)
GS_DEFINE_DISPATCH(AdSharpenKernels, ad_sharpen_kernels, ad_sharpen)

/* A band belongs to the slice that has its first row. */
static AdRows bands_of(const GsSlice *slice) {
  return (AdRows){(slice->begin + AD_BLOCK - 1) / AD_BLOCK, (slice->end + AD_BLOCK - 1) / AD_BLOCK};
}

/* The channels that are read and written with luma row y. */
static int channels_at(const AdFrame *frame, int y) {
  return y & frame->job->src.format->sub_y ? 1 : frame->channels;
}

static void predict(const AdFrame *frame, int band, const GsSlice *slice, AdPrediction *out) {
  for (int i = 0; i < 3 * AD_BLOCK; i++)
    out->row[i / AD_BLOCK][i % AD_BLOCK] = ad_scratch_row(frame->job, slice, i);
  ad_motion_kernels(frame->job->simd)->predict(frame, band, out);
}

static void read_band(const AdFrame *frame, int band) {
  AdRows rows = ad_band_rows(frame, band);
  for (int y = rows.begin; y < rows.end; y++) {
    int16_t *row[3] = {0};
    for (int c = 0; c < channels_at(frame, y); c++)
      row[c] = ad_row(&frame->average[c][0], y >> frame->average[c][0].shift_y);
    memcpy(frame->bounds[y], frame->settings.legal, sizeof frame->bounds[y]);
    ad_sample_kernels(frame->job->simd)->read(frame->job, y, row, frame->bounds[y]);
    for (int c = 0; c < channels_at(frame, y); c++)
      gs_row_extend(row[c], frame->average[c][0].width, AD_BLOCK);
  }
}

static void compare_pass(const GsJob *job, const GsSlice *slice, void *data) {
  const AdFrame *frame = data;
  AdRows bands = bands_of(slice);
  for (int band = bands.begin; band < bands.end; band++) {
    read_band(frame, band);
    if (!frame->settings.linked)
      continue;
    AdPrediction prediction;
    ad_motion_kernels(job->simd)->search(frame, band);
    predict(frame, band, slice, &prediction);
    ad_time_kernels(job->simd)->compare(frame, band, &prediction);
  }
}

static void build_scales(const AdFrame *frame, const AdPlane scales[AD_SCALES], int band) {
  AdRows in_picture = ad_band_rows(frame, band), rows = ad_rows_of(&scales[0], in_picture);
  /* The next frame's vectors may point this far outside. */
  for (int y = rows.begin; y < rows.end; y++)
    gs_row_extend(ad_row(&scales[0], y), scales[0].width, GS_ROW_MARGIN);
  for (int scale = 1; scale < AD_SCALES; scale++)
    ad_scale_kernels(frame->job->simd)
        ->halve(&scales[scale - 1], &scales[scale], ad_rows_of(&scales[scale], in_picture));
}

/* Predicts each band again, which is cheaper than keeping a frame of predictions. */
static void average_pass(const GsJob *job, const GsSlice *slice, void *data) {
  const AdFrame *frame = data;
  bool linked = frame->settings.linked;
  AdRows bands = bands_of(slice);
  for (int band = bands.begin; band < bands.end; band++) {
    AdPrediction prediction;
    if (linked)
      predict(frame, band, slice, &prediction);
    ad_time_kernels(job->simd)->average(frame, band, linked ? &prediction : NULL, slice);
    for (int c = 0; c < frame->channels; c++)
      build_scales(frame, frame->average[c], band);
  }
}

static void smooth_pass(const GsJob *job, const GsSlice *slice, void *data) {
  const AdFrame *frame = data;
  for (int c = 0; c < frame->channels; c++)
    for (int scale = 0; scale < AD_SCALES; scale++)
      ad_scale_kernels(job->simd)->smooth(frame, c, scale, slice);
}

typedef struct Correction {
  const AdFrame *frame;
  int scale;
} Correction;

static void correct_pass(const GsJob *job, const GsSlice *slice, void *data) {
  const Correction *correction = data;
  for (int c = 0; c < correction->frame->channels; c++)
    ad_scale_kernels(job->simd)->correct(correction->frame, c, correction->scale, slice);
}

/* Moves a window of five smoothed luma rows down, so that it ends at row y. */
static void advance_window(const AdFrame *frame, int16_t *window[5], int y) {
  int16_t *newest = window[0];
  int last = frame->job->src.height - 1;
  memmove(window, window + 1, 4 * sizeof *window);
  window[4] = newest;
  ad_scale_kernels(frame->job->simd)
      ->corrected_row(frame, 0, 0,
                      y < 0      ? 0
                      : y < last ? y
                                 : last,
                      newest);
  gs_row_extend(newest, frame->job->src.width, 2);
}

static void output_pass(const GsJob *job, const GsSlice *slice, void *data) {
  const AdFrame *frame = data;
  int16_t *window[5], *spare[5];
  for (int i = 0; i < 5; i++) {
    window[i] = ad_scratch_row(job, slice, 3 + i);
    spare[i] = ad_scratch_row(job, slice, 8 + i);
  }
  for (int y = slice->begin - 2; y < slice->begin + 2; y++)
    advance_window(frame, window, y);
  for (int y = slice->begin; y < slice->end; y++) {
    int16_t *row[3] = {ad_scratch_row(job, slice, 0)};
    advance_window(frame, window, y + 2);
    ad_sharpen_kernels(job->simd)->sharpen(frame, y, window, row[0], spare);
    for (int c = 1; c < channels_at(frame, y); c++) {
      row[c] = ad_scratch_row(job, slice, c);
      ad_scale_kernels(job->simd)->corrected_row(frame, c, 0, y >> job->src.format->sub_y, row[c]);
    }
    ad_sample_kernels(job->simd)->write(job, y, row, frame->bounds[y], spare);
  }
}

/* Lays out the frame over the history, and unlinks it if that is of no use. */
static void continue_history(AdFrame *frame) {
  AdHistory *history = frame->job->history;
  if (frame->job->fresh || history->channels != frame->channels)
    frame->settings.linked = false;
  history->newest = !history->newest;
  history->channels = frame->channels;
  ad_lay_out(frame, history->newest);
  if (!frame->settings.linked)
    memset(frame->vectors, 0, sizeof *frame->vectors * frame->blocks_x * frame->blocks_y);
}

_Static_assert(sizeof(AdNoise) <= GS_NOISE_DETAILS * sizeof(double), "the driver caches AdNoise");

static GsNoise estimate(const GsJob *job, GsEffort effort) {
  AdNoise noise = ad_measure_noise(job, effort);
  GsNoise result = {.sigma = ad_sigma(&noise, &job->src)};
  memcpy(result.detail, &noise, sizeof noise);
  return result;
}

/* A sigma from the user sets the level, but the picture still says what kind of noise it is. */
static AdNoise noise_in_use(const GsJob *job, const GsNoise *cached) {
  AdHistory *history = job->history;
  bool continues = history->has_kind && !job->fresh && job->params.temporal > 0;
  history->has_kind = job->params.sigma >= 0;
  AdNoise noise;
  if (!history->has_kind) {
    memcpy(&noise, cached->detail, sizeof noise);
    return noise;
  }
  noise = ad_measure_noise(job, GS_EFFORT_GLANCE);
  if (continues)
    ad_approach(&history->kind, &noise, 0.125);
  else
    history->kind = noise;
  return ad_noise_at(&history->kind, &job->src, job->params.sigma);
}

static void filter(const GsJob *job, const GsNoise *cached) {
  AdNoise noise = noise_in_use(job, cached);
  AdCalibration *calibration = &((AdHistory *)job->history)->calibration;
  bool calibrates = job->params.sigma < 0 && job->params.temporal > 0;
  if (job->fresh || !calibrates)
    *calibration = (AdCalibration){0};
  bool luma_only = job->src.format->family == GS_YUV && !job->params.chroma;
  AdFrame frame = {.job = job,
                   .settings = ad_settings(job, &noise, calibration),
                   .channels = luma_only ? 1 : gs_channels(&job->src)};
  continue_history(&frame);
  gs_run_slices(job, compare_pass, &frame);
  if (calibrates && frame.settings.linked)
    ad_calibrate(calibration, &frame);
  gs_run_slices(job, average_pass, &frame);
  gs_run_slices(job, smooth_pass, &frame);
  for (int scale = AD_SCALES - 1; scale > 0; scale--)
    gs_run_slices(job, correct_pass, &(Correction){&frame, scale});
  gs_run_slices(job, output_pass, &frame);
}

static size_t scratch_size(const GsPicture *picture) {
  return AD_SCRATCH_ROWS * gs_row_pitch(picture->width) * sizeof(int16_t);
}

const GsMethod gs_method_adaptive = {
    .info = {.name = "adaptive",
             .summary = "Best for cameras: follows their noise across scale and time",
             .alpha = 1,
             .lambda = 1},
    .scratch_size = scratch_size,
    .work_size = ad_work_size,
    .history_size = ad_history_size,
    .estimate = estimate,
    .filter = filter,
};
