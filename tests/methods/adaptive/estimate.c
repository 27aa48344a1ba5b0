/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The noise estimate against the noise that was added. */
#include <math.h>

#include "methods/adaptive/reference.h"
#include "methods/adaptive/scenes.h"
#include "support/suite.h"

/* Takes over the image. */
static double estimate(const char *format, Image image) {
  GsParams params = adaptive_params();
  GsReport report;
  Image out = filter_image(NULL, &params, format, &image, 1, &report);
  image_free(&out);
  image_free(&image);
  return report.sigma;
}

static const char *const formats[] = {"GRAY8", "I420", "RGBx", "P010_10LE", "GRAY16_LE"};

START_TEST(white_noise_reads_true) {
  static const double sigmas[] = {2, 5, 10, 25};
  Rng rng = {_i};
  Image clean = draw(format_shape(formats[_i], 256, 192, false), shaded_scene, 0, 0);
  for (int i = 0; i < COUNT(sigmas); i++) {
    double found = estimate(formats[_i], with_noise(&clean, sigmas[i], &rng));
    ck_assert_double_eq_tol(found, sigmas[i], 0.3 + 0.1 * sigmas[i]);
  }
  image_free(&clean);
}
END_TEST

/* Immerkaer's mask reads this noise at a fifth of its level. */
START_TEST(blotches_read_true) {
  Rng rng = {_i};
  Image clean = draw(format_shape(formats[_i], 256, 192, false), shaded_scene, 0, 0);
  ck_assert_double_eq_tol(estimate(formats[_i], with_blotches(&clean, 6, &rng)), 6, 6 * 0.35);
  image_free(&clean);
}
END_TEST

/* Black bars, a burnt-out area, and a clean gradient as in a caption's backdrop. */
START_TEST(noiseless_areas_do_not_hide_the_noise) {
  Rng rng = {_i};
  Image clean = draw_grey(256, 192, shaded_scene), noisy = with_noise(&clean, 8, &rng);
  EACH_PIXEL(noisy.plane[0], x, y) {
    double replacement[] = {0, fmin(round(262 + 8 * rng_normal(&rng)), 255), round(20 + x / 10.0)};
    if (y < 37)
      AT(noisy.plane[0], x, y) = replacement[_i];
  }
  ck_assert_double_eq_tol(estimate("GRAY8", noisy), 8, 1.2);
  image_free(&clean);
}
END_TEST

static double ramp_scene(double x, double y) { return 30 + x * 0.7 + 0 * y; }

/* One level for all would leave the bright end noisy. */
START_TEST(noise_is_followed_across_brightness) {
  Rng rng = {1};
  Image clean = draw_grey(256, 192, ramp_scene), noisy = image_copy(&clean);
  EACH_PIXEL(noisy.plane[0], x, y) {
    AT(noisy.plane[0], x, y) += (3 + x / 32.0) * rng_normal(&rng);
  }
  image_round(&noisy);
  GsParams params = adaptive_params();
  Image out = filter_image(NULL, &params, "GRAY8", &noisy, 1, NULL);
  for (Box box = {0, 0, 64, 192}; box.x < 256; box.x += 64)
    ck_assert_double_lt(squared_error_in(&out, &clean, box),
                        squared_error_in(&noisy, &clean, box) / 6);
  image_free(&clean);
  image_free(&noisy);
  image_free(&out);
}
END_TEST

static double stripes(double x, double y) { return fmod(x, 6) < 3 ? 60 : 180 + 0 * y; }
static double zone_plate(double x, double y) { return 128 + 60 * sin((x * x + y * y) / 400); }

/* They fill the picture as evenly as noise does, but not its frequencies. */
START_TEST(test_charts_are_not_noise) {
  Rng rng = {_i};
  Image chart = draw_grey(256, 192, _i ? stripes : zone_plate);
  ck_assert_double_lt(estimate("GRAY8", with_noise(&chart, 6, &rng)), 6 * 1.35);
  image_free(&chart);
}
END_TEST

