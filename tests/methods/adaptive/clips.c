/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the method does over time. */
#include <math.h>

#include "methods/adaptive/reference.h"
#include "methods/adaptive/scenes.h"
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
  ck_assert_double_lt(decibels(error[1] / error[0]), 0.3);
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
    params.temporal = temporal; /* without it, the noise is measured in the last frame alone too */
    params.noise_interval = temporal ? adaptive_params().noise_interval : 1;
    Image out = settled(params, cuts[_i][0], cuts[_i][1], 5, &flicker);
    error[temporal] = squared_error(&out, &truth);
    image_free(&out);
  }
  ck_assert_double_lt(decibels(error[1] / error[0]), 0.05);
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

/* One stream gets each frame once, and the other up to four times. */
START_TEST(a_repeated_frame_comes_out_the_same_and_leaves_no_trace) {
  GsParams params = adaptive_params();
  params.sigma = _i % 2 ? 8 : -1;
  params.effort = _i / 2;
  params.noise_interval = 3;
  GsFilter *plain = gs_filter_new(), *repeating = gs_filter_new();
  for (int frame = 0; frame < 8; frame++) {
    Image clean = draw(format_shape("I420", 96, 64, true), shaded_scene, 0.7 * frame, 0);
    Image once = filter_noisy(plain, &params, "I420", &clean, 8, &(Rng){frame});
    for (int i = 0; i <= 3 - frame % 4; i++) {
      Image again = filter_noisy(repeating, &params, "I420", &clean, 8, &(Rng){frame});
      ck_assert_double_eq(image_difference(&again, &once).largest, 0);
      image_free(&again);
    }
    image_free(&clean);
    image_free(&once);
  }
  gs_filter_free(plain);
  gs_filter_free(repeating);
}
END_TEST

/* As in a viewer that holds a still while its user tries settings. */
START_TEST(a_repeated_frame_follows_alpha_and_lambda) {
  GsParams params = adaptive_params();
  GsFilter *filter = gs_filter_new();
  Image clean = draw_grey(96, 64, shaded_scene);
  for (int i = 0; i < 3; i++) {
    params.alpha = 1 + i % 2;
    params.lambda = i;
    Image held = filter_noisy(filter, &params, "GRAY8", &clean, 8, &(Rng){1});
    Image alone = filter_noisy(NULL, &params, "GRAY8", &clean, 8, &(Rng){1});
    ck_assert_double_eq(image_difference(&held, &alone).largest, 0);
    image_free(&held);
    image_free(&alone);
  }
  image_free(&clean);
  gs_filter_free(filter);
}
END_TEST

static GsParams smoothing(GsEffort effort) {
  GsParams params = adaptive_params();
  params.lambda = 0;
  params.effort = effort;
  return params;
}

/* The output's error in each of `count` stretches of frames. */
static void errors_over_time(GsFilter *filter, GsParams params, int size, const int *ends,
                             int count, double *errors) {
  Rng rng = {1};
  Image clean = draw_grey(size, size, shaded_scene);
  for (int i = 0, frame = 0; i < count; i++) {
    int first = frame;
    for (errors[i] = 0; frame < ends[i]; frame++) {
      Image out = filter_noisy(filter, &params, "GRAY8", &clean, 8, &rng);
      errors[i] += squared_error(&out, &clean) / (ends[i] - first);
      image_free(&out);
    }
  }
  image_free(&clean);
}

START_TEST(a_still_scene_keeps_improving) {
  static const int ends[] = {1, 4, 8, 16, 32, 64};
  double errors[COUNT(ends)];
  GsFilter *filter = gs_filter_new();
  errors_over_time(filter, smoothing(_i), 96, ends, COUNT(ends), errors);
  for (int i = 1; i < COUNT(ends); i++)
    ck_assert_double_lt(errors[i], 0.95 * errors[i - 1]);
  gs_filter_free(filter);
}
END_TEST

