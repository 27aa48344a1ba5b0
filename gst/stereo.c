/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "stereo.h"

bool gs_stereo_takes_mode(const char *mode) {
  static const char *const mixed[] = {"column-interleaved", "checkerboard",
                                      "multiview-frame-by-frame", "separated", NULL};
  return !mode || !g_strv_contains(mixed, mode);
}

/* Not every source flags the first view. Without the flag the views are taken to alternate. */
void gs_stereo_count(GsStereo *stereo, GstBuffer *buffer) {
  bool first = GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_FIRST_IN_BUNDLE);
  stereo->view = first ? 0 : stereo->next_view;
  stereo->next_view = !stereo->view;
}

static GstVideoMultiviewMode mode_of(const GstVideoInfo *info, GstBuffer *buffer) {
  if (GST_VIDEO_INFO_MULTIVIEW_FLAGS(info) & GST_VIDEO_MULTIVIEW_FLAGS_MIXED_MONO &&
      !GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_MULTIPLE_VIEW))
    return GST_VIDEO_MULTIVIEW_MODE_MONO;
  return GST_VIDEO_INFO_MULTIVIEW_MODE(info);
}

/* False when the mode has no halves, or the picture is too small for them. */
static bool find_halves(GstVideoMultiviewMode mode, const GsPicture *picture, GsScan scan,
                        GsPicture half[2]) {
  switch (mode) {
  case GST_VIDEO_MULTIVIEW_MODE_SIDE_BY_SIDE:
  case GST_VIDEO_MULTIVIEW_MODE_SIDE_BY_SIDE_QUINCUNX:
    return gs_picture_left_and_right(picture, half);
  case GST_VIDEO_MULTIVIEW_MODE_TOP_BOTTOM:
    return gs_picture_top_and_bottom(picture, scan, half);
  default:
    return false;
  }
}

/* The views in one buffer. */
typedef struct Views {
  int first, count; /* among the filters */
  GsPicture picture[2];
  GsScan scan;
} Views;

GsPacking gs_stereo_packing(const GsStereo *stereo, const GstVideoInfo *info, GstBuffer *buffer,
                            GsScan scan) {
  return (GsPacking){mode_of(info, buffer), stereo->view, scan};
}

bool gs_packings_agree(const GsPacking *a, const GsPacking *b) {
  return a->mode == b->mode &&
         (a->mode != GST_VIDEO_MULTIVIEW_MODE_TOP_BOTTOM ||
          (a->scan == GS_SCAN_INTERLEAVED) == (b->scan == GS_SCAN_INTERLEAVED));
}

static Views views_of(const GsPacking *packing, const GsPicture *picture) {
  GstVideoMultiviewMode mode = packing->mode;
  GsScan scan = packing->scan;
  Views views = {.count = 2, .scan = scan};
  if (find_halves(mode, picture, scan, views.picture))
    return views;
  /* Views in alternate rows lie just as fields do. */
  bool as_fields = mode == GST_VIDEO_MULTIVIEW_MODE_ROW_INTERLEAVED && scan == GS_SCAN_PROGRESSIVE;
  return (Views){.first = mode == GST_VIDEO_MULTIVIEW_MODE_FRAME_BY_FRAME ? packing->view : 0,
                 .count = 1,
                 .picture = {*picture},
                 .scan = as_fields ? GS_SCAN_INTERLEAVED : scan};
}

/* NULL when out of memory. */
static GsFilter *filter_at(GsStereo *stereo, int index) {
  if (!stereo->filter[index])
    stereo->filter[index] = gs_filter_new();
  return stereo->filter[index];
}

static void forget(GsFilter *filter) {
  if (filter)
    gs_filter_reset(filter);
}

/* A picture for both eyes ends the second view's history. */
static Views take_views(GsStereo *stereo, const GsPacking *packing, const GsFrame *input) {
  Views views = views_of(packing, &input->picture);
  if (views.count == 1 && packing->mode != GST_VIDEO_MULTIVIEW_MODE_FRAME_BY_FRAME &&
      !gs_buffer_is_corrupted(input->mapped.buffer))
    forget(stereo->filter[1]);
  return views;
}

