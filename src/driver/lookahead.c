/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Filtering with a delay: a frame is measured when it comes, and written when it is asked for. */
#include "driver/filter.h"

static GsStatus run_out_of_memory(GsFilter *filter) {
  gs_filter_reset(filter);
  return GS_ERROR_NO_MEMORY;
}

GsStatus gs_filter_push(GsFilter *filter, const GsParams *params, const GsPicture *src, GsScan scan,
                        bool damaged, const GsExecutor *executor) {
  GsStatus status = gs_check_frame(params, src, src, scan);
  if (status != GS_OK)
    return status;
  const GsHeldFrame *oldest = filter->queue.oldest;
  if (oldest && (!gs_same_shape(src, &oldest->frame.src) ||
                 params->method != oldest->frame.part->job.params.method))
    return GS_ERROR_INVALID;

  GsFilter *measurer = damaged ? gs_stand_in_for(filter) : filter;
  if (!measurer)
    return run_out_of_memory(filter);
  gs_adopt_shape(measurer, src, params->method);
  GsHeldFrame *held = gs_queue_append(&filter->queue, src);
  if (!held)
    return run_out_of_memory(filter);
  GsPicture copy = held->frame.src;
  if (!gs_measure_frame(measurer, params, &copy, scan, executor, &held->frame))
    return run_out_of_memory(filter);
  held->damaged = damaged;
  for (int i = 0; i < held->frame.count; i++) {
    GsNoise *noise = &held->frame.part[i].noise;
    if (noise->camera) {
      held->camera[i] = *noise->camera;
      noise->camera = &held->camera[i];
    }
  }
  return GS_OK;
}

static bool write_oldest(GsFilter *filter, const GsPicture *dst, const GsExecutor *executor) {
  const GsMeasuredFrame *frame = &filter->queue.oldest->frame;
  GsFuture future[2] = {0};
  if (filter->queue.oldest->damaged) {
    GsFilter *stand_in = gs_stand_in_for(filter);
    if (stand_in)
      gs_adopt_shape(stand_in, dst, frame->part->job.params.method);
    return stand_in && gs_write_frame(stand_in, frame, future, dst, executor);
  }
  for (int i = 0; i < frame->count; i++)
    if (!gs_find_future(filter, &frame->part[i], executor, &future[i]))
      return false;
  return gs_write_frame(filter, frame, future, dst, executor);
}

GsStatus gs_filter_pull(GsFilter *filter, const GsPicture *dst, const GsExecutor *executor,
                        GsReport *report) {
  if (!filter->queue.oldest)
    return GS_ERROR_INVALID;
  const GsMeasuredFrame *frame = &filter->queue.oldest->frame;
  GsStatus status = gs_check_frame(&frame->part->job.params, &frame->src, dst, GS_SCAN_PROGRESSIVE);
  if (status != GS_OK)
    return status;
  if (!write_oldest(filter, dst, executor))
    return run_out_of_memory(filter);
  if (report)
    *report = frame->report;
  gs_queue_drop_oldest(&filter->queue);
  return GS_OK;
}