START_TEST(ten_thousand_frames_end_as_well_as_they_began) {
  static const int ends[] = {100, 1100, 9000, 10000};
  double errors[COUNT(ends)];
  GsFilter *filter = gs_filter_new();
  GsParams params = smoothing(_i % 2);
  if (_i < 2)
    params.noise_interval = 0;
  errors_over_time(filter, params, 32, ends, COUNT(ends), errors);
  ck_assert_double_eq_tol(decibels(errors[3] / errors[1]), 0, 0.3);
  ck_assert_double_lt(errors[3], 8 * 8 / 10.0);
  gs_filter_free(filter);
}
END_TEST

/* Random codes, the ends of the range, and flashing checkerboards, at the strongest settings. */
START_TEST(extreme_pictures_leave_nothing_behind) {
  GsParams params = adaptive_params();
  params.sigma = _i % 2 ? 100 : -1;
  params.alpha = params.lambda = _i / 2 % 2 ? 100 : 1;
  params.effort = _i / 4;
  GsFilter *used = gs_filter_new(), *unused = gs_filter_new();
  for (int frame = 0; frame < 60; frame++) {
    Image extreme = image_pattern(format_shape("GRAY8", 64, 64, false),
                                  frame < 20 ? PATTERN_RANDOM : PATTERN_EXTREMES, frame);
    if (frame >= 40)
      EACH_PIXEL(extreme.plane[0], x, y) {
        AT(extreme.plane[0], x, y) = (x / 3 + y + frame) % 2 * 255;
      }
    Image out = filter_image(used, &params, "GRAY8", &extreme, 1, NULL);
    image_free(&extreme);
    image_free(&out);
  }
  static const int ends[] = {4, 24};
  double after[2], expected[2];
  errors_over_time(used, smoothing(params.effort), 64, ends, 2, after);
  errors_over_time(unused, smoothing(params.effort), 64, ends, 2, expected);
  ck_assert_double_lt(after[0], 8 * 8);
  ck_assert_double_le(decibels(after[1] / expected[1]), 0.5);
  gs_filter_free(used);
  gs_filter_free(unused);
}
END_TEST

START_TEST(a_long_average_does_not_drift) {
  GsParams params = adaptive_params();
  params.effort = _i;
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

/* A new start would lose over 3 dB. The larger picture has another grid of sample blocks for each
 * effort. */
START_TEST(a_change_of_effort_keeps_the_average) {
  GsEffort after = _i % 2;
  Shape shape = format_shape("NV12", _i < 2 ? 300 : 90, _i < 2 ? 170 : 70, true);
  GsFilter *switched = gs_filter_new(), *steady = gs_filter_new();
  for (int frame = 0; frame < 20; frame++) {
    GsParams params = smoothing(frame < 16 ? !after : after), worst = smoothing(GS_EFFORT_FAST);
    Image clean = draw(shape, shaded_scene, frame, 0);
    Image out = filter_noisy(switched, &params, "NV12", &clean, 6, &(Rng){frame});
    Image other = filter_noisy(steady, &worst, "NV12", &clean, 6, &(Rng){frame});
    if (frame >= 16)
      ck_assert_double_lt(decibels(squared_error(&out, &clean) / squared_error(&other, &clean)), 1);
    image_free(&clean);
    image_free(&out);
    image_free(&other);
  }
  gs_filter_free(switched);
  gs_filter_free(steady);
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
  tcase_add_loop_test(tests, a_repeated_frame_comes_out_the_same_and_leaves_no_trace, 0, 4);
  tcase_add_test(tests, a_repeated_frame_follows_alpha_and_lambda);
  tcase_add_loop_test(tests, a_still_scene_keeps_improving, 0, 2);
  tcase_add_loop_test(tests, ten_thousand_frames_end_as_well_as_they_began, 0, 4);
  tcase_add_loop_test(tests, extreme_pictures_leave_nothing_behind, 0, 8);
  tcase_add_loop_test(tests, a_long_average_does_not_drift, 0, 2);
  tcase_add_test(tests, chroma_can_be_switched_while_playing);
  tcase_add_loop_test(tests, a_change_of_effort_keeps_the_average, 0, 4);
  return run_suite("adaptive", tests);
}
