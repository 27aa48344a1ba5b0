/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=dos against explicit matrices, across its tiles' seams, and on a blurred, noisy edge. */
#include <math.h>
#include <stdio.h>

#include "driver/params.h"
#include "reference.h"
#include "support/frame.h"
#include "support/suite.h"

static const char *const families[] = {"RGB", "GRAY8", "Y444", "I420", "YUY2", "GRAY16_LE"};

static GsParams dos_params(void) {
  GsParams params = gs_params_default();
  params.method = GS_METHOD_DOS;
  return params;
}

START_TEST(operators_are_symmetric_and_rows_sum_to_1) {
  Image image = image_pattern(format_shape("GRAY8", 19, 14, false), _i, 1);
  for (int h = 7; h <= 21; h *= 3) {
    Matrix w = dos_operator(&image.plane[0], h);
    double asymmetry = 0, least = 0;
    for (int i = 0; i < w.size; i++) {
      double sum = 0;
      for (int j = 0; j < w.size; j++) {
        sum += w.v[i * w.size + j];
        least = fmin(least, w.v[i * w.size + j]);
        asymmetry = fmax(asymmetry, fabs(w.v[i * w.size + j] - w.v[j * w.size + i]));
      }
      ck_assert_double_eq_tol(sum, 1, 1e-6);
    }
    ck_assert_double_le(asymmetry, 1e-12);
    ck_assert_double_ge(least, 0);
    matrix_free(&w);
  }
  image_free(&image);
}
END_TEST

static void check_against_reference(const char *format, Shape shape, Pattern pattern,
                                    DosSettings s) {
  GsParams params = dos_params();
  params.alpha = s.alpha;
  params.lambda = s.lambda;
  params.sigma = s.sigma;
  params.dos_ratio = s.ratio;
  params.dos_chroma_lambda = s.chroma_lambda;
  params.chroma = s.chroma;
  Image image = image_pattern(shape, pattern, shape.width);
  Image result = filter_image(NULL, &params, format, &image, 1, NULL);
  Image expected = dos_reference(&image, s);
  double error = image_difference(&expected, &result).largest / shape_per_code(shape);
  ck_assert_msg(error < 1, "%s %dx%d, pattern %d, alpha %g, lambda %g, sigma %g: off by %g", format,
                shape.width, shape.height, pattern, s.alpha, s.lambda, s.sigma, error);
  image_free(&image);
  image_free(&result);
  image_free(&expected);
}

static const DosSettings settings[] = {
    {1.7, 1.2, 5, 3, 0.2, true}, {1.7, 1.2, 20, 3, 0.2, true}, {1.7, 1.2, 100, 3, 0.2, true},
    {1.7, 1.2, 0, 3, 0.2, true}, {2.7, 1.7, 5, 4, 1, true},    {1, 2, 8, 1, 0, false},
    {0, 1, 5, 3, 0.5, true},     {2, 0, 5, 3, 0.5, true},      {0.01, 1, 5, 20, 0.2, true},
};

START_TEST(every_format_matches_the_reference) {
  Rng rng = {_i};
  for (int f = 0; exact_format_at(f); f++) {
    const char *format = gs_format_name(exact_format_at(f));
    const int width = 1 + rng_below(&rng, 24), height = 1 + rng_below(&rng, 16);
    const Shape shape = format_shape(format, width, height, rng_below(&rng, 2));
    check_against_reference(format, shape, rng_below(&rng, PATTERN_COUNT), settings[_i]);
  }
}
END_TEST

START_TEST(tiny_pictures_match_the_reference) {
  for (int i = 0; i < 25; i++)
    check_against_reference(families[_i], format_shape(families[_i], 1 + i % 5, 1 + i / 5, false),
                            PATTERN_CHAINS, settings[1]);
}
END_TEST

/* Tall enough for every ring of rows to wrap, and wide enough for two tiles. */
START_TEST(long_pictures_match_the_reference) {
  check_against_reference("I420", format_shape("I420", 11, 61, true), PATTERN_PHOTO, settings[0]);
  check_against_reference("I420", format_shape("I420", 547, 2, true), PATTERN_PHOTO, settings[0]);
}
END_TEST