START_TEST(small_pictures_are_measured_too) {
  static const int sizes[][2] = {{12, 40}, {64, 6}, {16, 16}, {31, 33}, {16384, 8}, {8, 16384}};
  Rng rng = {_i};
  Image clean = draw_grey(sizes[_i][0], sizes[_i][1], flat_scene);
  ck_assert_double_eq_tol(estimate("GRAY8", with_noise(&clean, 8, &rng)), 8, 2.5);
  image_free(&clean);
}
END_TEST

START_TEST(sigma_overrides_the_estimate) {
  Rng rng = {1};
  Image clean = draw_grey(128, 96, flat_scene), noisy = with_blotches(&clean, 8, &rng);
  GsParams params = adaptive_params();
  params.lambda = 0;
  double left[3];
  for (int i = 0; i < 3; i++) {
    GsReport report;
    params.sigma = 4 * i;
    Image out = filter_image(NULL, &params, "GRAY8", &noisy, 1, &report);
    ck_assert_double_eq(report.sigma, params.sigma);
    left[i] = squared_error(&out, &clean) / squared_error(&noisy, &clean);
    image_free(&out);
  }
  ck_assert_double_eq(left[0], 1);
  ck_assert_double_gt(left[1], 2 * left[2]);
  ck_assert_double_lt(left[2], 0.2);
  image_free(&clean);
  image_free(&noisy);
}
END_TEST

/* The error, in counts, after 12 frames of a scene from `darkest` to 1400 counts above, with noise
 * of 8. One pixel is far hotter than the rest. */
static double thermal_error(double darkest, int stretch, double drift) {
  GsParams params = adaptive_params();
  params.lambda = 0;
  GsFilter *filter = gs_filter_new();
  Rng rng = {1};
  double error = 0;
  for (int frame = 0; frame < 12; frame++) {
    Image clean = image_new(format_shape("GRAY16_LE", 160, 120, false)), noisy = image_copy(&clean);
    EACH_PIXEL(clean.plane[0], x, y) {
      double counts = 1400 * within((shaded_scene(x / 3.0, y / 3.0) - 60) / 130, 0, 1);
      AT(clean.plane[0], x, y) = darkest + drift * (frame > 3) + stretch * counts;
      AT(noisy.plane[0], x, y) = round(AT(clean.plane[0], x, y) + stretch * 8 * rng_normal(&rng));
    }
    AT(noisy.plane[0], 0, 119) = 65535;
    Image out = filter_image(filter, &params, "GRAY16_LE", &noisy, 1, NULL);
    ck_assert_double_gt(AT(out.plane[0], 0, 119), 65000);
    error = sqrt(squared_error_in(&out, &clean, (Box){0, 0, 160, 112})) / stretch;
    image_free(&clean);
    image_free(&noisy);
    image_free(&out);
  }
  gs_filter_free(filter);
  return error;
}

START_TEST(a_thermal_camera_needs_no_stretching) {
  double stretched = thermal_error(10000, 32, 0);
  ck_assert_double_lt(stretched, 8 / 3.0);
  ck_assert_double_lt(thermal_error(29300, 1, 0), 1.1 * stretched);
  ck_assert_double_lt(thermal_error(100, 1, 0), 1.1 * stretched);
  ck_assert_double_lt(thermal_error(29300, 1, 5000), 1.3 * stretched);
}
END_TEST

/* Noise of 4 for 40 frames and then of 8. Counts the estimates after the first ten frames. */
START_TEST(noise_interval_says_how_long_an_estimate_is_kept) {
  static const struct {
    unsigned interval;
    int estimates;
    double last;
  } cases[] = {{0, 0, 4}, {1, 30, 8}, {10, 3, 8}, {1000, 0, 8}};
  GsParams params = adaptive_params();
  params.noise_interval = cases[_i].interval;
  GsFilter *filter = gs_filter_new();
  Image clean = draw_grey(256, 192, shaded_scene);
  Rng rng = {1};
  GsReport report = {0};
  int estimates = 0;
  for (int frame = 0; frame < 45; frame++) {
    double before = report.sigma;
    Image noisy = with_noise(&clean, frame < 40 ? 4 : 8, &rng);
    Image out = filter_image(filter, &params, "GRAY8", &noisy, 1, &report);
    ck_assert(report.estimated || report.sigma == before);
    estimates += report.estimated && frame >= 10 && frame < 40;
    image_free(&noisy);
    image_free(&out);
  }
  ck_assert_int_eq(estimates, cases[_i].estimates);
  ck_assert_double_eq_tol(report.sigma, cases[_i].last, 0.1 * cases[_i].last);
  image_free(&clean);
  gs_filter_free(filter);
}
END_TEST

