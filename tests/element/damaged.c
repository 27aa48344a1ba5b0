/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Buffers flagged CORRUPTED: those without a whole frame are dropped, and none leaves a trace. */
#include "suites.h"

static GstBuffer *flagged(GstBuffer *buffer) {
  GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_CORRUPTED);
  return buffer;
}

static GstBuffer *incomplete(const GstVideoInfo *info, int kind) {
  Layout layout = layout_default(info, 0);
  switch (kind) {
  case 0:
    return gst_buffer_new();
  case 1:
    return guarded_buffer(info->size - 1, 0);
  case 2:
    layout.size = 100;
    return layout_buffer(info, &layout);
  default: { /* as pipewiresrc sends it */
    GstBuffer *buffer = layout_buffer(info, &layout);
    gst_buffer_set_size(buffer, 0);
    return buffer;
  }
  }
}

GST_START_TEST(an_incomplete_one_is_dropped_and_counted) {
  const char *properties = __i__ ? "method=adaptive" : "alpha=0 lambda=0";
  g_autoptr(Rig) rig = rig_new(properties), unbroken = rig_new(properties);
  for (int kind = 0; kind < 4; kind++) {
    g_autoptr(Picture) input = picture_sample("I420", kind), expected = rig_filter(unbroken, input);
    rig_negotiate(rig, &input->info);
    fail_unless_equals_int(rig_push(rig, flagged(incomplete(&input->info, kind))), GST_FLOW_OK);
    fail_unless_equals_int(gst_harness_buffers_in_queue(rig->harness), 0);
    g_autoptr(GstBuffer) next = rig_process(rig, picture_to_buffer(input));
    fail_unless(GST_BUFFER_IS_DISCONT(next));
    g_autoptr(Picture) output = picture_from_buffer(&input->info, next);
    assert_same_picture(output, expected);
  }
  fail_if(gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ERROR | GST_MESSAGE_WARNING));
  fail_unless_equals_uint64(rig_count(rig, "dropped"), 4);
  fail_unless_equals_uint64(rig_count(rig, "corrupted"), 4);
  fail_unless_equals_uint64(rig_count(rig, "processed"), __i__ ? 4 : 0);
}
GST_END_TEST

/* Frames 0, 3, 4 and 7 each have a damaged one before them. */
static void check_no_trace(const char *properties, const char *caps) {
  GstVideoInfo info = video_info("I420", 96, 64, caps);
  g_autoptr(Rig) rig = rig_new(properties), unbroken = rig_new(properties);
  rig_set(rig, "noise-interval=3");
  rig_set(unbroken, "noise-interval=3");
  for (int frame = 0; frame < 10; frame++) {
    if (frame == 0 || frame == 3 || frame == 4 || frame == 7) {
      g_autoptr(Picture) damaged = picture_tiles(info, 25, 100 + frame);
      picture_free(rig_filter_buffer(rig, &info, flagged(picture_to_buffer(damaged))));
      fail_unless(rig_sigma(rig) == rig_sigma(unbroken));
    }
    g_autoptr(Picture) input = picture_grey(info, 6, frame);
    g_autoptr(Picture) output = rig_filter(rig, input), expected = rig_filter(unbroken, input);
    assert_same_picture(output, expected);
    fail_unless(rig_sigma(rig) == rig_sigma(unbroken));
  }
  fail_unless_equals_uint64(rig_count(rig, "corrupted"), 4);
  fail_unless_equals_uint64(rig_count(rig, "dropped"), 0);
}

GST_START_TEST(a_whole_one_leaves_no_trace) {
  check_no_trace(method_property(__i__), NULL);
  check_no_trace(method_property(__i__), "interlace-mode=interleaved");
  check_no_trace(method_property(__i__), "multiview-mode=side-by-side");
}
GST_END_TEST

GST_START_TEST(nor_with_other_settings) {
  check_no_trace("method=adaptive effort=fast", NULL);
  check_no_trace("method=adaptive brighten=1 grain=0.5", NULL);
  check_no_trace("method=adaptive view=noise", NULL);
}
GST_END_TEST

/* So the parts that are not damaged do not flash with noise. */
GST_START_TEST(a_whole_one_is_filtered_like_any_other) {
  GstVideoInfo info = video_info("NV12", 96, 64, NULL);
  g_autoptr(Rig) rig = rig_new(method_property(__i__)), plain = rig_new(method_property(__i__));
  for (int frame = 0; frame < 5; frame++) {
    g_autoptr(Picture) input = picture_grey(info, 6, frame), expected = rig_filter(plain, input);
    rig_negotiate(rig, &info);
    g_autoptr(GstBuffer) buffer = rig_process(rig, flagged(picture_to_buffer(input)));
    fail_unless(GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED));
    g_autoptr(Picture) output = picture_from_buffer(&info, buffer);
    assert_same_picture(output, expected);
    picture_free(rig_filter(rig, input));
  }
}
GST_END_TEST

void add_damaged_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "damaged");
  tcase_add_loop_test(tcase, an_incomplete_one_is_dropped_and_counted, 0, 2);
  add_test_per_method(tcase, a_whole_one_leaves_no_trace);
  tcase_add_test(tcase, nor_with_other_settings);
  add_test_per_method(tcase, a_whole_one_is_filtered_like_any_other);
}