static Image crop(const Image *image, int left, int width) {
  Shape shape = image->shape;
  shape.width = width;
  Image part = image_new(shape);
  for (int c = 0; c < part.channels; c++) {
    const Plane *plane = &part.plane[c];
    for (int i = 0; i < plane->width * plane->height; i++)
      plane->v[i] = plane_at(&image->plane[c], (c ? left >> shape.sub_x : left) + i % plane->width,
                             i / plane->width);
  }
  return part;
}

/* Deep samples and strong sharpening show what a halo that is too thin would leave. */
static const char *const deep_formats[] = {"GRAY16_LE", "P010_10LE"};

static GsParams harsh_params(void) {
  GsParams params = dos_params();
  params.sigma = 5;
  params.lambda = params.dos_chroma_lambda = 20;
  return params;
}

START_TEST(threads_leave_no_seams) {
  const char *format = deep_formats[_i];
  const GsParams params = harsh_params();
  Image image = image_pattern(format_shape(format, 45, 231, false), PATTERN_PHOTO, 1);
  Image whole = filter_image(NULL, &params, format, &image, 1, NULL);
  for (int threads = 2; threads < 64; threads = 2 * threads + 1) {
    Image shared = filter_image(NULL, &params, format, &image, threads, NULL);
    ck_assert_double_eq(image_difference(&whole, &shared).largest, 0);
    image_free(&shared);
  }
  image_free(&image);
  image_free(&whole);
}
END_TEST

/* The middle of a picture of two or three tiles equals that of a crop which fits in one. */
START_TEST(columns_of_tiles_leave_no_seams) {
  static const int widths[] = {959, 1439};
  const char *format = deep_formats[_i];
  const GsParams params = harsh_params();
  Image image = image_pattern(format_shape(format, widths[_i], 21, false), PATTERN_PHOTO, 1);
  Image part = crop(&image, 380, 200);
  Image tiled = filter_image(NULL, &params, format, &image, 2, NULL);
  Image single = filter_image(NULL, &params, format, &part, 1, NULL);
  Image a = crop(&tiled, 430, 100), b = crop(&single, 50, 100);
  ck_assert_double_eq(image_difference(&a, &b).largest, 0);
  Image *all[] = {&image, &part, &tiled, &single, &a, &b};
  for (int i = 0; i < COUNT(all); i++)
    image_free(all[i]);
}
END_TEST

START_TEST(flat_stays_flat) {
  static const double levels[] = {0, 0.07, 0.5, 0.93, 1};
  const Shape shape = format_shape(families[_i], 37, 19, _i % 2);
  Image image = image_new(shape);
  for (int i = 0; i < COUNT(levels); i++) {
    for (int c = 0; c < image.channels; c++)
      plane_fill(&image.plane[c], rint(levels[(i + c) % COUNT(levels)] * shape_max(shape)));
    GsParams params = dos_params();
    if (i % 2)
      params.alpha = params.lambda = params.dos_chroma_lambda = params.sigma = GS_MAX_STRENGTH;
    Image result = filter_image(NULL, &params, families[_i], &image, 1, NULL);
    ck_assert_double_eq(image_difference(&image, &result).largest, 0);
    image_free(&result);
  }
  image_free(&image);
}
END_TEST

static Image mid_grey(const char *format, bool limited) {
  Image image = image_new(format_shape(format, 128, 96, limited));
  for (int c = 0; c < image.channels; c++)
    plane_fill(&image.plane[c], 128);
  return image;
}

static double estimated_sigma(const Image *rgb) {
  const GsParams params = dos_params();
  GsReport report;
  Image result = filter_image(NULL, &params, "RGB", rgb, 2, &report);
  image_free(&result);
  return report.sigma * shape_per_level(rgb->shape);
}

