/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/stream.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "driver/params.h"
#include "methods/adaptive/adaptive.h"
#include "methods/adaptive/layout.h"
#include "methods/adaptive/scenes.h"

static GsCameraNoise noise_of(const Model *model, const GsPicture *picture) {
  GsSampleGrid grid = gs_sample_grid(picture, model->effort);
  GsCameraNoise noise = {.window = {0, 12 - picture->format->depth},
                         .columns = grid.columns,
                         .rows = grid.rows,
                         .level = (float)log2(16 * model->sigma),
                         .fresh_noise = (float)(-0.3 * model->uneven),
                         .uncertainty = 0.1F,
                         .blocking = (float)(3 * model->uneven),
                         .motion = (float)(0.4 * model->uneven),
                         .renewal = (float)(-0.7 * model->uneven)};
  for (int i = 0; i < GS_BINS; i++)
    noise.curve[i] = (float)(log2(16 * model->sigma) + model->uneven * 0.4 * sin((i - 16) / 8.0));
  for (int i = 0; i < GS_MAX_SAMPLE_BLOCKS; i++)
    noise.map[i] = (float)(model->uneven * 0.3 * sin(2.0 * i));
  for (int c = 0; c < 3; c++)
    for (int k = 0; k < GS_CLASSES; k++)
      noise.spectrum[c][k] = (float)(model->uneven * (0.2 * fabs(k - 4.0) - 0.4 - 0.2 * c));
  return noise;
}

static void *zeroed(size_t size) {
  size += -size % GS_ALIGN;
  void *memory = aligned_alloc(GS_ALIGN, size);
  if (!memory)
    abort();
  return memset(memory, 0, size);
}

Stream stream_new(const char *format, Shape shape, const Model *model) {
  const GsMethod *method = gs_method(GS_METHOD_ADAPTIVE);
  GsPicture picture = {
      .format = gs_format_find(format), .width = shape.width, .height = shape.height};
  Stream stream = {format, .job = {.params = adaptive_params(),
                                   .simd = gs_simd_resolve(GS_SIMD_AUTO),
                                   .history = zeroed(method->history_size(&picture)),
                                   .fresh = true,
                                   .work = zeroed(method->work_size(&picture)),
                                   .scratch = zeroed(method->scratch_size(&picture)),
                                   .slices = 1}};
  stream.job.rows = gs_row_kernels(stream.job.simd);
  stream.job.params.alpha = model->alpha;
  stream.job.params.lambda = model->lambda;
  stream.job.params.temporal = model->temporal;
  stream.job.params.effort = model->effort;
  stream.given =
      (Given){noise_of(model, &picture),       {0}, model->alpha, model->lambda, model->temporal,
              model->effort == GS_EFFORT_FAST, 0,   {0}};
  stream.given.sigma = 16 * model->sigma;
  picture.limited_range = shape.limited;
  stream.job.sigma = stream.given.sigma / gs_samples_per_level(&picture, stream.given.noise.window);
  stream.weights = weights_of(&stream.given);
  return stream;
}

void stream_free(Stream *stream) {
  free(stream->job.history);
  free(stream->job.work);
  free(stream->job.scratch);
}

Image stream_filter(Stream *stream, const Image *input) {
  Frame src = frame_new(stream->format, input->shape, 0, 0);
  Frame dst = frame_new(stream->format, input->shape, 0, 0);
  frame_put(&src, input);
  stream->job.src = src.picture;
  stream->job.dst = dst.picture;
  gs_adaptive_filter(&stream->job, &(GsNoise){.camera = &stream->given.noise}, stream->weights);
  stream->job.fresh = false;

  GsAdaptiveFrame frame = {.job = &stream->job, .noise = &stream->given.noise};
  gs_adaptive_lay_out(&frame);
  stream->given.motion = frame.followed;
  stream->given.light = ((const GsAdaptiveHistory *)stream->job.history)->light;
  Image output = frame_get(&dst);
  frame_free(&src);
  frame_free(&dst);
  return output;
}
