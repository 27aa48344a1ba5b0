/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the method does to single pictures, and what it leaves alone. */
#include <math.h>

#include "methods/adaptive/reference.h"
#include "methods/adaptive/scenes.h"
#include "support/suite.h"

static double column_mean(const Image *image, int x) {
  double sum = 0;
  for (int y = 0; y < image->shape.height; y++)
    sum += AT(image->plane[0], x, y);
  return sum / image->shape.height;
}

static Image soft_edge(double blur) {
  Image edge = draw_grey(128, 128, flat_scene);
  EACH_PIXEL(edge.plane[0], x, y) {
    AT(edge.plane[0], x, y) = 120 + 60 * erf((x - 63.5) / blur / sqrt(2));
  }
  return edge;
}

static double edge_slope(const Image *edge) {
  return column_mean(edge, 64) - column_mean(edge, 63);
}

START_TEST(a_soft_edge_gets_steeper_and_cleaner_without_a_halo) {
  static const double blurs[] = {0.8, 1.2, 2};
  Rng rng = {_i};
  GsParams params = adaptive_params();
  Image edge = soft_edge(blurs[_i]), out = filter_noisy(NULL, &params, "GRAY8", &edge, 5, &rng);
  ck_assert_double_gt(edge_slope(&out), 1.05 * edge_slope(&edge));
  for (Box flat = {0, 0, 52, 128}; flat.x < 128; flat.x += 76)
    ck_assert_double_le(sqrt(squared_error_in(&out, &edge, flat)), 5 / 2.0);
  for (int x = 0; x < 128; x++)
    ck_assert_double_lt(fabs(column_mean(&out, x) - 120), 60 + 12);
  image_free(&edge);
  image_free(&out);
}
END_TEST

/* Strokes one pixel wide, in letters of 6x9. */
static Image text(double paper, double ink) {
  Image page = draw_grey(192, 128, flat_scene);
  EACH_PIXEL(page.plane[0], x, y) {
    Rng letter = {y / 9 * 100 + x / 6};
    uint32_t strokes = rng_next(&letter), u = x % 6, v = y % 9;
    bool upright = u % 2 == 0 && strokes >> (u + v / 4) & 1,
         level = v % 3 == 0 && strokes >> (8 + v) & 1;
    AT(page.plane[0], x, y) = u < 5 && v < 7 && (upright || level) ? ink : paper;
  }
  return page;
}

START_TEST(text_stays_crisp) {
  static const double colours[][2] = {{255, 0}, {0, 255}, {200, 60}, {90, 140}};
  Image page = text(colours[_i][0], colours[_i][1]);
  GsParams params = adaptive_params();
  for (int sharpened = 0; sharpened < 2; sharpened++) {
    params.lambda = sharpened;
    Image out = filter_image(NULL, &params, "GRAY8", &page, 1, NULL);
    double contrast = colours[_i][1] - colours[_i][0];
    EACH_PIXEL(page.plane[0], x, y) {
      double in = AT(page.plane[0], x, y), towards_ink = (AT(out.plane[0], x, y) - in) / contrast;
      double gained = in == colours[_i][1] ? towards_ink : -towards_ink;
      if (gained < 0 || gained > 0.35 * sharpened)
        ck_abort_msg("contrast changed by %g at %d, %d", gained, x, y);
    }
    image_free(&out);
  }
  image_free(&page);
}
END_TEST

START_TEST(a_clean_picture_is_kept) {
  Image clean = draw(format_shape("RGB", 256, 192, false), shaded_scene, 0, 0);
  image_round(&clean);
  GsParams params = adaptive_params();
  params.lambda = 0;
  Image out = filter_image(NULL, &params, "RGB", &clean, 1, NULL);
  ck_assert_double_ge(image_difference(&out, &clean).psnr, 42);
  image_free(&clean);
  image_free(&out);
}
END_TEST

