/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The delay that `lookahead` adds, and what follows from it. */
#include "gstgraphsharpen.h"

#define ASSUMED_FPS 25 /* where the caps state no rate */

void gst_graph_sharpen_note_frame_rate(GstGraphSharpen *self) {
  g_mutex_lock(&self->lock);
  self->fps_n = GST_VIDEO_FILTER(self)->in_info.fps_n;
  self->fps_d = GST_VIDEO_FILTER(self)->in_info.fps_d;
  g_mutex_unlock(&self->lock);
}

/* Needs the lock, except on the streaming thread. */
static GstClockTime duration_of(const GstGraphSharpen *self, unsigned frames) {
  return self->fps_n > 0
             ? gst_util_uint64_scale_int_ceil(frames * GST_SECOND, self->fps_d, self->fps_n)
             : frames * GST_SECOND / ASSUMED_FPS;
}

/* By the properties as they are now. */
static GstClockTime latency_of(GstGraphSharpen *self) {
  g_mutex_lock(&self->lock);
  GstClockTime latency = duration_of(self, gs_params_lookahead(&self->settings.params));
  g_mutex_unlock(&self->lock);
  return latency;
}

void gst_graph_sharpen_announce_latency(GstGraphSharpen *self) {
  GstClockTime latency = duration_of(self, gs_params_lookahead(&self->current.params));
  if (latency == self->announced_latency)
    return;
  self->announced_latency = latency;
  gst_element_post_message(GST_ELEMENT(self), gst_message_new_latency(GST_OBJECT(self)));
}

void gst_graph_sharpen_add_latency(GstGraphSharpen *self, GstQuery *query) {
  gboolean live;
  GstClockTime min, max, own = latency_of(self);
  gst_query_parse_latency(query, &live, &min, &max);
  gst_query_set_latency(query, live, min + own, GST_CLOCK_TIME_IS_VALID(max) ? max + own : max);
}

/* A camera may lose frames, or run below its stated rate. A third of a frame allows for
 * jitter, and is less than the time between fields. */
bool gst_graph_sharpen_has_waited_enough(GstGraphSharpen *self, GstBuffer *oldest,
                                         GstBuffer *newest) {
  GstClockTime from = gst_graph_sharpen_running_time(self, oldest);
  GstClockTime to = gst_graph_sharpen_running_time(self, newest);
  return GST_CLOCK_TIME_IS_VALID(from) && GST_CLOCK_TIME_IS_VALID(to) &&
         to + duration_of(self, 1) / 3 > from + self->announced_latency &&
         gst_graph_sharpen_is_live(self);
}

/* Lateness is reported of the frames that leave, but the base class drops those that arrive, which
 * are later by the latency. Left alone, it would drop none until the sink was that far behind. */
void gst_graph_sharpen_advance_qos(GstGraphSharpen *self, GstEvent *event) {
  double proportion;
  GstClockTimeDiff lateness;
  GstClockTime timestamp, latency = latency_of(self);
  gst_event_parse_qos(event, NULL, &proportion, &lateness, &timestamp);
  if (latency && lateness > 0 && GST_CLOCK_TIME_IS_VALID(timestamp))
    gst_base_transform_update_qos(GST_BASE_TRANSFORM(self), proportion, lateness,
                                  timestamp + latency);
}