START_TEST(rgb_noise_is_measured_on_luma) {
  const double luma_share = sqrt(0.299 * 0.299 + 0.587 * 0.587 + 0.114 * 0.114);
  Image image = mid_grey("RGB", _i);
  image_add_noise(&image, 8, &(Rng){5});
  ck_assert_double_eq_tol(estimated_sigma(&image) / 8 / luma_share, 1, 0.1);
  for (int i = 0; i < image.shape.width * image.shape.height; i++)
    image.plane[0].v[i] = image.plane[2].v[i] = image.plane[1].v[i];
  ck_assert_double_eq_tol(estimated_sigma(&image) / 8, 1, 0.1);
  image_free(&image);
}
END_TEST

/* Immerkaer's estimate all but misses such noise, which would then be sharpened. */
START_TEST(noise_as_coarse_as_a_cameras_is_removed) {
  Image clean = mid_grey("GRAY8", false), white = image_copy(&clean), coarse = image_copy(&clean);
  image_add_noise(&white, 12, &(Rng){6});
  const int width = clean.shape.width;
  for (int i = 0; i < width * clean.shape.height; i++) {
    coarse.plane[0].v[i] = 0;
    for (int dy = -1; dy <= 1; dy++)
      for (int dx = -1; dx <= 1; dx++)
        coarse.plane[0].v[i] += plane_at(&white.plane[0], i % width + dx, i / width + dy) *
                                (dx ? 0.25 : 0.5) * (dy ? 0.25 : 0.5);
  }
  image_round(&coarse);
  const GsParams params = dos_params();
  Image result = filter_image(NULL, &params, "GRAY8", &coarse, 1, NULL);
  ck_assert_double_gt(image_difference(&clean, &result).psnr,
                      image_difference(&clean, &coarse).psnr + 6);
  Image *all[] = {&clean, &white, &coarse, &result};
  for (int i = 0; i < COUNT(all); i++)
    image_free(all[i]);
}
END_TEST

enum { EDGE_WIDTH = 96, EDGE_HEIGHT = 128, FLAT_COLUMNS = 32, DARK = 60, LIGHT = 180 };

typedef struct Edge {
  double slope, overshoot; /* of the mean row */
  double noise, mean;
} Edge;

/* A step blurred by a Gaussian of sigma 1, with noise of sigma 5. */
static Image soft_edge(const char *format) {
  Image image = image_new(format_shape(format, EDGE_WIDTH, EDGE_HEIGHT, false));
  for (int c = 0; c < image.channels; c++) {
    const bool chroma = c && image.shape.family == FAMILY_YUV;
    const Plane *plane = &image.plane[c];
    for (int i = 0; i < plane->width * plane->height; i++) {
      double x = i % plane->width - (EDGE_WIDTH - 1) / 2.0;
      plane->v[i] = chroma ? 128 : DARK + (LIGHT - DARK) * (1 + erf(x / sqrt(2))) / 2;
    }
  }
  image_add_noise(&image, 5, &(Rng){4});
  return image;
}

static Edge measure_edge(const Plane *plane) {
  Edge edge = {.mean = plane_mean(plane)};
  double before = DARK, squares = 0;
  for (int x = 0; x < EDGE_WIDTH; x++) {
    double level = 0;
    for (int y = 0; y < EDGE_HEIGHT; y++) {
      level += plane_at(plane, x, y) / EDGE_HEIGHT;
      squares += x < FLAT_COLUMNS ? pow(plane_at(plane, x, y) - DARK, 2) : 0;
    }
    edge.slope = fmax(edge.slope, level - before);
    edge.overshoot = fmax(edge.overshoot, fmax(level - LIGHT, DARK - level));
    before = level;
  }
  edge.noise = sqrt(squares / (FLAT_COLUMNS * EDGE_HEIGHT));
  return edge;
}

static void filter_soft_edge(const char *format, Edge *in, Edge *out) {
  const GsParams params = dos_params();
  Image image = soft_edge(format);
  Image result = filter_image(NULL, &params, format, &image, 1, NULL);
  const int c = image.shape.family == FAMILY_RGB; /* green, or luma */
  *in = measure_edge(&image.plane[c]);
  *out = measure_edge(&result.plane[c]);
  image_free(&image);
  image_free(&result);
}

