/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What method=grid does to pictures. */
#include "driver/params.h"
#include "settings.h"
#include "support/suite.h"

#include <math.h>

static Image filtered(GsParams params, const char *format, const Image *image) {
  return filter_image(NULL, &params, format, image, 1, NULL);
}

/* Frees result. */
static Difference compare(const Image *expected, Image result) {
  Difference difference = image_difference(expected, &result);
  image_free(&result);
  return difference;
}

static int samples(const Plane *plane) { return plane->width * plane->height; }

START_TEST(flat_stays_flat) {
  static const int sizes[][2] = {{1, 1}, {2, 3}, {3, 3}, {35, 18}};
  const char *format = format_name(_i);
  Rng rng = {(uint64_t)_i};
  for (int i = 0; i < COUNT(sizes) * GRID_VARIANTS; i++) {
    const int *size = sizes[i / GRID_VARIANTS];
    Image image = image_new(format_shape(format, size[0], size[1], rng_below(&rng, 2)));
    for (int c = 0; c < image.channels; c++) {
      double value = round(shape_max(image.shape) * (i % 3 ? rng_uniform(&rng) : i % 2));
      plane_fill(&image.plane[c], value);
    }
    ck_assert_double_eq(compare(&image, filtered(grid_params(i, 100, 100), format, &image)).largest,
                        0);
    image_free(&image);
  }
}
END_TEST

#define DARK 50
#define BRIGHT 200
#define EDGE_SIZE 48

/* Along the middle row or column, which must never fall. */
static double steepest_step(const Plane *plane, bool down) {
  double steepest = 0;
  for (int i = 1, middle = EDGE_SIZE / 2; i < EDGE_SIZE; i++) {
    double step = down ? plane_at(plane, middle, i) - plane_at(plane, middle, i - 1)
                       : plane_at(plane, i, middle) - plane_at(plane, i - 1, middle);
    ck_assert_double_ge(step, 0);
    steepest = fmax(steepest, step);
  }
  return steepest;
}

START_TEST(soft_edge_steepens_without_overshoot) {
  static const double normals[][2] = {{1, 0}, {0, 1}, {0.8, 0.6}};
  const double *normal = normals[_i / GRID_VARIANTS];
  Image image = image_new(format_shape("GRAY8", EDGE_SIZE, EDGE_SIZE, false));
  for (int y = 0; y < EDGE_SIZE; y++)
    for (int x = 0; x < EDGE_SIZE; x++) {
      double across = (x - 23.5) * normal[0] + (y - 23.5) * normal[1];
      double blurred = erfc(-across / (1.5 * sqrt(2))) / 2;
      image.plane[0].v[y * EDGE_SIZE + x] = round(DARK + (BRIGHT - DARK) * blurred);
    }
  bool down = normal[0] == 0;
  GsParams params = grid_params(_i, 0, -1);
  Image result = filtered(params, "GRAY8", &image);
  /* The mean of three vertices gives back much of the gain. */
  double gain = params.grid_mapping == GS_MAPPING_FACET ? 1.1 : 1.2;
  ck_assert_double_gt(steepest_step(result.plane, down), gain * steepest_step(image.plane, down));
  for (int i = 0; i < samples(result.plane); i++)
    ck_assert(result.plane[0].v[i] >= DARK && result.plane[0].v[i] <= BRIGHT);
  image_free(&image);
  image_free(&result);
}
END_TEST

START_TEST(defaults_remove_noise) {
  const char *format = format_name(_i);
  Rng rng = {6};
  Image clean = image_pattern(format_shape(format, 96, 64, _i & 1), PATTERN_SCENE, 1);
  Image noisy = image_copy(&clean);
  image_add_noise(&noisy, 15, &rng);
  GsParams params = gs_params_default();
  params.method = GS_METHOD_GRID;
  ck_assert_double_gt(compare(&clean, filtered(params, format, &noisy)).psnr,
                      image_difference(&clean, &noisy).psnr + 2);
  image_free(&clean);
  image_free(&noisy);
}
END_TEST

START_TEST(default_alpha_follows_table_6) {
  static const struct {
    double variance, theta[4];
  } rows[] = {
      {0, {0, 0, 0, 0}},
      {0.001, {0.16, 0.075, 3.05, 1.45}},
      {0.008, {0.80, 0.58, 22.00, 16.24}},
      {0.012, {1.06, 0.86, 32.40, 23.56}},
  };
  Image image = image_pattern(format_shape("GRAY8", 40, 30, false), PATTERN_PHOTO, 7);
  for (int i = 0; i < COUNT(rows); i++) {
    Image expected = filtered(grid_params(_i, rows[i].theta[_i], 0), "GRAY8", &image);
    GsParams params = grid_params(_i, -1, 0);
    params.sigma = 255 * sqrt(rows[i].variance);
    GsStrengths strengths = gs_strengths_in_effect(&params, params.sigma);
    ck_assert_double_eq_tol(strengths.alpha, rows[i].theta[_i], 1e-9);
    ck_assert_double_eq(strengths.lambda, 0);
    ck_assert_double_eq(compare(&expected, filtered(params, "GRAY8", &image)).largest, 0);
    image_free(&expected);
  }
  image_free(&image);
}
END_TEST

