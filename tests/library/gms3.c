/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* gms3 and ngms3 against the double-precision reference. */
#include <math.h>

#include "support/frame.h"
#include "support/gms3_reference.h"
#include "support/suite.h"

static GsParams params_for(Gms3Settings s) {
  GsParams params = gs_params_default();
  params.method = s.normalised ? GS_METHOD_NGMS3 : GS_METHOD_GMS3;
  params.alpha = s.alpha;
  params.lambda = s.lambda;
  params.sigma = s.sigma;
  params.chroma = s.chroma;
  return params;
}

/* `levels` is the error allowed, in 8-bit codes. */
static void assert_close(const char *format, const Image *input, Gms3Settings s, double levels) {
  GsParams params = params_for(s);
  Image result = filter_image(NULL, &params, format, input, 1, NULL);
  double error = gms3_reference_error(input, &result, s) / shape_per_code(input->shape);
  ck_assert_msg(error <= levels, "%s %dx%d %s alpha %g lambda %g sigma %g: off by %g levels",
                format, input->shape.width, input->shape.height, s.normalised ? "ngms3" : "gms3",
                s.alpha, s.lambda, s.sigma, error);
  image_free(&result);
}

static const struct {
  Gms3Settings settings;
  const char *component;
  double smooth[3], result[3];
} worked[] = {
    {{false, 4.43, 0.16, 5, true}, "110110111", {104.367, 102.630, 104.560}, {92, 110, 111}},
    {{true, 8.67, 4.54, 5, true}, "110110111", {107.343, 104.965, 106.748}, {104, 107, 109}},
    {{false, 4.43, 0.16, 0, true}, "110110100", {100.499, 99.617, 101.533}, {92, 101, 103}},
};

START_TEST(worked_window) {
  static const double window[9][3] = {{100, 100, 100}, {104, 98, 101},  {180, 60, 60},
                                      {97, 103, 99},   {102, 101, 105}, {185, 58, 64},
                                      {99, 96, 102},   {120, 115, 118}, {140, 130, 130}};
  Image input = image_new(format_shape("RGB", 3, 3, false));
  for (int i = 0; i < 27; i++)
    input.plane[i % 3].v[i / 3] = window[i / 3][i % 3];
  GsParams params = params_for(worked[_i].settings);
  Image result = filter_image(NULL, &params, "RGB", &input, 1, NULL);
  Gms3Window reference = gms3_reference_window(&input, false, 1, 1, worked[_i].settings);
  for (int i = 0; i < 9; i++)
    ck_assert_int_eq(reference.inside[i], worked[_i].component[i] == '1');
  for (int c = 0; c < 3; c++) {
    ck_assert_double_eq_tol(reference.smooth[c], worked[_i].smooth[c], 0.001);
    ck_assert_double_eq(rint(reference.result[c]), worked[_i].result[c]);
    ck_assert_double_eq(result.plane[c].v[4], worked[_i].result[c]);
  }
  image_free(&input);
  image_free(&result);
}
END_TEST

static const Gms3Settings settings[] = {
    {false, 4.43, 0.16, 5, true},
    {false, 7, 0.275, 10, false},
    {true, 8.67, 4.54, 5, true},
    {true, 5.5, 30, 2, true},
    {false, 0.01, 1, 100, true},
    {false, 100, 1, 100, true},
    {false, 100, 1, 0, true},
    {false, 0, 1, 5, true},
    {false, 3, 0, 20, true},
    {true, 12, 30, 40, true},
    {false, 9, 1, 53, true},
    {false, 9, 1, 54, true},
    {false, 1e-300, 0.5, 5, true},
    {false, 1, 1, 5, true},
    /* The furthest that sums of 16 bits go, and links between bytes. */
    {false, 9, 0.999, 100, true},
    {false, 11.8, 0.999, 100, true},
    {false, 9, 0.999, 5, true},
    {false, 4.43, 0.16, 25.2, true},
    {false, 4.43, 0.16, 25.3, true},
    {false, 4.43, 0.16, 44.6, true},
};

