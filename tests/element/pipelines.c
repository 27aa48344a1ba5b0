/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Among other elements, on their threads. */
#include "launch.h"
#include "suites.h"

GST_START_TEST(behind_a_tee) {
  g_autoptr(GstElement) pipeline =
      launch("appsrc name=source ! tee name=t "
             "t. ! queue ! graphsharpen ! appsink name=a sync=false "
             "t. ! queue ! graphsharpen method=ngms3 ! appsink name=b sync=false "
             "t. ! queue ! appsink name=untouched sync=false");
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "source");
  g_autoptr(Picture) picture = picture_sample("NV12", 1);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  supply(source, picture);

  g_autoptr(Picture) a = pull(pipeline, "a"), gms3 = filter_alone("", picture);
  g_autoptr(Picture) b = pull(pipeline, "b"), ngms3 = filter_alone("method=ngms3", picture);
  g_autoptr(Picture) untouched = pull(pipeline, "untouched");
  gst_element_set_state(pipeline, GST_STATE_NULL);
  assert_same_picture(a, gms3);
  assert_same_picture(b, ngms3);
  assert_same_picture(untouched, picture);
}
GST_END_TEST

GST_START_TEST(as_the_video_filter_of_playbin) {
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  g_autoptr(GstElement) playbin = launch("playbin uri=appsrc:// flags=video+native-video");
  GstElement *sink = gst_element_factory_make("appsink", NULL);
  g_object_set(playbin, "video-sink", sink, "video-filter",
               gst_element_factory_make("graphsharpen", NULL), NULL);
  gst_element_set_state(playbin, GST_STATE_PLAYING);
  g_autoptr(GstElement) source = NULL;
  g_object_get(playbin, "source", &source, NULL);
  supply(source, picture);

  g_autoptr(Picture) output = pull_from(sink), expected = filter_alone("", picture);
  gst_element_set_state(playbin, GST_STATE_NULL);
  assert_same_picture(output, expected);
}
GST_END_TEST

GST_START_TEST(flushing_seek) {
  g_autofree char *description =
      g_strdup_printf("videotestsrc pattern=zone-plate kx2=20 ky2=20 kt=3 ! "
                      "video/x-raw,format=I420,width=64,height=48 ! queue max-size-buffers=2 ! "
                      "graphsharpen %s ! appsink name=sink sync=false max-buffers=1",
                      method_property(__i__));
  g_autoptr(GstElement) played = launch(description), fresh = launch(description);
  gst_element_set_state(played, GST_STATE_PLAYING);
  for (int frame = 0; frame < 4; frame++)
    picture_free(pull(played, "sink"));
  fail_unless(gst_element_seek_simple(played, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0));
  gst_element_set_state(fresh, GST_STATE_PLAYING);

  g_autoptr(Picture) output = pull(played, "sink"), expected = pull(fresh, "sink");
  gst_element_set_state(played, GST_STATE_NULL);
  gst_element_set_state(fresh, GST_STATE_NULL);
  assert_same_picture(output, expected);
}
GST_END_TEST

GST_START_TEST(a_hundred_stops_of_one_pipeline) {
  g_autoptr(GstElement) pipeline =
      launch("videotestsrc pattern=zone-plate kx2=20 ky2=20 ! video/x-raw,width=64,height=48 ! "
             "queue max-size-buffers=2 ! graphsharpen n-threads=2 ! "
             "appsink name=sink sync=false max-buffers=50");
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  g_autoptr(Picture) first = NULL;
  for (int round = 0; round < 100; round++) {
    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    g_autoptr(Picture) output = pull(pipeline, "sink");
    gst_element_set_state(pipeline, GST_STATE_READY);
    fail_if(gst_bus_pop_filtered(bus, GST_MESSAGE_ERROR | GST_MESSAGE_WARNING));
    if (first)
      assert_same_picture(output, first);
    else
      first = g_steal_pointer(&output);
  }
  gst_element_set_state(pipeline, GST_STATE_NULL);
}
GST_END_TEST

void add_pipeline_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "pipelines");
  tcase_add_test(tcase, behind_a_tee);
  tcase_add_test(tcase, as_the_video_filter_of_playbin);
  add_test_per_method(tcase, flushing_seek);
  tcase_add_test(tcase, a_hundred_stops_of_one_pipeline);
}
