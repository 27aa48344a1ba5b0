/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The promise of docs/adaptive.md, on random clips and with random tables. Its numbers are written
 * out here, so that a change to the library's constants fails. */
#include <math.h>

#include "methods/adaptive/ahead.h"
#include "methods/adaptive/scenes.h"
#include "methods/adaptive/stream.h"
#include "support/suite.h"

#define SQUARE_BOUND 2.0 /* standard deviations of the noise, as a root mean square */
#define SAMPLE_BOUND 5.5
#define MIN_NOISE 0.5   /* 8-bit codes */
#define MAX_RATIO 4.0   /* of the noise anywhere to the reported sigma */
#define ARITHMETIC 1.04 /* the guard measures in eighths of a standard deviation */
#define FRAMES 7

static double between(Rng *rng, double low, double high) {
  return low + (high - low) * rng_uniform(rng);
}

static double log_between(Rng *rng, double low, double high) {
  return exp(between(rng, log(low), log(high)));
}

/* ---- Random clips ---- */

typedef struct Clip {
  Rng rng;
  const char *format;
  Shape shape;
  Scene *scene;
  double sigma, speed;
  Image things; /* what has appeared, added to the scene */
} Clip;

static Clip clip_new(int seed) {
  static Scene *const scenes[] = {flat_scene, shaded_scene, other_scene};
  int formats = 1;
  while (exact_format_at(formats))
    formats++;
  Clip clip = {.rng = {seed}, .format = gs_format_name(exact_format_at(seed / 2 % formats))};
  int width = 9 + rng_below(&clip.rng, 64), height = 9 + rng_below(&clip.rng, 48);
  clip.shape = format_shape(clip.format, width, height, rng_below(&clip.rng, 2));
  clip.scene = scenes[rng_below(&clip.rng, COUNT(scenes))];
  clip.sigma = rng_below(&clip.rng, 4) ? log_between(&clip.rng, 0.3, 25) : 0;
  clip.speed = rng_below(&clip.rng, 2) * between(&clip.rng, 0, 3);
  clip.things = image_new(clip.shape);
  return clip;
}

/* Dots, strokes and patches of any contrast come and go, in one channel or in all. */
static void change_things(Clip *clip) {
  Rng *rng = &clip->rng;
  for (int c = 0; c < clip->things.channels && rng_below(rng, 3) == 0; c++)
    plane_fill(&clip->things.plane[c], 0);
  for (int count = rng_below(rng, 8); count > 0; count--) {
    Plane *plane = &clip->things.plane[rng_below(rng, clip->things.channels)];
    double contrast = log_between(rng, 3, 250) * (rng_below(rng, 2) ? 1 : -1);
    int left = rng_below(rng, plane->width), top = rng_below(rng, plane->height);
    int right = left + (int)log_between(rng, 1, 40), bottom = top + (int)log_between(rng, 1, 40);
    EACH_PIXEL(*plane, x, y) {
      if (x >= left && x < right && y >= top && y < bottom)
        AT(*plane, x, y) = contrast * shape_per_code(clip->shape);
    }
  }
}

static void add_things(const Clip *clip, Image *image) {
  for (int c = 0; c < image->channels; c++)
    EACH_PIXEL(image->plane[c], x, y) {
      AT(image->plane[c], x, y) += AT(clip->things.plane[c], x, y);
    }
}

static Image next_frame(Clip *clip, int frame) {
  if (frame > 2)
    change_things(clip);
  Image image = draw(clip->shape, clip->scene, clip->speed * frame, 0);
  add_things(clip, &image);
  image_add_noise(&image, clip->sigma, &clip->rng);
  return image;
}

/* ---- The bound ---- */

/* What was removed from a channel as the method sees it, in 8-bit codes. */
static double removed_at(const Image *input, const Image *output, int c, int x, int y) {
  static const double opponent[3][3] = {
      {1 / 3.0, 1 / 3.0, 1 / 3.0}, {0.5, 0, -0.5}, {0.25, -0.5, 0.25}};
  double sum = 0;
  for (int k = 0; k < input->channels; k++) {
    double share = input->shape.family == FAMILY_RGB ? opponent[c][k] : k == c;
    sum += share ? share * (AT(input->plane[k], x, y) - AT(output->plane[k], x, y)) : 0;
  }
  return ldexp(sum, 8 - input->shape.depth);
}

/* RGB is clipped after the guard, one colour at a time, which moves all three of its channels. */
static bool is_clipped_rgb(const Image *output, int x, int y) {
  Shape shape = output->shape;
  double low = shape.limited ? 16 * shape_per_code(shape) : 0;
  double high = shape.limited ? 235 * shape_per_code(shape) : shape_max(shape);
  bool clipped = false;
  for (int c = 0; c < 3 && shape.family == FAMILY_RGB; c++)
    clipped |= AT(output->plane[c], x, y) <= low || AT(output->plane[c], x, y) >= high;
  return clipped;
}

