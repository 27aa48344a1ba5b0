/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The driver: owns a stream's memory and history, and turns frames into jobs for a method. */
#include "driver/filter.h"

#include <stdlib.h>

#include "driver/fingerprint.h"
#include "driver/noise_view.h"
#include "driver/params.h"
#include "graph/graph.h"
#include "graph/view.h"
#include "noise/camera/tracker.h"
#include "noise/immerkaer/immerkaer.h"

/* Frees what only looking ahead needs, except for frames that are still held. */
static void release_lookahead(GsFilter *filter) {
  if (!filter->queue.oldest)
    gs_queue_release(&filter->queue);
  for (int i = 0; i < GS_FIELDS; i++)
    gs_backward_release(&filter->backward[i]);
}

static void release_blocks(GsFilter *filter) {
  gs_block_release(&filter->scratch);
  gs_block_release(&filter->work);
  gs_block_release(&filter->denoised);
  for (int i = 0; i < GS_FIELDS; i++) {
    gs_block_release(&filter->fields[i].camera);
    gs_block_release(&filter->fields[i].history);
    gs_block_release(&filter->fields[i].cache);
    gs_block_release(&filter->fields[i].fingerprints);
    filter->fields[i].continues = filter->fields[i].camera_known = false;
  }
}

static void release_all(GsFilter *filter) {
  release_blocks(filter);
  release_lookahead(filter);
  if (filter->stand_in)
    release_blocks(filter->stand_in);
  free(filter->stand_in);
  filter->stand_in = NULL;
}

GsFilter *gs_filter_new(void) { return calloc(1, sizeof(GsFilter)); }

void gs_filter_free(GsFilter *filter) {
  if (!filter)
    return;
  gs_queue_release(&filter->queue);
  release_all(filter);
  free(filter);
}

static void forget(GsFieldState *state) {
  state->tracker = (GsTracker){0};
  state->continues = state->camera_known = false;
  state->cache_frames = 0;
}

void gs_filter_reset(GsFilter *filter) {
  while (filter->queue.oldest)
    gs_queue_drop_oldest(&filter->queue);
  for (int i = 0; i < GS_FIELDS; i++) {
    forget(&filter->fields[i]);
    gs_backward_reset(&filter->backward[i]);
  }
}

