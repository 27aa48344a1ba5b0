/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the noise model and the parameters to what the kernels take. */
#include "methods/adaptive/settings.h"

#include <math.h>

#define NOTHING (-31) /* the logarithm that stands for a factor of 0 */

enum { TRAITS = 12, TRAIT_OUTPUTS = GS_MODEL_WIDTH + 2 * GS_SCALES };

static double alpha_of(const GsParams *params) { return params->sigma == 0 ? 0 : params->alpha; }

/* Averaging more than noise explains would leave trails, so alpha only ever lowers it. */
double gs_adaptive_temporal(const GsParams *params) {
  return params->temporal * fmin(alpha_of(params), 1);
}

static float logarithm(double factor) { return factor > 1e-9 ? gs_log2((float)factor) : NOTHING; }

static void apply_traits(const GsAdaptiveFrame *frame, bool has_past, int16_t out[TRAIT_OUTPUTS]) {
  static const int classes[3] = {GS_CLASS_LOW, GS_CLASS_FINEST, GS_CLASS_COARSE};
  const GsFormat *format = frame->job->src.format;
  const GsCameraNoise *noise = frame->noise;
  bool colour = frame->channels > 1;
  int16_t in[TRAITS] = {!has_past * GS_VALUE_ONE,
                        !colour * GS_VALUE_ONE,
                        colour * (format->sub_x + format->sub_y) * GS_VALUE_ONE / 2,
                        (format->family == GS_RGB) * GS_VALUE_ONE,
                        gs_value(noise->renewal),
                        gs_value(4 * noise->uncertainty)};
  for (int i = 0; i < 3; i++) {
    in[6 + i] = gs_value(noise->spectrum[0][classes[i]]);
    if (colour)
      in[9 + i] = gs_value((noise->spectrum[1][classes[i]] + noise->spectrum[2][classes[i]]) / 2);
  }
  gs_layer_apply(&frame->weights->traits, in, out);
}

/* Over 2^level: from a Haar detail of a plane that has been halved `own` times to its ratio to the
 * noise. */
static float per_noise(const GsAdaptiveFrame *frame, int channel, int own, int class_of) {
  int band = class_of == 0 ? GS_CLASS_MIDDLE : class_of == 1 ? GS_CLASS_HALF_FINE : GS_CLASS_COARSE;
  const GsSamples *plane = &frame->average.plane[channel];
  /* 4:2:2 is compared as 4:2:0, by the means of its pairs of rows. */
  float gain = plane->shift_x > plane->shift_y ? 1.5F : 1;
  return gs_exp2((float)own + gain - frame->noise->spectrum[channel][band]);
}

static GsChromaScale per_chroma(const GsAdaptiveFrame *frame, int own, int class_of, float parts) {
  float each[2] = {per_noise(frame, 1, own, class_of), per_noise(frame, 2, own, class_of)};
  float step = (each[0] > each[1] ? each[0] : each[1]) / GS_Q15_ONE;
  return (GsChromaScale){{(int16_t)(each[0] / step), (int16_t)(each[1] / step)}, step / parts};
}

static void set_comparison(GsAdaptiveFrame *frame) {
  GsAdaptiveSettings *settings = &frame->settings;
  int first = frame->halvings;
  for (int size = 0; size < GS_HAAR_SIZES; size++) {
    float parts = size ? 1 : 4; /* that are added up */
    settings->per_activity[size] =
        per_noise(frame, 0, first + size, first + size) / (4 * GS_NOISE_ACTIVITY * parts);
  }
  settings->per_drift = per_noise(frame, 0, first + 1, first + 2);
  if (frame->channels == 1)
    return;
  first -= frame->average.plane[1].shift_x;
  for (int size = 1; size < GS_HAAR_SIZES; size++)
    settings->per_chroma[size - 1] =
        per_chroma(frame, first + size, first + size, 2 * 4 * GS_NOISE_ACTIVITY);
  settings->per_chroma[2] = per_chroma(frame, first + 1, first + 2, 2);
}

/* Of a half cell's mean and detail, the less noisy counts more. */
static void set_lines(GsAdaptiveFrame *frame) {
  float of_mean = per_noise(frame, 0, frame->halvings + 1, frame->halvings + 1);
  float of_detail = per_noise(frame, 0, frame->halvings, frame->halvings);
  float mean = of_mean * of_mean / 2, both = mean + 2 * of_detail * of_detail;
  frame->settings.line_share = (int16_t)(GS_Q15_ONE * (mean / both));
  frame->settings.per_line = sqrtf(both) / 16;
}

/* The logarithm of a frequency's threshold, in the transform's units, before the model's say. */
static float factor_of(const GsAdaptiveFrame *frame, int channel, int own, int frequency,
                       bool cored) {
  static const float transform_gain[2] = {1, 0.6142232F}; /* at even and odd frequencies */
  const float *spectrum = frame->noise->spectrum[channel];
  int scale = frame->pyramid[channel][own].shift_x, u = frequency % 4, v = frequency / 4;
  if (cored)
    return frame->weights->thresholds[1][scale][15] + spectrum[GS_CLASS_FINEST];
  return frame->weights->thresholds[channel > 0][scale][frequency] + transform_gain[u % 2] +
         transform_gain[v % 2] + spectrum[gs_frequency_class(own, u, v)];
}

