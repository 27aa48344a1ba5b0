/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the method does over time. */
#include <math.h>

#include "adaptive/reference.h"
#include "adaptive/scenes.h"
#include "support/suite.h"

#define WIDTH 160
#define HEIGHT 112

static double decibels(double ratio) { return 10 * log10(ratio); }

/* The error in what a box has uncovered in its last two frames. It stands still at first, to get
 * well into the average. */
static double error_behind_box(Scene *scene, double contrast, int speed, double sigma,
                               double temporal) {
  GsParams params = adaptive_params();
  params.temporal = temporal;
  GsFilter *filter = gs_filter_new();
  Image background = draw_grey(WIDTH, HEIGHT, scene);
  Rng rng = {speed};
  double error = 0;
  for (int frame = -6; frame < 10; frame++) {
    Box box = {21 + speed * (frame > 0 ? frame : 0), 19, 40, 72};
    Image clean = image_copy(&background);
    EACH_PIXEL(box, x, y) { AT(clean.plane[0], box.x + x, box.y + y) += contrast; }
    Image out = filter_noisy(filter, &params, "GRAY8", &clean, sigma, &rng);
    if (frame >= 2)
      error +=
          squared_error_in(&out, &clean, (Box){box.x - 2 * speed, box.y, 2 * speed, box.height});
    image_free(&clean);
    image_free(&out);
  }
  image_free(&background);
  gs_filter_free(filter);
  return error;
}

START_TEST(a_moving_box_leaves_no_ghost) {
  static const struct {
    double contrast, sigma;
    int speed;
  } boxes[] = {{15, 5, 1},  {15, 5, 3}, {-15, 5, 8}, {15, 2, 2},
               {15, 10, 4}, {60, 5, 2}, {-60, 10, 5}};
  Scene *scene = _i % 2 ? shaded_scene : flat_scene;
  double error[2];
  for (int temporal = 0; temporal < 2; temporal++)
    error[temporal] = error_behind_box(scene, boxes[_i / 2].contrast, boxes[_i / 2].speed,
                                       boxes[_i / 2].sigma, temporal);
  ck_assert_double_le(decibels(error[1] / error[0]), 0.3);
}
END_TEST

/* The last of 12 frames of one scene and then, unless it is NULL, one of another. */
static Image settled(GsParams params, Scene *scene, Scene *then, double sigma, double *flicker) {
  GsFilter *filter = gs_filter_new();
  Rng rng = {7};
  Image clean = draw_grey(WIDTH, HEIGHT, scene), last = image_copy(&clean);
  for (int frame = 0; frame < (then ? 13 : 12); frame++) {
    if (frame == 12) {
      image_free(&clean);
      clean = draw_grey(WIDTH, HEIGHT, then);
    }
    Image out = filter_noisy(filter, &params, "GRAY8", &clean, sigma, &rng);
    *flicker = sqrt(squared_error(&out, &last));
    image_free(&last);
    last = out;
  }
  image_free(&clean);
  gs_filter_free(filter);
  return last;
}

static double faint_scene(double x, double y) { return 100 + (shaded_scene(x, y) - 110) / 6; }

START_TEST(a_cut_leaves_no_ghost) {
  Scene *const cuts[][2] = {{shaded_scene, other_scene},
                            {shaded_scene, flat_scene},
                            {faint_scene, flat_scene},
                            {flat_scene, faint_scene}};
  GsParams params = adaptive_params();
  Image truth = draw_grey(WIDTH, HEIGHT, cuts[_i][1]);
  double error[2], flicker;
  for (int temporal = 0; temporal < 2; temporal++) {
    params.temporal = temporal;
    Image out = settled(params, cuts[_i][0], cuts[_i][1], 5, &flicker);
    error[temporal] = squared_error(&out, &truth);
    image_free(&out);
  }
  ck_assert_double_le(decibels(error[1] / error[0]), 0.3);
  image_free(&truth);
}
END_TEST

START_TEST(a_still_scene_hardly_flickers) {
  static const double sigmas[] = {2, 5, 10, 20};
  double flicker;
  Image out = settled(adaptive_params(), _i % 2 ? shaded_scene : flat_scene, NULL, sigmas[_i / 2],
                      &flicker);
  ck_assert_double_le(flicker, sqrt(2) * sigmas[_i / 2] / 4);
  image_free(&out);
}
END_TEST

/* No calm area anywhere, so one picture cannot tell how much of it is noise. */
static double rough_scene(double x, double y) {
  return 120 + 22 * sin(x * 0.9 + 4 * sin(y / 3)) * sin(y * 0.7 + 3 * sin(x / 4));
}

START_TEST(blotchy_noise_on_texture_hardly_flickers) {
  const char *format = _i ? "I420" : "GRAY8";
  GsParams params = adaptive_params();
  GsFilter *filter = gs_filter_new();
  Rng rng = {3};
  Image clean = draw(format_shape(format, WIDTH, HEIGHT, false), rough_scene, 0, 0);
  Image last = image_copy(&clean);
  for (int frame = 0; frame < 24; frame++) {
    Image noisy = with_blotches(&clean, 7, &rng);
    Image out = filter_image(filter, &params, format, &noisy, 1, NULL);
    if (frame >= 20)
      ck_assert_double_le(sqrt(squared_error(&out, &last)), sqrt(2) * 7 / 4);
    image_free(&noisy);
    image_free(&last);
    last = out;
  }
  image_free(&clean);
  image_free(&last);
  gs_filter_free(filter);
}
END_TEST

