/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The method's pixels against the reference, and its motion against the truth. These run it
 * without the driver, so as to dictate the noise and to see the vectors. */
#include <math.h>

#include "driver/params.h"
#include "methods/adaptive/reference.h"
#include "methods/adaptive/scenes.h"
#include "methods/adaptive/stream.h"
#include "noise/camera/tracker.h"
#include "support/suite.h"

static const Model white = {5, 0, 1, 1, 1, GS_EFFORT_FULL},
                   coloured = {6, 1, 1.4, 1.5, 0.7, GS_EFFORT_FULL},
                   heavy = {9, 0.5, 1, 2.5, 1, GS_EFFORT_FULL};

static const struct {
  const char *format;
  int width, height;
  bool limited;
  const Model *model;
} cases[] = {
    {"GRAY8", 70, 45, false, &white},
    {"GRAY8", 333, 9, true, &coloured},
    {"GRAY16_LE", 40, 37, false, &coloured},
    {"I420", 67, 51, true, &coloured},
    {"NV12", 48, 32, false, &white},
    {"YUY2", 38, 35, true, &coloured},
    {"Y444", 33, 34, false, &coloured},
    {"RGBx", 45, 33, false, &white},
    {"BGR", 35, 20, true, &coloured},
    {"P010_10LE", 50, 36, true, &white},
    {"I420", 83, 41, true, &heavy},
    {"I420", 1, 1, true, &white},
    {"I420", 3, 2, true, &white},
    {"RGB", 1, 19, false, &white},
    {"Y42B", 19, 1, false, &coloured},
};

/* Reaches both ends of the range, and moves apart from the scene. */
static void add_bars(Image *image, int frame) {
  EACH_PIXEL(image->plane[0], x, y) {
    if (y % 32 > 22 && (x + 3 * frame) % 24 < 10)
      AT(image->plane[0], x, y) = x % 48 < 24 ? 0.93 * shape_max(image->shape) : 0;
  }
}

static void assert_next_frame_matches(Stream *stream, Past *past, const Image *input) {
  Image output = stream_filter(stream, input);
  Image expected = reference_frame(past, input, &stream->given);
  /* In 8-bit codes, where rounding alone gives up to 0.5, and 0.29 on average. */
  double code = shape_per_code(input->shape);
  ck_assert_double_le(image_difference(&output, &expected).largest / code, 2);
  ck_assert_double_le(sqrt(squared_error(&output, &expected)) / code,
                      input->shape.width * input->shape.height > 100 ? 0.38 : 0.6);
  image_free(&output);
  image_free(&expected);
}

START_TEST(pixels_match_the_reference) {
  Model model = *cases[_i / 2].model;
  model.effort = _i % 2;
  Shape shape = format_shape(cases[_i / 2].format, cases[_i / 2].width, cases[_i / 2].height,
                             cases[_i / 2].limited);
  Stream stream = stream_new(cases[_i / 2].format, shape, &model);
  Past past = {0};
  Rng rng = {_i / 2};
  for (int frame = 0; frame < 5; frame++) {
    Image input = draw(shape, shaded_scene, 1.3 * frame, -0.6 * frame);
    add_bars(&input, frame);
    image_add_noise(&input, 5, &rng);
    assert_next_frame_matches(&stream, &past, &input);
    image_free(&input);
  }
  past_free(&past);
  stream_free(&stream);
}
END_TEST