bool gs_same_shape(const GsPicture *a, const GsPicture *b) {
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

bool gs_provide(GsFilter *filter, GsPart *part, const GsExecutor *executor) {
  GsJob *job = &part->job;
  GsFieldState *state = &filter->fields[part->field];
  const GsMethod *method = gs_method(job->params.method);
  const GsPicture *src = &job->src;
  int threads = executor && executor->threads > 1 ? executor->threads : 1;
  job->executor = executor;
  job->slices = threads < gs_slice_limit(src) ? threads : gs_slice_limit(src);

  bool camera = uses_camera(method);
  size_t shared =
      gs_larger(camera ? gs_sampling_scratch_size(src) : gs_immerkaer_scratch_size(src),
                gs_larger(gs_graph_view_scratch_size(src), gs_noise_view_scratch_size(src)));
  shared = gs_larger(shared, gs_fingerprint_scratch_size(src));
  GsArena rounded = {0}, denoised = {0};
  if (job->params.view == GS_VIEW_NOISE)
    gs_take_picture_like(&denoised, job->dst.format ? &job->dst : src);
  gs_arena_take(&rounded, gs_larger(shared, size_for(method->scratch_size, src)));
  job->scratch_size = rounded.used;
  if (job->scratch_size > SIZE_MAX / 2 / job->slices ||
      !gs_block_reserve(&filter->scratch, job->scratch_size * job->slices) ||
      !gs_block_reserve(&filter->work, gs_larger(size_for(method->work_size, src),
                                                 camera ? gs_camera_work_size() : 0)) ||
      !gs_block_reserve(&filter->denoised, denoised.used) ||
      !gs_block_reserve(&state->camera, camera ? gs_camera_tracker_size(src) : 0) ||
      !gs_block_reserve(&state->fingerprints,
                        method->classify_change ? gs_fingerprints_size(src) : 0) ||
      !gs_block_reserve(&state->history, size_for(method->history_size, src)))
    return false;
  job->scratch = filter->scratch.data;
  job->work = filter->work.data;
  job->history = state->history.data;
  return true;
}

static bool mostly_repeats(const GsJob *job) {
  return !job->fresh && 2 * job->changes.count < job->changes.columns * job->changes.rows;
}

/* A cache costs memory and a copy of each picture. So it is only kept for this many frames after
 * one that mostly repeats, which bridges a key frame and what follows it. */
#define CACHE_FRAMES 16

/* The method can do without a cache, so a lack of memory is no error. */
static void offer_cache(GsFieldState *state, GsJob *job) {
  size_t size = size_for(gs_method(job->params.method)->cache_size, &job->src);
  if (mostly_repeats(job))
    state->cache_frames = CACHE_FRAMES;
  state->cached = state->cache_frames && size && gs_block_reserve(&state->cache, size);
  state->cache_frames -= state->cache_frames > 0;
  job->cache = state->cached ? state->cache.data : NULL;
}

/* Sets `estimated` if it makes a new estimate. */
static GsNoise find_noise(GsFieldState *state, GsNoiseSource source, const GsJob *job,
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

static bool runs_method(const GsParams *params) {
  GsParams used = params->view == GS_VIEW_NOISE ? gs_noise_view_params(*params) : *params;
  return params->view != GS_VIEW_GRAPH && !gs_params_only_copy(&used);
}

/* Also adds the part's noise level to the report's. */
static bool measure_part(GsFilter *filter, GsPart *part, const GsExecutor *executor,
                         GsReport *report) {
  GsJob *job = &part->job;
  GsFieldState *state = &filter->fields[part->field];
  const GsMethod *method = gs_method(job->params.method);
  GsParamsChange change = method->classify_change
                              ? method->classify_change(&state->params, &job->params)
                              : GS_CHANGE_OUTPUT_ONLY;
  bool cached = state->cached && gs_params_give_same_picture(&state->params, &job->params);
  state->cached = false;
  state->params = job->params;
  if (job->src.height != state->height)
    forget(state);
  state->height = job->src.height;
  if (!gs_provide(filter, part, executor))
    return false;

  job->fresh = !state->continues;
  job->cached = cached && !job->fresh;
  if (method->classify_change) {
    job->changes = gs_find_changes(job, state->fingerprints.data);
    job->repeat = !job->fresh && !job->changes.count && change == GS_CHANGE_OUTPUT_ONLY;
  }
  part->noise = find_noise(state, method->noise, job, &report->estimated);
  job->sigma = part->noise.sigma;
  report->sigma += job->sigma;
  report->repeated &= job->repeat;
  state->continues = part->runs_method = runs_method(&job->params);
  return true;
}

static bool is_whole(const GsPicture *picture, GsScan scan) {
  return scan == GS_SCAN_PROGRESSIVE || (scan == GS_SCAN_INTERLEAVED && picture->height == 1);
}

bool gs_measure_frame(GsFilter *filter, const GsParams *params, const GsPicture *src, GsScan scan,
                      const GsExecutor *executor, GsMeasuredFrame *frame) {
  GsJob job = {.params = gs_params_resolve(params), .simd = gs_simd_resolve(params->simd)};
  if (src->hdr)
    job.params.brighten = 0;
  job.rows = gs_row_kernels(job.simd);

  GsFieldState *fields = filter->fields;
  int first = is_whole(src, scan) ? GS_WHOLE : scan == GS_SCAN_BOTTOM_FIELD ? GS_BOTTOM : GS_TOP;
  if (first == GS_WHOLE)
    fields[GS_TOP].continues = fields[GS_BOTTOM].continues = false;
  else
    fields[GS_WHOLE].continues = false;

  *frame = (GsMeasuredFrame){.src = *src,
                             .count = first == GS_TOP && scan == GS_SCAN_INTERLEAVED ? 2 : 1,
                             .report = {.repeated = true, .simd = job.rows->simd}};
  for (int i = 0; i < frame->count; i++) {
    job.src = frame->count == 2 ? gs_picture_field(src, i) : *src;
    frame->part[i] = (GsPart){.field = first + i, .job = job};
    if (!measure_part(filter, &frame->part[i], executor, &frame->report))
      return false;
  }
  frame->report.sigma /= frame->count;
  frame->report.threshold = gs_link_threshold(frame->report.sigma);
  return true;
}

static void filter_or_copy(const GsPart *part, const GsFuture *future) {
  const GsJob *job = &part->job;
  const GsMethod *method = gs_method(job->params.method);
  if (!part->runs_method)
    gs_picture_copy_columns(&job->src, &job->dst, job->src.width);
  else if (future->estimate)
    method->lookahead->filter(job, &part->noise, future);
  else
    method->filter(job, &part->noise);
}

static void write_part(const GsFilter *filter, const GsPart *part, const GsFuture *future) {
  const GsJob *job = &part->job;
  if (job->params.view == GS_VIEW_GRAPH) {
    gs_graph_view_draw(job);
  } else if (job->params.view == GS_VIEW_NOISE) {
    GsPart denoising = *part;
    denoising.job.params = gs_noise_view_params(job->params);
    denoising.job.dst = gs_take_picture_like(&(GsArena){filter->denoised.data, 0}, &job->dst);
    filter_or_copy(&denoising, future);
    gs_noise_view_draw(job, &denoising.job.dst);
  } else {
    filter_or_copy(part, future);
  }
}

bool gs_write_frame(GsFilter *filter, const GsMeasuredFrame *frame, const GsFuture future[2],
                    const GsPicture *dst, const GsExecutor *executor) {
  for (int i = 0; i < frame->count; i++) {
    GsPart part = frame->part[i];
    part.job.dst = frame->count == 2 ? gs_picture_field(dst, i) : *dst;
    if (!gs_provide(filter, &part, executor))
      return false;
    write_part(filter, &part, &future[i]);
  }
  const GsPicture *src = &frame->src;
  if (frame->part->job.params.view == GS_VIEW_SPLIT)
    gs_picture_copy_columns(src, dst, src->width / 2 >> src->format->sub_x << src->format->sub_x);
  return true;
}

GsStatus gs_check_frame(const GsParams *params, const GsPicture *src, const GsPicture *dst,
                        GsScan scan) {
  if (!gs_params_are_valid(params) || !is_valid(src) || !is_valid(dst) ||
      !gs_same_shape(src, dst) || (unsigned)scan > GS_SCAN_BOTTOM_FIELD)
    return GS_ERROR_INVALID;
  size_t max_pixels = gs_method_info(params->method)->max_pixels;
  return max_pixels && (size_t)src->width * src->height > max_pixels ? GS_ERROR_TOO_LARGE : GS_OK;
}

void gs_adopt_shape(GsFilter *filter, const GsPicture *picture, GsMethodId method) {
  for (int i = 0; i < GS_FIELDS && !gs_same_shape(picture, &filter->shape); i++)
    forget(&filter->fields[i]);
  if (!gs_same_shape(picture, &filter->shape) || method != filter->method)
    release_all(filter);
  filter->shape = *picture;
  filter->method = method;
}

GsStatus gs_filter_run(GsFilter *filter, const GsParams *params, const GsPicture *src,
                       const GsPicture *dst, GsScan scan, const GsExecutor *executor,
                       GsReport *report) {
  GsStatus status =
      filter->queue.oldest ? GS_ERROR_INVALID : gs_check_frame(params, src, dst, scan);
  if (status != GS_OK)
    return status;
  release_lookahead(filter);
  gs_adopt_shape(filter, src, params->method);

  GsMeasuredFrame frame;
  bool measured = gs_measure_frame(filter, params, src, scan, executor, &frame);
  for (int i = 0; measured && i < frame.count; i++)
    offer_cache(&filter->fields[frame.part[i].field], &frame.part[i].job);
  if (!measured || !gs_write_frame(filter, &frame, (GsFuture[2]){0}, dst, executor)) {
    gs_filter_reset(filter); /* one field may have moved on without the other */
    return GS_ERROR_NO_MEMORY;
  }
  if (report)
    *report = frame.report;
  return GS_OK;
}

static bool copy_field(GsFieldState *to, const GsFieldState *from) {
  GsFieldState own = *to;
  *to = *from;
  to->camera = own.camera;
  to->history = own.history;
  to->fingerprints = own.fingerprints;
  to->cache = own.cache;
  to->cached = false;
  return gs_block_copy(&to->camera, &from->camera) && gs_block_copy(&to->history, &from->history) &&
         gs_block_copy(&to->fingerprints, &from->fingerprints);
}

GsFilter *gs_stand_in_for(GsFilter *filter) {
  if (!filter->stand_in)
    filter->stand_in = gs_filter_new();
  GsFilter *stand_in = filter->stand_in;
  if (!stand_in)
    return NULL;
  if (!gs_same_shape(&stand_in->shape, &filter->shape) || stand_in->method != filter->method)
    release_blocks(stand_in);
  stand_in->shape = filter->shape;
  stand_in->method = filter->method;
  for (int i = 0; i < GS_FIELDS; i++)
    if (!copy_field(&stand_in->fields[i], &filter->fields[i]))
      return NULL;
  return stand_in;
}

GsStatus gs_filter_run_aside(GsFilter *filter, const GsParams *params, const GsPicture *src,
                             const GsPicture *dst, GsScan scan, const GsExecutor *executor,
                             GsReport *report) {
  if (filter->queue.oldest)
    return GS_ERROR_INVALID;
  GsFilter *stand_in = gs_stand_in_for(filter);
  return stand_in ? gs_filter_run(stand_in, params, src, dst, scan, executor, report)
                  : GS_ERROR_NO_MEMORY;
}

GsStatus gs_filter_prepare(GsFilter *filter, const GsParams *params, const GsPicture *like,
                           GsScan scan, const GsExecutor *executor) {
  GsStatus status = gs_check_frame(params, like, like, scan);
  if (status != GS_OK)
    return status;
  gs_filter_reset(filter);
  release_all(filter);
  filter->shape = *like;
  filter->method = params->method;

  bool whole = is_whole(like, scan);
  GsPart part = {.job.params = gs_params_resolve(params)};
  GsJob *job = &part.job;
  for (int i = whole ? GS_WHOLE : GS_TOP; i <= (whole ? GS_WHOLE : GS_BOTTOM); i++) {
    part.field = i;
    job->src = !whole && scan == GS_SCAN_INTERLEAVED ? gs_picture_field(like, i - GS_TOP) : *like;
    if (!gs_provide(filter, &part, executor))
      return GS_ERROR_NO_MEMORY;
    gs_block_touch(&filter->fields[i].camera, job);
    gs_block_touch(&filter->fields[i].history, job);
  }
  gs_block_touch(&filter->scratch, job);
  gs_block_touch(&filter->work, job);
  gs_block_touch(&filter->denoised, job);
  return GS_OK;
}
