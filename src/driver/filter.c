/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The driver: owns a stream's memory and history, and turns frames into jobs for a method. */
#include <math.h>
#include <stdlib.h>

#include "driver/block.h"
#include "driver/fingerprint.h"
#include "driver/noise_view.h"
#include "driver/params.h"
#include "graph/graph.h"
#include "graph/view.h"
#include "noise/camera/tracker.h"
#include "noise/immerkaer/immerkaer.h"
#include "noise/immerkaer/tracker.h"

/* What is remembered of progressive frames, or of one field. */
typedef struct Past {
  int height; /* a field's depends on whether it came interleaved */
  GsTracker tracker;
  GsBlock camera, history;
  bool camera_known;    /* camera holds a GsCameraTracker of this stream */
  bool continues;       /* history holds the picture before the next one */
  uint64_t fingerprint; /* of that picture, */
  GsParams params;      /* and what it was filtered with */
} Past;

enum { WHOLE, TOP, BOTTOM, PASTS };

struct GsFilter {
  GsPicture shape; /* of the last frame; its pointers are stale */
  GsMethodId method;
  GsBlock scratch, work;
  GsBlock denoised; /* for view=noise */
  Past past[PASTS];
};

static void release_all(GsFilter *filter) {
  gs_block_release(&filter->scratch);
  gs_block_release(&filter->work);
  gs_block_release(&filter->denoised);
  for (int i = 0; i < PASTS; i++) {
    gs_block_release(&filter->past[i].camera);
    gs_block_release(&filter->past[i].history);
    filter->past[i].continues = filter->past[i].camera_known = false;
  }
}

GsFilter *gs_filter_new(void) { return calloc(1, sizeof(GsFilter)); }

void gs_filter_free(GsFilter *filter) {
  if (filter)
    release_all(filter);
  free(filter);
}

static void forget(Past *past) {
  past->tracker = (GsTracker){0};
  past->continues = past->camera_known = false;
}

void gs_filter_reset(GsFilter *filter) {
  for (int i = 0; i < PASTS; i++)
    forget(&filter->past[i]);
}

static bool same_shape(const GsPicture *a, const GsPicture *b) {
  return a->format == b->format && a->width == b->width && a->height == b->height &&
         a->limited_range == b->limited_range;
}

static bool is_valid(const GsPicture *p) {
  if (!p->format || p->width < 1 || p->height < 1 || p->width > GS_MAX_SIZE ||
      p->height > GS_MAX_SIZE)
    return false;
  for (int plane = 0; plane < gs_picture_planes(p); plane++)
    if (!p->data[plane] || gs_picture_rows(p, plane) < gs_channel_height(p, plane))
      return false;
  return true;
}

static size_t size_for(size_t (*size)(const GsPicture *), const GsPicture *picture) {
  return size ? size(picture) : 0;
}

static bool uses_camera(const GsMethod *method) { return method->noise != GS_NOISE_IMMERKAER; }

/* Gives the job its slices and memory. */
static bool provide(GsFilter *filter, Past *past, const GsMethod *method, GsJob *job) {
  const GsPicture *src = &job->src;
  int threads = job->executor && job->executor->threads > 1 ? job->executor->threads : 1;
  job->slices = threads < gs_slice_limit(src) ? threads : gs_slice_limit(src);

  bool camera = uses_camera(method);
  size_t shared =
      gs_larger(camera ? gs_sampling_scratch_size(src) : gs_immerkaer_scratch_size(src),
                gs_larger(gs_graph_view_scratch_size(src), gs_noise_view_scratch_size(src)));
  GsArena rounded = {0}, denoised = {0};
  if (job->params.view == GS_VIEW_NOISE)
    gs_take_picture_like(&denoised, src);
  gs_arena_take(&rounded, gs_larger(shared, size_for(method->scratch_size, src)));
  job->scratch_size = rounded.used;
  if (job->scratch_size > SIZE_MAX / 2 / job->slices ||
      !gs_block_reserve(&filter->scratch, job->scratch_size * job->slices) ||
      !gs_block_reserve(&filter->work, gs_larger(size_for(method->work_size, src),
                                                 camera ? gs_camera_work_size() : 0)) ||
      !gs_block_reserve(&filter->denoised, denoised.used) ||
      !gs_block_reserve(&past->camera, camera ? gs_camera_tracker_size(src) : 0) ||
      !gs_block_reserve(&past->history, size_for(method->history_size, src)))
    return false;
  job->scratch = filter->scratch.data;
  job->work = filter->work.data;
  job->history = past->history.data;
  job->fresh = !past->continues;
  return true;
}

static bool is_repeat(Past *past, const GsJob *job) {
  const GsParams *now = &job->params, before = past->params;
  uint64_t last = past->fingerprint;
  past->fingerprint = gs_fingerprint(job);
  past->params = *now;
  return past->continues && past->fingerprint == last && now->sigma == before.sigma &&
         now->temporal == before.temporal && now->chroma == before.chroma &&
         fmin(now->alpha, 1) == fmin(before.alpha, 1);
}

