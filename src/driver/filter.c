/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The driver: owns a stream's memory and history, and turns frames into jobs for a method. */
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
typedef struct FieldState {
  int height; /* a field's depends on whether it came interleaved */
  GsTracker tracker;
  GsBlock camera, history;
  bool camera_known;    /* camera holds a GsCameraTracker of this stream */
  bool continues;       /* history holds the picture before the next one */
  uint64_t fingerprint; /* of that picture, */
  GsParams params;      /* and what it was filtered with */
} FieldState;

enum { WHOLE, TOP, BOTTOM, FIELDS };

struct GsFilter {
  GsPicture shape; /* of the last frame; its pointers are stale */
  GsMethodId method;
  GsBlock scratch, work;
  GsBlock denoised; /* for view=noise */
  FieldState fields[FIELDS];
  GsFilter *stand_in; /* takes a copy of the fields, to filter a frame that must leave no trace */
};

static void release_blocks(GsFilter *filter) {
  gs_block_release(&filter->scratch);
  gs_block_release(&filter->work);
  gs_block_release(&filter->denoised);
  for (int i = 0; i < FIELDS; i++) {
    gs_block_release(&filter->fields[i].camera);
    gs_block_release(&filter->fields[i].history);
    filter->fields[i].continues = filter->fields[i].camera_known = false;
  }
}

static void release_all(GsFilter *filter) {
  release_blocks(filter);
  if (filter->stand_in)
    release_blocks(filter->stand_in);
  free(filter->stand_in);
  filter->stand_in = NULL;
}

GsFilter *gs_filter_new(void) { return calloc(1, sizeof(GsFilter)); }

void gs_filter_free(GsFilter *filter) {
  if (filter)
    release_all(filter);
  free(filter);
}

static void forget(FieldState *state) {
  state->tracker = (GsTracker){0};
  state->continues = state->camera_known = false;
}

void gs_filter_reset(GsFilter *filter) {
  for (int i = 0; i < FIELDS; i++)
    forget(&filter->fields[i]);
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
static bool provide(GsFilter *filter, FieldState *state, const GsMethod *method, GsJob *job) {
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
      !gs_block_reserve(&state->camera, camera ? gs_camera_tracker_size(src) : 0) ||
      !gs_block_reserve(&state->history, size_for(method->history_size, src)))
    return false;
  job->scratch = filter->scratch.data;
  job->work = filter->work.data;
  job->history = state->history.data;
  job->fresh = !state->continues;
  return true;
}

/* Compares the job's picture with the last one, and remembers it for the next. */
static bool is_same_picture(FieldState *state, const GsJob *job) {
  uint64_t last = state->fingerprint;
  state->fingerprint = gs_fingerprint(job);
  return state->continues && state->fingerprint == last;
}

