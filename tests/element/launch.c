/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "launch.h"

#include <gst/app/app.h>

GstElement *launch(const char *description) {
  g_autoptr(GError) error = NULL;
  GstElement *pipeline = gst_parse_launch(description, &error);
  g_assert_no_error(error);
  return gst_object_ref_sink(pipeline);
}

void supply(GstElement *source, const Picture *picture) {
  g_autoptr(GstCaps) caps = gst_video_info_to_caps(&picture->info);
  g_object_set(source, "caps", caps, "format", GST_FORMAT_TIME, NULL);
  GstBuffer *buffer = picture_to_buffer(picture);
  GST_BUFFER_PTS(buffer) = 0;
  gst_app_src_push_buffer(GST_APP_SRC(source), buffer);
  gst_app_src_end_of_stream(GST_APP_SRC(source));
}

GstSample *pull_sample(GstElement *sink) {
  GstSample *sample = gst_app_sink_try_pull_sample(GST_APP_SINK(sink), 60 * GST_SECOND);
  fail_unless(sample, "no frame reached %s", GST_OBJECT_NAME(sink));
  return sample;
}

Picture *picture_from_sample(GstSample *sample) {
  GstVideoInfo info;
  fail_unless(gst_video_info_from_caps(&info, gst_sample_get_caps(sample)));
  return picture_from_buffer(&info, gst_sample_get_buffer(sample));
}

Picture *pull_from(GstElement *sink) {
  g_autoptr(GstSample) sample = pull_sample(sink);
  return picture_from_sample(sample);
}

Picture *pull(GstElement *pipeline, const char *name) {
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), name);
  return pull_from(sink);
}
