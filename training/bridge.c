/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lets the training run the library's own sampling, noise model and motion search, so that the
 * tables are fitted to what those really deliver, and lets the tests compare the models in floats
 * with the library. bridge.py calls it. */
#include <stdlib.h>
#include <string.h>

#include "driver/params.h"
#include "methods/adaptive/layout.h"
#include "methods/adaptive/light/light.h"
#include "noise/camera/inference.h"
#include "noise/camera/tracker.h"

/* Raw video: each frame's planes, one after another, without padding. */
typedef struct Clip {
  const char *format;
  uint8_t *data;
  int width, height, frames, limited;
} Clip;

void sample_clip(const Clip *clip, GsSampling *samplings);
void track_clip(const Clip *clip, GsCameraNoise *noise);
double overall_sigma(const char *format, const GsCameraNoise *noise);
float infer_noise(const GsSampling *sampling, GsCameraNoise *noise);
void denoise_clip(const Clip *clip, GsEffort effort, double temporal, const Clip *output,
                  GsCameraNoise *noise, GsVector *vectors, GsLight *light);
void search_frame(const int16_t *now, const int16_t *reference, int pitch, int downscale,
                  GsMotionField *field, const int32_t *noise, float guess_weight);
void measure_light(const Clip *clip, int16_t *past, const GsMotionField *motion, GsLight *light);
const GsEffortSettings *effort_settings(GsEffort effort);

const GsEffortSettings *effort_settings(GsEffort effort) { return gs_effort_settings(effort); }

static void *zeroed(size_t size) {
  size += -size % GS_ALIGN;
  void *memory = aligned_alloc(GS_ALIGN, size);
  if (!memory)
    abort();
  return memset(memory, 0, size);
}

static GsPicture picture_of(const Clip *clip, int frame) {
  GsPicture picture = {.format = gs_format_find(clip->format),
                       .width = clip->width,
                       .height = clip->height,
                       .limited_range = clip->limited};
  size_t size = 0;
  for (int plane = 0; plane < gs_picture_planes(&picture); plane++) {
    picture.data[plane] = clip->data + size;
    picture.stride[plane] = (ptrdiff_t)gs_picture_row_bytes(&picture, plane);
    size += picture.stride[plane] * gs_picture_rows(&picture, plane);
  }
  for (int plane = 0; plane < gs_picture_planes(&picture); plane++)
    picture.data[plane] += frame * size;
  return picture;
}

static GsJob start_job(const Clip *clip) {
  GsJob job = {.src = picture_of(clip, 0), .params = gs_params_default(), .slices = 1};
  job.simd = gs_simd_resolve(GS_SIMD_AUTO);
  job.rows = gs_row_kernels(job.simd);
  job.scratch = zeroed(gs_sampling_scratch_size(&job.src));
  job.work = zeroed(gs_camera_work_size());
  job.history = zeroed(gs_camera_tracker_size(&job.src));
  return job;
}

static void end_job(GsJob *job) {
  free(job->scratch);
  free(job->work);
  free(job->history);
}

void sample_clip(const Clip *clip, GsSampling *samplings) {
  GsJob job = start_job(clip);
  GsWindow window = gs_choose_window(&job.src, job.rows, NULL, -1, NULL);
  for (int frame = 0; frame < clip->frames; frame++) {
    job.src = picture_of(clip, frame);
    gs_sample_noise(&job, window, job.history, frame, &samplings[frame]);
  }
  end_job(&job);
}

void track_clip(const Clip *clip, GsCameraNoise *noise) {
  GsJob job = start_job(clip);
  GsCameraTracker *tracker = job.history;
  for (int frame = 0; frame < clip->frames; frame++) {
    job.src = picture_of(clip, frame);
    gs_camera_update(tracker, frame > 0, &job);
    noise[frame] = tracker->noise;
  }
  end_job(&job);
}

double overall_sigma(const char *format, const GsCameraNoise *noise) {
  GsPicture picture = {.format = gs_format_find(format)};
  return gs_camera_sigma(noise, &picture) * gs_samples_per_level(&picture, noise->window);
}