START_TEST(same_for_any_threads_and_instruction_set) {
  static const char *const formats[] = {"I420", "RGBx", "GRAY16_LE", "I422_10LE"};
  const char *format = formats[_i % COUNT(formats)];
  bool extreme = _i >= GRID_VARIANTS;
  GsParams params = extreme ? grid_params(_i + 1, 100, 100) : grid_params(_i, -1, -1);
  Image image = image_pattern(format_shape(format, 75, 41, true), PATTERN_PHOTO, 8);
  Image expected = filtered(params, format, &image);
  for (params.simd = GS_SIMD_NONE; params.simd < GS_SIMD_COUNT; params.simd++) {
    /* Starting threads for each of a thousand passes is slow, and one such run is enough. */
    int threads = !extreme ? 1 + (int)params.simd : params.simd == GS_SIMD_AVX2 ? 2 : 1;
    Image result = filter_image(NULL, &params, format, &image, threads, NULL);
    ck_assert_double_eq(compare(&expected, result).largest, 0);
  }
  image_free(&image);
  image_free(&expected);
}
END_TEST

START_TEST(earlier_frames_leave_no_trace) {
  Shape shape = format_shape("NV12", 45, 27, true);
  Image first = image_pattern(shape, PATTERN_EXTREMES, 9);
  Image second = image_pattern(shape, PATTERN_PHOTO, 9);
  GsParams wild = grid_params(_i + 1, 100, 100), mild = grid_params(_i, 1, -1);
  GsFilter *filter = gs_filter_new();
  Image unused = filter_image(filter, &wild, "NV12", &first, 1, NULL);
  Image result = filter_image(filter, &mild, "NV12", &second, 1, NULL);
  ck_assert_double_eq(compare(&result, filtered(mild, "NV12", &second)).largest, 0);
  gs_filter_free(filter);
  image_free(&first);
  image_free(&second);
  image_free(&unused);
  image_free(&result);
}
END_TEST

START_TEST(chroma_off_copies_only_chroma) {
  const char *format = format_name(_i);
  Image image = image_pattern(format_shape(format, 21, 19, true), PATTERN_PHOTO, 10);
  GsParams params = grid_params(_i, 2, -1);
  Image expected = filtered(params, format, &image);
  for (int c = 1; c < 3 && image.shape.family == FAMILY_YUV; c++)
    for (int i = 0; i < samples(&image.plane[c]); i++)
      expected.plane[c].v[i] = image.plane[c].v[i];
  params.chroma = false;
  ck_assert_double_eq(compare(&expected, filtered(params, format, &image)).largest, 0);
  image_free(&image);
  image_free(&expected);
}
END_TEST

START_TEST(legal_pictures_stay_legal) {
  Image image = image_new(format_shape("Y444", 24, 24, true));
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < 24 * 24; i++)
      image.plane[c].v[i] = i % 24 < 12 ? 16 : c ? 240 : 235;
  Image result = filtered(grid_params(_i, 5, -1), "Y444", &image);
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < 24 * 24; i++)
      ck_assert(result.plane[c].v[i] >= 16 && result.plane[c].v[i] <= (c ? 240 : 235));
  image_free(&image);
  image_free(&result);
}
END_TEST

/* The large ones reach the bounds on iterations and on shifts. */
START_TEST(extreme_settings_leave_a_picture) {
  static const double settings[][2] = {{100, 0}, {0, 100}, {100, 100}, {1e-300, 1e-300}};
  Image image = image_pattern(format_shape("GRAY8", 200, 150, false), PATTERN_PHOTO, 11);
  for (int i = 0; i < COUNT(settings); i++) {
    Image result = filtered(grid_params(_i, settings[i][0], settings[i][1]), "GRAY8", &image);
    /* Moving vertices changes the areas of shapes, and so the mean. */
    if (settings[i][1] < 1)
      ck_assert_double_eq_tol(plane_mean(result.plane), plane_mean(image.plane), 1);
    ck_assert_double_gt(compare(&image, result).psnr, 18);
  }
  image_free(&image);
}
END_TEST

START_TEST(memory_is_as_stated) {
  const GsMethod *method = gs_method(GS_METHOD_GRID);
  GsPicture picture = {.format = gs_format_at(_i), .width = 1920, .height = 1080};
  ck_assert_uint_le(method->work_size(&picture), (size_t)34 * 1920 * 1080);
}
END_TEST

START_TEST(too_large_a_frame_is_an_error) {
  Frame src = frame_new("GRAY8", format_shape("GRAY8", 4096, 2305, false), 0, 0);
  Frame dst = frame_new("GRAY8", src.shape, 0, 0);
  GsParams params = grid_params(0, -1, -1);
  GsFilter *filter = gs_filter_new();
  GsStatus status =
      gs_filter_run(filter, &params, &src.picture, &dst.picture, GS_SCAN_PROGRESSIVE, NULL, NULL);
  ck_assert_int_eq(status, GS_ERROR_TOO_LARGE);
  gs_filter_free(filter);
  frame_free(&src);
  frame_free(&dst);
}
END_TEST

int main(void) {
  TCase *cases = tcase_create("behaviour");
  tcase_add_loop_test(cases, flat_stays_flat, 0, count_formats());
  tcase_add_loop_test(cases, soft_edge_steepens_without_overshoot, 0, 3 * GRID_VARIANTS);
  tcase_add_loop_test(cases, defaults_remove_noise, 0, count_formats());
  tcase_add_loop_test(cases, default_alpha_follows_table_6, 0, 4);
  tcase_add_loop_test(cases, same_for_any_threads_and_instruction_set, 0, 2 * GRID_VARIANTS);
  tcase_add_loop_test(cases, earlier_frames_leave_no_trace, 0, GRID_VARIANTS);
  tcase_add_loop_test(cases, chroma_off_copies_only_chroma, 0, count_formats());
  tcase_add_loop_test(cases, legal_pictures_stay_legal, 0, GRID_VARIANTS);
  tcase_add_loop_test(cases, extreme_settings_leave_a_picture, 0, GRID_VARIANTS);
  tcase_add_loop_test(cases, memory_is_as_stated, 0, count_formats());
  tcase_add_test(cases, too_large_a_frame_is_an_error);
  return run_suite("grid", cases);
}
