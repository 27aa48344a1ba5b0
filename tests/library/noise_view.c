/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* view=noise against the difference between the input and the output with lambda=0. */
#include <math.h>

#include "support/frame.h"
#include "support/suite.h"

static void assert_shows_difference(const Image *view, const Image *input, const Image *denoised) {
  Shape shape = input->shape;
  double code = shape_per_code(shape), grey = (shape_max(shape) + 1) / 2;
  for (int c = 0; c < input->channels; c++) {
    double top = c && shape.family == FAMILY_YUV ? 240 : 235;
    double low = shape.limited ? 16 * code : 0,
           high = shape.limited ? top * code : shape_max(shape);
    int wrong = 0;
    for (int i = 0; i < input->plane[c].width * input->plane[c].height; i++) {
      double removed = input->plane[c].v[i] - denoised->plane[c].v[i];
      wrong += view->plane[c].v[i] != fmin(fmax(grey + 4 * removed, low), high);
    }
    ck_assert_int_eq(wrong, 0);
  }
}

/* The first frame is shown as output: switching the view must keep the history. */
START_TEST(shows_four_times_what_denoising_removed) {
  for (int f = 0; exact_format_at(f); f++) {
    const char *format = gs_format_name(exact_format_at(f));
    GsParams viewed = gs_params_default(), plain = viewed;
    viewed.method = plain.method = _i;
    plain.lambda = plain.dos_chroma_lambda = 0;
    GsFilter *viewer = gs_filter_new(), *denoiser = gs_filter_new();
    for (int frame = 0; frame < 2; frame++) {
      Image input = image_pattern(format_shape(format, 26, 17, f % 2), PATTERN_SCENE, f);
      image_add_noise(&input, 12, &(Rng){frame});
      viewed.view = frame ? GS_VIEW_NOISE : GS_VIEW_OUTPUT;
      Image view = filter_image(viewer, &viewed, format, &input, 1, NULL);
      Image denoised = filter_image(denoiser, &plain, format, &input, 1, NULL);
      if (frame) {
        ck_assert_double_gt(image_difference(&input, &denoised).largest, 0);
        assert_shows_difference(&view, &input, &denoised);
      }
      image_free(&input);
      image_free(&view);
      image_free(&denoised);
    }
    gs_filter_free(viewer);
    gs_filter_free(denoiser);
  }
}
END_TEST

START_TEST(is_plain_grey_when_nothing_is_removed) {
  GsParams params = gs_params_default();
  params.method = _i;
  params.alpha = 0;
  params.view = GS_VIEW_NOISE;
  Image input = image_pattern(format_shape("I420", 40, 24, true), PATTERN_PHOTO, 1);
  Image view = filter_image(NULL, &params, "I420", &input, 2, NULL);
  assert_shows_difference(&view, &input, &input);
  image_free(&input);
  image_free(&view);
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("noise view");
  tcase_add_loop_test(tests, shows_four_times_what_denoising_removed, 0, GS_METHOD_COUNT);
  tcase_add_loop_test(tests, is_plain_grey_when_nothing_is_removed, 0, GS_METHOD_COUNT);
  return run_suite("noise view", tests);
}
