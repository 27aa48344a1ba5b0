/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Buffers flagged GAP: empty ones, and frames that repeat the last. */
#include "suites.h"

static GstBuffer *as_gap(GstBuffer *buffer) {
  GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_GAP);
  return buffer;
}

GST_START_TEST(an_empty_gap_passes_and_leaves_no_trace) {
  g_autoptr(Rig) rig = rig_new(method_property(__i__));
  g_autoptr(Rig) unbroken = rig_new(method_property(__i__));
  for (int frame = 0; frame < 3; frame++) {
    g_autoptr(Picture) input = picture_sample("I420", frame);
    rig_negotiate(rig, &input->info);
    g_autoptr(GstBuffer) gap = rig_process(rig, as_gap(gst_buffer_new()));
    fail_unless(gst_buffer_get_size(gap) == 0 && GST_BUFFER_FLAG_IS_SET(gap, GST_BUFFER_FLAG_GAP));
    fail_unless(gap->pts == (GstClockTime)frame * 2 * FRAME_DURATION &&
                gap->duration == FRAME_DURATION);
    g_autoptr(Picture) output = rig_filter(rig, input), expected = rig_filter(unbroken, input);
    assert_same_picture(output, expected);
  }
}
GST_END_TEST

GST_START_TEST(only_an_empty_gap_is_excused_from_holding_a_frame) {
  g_autoptr(Rig) rig = rig_new("");
  rig_feed(rig, picture_sample("I420", 1));
  rig_expect_error(rig, __i__ ? as_gap(guarded_buffer(1, 0)) : gst_buffer_new(), "needs 2304",
                   NULL);
}
GST_END_TEST

/* Whether the picture, flagged, comes out flagged. The input's own flag must stay. */
static bool stays_a_gap(Rig *rig, const Picture *picture) {
  GstBuffer *buffer = as_gap(picture_to_buffer(picture));
  GST_BUFFER_PTS(buffer) = rig->frames * FRAME_DURATION;
  g_autoptr(GstBuffer) input = gst_buffer_ref(buffer), output = rig_process(rig, buffer);
  fail_unless(GST_BUFFER_FLAG_IS_SET(input, GST_BUFFER_FLAG_GAP));
  return GST_BUFFER_FLAG_IS_SET(output, GST_BUFFER_FLAG_GAP);
}

GST_START_TEST(a_repeat_under_new_settings_is_no_gap) {
  g_auto(GStrv) changes =
      g_strsplit("alpha=2,lambda=1,sigma=3,noise-interval=2,chroma=false,view=split,temporal=0.5,"
                 "effort=fast,grid-mesh=fowa,grid-connectivity=8,grid-mapping=facet,dos-ratio=2,"
                 "dos-chroma-lambda=1,lookahead=1,method=ngms3,alpha=0 lambda=0,alpha=1",
                 ",", 0);
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  g_autoptr(Rig) rig = rig_new("");
  picture_free(rig_filter(rig, picture));
  for (char **change = changes; *change; change++) {
    rig_set(rig, *change);
    fail_if(stays_a_gap(rig, picture), "after %s", *change);
    fail_unless(stays_a_gap(rig, picture), "the second repeat after %s", *change);
  }
  rig_set(rig, "n-threads=2 simd=none post-messages=true");
  fail_unless(stays_a_gap(rig, picture));
}
GST_END_TEST

void add_gap_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "gaps");
  add_test_per_method(tcase, an_empty_gap_passes_and_leaves_no_trace);
  tcase_add_loop_test(tcase, only_an_empty_gap_is_excused_from_holding_a_frame, 0, 2);
  tcase_add_test(tcase, a_repeat_under_new_settings_is_no_gap);
}
