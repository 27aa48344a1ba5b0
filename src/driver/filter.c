/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The driver: owns a stream's memory and history, and turns frames into jobs for a method. */
#include <stdlib.h>

#include "driver/params.h"
#include "graph/graph.h"
#include "graph/view.h"
#include "noise/immerkaer.h"
#include "noise/tracker.h"

/* Aligned memory that only grows. */
typedef struct Block {
  void *allocation;
  uint8_t *data;
  size_t size;
} Block;

/* What is remembered of progressive frames, or of one field. */
typedef struct Past {
  GsTracker tracker;
  Block history;
  bool continues; /* history holds the picture before the next one */
} Past;

enum { WHOLE, TOP, BOTTOM, PASTS };

struct GsFilter {
  GsPicture shape; /* of the last frame; its pointers are stale */
  GsMethodId method;
  Block scratch, work;
  Past past[PASTS];
};

static void release(Block *block) {
  free(block->allocation);
  *block = (Block){0};
}

static bool reserve(Block *block, size_t size) {
  if (size <= block->size)
    return true;
  release(block);
  block->allocation = calloc(1, size + GS_ALIGN);
  if (!block->allocation)
    return false;
  block->data = block->allocation;
  block->data += -(uintptr_t)block->data % GS_ALIGN;
  block->size = size;
  return true;
}

static void release_all(GsFilter *filter) {
  release(&filter->scratch);
  release(&filter->work);
  for (int i = 0; i < PASTS; i++) {
    release(&filter->past[i].history);
    filter->past[i].continues = false;
  }
}

GsFilter *gs_filter_new(void) { return calloc(1, sizeof(GsFilter)); }

void gs_filter_free(GsFilter *filter) {
  if (filter)
    release_all(filter);
  free(filter);
}

void gs_filter_reset(GsFilter *filter) {
  for (int i = 0; i < PASTS; i++) {
    filter->past[i].tracker = (GsTracker){0};
    filter->past[i].continues = false;
  }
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

static size_t larger(size_t a, size_t b) { return a > b ? a : b; }

/* Gives the job its slices and memory. */
static bool provide(GsFilter *filter, Past *past, const GsMethod *method, GsJob *job) {
  const GsPicture *src = &job->src;
  int threads = job->executor && job->executor->threads > 1 ? job->executor->threads : 1;
  job->slices = threads < gs_slice_limit(src) ? threads : gs_slice_limit(src);

  size_t shared = larger(gs_immerkaer_scratch_size(src), gs_graph_view_scratch_size(src));
  GsArena rounded = {0};
  gs_arena_take(&rounded, larger(shared, size_for(method->scratch_size, src)));
  job->scratch_size = rounded.used;
  if (job->scratch_size > SIZE_MAX / 2 / job->slices ||
      !reserve(&filter->scratch, job->scratch_size * job->slices) ||
      !reserve(&filter->work, size_for(method->work_size, src)) ||
      !reserve(&past->history, size_for(method->history_size, src)))
    return false;
  job->scratch = filter->scratch.data;
  job->work = filter->work.data;
  job->history = past->history.data;
  job->fresh = !past->continues;
  return true;
}

/* Filters a progressive picture or one field, and adds its noise level to the report's. */
static bool run_job(GsFilter *filter, Past *past, GsJob job, GsReport *report) {
  const GsMethod *method = gs_method(job.params.method);
  if (!provide(filter, past, method, &job))
    return false;

  if (job.params.sigma >= 0)
    past->tracker = (GsTracker){.noise.sigma = job.params.sigma};
  else if (gs_tracker_update(&past->tracker,
                             method->estimate ? method->estimate : gs_immerkaer_estimate, &job))
    report->estimated = true;
  job.sigma = past->tracker.noise.sigma;
  report->sigma += job.sigma;

  past->continues = false;
  if (job.params.view == GS_VIEW_GRAPH) {
    gs_graph_view_draw(&job);
  } else if (gs_params_are_identity(&job.params)) {
    gs_picture_copy_columns(&job.src, &job.dst, job.src.width);
  } else {
    method->filter(&job, &past->tracker.noise);
    past->continues = true;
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
