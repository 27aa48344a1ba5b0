/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Looking ahead: the merge against its formula, and what the driver promises of held frames. */
#include <math.h>

#include "methods/adaptive/ahead.h"
#include "methods/adaptive/scenes.h"
#include "support/suite.h"

enum { FRAMES = 12, NONE = -1 };

static void shoot(Image *frames, int count, Shape shape, Scene *scene, double speed, Rng *rng) {
  for (int i = 0; i < count; i++) {
    Image clean = draw(shape, scene, speed * i, 0);
    frames[i] = with_noise(&clean, 8, rng);
    image_free(&clean);
  }
}

static ClipRun run_with(const char *format, unsigned lookahead) {
  ClipRun run = {format, adaptive_params(), 1, NONE, NULL};
  run.params.lambda = 0;
  run.params.lookahead = lookahead;
  return run;
}

static bool same(const Image *a, const Image *b) { return image_difference(a, b).largest == 0; }

/* ---- The merge, in double precision ---- */

static double sample_at(const GsSamples *plane, int x, int y) {
  return gs_samples_row(plane, y)[gs_index_within(x, plane->width)];
}

/* One side's weight in a cell. */
static double weight_of(const GsEstimate side[2], int which, int blend, int x, int y) {
  double share[2], fresh = exp2(2.0 * side->noise->fresh_noise);
  for (int i = 0; i < 2; i++)
    share[i] = fmax(sample_at(&side[i].variance[blend], x, y), 1) / 32767;
  return 1 / (1 / share[0] + 1 / share[1] - fresh) / share[which];
}

/* Between the centres of cells; x and y are in cells. */
static double weight_at(const GsEstimate side[2], int which, int blend, double x, double y) {
  double sum = 0;
  for (int i = 0; i < 4; i++) {
    int column = (int)floor(x) + i % 2, row = (int)floor(y) + i / 2;
    sum +=
        (1 - fabs(x - column)) * (1 - fabs(y - row)) * weight_of(side, which, blend, column, row);
  }
  return sum;
}

static int merges_checked;

static void check_merge(const GsAdaptiveFrame *forward, const GsEstimate *backward,
                        const GsAdaptiveFrame *merged, const Image *input) {
  GsEstimate side[2] = {gs_estimate_of(forward), *backward};
  double worst = 0;
  for (int c = 0; c < input->channels; c++) {
    const GsSamples *plane = &merged->average.plane[c];
    double across = gs_cell_size(merged) >> plane->shift_x,
           down = gs_cell_size(merged) >> plane->shift_y;
    EACH_PIXEL(input->plane[c], x, y) {
      double own = 16 * AT(input->plane[c], x, y) - 2048, expected = own;
      for (int i = 0; i < 2; i++)
        expected += (sample_at(&side[i].plane[c], x, y) - own) *
                    weight_at(side, i, c ? GS_BLEND_CHROMA : GS_BLEND_FINE,
                              (x + 0.5) / across - 0.5, (y + 0.5) / down - 0.5);
      worst = fmax(worst, fabs(sample_at(plane, x, y) - expected));
    }
  }
  ck_assert_double_le(worst, 1); /* a sixteenth of a code */

  static const struct {
    int map, blend;
    bool lowered;
  } maps[] = {{GS_MAP_LUMA, GS_BLEND_FINE, true},       {GS_MAP_LUMA + 1, GS_BLEND_FINE, true},
              {GS_MAP_NOISE_LEFT, GS_BLEND_FINE, true}, {GS_MAP_NOISE, GS_BLEND_FINE, false},
              {GS_MAP_TILT, GS_BLEND_FINE, false},      {GS_MAP_CHROMA + 1, GS_BLEND_CHROMA, true}};
  double lasting = 1 - exp2(2.0 * merged->noise->fresh_noise);
  worst = 0;
  for (int k = 0; k < COUNT(maps) - (input->channels == 1); k++) {
    for (int cell = 0; cell < merged->cells_x * merged->cells_y; cell++) {
      int x = cell % merged->cells_x, y = cell / merged->cells_x;
      double sum = 0, weights = 0;
      for (int i = forward->job->fresh; i < 2; i++) {
        double weight = weight_of(side, i, maps[k].blend, x, y);
        double fresh = (1 - lasting) * sample_at(&side[i].variance[maps[k].blend], x, y) / 32767;
        double left = (lasting + weight * fresh) / (lasting + fresh);
        sum += weight * (sample_at(&side[i].map[maps[k].map], x, y) / 1024 +
                         maps[k].lowered * log2(left) / 2);
        weights += weight;
      }
      worst = fmax(worst, fabs(sample_at(&merged->map[maps[k].map], x, y) / 1024 - sum / weights));
    }
  }
  ck_assert_double_le(worst, 0.015); /* of an octave */
  merges_checked++;
}

