/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the element forgets in the course of a stream, and what it keeps. */
#include "suites.h"

static void build_history(Rig *rig) {
  for (int frame = 0; frame < 3; frame++)
    rig_feed(rig, picture_tiles(video_info("I420", 48, 32, NULL), 5, frame));
}

/* Takes the picture. Its noise is too near the history's to be taken for a cut. */
static void check_is_fresh(Rig *rig, const char *properties, Picture *taken) {
  g_autoptr(Picture) picture = taken;
  g_autoptr(Rig) fresh = rig_new(properties);
  g_autoptr(Picture) expected = rig_filter(fresh, picture);
  g_autoptr(Picture) output = rig_filter(rig, picture);
  assert_same_picture(output, expected);
  fail_unless(rig_sigma(rig) == rig_sigma(fresh));
}

static void start_new_stream(Rig *rig) {
  fail_unless(gst_harness_push_event(rig->harness, gst_event_new_stream_start("next")));
  rig_send_segment(rig, GST_FORMAT_TIME, 0, 0);
}

static void restart(Rig *rig) {
  gst_element_set_state(rig->element, GST_STATE_READY);
  gst_element_set_state(rig->element, GST_STATE_PLAYING);
  fail_unless(rig_sigma(rig) == 0);
  start_new_stream(rig);
}

static void change_frame_rate(Rig *rig) {
  GstVideoInfo faster = rig->info;
  faster.fps_n = 50;
  rig_negotiate(rig, &faster);
}

static void pass_a_frame_through(Rig *rig) {
  rig_set(rig, "alpha=0 lambda=0");
  rig_feed(rig, picture_sample("I420", 8));
  rig_set(rig, "alpha=-1 lambda=-1");
}

GST_START_TEST(resets) {
  void (*const causes[])(Rig *) = {rig_flush, start_new_stream, restart, change_frame_rate,
                                   pass_a_frame_through};
  for (gsize i = 0; i < G_N_ELEMENTS(causes); i++) {
    g_autoptr(Rig) rig = rig_new(method_property(__i__));
    build_history(rig);
    causes[i](rig);
    check_is_fresh(rig, method_property(__i__), picture_sample("I420", 9));
  }
}
GST_END_TEST

GST_START_TEST(caps_change) {
  g_autoptr(Rig) rig = rig_new(method_property(__i__));
  check_is_fresh(rig, method_property(__i__),
                 picture_tiles(video_info("I420", 86, 48, NULL), 6, 1));
  check_is_fresh(rig, method_property(__i__),
                 picture_tiles(video_info("NV12", 128, 72, NULL), 6, 2));
  check_is_fresh(rig, method_property(__i__), picture_tiles(video_info("RGB", 16, 16, NULL), 6, 3));
}
GST_END_TEST

GST_START_TEST(caps_change_at_real_sizes) {
  g_autoptr(Rig) rig = rig_new("");
  check_is_fresh(rig, "", picture_tiles(video_info("I420", 854, 480, NULL), 6, 1));
  check_is_fresh(rig, "", picture_tiles(video_info("NV12", 1280, 720, NULL), 6, 2));
  check_is_fresh(rig, "", picture_tiles(video_info("RGB", 64, 64, NULL), 6, 3));
}
GST_END_TEST

GST_START_TEST(method_changes_on_the_next_frame) {
  g_autoptr(Rig) rig = rig_new("sigma=6");
  g_autoptr(Picture) picture = picture_sample("NV12", 1);
  for (int i = 0; i <= method_count(); i++) {
    const char *method = method_property(i % method_count());
    g_autofree char *properties = g_strconcat(method, " sigma=6", NULL);
    g_autoptr(Picture) expected = filter_alone(properties, picture);
    rig_set(rig, method);
    g_autoptr(Picture) output = rig_filter(rig, picture);
    assert_same_picture(output, expected);
  }
}
GST_END_TEST

GST_START_TEST(late_frames_are_dropped_unseen) {
  g_autoptr(Rig) rig = rig_new(method_property(__i__));
  g_autoptr(Rig) undisturbed = rig_new(method_property(__i__));
  build_history(rig);
  build_history(undisturbed);
  gst_harness_push_upstream_event(
      rig->harness, gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 1.5, 1, 3 * FRAME_DURATION));
  g_autoptr(Picture) late = picture_grey(rig->info, 30, 1);
  fail_unless_equals_int(rig_push(rig, picture_to_buffer(late)), GST_FLOW_OK);
  fail_unless_equals_int(gst_harness_buffers_in_queue(rig->harness), 0);

  g_autoptr(Picture) next = picture_sample("I420", 9);
  g_autoptr(GstBuffer) buffer = rig_process(rig, picture_to_buffer(next));
  fail_unless(GST_BUFFER_IS_DISCONT(buffer));
  g_autoptr(Picture) output = picture_from_buffer(&next->info, buffer);
  g_autoptr(Picture) expected = rig_filter(undisturbed, next);
  assert_same_picture(output, expected);
}
GST_END_TEST

GST_START_TEST(same_caps_and_discont_keep_the_estimate) {
  g_autoptr(Rig) rig = rig_new("noise-interval=0");
  build_history(rig);
  double sigma = rig_sigma(rig);
  gst_harness_set_src_caps(rig->harness, gst_video_info_to_caps(&rig->info));
  gst_harness_push_upstream_event(rig->harness, gst_event_new_reconfigure());
  g_autoptr(Picture) picture = picture_sample("I420", 9);
  GstBuffer *buffer = picture_to_buffer(picture);
  GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  gst_buffer_unref(rig_process(rig, buffer));
  fail_unless(rig_sigma(rig) == sigma);
}
GST_END_TEST

void add_stream_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "stream");
  add_test_per_method(tcase, resets);
  add_test_per_method(tcase, caps_change);
  tcase_add_test(tcase, caps_change_at_real_sizes);
  tcase_add_test(tcase, method_changes_on_the_next_frame);
  add_test_per_method(tcase, late_frames_are_dropped_unseen);
  tcase_add_test(tcase, same_caps_and_discont_keep_the_estimate);
}
