/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every format through real caps, against the double-precision reference. */
#include "suites.h"

#include "support/gms3_reference.h"

static const Gms3Settings gms3 = {.alpha = 4.43, .lambda = 0.16, .sigma = 6, .chroma = true};
static const Gms3Settings ngms3 = {
    .normalised = true, .alpha = 8.67, .lambda = 4.54, .sigma = 6, .chroma = true};

/* The bits of 16-bit colour that are not filtered. */
static int low_bits(const GstVideoInfo *info) {
  return info->finfo->depth[0] == 16 && !GST_VIDEO_INFO_IS_GRAY(info) ? 4 : 0;
}

static bool is_411(const GstVideoInfo *info) { return info->finfo->w_sub[1] == 2; }

/* Without the low bits, and 4:1:1 as 4:2:2. */
static Image for_reference(const Picture *picture, bool limited) {
  const GstVideoInfo *info = &picture->info;
  Image image = image_new((Shape){
      .family = GST_VIDEO_INFO_IS_YUV(info)   ? FAMILY_YUV
                : GST_VIDEO_INFO_IS_RGB(info) ? FAMILY_RGB
                                              : FAMILY_GREY,
      .width = info->width,
      .height = info->height,
      .depth = (int)info->finfo->depth[0] - low_bits(info),
      .sub_x = info->finfo->w_sub[1] > 0,
      .sub_y = (int)info->finfo->h_sub[1],
      .limited = limited,
  });
  for (int c = 0; c < image.channels; c++) {
    Plane *plane = &image.plane[c];
    for (int y = 0; y < plane->height; y++)
      for (int x = 0; x < plane->width; x++)
        plane->v[y * plane->width + x] =
            *picture_at(picture, c, x >> (c && is_411(info)), y) >> low_bits(info);
  }
  return image;
}

/* 4:1:1 stores the mean of two samples. This adds the reference's own step between them, so that
 * what is left to differ is that mean. */
static void restore_pairs(Image *result, const Image *input, Gms3Settings settings) {
  Image reference = gms3_reference(input, settings);
  for (int c = 1; c < 3; c++) {
    const Plane *plane = &reference.plane[c];
    for (int y = 0; y < plane->height; y++)
      for (int x = 0; x < plane->width; x++)
        result->plane[c].v[y * plane->width + x] +=
            (plane_at(plane, x, y) - plane_at(plane, x ^ 1, y)) / 2;
  }
  image_free(&reference);
}

/* In 8-bit codes. */
static double error_of(const Picture *input, const Picture *output, bool limited,
                       Gms3Settings settings) {
  Image before = for_reference(input, limited), after = for_reference(output, limited);
  if (is_411(&input->info))
    restore_pairs(&after, &before, settings);
  double error = gms3_reference_error(&before, &after, settings) / shape_per_code(before.shape);
  image_free(&before);
  image_free(&after);
  return error;
}

static void check_against_reference(Rig *rig, GstVideoInfo info, bool limited,
                                    Gms3Settings settings) {
  g_autoptr(Picture) input = picture_tiles(info, 6, rig->frames);
  g_autoptr(Picture) output = rig_filter(rig, input);
  double error = error_of(input, output, limited, settings);
  fail_unless(error <= 1, "%dx%d %s is off by %g", info.width, info.height, info.finfo->name,
              error);
  fail_if(picture_difference(input, output, 3), "%s changed alpha", info.finfo->name);
}

/* Caps that name no range mean limited for Y'CbCr, and full otherwise. */
static void check_size(Rig *rig, const char *format, int width, int height, Gms3Settings settings) {
  GstVideoInfo info = video_info(format, width, height, NULL);
  check_against_reference(rig, info, GST_VIDEO_INFO_IS_YUV(&info), settings);
}