/* Sets `estimated` if it makes a new estimate. */
static GsNoise find_noise(FieldState *state, GsNoiseSource source, const GsJob *job,
                          bool *estimated) {
  double given = job->params.sigma;
  if (given >= 0 || source != GS_NOISE_IMMERKAER)
    state->tracker = (GsTracker){0};
  if (given >= 0 && source != GS_NOISE_CAMERA) {
    state->camera_known = false;
    return (GsNoise){.sigma = given};
  }
  if (source == GS_NOISE_IMMERKAER) {
    *estimated |= gs_tracker_update(&state->tracker, job);
    return (GsNoise){.sigma = state->tracker.sigma};
  }

  GsCameraTracker *tracker = (GsCameraTracker *)state->camera.data;
  if (job->repeat) /* its own estimate would be the last one */
    *estimated |= given < 0 && job->params.noise_interval == 1;
  else
    *estimated |= gs_camera_update(tracker, state->camera_known, job);
  state->camera_known = true;
  const GsCameraNoise *reported = &tracker->reported;
  if (source == GS_NOISE_CAMERA_LUMA)
    return (GsNoise){.sigma = gs_camera_luma_sigma(reported, &job->src)};
  return (GsNoise){given >= 0 ? given : gs_camera_sigma(reported, &job->src), &tracker->noise,
                   tracker->cut};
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
static bool run_job(GsFilter *filter, FieldState *state, GsJob job, GsReport *report) {
  const GsMethod *method = gs_method(job.params.method);
  GsParamsChange change = method->classify_change
                              ? method->classify_change(&state->params, &job.params)
                              : GS_CHANGE_OUTPUT_ONLY;
  state->params = job.params;
  if (job.src.height != state->height || change == GS_CHANGE_RESET)
    forget(state);
  state->height = job.src.height;
  if (!provide(filter, state, method, &job))
    return false;

  job.repeat =
      method->classify_change && is_same_picture(state, &job) && change == GS_CHANGE_OUTPUT_ONLY;
  GsNoise noise = find_noise(state, method->noise, &job, &report->estimated);
  job.sigma = noise.sigma;
  report->sigma += job.sigma;
  report->repeated &= job.repeat;

  state->continues = false;
  if (job.params.view == GS_VIEW_GRAPH) {
    gs_graph_view_draw(&job);
  } else if (job.params.view == GS_VIEW_NOISE) {
    GsJob denoising = job;
    denoising.params = gs_noise_view_params(job.params);
    denoising.dst = gs_take_picture_like(&(GsArena){filter->denoised.data, 0}, &job.dst);
    state->continues = filter_or_copy(method, &denoising, &noise);
    gs_noise_view_draw(&job, &denoising.dst);
  } else {
    state->continues = filter_or_copy(method, &job, &noise);
  }
  return true;
}

static bool is_whole(const GsPicture *picture, GsScan scan) {
  return scan == GS_SCAN_PROGRESSIVE || (scan == GS_SCAN_INTERLEAVED && picture->height == 1);
}

static bool run_frame(GsFilter *filter, GsJob job, GsScan scan, GsReport *report) {
  FieldState *fields = filter->fields;
  if (is_whole(&job.src, scan)) {
    fields[TOP].continues = fields[BOTTOM].continues = false;
    return run_job(filter, &fields[WHOLE], job, report);
  }
  fields[WHOLE].continues = false;
  if (scan != GS_SCAN_INTERLEAVED)
    return run_job(filter, &fields[scan == GS_SCAN_TOP_FIELD ? TOP : BOTTOM], job, report);

  for (int parity = 0; parity < 2; parity++) {
    GsJob half = job;
    half.src = gs_picture_field(&job.src, parity);
    half.dst = gs_picture_field(&job.dst, parity);
    if (!run_job(filter, &fields[TOP + parity], half, report))
      return false;
  }
  report->sigma /= 2;
  return true;
}

static GsStatus check(const GsParams *params, const GsPicture *src, const GsPicture *dst,
                      GsScan scan) {
  if (!gs_params_are_valid(params) || !is_valid(src) || !is_valid(dst) || !same_shape(src, dst) ||
      (unsigned)scan > GS_SCAN_BOTTOM_FIELD)
    return GS_ERROR_INVALID;
  size_t max_pixels = gs_method_info(params->method)->max_pixels;
  return max_pixels && (size_t)src->width * src->height > max_pixels ? GS_ERROR_TOO_LARGE : GS_OK;
}

GsStatus gs_filter_run(GsFilter *filter, const GsParams *params, const GsPicture *src,
                       const GsPicture *dst, GsScan scan, const GsExecutor *executor,
                       GsReport *report) {
  GsStatus status = check(params, src, dst, scan);
  if (status != GS_OK)
    return status;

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
  GsReport result = {.repeated = true, .simd = job.rows->simd};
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

static bool copy_field(FieldState *to, const FieldState *from) {
  GsBlock camera = to->camera, history = to->history;
  *to = *from;
  to->camera = camera;
  to->history = history;
  return gs_block_copy(&to->camera, &from->camera) && gs_block_copy(&to->history, &from->history);
}

GsStatus gs_filter_run_aside(GsFilter *filter, const GsParams *params, const GsPicture *src,
                             const GsPicture *dst, GsScan scan, const GsExecutor *executor,
                             GsReport *report) {
  if (!filter->stand_in)
    filter->stand_in = gs_filter_new();
  GsFilter *stand_in = filter->stand_in;
  if (!stand_in)
    return GS_ERROR_NO_MEMORY;
  if (!same_shape(&stand_in->shape, &filter->shape) || stand_in->method != filter->method)
    release_blocks(stand_in);
  stand_in->shape = filter->shape;
  stand_in->method = filter->method;
  for (int i = 0; i < FIELDS; i++)
    if (!copy_field(&stand_in->fields[i], &filter->fields[i]))
      return GS_ERROR_NO_MEMORY;
  return gs_filter_run(stand_in, params, src, dst, scan, executor, report);
}

GsStatus gs_filter_prepare(GsFilter *filter, const GsParams *params, const GsPicture *like,
                           GsScan scan, const GsExecutor *executor) {
  GsStatus status = check(params, like, like, scan);
  if (status != GS_OK)
    return status;
  gs_filter_reset(filter);
  release_all(filter);
  filter->shape = *like;
  filter->method = params->method;

  bool whole = is_whole(like, scan);
  GsJob job = {.params = gs_params_resolve(params), .executor = executor};
  for (int i = whole ? WHOLE : TOP; i <= (whole ? WHOLE : BOTTOM); i++) {
    job.src = !whole && scan == GS_SCAN_INTERLEAVED ? gs_picture_field(like, i - TOP) : *like;
    if (!provide(filter, &filter->fields[i], gs_method(params->method), &job))
      return GS_ERROR_NO_MEMORY;
    gs_block_touch(&filter->fields[i].camera, &job);
    gs_block_touch(&filter->fields[i].history, &job);
  }
  gs_block_touch(&filter->scratch, &job);
  gs_block_touch(&filter->work, &job);
  gs_block_touch(&filter->denoised, &job);
  return GS_OK;
}