static void add_second_view(GsReport *report, const GsReport *second) {
  report->sigma = (report->sigma + second->sigma) / 2;
  report->threshold = (report->threshold + second->threshold) / 2;
  report->estimated |= second->estimated;
  report->repeated &= second->repeated;
}

GsStatus gs_stereo_run(GsStereo *stereo, const GstVideoInfo *info, const GsParams *params,
                       const GsFramePair *frames, const GsExecutor *executor, GsReport *report) {
  GstBuffer *buffer = frames->in.mapped.buffer;
  GsPacking packing = gs_stereo_packing(stereo, info, buffer, frames->scan);
  Views in = take_views(stereo, &packing, &frames->in),
        out = views_of(&packing, &frames->out.picture);
  bool damaged = gs_buffer_is_corrupted(buffer);
  GsReport second = {0};
  for (int i = 0; i < in.count; i++) {
    GsFilter *filter = filter_at(stereo, in.first + i);
    if (!filter)
      return GS_ERROR_NO_MEMORY;
    GsStatus status = (damaged ? gs_filter_run_aside : gs_filter_run)(
        filter, params, &in.picture[i], &out.picture[i], in.scan, executor, i ? &second : report);
    if (status != GS_OK)
      return status;
  }
  if (in.count == 2)
    add_second_view(report, &second);
  return GS_OK;
}

GsStatus gs_stereo_push(GsStereo *stereo, const GsPacking *packing, const GsParams *params,
                        const GsFrame *input, const GsExecutor *executor) {
  Views in = take_views(stereo, packing, input);
  GsStatus status = GS_OK;
  for (int i = 0; i < in.count && status == GS_OK; i++) {
    GsFilter *filter = filter_at(stereo, in.first + i);
    status = filter ? gs_filter_push(filter, params, &in.picture[i], in.scan,
                                     gs_buffer_is_corrupted(input->mapped.buffer), executor)
                    : GS_ERROR_NO_MEMORY;
  }
  return status;
}

GsStatus gs_stereo_pull(GsStereo *stereo, const GsPacking *packing, const GsFrame *output,
                        const GsExecutor *executor, GsReport *report) {
  Views out = views_of(packing, &output->picture);
  GsStatus status = gs_filter_pull(stereo->filter[out.first], out.picture, executor, report);
  if (status != GS_OK || out.count == 1)
    return status;
  GsReport second;
  status = gs_filter_pull(stereo->filter[1], &out.picture[1], executor, &second);
  if (status == GS_OK)
    add_second_view(report, &second);
  return status;
}

bool gs_stereo_prepare(GsStereo *stereo, const GstVideoInfo *info, const GsParams *params,
                       const GsExecutor *executor) {
  if (GST_VIDEO_INFO_INTERLACE_MODE(info) == GST_VIDEO_INTERLACE_MODE_MIXED)
    return true; /* only the buffers will tell which memory is needed */
  /* Never read or written, so it takes no pages. */
  g_autoptr(GstBuffer) blank = gst_buffer_new_allocate(NULL, info->size, NULL);
  GsFrame frame;
  GsScan scan;
  if (!blank || !gs_frame_map(&frame, &scan, info, blank))
    return false;
  GsPacking packing = gs_stereo_packing(stereo, info, blank, scan);
  Views views = views_of(&packing, &frame.picture);
  int filters = packing.mode == GST_VIDEO_MULTIVIEW_MODE_FRAME_BY_FRAME ? 2 : views.count;
  bool prepared = true;
  for (int i = 0; i < filters && prepared; i++)
    prepared = filter_at(stereo, i) &&
               gs_filter_prepare(stereo->filter[i], params, &views.picture[i % views.count],
                                 views.scan, executor) == GS_OK;
  gst_video_frame_unmap(&frame.mapped);
  return prepared;
}

void gs_stereo_reset(GsStereo *stereo) {
  forget(stereo->filter[0]);
  forget(stereo->filter[1]);
}

void gs_stereo_clear(GsStereo *stereo) {
  gs_filter_free(stereo->filter[0]);
  gs_filter_free(stereo->filter[1]);
  *stereo = (GsStereo){0};
}
