/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What must hold between formats, fields and views. */
#include <math.h>
#include <string.h>

#include "picture/rows.h"
#include "support/frame.h"
#include "support/gms3_reference.h"
#include "support/suite.h"

static int format_count(void) {
  int count = 0;
  while (exact_format_at(count))
    count++;
  return count;
}

static const char *format_at(int index) { return gs_format_name(exact_format_at(index)); }

static Image filtered(const char *format, const Image *image, GsReport *report) {
  GsParams params = gs_params_default();
  return filter_image(NULL, &params, format, image, 1, report);
}

/* Frees both. */
static Difference compare(Image a, Image b) {
  Difference difference = image_difference(&a, &b);
  image_free(&a);
  image_free(&b);
  return difference;
}

static void run(const GsParams *params, const GsPicture *src, const GsPicture *dst, GsScan scan) {
  GsFilter *filter = gs_filter_new();
  ck_assert_int_eq(gs_filter_run(filter, params, src, dst, scan, NULL, NULL), GS_OK);
  gs_filter_free(filter);
}

static const char *const twins[][2] = {
    {"RGB", "BGR"},
    {"RGB", "GBR"},
    {"RGB", "RGBx"},
    {"RGB", "BGRx"},
    {"RGB", "xRGB"},
    {"RGB", "xBGR"},
    {"RGB", "RGBA"},
    {"RGB", "BGRA"},
    {"RGB", "ARGB"},
    {"RGB", "ABGR"},
    {"I420", "YV12"},
    {"I420", "NV12"},
    {"I420", "NV21"},
    {"Y42B", "NV16"},
    {"Y42B", "YUY2"},
    {"Y42B", "UYVY"},
    {"Y42B", "YVYU"},
    {"Y444", "AYUV"},
    {"I420_10LE", "P010_10LE"},
    {"RGB", "GBRA"},
    {"I420", "A420"},
    {"Y42B", "NV61"},
    {"Y42B", "VYUY"},
    {"Y444", "NV24"},
    {"Y444", "VUYA"},
    {"I420_10LE", "A420_10LE"},
    {"I422_10LE", "A422_10LE"},
    {"I422_10LE", "Y210"},
    {"I422_10LE", "v210"},
    {"Y444_10LE", "A444_10LE"},
    {"Y444_10LE", "Y410"},
    {"I420_12LE", "P012_LE"},
    {"I420_12LE", "P016_LE"},
    {"I422_12LE", "Y212_LE"},
    {"Y444_12LE", "Y412_LE"},
    {"Y444_12LE", "Y444_16LE"},
    {"GBR_10LE", "GBRA_10LE"},
    {"GBR_12LE", "GBRA_12LE"},
    {"GBR_12LE", "ARGB64"},
    {"GBR_12LE", "RGBA64_LE"},
    {"GBR_12LE", "RGBA64_BE"},
    {"GRAY16_LE", "GRAY16_BE"},
};

START_TEST(layouts_of_the_same_samples_agree) {
  Image input = image_pattern(format_shape(twins[_i][0], 131, 19, _i % 2), PATTERN_PHOTO, _i);
  Difference d =
      compare(filtered(twins[_i][0], &input, NULL), filtered(twins[_i][1], &input, NULL));
  ck_assert_double_eq(d.largest, 0);
  image_free(&input);
}
END_TEST

/* Each pair of chroma samples becomes its mean, with halves to even. */
static void merge_chroma_pairs(Image *image) {
  for (int c = 1; c < 3; c++) {
    Plane *plane = &image->plane[c];
    for (int y = 0; y < plane->height; y++) {
      double *row = plane->v + y * plane->width;
      for (int x = 0; x + 1 < plane->width; x += 2)
        row[x] = row[x + 1] = rint((row[x] + row[x + 1]) / 2);
    }
  }
}

START_TEST(y41b_is_filtered_as_y42b) {
  GsParams params = gs_params_default();
  params.method = _i;
  for (int width = 1; width < 150; width += width < 9 ? 1 : 65) {
    Image input = image_pattern(format_shape("Y42B", width, 11, true), PATTERN_PHOTO, width);
    merge_chroma_pairs(&input);
    Image expected = filter_image(NULL, &params, "Y42B", &input, 1, NULL);
    merge_chroma_pairs(&expected);
    Image result = filter_image(NULL, &params, "Y41B", &input, 2, NULL);
    ck_assert_double_eq(compare(result, expected).largest, 0);
    image_free(&input);
  }
}
END_TEST

