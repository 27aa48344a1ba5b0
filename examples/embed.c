/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Filters an application's own frames: in through appsrc, out through appsink. The plugin is
 * linked into the program, so nothing has to be installed. */
#include <gst/app/app.h>
#include <gst/video/video.h>
#include <stdlib.h>

GST_PLUGIN_STATIC_DECLARE(graphsharpen);

enum { WIDTH = 322, HEIGHT = 240, FPS = 30, FRAMES = 10, GREY = 128 };

/* Stands for your camera or renderer: flat grey with noise. */
static void draw(GstVideoFrame *frame, GRand *random) {
  for (int y = 0; y < HEIGHT; y++) {
    /* Rows may be padded: step by the stride, not by the width. */
    guint8 *row = (guint8 *)frame->data[0] + y * GST_VIDEO_FRAME_PLANE_STRIDE(frame, 0);
    for (int x = 0; x < WIDTH * 3; x++)
      row[x] = GREY + g_rand_int_range(random, -10, 11);
  }
}

/* Stands for your use of a frame: its mean distance from flat grey. */
static double measure(const GstVideoFrame *frame) {
  double sum = 0;
  for (int y = 0; y < HEIGHT; y++) {
    const guint8 *row = (guint8 *)frame->data[0] + y * GST_VIDEO_FRAME_PLANE_STRIDE(frame, 0);
    for (int x = 0; x < WIDTH * 3; x++)
      sum += abs(row[x] - GREY);
  }
  return sum / (WIDTH * HEIGHT * 3);
}

static gboolean push_frame(GstAppSrc *source, GstVideoInfo *info, int number, GRand *random) {
  g_autoptr(GstBuffer) buffer = gst_buffer_new_allocate(NULL, info->size, NULL);
  GST_BUFFER_PTS(buffer) = gst_util_uint64_scale(number, GST_SECOND, FPS);
  GST_BUFFER_DURATION(buffer) = GST_SECOND / FPS;

  GstVideoFrame frame;
  if (!gst_video_frame_map(&frame, info, buffer, GST_MAP_READWRITE))
    return FALSE;
  draw(&frame, random);
  g_print("frame %d: error %.2f in, ", number, measure(&frame));
  gst_video_frame_unmap(&frame);
  return gst_app_src_push_buffer(source, g_steal_pointer(&buffer)) == GST_FLOW_OK;
}

/* The filter holds no frame back, so every push can be followed by a pull. After an error in the
 * pipeline no frame comes: hence the time limit. */
static gboolean pull_frame(GstAppSink *sink, GstVideoInfo *info) {
  g_autoptr(GstSample) sample = gst_app_sink_try_pull_sample(sink, 30 * GST_SECOND);
  GstVideoFrame frame;
  if (!sample || !gst_video_frame_map(&frame, info, gst_sample_get_buffer(sample), GST_MAP_READ))
    return FALSE;
  g_print("%.2f out\n", measure(&frame));
  gst_video_frame_unmap(&frame);
  return TRUE;
}

static void print_error(GstElement *pipeline) {
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  g_autoptr(GstMessage) message = gst_bus_pop_filtered(bus, GST_MESSAGE_ERROR);
  g_autoptr(GError) error = NULL;
  if (message)
    gst_message_parse_error(message, &error, NULL);
  g_printerr("%s\n", error ? error->message : "a frame was not filtered");
}

int main(int argc, char **argv) {
  gst_init(&argc, &argv);
  GST_PLUGIN_STATIC_REGISTER(graphsharpen);

  g_autoptr(GError) error = NULL;
  g_autoptr(GstElement) pipeline = gst_parse_launch(
      "appsrc name=source format=time ! graphsharpen method=gms3 ! appsink name=sink sync=false",
      &error);
  if (error) {
    g_printerr("%s\n", error->message);
    return EXIT_FAILURE;
  }
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "source");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");

  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_RGB, WIDTH, HEIGHT);
  info.fps_n = FPS;
  g_autoptr(GstCaps) caps = gst_video_info_to_caps(&info);
  gst_app_src_set_caps(GST_APP_SRC(source), caps);

  g_autoptr(GRand) random = g_rand_new_with_seed(1);
  gboolean ok = gst_element_set_state(pipeline, GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE;
  for (int i = 0; ok && i < FRAMES; i++)
    ok = push_frame(GST_APP_SRC(source), &info, i, random) && pull_frame(GST_APP_SINK(sink), &info);
  if (!ok)
    print_error(pipeline);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