/* A fixed camera whose right half is repeated in most frames, and whose light jumps. */
START_TEST(so_they_do_where_blocks_repeat_and_the_light_changes) {
  Model model = coloured;
  model.effort = _i;
  Shape shape = format_shape("I420", 128, 64, false);
  Stream stream = stream_new("I420", shape, &model);
  Past past = {0};
  Image last = image_new(shape);
  for (int frame = 0; frame < 7; frame++) {
    Image input = draw(shape, shaded_scene, 0, 0);
    EACH_PIXEL(input.plane[0], x, y) { AT(input.plane[0], x, y) *= frame < 4 ? 1 : 1.1; }
    image_add_noise(&input, 5, &(Rng){frame});
    for (int c = 0; c < 3 && frame % 4; c++)
      EACH_PIXEL(input.plane[c], x, y) {
        if (2 * x >= input.plane[c].width)
          AT(input.plane[c], x, y) = AT(last.plane[c], x, y);
      }
    assert_next_frame_matches(&stream, &past, &input);
    if (frame == 4) /* from 0.1 of the code, for a sample that is 0 at mid-grey */
      ck_assert_double_eq_tol(stream.given.light.offset / 4.0, 0.1 * 2048, 25);
    image_free(&last);
    last = input;
  }
  image_free(&last);
  past_free(&past);
  stream_free(&stream);
}
END_TEST

static const char *const relit_formats[] = {"I420", "GRAY8", "RGBx", "YUY2"};

START_TEST(and_through_the_largest_jumps_of_exposure) {
  const char *format = relit_formats[_i];
  const double exposures[2] = {0.69, 1};
  double before = exposures[_i % 2], after = exposures[1 - _i % 2];
  Shape shape = format_shape(format, 130, 67, false);
  Stream stream = stream_new(format, shape, &white);
  Past past = {0};
  for (int frame = 0; frame < 7; frame++) {
    Image input = draw(shape, shaded_scene, 0, 0);
    for (int c = 0; c < input.channels; c++) {
      double black = c && shape.family == FAMILY_YUV ? (shape_max(shape) + 1) / 2 : 0;
      EACH_PIXEL(input.plane[c], x, y) {
        AT(input.plane[c], x, y) =
            black + (frame < 6 ? before : after) * (AT(input.plane[c], x, y) - black);
      }
    }
    image_add_noise(&input, 2, &(Rng){frame});
    assert_next_frame_matches(&stream, &past, &input);
    image_free(&input);
  }
  /* The fit leans toward no gain where contrast is low, by a sixth for this scene in RGB. */
  double followed = stream.given.light.gain / 32768.0 / (after / before - 1);
  ck_assert_double_eq_tol(followed, 0.91, 0.11);
  past_free(&past);
  stream_free(&stream);
}
END_TEST

static const double pans[][2] = {{0, 0}, {0.4, 0}, {-1.25, 0.7}, {3, -2}, {-9.5, 6.25}, {20, 3}};

/* Along a straight edge any vector is as good as the true one, so this compares what they fetch. */
static double fetch_error(double left, double top, GsVector vector, const double pan[2]) {
  double sum = 0;
  EACH_PIXEL(((Box){0, 0, 16, 16}), x, y) {
    sum += pow(shaded_scene(left + x + vector.x / 16.0, top + y + vector.y / 16.0) -
                   shaded_scene(left + x + pan[0], top + y + pan[1]),
               2);
  }
  return sqrt(sum / 256);
}

START_TEST(vectors_follow_a_pan) {
  Shape shape = format_shape("GRAY8", 192, 128, false);
  const double *pan = pans[_i / 2];
  Model model = white;
  model.effort = _i % 2;
  Stream stream = stream_new("GRAY8", shape, &model);
  Rng rng = {_i / 2};
  for (int frame = 0; frame < 8; frame++) {
    Image input = draw(shape, shaded_scene, pan[0] * frame, pan[1] * frame);
    image_add_noise(&input, 5, &rng);
    Image output = stream_filter(&stream, &input);
    image_free(&input);
    image_free(&output);
  }
  int right = 0;
  Box inner = {2, 1, 8, 6};
  EACH_PIXEL(inner, x, y) {
    GsVector vector =
        stream.given.motion.vectors[(inner.y + y) * stream.given.motion.columns + inner.x + x];
    double left = 16 * (inner.x + x) + 6 * pan[0], top = 16 * (inner.y + y) + 6 * pan[1];
    right += fetch_error(left, top, vector, pan) < 5 / 2.0;
  }
  ck_assert_int_ge(right, inner.width * inner.height * 9 / 10);
  stream_free(&stream);
}
END_TEST

