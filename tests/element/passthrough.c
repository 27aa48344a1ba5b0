/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* alpha=0 lambda=0, and the ways into and out of it. */
#include "pool.h"
#include "suites.h"

#include <gst/controller/controller.h>

#define IDENTITY "alpha=0 lambda=0"

static bool passes_through(Rig *rig, const Picture *picture) {
  rig_negotiate(rig, &picture->info);
  GstBuffer *input = picture_to_buffer(picture);
  g_autoptr(GstMemory) memory = gst_buffer_get_memory(input, 0);
  g_autoptr(GstBuffer) output = rig_process(rig, input);
  return gst_buffer_peek_memory(output, 0) == memory;
}

static bool asked_upstream_to_reconfigure(Rig *rig) {
  return gst_pad_check_reconfigure(rig->harness->srcpad);
}

GST_START_TEST(only_identity_passes_through) {
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  g_autoptr(Rig) rig = rig_new(method_property(__i__));
  fail_if(passes_through(rig, picture));
  rig_set(rig, IDENTITY);
  fail_unless(passes_through(rig, picture));
  rig_set(rig, "view=graph");
  fail_if(passes_through(rig, picture));
  rig_set(rig, "view=noise");
  fail_if(passes_through(rig, picture));
  rig_set(rig, "view=output alpha=0.5");
  fail_if(passes_through(rig, picture));
}
GST_END_TEST

GST_START_TEST(pool_comes_back) {
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  g_autoptr(Rig) rig = rig_new(IDENTITY);
  Layout layout = layout_default(&picture->info, 0);
  rig->pool = dirty_pool_new(&picture->info, &layout);
  fail_unless(passes_through(rig, picture));
  for (int round = 0; round < 2; round++) {
    asked_upstream_to_reconfigure(rig);
    rig_set(rig, "alpha=-1");
    g_autoptr(GstBuffer) output = rig_process(rig, picture_to_buffer(picture));
    fail_unless(output->pool == rig->pool);
    fail_unless(asked_upstream_to_reconfigure(rig));

    rig_set(rig, IDENTITY);
    fail_unless(passes_through(rig, picture));
    fail_unless(asked_upstream_to_reconfigure(rig));
    fail_if(gst_buffer_pool_is_active(rig->pool));
  }
}
GST_END_TEST

GST_START_TEST(pool_that_upstream_took_is_not_shared) {
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  g_autoptr(Rig) rig = rig_new(IDENTITY);
  Layout layout = layout_default(&picture->info, 0);
  rig->pool = dirty_pool_new(&picture->info, &layout);
  fail_unless(passes_through(rig, picture));
  fail_unless(gst_buffer_pool_set_config(rig->pool, gst_buffer_pool_get_config(rig->pool)));
  fail_unless(gst_buffer_pool_set_active(rig->pool, TRUE));

  rig_set(rig, "alpha=-1");
  fail_if(passes_through(rig, picture));
  fail_unless(gst_buffer_pool_set_active(rig->pool, FALSE));
  fail_if(passes_through(rig, picture));
}
GST_END_TEST

GST_START_TEST(strides_in_flight_are_repacked_only_if_need_be) {
  bool downstream_reads_meta = __i__;
  g_autoptr(Picture) picture = picture_sample("NV12", 1);
  g_autoptr(Rig) rig = rig_new("");
  rig->metas[0] = downstream_reads_meta ? GST_VIDEO_META_API_TYPE : 0;
  fail_if(passes_through(rig, picture));

  rig_set(rig, IDENTITY);
  Layout layout = layout_spaced(picture, 16, 0xff);
  GstBuffer *input = picture_to_buffer_in(picture, &layout);
  gst_buffer_add_video_region_of_interest_meta(input, "face", 1, 2, 3, 4);
  g_autoptr(GstBuffer) expected =
      downstream_reads_meta ? picture_to_buffer_in(picture, &layout) : picture_to_buffer(picture);
  g_autoptr(GstBuffer) output = rig_process(rig, input);
  fail_unless(same_bytes(output, expected));
  fail_unless_equals_uint64(GST_BUFFER_PTS(output), FRAME_DURATION);
  fail_unless(gst_buffer_get_video_region_of_interest_meta(output));
}
GST_END_TEST

/* From 0 at a stream time of 10 s, by 0.125 a frame. */
static void ramp_lambda(Rig *rig) {
  g_autoptr(GstControlSource) ramp = gst_interpolation_control_source_new();
  g_object_set(ramp, "mode", GST_INTERPOLATION_MODE_LINEAR, NULL);
  GstTimedValueControlSource *points = GST_TIMED_VALUE_CONTROL_SOURCE(ramp);
  gst_timed_value_control_source_set(points, 0, 0);
  gst_timed_value_control_source_set(points, 10 * GST_SECOND, 0);
  gst_timed_value_control_source_set(points, 10 * GST_SECOND + 8 * FRAME_DURATION, 1);
  GstObject *object = GST_OBJECT(rig->element);
  fail_unless(gst_object_add_control_binding(
      object, gst_direct_control_binding_new_absolute(object, "lambda", ramp)));
}

GST_START_TEST(control_binding_ramps_out_of_passthrough) {
  g_autoptr(Picture) picture = picture_sample("RGB", 1);
  g_autoptr(Rig) rig = rig_new("alpha=0 sigma=3");
  ramp_lambda(rig);
  rig_negotiate(rig, &picture->info);
  rig_send_segment(rig, GST_FORMAT_TIME, 0, 10 * GST_SECOND);
  fail_unless(passes_through(rig, picture));
  for (int frame = 1; frame <= 8; frame++) {
    g_autoptr(Rig) fixed = rig_new("alpha=0 sigma=3");
    g_object_set(fixed->element, "lambda", frame / 8.0, NULL);
    g_autoptr(Picture) expected = rig_filter(fixed, picture);
    g_autoptr(Picture) output = rig_filter(rig, picture);
    assert_same_picture(output, expected);
    fail_unless(picture_difference(output, picture, -1) > 0);
  }
}
GST_END_TEST

GST_START_TEST(control_binding_needs_a_time_segment) {
  g_autoptr(Picture) picture = picture_sample("RGB", 1);
  g_autoptr(Rig) rig = rig_new("alpha=0 lambda=0.5 post-messages=true");
  ramp_lambda(rig);
  rig_negotiate(rig, &picture->info);
  rig_send_segment(rig, GST_FORMAT_BYTES, 0, 0);
  fail_if(passes_through(rig, picture));
}
GST_END_TEST

void add_passthrough_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "passthrough");
  add_test_per_method(tcase, only_identity_passes_through);
  tcase_add_test(tcase, pool_comes_back);
  tcase_add_test(tcase, pool_that_upstream_took_is_not_shared);
  tcase_add_loop_test(tcase, strides_in_flight_are_repacked_only_if_need_be, 0, 2);
  tcase_add_test(tcase, control_binding_ramps_out_of_passthrough);
  tcase_add_test(tcase, control_binding_needs_a_time_segment);
}