/* `noise` is in 8-bit codes. Returns the largest square's root mean square over its bound. */
static double assert_bound(const Image *input, const Image *output, double noise, GsEffort effort) {
  double rounding = fmax(ldexp(0.5, 8 - input->shape.depth), 0.125), largest = 0;
  noise = ARITHMETIC * fmax(noise, MIN_NOISE);
  for (int c = 0; c < input->channels; c++) {
    const Plane *plane = &input->plane[c];
    int first = first_square_row(&(Given){.fast = effort == GS_EFFORT_FAST}, c);
    double square = 0, sample = 0;
    for (int top = first; top < plane->height; top += 4) {
      for (int left = 0; left < plane->width; left += 4) {
        double sum = 0;
        for (int i = 0; i < 16; i++) {
          int x = left + i % 4, y = top + i / 4;
          if (x >= plane->width || y < 0 || y >= plane->height || is_clipped_rgb(output, x, y))
            continue;
          sum += pow(removed_at(input, output, c, x, y), 2);
          sample = fmax(sample, fabs(removed_at(input, output, c, x, y)));
        }
        square = fmax(square, sqrt(sum / 16));
      }
    }
    ck_assert_double_le(square, SQUARE_BOUND * noise + rounding);
    ck_assert_double_le(sample, SAMPLE_BOUND * noise + rounding);
    largest = fmax(largest, square / (SQUARE_BOUND * noise));
  }
  return largest;
}

/* ---- Random tables ---- */

enum { MOST_OUTPUTS = GS_EXPERTS * GS_MODEL_WIDTH };

typedef struct Table {
  GsAdaptiveWeights weights;
  int16_t values[6][MOST_OUTPUTS * GS_INPUTS], biases[6][MOST_OUTPUTS];
} Table;

/* A greedy table keeps all the history and smooths all that it can, whatever it sees. It has
 * random numbers of its own, so that a table's size does not change the clip. */
static void fill_table(Table *table, const GsAdaptiveWeights *trained, bool greedy, int seed) {
  Rng *rng = &(Rng){10000 + seed};
  GsAdaptiveWeights *weights = &table->weights;
  *weights = *trained;
  GsLayer *layers[] = {&weights->gate, &weights->frame, &weights->input,
                       &weights->near, &weights->wide,  &weights->output};
  double size = greedy ? 0 : log_between(rng, 0.05, 0.8);
  for (int i = 0; i < COUNT(layers); i++) {
    for (int k = 0; k < layers[i]->inputs * layers[i]->outputs; k++)
      table->values[i][k] = (int16_t)ldexp(between(rng, -size, size), GS_WEIGHT_BITS);
    for (int k = 0; k < layers[i]->outputs; k++) {
      bool change = layers[i] == &weights->output && k % GS_OUTPUTS < GS_OUT_LUMA_THRESHOLD;
      table->biases[i][k] = gs_value((float)(!greedy ? between(rng, -4, 4) : change ? -8 : 3));
    }
    layers[i]->weights = table->values[i];
    layers[i]->biases = table->biases[i];
  }
  if (greedy)
    weights->blotchy = 0;
  for (int i = 0; i < 2 * GS_MODEL_WIDTH * 9; i++)
    weights->taps[i % 2][i / 2 / 9][i / 2 % 9] = (int16_t)between(rng, -32767, 32767);
  for (int group = 0; group < 2 * GS_EXPERTS; group++)
    for (int i = 0; i < GS_SCALES * 16; i++)
      weights->thresholds[group][i / 16][i % 16] = (float)between(rng, greedy ? 3 : -2, 5);
}

/* The noise is dictated and even, so the bound is known at every pixel. */
START_TEST(no_table_removes_more_than_the_noise_allows) {
  enum { TRAINED, RANDOM, GREEDY } kind = _i % 3;
  Clip clip = clip_new(_i);
  double alpha = rng_below(&clip.rng, 2) ? 1 : log_between(&clip.rng, 0.3, 4);
  Model model = {fmax(clip.sigma, 0.2), 0, alpha, 0, rng_below(&clip.rng, 6) > 0, _i % 2};
  Stream stream = stream_new(clip.format, clip.shape, &model);
  Table table;
  if (kind != TRAINED) {
    fill_table(&table, stream.weights, kind == GREEDY, _i);
    stream.weights = &table.weights;
  }
  double largest = 0;
  for (int frame = 0; frame < FRAMES; frame++) {
    Image input = next_frame(&clip, frame), output = stream_filter(&stream, &input);
    largest =
        fmax(largest, assert_bound(&input, &output, model.sigma * fmax(alpha, 1), model.effort));
    image_free(&input);
    image_free(&output);
  }
  if (kind == GREEDY) /* or the case would not have tried the guard */
    ck_assert_double_gt(largest, 0.25);
  stream_free(&stream);
  image_free(&clip.things);
}
END_TEST