/* Sets `estimated` if it makes a new estimate. */
static GsNoise find_noise(Past *past, GsNoiseSource source, const GsJob *job, bool *estimated) {
  double given = job->params.sigma;
  if (given >= 0 || source != GS_NOISE_IMMERKAER)
    past->tracker = (GsTracker){0};
  if (given >= 0 && source != GS_NOISE_CAMERA) {
    past->camera_known = false;
    return (GsNoise){.sigma = given};
  }
  if (source == GS_NOISE_IMMERKAER) {
    *estimated |= gs_tracker_update(&past->tracker, job);
    return (GsNoise){.sigma = past->tracker.sigma};
  }

  GsCameraTracker *tracker = (GsCameraTracker *)past->camera.data;
  if (job->repeat) /* its own estimate would be the last one */
    *estimated |= given < 0 && job->params.noise_interval == 1;
  else
    *estimated |= gs_camera_update(tracker, past->camera_known, job);
  past->camera_known = true;
  const GsCameraNoise *camera = &tracker->noise;
  if (source == GS_NOISE_CAMERA_LUMA)
    return (GsNoise){.sigma = gs_camera_luma_sigma(camera, &job->src)};
  return (GsNoise){given >= 0 ? given : gs_camera_sigma(camera, &job->src), camera, tracker->cut};
}

/* Returns whether the method ran, and so brought its history up to date. */
static bool filter_or_copy(const GsMethod *method, const GsJob *job, const GsNoise *noise) {
  if (gs_params_only_copy(&job->params)) {
    gs_picture_copy_columns(&job->src, &job->dst, job->src.width);
    return false;
  }
  method->filter(job, noise);
  return true;
}

/* Filters a progressive picture or one field, and adds its noise level to the report's. */
static bool run_job(GsFilter *filter, Past *past, GsJob job, GsReport *report) {
  const GsMethod *method = gs_method(job.params.method);
  /* These are adaptive's alone. Elsewhere frames are compared unless each is on its own. */
  if (method->noise == GS_NOISE_CAMERA_LUMA) {
    job.params.temporal = job.params.noise_interval != 1;
    job.params.effort = GS_EFFORT_FULL;
  }
  if (job.src.height != past->height ||
      (uses_camera(method) && job.params.effort != past->params.effort))
    forget(past);
  past->height = job.src.height;
  if (!provide(filter, past, method, &job))
    return false;

  job.repeat = uses_camera(method) && is_repeat(past, &job);
  GsNoise noise = find_noise(past, method->noise, &job, &report->estimated);
  job.sigma = noise.sigma;
  report->sigma += job.sigma;

  past->continues = false;
  if (job.params.view == GS_VIEW_GRAPH) {
    gs_graph_view_draw(&job);
  } else if (job.params.view == GS_VIEW_NOISE) {
    GsJob denoising = job;
    denoising.params = gs_noise_view_params(job.params);
    denoising.dst = gs_take_picture_like(&(GsArena){filter->denoised.data, 0}, &job.dst);
    past->continues = filter_or_copy(method, &denoising, &noise);
    gs_noise_view_draw(&job, &denoising.dst);
  } else {
    past->continues = filter_or_copy(method, &job, &noise);
  }
  return true;
}

static bool run_frame(GsFilter *filter, GsJob job, GsScan scan, GsReport *report) {
  Past *past = filter->past;
  if (scan == GS_SCAN_PROGRESSIVE || (scan == GS_SCAN_INTERLEAVED && job.src.height == 1)) {
    past[TOP].continues = past[BOTTOM].continues = false;
    return run_job(filter, &past[WHOLE], job, report);
  }
  past[WHOLE].continues = false;
  if (scan != GS_SCAN_INTERLEAVED)
    return run_job(filter, &past[scan == GS_SCAN_TOP_FIELD ? TOP : BOTTOM], job, report);

  for (int parity = 0; parity < 2; parity++) {
    GsJob field = job;
    field.src = gs_picture_field(&job.src, parity);
    field.dst = gs_picture_field(&job.dst, parity);
    if (!run_job(filter, &past[TOP + parity], field, report))
      return false;
  }
  report->sigma /= 2;
  return true;
}

GsStatus gs_filter_run(GsFilter *filter, const GsParams *params, const GsPicture *src,
                       const GsPicture *dst, GsScan scan, const GsExecutor *executor,
                       GsReport *report) {
  if (!gs_params_are_valid(params) || !is_valid(src) || !is_valid(dst) || !same_shape(src, dst) ||
      (unsigned)scan > GS_SCAN_BOTTOM_FIELD)
    return GS_ERROR_INVALID;
  size_t max_pixels = gs_method_info(params->method)->max_pixels;
  if (max_pixels && (size_t)src->width * src->height > max_pixels)
    return GS_ERROR_TOO_LARGE;

  if (!same_shape(src, &filter->shape))
    gs_filter_reset(filter);
  if (!same_shape(src, &filter->shape) || params->method != filter->method)
    release_all(filter);
  filter->shape = *src;
  filter->method = params->method;

  GsJob job = {.src = *src, .dst = *dst, .params = gs_params_resolve(params), .executor = executor};
  if (src->hdr)
    job.params.brighten = 0;
  job.simd = gs_simd_resolve(params->simd);
  job.rows = gs_row_kernels(job.simd);
  GsReport result = {.simd = job.rows->simd};
  if (!run_frame(filter, job, scan, &result)) {
    gs_filter_reset(filter); /* one field may have moved on without the other */
    return GS_ERROR_NO_MEMORY;
  }
  if (params->view == GS_VIEW_SPLIT)
    gs_picture_copy_columns(src, dst, src->width / 2 >> src->format->sub_x << src->format->sub_x);

  result.threshold = gs_link_threshold(result.sigma);
  if (report)
    *report = result;
  return GS_OK;
}
