/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* brighten and grain against their formulas, and on repeated frames. tests/methods/cameras judges
 * what they do to photographs. */
#include <math.h>

#include "methods/adaptive/reference.h"
#include "methods/adaptive/scenes.h"
#include "support/suite.h"

static GsParams only_brighten(double amount) {
  GsParams params = adaptive_params();
  params.alpha = params.lambda = 0;
  params.brighten = amount;
  return params;
}

static double black_of(Shape shape) { return shape.limited ? 16 * shape_per_code(shape) : 0; }
static double span_of(Shape shape) { return 255 * shape_per_level(shape); }

/* Sets a pixel from R, G and B in levels, by BT.709. */
static void put_colour(Image *image, int x, int y, const double rgb[3]) {
  Shape shape = image->shape;
  double luma = 0.2126 * rgb[0] + 0.7152 * rgb[1] + 0.0722 * rgb[2];
  for (int c = 0; c < (shape.family == FAMILY_RGB ? 3 : 1); c++)
    AT(image->plane[c], x, y) =
        black_of(shape) + (shape.family == FAMILY_RGB ? rgb[c] : luma) * shape_per_level(shape);
  double chroma[2] = {(rgb[2] - luma) / 1.8556, (rgb[0] - luma) / 1.5748};
  for (int c = 1; c < 3 && shape.family == FAMILY_YUV; c++)
    AT(image->plane[c], x >> shape.sub_x, y >> shape.sub_y) =
        (shape_max(shape) + 1) / 2 + chroma[c - 1] * shape_per_level(shape);
}

/* A grey wall of level 20, with a row of patches whose metered mean is near that too. */
enum { WALL = 20, PATCH = 8 };
static const double patches[][3] = {{0, 0, 0},     {10, 10, 10},    {30, 30, 30},
                                    {40, 15, 10},  {10, 15, 45},    {140, 140, 140},
                                    {250, 90, 40}, {230, 230, 230}, {255, 255, 255}};

static double gain_for(double mean, double amount) {
  return pow(80 / mean * (255 - mean) / (255 - 80), amount);
}

static Image room(Shape shape, double gain) {
  Image image = image_new(shape);
  EACH_PIXEL(image.plane[0], x, y) {
    double rgb[3] = {WALL, WALL, WALL};
    for (int c = 0; c < 3 && y < PATCH && x < PATCH * COUNT(patches); c++)
      rgb[c] = patches[x / PATCH][c];
    double top = shape.family == FAMILY_GREY ? 0.2126 * rgb[0] + 0.7152 * rgb[1] + 0.0722 * rgb[2]
                                             : fmax(fmax(rgb[0], rgb[1]), rgb[2]);
    for (int c = 0; c < 3; c++)
      rgb[c] *= gain / (1 + (gain - 1) * top / 255);
    put_colour(&image, x, y, rgb);
  }
  return image;
}

START_TEST(every_format_follows_the_tone_curve) {
  double amount = _i / 2 ? 0.5 : 1, gain = gain_for(WALL, amount);
  for (int i = 0; exact_format_at(i); i++) {
    const char *format = gs_format_name(exact_format_at(i));
    Shape shape = format_shape(format, 77, 61, _i % 2);
    Image input = room(shape, 1), expected = room(shape, gain);
    image_round(&input);
    GsParams params = only_brighten(amount);
    Image output = filter_image(NULL, &params, format, &input, 1, NULL);
    /* The input's own rounding is lifted too. */
    double allowed = 0.5 * gain + 0.5 + 0.003 * span_of(shape);
    double error = image_difference(&output, &expected).largest;
    ck_assert_msg(error <= allowed, "%s is off by %g codes, not %g", format, error, allowed);
    image_free(&input);
    image_free(&expected);
    image_free(&output);
  }
}
END_TEST

/* Such a picture is filtered through a narrow window, which the lifted one lies far outside. */
START_TEST(dark_deep_grey_is_lifted_in_full) {
  Image clean = draw(format_shape("GRAY16_LE", 96, 64, false), flat_scene, 0, 0);
  plane_fill(&clean.plane[0], WALL * 257);
  GsParams params = adaptive_params();
  params.brighten = 1;
  Image output = filter_noisy(NULL, &params, "GRAY16_LE", &clean, 0.2, &(Rng){1});
  ck_assert_double_eq_tol(plane_mean(&output.plane[0]) / 257, 80, 0.5);
  image_free(&clean);
  image_free(&output);
}
END_TEST

START_TEST(chroma_false_lifts_luma_alone) {
  Image input = room(format_shape("I420", 80, 64, true), 1);
  image_round(&input);
  GsParams params = only_brighten(1);
  params.chroma = false;
  Image output = filter_image(NULL, &params, "I420", &input, 1, NULL);
  ck_assert_double_eq_tol(AT(output.plane[0], 40, 40), 16 + 80 * 219 / 255.0, 1);
  for (int c = 1; c < 3; c++)
    EACH_PIXEL(input.plane[c], x, y) {
      ck_assert_double_eq(AT(output.plane[c], x, y), AT(input.plane[c], x, y));
    }
  image_free(&input);
  image_free(&output);
}
END_TEST

static double blurred_difference(const Image *a, const Image *b, int x, int y) {
  static const double taps[5] = {0.125, 0.25, 0.25, 0.25, 0.125};
  double sum = 0;
  EACH_PIXEL(((Box){0, 0, 5, 5}), i, j) {
    sum += taps[i] * taps[j] *
           (plane_at(a->plane, x + i - 2, y + j - 2) - plane_at(b->plane, x + i - 2, y + j - 2));
  }
  return sum;
}

