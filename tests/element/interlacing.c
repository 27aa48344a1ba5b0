/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each field comes out as it would from an element of its own. */
#include "pool.h"
#include "suites.h"

#define INTERLEAVED "interlace-mode=interleaved"

/* Fields that hold different pictures, with different noise. */
static Picture *two_pictures(GstVideoInfo info, guint32 seed) {
  Picture *frame = picture_tiles(info, 3, seed);
  g_autoptr(Picture) other = picture_grey(info, 12, seed + 100);
  for (int c = 0; c < frame->components; c++)
    for (int y = 1; y < frame->height[c]; y += 2)
      memcpy(picture_at(frame, c, 0, y), picture_at(other, c, 0, y),
             frame->width[c] * sizeof(guint16));
  return frame;
}

static void check_field(Rig *alone, const Picture *input, const Picture *output, int parity) {
  g_autoptr(Picture) field = picture_field(input, parity);
  g_autoptr(Picture) expected = rig_filter(alone, field);
  g_autoptr(Picture) filtered = picture_field(output, parity);
  assert_same_picture(filtered, expected);
}

static void check_interleaved(const char *properties, GstVideoInfo info, guint flags, int frames) {
  g_autoptr(Rig) rig = rig_new(properties);
  g_autoptr(Rig) top = rig_new(properties);
  g_autoptr(Rig) bottom = rig_new(properties);
  for (int frame = 0; frame < frames; frame++) {
    g_autoptr(Picture) input = two_pictures(info, frame);
    GstBuffer *buffer = picture_to_buffer(input);
    GST_BUFFER_FLAG_SET(buffer, flags);
    g_autoptr(Picture) output = rig_filter_buffer(rig, &info, buffer);
    check_field(top, input, output, 0);
    bool lacks_a_chroma_row = info.height % 4 == 2 && input->height[1] % 2;
    if (info.height > 1 && !lacks_a_chroma_row)
      check_field(bottom, input, output, 1);
  }
}

GST_START_TEST(interleaved) {
  check_interleaved(method_property(__i__), video_info("I420", 40, 32, INTERLEAVED), 0, 3);
  check_interleaved(method_property(__i__), video_info("BGRx", 40, 31, INTERLEAVED), 0, 3);
  for (int height = 1; height <= 7; height++)
    check_interleaved(method_property(__i__), video_info("NV12", 9, height, INTERLEAVED), 0, 1);
}
GST_END_TEST

GST_START_TEST(interleaved_in_every_format) {
  for (int f = 0; format_at(f); f++)
    for (int height = 12; height <= 15; height++)
      check_interleaved("", video_info(format_at(f), 19, height, INTERLEAVED), 0, 1);
}
GST_END_TEST

GST_START_TEST(mixed_follows_each_buffer) {
  GstVideoInfo info = video_info("I420", 40, 32, "interlace-mode=mixed");
  check_interleaved(method_property(__i__), info, GST_VIDEO_BUFFER_FLAG_INTERLACED, 2);

  g_autofree char *properties =
      g_strconcat(method_property(__i__), " noise-interval=1 temporal=0", NULL);
  g_autoptr(Rig) rig = rig_new(properties);
  for (int frame = 0; frame < 4; frame++) {
    bool interlaced = frame % 2;
    g_autoptr(Picture) same =
        two_pictures(video_info("I420", 40, 32, interlaced ? INTERLEAVED : NULL), frame);
    GstBuffer *buffer = picture_to_buffer(same);
    GST_BUFFER_FLAG_SET(buffer, interlaced ? GST_VIDEO_BUFFER_FLAG_INTERLACED : 0);
    g_autoptr(Picture) output = rig_filter_buffer(rig, &info, buffer);
    g_autoptr(Picture) expected = filter_alone(properties, same);
    assert_same_picture(output, expected);
  }
}
GST_END_TEST

GST_START_TEST(alternate) {
  GstVideoInfo info = video_info("NV12", 40, 40, "interlace-mode=alternate");
  g_autoptr(Rig) rig = rig_new(method_property(__i__));
  g_autoptr(Rig) top = rig_new(method_property(__i__));
  g_autoptr(Rig) bottom = rig_new(method_property(__i__));
  for (int field = 0; field < 6; field++) {
    bool is_top = field % 2 == 0;
    g_autoptr(Picture) input =
        picture_tiles(video_info("NV12", 40, 20, NULL), is_top ? 3 : 12, field);
    GstBuffer *buffer = picture_to_buffer(input);
    GST_BUFFER_FLAG_SET(buffer, is_top ? GST_VIDEO_BUFFER_FLAG_TOP_FIELD
                                       : GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD);
    g_autoptr(Picture) output = rig_filter_buffer(rig, &info, buffer);
    g_autoptr(Picture) expected = rig_filter(is_top ? top : bottom, input);
    assert_same_picture(output, expected);
  }
}
GST_END_TEST

/* 10 rows of interlaced 4:2:0 have 6 chroma rows in GStreamer's layout, and 5 in many others. */
GST_START_TEST(last_chroma_row_may_be_missing) {
  g_autoptr(Picture) five = picture_tiles(video_info("I420", 16, 10, NULL), 6, 1);
  GstVideoInfo info = video_info("I420", 16, 10, INTERLEAVED);
  Layout tight = layout_spaced(five, 0, 0), roomy = layout_default(&info, 0xff);
  for (int room = 0; room < 2; room++) {
    g_autoptr(Rig) rig = rig_new("");
    g_autoptr(Rig) top = rig_new("");
    rig->pool = dirty_pool_new(&info, room ? &roomy : &tight);
    rig_negotiate(rig, &info);
    g_autoptr(GstBuffer) buffer = rig_process(rig, picture_to_buffer_in(five, &tight));
    g_autoptr(Picture) output = picture_from_buffer(room ? &info : &five->info, buffer);
    check_field(top, five, output, 0);
    for (int c = 1; room && c < 3; c++)
      fail_if(memcmp(picture_at(output, c, 0, 5), picture_at(five, c, 0, 3), 8 * sizeof(guint16)),
              "the row was not taken from the last one of its field");
  }
}
GST_END_TEST

void add_interlacing_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "interlacing");
  add_test_per_method(tcase, interleaved);
  tcase_add_test(tcase, interleaved_in_every_format);
  add_test_per_method(tcase, mixed_follows_each_buffer);
  add_test_per_method(tcase, alternate);
  tcase_add_test(tcase, last_chroma_row_may_be_missing);
}
