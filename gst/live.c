/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the element does only for a live source: gets ready before the first frame, gathers the
 * times that pace.c judges, and warns. */
#include "gstgraphsharpen.h"

/* Larger frames are not live video, whatever the source says. */
#define MAX_PREPARED_BYTES (256 << 20)
/* One is being written while downstream holds the other. */
#define PREPARED_BUFFERS 2

/* A source that is not ready cannot answer, and is asked again. */
bool gst_graph_sharpen_is_live(GstGraphSharpen *self) {
  GsLive *live = &self->live;
  if (atomic_exchange(&live->answered, true))
    return live->is_live;
  g_autoptr(GstQuery) query = gst_query_new_latency();
  gboolean answer = FALSE;
  if (gst_pad_peer_query(GST_BASE_TRANSFORM_SINK_PAD(self), query))
    gst_query_parse_latency(query, &answer, NULL, NULL);
  else
    atomic_store(&live->answered, false);
  live->is_live = answer;
  return live->is_live;
}

void gst_graph_sharpen_live_restart(GstGraphSharpen *self) {
  GsLive *live = &self->live;
  gs_pace_restart(&live->pace);
  live->lost = 0;
  live->next_offset = GST_BUFFER_OFFSET_NONE;
  atomic_store(&live->late, 0);
  atomic_store(&live->answered, false);
}

void gst_graph_sharpen_live_start(GstGraphSharpen *self) {
  self->live.pace = (GsPace){0};
  self->live.warned = false;
  atomic_store(&self->live.latency_ms, 0);
  gst_graph_sharpen_live_restart(self);
}

/* ---- Before the first frame ---- */

/* A sink's or a driver's own kind of pool is left alone. */
static void touch_output_buffers(GstBaseTransform *trans) {
  g_autoptr(GstBufferPool) pool = gst_base_transform_get_buffer_pool(trans);
  if (!pool || G_OBJECT_TYPE(pool) != GST_TYPE_VIDEO_BUFFER_POOL ||
      !gst_buffer_pool_set_active(pool, TRUE))
    return;
  GstBuffer *buffers[PREPARED_BUFFERS];
  GstBufferPoolAcquireParams at_once = {.flags = GST_BUFFER_POOL_ACQUIRE_FLAG_DONTWAIT};
  int count = 0;
  while (count < PREPARED_BUFFERS &&
         gst_buffer_pool_acquire_buffer(pool, &buffers[count], &at_once) == GST_FLOW_OK)
    count++;
  for (int i = 0; i < count; i++) {
    gst_buffer_memset(buffers[i], 0, 0, gst_buffer_get_size(buffers[i]));
    gst_buffer_unref(buffers[i]);
  }
}

bool gst_graph_sharpen_live_wants_preparing(GstGraphSharpen *self) {
  return !gst_base_transform_is_passthrough(GST_BASE_TRANSFORM(self)) &&
         GST_VIDEO_FILTER(self)->in_info.size <= MAX_PREPARED_BYTES &&
         gst_graph_sharpen_is_live(self);
}

void gst_graph_sharpen_live_prepare(GstGraphSharpen *self) {
  const GsExecutor *executor = gs_workers_begin_frame(self->workers);
  bool prepared = gs_stereo_prepare(&self->stereo, &GST_VIDEO_FILTER(self)->in_info,
                                    &self->current.params, executor);
  gs_workers_end_frame(self->workers);
  if (prepared)
    touch_output_buffers(GST_BASE_TRANSFORM(self));
}

/* ---- Signs of trouble ---- */

void gst_graph_sharpen_live_note_event(GstGraphSharpen *self, GstEvent *event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_LATENCY) {
    GstClockTime latency;
    gst_event_parse_latency(event, &latency);
    atomic_store(&self->live.latency_ms, (int)MIN(latency / GST_MSECOND, G_MAXINT));
    atomic_store(&self->live.answered, false);
  }
  if (GST_EVENT_TYPE(event) != GST_EVENT_QOS)
    return;
  GstQOSType type;
  GstClockTimeDiff lateness;
  gst_event_parse_qos(event, &type, NULL, &lateness, NULL);
  if (type != GST_QOS_TYPE_THROTTLE && lateness > 0)
    atomic_fetch_add(&self->live.late, 1);
}

/* A leaky queue flags the buffer after a loss. Cameras number their frames in the offsets. */
void gst_graph_sharpen_live_note_buffer(GstGraphSharpen *self, GstBuffer *buffer, bool too_late) {
  GsLive *live = &self->live;
  bool numbered = GST_BUFFER_OFFSET_IS_VALID(buffer) && buffer->offset_end == buffer->offset + 1;
  bool skipped = numbered && buffer->offset > live->next_offset;
  live->next_offset = numbered ? buffer->offset_end : GST_BUFFER_OFFSET_NONE;
  live->lost += too_late || skipped || GST_BUFFER_IS_DISCONT(buffer);
}

/* ---- After each frame ---- */

static const char *advice(const GstGraphSharpen *self) {
  const GsParams *params = &self->current.params;
  if (self->live.pace.load < 0.25)
    return "The time goes elsewhere: use a faster decoder or encoder, put a queue on each side of "
           "the filter, or run fewer streams";
  if (params->method == GS_METHOD_ADAPTIVE && params->effort == GS_EFFORT_FULL)
    return "Set effort=auto, or lower the size or the frame rate";
  if (params->method == GS_METHOD_GMS3)
    return "Lower the size or the frame rate";
  return "Set method=gms3, or lower the size or the frame rate";
}

static void warn(GstGraphSharpen *self) {
  const GsPace *pace = &self->live.pace;
  GST_ELEMENT_WARNING(self, CORE, CLOCK,
                      ("The live stream cannot keep up, and filtering takes %.0f%% of its time. "
                       "%s. A queue with leaky=downstream before the filter keeps the delay short "
                       "by dropping frames",
                       100 * pace->load, advice(self)),
                      ("The delay has grown by %" GST_STIME_FORMAT, GST_STIME_ARGS(pace->backlog)));
}

void gst_graph_sharpen_live_note_frame(GstGraphSharpen *self, GstClockTime captured,
                                       GstClockTime cost) {
  GsLive *live = &self->live;
  GsPaceFrame frame = {
      .captured = (int64_t)captured,
      .cost = (int64_t)cost,
      .latency = atomic_load(&live->latency_ms) * GST_MSECOND,
      .lost = live->lost,
      .late = atomic_exchange(&live->late, 0),
      .may_switch = self->current.effort == GST_GRAPH_SHARPEN_EFFORT_AUTO &&
                    self->current.params.method == GS_METHOD_ADAPTIVE,
  };
  live->lost = 0;
  if (!gst_graph_sharpen_is_live(self)) {
    live->pace = (GsPace){0};
    return;
  }
  frame.finished = (int64_t)gst_element_get_current_running_time(GST_ELEMENT(self));
  if (frame.captured < 0 || frame.finished < 0) /* as GST_CLOCK_TIME_NONE is */
    return;

  bool was_fast = live->pace.fast, behind = gs_pace_update(&live->pace, &frame);
  if (live->pace.fast != was_fast)
    GST_INFO_OBJECT(self, "effort: %s, at a load of %.2f", live->pace.fast ? "fast" : "full",
                    live->pace.load);
  if (behind && !live->warned) {
    live->warned = true;
    warn(self);
  }
}