START_TEST(the_merge_follows_its_formula) {
  const char *format = (const char *[]){"GRAY8", "I420", "Y42B", "Y444"}[_i / 2];
  Shape shape = format_shape(format, 75, 45, false);
  Image input[6];
  shoot(input, 6, shape, shaded_scene, 1.5, &(Rng){_i});
  Stream stream = stream_new(format, shape, &(Model){8, 1, 1, 0, 1, _i % 2});
  merges_checked = 0;
  for (int i = 0; i < 5; i++) {
    Image output = stream_filter_ahead(&stream, input + i, 6 - i, check_merge);
    image_free(&output);
  }
  ck_assert_int_eq(merges_checked, 5);
  stream_free(&stream);
  free_images(input, 6);
}
END_TEST

/* ---- Through the driver ---- */

START_TEST(every_frame_but_the_last_gains) {
  Shape shape = format_shape("GRAY8", 128, 96, false);
  double speed = _i / 2 ? 2 : 0;
  Image input[FRAMES], output[2][FRAMES];
  shoot(input, FRAMES, shape, shaded_scene, speed, &(Rng){1});
  for (int ahead = 0; ahead < 2; ahead++) {
    ClipRun run = run_with("GRAY8", 8 * ahead);
    run.params.effort = _i % 2;
    filter_clip(&run, input, FRAMES, output[ahead]);
  }
  for (int i = 0; i < FRAMES - 1; i++) {
    Image clean = draw(shape, shaded_scene, speed * i, 0);
    double gain =
        10 * log10(squared_error(&output[0][i], &clean) / squared_error(&output[1][i], &clean));
    ck_assert_msg(gain > (i ? 0 : 1), "frame %d gains %.2f dB", i, gain);
    image_free(&clean);
  }
  /* So what was seen ahead has not entered the history. */
  ck_assert(same(&output[0][FRAMES - 1], &output[1][FRAMES - 1]));
  free_images(input, FRAMES);
  free_images(output[0], FRAMES);
  free_images(output[1], FRAMES);
}
END_TEST

START_TEST(a_shot_owes_nothing_to_the_next) {
  int cut = 3 + 2 * _i;
  Shape shape = format_shape("I420", 128, 96, false);
  Image input[FRAMES], whole[FRAMES], alone[FRAMES];
  Rng rng = {_i};
  shoot(input, cut, shape, shaded_scene, 1, &rng);
  shoot(input + cut, FRAMES - cut, shape, other_scene, 0, &rng);
  ClipRun run = run_with("I420", 8);
  filter_clip(&run, input, FRAMES, whole);
  filter_clip(&run, input, cut, alone);
  for (int i = 0; i < cut; i++)
    ck_assert_msg(same(&whole[i], &alone[i]), "frame %d of %d", i, cut);
  free_images(input, FRAMES);
  free_images(whole, FRAMES);
  free_images(alone, cut);
}
END_TEST

START_TEST(threads_and_instructions_change_nothing) {
  enum { LENGTH = 5 };
  const char *format = (const char *[]){"NV12", "RGB", "v210", "GRAY16_LE", "Y444_12LE"}[_i / 2];
  Shape shape = format_shape(format, (int[]){131, 70, 54, 1, 17}[_i / 2],
                             (int[]){67, 41, 33, 1, 50}[_i / 2], _i % 3);
  Image input[LENGTH], expected[LENGTH], output[LENGTH];
  shoot(input, LENGTH, shape, shaded_scene, 1.5, &(Rng){_i});
  ClipRun run = run_with(format, 3);
  run.params.effort = _i % 2;
  run.params.lambda = 1;
  run.params.temporal = _i % 4 < 2 ? 1 : 0.8; /* which has coarse luma denoised too */
  for (GsSimd simd = GS_SIMD_NONE; simd < GS_SIMD_COUNT; simd++, run.threads++) {
    run.params.simd = simd;
    filter_clip(&run, input, LENGTH, simd == GS_SIMD_NONE ? expected : output);
    for (int i = 0; i < LENGTH && simd != GS_SIMD_NONE; i++) {
      ck_assert_msg(same(&output[i], &expected[i]), "%s, frame %d", gs_simd_name(simd), i);
      image_free(&output[i]);
    }
  }
  free_images(input, LENGTH);
  free_images(expected, LENGTH);
}
END_TEST

