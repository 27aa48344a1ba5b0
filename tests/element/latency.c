/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The latency that `lookahead` adds: reporting it, and keeping to it. */
#include "suites.h"

static Rig *rig_at(const char *properties, int fps) {
  Rig *rig = rig_new(properties);
  GstVideoInfo info = video_info("I420", 48, 32, NULL);
  info.fps_n = fps;
  gst_harness_set_upstream_latency(rig->harness, GST_MSECOND);
  rig_negotiate(rig, &info);
  return rig;
}

static void push_frame(Rig *rig, int number) {
  g_autoptr(Picture) picture = picture_sample("I420", number);
  rig->frames = number;
  fail_unless_equals_int(rig_push(rig, picture_to_buffer(picture)), GST_FLOW_OK);
}

static int added_ms(Rig *rig) {
  return (int)(gst_harness_query_latency(rig->harness) / GST_MSECOND) - 1;
}

static int latency_messages(Rig *rig) {
  int count = 0;
  for (GstMessage *message; (message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_LATENCY));
       count++)
    gst_message_unref(message);
  return count;
}

GST_START_TEST(the_latency_is_reported_and_each_change_posted) {
  static const struct {
    const char *properties;
    int ms, messages;
  } steps[] = {{"", 0, 0},
               {"lookahead=8", 0, 0},
               {"method=adaptive", 320, 1},
               {"alpha=0 lambda=0", 320, 0},
               {"lookahead=32", 1280, 1},
               {"lookahead=0", 0, 1}};
  g_autoptr(Rig) rig = rig_at("", 25);
  for (int i = 0; i < (int)G_N_ELEMENTS(steps); i++) {
    rig_set(rig, steps[i].properties);
    push_frame(rig, i);
    fail_unless_equals_int(added_ms(rig), steps[i].ms);
    fail_unless_equals_int(latency_messages(rig), steps[i].messages);
  }
}
GST_END_TEST

GST_START_TEST(the_latency_follows_the_frame_rate) {
  g_autoptr(Rig) rig = rig_at("method=adaptive lookahead=5", 50);
  fail_unless_equals_int(added_ms(rig), 100);
  fail_unless_equals_int(latency_messages(rig), 1);
  GstVideoInfo variable = rig->info;
  variable.fps_n = 0;
  rig_negotiate(rig, &variable);
  fail_unless_equals_int(added_ms(rig), 200);
  fail_unless_equals_int(latency_messages(rig), 1);
}
GST_END_TEST

GST_START_TEST(frames_from_a_slow_camera_wait_no_longer_than_the_latency) {
  bool live = __i__;
  g_autoptr(Rig) rig = rig_new("method=adaptive lookahead=4");
  gst_harness_set_live(rig->harness, live);
  GstVideoInfo info = video_info("I420", 48, 32, NULL);
  rig_negotiate(rig, &info);
  for (int i = 0; i < 6; i++)
    push_frame(rig, 2 * i);
  fail_unless_equals_int(gst_harness_buffers_received(rig->harness), live ? 4 : 2);
}
GST_END_TEST

GST_START_TEST(lateness_drops_the_next_frames_to_arrive) {
  g_autoptr(Rig) rig = rig_at("method=adaptive lookahead=4 qos=true", 25);
  for (int i = 0; i < 5; i++)
    push_frame(rig, i);
  gst_harness_push_upstream_event(
      rig->harness, gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 1.5, FRAME_DURATION * 3 / 2, 0));
  for (int i = 5; i < 12; i++)
    push_frame(rig, i);
  gst_harness_push_event(rig->harness, gst_event_new_eos());
  int dropped = (int)rig_count(rig, "dropped");
  fail_unless(dropped >= 1 && dropped <= 4);
  for (int i = 0; i < 12; i += i == 4 ? 1 + dropped : 1) {
    g_autoptr(GstBuffer) output = gst_harness_try_pull(rig->harness);
    fail_unless(output && output->pts == (GstClockTime)i * FRAME_DURATION);
    fail_unless_equals_int(GST_BUFFER_IS_DISCONT(output), i == 5 + dropped);
  }
}
GST_END_TEST

void add_latency_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "latency");
  tcase_add_test(tcase, the_latency_is_reported_and_each_change_posted);
  tcase_add_test(tcase, the_latency_follows_the_frame_rate);
  tcase_add_loop_test(tcase, frames_from_a_slow_camera_wait_no_longer_than_the_latency, 0, 2);
  tcase_add_test(tcase, lateness_drops_the_next_frames_to_arrive);
}