/* From one sampling alone. Returns the logarithm of the odds of a cut. */
float infer_noise(const GsSampling *sampling, GsCameraNoise *noise) {
  void *work = zeroed(gs_inference_work_size());
  float cut = gs_infer_noise(sampling, gs_simd_resolve(GS_SIMD_AUTO), work, noise);
  free(work);
  return cut;
}

/* method=adaptive with lambda=0. Also gives the noise, vectors and light that each frame used. */
void denoise_clip(const Clip *clip, GsEffort effort, double temporal, const Clip *output,
                  GsCameraNoise *noise, GsVector *vectors, GsLight *light) {
  const GsMethod *method = gs_method(GS_METHOD_ADAPTIVE);
  GsJob tracking = start_job(clip);
  GsCameraTracker *tracker = tracking.history;
  tracking.params.effort = effort;
  tracking.params.temporal = temporal;
  GsJob job = tracking;
  job.params.alpha = method->info.alpha;
  job.params.lambda = 0;
  job.scratch = zeroed(method->scratch_size(&job.src));
  job.work = zeroed(method->work_size(&job.src));
  job.history = zeroed(method->history_size(&job.src));
  for (int i = 0; i < clip->frames; i++) {
    job.src = tracking.src = picture_of(clip, i);
    job.dst = picture_of(output, i);
    job.fresh = i == 0;
    gs_camera_update(tracker, i > 0, &tracking);
    noise[i] = tracker->noise;
    job.sigma = gs_camera_sigma(&noise[i], &job.src);
    method->filter(&job, &(GsNoise){.camera = &noise[i], .cut = tracker->cut});

    GsAdaptiveFrame frame = {.job = &job, .noise = &noise[i]};
    gs_adaptive_lay_out(&frame);
    size_t count = (size_t)frame.followed.columns * frame.followed.rows;
    memcpy(vectors + i * count, frame.followed.vectors, count * sizeof *vectors);
    light[i] = ((const GsAdaptiveHistory *)job.history)->light;
  }
  end_job(&job);
  end_job(&tracking);
}

/* Replaces the last frame's field. Both pictures are padded by GS_ROW_MARGIN all round. */
void search_frame(const int16_t *now, const int16_t *reference, int pitch, int downscale,
                  GsMotionField *field, const int32_t *noise, float guess_weight) {
  enum { ROWS = GS_BLOCK + 2 * GS_ROW_MARGIN };
  size_t bytes = sizeof(GsVector) * field->columns * field->rows;
  GsMotionField last = {field->columns, field->rows, memcpy(zeroed(bytes), field->vectors, bytes)};
  for (int row = 0; row < field->rows; row++) {
    const int16_t *blocks[ROWS], *references[ROWS];
    for (int y = 0; y < (GS_BLOCK >> downscale) + 2 * GS_ROW_MARGIN; y++) {
      blocks[y] = now + ((row * GS_BLOCK >> downscale) + y) * pitch + GS_ROW_MARGIN;
      references[y] = reference + (blocks[y] - now);
    }
    GsBlockRow band = {blocks + GS_ROW_MARGIN,
                       references + GS_ROW_MARGIN,
                       downscale,
                       row,
                       noise + row * field->columns,
                       guess_weight,
                       NULL};
    gs_search_row(gs_simd_resolve(GS_SIMD_AUTO), &band, &last,
                  field->vectors + row * field->columns);
  }
  free(last.vectors);
}

/* From `past`, which is luma without padding, to the clip's first frame. A partial change is kept,
 * so that the model learns to cope with a wrong fit too. */
void measure_light(const Clip *clip, int16_t *past, const GsMotionField *motion, GsLight *light) {
  GsJob job = start_job(clip);
  GsSamples plane = {.width = clip->width, .height = clip->height, .pitch = clip->width};
  plane.data = past;
  GsWindow window = gs_choose_window(&job.src, job.rows, NULL, -1, NULL);
  *light = gs_fit_light(&job, window, &plane, motion).light;
  end_job(&job);
}
