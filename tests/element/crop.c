/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The right region comes out, cropped once. */
#include "suites.h"

static GstBuffer *with_crop(const Picture *frame, int x, int y, int width, int height) {
  Layout layout = layout_default(&frame->info, 0);
  GstBuffer *buffer = picture_to_buffer_in(frame, &layout);
  GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer);
  crop->x = x;
  crop->y = y;
  crop->width = width;
  crop->height = height;
  return buffer;
}

/* What a sink that takes crop metas shows. */
static Picture *shown(const GstVideoInfo *info, GstBuffer *buffer) {
  const GstVideoCropMeta *crop = gst_buffer_get_video_crop_meta(buffer);
  if (!crop)
    return picture_from_buffer(info, buffer);
  const GstVideoMeta *meta = gst_buffer_get_video_meta(buffer);
  GstVideoInfo whole = video_info(info->finfo->name, (int)meta->width, (int)meta->height, NULL);
  g_autoptr(Picture) frame = picture_from_buffer(&whole, buffer);
  return picture_crop(frame, (int)crop->x, (int)crop->y, (int)crop->width, (int)crop->height);
}

static void check_crop(const char *format, int x, int y) {
  g_autoptr(Picture) frame = picture_sample(format, 1);
  g_autoptr(Picture) region = picture_crop(frame, x, y, 48 - x, 32 - y);
  g_autoptr(Picture) expected = filter_alone("", region);
  g_autoptr(Rig) rig = rig_new("");
  rig_negotiate(rig, &region->info);
  g_autoptr(GstBuffer) buffer = rig_process(rig, with_crop(frame, x, y, 48 - x, 32 - y));
  fail_if(gst_buffer_get_video_crop_meta(buffer), "it would be cropped twice");
  g_autoptr(Picture) output = picture_from_buffer(&region->info, buffer);
  assert_same_picture(output, expected);
}

GST_START_TEST(crop_meta_selects_the_picture) {
  for (int f = 0; format_at(f); f++)
    check_crop(format_at(f), g_str_equal(format_at(f), "v210") ? 12 : 10, 6);
  check_crop("RGB", 7, 3);
  check_crop("NV12", 7, 3);
}
GST_END_TEST

GST_START_TEST(crop_inside_a_group_of_v210_is_an_error) {
  g_autoptr(Picture) frame = picture_sample("v210", 1);
  GstVideoInfo region = video_info("v210", 38, 32, NULL);
  g_autoptr(Rig) rig = rig_new("");
  rig_negotiate(rig, &region);
  rig_expect_error(rig, with_crop(frame, 10, 0, 38, 32), "column 10", "multiple of 6", NULL);
}
GST_END_TEST

GST_START_TEST(crop_within_the_picture_is_left_for_downstream) {
  g_autoptr(Picture) frame = picture_sample("I420", 1);
  g_autoptr(Picture) filtered = filter_alone("", frame);
  g_autoptr(Picture) expected = picture_crop(filtered, 4, 2, 20, 10);
  g_autoptr(Rig) rig = rig_new("");
  rig_negotiate(rig, &frame->info);
  g_autoptr(GstBuffer) buffer = rig_process(rig, with_crop(frame, 4, 2, 20, 10));
  g_autoptr(Picture) output = shown(&frame->info, buffer);
  assert_same_picture(output, expected);
}
GST_END_TEST

GST_START_TEST(videocrop_upstream_through_passthrough) {
  g_autoptr(Picture) frame = picture_sample("YUY2", 1);
  g_autoptr(Picture) region = picture_crop(frame, 10, 5, 34, 20);
  g_autoptr(Picture) filtered = filter_alone("", region);

  GstHarness *harness =
      gst_harness_new_parse("videocrop left=10 top=5 right=4 bottom=7 ! graphsharpen");
  g_autoptr(GstElement) element = gst_harness_find_element(harness, "graphsharpen");
  g_object_set(element, "alpha", 0.0, "lambda", 0.0, NULL);
  gst_harness_add_propose_allocation_meta(harness, GST_VIDEO_META_API_TYPE, NULL);
  gst_harness_add_propose_allocation_meta(harness, GST_VIDEO_CROP_META_API_TYPE, NULL);
  gst_harness_set_src_caps(harness, gst_video_info_to_caps(&frame->info));
  for (int i = 0; i < 12; i++) {
    bool filtering = i / 3 % 2;
    g_object_set(element, "alpha", filtering ? -1.0 : 0.0, "lambda", filtering ? -1.0 : 0.0, NULL);
    g_autoptr(GstBuffer) buffer = gst_harness_push_and_pull(harness, picture_to_buffer(frame));
    g_autoptr(Picture) output = shown(&region->info, buffer);
    assert_same_picture(output, filtering ? filtered : region);
  }
  gst_harness_teardown(harness);
}
GST_END_TEST

GST_START_TEST(never_asks_for_crop_meta) {
  g_autoptr(Rig) rig = rig_new(__i__ ? "alpha=0 lambda=0" : "");
  rig->metas[0] = GST_VIDEO_META_API_TYPE;
  rig->metas[1] = GST_VIDEO_CROP_META_API_TYPE;
  rig_feed(rig, picture_sample("I420", 1));
  g_autoptr(GstQuery) query = rig_query_allocation(rig);
  fail_unless(gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL));
  fail_if(gst_query_find_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, NULL));
}
GST_END_TEST

void add_crop_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "crop");
  tcase_add_test(tcase, crop_meta_selects_the_picture);
  tcase_add_test(tcase, crop_inside_a_group_of_v210_is_an_error);
  tcase_add_test(tcase, crop_within_the_picture_is_left_for_downstream);
  tcase_add_test(tcase, videocrop_upstream_through_passthrough);
  tcase_add_loop_test(tcase, never_asks_for_crop_meta, 0, 2);
}
