/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The stats property. Its times are tested in overload.c. */
#include "suites.h"

#include "graphsharpen.h"

GST_START_TEST(counts_frames_until_the_next_start) {
  g_autoptr(Rig) rig = rig_new("method=adaptive");
  g_autoptr(Picture) picture = picture_sample("I420", 2);
  rig_feed(rig, picture_sample("I420", 1));
  for (int i = 0; i < 3; i++)
    picture_free(rig_filter(rig, picture));
  rig_set(rig, "method=gms3");
  GstBuffer *gap = picture_to_buffer(picture);
  GST_BUFFER_FLAG_SET(gap, GST_BUFFER_FLAG_GAP);
  gst_buffer_unref(rig_process(rig, gap));
  gst_harness_push_upstream_event(rig->harness,
                                  gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, 0, GST_SECOND));
  fail_unless_equals_int(rig_push(rig, picture_to_buffer(picture)), GST_FLOW_OK);

  gst_element_set_state(rig->element, GST_STATE_READY);
  fail_unless_equals_uint64(rig_count(rig, "processed"), 5);
  fail_unless_equals_uint64(rig_count(rig, "repeated"), 3);
  fail_unless_equals_uint64(rig_count(rig, "dropped"), 1);
  fail_unless_equals_uint64(rig_count(rig, "corrupted"), 0);
  gst_element_set_state(rig->element, GST_STATE_PLAYING);
  fail_unless_equals_uint64(rig_count(rig, "processed"), 0);
  fail_unless_equals_uint64(rig_count(rig, "dropped"), 0);
}
GST_END_TEST

GST_START_TEST(its_strengths_give_the_picture_of_the_defaults) {
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  g_autoptr(Rig) rig = rig_new(method_property(__i__)), told = rig_new(method_property(__i__));
  g_autoptr(Picture) expected = rig_filter(rig, picture);
  g_autoptr(GstStructure) stats = rig_stats(rig);
  double alpha, lambda;
  fail_unless(gst_structure_get_double(stats, "alpha", &alpha) && alpha > 0);
  fail_unless(gst_structure_get_double(stats, "lambda", &lambda) && lambda >= 0);
  g_object_set(told->element, "alpha", alpha, "lambda", lambda, NULL);
  g_autoptr(Picture) output = rig_filter(told, picture);
  assert_same_picture(output, expected);
}
GST_END_TEST

static void check_has(Rig *rig, const char *fields) {
  g_autofree char *text = g_strconcat("application/x-graphsharpen-stats,", fields, NULL);
  g_autoptr(GstStructure) stats = rig_stats(rig), wanted = gst_structure_from_string(text, NULL);
  fail_unless(gst_structure_is_subset(stats, wanted), "%s lacks %s", gst_structure_to_string(stats),
              fields);
}

GST_START_TEST(says_what_is_in_use) {
  g_autoptr(Rig) rig = rig_new("effort=fast simd=none n-threads=2 lambda=0.5");
  check_has(rig, "effort=full,simd=none,threads=(uint)0,alpha=4.43,lambda=0.5");
  rig_set(rig, "method=adaptive");
  rig_feed(rig, picture_sample("I420", 1));
  check_has(rig, "effort=fast,threads=(uint)2,alpha=1.0,lambda=0.5");
  rig_set(rig, "effort=auto simd=auto n-threads=1");
  rig_feed(rig, picture_sample("I420", 2));
  check_has(rig, "effort=full,threads=(uint)1");
  g_autofree char *simd = g_strconcat("simd=", gs_simd_name(gs_simd_resolve(GS_SIMD_AUTO)), NULL);
  check_has(rig, simd);
}
GST_END_TEST

void add_stats_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "stats");
  tcase_add_test(tcase, counts_frames_until_the_next_start);
  add_test_per_method(tcase, its_strengths_give_the_picture_of_the_defaults);
  tcase_add_test(tcase, says_what_is_in_use);
}