/* With so long a look-ahead, one backward run serves the same frames of both clips. */
START_TEST(repeated_and_damaged_frames_leave_no_trace) {
  enum { LENGTH = 4 };
  bool damaged = _i >= LENGTH;
  int at = _i % LENGTH + !damaged;
  Shape shape = format_shape("I420", 64, 48, false);
  Image input[LENGTH], expected[LENGTH], longer[LENGTH + 1], output[LENGTH + 1];
  shoot(input, LENGTH, shape, shaded_scene, 1, &(Rng){1});
  Image junk = image_pattern(shape, PATTERN_RANDOM, 1);
  for (int i = 0; i <= LENGTH; i++)
    longer[i] = i == at && damaged ? junk : input[i - (i >= at)];
  ClipRun run = run_with("I420", GS_MAX_LOOKAHEAD);
  filter_clip(&run, input, LENGTH, expected);
  run.damaged = damaged ? at : NONE;
  filter_clip(&run, longer, LENGTH + 1, output);
  for (int i = 0; i <= LENGTH; i++)
    ck_assert_msg((i == at && damaged) || same(&output[i], &expected[i - (i >= at)]), "frame %d",
                  i);
  image_free(&junk);
  free_images(input, LENGTH);
  free_images(expected, LENGTH);
  free_images(output, LENGTH + 1);
}
END_TEST

START_TEST(with_no_use_for_later_frames_it_only_delays) {
  ClipRun run = run_with("YUY2", _i ? 2 : 0);
  run.params.temporal = _i == 1 ? 0 : 1;
  run.params.view = _i == 2 ? GS_VIEW_GRAPH : GS_VIEW_OUTPUT;
  run.params.alpha = _i == 3 ? 0 : 1;
  run.params.method = _i == 4 ? GS_METHOD_GMS3 : GS_METHOD_ADAPTIVE;
  Image input[4], output[4];
  shoot(input, 4, format_shape("YUY2", 48, 32, true), shaded_scene, 1, &(Rng){1});
  filter_clip(&run, input, 4, output);
  GsFilter *filter = gs_filter_new();
  for (int i = 0; i < 4; i++) {
    Image expected = filter_image(filter, &run.params, "YUY2", &input[i], 1, NULL);
    ck_assert(same(&output[i], &expected));
    image_free(&expected);
  }
  gs_filter_free(filter);
  free_images(input, 4);
  free_images(output, 4);
}
END_TEST

START_TEST(misuse_is_refused_and_loses_no_frame) {
  Frame frame = frame_new("GRAY8", format_shape("GRAY8", 16, 16, false), 0, 100);
  Frame out = frame_new("GRAY8", frame.shape, 0, 0);
  GsPicture smaller = frame.picture;
  smaller.width--;
  GsParams params = run_with("GRAY8", 2).params, too_far = params, other = gs_params_default();
  too_far.lookahead = GS_MAX_LOOKAHEAD + 1;
  GsScan scan = GS_SCAN_PROGRESSIVE;
  GsFilter *filter = gs_filter_new();
  ck_assert(gs_filter_pull(filter, &out.picture, NULL, NULL) == GS_ERROR_INVALID);
  ck_assert(gs_filter_push(filter, &too_far, &frame.picture, scan, false, NULL) ==
            GS_ERROR_INVALID);
  ck_assert(gs_filter_push(filter, &params, &frame.picture, scan, false, NULL) == GS_OK);
  ck_assert(gs_filter_push(filter, &params, &smaller, scan, false, NULL) == GS_ERROR_INVALID);
  ck_assert(gs_filter_push(filter, &other, &frame.picture, scan, false, NULL) == GS_ERROR_INVALID);
  ck_assert(gs_filter_run(filter, &params, &frame.picture, &out.picture, scan, NULL, NULL) ==
            GS_ERROR_INVALID);
  ck_assert(gs_filter_pull(filter, &smaller, NULL, NULL) == GS_ERROR_INVALID);
  ck_assert(gs_filter_pull(filter, &out.picture, NULL, NULL) == GS_OK);
  ck_assert(frames_equal(&frame, &out));
  gs_filter_free(filter);
  frame_free(&frame);
  frame_free(&out);
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("lookahead");
  tcase_add_loop_test(tests, the_merge_follows_its_formula, 0, 8);
  tcase_add_loop_test(tests, every_frame_but_the_last_gains, 0, 4);
  tcase_add_loop_test(tests, a_shot_owes_nothing_to_the_next, 0, 4);
  tcase_add_loop_test(tests, threads_and_instructions_change_nothing, 0, 10);
  tcase_add_loop_test(tests, repeated_and_damaged_frames_leave_no_trace, 0, 8);
  tcase_add_loop_test(tests, with_no_use_for_later_frames_it_only_delays, 0, 5);
  tcase_add_test(tests, misuse_is_refused_and_loses_no_frame);
  return run_suite("adaptive", tests);
}