/* One of each kind of arithmetic; formats.c shows that the other layouts equal them. */
static const char *const kinds[] = {"RGBx", "GRAY8", "I420", "Y444_10LE", "GRAY16_LE"};

START_TEST(every_sample_is_within_one_level) {
  for (int s = 0; s < COUNT(settings); s++) {
    for (Pattern pattern = 0; pattern < PATTERN_COUNT; pattern++) {
      Shape shape = format_shape(kinds[_i], 71, 23, (s + pattern) % 2);
      Image input = image_pattern(shape, pattern, 100 * s + pattern);
      assert_close(kinds[_i], &input, settings[s], 1);
      image_free(&input);
    }
  }
}
END_TEST

/* All eight neighbours pull one way, which is the most that a sum of 16 bits has to hold. */
START_TEST(dots_of_every_height_are_within_one_level) {
  static const double alphas[] = {4.43, 9, 9.6, 11.7, 11.8, 12.5, 14, 20};
  Image input = image_new(format_shape(kinds[_i], 6 * 256, 12, false));
  for (int c = 0; c < input.channels; c++) {
    Plane *plane = &input.plane[c];
    for (int i = 0; i < plane->width * plane->height; i++) {
      int x = i % plane->width, y = i / plane->width;
      int height = c == (y / 3 + 3) / 2 % 2 && x % 3 == 1 && y % 3 == 1 ? x / 3 % 256 : 0;
      plane->v[i] = y / 3 % 2 ? 255 - height : height;
    }
  }
  for (int i = 0; i < COUNT(alphas); i++)
    assert_close(kinds[_i], &input, (Gms3Settings){false, alphas[i], 0.9, 100, true}, 1);
  image_free(&input);
}
END_TEST

START_TEST(every_width_up_to_past_two_vectors) {
  for (int width = 1; width <= 70; width++) {
    Shape shape = format_shape(kinds[_i], width, 1 + width % 5, false);
    Image input = image_pattern(shape, PATTERN_CHAINS, width);
    assert_close(kinds[_i], &input, settings[0], 1);
    image_free(&input);
  }
}
END_TEST

START_TEST(largest_width_and_height) {
  for (int tall = 0; tall < 2; tall++) {
    Shape shape = format_shape(kinds[_i], tall ? 2 : GS_MAX_SIZE, tall ? GS_MAX_SIZE : 2, false);
    Image input = image_pattern(shape, PATTERN_CHAINS, 1);
    assert_close(kinds[_i], &input, settings[0], 1);
    image_free(&input);
  }
}
END_TEST

/* The error of the smoothed value is multiplied by 1 + lambda. */
START_TEST(largest_lambda_clamps_and_never_wraps) {
  for (Pattern pattern = 0; pattern < PATTERN_COUNT; pattern++) {
    Image input = image_pattern(format_shape(kinds[_i], 71, 23, false), pattern, 7);
    assert_close(kinds[_i], &input, (Gms3Settings){false, 4.43, 100, 5, true}, 4);
    image_free(&input);
  }
}
END_TEST

START_TEST(rounding_seldom_differs_on_a_photograph) {
  const char *format = kinds[_i % 3];
  Gms3Settings s = settings[_i < 3 ? 0 : 2];
  Image input = image_pattern(format_shape(format, 200, 120, false), PATTERN_PHOTO, 3);
  GsParams params = params_for(s);
  params.alpha = params.lambda = -1; /* the defaults are these settings */
  Image result = filter_image(NULL, &params, format, &input, 1, NULL);
  Image expected = gms3_reference(&input, s);
  ck_assert_double_lt(image_difference(&result, &expected).unequal, 0.005);
  image_free(&input);
  image_free(&result);
  image_free(&expected);
}
END_TEST

