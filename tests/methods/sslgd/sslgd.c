/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=sslgd against its reference, and against its own two parts. */
#include <math.h>

#include "photo.h"
#include "reference.h"
#include "support/frame.h"
#include "support/suite.h"

/* Rounding, and what 16-bit weights add to it, in 8-bit levels. */
#define TOLERANCE(shape) (0.5 + 0.25 * shape_per_code(shape))

static GsParams sslgd_params(double sigma, double alpha, bool chroma) {
  GsParams params = gs_params_default();
  params.method = GS_METHOD_SSLGD;
  params.sigma = sigma;
  params.alpha = alpha;
  params.chroma = chroma;
  return params;
}

/* Takes the image. */
static void check_against_reference(const char *format, Image image, GsParams params, int threads) {
  Image result = filter_image(NULL, &params, format, &image, threads, NULL);
  Image expected = sslgd_reference(&image, params.sigma, params.alpha, params.chroma);
  double error = image_difference(&expected, &result).largest;
  ck_assert_msg(error <= TOLERANCE(image.shape), "%s %dx%d, sigma %g, alpha %g: off by %g", format,
                image.shape.width, image.shape.height, params.sigma, params.alpha, error);
  image_free(&image);
  image_free(&result);
  image_free(&expected);
}

START_TEST(every_format_matches_the_reference) {
  static const double sigmas[] = {0, 5, 14.9, 15.1, 24.9, 25.1, 100};
  static const double alphas[] = {1, 1, 1, 0.4, 100};
  Rng rng = {_i};
  for (int f = 0; exact_format_at(f); f++) {
    const char *format = gs_format_name(exact_format_at(f));
    const int width = 1 + rng_below(&rng, 70), height = 1 + rng_below(&rng, 30);
    const Shape shape = format_shape(format, width, height, rng_below(&rng, 2));
    const double sigma = sigmas[rng_below(&rng, COUNT(sigmas))];
    const double alpha = alphas[rng_below(&rng, COUNT(alphas))];
    const GsParams params = sslgd_params(sigma, alpha, rng_below(&rng, 4) > 0);
    check_against_reference(format, image_pattern(shape, _i % PATTERN_COUNT, f), params, 1 + f % 3);
  }
}
END_TEST

static const char *const families[] = {"RGB", "GRAY8", "Y444", "I420", "YUY2", "GRAY16_LE"};

START_TEST(tiny_pictures_and_whole_vectors_match_the_reference) {
  static const int widths[] = {1, 2, 3, 4, 5, 15, 16, 17, 31, 32, 33, 63, 64, 65, 128};
  for (int i = 0; i < COUNT(widths); i++) {
    for (int height = 1; height <= 5; height++) {
      const Shape shape = format_shape(families[_i], widths[i], height, false);
      check_against_reference(families[_i], image_pattern(shape, PATTERN_CHAINS, height),
                              sslgd_params(5, 1, true), 1);
    }
  }
}
END_TEST

static void check_unchanged(const char *format, const Image *image, GsParams params) {
  Image result = filter_image(NULL, &params, format, image, 2, NULL);
  ck_assert_double_eq(image_difference(image, &result).largest, 0);
  image_free(&result);
}

START_TEST(flat_stays_flat) {
  static const double levels[] = {0, 0.07, 0.5, 0.93, 1};
  const Shape shape = format_shape(families[_i], 37, 19, _i % 2);
  Image image = image_new(shape);
  for (int i = 0; i < COUNT(levels); i++) {
    for (int c = 0; c < image.channels; c++)
      plane_fill(&image.plane[c], rint(levels[(i + c) % COUNT(levels)] * shape_max(shape)));
    check_unchanged(families[_i], &image, sslgd_params(-1, -1, true));
  }
  image_free(&image);
}
END_TEST

/* A lambda keeps the driver from copying the picture itself. */
START_TEST(alpha_0_changes_nothing_whatever_lambda) {
  Image image = image_pattern(format_shape(families[_i], 37, 19, true), PATTERN_RANDOM, 1);
  GsParams params = sslgd_params(-1, 0, true);
  params.lambda = 1;
  check_unchanged(families[_i], &image, params);
  image_free(&image);
}
END_TEST

/* Like a photograph: shading, edges and fine lines, mostly in brightness. */
static Image drawn_photo(int width, int height) {
  Image image = image_pattern(format_shape("RGB", width, height, false), PATTERN_SCENE, 0);
  for (int i = 0; i < width * height; i++) {
    const int x = i % width, y = i / width;
    const double level = image.plane[1].v[i] + ((x + y / 3) % 29 < 2 ? -60 : 0) +
                         (hypot(x - 60, y - 50) < 30 ? 60 : 0);
    for (int c = 0; c < 3; c++)
      image.plane[c].v[i] = level + 20 * sin(x / 50.0 + y / 70.0 + 2 * c);
  }
  image_round(&image);
  return image;
}

START_TEST(beats_both_of_its_parts) {
  Image photo = drawn_photo(160, 120);
  Image clean = photo_convert(&photo, families[_i]);
  Rng rng = {3};
  for (int sigma = 10; sigma <= 30; sigma += 10) {
    Image noisy = image_copy(&clean);
    image_add_noise(&noisy, sigma, &rng);
    SslgdScore score = sslgd_score(families[_i], &clean, &noisy);
    ck_assert_msg(score.sslgd > fmax(score.mean, score.fuzzy),
                  "%s, noise %d: %.2f dB, but the mean has %.2f and FNRM %.2f", families[_i], sigma,
                  score.sslgd, score.mean, score.fuzzy);
    image_free(&noisy);
  }
  image_free(&photo);
  image_free(&clean);
}
END_TEST

int main(void) {
  TCase *cases = tcase_create("sslgd");
  tcase_add_loop_test(cases, every_format_matches_the_reference, 0, 2 * PATTERN_COUNT);
  tcase_add_loop_test(cases, tiny_pictures_and_whole_vectors_match_the_reference, 0,
                      COUNT(families));
  tcase_add_loop_test(cases, flat_stays_flat, 0, COUNT(families));
  tcase_add_loop_test(cases, alpha_0_changes_nothing_whatever_lambda, 0, COUNT(families));
  tcase_add_loop_test(cases, beats_both_of_its_parts, 0, COUNT(families) - 1); /* 8-bit */
  return run_suite("sslgd", cases);
}
