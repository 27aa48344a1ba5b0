/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "filter.h"

struct Filter {
  const Job *job;
  GstElement *element;
  GstPad *source, *sink; /* ours, on either side of the element */
  GstBus *bus;
  GstVideoInfo info;
  GstVideoFrame frame; /* the input, and then the result */
  GQueue results;      /* of GstBuffer, not yet received */
};

static GstFlowReturn on_result(GstPad *pad, GstObject *parent G_GNUC_UNUSED, GstBuffer *buffer) {
  g_queue_push_tail(&((Filter *)gst_pad_get_element_private(pad))->results, buffer);
  return GST_FLOW_OK;
}

Filter *filter_new_for_video(const Job *job, guint lookahead) {
  static GstStaticPadTemplate any =
      GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  Filter *filter = g_new(Filter, 1);
  *filter = (Filter){.job = job,
                     .element = gst_element_factory_make("graphsharpen", NULL),
                     .source = gst_pad_new(NULL, GST_PAD_SRC),
                     .sink = gst_pad_new_from_static_template(&any, NULL),
                     .bus = gst_bus_new()};
  g_object_set(filter->element, "lookahead", lookahead, NULL);
  if (job->preview)
    gst_util_set_object_arg(G_OBJECT(filter->element), "view", "split");
  GError *error = NULL;
  if (!apply_settings(filter->element, &job->settings, &error))
    fail("%s", error->message);

  gst_element_set_bus(filter->element, filter->bus);
  gst_pad_set_element_private(filter->sink, filter);
  gst_pad_set_chain_function(filter->sink, on_result);
  gst_pad_link(filter->source, filter->element->sinkpads->data);
  gst_pad_link(filter->element->srcpads->data, filter->sink);
  gst_pad_set_active(filter->source, TRUE);
  gst_pad_set_active(filter->sink, TRUE);
  return filter;
}

Filter *filter_new(const Job *job) {
  Filter *filter = filter_new_for_video(job, 0);
  g_object_set(filter->element, "lookahead", 0, NULL); /* whatever the settings say */
  return filter;
}

gboolean filter_takes(const Filter *filter, GstVideoFormat format) {
  g_autoptr(GstCaps) taken = gst_pad_get_pad_template_caps(filter->element->sinkpads->data);
  g_autoptr(GstCaps) caps = gst_caps_new_simple("video/x-raw", "format", G_TYPE_STRING,
                                                gst_video_format_to_string(format), NULL);
  return gst_caps_can_intersect(caps, taken);
}

void filter_start(Filter *filter, const GstVideoInfo *info) {
  filter->info = *info;
  g_autoptr(GstCaps) caps = gst_video_info_to_caps(info);
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_element_set_state(filter->element, GST_STATE_READY);
  gst_element_set_state(filter->element, GST_STATE_PLAYING);
  gst_pad_push_event(filter->source, gst_event_new_stream_start("enhance"));
  gst_pad_push_event(filter->source, gst_event_new_caps(caps));
  gst_pad_push_event(filter->source, gst_event_new_segment(&segment));
}

/* Takes the buffer. */
static GstVideoFrame *map(Filter *filter, GstBuffer *buffer, GstMapFlags access) {
  if (!buffer || !gst_video_frame_map(&filter->frame, &filter->info, buffer, access))
    fail("there is not enough memory for %s", filter->job->input);
  gst_buffer_unref(buffer);
  return &filter->frame;
}

static void unmap(Filter *filter) {
  if (filter->frame.buffer)
    gst_video_frame_unmap(&filter->frame);
  filter->frame.buffer = NULL;
}

GstVideoFrame *filter_input(Filter *filter) {
  unmap(filter);
  gsize size = filter->info.size;
  gpointer memory = g_try_malloc0(size);
  return map(filter, memory ? gst_buffer_new_wrapped(memory, size) : NULL, GST_MAP_WRITE);
}

static void check(const Filter *filter, GstFlowReturn flow) {
  /* This drops the other messages, which would pile up. */
  g_autoptr(GstMessage) message = gst_bus_pop_filtered(filter->bus, GST_MESSAGE_ERROR);
  if (flow == GST_FLOW_OK && !message)
    return;
  GError *error = NULL;
  if (message)
    gst_message_parse_error(message, &error, NULL);
  fail("cannot enhance %s: %s", filter->job->input,
       error ? error->message : gst_flow_get_name(flow));
}

void filter_send(Filter *filter) {
  GstBuffer *input = gst_buffer_ref(filter->frame.buffer);
  unmap(filter);
  check(filter, gst_pad_push(filter->source, input));
}

GstVideoFrame *filter_receive(Filter *filter) {
  unmap(filter);
  GstBuffer *result = g_queue_pop_head(&filter->results);
  return result ? map(filter, result, GST_MAP_READ) : NULL;
}

void filter_drain(Filter *filter) {
  g_autoptr(GstQuery) query = gst_query_new_drain();
  gst_pad_peer_query(filter->source, query);
  check(filter, GST_FLOW_OK);
}

GstVideoFrame *filter_run(Filter *filter) {
  filter_send(filter);
  GstVideoFrame *result = filter_receive(filter);
  check(filter, result ? GST_FLOW_OK : GST_FLOW_ERROR);
  return result;
}