START_TEST(deep_samples_keep_their_precision) {
  const char *format = _i ? "GRAY16_LE" : "Y444_10LE";
  Image input = image_pattern(format_shape(format, 120, 80, false), PATTERN_PHOTO, 3);
  assert_close(format, &input, settings[0], _i ? 0.02 : 0.15);
  image_free(&input);
}
END_TEST

/* view=graph shows each component's links, so it shows that links and components are exact. */
START_TEST(components_are_exact) {
  int chained = 0;
  for (int s = 0; s < COUNT(settings); s++) {
    Shape shape = format_shape(kinds[_i], 530, 5, s % 2);
    Image input = image_pattern(shape, settings[s].sigma > 10 ? PATTERN_RANDOM : PATTERN_CHAINS, s);
    GsParams params = params_for(settings[s]);
    params.view = GS_VIEW_GRAPH;
    Image view = filter_image(NULL, &params, kinds[_i], &input, 1, NULL);
    double black = shape.limited ? 16 * shape_per_code(shape) : 0;
    for (int i = 0; i < shape.width * shape.height; i++) {
      Gms3Window w =
          gms3_reference_window(&input, false, i % shape.width, i / shape.width, settings[s]);
      double shade = black + 255 * shape_per_level(shape) * w.links / 36;
      if (fabs(view.plane[0].v[i] - shade) > 0.501)
        ck_abort_msg("pixel %d of case %d shows %g for %d links", i, s, view.plane[0].v[i],
                     w.links);
      int members = 0;
      for (int node = 0; node < 9; node++)
        members += w.inside[node];
      chained += members >= 5 && w.links == members - 1; /* a tree: no link to spare */
    }
    if (shape.family == FAMILY_YUV)
      ck_assert_double_eq(plane_mean(&view.plane[1]), 1 << (shape.depth - 1));
    image_free(&input);
    image_free(&view);
  }
  /* Along one channel a chain of five always has a link to spare. */
  ck_assert(chained > 0 || _i > 0);
}
END_TEST

/* Nine pixels in one chain whose ends are 440 levels apart, in every order of a seeded sample. */
START_TEST(a_chain_reaches_the_whole_window) {
  Rng rng = {5};
  Image input = image_new(format_shape("RGB", 3, 3, false));
  for (int round = 0; round < 200; round++) {
    int order[9] = {0};
    for (int i = 1; i < 9; i++) {
      int j = rng_below(&rng, i + 1);
      order[i] = order[j];
      order[j] = i;
    }
    for (int i = 0; i < 27; i++)
      input.plane[i % 3].v[i / 3] = (order[i / 3] * 255 + 4) >> 3;
    Gms3Settings s = {false, 20, 1, 10, true};
    ck_assert_int_eq(gms3_reference_window(&input, false, 1, 1, s).links, 8);
    assert_close("RGB", &input, s, 1);
  }
  image_free(&input);
}
END_TEST

int main(void) {
  TCase *cases = tcase_create("reference");
  tcase_add_loop_test(cases, worked_window, 0, COUNT(worked));
  tcase_add_loop_test(cases, every_sample_is_within_one_level, 0, COUNT(kinds));
  tcase_add_loop_test(cases, every_width_up_to_past_two_vectors, 0, COUNT(kinds));
  tcase_add_loop_test(cases, dots_of_every_height_are_within_one_level, 0, 3);
  tcase_add_loop_test(cases, largest_width_and_height, 0, COUNT(kinds));
  tcase_add_loop_test(cases, largest_lambda_clamps_and_never_wraps, 0, COUNT(kinds));
  tcase_add_loop_test(cases, rounding_seldom_differs_on_a_photograph, 0, 6);
  tcase_add_loop_test(cases, deep_samples_keep_their_precision, 0, 2);
  tcase_add_loop_test(cases, components_are_exact, 0, COUNT(kinds));
  tcase_add_test(cases, a_chain_reaches_the_whole_window);
  return run_suite("gms3", cases);
}