START_TEST(temporal_acts_steadily) {
  GsParams params = adaptive_params();
  double before = INFINITY, flicker;
  for (int quarters = 0; quarters <= 4; quarters++, before = flicker) {
    params.temporal = quarters / 4.0;
    Image out = settled(params, shaded_scene, NULL, 5, &flicker);
    ck_assert_double_lt(flicker, 0.9 * before);
    image_free(&out);
  }
}
END_TEST

START_TEST(without_temporal_each_frame_stands_alone) {
  GsParams params = adaptive_params();
  params.temporal = 0;
  params.noise_interval = 1;
  params.sigma = _i ? 6 : -1;
  GsFilter *filter = gs_filter_new();
  Image clean = draw(format_shape("I420", 64, 48, true), shaded_scene, 0, 0);
  for (int frame = 0; frame < 3; frame++) {
    Image in_stream = filter_noisy(filter, &params, "I420", &clean, 5, &(Rng){frame});
    Image alone = filter_noisy(NULL, &params, "I420", &clean, 5, &(Rng){frame});
    ck_assert_double_eq(image_difference(&in_stream, &alone).largest, 0);
    image_free(&in_stream);
    image_free(&alone);
  }
  image_free(&clean);
  gs_filter_free(filter);
}
END_TEST

/* Averaging gains nothing from it, so the smoothing must not ease off. */
START_TEST(a_repeated_frame_comes_out_the_same) {
  GsParams params = adaptive_params();
  GsFilter *filter = gs_filter_new();
  Image clean = draw(format_shape("I420", 96, 64, true), shaded_scene, 0, 0);
  Image first = filter_noisy(filter, &params, "I420", &clean, 8, &(Rng){1});
  for (int frame = 0; frame < 5; frame++) {
    Image again = filter_noisy(filter, &params, "I420", &clean, 8, &(Rng){1});
    ck_assert_double_eq(image_difference(&again, &first).largest, 0);
    image_free(&again);
  }
  image_free(&clean);
  image_free(&first);
  gs_filter_free(filter);
}
END_TEST

START_TEST(a_long_average_does_not_drift) {
  GsParams params = adaptive_params();
  GsFilter *filter = gs_filter_new();
  Rng rng = {1};
  Image clean = draw(format_shape("GRAY16_LE", 48, 48, false), flat_scene, 0, 0);
  double mean = 0;
  for (int frame = 0; frame < 200; frame++) {
    Image out = filter_noisy(filter, &params, "GRAY16_LE", &clean, 3, &rng);
    mean += frame >= 100 ? plane_mean(&out.plane[0]) / 100 : 0;
    image_free(&out);
  }
  ck_assert_double_eq_tol(mean / 257, 100, 0.1);
  image_free(&clean);
  gs_filter_free(filter);
}
END_TEST

/* Chroma has no past while it is only copied. */
START_TEST(chroma_can_be_switched_while_playing) {
  GsParams params = adaptive_params();
  GsFilter *filter = gs_filter_new();
  Image clean = draw(format_shape("NV12", 96, 64, true), shaded_scene, 0, 0);
  for (int frame = 0; frame < 6; frame++) {
    params.chroma = frame / 2 != 1;
    Image noisy = with_noise(&clean, 6, &(Rng){frame});
    Image out = filter_image(filter, &params, "NV12", &noisy, 1, NULL);
    double before = 0, after = 0;
    EACH_PIXEL(out.plane[1], x, y) {
      before += pow(AT(noisy.plane[1], x, y) - AT(clean.plane[1], x, y), 2);
      after += pow(AT(out.plane[1], x, y) - AT(clean.plane[1], x, y), 2);
    }
    ck_assert(params.chroma ? after < before / 2 : after == before);
    image_free(&noisy);
    image_free(&out);
  }
  image_free(&clean);
  gs_filter_free(filter);
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("clips");
  tcase_add_loop_test(tests, a_moving_box_leaves_no_ghost, 0, 14);
  tcase_add_loop_test(tests, a_cut_leaves_no_ghost, 0, 4);
  tcase_add_loop_test(tests, a_still_scene_hardly_flickers, 0, 8);
  tcase_add_loop_test(tests, blotchy_noise_on_texture_hardly_flickers, 0, 2);
  tcase_add_test(tests, temporal_acts_steadily);
  tcase_add_loop_test(tests, without_temporal_each_frame_stands_alone, 0, 2);
  tcase_add_test(tests, a_repeated_frame_comes_out_the_same);
  tcase_add_test(tests, a_long_average_does_not_drift);
  tcase_add_test(tests, chroma_can_be_switched_while_playing);
  return run_suite("adaptive", tests);
}
