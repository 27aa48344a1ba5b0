/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each eye's view comes out as it would from an element of its own. */
#include "suites.h"

typedef struct Packing {
  const char *caps;
  int width, height;
  int second_x, second_y; /* where the second view begins; both 0 for alternate rows */
  const char *view_caps;  /* more fields for a view on its own */
} Packing;

#define INTERLEAVED "interlace-mode=interleaved"

static const Packing packings[] = {
    {"multiview-mode=side-by-side", 48, 16, 24, 0, NULL},
    {"multiview-mode=side-by-side-quincunx", 48, 16, 24, 0, NULL},
    {"multiview-mode=top-bottom", 24, 32, 0, 16, NULL},
    {"multiview-mode=row-interleaved", 24, 32, 0, 0, NULL},
    {"multiview-mode=side-by-side," INTERLEAVED, 48, 16, 24, 0, INTERLEAVED},
    {"multiview-mode=top-bottom," INTERLEAVED, 24, 32, 0, 16, INTERLEAVED},
};

static Picture *view_of(const Picture *frame, const Packing *p, int index) {
  if (!p->second_x && !p->second_y)
    return picture_field(frame, index);
  int x = index * p->second_x, y = index * p->second_y;
  int width = !index && p->second_x ? p->second_x : p->width - x;
  int height = !index && p->second_y ? p->second_y : p->height - y;
  Picture *view = picture_crop(frame, x, y, width, height);
  view->info = video_info(frame->info.finfo->name, width, height, p->view_caps);
  return view;
}

static void check_packing(const char *properties, const char *format, const Packing *p,
                          int frames) {
  g_autoptr(Rig) rig = rig_new(properties);
  g_autoptr(Rig) first = rig_new(properties);
  g_autoptr(Rig) second = rig_new(properties);
  for (int frame = 0; frame < frames; frame++) {
    g_autoptr(Picture) input =
        picture_tiles(video_info(format, p->width, p->height, p->caps), 6, frame);
    g_autoptr(Picture) output = rig_filter(rig, input);
    for (int i = 0; i < 2; i++) {
      g_autoptr(Picture) view = view_of(input, p, i), filtered = view_of(output, p, i);
      g_autoptr(Picture) expected = rig_filter(i ? second : first, view);
      assert_same_picture(filtered, expected);
    }
    fail_unless(ABS(2 * rig_sigma(rig) - rig_sigma(first) - rig_sigma(second)) < 1e-9);
  }
}

GST_START_TEST(packed_views) {
  for (gsize p = 0; p < G_N_ELEMENTS(packings); p++)
    check_packing(method_property(__i__), "I420", &packings[p], 3);
}
GST_END_TEST

GST_START_TEST(packed_views_in_every_format) {
  for (int f = 0; format_at(f); f++)
    check_packing("", format_at(f), &packings[__i__], 1);
}
GST_END_TEST

GST_START_TEST(pixels_that_share_samples_stay_together) {
  check_packing("", "RGB", &(Packing){"multiview-mode=side-by-side", 42, 8, 21, 0, NULL}, 1);
  check_packing("", "I420", &(Packing){"multiview-mode=side-by-side", 42, 8, 20, 0, NULL}, 1);
  check_packing("", "v210", &(Packing){"multiview-mode=side-by-side", 42, 8, 18, 0, NULL}, 1);
  check_packing("", "A420", &(Packing){"multiview-mode=top-bottom", 8, 22, 0, 10, NULL}, 1);
  check_packing("", "NV12",
                &(Packing){"multiview-mode=top-bottom," INTERLEAVED, 8, 20, 0, 8, INTERLEAVED}, 1);
}
GST_END_TEST

static void check_filtered_whole(const char *caps, int size) {
  g_autoptr(Picture) input = picture_tiles(video_info("I420", size, size, NULL), 6, 1);
  g_autoptr(Picture) expected = filter_alone("", input);
  input->info = video_info("I420", size, size, caps);
  g_autoptr(Picture) output = filter_alone("", input);
  assert_same_picture(output, expected);
}

GST_START_TEST(mono_and_tiny_frames_are_filtered_whole) {
  check_filtered_whole("multiview-mode=side-by-side", 3);
  check_filtered_whole("multiview-mode=top-bottom", 3);
  check_filtered_whole("multiview-mode=right", 32);
  g_autofree char *mixed = g_strdup_printf(
      "multiview-mode=side-by-side,multiview-flags=(GstVideoMultiviewFlagsSet)%x:ffffffff",
      GST_VIDEO_MULTIVIEW_FLAGS_MIXED_MONO);
  check_filtered_whole(mixed, 32);
}
GST_END_TEST

/* With flags, the stream may lose a frame. */
GST_START_TEST(frame_by_frame) {
  GstVideoInfo info = video_info("I420", 48, 32, "multiview-mode=frame-by-frame,views=2");
  g_autoptr(Rig) rig = rig_new("method=adaptive");
  g_autoptr(Rig) left = rig_new("method=adaptive");
  g_autoptr(Rig) right = rig_new("method=adaptive");
  const char *views = __i__ ? "LRLLRLR" : "LRLRLR";
  for (int i = 0; views[i]; i++) {
    bool is_left = views[i] == 'L';
    g_autoptr(Picture) input = picture_tiles(video_info("I420", 48, 32, NULL), is_left ? 4 : 8, i);
    GstBuffer *buffer = picture_to_buffer(input);
    GST_BUFFER_FLAG_SET(buffer, __i__ && is_left ? GST_VIDEO_BUFFER_FLAG_FIRST_IN_BUNDLE : 0);
    g_autoptr(Picture) output = rig_filter_buffer(rig, &info, buffer);
    g_autoptr(Picture) expected = rig_filter(is_left ? left : right, input);
    assert_same_picture(output, expected);
  }
}
GST_END_TEST

void add_stereo_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "stereo");
  add_test_per_method(tcase, packed_views);
  tcase_add_loop_test(tcase, packed_views_in_every_format, 0, G_N_ELEMENTS(packings));
  tcase_add_test(tcase, pixels_that_share_samples_stay_together);
  tcase_add_test(tcase, mono_and_tiny_frames_are_filtered_whole);
  tcase_add_loop_test(tcase, frame_by_frame, 0, 2);
}
