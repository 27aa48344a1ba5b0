/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Holds frames for `lookahead`, and keeps events in their places among them.
 *
 * No buffer of upstream's is kept, since its pool may have only two or three: the filters copy the
 * pixels, and an empty buffer takes the times, flags and metas. */
#include "gstgraphsharpen.h"

/* An event, or else a frame. */
typedef struct Item {
  GstEvent *event;
  GstBuffer *metadata;
  GsPacking packing;
  GsParams params;
  GstClockTime cost; /* so far */
} Item;

static void free_item(Item *item) {
  gst_clear_event(&item->event);
  gst_clear_buffer(&item->metadata);
  g_free(item);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC(Item, free_item)

static void append(GsHold *hold, Item item) {
  hold->frames += item.metadata != NULL;
  hold->disconts += item.metadata && GST_BUFFER_IS_DISCONT(item.metadata);
  Item *copy = g_new(Item, 1);
  *copy = item;
  g_queue_push_tail(&hold->queue, copy);
}

static Item *take_oldest(GsHold *hold) {
  Item *item = g_queue_pop_head(&hold->queue);
  hold->frames -= item->metadata != NULL;
  hold->disconts -= item->metadata && GST_BUFFER_IS_DISCONT(item->metadata);
  return item;
}

static Item *oldest(GsHold *hold) { return g_queue_peek_head(&hold->queue); }

/* Those that no frame is ahead of. */
static void send_events(GstGraphSharpen *self) {
  while (oldest(&self->hold) && oldest(&self->hold)->event) {
    g_autoptr(Item) item = take_oldest(&self->hold);
    gst_pad_push_event(GST_BASE_TRANSFORM_SRC_PAD(self), g_steal_pointer(&item->event));
  }
}

/* Sticky events, such as tags, hold for the frames to come, and go out before the next one. */
static void discard(GstGraphSharpen *self) {
  if (self->hold.frames)
    gs_stereo_reset(&self->stereo);
  while (oldest(&self->hold)) {
    g_autoptr(Item) item = take_oldest(&self->hold);
    /* A pad that is flushing keeps the event all the same. */
    if (item->event && GST_EVENT_IS_STICKY(item->event))
      gst_pad_store_sticky_event(GST_BASE_TRANSFORM_SRC_PAD(self), item->event);
  }
}

/* ---- Frames ---- */

static GstFlowReturn fail_to_map(GstGraphSharpen *self, GError *error) {
  GST_ELEMENT_ERROR(self, STREAM, FORMAT, ("%s", error->message), (NULL));
  g_error_free(error);
  return GST_FLOW_ERROR;
}

static GstFlowReturn fail_to_filter(GstGraphSharpen *self, GsStatus status, const GsParams *params,
                                    const GsFrame *frame) {
  gst_graph_sharpen_post_failure(self, status, params->method, &frame->picture);
  gs_stereo_reset(&self->stereo);
  discard(self);
  return GST_FLOW_ERROR;
}

static gboolean drop_parent(GstBuffer *buffer G_GNUC_UNUSED, GstMeta **meta,
                            gpointer data G_GNUC_UNUSED) {
  if ((*meta)->info->api == GST_PARENT_BUFFER_META_API_TYPE)
    *meta = NULL;
  return TRUE;
}

static GstBuffer *metadata_of(GstGraphSharpen *self, GstBuffer *input) {
  GstBuffer *metadata = gst_buffer_new();
  GST_BASE_TRANSFORM_GET_CLASS(self)->copy_metadata(GST_BASE_TRANSFORM(self), input, metadata);
  gst_buffer_foreach_meta(metadata, drop_parent, NULL);
  if (self->hold.has_dropped)
    GST_BUFFER_FLAG_SET(metadata, GST_BUFFER_FLAG_DISCONT);
  self->hold.has_dropped = false;
  return metadata;
}

/* Leaves the queued buffer where it is if its views differ in size from those that are held. */
static GstFlowReturn take_in(GstGraphSharpen *self) {
  GstBuffer **input = &GST_BASE_TRANSFORM(self)->queued_buf;
  const GstVideoInfo *info = &GST_VIDEO_FILTER(self)->in_info;
  GstClockTime began = gst_clock_get_time(self->stopwatch);
  GsFrame frame;
  GsScan scan;
  GError *error = NULL;
  if (!gs_frame_map_input(&frame, &scan, info, *input, &error)) {
    gst_clear_buffer(input);
    return fail_to_map(self, error);
  }
  Item item = {.packing = gs_stereo_packing(&self->stereo, info, *input, scan),
               .params = self->current.params};
  if (self->hold.frames && !gs_packings_agree(&item.packing, &oldest(&self->hold)->packing)) {
    gst_video_frame_unmap(&frame.mapped);
    return GST_FLOW_OK;
  }
  GsStatus status = GS_ERROR_NO_MEMORY;
  if (gst_graph_sharpen_prepare_workers(self)) {
    status = gs_stereo_push(&self->stereo, &item.packing, &item.params, &frame,
                            gs_workers_begin_frame(self->workers));
    gs_workers_end_frame(self->workers);
  }
  gst_video_frame_unmap(&frame.mapped);
  g_autoptr(GstBuffer) taken = g_steal_pointer(input);
  if (status != GS_OK)
    return fail_to_filter(self, status, &item.params, &frame);
  item.metadata = metadata_of(self, taken);
  item.cost = gst_clock_get_time(self->stopwatch) - began;
  append(&self->hold, item);
  return GST_FLOW_OK;
}

/* The oldest item is a frame. It stays held if there is no buffer to write it to. */
static GstFlowReturn give_out(GstGraphSharpen *self, GstBuffer **output) {
  const Item *next = oldest(&self->hold);
  g_autoptr(GstBuffer) buffer = NULL;
  GstFlowReturn flow = GST_BASE_TRANSFORM_GET_CLASS(self)->prepare_output_buffer(
      GST_BASE_TRANSFORM(self), next->metadata, &buffer);
  if (flow != GST_FLOW_OK)
    return flow;
  GstClockTime began = gst_clock_get_time(self->stopwatch);
  GsFrame frame;
  GError *error = NULL;
  if (!gs_frame_map_output(&frame, next->packing.scan, &GST_VIDEO_FILTER(self)->in_info, buffer,
                           &error))
    return fail_to_map(self, error);

  g_autoptr(Item) item = take_oldest(&self->hold);
  GsReport report;
  GsStatus status = GS_ERROR_NO_MEMORY;
  if (gst_graph_sharpen_prepare_workers(self)) {
    status = gs_stereo_pull(&self->stereo, &item->packing, &frame,
                            gs_workers_begin_frame(self->workers), &report);
    gs_workers_end_frame(self->workers);
  }
  gst_video_frame_unmap(&frame.mapped);
  if (status != GS_OK)
    return fail_to_filter(self, status, &item->params, &frame);
  gst_graph_sharpen_note_filtered(self, item->metadata, &report,
                                  item->cost + gst_clock_get_time(self->stopwatch) - began);
  *output = gst_graph_sharpen_settle_gap(self, g_steal_pointer(&buffer), &item->params);
  return GST_FLOW_OK;
}

/* A frame comes in two buffers if its fields do, and likewise for its views. */
static unsigned buffers_to_hold(GstGraphSharpen *self) {
  const GstVideoInfo *info = &GST_VIDEO_FILTER(self)->in_info;
  int fields = GST_VIDEO_INFO_INTERLACE_MODE(info) == GST_VIDEO_INTERLACE_MODE_ALTERNATE ? 2 : 1;
  int views =
      GST_VIDEO_INFO_MULTIVIEW_MODE(info) == GST_VIDEO_MULTIVIEW_MODE_FRAME_BY_FRAME ? 2 : 1;
  return gs_params_lookahead(&self->current.params) * fields * views;
}

/* A buffer that is still queued cannot join the held ones, so they must all go first. */
static bool is_due(GstGraphSharpen *self) {
  GsHold *hold = &self->hold;
  if (!hold->frames)
    return false;
  const GList *link = hold->queue.tail;
  while (((const Item *)link->data)->event)
    link = link->prev;
  const Item *newest = link->data;
  return GST_BASE_TRANSFORM(self)->queued_buf || hold->frames > buffers_to_hold(self) ||
         gst_graph_sharpen_has_waited_enough(self, oldest(hold)->metadata, newest->metadata);
}

GstFlowReturn gst_graph_sharpen_hold_exchange(GstGraphSharpen *self, GstBuffer **output) {
  GstBaseTransform *trans = GST_BASE_TRANSFORM(self);
  GstFlowReturn flow = self->hold.failure;
  self->hold.failure = GST_FLOW_OK;
  while (flow == GST_FLOW_OK) {
    send_events(self);
    if (trans->queued_buf && buffers_to_hold(self) && !gs_buffer_is_empty_gap(trans->queued_buf))
      flow = take_in(self);
    if (flow != GST_FLOW_OK || !is_due(self))
      break;
    flow = give_out(self, output);
    /* The base class puts an input's DISCONT flag on the next buffer that it pushes. So it gets
     * none until the frame that has the flag. */
    bool flag_is_waiting =
        self->hold.disconts ||
        (trans->queued_buf && (self->hold.has_dropped || GST_BUFFER_IS_DISCONT(trans->queued_buf)));
    if (!*output || !flag_is_waiting || GST_BUFFER_IS_DISCONT(*output))
      break;
    flow = gst_pad_push(trans->srcpad, g_steal_pointer(output));
  }
  return flow;
}

void gst_graph_sharpen_drain(GstGraphSharpen *self) {
  GstFlowReturn flow = GST_FLOW_OK;
  send_events(self);
  while (self->hold.frames && (flow == GST_FLOW_OK || flow == GST_FLOW_NOT_LINKED)) {
    GstBuffer *output = NULL;
    flow = give_out(self, &output);
    if (flow != GST_FLOW_OK)
      break;
    flow = gst_pad_push(GST_BASE_TRANSFORM_SRC_PAD(self), output);
    send_events(self);
  }
  discard(self);
  /* No source may be left to report it. Whoever returns GST_FLOW_ERROR has done so already. */
  if (flow < GST_FLOW_EOS && flow != GST_FLOW_ERROR)
    GST_ELEMENT_FLOW_ERROR(self, flow);
  if (flow < GST_FLOW_EOS)
    self->hold.failure = flow;
}

/* ---- Events ---- */

static bool changes_caps(GstGraphSharpen *self, GstEvent *event) {
  GstCaps *caps;
  gst_event_parse_caps(event, &caps);
  g_autoptr(GstCaps) current = gst_pad_get_current_caps(GST_BASE_TRANSFORM_SINK_PAD(self));
  return !current || !gst_caps_is_equal(caps, current);
}

/* After these, no frame may come for a long time, or none that follows on from the held ones. */
static bool interrupts_frames(GstGraphSharpen *self, GstEvent *event) {
  switch (GST_EVENT_TYPE(event)) {
  case GST_EVENT_STREAM_START:
  case GST_EVENT_SEGMENT:
  case GST_EVENT_GAP:
  case GST_EVENT_SEGMENT_DONE:
  case GST_EVENT_STREAM_GROUP_DONE:
  case GST_EVENT_EOS:
    return true;
  case GST_EVENT_CAPS:
    return changes_caps(self, event);
  default:
    return gst_video_event_parse_still_frame(event, NULL);
  }
}

bool gst_graph_sharpen_hold_event(GstGraphSharpen *self, GstEvent *event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP) {
    discard(self);
    gst_clear_buffer(&GST_BASE_TRANSFORM(self)->queued_buf);
    self->hold = (GsHold){0};
    return false;
  }
  if (!GST_EVENT_IS_SERIALIZED(event))
    return false;
  if (interrupts_frames(self, event))
    gst_graph_sharpen_drain(self);
  send_events(self);
  if (!self->hold.frames)
    return false;
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) /* downstream has its own form of these already */
    gst_event_unref(event);
  else
    append(&self->hold, (Item){.event = event});
  return true;
}

void gst_graph_sharpen_hold_stop(GstGraphSharpen *self) {
  g_queue_clear_full(&self->hold.queue, (GDestroyNotify)free_item);
  gst_clear_buffer(&GST_BASE_TRANSFORM(self)->queued_buf);
  self->hold = (GsHold){0};
}