/* The other tests of this kind use pictures too small for a band to have two neighbours, or for
 * anything to move. */
START_TEST(threads_and_instruction_sets_agree_on_moving_footage) {
  int kind = _i / 2;
  const char *format = (const char *[]){"I420", "RGBx", "YUY2", "GRAY16_LE"}[kind];
  Shape shape = format_shape(format, 600 - 111 * kind, 101 + 11 * kind, kind == 0);
  GsParams params = adaptive_params();
  params.effort = _i % 2;
  GsFilter *filters[GS_SIMD_COUNT];
  for (GsSimd simd = GS_SIMD_NONE; simd < GS_SIMD_COUNT; simd++)
    filters[simd] = gs_filter_new();
  for (int frame = 0; frame < 4; frame++) {
    Image input = draw(shape, shaded_scene, 6.3 * frame * frame, -4.6 * frame), plain = {0};
    add_bars(&input, frame);
    image_add_noise(&input, 5, &(Rng){frame});
    for (params.simd = GS_SIMD_NONE; params.simd < GS_SIMD_COUNT; params.simd++) {
      int threads = (int[]){0, 1, 2, 3, 5, 14}[params.simd];
      Image out = filter_image(filters[params.simd], &params, format, &input, threads, NULL);
      if (params.simd == GS_SIMD_NONE)
        plain = image_copy(&out);
      ck_assert_double_eq(image_difference(&out, &plain).largest, 0);
      image_free(&out);
    }
    image_free(&input);
    image_free(&plain);
  }
  for (GsSimd simd = GS_SIMD_NONE; simd < GS_SIMD_COUNT; simd++)
    gs_filter_free(filters[simd]);
}
END_TEST

START_TEST(memory_is_under_five_frames) {
  const GsMethod *method = gs_method(GS_METHOD_ADAPTIVE);
  for (int i = 0; gs_format_at(i); i++) {
    GsPicture picture = {.format = gs_format_at(i), .width = 1920, .height = 1080};
    size_t frame = 0;
    for (int c = 0; c < gs_channels(&picture); c++)
      frame += sizeof(int16_t) * gs_channel_width(&picture, c) * gs_channel_height(&picture, c);
    size_t work = gs_larger(method->work_size(&picture), gs_camera_work_size());
    size_t scratch = gs_larger(method->scratch_size(&picture), gs_sampling_scratch_size(&picture));
    ck_assert_uint_lt(method->history_size(&picture) + gs_camera_tracker_size(&picture) + work +
                          8 * scratch,
                      5 * frame);
  }
}
END_TEST

/* As the largest pictures do with 32-bit addresses. */
START_TEST(a_layout_that_outgrows_the_addresses_does_not_wrap) {
  GsArena arena = {0};
  for (int i = 1; i <= 9; i++) {
    gs_arena_take(&arena, GS_TOO_MUCH / 4);
    ck_assert_uint_eq(arena.used, i < 4 ? GS_TOO_MUCH / 4 * i : GS_TOO_MUCH);
  }
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("accuracy");
  tcase_add_loop_test(tests, pixels_match_the_reference, 0, 2 * COUNT(cases));
  tcase_add_loop_test(tests, so_they_do_where_blocks_repeat_and_the_light_changes, 0, 2);
  tcase_add_loop_test(tests, and_through_the_largest_jumps_of_exposure, 0, COUNT(relit_formats));
  tcase_add_loop_test(tests, vectors_follow_a_pan, 0, 2 * COUNT(pans));
  tcase_add_loop_test(tests, threads_and_instruction_sets_agree_on_moving_footage, 0, 8);
  tcase_add_test(tests, memory_is_under_five_frames);
  tcase_add_test(tests, a_layout_that_outgrows_the_addresses_does_not_wrap);
  return run_suite("adaptive", tests);
}
