/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "job.h"

#include "output.h"

#include <string.h>

GstElement *make_element(const char *factory) {
  GstElement *element = gst_element_factory_make(factory, NULL);
  if (!element)
    fail("the GStreamer element %s is not installed", factory);
  return element;
}

GstElement *make_bin(const char *description) {
  GError *error = NULL;
  GstElement *bin = gst_parse_bin_from_description(description, TRUE, &error);
  if (error)
    fail("%s", error->message);
  return bin;
}

static G_NORETURN void fail_on_message(const Job *job, GstMessage *message) {
  GError *error;
  char *debug;
  gst_message_parse_error(message, &error, &debug);
  /* The first line of the details is a place in the element's source. */
  const char *details = debug && strchr(debug, '\n') ? strchr(debug, '\n') : "";

  const char *kind = GST_IS_ELEMENT(message->src)
                         ? gst_element_get_metadata(GST_ELEMENT(message->src), "klass")
                         : NULL;
  if (kind && strstr(kind, "Sink"))
    fail("cannot write %s: %s%s", job->output, error->message, details);
  if (g_error_matches(error, GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE) ||
      g_error_matches(error, GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX))
    fail("%s is damaged or truncated: %s%s", job->input, error->message, details);
  fail("cannot enhance %s: %s%s", job->input, error->message, details);
}

void run_pipeline(const Job *job, GstElement *pipeline, void (*tick)(void *data), void *data) {
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  gboolean started = gst_element_set_state(pipeline, GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE;
  for (;;) {
    g_autoptr(GstMessage) message =
        gst_bus_timed_pop_filtered(bus, GST_SECOND / 5, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    if (message && GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS)
      return;
    if (message)
      fail_on_message(job, message);
    if (!started)
      fail("cannot enhance %s: the pipeline does not start", job->input);
    if (tick)
      tick(data);
  }
}