static double black_scene(double x, double y) { return 0 * x * y; }

/* Black frames, then noise of 6, and later of 12. */
START_TEST(a_frame_with_nothing_to_measure_is_not_the_first_measurement) {
  GsParams params = gs_params_default();
  params.method = _i;
  params.noise_interval = 0;
  GsFilter *filter = gs_filter_new();
  Rng rng = {1};
  double first = 0;
  for (int frame = 0; frame < 6; frame++) {
    GsReport report;
    Image clean = draw_grey(128, 96, frame < 2 ? black_scene : flat_scene);
    Image input = with_noise(&clean, frame < 2 ? 0 : frame < 4 ? 6 : 12, &rng);
    Image out = filter_image(filter, &params, "GRAY8", &input, 1, &report);
    ck_assert(report.estimated == (frame == 0 || frame == 2));
    first = frame == 2 ? report.sigma : first;
    ck_assert_double_eq(report.sigma, first);
    ck_assert_double_eq_tol(plane_mean(&out.plane[0]), plane_mean(&input.plane[0]), 0.5);
    image_free(&clean);
    image_free(&input);
    image_free(&out);
  }
  ck_assert_double_eq_tol(first, 6, 1);
  gs_filter_free(filter);
}
END_TEST

/* The level stays at 5, while the noise changes its texture and the scene moves. */
START_TEST(only_the_interval_and_a_change_of_level_make_a_new_estimate) {
  GsParams params = adaptive_params();
  params.noise_interval = _i ? 1000 : 20;
  GsFilter *filter = gs_filter_new();
  Rng rng = {1};
  int estimates = 0;
  for (int frame = 0; frame < 70; frame++) {
    GsReport report;
    Image clean = draw(format_shape("GRAY8", 192, 128, false), shaded_scene, 3 * frame, 0);
    Image input = (frame / 4 % 2 ? with_blotches : with_noise)(&clean, 5, &rng);
    Image out = filter_image(filter, &params, "GRAY8", &input, 1, &report);
    estimates += report.estimated && frame >= 10;
    image_free(&clean);
    image_free(&input);
    image_free(&out);
  }
  ck_assert_int_eq(estimates, _i ? 0 : 3);
  gs_filter_free(filter);
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("estimate");
  tcase_add_loop_test(tests, white_noise_reads_true, 0, COUNT(formats));
  tcase_add_loop_test(tests, blotches_read_true, 0, 3);
  tcase_add_loop_test(tests, noiseless_areas_do_not_hide_the_noise, 0, 3);
  tcase_add_test(tests, noise_is_followed_across_brightness);
  tcase_add_loop_test(tests, small_pictures_are_measured_too, 0, 6);
  tcase_add_loop_test(tests, test_charts_are_not_noise, 0, 2);
  tcase_add_test(tests, sigma_overrides_the_estimate);
  tcase_add_test(tests, a_thermal_camera_needs_no_stretching);
  tcase_add_loop_test(tests, noise_interval_says_how_long_an_estimate_is_kept, 0, 4);
  tcase_add_loop_test(tests, a_frame_with_nothing_to_measure_is_not_the_first_measurement, 0,
                      GS_METHOD_COUNT);
  tcase_add_loop_test(tests, only_the_interval_and_a_change_of_level_make_a_new_estimate, 0, 2);
  return run_suite("adaptive", tests);
}
