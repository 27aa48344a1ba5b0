/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A buffer that does not hold its frame is an error that names the sizes. The memory is guarded,
 * so reading past it would crash. */
#include "pool.h"
#include "suites.h"

static Rig *rig;
static GstVideoInfo info; /* 48x32 I420: planes of 1536, 384 and 384 bytes */
static Layout layout;

static void set_up(void) {
  rig = rig_new("");
  info = video_info("I420", 48, 32, NULL);
  layout = layout_default(&info, 0);
  rig_negotiate(rig, &info);
}

static void check_recovery(void) {
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  g_autoptr(Picture) expected = filter_alone("", picture);
  g_autoptr(Picture) output = rig_filter(rig, picture);
  assert_same_picture(output, expected);
  rig_free(rig);
}

GST_START_TEST(too_short) {
  rig_expect_error(rig, guarded_buffer(2303, 0), "input", "48x32 I420", "2303", "2304", NULL);
  rig_expect_error(rig, gst_buffer_new(), "has 0 bytes", "2304", NULL);
}
GST_END_TEST

GST_START_TEST(meta_reaches_past_the_memory) {
  layout.size = 2303;
  rig_expect_error(rig, layout_buffer(&info, &layout), "plane 2", "2304", "2303", NULL);
  layout.stride[0] = G_MAXINT;
  rig_expect_error(rig, layout_buffer(&info, &layout), "plane 0", "2147483647", "2303", NULL);
  layout.stride[0] = -48;
  rig_expect_error(rig, layout_buffer(&info, &layout), "plane 0", "-1488", "2303", NULL);
}
GST_END_TEST

GST_START_TEST(meta_starts_past_the_memory) {
  layout.offset[1] = 5000;
  rig_expect_error(rig, layout_buffer(&info, &layout), "plane 1", "5000", "2304", NULL);
}
GST_END_TEST

GST_START_TEST(plane_reaches_past_its_own_memory) {
  GstBuffer *buffer = gst_buffer_append(guarded_buffer(1000, 0), guarded_buffer(1304, 0));
  gst_buffer_add_video_meta(buffer, 0, GST_VIDEO_FORMAT_I420, 48, 32);
  rig_expect_error(rig, buffer, "plane 0", "1536", "1000", NULL);
}
GST_END_TEST

GST_START_TEST(rows_overlap) {
  layout.stride[0] = 40;
  rig_expect_error(rig, layout_buffer(&info, &layout), "stride of 40", "48", NULL);
}
GST_END_TEST

GST_START_TEST(meta_contradicts_the_caps) {
  GstVideoInfo smaller = video_info("I420", 48, 30, NULL), nv12 = video_info("NV12", 48, 32, NULL);
  rig_expect_error(rig, layout_buffer(&smaller, &layout), "48x32 I420", "48x30", NULL);
  rig_expect_error(rig, layout_buffer(&nv12, &layout), "48x32 I420", "NV12", NULL);
}
GST_END_TEST

GST_START_TEST(crop_leaves_the_frame) {
  GstBuffer *buffer = layout_buffer(&info, &layout);
  GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer);
  crop->x = G_MAXUINT - 1;
  crop->y = 0;
  crop->width = 48;
  crop->height = 32;
  rig_expect_error(rig, buffer, "crop", "4294967294", "48x32", NULL);
}
GST_END_TEST

GST_START_TEST(output_too_short) {
  g_autoptr(Rig) other = rig_new("");
  layout.size = 2000;
  other->pool = dirty_pool_new(&info, &layout);
  rig_negotiate(other, &info);
  rig_expect_error(other, guarded_buffer(2304, 0), "output", "2304", "2000", NULL);
}
GST_END_TEST

void add_bad_buffer_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "bad_buffers");
  tcase_add_checked_fixture(tcase, set_up, check_recovery);
  tcase_add_test(tcase, too_short);
  tcase_add_test(tcase, meta_reaches_past_the_memory);
  tcase_add_test(tcase, meta_starts_past_the_memory);
  tcase_add_test(tcase, plane_reaches_past_its_own_memory);
  tcase_add_test(tcase, rows_overlap);
  tcase_add_test(tcase, meta_contradicts_the_caps);
  tcase_add_test(tcase, crop_leaves_the_frame);
  tcase_add_test(tcase, output_too_short);
}
