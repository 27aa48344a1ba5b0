/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/ahead.h"

#include <stdlib.h>
#include <string.h>

#include "methods/adaptive/layout.h"
#include "methods/adaptive/lookahead/lookahead.h"

void filter_clip(const ClipRun *run, const Image *input, int count, Image *output) {
  GsFilter *filter = gs_filter_new();
  GsExecutor executor = test_executor(run->threads);
  Frame frame = frame_new(run->format, input->shape, 3, 0);
  for (int in = 0, out = -(int)run->params.lookahead; out < count; in++, out++) {
    if (in < count) {
      frame_put(&frame, &input[in]);
      if (gs_filter_push(filter, &run->params, &frame.picture, GS_SCAN_PROGRESSIVE,
                         in == run->damaged, &executor) != GS_OK)
        abort();
    }
    if (out >= 0) {
      if (gs_filter_pull(filter, &frame.picture, &executor,
                         run->reports ? run->reports + out : NULL) != GS_OK)
        abort();
      output[out] = frame_get(&frame);
    }
  }
  frame_free(&frame);
  gs_filter_free(filter);
}

void free_images(Image *images, int count) {
  for (int i = 0; i < count; i++)
    image_free(&images[i]);
}

/* Sizes from an arena are multiples of its alignment. */
static void *zeroed(size_t size) {
  void *memory = aligned_alloc(GS_ALIGN, size);
  if (!memory)
    abort();
  return memset(memory, 0, size);
}

static GsAdaptiveFrame laid_out(const GsJob *job, const GsNoise *noise) {
  GsAdaptiveFrame frame = {.job = job, .noise = noise->camera, .channels = gs_channels(&job->src)};
  gs_adaptive_lay_out(&frame);
  return frame;
}

Image stream_filter_ahead(Stream *stream, const Image *frames, int count, MergeCheck *check) {
  Frame src = frame_new(stream->format, frames->shape, 0, 0);
  Frame dst = frame_new(stream->format, frames->shape, 0, 0);
  stream->job.src = src.picture;
  stream->job.dst = dst.picture;
  GsNoise noise = {.camera = &stream->given.noise};
  GsJob back = stream->job;
  back.history = zeroed(gs_adaptive_history_size(&src.picture));
  void *estimate = zeroed(gs_estimate_size(&src.picture));
  bool useful = false;
  for (int i = count - 1; i >= 0; i--) {
    frame_put(&src, &frames[i]);
    back.fresh = i == count - 1;
    useful = gs_adaptive_step_back(&back, &noise, stream->weights, i ? NULL : estimate);
  }
  if (useful)
    gs_adaptive_filter_ahead(&stream->job, &noise, stream->weights,
                             &(GsFuture){estimate, back.history});
  if (useful && check) {
    GsAdaptiveFrame forward = laid_out(&stream->job, &noise), merged = laid_out(&back, &noise);
    check(&forward, estimate, &merged, frames);
  }
  Image output = useful ? frame_get(&dst) : stream_filter(stream, frames);
  stream->job.fresh = false;
  free(back.history);
  free(estimate);
  frame_free(&src);
  frame_free(&dst);
  return output;
}
