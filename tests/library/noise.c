/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Immerkaer's estimate, and its cache. */
#include <math.h>

#include "support/frame.h"
#include "support/gms3_reference.h"
#include "support/suite.h"

enum { WIDTH = 320, HEIGHT = 240 };

static const char *const formats[] = {"RGBx", "I420", "P010_10LE", "GRAY16_LE"};

static Image scene(const char *format) {
  bool limited = format[0] == 'I' || format[0] == 'P';
  return image_pattern(format_shape(format, WIDTH, HEIGHT, limited), PATTERN_SCENE, 0);
}

static void fill(Image *image, int left, int top, int right, int bottom, double code) {
  for (int c = 0; c < (image->shape.family == FAMILY_RGB ? 3 : 1); c++)
    for (int y = top; y < bottom; y++)
      for (int x = left; x < right; x++)
        image->plane[c].v[y * WIDTH + x] = rint(code * shape_per_code(image->shape));
}

/* Frees the image. */
static GsReport report_on(GsFilter *filter, const GsParams *params, const char *format,
                          Image image) {
  GsReport report;
  Image result = filter_image(filter, params, format, &image, 2, &report);
  image_free(&result);
  image_free(&image);
  return report;
}

static double estimate(const char *format, Image image) {
  GsParams params = gs_params_default();
  return report_on(NULL, &params, format, image).sigma;
}

static Image noisy(const char *format, double sigma, uint64_t seed) {
  Image image = scene(format);
  image_add_noise(&image, sigma, &(Rng){seed});
  return image;
}

START_TEST(a_photograph_gets_the_plain_formula) {
  static const double sigmas[] = {1, 3, 8, 20};
  for (int i = 0; i < COUNT(sigmas); i++) {
    Image image = noisy(formats[_i], sigmas[i], i);
    double plain = immerkaer_reference(&image);
    ck_assert_double_eq_tol(estimate(formats[_i], image) / plain, 1, 0.01);
  }
}
END_TEST

START_TEST(a_large_picture_is_sampled_fairly) {
  const char *format = _i ? "YUY2" : "GBR";
  Image image =
      image_pattern(format_shape(format, _i ? 1921 : 1283, _i ? 1081 : 717, _i), PATTERN_PHOTO, 1);
  double plain = immerkaer_reference(&image);
  ck_assert_double_eq_tol(estimate(format, image) / plain, 1, 0.005);
}
END_TEST

START_TEST(small_pictures) {
  for (int width = 1; width < 70; width++) {
    Image image =
        image_pattern(format_shape("RGB", width, 1 + width % 19, false), PATTERN_PHOTO, width);
    double plain = immerkaer_reference(&image), sigma = estimate("RGB", image);
    ck_assert_double_le(fabs(sigma - plain), 0.02 * plain);
  }
}
END_TEST

START_TEST(bars_do_not_fool_it) {
  const char *format = formats[_i];
  double bare = estimate(format, noisy(format, 8, 1));
  for (int bar = 5; bar < 80; bar += 9) {
    Image letterbox = noisy(format, 8, 1), pillarbox = noisy(format, 8, 1);
    fill(&letterbox, 0, 0, WIDTH, bar, 16);
    fill(&letterbox, 0, HEIGHT - bar, WIDTH, HEIGHT, 16);
    fill(&pillarbox, 0, 0, bar + 32, HEIGHT, 60);
    fill(&pillarbox, WIDTH - bar - 32, 0, WIDTH, HEIGHT, 60);
    ck_assert_double_eq_tol(estimate(format, letterbox) / bare, 1, 0.07);
    ck_assert_double_eq_tol(estimate(format, pillarbox) / bare, 1, 0.07);
  }
}
END_TEST

/* From noise that is half cut off to none left at all. */
START_TEST(clipped_highlights_do_not_fool_it) {
  const char *format = formats[_i];
  double bare = estimate(format, noisy(format, 8, 1));
  for (int level = 255; level < 300; level += 7) {
    Image image = scene(format);
    fill(&image, 20, 0, WIDTH, 100, level);
    image_add_noise(&image, 8, &(Rng){1});
    ck_assert_double_eq_tol(estimate(format, image) / bare, 1, 0.07);
  }
}
END_TEST

/* A page of seeded strokes, as dense as small print. */
START_TEST(text_is_not_noise) {
  Rng rng = {1};
  Image page = scene(formats[_i / 2]);
  fill(&page, 0, 0, WIDTH, HEIGHT, _i % 2 ? 255 : 220);
  for (int y = 0; y + 12 < HEIGHT; y += 12) {
    for (int x = 0; x + 7 < WIDTH; x += 7) {
      int stem = x + rng_below(&rng, 5), bar = y + rng_below(&rng, 8), dot = y + rng_below(&rng, 8);
      double ink = _i % 2 ? 0 : 40;
      fill(&page, stem, y, stem + 1, y + 8, ink);
      fill(&page, x, bar, x + 5, bar + 1, ink);
      fill(&page, x + 2, dot, x + 4, dot + 2, ink + 90);
    }
  }
  ck_assert_double_gt(immerkaer_reference(&page), 10);
  ck_assert_double_lt(estimate(formats[_i / 2], page), 1);
}
END_TEST

START_TEST(a_speck_of_noise_does_not_speak_for_a_flat_picture) {
  Image image = noisy("RGBx", 30, 1);
  fill(&image, 0, 0, WIDTH, HEIGHT - 10, 100);
  ck_assert_double_lt(estimate("RGBx", image), 2);
}
END_TEST

