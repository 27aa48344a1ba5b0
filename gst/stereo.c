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

static GsStatus run_view(GsFilter **filter, const GsParams *params, const GsPicture *src,
                         const GsPicture *dst, GsScan scan, const GsExecutor *executor,
                         GsReport *report) {
  if (!*filter)
    *filter = gs_filter_new();
  return *filter ? gs_filter_run(*filter, params, src, dst, scan, executor, report)
                 : GS_ERROR_NO_MEMORY;
}

static void forget(GsFilter *filter) {
  if (filter)
    gs_filter_reset(filter);
}

GsStatus gs_stereo_run(GsStereo *stereo, const GstVideoInfo *info, const GsParams *params,
                       const GsFramePair *frames, const GsExecutor *executor, GsReport *report) {
  GstVideoMultiviewMode mode = mode_of(info, frames->in.mapped.buffer);
  const GsPicture *in = &frames->in.picture, *out = &frames->out.picture;
  if (mode == GST_VIDEO_MULTIVIEW_MODE_FRAME_BY_FRAME)
    return run_view(&stereo->filter[stereo->view], params, in, out, frames->scan, executor, report);

  GsPicture src[2], dst[2];
  if (!find_halves(mode, in, frames->scan, src) || !find_halves(mode, out, frames->scan, dst)) {
    forget(stereo->filter[1]);
    /* Views in alternate rows lie just as fields do. */
    bool as_fields =
        mode == GST_VIDEO_MULTIVIEW_MODE_ROW_INTERLEAVED && frames->scan == GS_SCAN_PROGRESSIVE;
    return run_view(&stereo->filter[0], params, in, out,
                    as_fields ? GS_SCAN_INTERLEAVED : frames->scan, executor, report);
  }

  GsReport second;
  for (int i = 0; i < 2; i++) {
    GsStatus status = run_view(&stereo->filter[i], params, &src[i], &dst[i], frames->scan, executor,
                               i ? &second : report);
    if (status != GS_OK)
      return status;
  }
  report->sigma = (report->sigma + second.sigma) / 2;
  report->threshold = (report->threshold + second.threshold) / 2;
  report->estimated |= second.estimated;
  return GS_OK;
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