/* Widths on each side of the stretches that v210 is moved in, and every place in its groups. */
START_TEST(long_rows_of_v210_are_filtered_as_planar_ones) {
  GsParams params = gs_params_default();
  params.chroma = _i % 2;
  params.simd = _i / 2;
  for (int width = 761; width <= 776; width++) {
    Image input = image_pattern(format_shape("v210", width, 3, true), PATTERN_RANDOM, width);
    Difference d = compare(filter_image(NULL, &params, "v210", &input, 1, NULL),
                           filter_image(NULL, &params, "I422_10LE", &input, 1, NULL));
    ck_assert_double_eq(d.largest, 0);
    image_free(&input);
  }
}
END_TEST

/* The noise estimate reads such views. */
START_TEST(columns_can_be_read_from_any_even_place) {
  enum { WIDTH = 801 };
  const char *format = gs_format_name(gs_format_at(_i));
  Image image = image_pattern(format_shape(format, WIDTH, 1, false), PATTERN_RANDOM, 1);
  Frame frame = frame_new(format, image.shape, 0, 0);
  frame_put(&frame, &image);
  Image stored = frame_get(&frame);
  int16_t rows[3][WIDTH + GS_ROW_MARGIN];
  for (int x = 0; x <= 12; x += 2) {
    GsPicture part = gs_picture_columns(&frame.picture, x, WIDTH - x);
    gs_row_kernels(gs_simd_resolve(GS_SIMD_AUTO))
        ->read(&part, 0, (int16_t *[]){rows[0], rows[1], rows[2]});
    for (int c = 0; c < stored.channels; c++)
      for (int i = 0, first = c ? x >> image.shape.sub_x : x; i < gs_channel_width(&part, c); i++)
        if (rows[c][i] + (1 << (image.shape.depth - 1)) != stored.plane[c].v[first + i])
          ck_abort_msg("%s from column %d: channel %d at %d", format, x, c, i);
  }
  image_free(&image);
  image_free(&stored);
  frame_free(&frame);
}
END_TEST

START_TEST(tiny_pictures_match_the_reference) {
  for (int size = 0; size < 25; size++) {
    Shape shape = format_shape(format_at(_i), 1 + size % 5, 1 + size / 5, size % 2);
    Image input = image_pattern(shape, PATTERN_CHAINS, size);
    GsReport report;
    Image result = filtered(format_at(_i), &input, &report);
    Gms3Settings settings = {false, 4.43, 0.16, report.sigma, true};
    ck_assert_double_le(gms3_reference_error(&input, &result, settings), shape_per_code(shape));
    image_free(&input);
    image_free(&result);
  }
}
END_TEST

START_TEST(grey_equals_the_same_grey_as_rgb) {
  Image grey = image_pattern(format_shape("GRAY8", 120, 80, false), _i, 1);
  Image rgb = image_new(format_shape("RGB", 120, 80, false));
  for (int c = 0; c < 3; c++)
    memcpy(rgb.plane[c].v, grey.plane[0].v, sizeof(double[120 * 80]));
  ck_assert_double_le(compare(filtered("GRAY8", &grey, NULL), filtered("RGB", &rgb, NULL)).largest,
                      1);
  image_free(&grey);
  image_free(&rgb);
}
END_TEST

static const char *const depths[][2] = {
    {"NV12", "P010_10LE"}, {"I420", "I420_10LE"}, {"Y42B", "I422_10LE"}, {"Y444", "Y444_10LE"},
    {"I420", "I420_12LE"}, {"Y42B", "I422_12LE"}, {"Y444", "Y444_12LE"}, {"GRAY8", "GRAY16_LE"}};

static Image rescaled(const Image *image, Shape shape) {
  Image result = image_new(shape);
  double factor = shape_per_code(shape) / shape_per_code(image->shape);
  for (int c = 0; c < image->channels; c++)
    for (int i = 0; i < image->plane[c].width * image->plane[c].height; i++)
      result.plane[c].v[i] = factor * image->plane[c].v[i];
  return result;
}