/* The tests' own way of laying out samples, against GStreamer's unpacking to 8 or 16 bits. */
GST_START_TEST(helpers_agree_with_gstreamer) {
  for (int f = 0; format_at(f); f++) {
    g_autoptr(Picture) picture = picture_sample(format_at(f), 1);
    g_autoptr(GstBuffer) buffer = picture_to_buffer(picture);
    const GstVideoFormatInfo *format = picture->info.finfo;
    GstVideoFrame frame;
    fail_unless(gst_video_frame_map(&frame, &picture->info, buffer, GST_MAP_READ));
    guint16 row[4 * 48];
    format->unpack_func(format, GST_VIDEO_PACK_FLAG_TRUNCATE_RANGE, row, frame.data,
                        frame.info.stride, 0, 2, 48);
    gst_video_frame_unmap(&frame);
    unsigned bits = gst_video_format_get_info(format->unpack_format)->bits;
    for (int c = 0; c < picture->components; c++)
      for (int x = 0; x < 48; x++) {
        int index = 4 * x + (c + 1) % 4;
        int sample = (bits == 8 ? ((guint8 *)row)[index] : row[index]) >> (bits - format->depth[c]);
        if (sample != *picture_at(picture, c, x >> format->w_sub[c], 2 >> format->h_sub[c]))
          fail("%s: component %d at %d", format->name, c, x);
      }
  }
}
GST_END_TEST

GST_START_TEST(low_bits_of_16_bit_colour_are_kept) {
  for (int f = 0; format_at(f); f++) {
    GstVideoInfo info = video_info(format_at(f), 37, 13, NULL);
    if (!low_bits(&info))
      continue;
    g_autoptr(Picture) input = picture_tiles(info, 6, f);
    g_autoptr(Picture) output = filter_alone(method_property(__i__), input);
    for (int c = 0; c < 3; c++) {
      unsigned changed = 0;
      for (int i = 0; i < input->width[c] * input->height[c]; i++)
        changed |= input->samples[c][i] ^ output->samples[c][i];
      fail_unless((changed & 0x1f) == 0x10, "%s: bits 0x%x changed", format_at(f), changed);
    }
  }
}
GST_END_TEST

GST_START_TEST(every_format) {
  g_autoptr(Rig) rig = rig_new(__i__ ? "sigma=6 method=ngms3" : "sigma=6");
  for (int f = 0; format_at(f); f++)
    check_size(rig, format_at(f), 71, 13, __i__ ? ngms3 : gms3);
}
GST_END_TEST

GST_START_TEST(strengths_reach_the_filter) {
  g_autoptr(Rig) rig = rig_new("alpha=7 lambda=0.275 sigma=2.5 chroma=false");
  Gms3Settings settings = {.alpha = 7, .lambda = 0.275, .sigma = 2.5};
  check_size(rig, "RGB", 40, 20, settings);
  check_size(rig, "NV12", 40, 20, settings);
}
GST_END_TEST

GST_START_TEST(range_comes_from_the_caps) {
  static const struct {
    const char *format, *colorimetry;
    bool limited;
  } cases[] = {
      {"I420", "colorimetry=bt709", true},    {"I420", "colorimetry=1:4:7:1", false},
      {"I420", "colorimetry=0:4:7:1", true},  {"P010_10LE", "colorimetry=1:3:5:1", false},
      {"GRAY8", "colorimetry=2:0:0:0", true}, {"GRAY8", "colorimetry=0:4:7:1", false},
      {"BGRx", "colorimetry=2:1:7:1", true},  {"BGRx", "colorimetry=sRGB", false},
  };
  g_autoptr(Rig) rig = rig_new("sigma=6");
  for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
    GstVideoInfo info = video_info(cases[i].format, 48, 32, cases[i].colorimetry);
    g_autoptr(Picture) input = picture_tiles(info, 6, i);
    g_autoptr(Picture) output = rig_filter(rig, input);
    fail_unless(error_of(input, output, cases[i].limited, gms3) <= 1, "case %zu", i);
    fail_unless(error_of(input, output, !cases[i].limited, gms3) > 1, "case %zu cannot tell", i);
  }
}
GST_END_TEST

GST_START_TEST(tiny_sizes) {
  g_autoptr(Rig) rig = rig_new("sigma=6");
  for (int f = 0; format_at(f); f++)
    for (int size = 0; size < 25; size++)
      check_size(rig, format_at(f), size % 5 + 1, size / 5 + 1, gms3);
}
GST_END_TEST

/* Whatever the method, a flat picture stays as it is. */
static void check_flat(Rig *rig, const char *format, int width, int height) {
  g_autoptr(Picture) input = picture_grey(video_info(format, width, height, NULL), 0, 1);
  Layout layout = layout_spaced(input, 0, 0xff);
  g_autoptr(Picture) output =
      rig_filter_buffer(rig, &input->info, picture_to_buffer_in(input, &layout));
  assert_same_picture(output, input);
}