static bool needs_halvings(const GsAdaptiveFrame *frame) {
  float blotches = frame->noise->level + frame->noise->spectrum[0][GS_CLASS_HALF_LOW];
  return frame->settings.most_past < GS_Q15_ONE * GS_LONG_PAST || blotches > GS_BLOTCHY;
}

static GsShrinkage shrinkage_of(const GsAdaptiveFrame *frame, int chroma, int own,
                                const int16_t *by_scale) {
  static const int maps[2][GS_SCALES][2] = {{{1, 0}, {2, 1}, {3, 2}, {3, 3}},
                                            {{0, 0}, {1, 0}, {1, 1}, {1, 1}}};
  int scale = frame->pyramid[chroma][own].shift_x, first = chroma ? GS_MAP_CHROMA : GS_MAP_LUMA;
  /* Only luma's finest scale gains much from more windows. */
  GsShrinkage result = {.map = {first + maps[chroma][scale][0], first + maps[chroma][scale][1],
                                !chroma && own < GS_TILTS ? GS_MAP_TILT + own : -1},
                        .staggered = !chroma && !own && !frame->halvings,
                        .cored = chroma && !own && frame->halvings};
  float factor[2][16], most = NOTHING;
  for (int plane = 0; plane <= chroma; plane++) {
    for (int i = 1; i < 16; i++) {
      factor[plane][i] = factor_of(frame, chroma + plane, own, i, result.cored);
      most = factor[plane][i] > most ? factor[plane][i] : most;
    }
  }
  for (int plane = 0; plane <= chroma; plane++)
    for (int i = 1; i < 16; i++)
      result.share[plane][i] = (int16_t)(GS_Q15_ONE * gs_exp2(factor[plane][i] - most) + 0.5F);
  result.offset = gs_value(gs_real(by_scale[chroma * GS_SCALES + scale]) +
                           logarithm(alpha_of(&frame->job->params)) + most - (float)own);
  return result;
}

/* Interpolates each row of sites to the columns of cells. */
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

/* From 0 to 1 as the value goes from `from` to `to`. */
static double ramp(double value, double from, double to) {
  return fmin(fmax((value - from) / (to - from), 0), 1);
}

/* These amounts are a matter of taste, and are not fitted: the least squared error would hardly
 * sharpen, since one frame seldom proves that a picture is blurred. */
static void set_sharpening(GsAdaptiveFrame *frame) {
  GsAdaptiveSettings *settings = &frame->settings;
  const GsCameraNoise *noise = frame->noise;
  double renewed = gs_exp2(2 * noise->renewal);
  /* A picture that is sharp already needs little, and a very soft one a wider reach. */
  double sharp = ramp(noise->sharpness, 0.16, 0.23),
         very_soft = 1 - ramp(noise->sharpness, 0.04, 0.12);
  double lambda = frame->job->params.lambda * (1 - 0.75 * sharp);
  /* Noise that lasts is mostly a codec's, and the detail that it dropped is not blur. */
  lambda *= ramp(renewed, 0.1, 0.6) * 0.8 + 0.2;
  settings->near_gain = (int16_t)lround((1 << GS_GAIN_BITS) * lambda * 2.3);
  settings->far_gain = (int16_t)lround((1 << GS_GAIN_BITS) * lambda * (0.3 + very_soft));
  settings->lasting = gs_value(logarithm(1 - renewed) / 2);
  settings->coring = gs_value(logarithm(0.4 * lambda));
  settings->least_step = (int16_t)lround(lambda * (1 << (GS_SAMPLE_DEPTH - 8))); /* rounding's */
  settings->masking = (int16_t)lround(GS_Q15_ONE * lambda / 16 / 8);
  settings->margin = (int16_t)lround(GS_Q15_ONE * 0.55 / fmax(frame->job->params.lambda, 0.55));
  settings->overshoot = (int16_t)lround(GS_Q15_ONE * (0.55 - 0.25 * sharp));
  settings->legal_luma = gs_legal_luma(&frame->job->src, noise->window);
}

void gs_adaptive_set_up(GsAdaptiveFrame *frame, bool has_past) {
  const GsJob *job = frame->job;
  GsAdaptiveSettings *settings = &frame->settings;
  settings->most_past =
      (int16_t)(has_past * ceil(GS_Q15_ONE * GS_MOST_PAST * gs_adaptive_temporal(&job->params)));
  for (int i = 0; i < 1 << (GS_SAMPLE_DEPTH - GS_LEVEL_TABLE_BITS); i++) {
    float brightness = ((float)i + 0.5F) * (1 << GS_LEVEL_TABLE_BITS) + GS_SAMPLE_MIN;
    settings->level[i] = gs_value(gs_camera_curve_at(frame->noise->curve, brightness));
  }
  spread_noise_map(frame);

  int16_t by_traits[TRAIT_OUTPUTS];
  apply_traits(frame, has_past, by_traits);
  for (int i = 0; i < GS_MODEL_WIDTH; i++)
    settings->input_biases[i] = gs_value(gs_real(frame->weights->input.biases[i] + by_traits[i]));
  set_comparison(frame);
  for (int c = 0; c < 2 && c < frame->channels; c++) {
    settings->scales[c] = !c && !needs_halvings(frame) ? 1 : gs_scales_of(&job->src, c);
    for (int own = 0; own < settings->scales[c]; own++)
      settings->shrinkage[c][own] = shrinkage_of(frame, c, own, by_traits + GS_MODEL_WIDTH);
  }

  set_lines(frame);
  set_sharpening(frame);
}