START_TEST(a_deep_copy_gives_the_same_result) {
  const char *const *pair = depths[_i];
  bool limited = strcmp(pair[0], "GRAY8") != 0;
  Image input = image_pattern(format_shape(pair[0], 120, 80, limited), PATTERN_PHOTO, 2);
  Image deep = rescaled(&input, format_shape(pair[1], 120, 80, limited));
  GsReport report, deep_report;
  Image deep_result = filtered(pair[1], &deep, &deep_report);
  Difference d = compare(filtered(pair[0], &input, &report), rescaled(&deep_result, input.shape));
  ck_assert_double_le(d.largest, 1);
  ck_assert_double_eq_tol(deep_report.sigma / report.sigma, 1, 0.03);
  image_free(&input);
  image_free(&deep);
  image_free(&deep_result);
}
END_TEST

/* BT.601, limited range. Chroma is the mean of 2x2 pixels, and is repeated on the way back. */
static Image converted(const Image *from) {
  bool to_rgb = from->shape.family == FAMILY_YUV;
  int width = from->shape.width, height = from->shape.height;
  Image to = image_new(format_shape(to_rgb ? "RGB" : "I420", width, height, !to_rgb));
  for (int i = 0; i < width * height; i++) {
    int half = i / width / 2 * (width / 2) + i % width / 2;
    const Plane *in = from->plane;
    if (to_rgb) {
      double y = (in[0].v[i] - 16) * 255 / 219, cb = in[1].v[half] - 128, cr = in[2].v[half] - 128;
      to.plane[0].v[i] = y + 1.596 * cr;
      to.plane[1].v[i] = y - 0.392 * cb - 0.813 * cr;
      to.plane[2].v[i] = y + 2.017 * cb;
    } else {
      double y = 0.299 * in[0].v[i] + 0.587 * in[1].v[i] + 0.114 * in[2].v[i];
      to.plane[0].v[i] = 16 + y * 219 / 255;
      to.plane[1].v[half] += (128 + (in[2].v[i] - y) / 2.017) / 4;
      to.plane[2].v[half] += (128 + (in[0].v[i] - y) / 1.596) / 4;
    }
  }
  image_round(&to);
  return to;
}

START_TEST(native_i420_is_as_good_as_going_through_rgb) {
  Image clean = image_pattern(format_shape("RGB", 200, 120, false), PATTERN_SCENE, 0);
  Image noisy = image_copy(&clean);
  image_add_noise(&noisy, 5 << _i, &(Rng){1});
  Image camera = converted(&noisy), native = filtered("I420", &camera, NULL);
  Image rgb = converted(&camera), rgb_result = filtered("RGB", &rgb, NULL);
  Image detour = converted(&rgb_result);
  double psnr = compare(converted(&native), image_copy(&clean)).psnr;
  ck_assert_double_ge(psnr, compare(converted(&detour), clean).psnr - 0.2);
  Image *used[] = {&noisy, &camera, &native, &rgb, &rgb_result, &detour};
  for (int i = 0; i < COUNT(used); i++)
    image_free(used[i]);
}
END_TEST

START_TEST(ten_passes_do_not_drift) {
  static const char *const formats[] = {"RGBx", "I420", "P010_10LE", "GRAY16_LE"};
  Image image = image_new(format_shape(formats[_i / 2], 160, 120, _i / 2 % 3));
  double per_code = shape_per_code(image.shape), before[3];
  for (int c = 0; c < image.channels; c++)
    plane_fill(&image.plane[c], 128 * per_code);
  image_add_noise(&image, 8, &(Rng){1});
  for (int c = 0; c < image.channels; c++)
    before[c] = plane_mean(&image.plane[c]);
  GsParams params = gs_params_default();
  params.method = _i % 2 ? GS_METHOD_NGMS3 : GS_METHOD_GMS3;
  for (int pass = 0; pass < 10; pass++) {
    Image next = filter_image(NULL, &params, formats[_i / 2], &image, 1, NULL);
    image_free(&image);
    image = next;
  }
  for (int c = 0; c < image.channels; c++)
    ck_assert_double_eq_tol(plane_mean(&image.plane[c]) / per_code, before[c] / per_code, 0.1);
  image_free(&image);
}
END_TEST