GST_START_TEST(tiny_sizes_in_every_method) {
  g_autoptr(Rig) rig = rig_new(method_property(__i__));
  rig_set(rig, "n-threads=1");
  for (int f = 0; format_at(f); f++)
    for (int size = 0; size < 25; size++) {
      check_flat(rig, format_at(f), size % 5 + 1, size / 5 + 1);
      rig_feed(rig, picture_tiles(rig->info, 6, size));
    }
}
GST_END_TEST

GST_START_TEST(longest_sides) {
  g_autoptr(Rig) rig = rig_new("sigma=6");
  check_size(rig, "RGBx", 16384, 2, gms3);
  check_size(rig, "NV12", 2, 16384, gms3);
  for (int i = 0; i < method_count(); i++) {
    rig_set(rig, method_property(i));
    check_flat(rig, "I420", 16384, 1);
    check_flat(rig, "I420", 1, 16384);
  }
}
GST_END_TEST

static bool same_sampling(const GstVideoFormatInfo *a, const GstVideoFormatInfo *b) {
  return GST_VIDEO_FORMAT_INFO_IS_YUV(a) == GST_VIDEO_FORMAT_INFO_IS_YUV(b) &&
         GST_VIDEO_FORMAT_INFO_IS_RGB(a) == GST_VIDEO_FORMAT_INFO_IS_RGB(b) &&
         a->depth[0] == b->depth[0] && a->w_sub[1] == b->w_sub[1] && a->h_sub[1] == b->h_sub[1];
}

/* With that, alpha and x bytes affect nothing. */
GST_START_TEST(layouts_of_the_same_samples_agree) {
  g_autoptr(GPtrArray) outputs = g_ptr_array_new_with_free_func((GDestroyNotify)picture_free);
  for (int f = 0; format_at(f); f++) {
    g_autoptr(Picture) input = picture_tiles(video_info(format_at(f), 37, 13, NULL), 6, 1);
    g_autoptr(Rig) rig = rig_new(method_property(__i__));
    Layout layout = layout_default(&input->info, f * 9);
    Picture *output = rig_filter_buffer(rig, &input->info, picture_to_buffer_in(input, &layout));
    g_ptr_array_add(outputs, output);
    fail_if(picture_difference(input, output, 3), "%s changed alpha", format_at(f));
    for (int other = 0; other < f; other++) {
      const Picture *earlier = outputs->pdata[other];
      for (int c = 0; c < 3 && same_sampling(earlier->info.finfo, input->info.finfo); c++)
        fail_if(picture_difference(output, earlier, c), "%s and %s", format_at(f),
                format_at(other));
    }
  }
}
GST_END_TEST

GST_START_TEST(x_bytes_become_255) {
  static const char *const formats[] = {"RGBx", "BGRx", "xRGB", "xBGR"};
  g_autoptr(Rig) rig = rig_new(method_property(__i__));
  for (gsize f = 0; f < G_N_ELEMENTS(formats); f++) {
    g_autoptr(Picture) input = picture_sample(formats[f], 1);
    rig_negotiate(rig, &input->info);
    g_autoptr(GstBuffer) buffer = rig_process(rig, picture_to_buffer(input));
    g_autoptr(Picture) output = picture_from_buffer(&input->info, buffer);
    Layout ones = layout_default(&input->info, 0xff);
    g_autoptr(GstBuffer) expected = picture_to_buffer_in(output, &ones);
    fail_unless(same_bytes(buffer, expected), "%s", formats[f]);
  }
}
GST_END_TEST

void add_format_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "formats");
  tcase_add_test(tcase, helpers_agree_with_gstreamer);
  tcase_add_loop_test(tcase, every_format, 0, 2);
  add_test_per_method(tcase, low_bits_of_16_bit_colour_are_kept);
  tcase_add_test(tcase, strengths_reach_the_filter);
  tcase_add_test(tcase, range_comes_from_the_caps);
  tcase_add_test(tcase, tiny_sizes);
  add_test_per_method(tcase, tiny_sizes_in_every_method);
  tcase_add_test(tcase, longest_sides);
  add_test_per_method(tcase, layouts_of_the_same_samples_agree);
  add_test_per_method(tcase, x_bytes_become_255);
}
