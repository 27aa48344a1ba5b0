/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Scales the model's inputs to one frame's noise, and blends its experts for that frame. */
#include "methods/adaptive/model/model.h"

#include <math.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsFeatureKernels, gs_feature_kernels, gs_features)
GS_DEFINE_DISPATCH(GsModelKernels, gs_model_kernels, gs_model)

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

static void set_comparison(GsModel *model) {
  const GsAdaptiveFrame *frame = model->frame;
  int first = frame->effort.downscale;
  for (int size = 0; size < GS_HAAR_SIZES; size++) {
    float parts = size ? 1 : 4; /* that are added up */
    model->per_activity[size] =
        per_noise(frame, 0, first + size, first + size) / (4 * GS_NOISE_ACTIVITY * parts);
  }
  model->per_drift = per_noise(frame, 0, first + 1, first + 2);
  if (frame->channels == 1)
    return;
  first -= frame->average.plane[1].shift_x;
  for (int size = 1; size < GS_HAAR_SIZES; size++)
    model->per_chroma[size - 1] =
        per_chroma(frame, first + size, first + size, 2 * 4 * GS_NOISE_ACTIVITY);
  model->per_chroma[2] = per_chroma(frame, first + 1, first + 2, 2);
}

/* Of a half cell's mean and detail, the less noisy counts more. */
static void set_lines(GsModel *model) {
  const GsAdaptiveFrame *frame = model->frame;
  float of_mean = per_noise(frame, 0, frame->effort.downscale + 1, frame->effort.downscale + 1);
  float of_detail = per_noise(frame, 0, frame->effort.downscale, frame->effort.downscale);
  float mean = of_mean * of_mean / 2, both = mean + 2 * of_detail * of_detail;
  model->line_share = (int16_t)(GS_Q15_ONE * (mean / both));
  model->per_line = sqrtf(both) / 16;
}

/* `values` has those of one expert after another, `count` in all. */
static void blend_values(const GsAdaptiveFrame *frame, const int16_t *values, int count,
                         int16_t *mean) {
  int each = count / GS_EXPERTS;
  for (int i = 0; i < each; i++) {
    float sum = 0;
    for (int expert = 0; expert < GS_EXPERTS; expert++)
      sum += frame->expert_share[expert] * gs_real(values[expert * each + i]);
    mean[i] = gs_value(sum);
  }
}

static void blend_experts(GsModel *model) {
  const GsAdaptiveFrame *frame = model->frame;
  const GsAdaptiveWeights *table = frame->weights;
  const GsLayer *layers[] = {&table->input, &table->near, &table->wide, &table->output};
  GsBlendedLayer *means[] = {&model->input, &model->mixer[0], &model->mixer[1], &model->output};
  for (size_t i = 0; i < sizeof layers / sizeof layers[0]; i++) {
    const GsLayer *layer = layers[i];
    blend_values(frame, layer->weights, layer->inputs * layer->outputs, means[i]->weights);
    blend_values(frame, layer->biases, layer->outputs, means[i]->biases);
  }
  for (int i = 0; i < GS_MODEL_WIDTH; i++)
    model->input.biases[i] =
        gs_value(gs_real(model->input.biases[i] + frame->outputs[GS_FRAME_BIASES + i]));
}

GsModel gs_model_for(const GsAdaptiveFrame *frame) {
  GsModel model = {.frame = frame};
  blend_experts(&model);
  set_comparison(&model);
  set_lines(&model);
  model.correlated = gs_value(gs_camera_correlated(frame->noise));
  return model;
}