START_TEST(flat_pictures_stay_as_they_are) {
  static const int codes[] = {0, 16, 235, 255};
  for (int k = 0; k < 2 * COUNT(codes); k++) {
    Image flat = image_new(format_shape(format_at(_i), 37, 6, k % 2));
    for (int c = 0; c < flat.channels; c++)
      plane_fill(&flat.plane[c], rint(codes[k >> 1] * shape_per_code(flat.shape)));
    ck_assert_double_eq(compare(filtered(format_at(_i), &flat, NULL), flat).largest, 0);
  }
}
END_TEST

START_TEST(sharpening_stops_at_the_legal_range) {
  Image input = image_pattern(format_shape("GRAY8", 64, 64, true), PATTERN_RANDOM, 1);
  GsParams params = gs_params_default();
  params.alpha = 0;
  params.lambda = 5;
  params.sigma = 0;
  Image result = filter_image(NULL, &params, "GRAY8", &input, 1, NULL);
  for (int i = 0; i < 64 * 64; i++) {
    double was = input.plane[0].v[i], is = result.plane[0].v[i];
    ck_assert(is >= fmin(was, 16) && is <= fmax(was, 235));
  }
  ck_assert_double_gt(compare(input, result).unequal, 0.5);
}
END_TEST

START_TEST(alpha_is_copied_and_x_bytes_affect_nothing) {
  static const struct {
    const char *format;
    int place;
    bool alpha;
  } spare[] = {{"RGBA", 3, true},
               {"ABGR", 0, true},
               {"AYUV", 0, true},
               {"BGRx", 3, false},
               {"xRGB", 0, false}};
  Image input = image_pattern(format_shape(spare[_i].format, 70, 5, false), PATTERN_PHOTO, 1);
  Frame src = frame_new(spare[_i].format, input.shape, 0, 0);
  Frame dst = frame_new(spare[_i].format, input.shape, 0, 0);
  frame_put(&src, &input);
  for (int i = 0; i < 70 * 5; i++)
    src.picture.data[0][4 * i + spare[_i].place] = (uint8_t)(i * 37);
  GsParams params = gs_params_default();
  run(&params, &src.picture, &dst.picture, GS_SCAN_PROGRESSIVE);
  for (int i = 0; i < 70 * 5; i++)
    ck_assert_int_eq(dst.picture.data[0][4 * i + spare[_i].place],
                     spare[_i].alpha ? i * 37 % 256 : 255);
  ck_assert_double_eq(compare(frame_get(&dst), filtered(spare[_i].format, &input, NULL)).largest,
                      0);
  image_free(&input);
  frame_free(&src);
  frame_free(&dst);
}
END_TEST

/* The rows of one parity; a field that lacks its last chroma row repeats the one before. */
static Image field_of(const Image *frame, int parity) {
  Shape shape = frame->shape;
  shape.height = (shape.height + 1 - parity) / 2;
  Image field = image_new(shape);
  for (int c = 0; c < field.channels; c++) {
    Plane *plane = &field.plane[c];
    for (int i = 0; i < plane->width * plane->height; i++) {
      int y = i / plane->width * 2 + parity;
      plane->v[i] =
          plane_at(&frame->plane[c], i % plane->width, y < frame->plane[c].height ? y : y - 2);
    }
  }
  return field;
}

START_TEST(interleaved_fields_are_filtered_alone) {
  GsParams params = gs_params_default();
  for (int height = 2; height <= 13; height++) {
    Image input =
        image_pattern(format_shape(format_at(_i), 35, height, true), PATTERN_CHAINS, height);
    Frame src = frame_new(format_at(_i), input.shape, 1, 0),
          dst = frame_new(format_at(_i), input.shape, 2, 0);
    frame_put(&src, &input);
    run(&params, &src.picture, &dst.picture, GS_SCAN_INTERLEAVED);
    Image result = frame_get(&dst);
    for (int parity = 0; parity < 2; parity++) {
      Image field = field_of(&input, parity), alone = filtered(format_at(_i), &field, NULL);
      for (int c = 0; c < input.channels; c++)
        for (int y = parity; y < input.plane[c].height; y += 2)
          for (int x = 0; x < input.plane[c].width; x++)
            if (plane_at(&result.plane[c], x, y) != plane_at(&alone.plane[c], x, y / 2))
              ck_abort_msg("height %d, channel %d at %d,%d", height, c, x, y);
      image_free(&field);
      image_free(&alone);
    }
    image_free(&input);
    image_free(&result);
    frame_free(&src);
    frame_free(&dst);
  }
}
END_TEST