/* Through the driver, whatever the noise model makes of the clip. */
START_TEST(the_reported_sigma_bounds_what_is_removed) {
  Clip clip = clip_new(1000 + _i);
  GsParams params = adaptive_params();
  params.lambda = 0;
  params.effort = _i % 2;
  params.alpha = rng_below(&clip.rng, 2) ? 1 : log_between(&clip.rng, 0.3, 4);
  params.sigma = rng_below(&clip.rng, 3) ? -1 : log_between(&clip.rng, 0.1, 10);
  params.noise_interval = (unsigned[]){30, 30, 1, 0}[rng_below(&clip.rng, 4)];
  GsFilter *filter = gs_filter_new();
  for (int frame = 0; frame < FRAMES; frame++) {
    GsReport report;
    Image input = next_frame(&clip, frame);
    Image output = filter_image(filter, &params, clip.format, &input, 1, &report);
    double sigma = ldexp(report.sigma * shape_per_level(clip.shape), 8 - clip.shape.depth);
    assert_bound(&input, &output, MAX_RATIO * sigma * fmax(params.alpha, 1), params.effort);
    image_free(&input);
    image_free(&output);
  }
  gs_filter_free(filter);
  image_free(&clip.things);
}
END_TEST

/* The noise is frozen, so only the blocks in which things come and go are filtered again. */
START_TEST(the_bound_holds_where_blocks_repeat) {
  Clip clip = clip_new(4000 + _i);
  clip.format = _i / 2 % 2 ? "NV12" : "Y444";
  clip.shape = format_shape(clip.format, 230 + _i, 330 + _i, true);
  image_free(&clip.things);
  clip.things = image_new(clip.shape);
  GsParams params = adaptive_params();
  params.lambda = 0;
  params.effort = _i % 2;
  params.sigma = _i % 3 ? -1 : 1;
  Image scene = draw(clip.shape, clip.scene, 0, 0),
        noisy = with_noise(&scene, clip.sigma, &clip.rng);
  GsFilter *filter = gs_filter_new();
  for (int frame = 0; frame < FRAMES; frame++) {
    change_things(&clip);
    Image input = image_copy(&noisy);
    add_things(&clip, &input);
    image_round(&input);
    GsReport report;
    Image output = filter_image(filter, &params, clip.format, &input, 1, &report);
    assert_bound(&input, &output, MAX_RATIO * report.sigma * shape_per_level(clip.shape),
                 params.effort);
    image_free(&input);
    image_free(&output);
  }
  gs_filter_free(filter);
  image_free(&scene);
  image_free(&noisy);
  image_free(&clip.things);
}
END_TEST

/* Things are about to appear and to go, and must not do so early. */
START_TEST(no_table_takes_more_from_later_frames) {
  Clip clip = clip_new(2000 + _i);
  Model model = {fmax(clip.sigma, 0.2), 0, 1, 0, 1, _i % 2};
  Stream stream = stream_new(clip.format, clip.shape, &model);
  Table table;
  if (_i % 3) {
    fill_table(&table, stream.weights, _i % 3 == 2, _i);
    stream.weights = &table.weights;
  }
  Image input[FRAMES];
  for (int frame = 0; frame < FRAMES; frame++)
    input[frame] = next_frame(&clip, frame);
  for (int frame = 1; frame < FRAMES - 1; frame++) {
    Image output = stream_filter_ahead(&stream, input + frame, FRAMES - frame, NULL);
    assert_bound(&input[frame], &output, model.sigma, model.effort);
    image_free(&output);
  }
  free_images(input, FRAMES);
  stream_free(&stream);
  image_free(&clip.things);
}
END_TEST

START_TEST(the_reported_sigma_bounds_what_later_frames_change) {
  Clip clip = clip_new(3000 + _i);
  Image input[FRAMES], output[FRAMES];
  GsReport reports[FRAMES];
  ClipRun run = {clip.format, adaptive_params(), 1, -1, reports};
  run.params.lambda = 0;
  run.params.effort = _i % 2;
  run.params.lookahead = 1 + rng_below(&clip.rng, 8);
  run.params.noise_interval = (unsigned[]){30, 30, 1, 0}[rng_below(&clip.rng, 4)];
  for (int frame = 0; frame < FRAMES; frame++)
    input[frame] = next_frame(&clip, frame);
  filter_clip(&run, input, FRAMES, output);
  for (int frame = 0; frame < FRAMES; frame++) {
    double sigma = ldexp(reports[frame].sigma * shape_per_level(clip.shape), 8 - clip.shape.depth);
    assert_bound(&input[frame], &output[frame], MAX_RATIO * sigma, run.params.effort);
  }
  free_images(input, FRAMES);
  free_images(output, FRAMES);
  image_free(&clip.things);
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("guard");
  tcase_add_loop_test(tests, no_table_removes_more_than_the_noise_allows, 0, 360);
  tcase_add_loop_test(tests, the_reported_sigma_bounds_what_is_removed, 0, 120);
  tcase_add_loop_test(tests, the_bound_holds_where_blocks_repeat, 0, 12);
  tcase_add_loop_test(tests, no_table_takes_more_from_later_frames, 0, 90);
  tcase_add_loop_test(tests, the_reported_sigma_bounds_what_later_frames_change, 0, 40);
  return run_suite("adaptive", tests);
}
