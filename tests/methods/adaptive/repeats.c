/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Streams that renew only some blocks of each frame, as a codec does. Frames that are pushed and
 * pulled are always filtered whole, and so serve as the reference. */
#include "methods/adaptive/ahead.h"
#include "methods/adaptive/reference.h"
#include "methods/adaptive/scenes.h"
#include "support/suite.h"

enum { FRAMES = 24, KEY_FRAMES = 10 /* the first ones, in which all is new */, THING = 24 };

static const char *const formats[] = {"I420", "NV12", "GRAY8", "P010_10LE", "Y42B", "A420", "Y444"};

typedef struct Clip {
  const char *format;
  GsParams params;
  Image clean[FRAMES], input[FRAMES];
} Clip;

/* It comes in at the left edge, and leaves at the bottom. */
static Box thing_at(Shape shape, int frame) {
  int time = frame - KEY_FRAMES;
  return (Box){6 * time - 8, shape.height - 60 + 3 * time, THING, THING};
}

static bool touches(Box box, int x, int y) {
  x = x / 16 * 16, y = y / 16 * 16;
  return x + 16 > box.x && x < box.x + box.width && y + 16 > box.y && y < box.y + box.height;
}

/* Only the blocks that a moving thing enters or leaves get new noise, and the top right one. */
static Clip clip_new(int index, double contrast) {
  Rng rng = {index};
  Clip clip = {.format = formats[index / 2 % COUNT(formats)], .params = adaptive_params()};
  clip.params.effort = index % 2;
  int height = 193 + rng_below(&rng, 40), width = 193 + rng_below(&rng, 40);
  Shape shape = format_shape(clip.format, width, height, true);
  Image scene = draw(shape, shaded_scene, 0, 0);
  for (int frame = 0; frame < FRAMES; frame++) {
    Box now = thing_at(shape, frame), last = thing_at(shape, frame - 1);
    Image *clean = &clip.clean[frame], *input = &clip.input[frame];
    *clean = image_copy(&scene);
    EACH_PIXEL(now, x, y) {
      if (frame >= KEY_FRAMES && now.x + x >= 0 && now.y + y < shape.height)
        AT(clean->plane[0], now.x + x, now.y + y) += contrast * shape_per_code(shape);
    }
    *input = with_noise(clean, 5, &rng);
    for (int c = 0; c < input->channels && frame >= KEY_FRAMES; c++) {
      EACH_PIXEL(input->plane[c], x, y) {
        int left = x << (c ? shape.sub_x : 0), top = y << (c ? shape.sub_y : 0);
        if (!touches(now, left, top) && !touches(last, left, top) &&
            !touches((Box){shape.width - 1, 0, 1, 1}, left, top))
          AT(input->plane[c], x, y) = AT(input[-1].plane[c], x, y);
      }
    }
  }
  image_free(&scene);
  return clip;
}

static void clip_free(Clip *clip) {
  free_images(clip->clean, FRAMES);
  free_images(clip->input, FRAMES);
}

static GsFilter *run(const Clip *clip, int threads, Image output[FRAMES]) {
  GsFilter *filter = gs_filter_new();
  for (int i = 0; i < FRAMES; i++)
    output[i] = filter_image(filter, &clip->params, clip->format, &clip->input[i], threads, NULL);
  return filter;
}

static int frames_with_a_frozen_middle(const Image output[FRAMES]) {
  int count = 0;
  for (int i = KEY_FRAMES; i < FRAMES; i++)
    count += squared_error_in(&output[i], &output[i - 1], (Box){0, 24, 190, 96}) == 0;
  return count;
}

START_TEST(repeated_blocks_keep_their_output_and_the_rest_is_as_clean) {
  Clip clip = clip_new(_i, _i % 3 ? 8 : 50);
  clip.params.lambda = 0;
  Image output[FRAMES], whole[FRAMES];
  gs_filter_free(run(&clip, 1, output));
  filter_clip(&(ClipRun){clip.format, clip.params, 1, -1, NULL}, clip.input, FRAMES, whole);
  ck_assert_int_ge(frames_with_a_frozen_middle(output), FRAMES - KEY_FRAMES - 4);
  ck_assert_int_eq(frames_with_a_frozen_middle(whole), 0);

  Shape shape = output->shape;
  Box path = {0, shape.height - 64, 112, 64}, corner = {shape.width - 16, 0, 16, 16};
  double errors[2][2] = {0};
  for (int i = KEY_FRAMES; i < FRAMES; i++) {
    for (int k = 0; k < 4; k++)
      errors[k / 2][k % 2] +=
          squared_error_in(k % 2 ? &whole[i] : &output[i], &clip.clean[i], k / 2 ? corner : path);
    double psnr = image_difference(&output[i], &whole[i]).psnr;
    ck_assert_double_gt(psnr, 50);
  }
  ck_assert_double_lt(errors[0][0], 1.1 * errors[0][1]);
  ck_assert_double_lt(errors[1][0], 1.2 * errors[1][1]);
  free_images(output, FRAMES);
  free_images(whole, FRAMES);
  clip_free(&clip);
}
END_TEST

START_TEST(threads_and_vectors_change_no_sample) {
  Clip clip = clip_new(_i, 20);
  clip.params.chroma = _i % 3;
  clip.params.grain = _i % 5 ? 0 : 0.5;
  Image output[FRAMES], other[FRAMES];
  gs_filter_free(run(&clip, 1, output));
  clip.params.simd = GS_SIMD_NONE;
  gs_filter_free(run(&clip, 2 + _i, other));
  ck_assert_int_gt(frames_with_a_frozen_middle(output), 0);
  for (int i = 0; i < FRAMES; i++)
    ck_assert_double_eq(image_difference(&output[i], &other[i]).largest, 0);
  free_images(output, FRAMES);
  free_images(other, FRAMES);
  clip_free(&clip);
}
END_TEST

/* The last frame comes again: first as it was, and then with a changed setting. */
START_TEST(a_new_setting_shows_everywhere_at_once) {
  Clip clip = clip_new(_i, 20);
  Image output[FRAMES], whole[FRAMES];
  GsFilter *filter = run(&clip, 1, output);
  const Image *last = &clip.input[FRAMES - 1];
  Image again = filter_image(filter, &clip.params, clip.format, last, 1, NULL);
  ck_assert_double_eq(image_difference(&again, &output[FRAMES - 1]).largest, 0);

  clip.params.lambda = 3;
  Image changed = filter_image(filter, &clip.params, clip.format, last, 1, NULL);
  filter_clip(&(ClipRun){clip.format, clip.params, 1, -1, NULL}, clip.input, FRAMES, whole);
  ck_assert_double_gt(image_difference(&changed, &whole[FRAMES - 1]).psnr,
                      image_difference(&again, &whole[FRAMES - 1]).psnr + 3);
  image_free(&again);
  image_free(&changed);
  gs_filter_free(filter);
  free_images(output, FRAMES);
  free_images(whole, FRAMES);
  clip_free(&clip);
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("repeats");
  tcase_add_loop_test(tests, repeated_blocks_keep_their_output_and_the_rest_is_as_clean, 0,
                      2 * COUNT(formats));
  tcase_add_loop_test(tests, threads_and_vectors_change_no_sample, 0, 6);
  tcase_add_loop_test(tests, a_new_setting_shows_everywhere_at_once, 0, 2);
  return run_suite("adaptive", tests);
}