typedef struct Stream {
  GsFilter *filter;
  GsParams params;
  uint64_t frames;
} Stream;

static Stream stream_new(unsigned interval) {
  Stream stream = {gs_filter_new(), gs_params_default(), 0};
  stream.params.noise_interval = interval;
  return stream;
}

/* A negative sigma is a black frame. */
static GsReport play(Stream *s, double sigma) {
  Image image = sigma < 0 ? image_new(format_shape("GRAY8", WIDTH, HEIGHT, false))
                          : noisy("GRAY8", sigma, s->frames);
  s->frames++;
  return report_on(s->filter, &s->params, "GRAY8", image);
}

START_TEST(steady_noise_is_refreshed_on_time_and_does_not_pump) {
  Stream s = stream_new(4);
  double first = play(&s, 6).sigma, last = first;
  ck_assert_double_eq(first, estimate("GRAY8", noisy("GRAY8", 6, 0)));
  for (int frame = 1; frame < 40; frame++) {
    GsReport report = play(&s, 6);
    ck_assert_int_eq(report.estimated, frame % 4 == 0);
    ck_assert_int_eq(report.sigma != last, report.estimated);
    ck_assert_double_eq_tol(report.sigma / first, 1, 0.015);
    ck_assert_double_eq_tol(report.threshold, 4.59 * report.sigma + 11.16, 1e-9);
    last = report.sigma;
  }
  gs_filter_free(s.filter);
}
END_TEST

START_TEST(a_change_is_followed_at_once) {
  static const double changes[][2] = {{2, 15}, {15, 2}, {-1, 8}, {8, 10}};
  Stream s = stream_new(30);
  for (int frame = 0; frame < 3; frame++)
    play(&s, changes[_i][0]);
  play(&s, changes[_i][1]);
  double expected = estimate("GRAY8", noisy("GRAY8", changes[_i][1], 99));
  ck_assert_double_eq_tol(play(&s, changes[_i][1]).sigma / expected, 1, 0.03);
  gs_filter_free(s.filter);
}
END_TEST

START_TEST(one_odd_frame_is_ignored) {
  Stream s = stream_new(30);
  double first = play(&s, 5).sigma;
  ck_assert_double_eq(play(&s, 15).sigma, first);
  ck_assert_double_eq(play(&s, 5).sigma, first);
  gs_filter_free(s.filter);
}
END_TEST

START_TEST(a_slow_drift_is_followed) {
  Stream s = stream_new(30);
  for (int frame = 0; frame < 70; frame++) {
    double sigma = 5 * pow(1.01, frame);
    ck_assert_double_eq_tol(play(&s, sigma).sigma / sigma, 1, 0.2);
  }
  gs_filter_free(s.filter);
}
END_TEST

START_TEST(interval_one_is_each_frame_on_its_own) {
  Stream s = stream_new(1);
  for (int frame = 0; frame < 4; frame++)
    ck_assert_double_eq(play(&s, 5 + frame * 0.1).sigma,
                        estimate("GRAY8", noisy("GRAY8", 5 + frame * 0.1, frame)));
  gs_filter_free(s.filter);
}
END_TEST

START_TEST(interval_zero_lasts_until_a_reset) {
  Stream s = stream_new(0);
  double first = play(&s, 2).sigma;
  for (int frame = 0; frame < 6; frame++)
    ck_assert_double_eq(play(&s, 15).sigma, first);
  gs_filter_reset(s.filter);
  ck_assert_double_eq(play(&s, 15).sigma, estimate("GRAY8", noisy("GRAY8", 15, 7)));
  gs_filter_free(s.filter);
}
END_TEST

START_TEST(a_given_sigma_overrides_and_leaves_no_trace) {
  Stream s = stream_new(30);
  play(&s, 2);
  s.params.sigma = 40;
  GsReport report = play(&s, 9);
  ck_assert(report.sigma == 40 && !report.estimated);
  s.params.sigma = -1;
  ck_assert_double_eq(play(&s, 9).sigma, estimate("GRAY8", noisy("GRAY8", 9, 2)));
  gs_filter_free(s.filter);
}
END_TEST

int main(void) {
  TCase *cases = tcase_create("noise");
  tcase_add_loop_test(cases, a_photograph_gets_the_plain_formula, 0, COUNT(formats));
  tcase_add_loop_test(cases, a_large_picture_is_sampled_fairly, 0, 2);
  tcase_add_test(cases, small_pictures);
  tcase_add_loop_test(cases, bars_do_not_fool_it, 0, COUNT(formats));
  tcase_add_loop_test(cases, clipped_highlights_do_not_fool_it, 0, COUNT(formats));
  tcase_add_loop_test(cases, text_is_not_noise, 0, 2 * COUNT(formats));
  tcase_add_test(cases, a_speck_of_noise_does_not_speak_for_a_flat_picture);
  tcase_add_test(cases, steady_noise_is_refreshed_on_time_and_does_not_pump);
  tcase_add_loop_test(cases, a_change_is_followed_at_once, 0, 4);
  tcase_add_test(cases, one_odd_frame_is_ignored);
  tcase_add_test(cases, a_slow_drift_is_followed);
  tcase_add_test(cases, interval_one_is_each_frame_on_its_own);
  tcase_add_test(cases, interval_zero_lasts_until_a_reset);
  tcase_add_test(cases, a_given_sigma_overrides_and_leaves_no_trace);
  return run_suite("noise", cases);
}