/* As a codec leaves noise: gone from most 8x8 blocks, and a few low frequencies in the others. */
START_TEST(coded_noise_is_not_sharpened) {
  Rng rng = {1};
  Image clean = draw_grey(256, 192, flat_scene), coded = image_copy(&clean);
  for (int block = 0; block < 32 * 24; block++) {
    double strength = rng_below(&rng, 2) * 3 * rng_normal(&rng);
    int u = 1 + rng_below(&rng, 3), v = rng_below(&rng, 4);
    for (int y = 0; y < 8; y++)
      for (int x = 0; x < 8; x++)
        AT(coded.plane[0], block % 32 * 8 + x, block / 32 * 8 + y) +=
            strength * cos(PI * u * (x + 0.5) / 8) * cos(PI * v * (y + 0.5) / 8);
  }
  image_round(&coded);
  GsParams params = adaptive_params();
  Image out = filter_image(NULL, &params, "GRAY8", &coded, 1, NULL);
  ck_assert_double_le(squared_error(&out, &clean), squared_error(&coded, &clean));
  image_free(&clean);
  image_free(&coded);
  image_free(&out);
}
END_TEST

START_TEST(flat_pictures_stay_exact) {
  Rng rng = {_i};
  for (int i = 0; gs_format_at(i); i++) {
    const char *format = gs_format_name(gs_format_at(i));
    Image flat = image_new(format_shape(format, 21, 18, _i % 2));
    for (int c = 0; c < flat.channels; c++) {
      int codes = 1 << flat.shape.depth,
          code = _i < 2 ? rng_below(&rng, codes) : rng_below(&rng, 2) * (codes - 1);
      EACH_PIXEL(flat.plane[c], x, y) { AT(flat.plane[c], x, y) = code; }
    }
    GsParams params = adaptive_params();
    params.sigma = 20;
    GsFilter *filter = gs_filter_new();
    for (int frame = 0; frame < 4; frame++) {
      Image out = filter_image(filter, &params, format, &flat, 1, NULL);
      ck_assert_msg(image_difference(&out, &flat).largest == 0, "%s", format);
      image_free(&out);
    }
    gs_filter_free(filter);
    image_free(&flat);
  }
}
END_TEST

START_TEST(legal_video_stays_legal) {
  Image bars = image_new(format_shape("I420", 64, 48, true));
  for (int c = 0; c < 3; c++)
    EACH_PIXEL(bars.plane[c], x, y) {
      AT(bars.plane[c], x, y) = (x / 3 + y / 5) % 3 ? 16 : c ? 240 : 235;
    }
  GsParams params = adaptive_params();
  params.sigma = 25;
  params.lambda = 20;
  Image out = filter_image(NULL, &params, "I420", &bars, 1, NULL);
  for (int c = 0; c < 3; c++)
    EACH_PIXEL(out.plane[c], x, y) {
      double value = AT(out.plane[c], x, y);
      ck_assert(value >= 16 && value <= (c ? 240 : 235));
    }
  image_free(&bars);
  image_free(&out);
}
END_TEST

START_TEST(alpha_and_lambda_act_steadily) {
  static const double steps[] = {0, 0.25, 0.5, 1, 2};
  Image edge = soft_edge(1.5);
  double noise = INFINITY, slope = 0;
  for (int i = 0; i < COUNT(steps); i++) {
    GsParams smoothing = adaptive_params(), sharpening = adaptive_params();
    smoothing.alpha = sharpening.lambda = steps[i];
    smoothing.lambda = 0;
    Image smooth = filter_noisy(NULL, &smoothing, "GRAY8", &edge, 5, &(Rng){1});
    Image sharp = filter_noisy(NULL, &sharpening, "GRAY8", &edge, 2, &(Rng){1});
    double left = squared_error_in(&smooth, &edge, (Box){0, 0, 52, 128});
    ck_assert_double_lt(left, 0.9 * noise);
    ck_assert_double_gt(edge_slope(&sharp), 1.02 * slope);
    noise = left;
    slope = edge_slope(&sharp);
    image_free(&smooth);
    image_free(&sharp);
  }
  image_free(&edge);
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("stills");
  tcase_add_loop_test(tests, a_soft_edge_gets_steeper_and_cleaner_without_a_halo, 0, 3);
  tcase_add_loop_test(tests, text_stays_crisp, 0, 4);
  tcase_add_test(tests, a_clean_picture_is_kept);
  tcase_add_test(tests, coded_noise_is_not_sharpened);
  tcase_add_loop_test(tests, flat_pictures_stay_exact, 0, 4);
  tcase_add_test(tests, legal_video_stays_legal);
  tcase_add_test(tests, alpha_and_lambda_act_steadily);
  return run_suite("adaptive", tests);
}