START_TEST(a_soft_noisy_edge_comes_out_steeper) {
  Edge in, out;
  filter_soft_edge(families[_i], &in, &out);
  ck_assert_double_gt(out.slope / in.slope, 1.05);
}
END_TEST

START_TEST(a_soft_noisy_edge_comes_out_cleaner) {
  Edge in, out;
  filter_soft_edge(families[_i], &in, &out);
  printf("%s: slope %.1f to %.1f, noise %.2f to %.2f, overshoot %.1f, mean %+.3f\n", families[_i],
         in.slope, out.slope, in.noise, out.noise, out.overshoot, out.mean - in.mean);
  ck_assert_double_gt(out.slope, in.slope);
  ck_assert_double_lt(out.noise, in.noise / 4);
  ck_assert_double_lt(out.overshoot, 0.02 * (LIGHT - DARK));
  ck_assert_double_eq_tol(out.mean, in.mean, 0.1);
}
END_TEST

START_TEST(every_plane_keeps_its_mean) {
  const GsParams params = dos_params();
  Image image = image_pattern(format_shape(families[_i], 120, 90, true), PATTERN_PHOTO, 1);
  Image result = filter_image(NULL, &params, families[_i], &image, 1, NULL);
  for (int c = 0; c < image.channels; c++)
    ck_assert_double_eq_tol(plane_mean(&result.plane[c]), plane_mean(&image.plane[c]),
                            0.02 * shape_per_code(image.shape));
  image_free(&image);
  image_free(&result);
}
END_TEST

START_TEST(memory_is_bounded_and_larger_pictures_are_refused) {
  const GsMethod *method = gs_method(GS_METHOD_DOS);
  for (int f = 0; gs_format_at(f); f++) {
    const GsPicture hd = {.format = gs_format_at(f), .width = 1920, .height = 1080};
    ck_assert_uint_lt(method->work_size(&hd) + 32 * method->scratch_size(&hd), 200000000);
  }
  uint8_t unread = 0;
  const GsPicture large = {
      .format = gs_format_find("GRAY8"), .width = 8192, .height = 4321, .data = {&unread}};
  const GsParams params = dos_params();
  GsFilter *filter = gs_filter_new();
  ck_assert_int_eq(gs_filter_run(filter, &params, &large, &large, GS_SCAN_PROGRESSIVE, NULL, NULL),
                   GS_ERROR_TOO_LARGE);
  gs_filter_free(filter);
}
END_TEST

int main(void) {
  TCase *cases = tcase_create("dos");
  tcase_add_loop_test(cases, operators_are_symmetric_and_rows_sum_to_1, 0, PATTERN_COUNT);
  tcase_add_loop_test(cases, every_format_matches_the_reference, 0, COUNT(settings));
  tcase_add_loop_test(cases, tiny_pictures_match_the_reference, 0, COUNT(families));
  tcase_add_test(cases, long_pictures_match_the_reference);
  tcase_add_loop_test(cases, threads_leave_no_seams, 0, COUNT(deep_formats));
  tcase_add_loop_test(cases, columns_of_tiles_leave_no_seams, 0, COUNT(deep_formats));
  tcase_add_loop_test(cases, flat_stays_flat, 0, COUNT(families));
  tcase_add_loop_test(cases, rgb_noise_is_measured_on_luma, 0, 2);
  tcase_add_test(cases, noise_as_coarse_as_a_cameras_is_removed);
  tcase_add_loop_test(cases, a_soft_noisy_edge_comes_out_steeper, 0, 4);
  tcase_add_loop_test(cases, a_soft_noisy_edge_comes_out_cleaner, 0, 4);
  tcase_add_loop_test(cases, every_plane_keeps_its_mean, 0, COUNT(families));
  tcase_add_test(cases, memory_is_bounded_and_larger_pictures_are_refused);
  return run_suite("dos", cases);
}