START_TEST(split_view_leaves_the_left_half) {
  Image input = image_pattern(format_shape(format_at(_i), 48, 9, false), PATTERN_PHOTO, 1);
  Image expected = filtered(format_at(_i), &input, NULL);
  for (int c = 0; c < input.channels; c++)
    for (int i = 0; i < input.plane[c].width * input.plane[c].height; i++)
      if (i % input.plane[c].width < input.plane[c].width / 2)
        expected.plane[c].v[i] = input.plane[c].v[i];
  GsParams params = gs_params_default();
  params.view = GS_VIEW_SPLIT;
  Image split = filter_image(NULL, &params, format_at(_i), &input, 2, NULL);
  ck_assert_double_eq(compare(split, expected).largest, 0);
  image_free(&input);
}
END_TEST

START_TEST(bad_requests_are_refused) {
  Shape shape = format_shape("I420", 8, 8, false);
  Frame src = frame_new("I420", shape, 0, 0), dst = frame_new("I420", shape, 0, 0);
  GsParams params = gs_params_default();
  GsPicture from = src.picture, to = dst.picture;
  params.alpha = _i == 0 ? NAN : -1;
  params.sigma = _i == 1 ? 101 : -1;
  params.method = _i == 2 ? GS_METHOD_COUNT : GS_METHOD_GMS3;
  to.width -= _i == 3;
  from.data[2] = _i == 4 ? NULL : from.data[2];
  from.height = to.height = _i == 5 ? GS_MAX_SIZE + 1 : 8;
  GsFilter *filter = gs_filter_new();
  ck_assert_int_eq(gs_filter_run(filter, &params, &from, &to, GS_SCAN_PROGRESSIVE, NULL, NULL),
                   GS_ERROR_INVALID);
  gs_filter_free(filter);
  frame_free(&src);
  frame_free(&dst);
}
END_TEST

int main(void) {
  TCase *cases = tcase_create("formats");
  tcase_add_loop_test(cases, layouts_of_the_same_samples_agree, 0, COUNT(twins));
  tcase_add_loop_test(cases, y41b_is_filtered_as_y42b, 0, GS_METHOD_COUNT);
  tcase_add_loop_test(cases, long_rows_of_v210_are_filtered_as_planar_ones, 0, 2 * GS_SIMD_COUNT);
  int all_formats = 0;
  while (gs_format_at(all_formats))
    all_formats++;
  tcase_add_loop_test(cases, columns_can_be_read_from_any_even_place, 0, all_formats);
  tcase_add_loop_test(cases, tiny_pictures_match_the_reference, 0, format_count());
  tcase_add_loop_test(cases, grey_equals_the_same_grey_as_rgb, 0, PATTERN_COUNT);
  tcase_add_loop_test(cases, a_deep_copy_gives_the_same_result, 0, COUNT(depths));
  tcase_add_loop_test(cases, native_i420_is_as_good_as_going_through_rgb, 0, 3);
  tcase_add_loop_test(cases, ten_passes_do_not_drift, 0, 8);
  tcase_add_loop_test(cases, flat_pictures_stay_as_they_are, 0, format_count());
  tcase_add_test(cases, sharpening_stops_at_the_legal_range);
  tcase_add_loop_test(cases, alpha_is_copied_and_x_bytes_affect_nothing, 0, 5);
  tcase_add_loop_test(cases, interleaved_fields_are_filtered_alone, 0, format_count());
  tcase_add_loop_test(cases, split_view_leaves_the_left_half, 0, format_count());
  tcase_add_loop_test(cases, bad_requests_are_refused, 0, 6);
  return run_suite("formats", cases);
}