/* At 12 bits the output shows the working samples as they are. */
START_TEST(grain_is_the_fine_part_of_what_was_removed_and_is_not_sharpened) {
  static const char format[] = "I420_12LE";
  Image clean = draw(format_shape(format, 75, 53, false), shaded_scene, 0, 0);
  Image input = with_blotches(&clean, 6 * shape_per_code(clean.shape), &(Rng){1});
  GsParams params = adaptive_params();
  params.effort = _i % 2;
  params.lambda = 0;
  Image denoised = filter_image(NULL, &params, format, &input, 1, NULL);
  params.lambda = _i >= 2;
  Image expected = filter_image(NULL, &params, format, &input, 1, NULL);
  params.grain = 0.6;
  Image output = filter_image(NULL, &params, format, &input, 3, NULL);
  ck_assert_double_gt(sqrt(squared_error(&output, &expected)), 16);
  EACH_PIXEL(input.plane[0], x, y) {
    double removed = AT(input.plane[0], x, y) - AT(denoised.plane[0], x, y);
    AT(expected.plane[0], x, y) += 0.6 * (removed - blurred_difference(&input, &denoised, x, y));
  }
  ck_assert_double_le(image_difference(&output, &expected).largest, 1.5);
  Image *images[] = {&clean, &input, &denoised, &expected, &output};
  for (int i = 0; i < COUNT(images); i++)
    image_free(images[i]);
}
END_TEST

static Image dim_frame(int frame) {
  Image clean = draw(format_shape("I420", 96, 64, false), shaded_scene, 0.7 * frame, 0);
  EACH_PIXEL(clean.plane[0], x, y) { AT(clean.plane[0], x, y) *= 0.2 + 0.02 * frame; }
  Image noisy = with_noise(&clean, 3, &(Rng){frame});
  image_free(&clean);
  return noisy;
}

static void assert_same_output(GsFilter *filter, const GsParams *params, const Image *input,
                               const Image *expected) {
  Image output = filter_image(filter, params, "I420", input, 1, NULL);
  ck_assert_double_eq(image_difference(&output, expected).largest, 0);
  image_free(&output);
}

/* The light rises throughout, so a repeat that moved the exposure on would show. */
START_TEST(a_repeated_frame_comes_out_the_same_and_leaves_no_trace) {
  GsParams params = adaptive_params();
  params.brighten = 1;
  params.grain = 0.5;
  GsFilter *plain = gs_filter_new(), *repeating = gs_filter_new();
  for (int frame = 0; frame < 8; frame++) {
    Image input = dim_frame(frame), once = filter_image(plain, &params, "I420", &input, 1, NULL);
    for (int i = 0; i < 3; i++)
      assert_same_output(repeating, &params, &input, &once);
    image_free(&input);
    image_free(&once);
  }
  gs_filter_free(plain);
  gs_filter_free(repeating);
}
END_TEST

START_TEST(a_repeated_frame_follows_brighten_and_grain) {
  static const double settings[][2] = {{0, 0}, {1, 0}, {0.5, 1}, {0, 0.5}, {1, 0}, {0, 0}};
  GsParams params = adaptive_params();
  GsFilter *filter = gs_filter_new();
  Image input = dim_frame(0);
  for (int i = 0; i < COUNT(settings); i++) {
    params.brighten = settings[i][0];
    params.grain = settings[i][1];
    Image expected = filter_image(NULL, &params, "I420", &input, 1, NULL);
    assert_same_output(filter, &params, &input, &expected);
    image_free(&expected);
  }
  image_free(&input);
  gs_filter_free(filter);
}
END_TEST

START_TEST(the_noise_view_leaves_out_brighten) {
  GsParams params = adaptive_params();
  params.view = GS_VIEW_NOISE;
  Image input = dim_frame(0), expected = filter_image(NULL, &params, "I420", &input, 1, NULL);
  params.brighten = 1;
  assert_same_output(NULL, &params, &input, &expected);
  image_free(&input);
  image_free(&expected);
}
END_TEST

START_TEST(only_adaptive_s_brighten_ends_passthrough) {
  GsParams params = only_brighten(0.5);
  for (params.method = 0; params.method < GS_METHOD_COUNT; params.method++)
    ck_assert(gs_params_are_identity(&params) == (params.method != GS_METHOD_ADAPTIVE));
  params = only_brighten(0);
  params.grain = 1; /* nothing is removed, so there is none to put back */
  ck_assert(gs_params_are_identity(&params));
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("look");
  tcase_add_loop_test(tests, every_format_follows_the_tone_curve, 0, 4);
  tcase_add_test(tests, dark_deep_grey_is_lifted_in_full);
  tcase_add_test(tests, chroma_false_lifts_luma_alone);
  tcase_add_loop_test(tests, grain_is_the_fine_part_of_what_was_removed_and_is_not_sharpened, 0, 4);
  tcase_add_test(tests, a_repeated_frame_comes_out_the_same_and_leaves_no_trace);
  tcase_add_test(tests, a_repeated_frame_follows_brighten_and_grain);
  tcase_add_test(tests, the_noise_view_leaves_out_brighten);
  tcase_add_test(tests, only_adaptive_s_brighten_ends_passthrough);
  return run_suite("adaptive", tests);
}
