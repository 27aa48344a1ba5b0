/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the element tells the application of each frame: its noise, or why it failed. */
#include "gstgraphsharpen.h"

static void post_estimate(GstGraphSharpen *self, GstBuffer *buffer, const GsReport *report) {
  GstStructure *fields = gst_structure_new(
      "graphsharpen",                                                              //
      "sigma", G_TYPE_DOUBLE, report->sigma,                                       //
      "threshold", G_TYPE_DOUBLE, report->threshold,                               //
      "timestamp", G_TYPE_UINT64, GST_BUFFER_PTS(buffer),                          //
      "stream-time", G_TYPE_UINT64, gst_graph_sharpen_stream_time(self, buffer),   //
      "running-time", G_TYPE_UINT64, gst_graph_sharpen_running_time(self, buffer), //
      "duration", G_TYPE_UINT64, GST_BUFFER_DURATION(buffer), NULL);
  gst_element_post_message(GST_ELEMENT(self), gst_message_new_element(GST_OBJECT(self), fields));
}

void gst_graph_sharpen_publish(GstGraphSharpen *self, GstBuffer *buffer, const GsReport *report) {
  if (report->simd != self->logged_simd) {
    GST_INFO_OBJECT(self, "instruction set: %s", gs_simd_name(report->simd));
    self->logged_simd = report->simd;
  }
  if (gs_buffer_is_corrupted(buffer))
    return; /* its estimate is not kept */
  gst_graph_sharpen_set_estimated_sigma(self, report->sigma);
  if (!report->estimated)
    return;
  GST_DEBUG_OBJECT(self, "new estimate: sigma %.2f", report->sigma);
  if (self->current.post_messages)
    post_estimate(self, buffer, report);
}

void gst_graph_sharpen_post_failure(GstGraphSharpen *self, GsStatus status, GsMethodId id,
                                    const GsPicture *picture) {
  const GsMethodInfo *method = gs_method_info(id);
  g_autofree char *job = g_strdup_printf("%dx%d %s with method=%s", picture->width, picture->height,
                                         gs_format_name(picture->format), method->name);
  switch (status) {
  case GS_ERROR_NO_MEMORY:
    GST_ELEMENT_ERROR(self, RESOURCE, NO_SPACE_LEFT, ("Not enough memory to filter %s", job),
                      (NULL));
    break;
  case GS_ERROR_TOO_LARGE:
    GST_ELEMENT_ERROR(self, STREAM, FORMAT,
                      ("The frame is too large to filter %s, which takes at most %zu pixels. Scale "
                       "it down or choose another method",
                       job, method->max_pixels),
                      (NULL));
    break;
  default:
    GST_ELEMENT_ERROR(self, LIBRARY, SETTINGS, ("The settings are not valid to filter %s", job),
                      (NULL));
  }
}
