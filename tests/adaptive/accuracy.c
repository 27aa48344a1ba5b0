/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The method's pixels against the reference, and its motion against the truth. These run it
 * without the driver, so as to dictate the noise and to see the vectors. */
#include <math.h>
#include <string.h>

#include "adaptive/reference.h"
#include "adaptive/scenes.h"
#include "methods/adaptive/layout.h"
#include "support/suite.h"

typedef struct Stream {
  const char *format;
  GsJob job;
  GsNoise noise;
  Motion motion; /* that the last frame found */
} Stream;

static void *zeroed(size_t size) {
  size += -size % GS_ALIGN;
  void *memory = aligned_alloc(GS_ALIGN, size);
  ck_assert_ptr_nonnull(memory);
  return memset(memory, 0, size);
}

static Stream stream_new(const char *format, Shape shape, const Model *model) {
  const GsMethod *method = gs_method(GS_METHOD_ADAPTIVE);
  GsPicture picture = {
      .format = gs_format_find(format), .width = shape.width, .height = shape.height};
  Stream stream = {format, .job = {.params = adaptive_params(),
                                   .simd = gs_simd_resolve(GS_SIMD_AUTO),
                                   .history = zeroed(method->history_size(&picture)),
                                   .fresh = true,
                                   .work = zeroed(method->work_size(&picture)),
                                   .scratch = zeroed(method->scratch_size(&picture)),
                                   .slices = 1}};
  stream.job.rows = gs_row_kernels(stream.job.simd);
  stream.job.params.alpha = model->alpha;
  stream.job.params.lambda = model->lambda;
  stream.job.params.temporal = model->temporal;

  AdNoise noise = {.leeway = 1, .crispness = model->crispness};
  memcpy(noise.gain, model->gain, sizeof noise.gain);
  for (int c = 0; c < 3; c++)
    for (int k = 0; k < AD_CLASSES; k++)
      noise.spectrum[c][k] = AD_PER_CODE * model->spectrum[c][k];
  memcpy(stream.noise.detail, &noise, sizeof noise);
  return stream;
}

static void stream_free(Stream *stream) {
  free(stream->job.history);
  free(stream->job.work);
  free(stream->job.scratch);
}

static Image stream_filter(Stream *stream, const Image *input) {
  Frame src = frame_new(stream->format, input->shape, 0, 0);
  Frame dst = frame_new(stream->format, input->shape, 0, 0);
  frame_put(&src, input);
  stream->job.src = src.picture;
  stream->job.dst = dst.picture;
  gs_method(GS_METHOD_ADAPTIVE)->filter(&stream->job, &stream->noise);
  stream->job.fresh = false;

  AdFrame frame = {.job = &stream->job};
  ad_lay_out(&frame, ((const AdHistory *)stream->job.history)->newest);
  stream->motion = (Motion){frame.blocks_x, (const int16_t(*)[2])frame.vectors};
  Image output = frame_get(&dst);
  frame_free(&src);
  frame_free(&dst);
  return output;
}

static const Model white = {
    .spectrum = {{5, 5, 5, 5, 5, 5, 5, 5}, {5, 5, 5, 5, 5, 5, 5, 5}, {5, 5, 5, 5, 5, 5, 5, 5}},
    .gain = {1, 1, 1, 1, 1},
    .alpha = 1,
    .lambda = 1,
    .temporal = 1};
static const Model coloured = {
    .spectrum = {{9, 7, 6, 5, 4, 10, 8, 11}, {7, 6, 5, 4, 3, 8, 7, 9}, {5, 6, 6, 5, 4, 6, 5, 7}},
    .gain = {0.5, 0.9, 1, 0.8, 0.6},
    .crispness = 0.22,
    .alpha = 1.4,
    .lambda = 1.5,
    .temporal = 0.7};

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

START_TEST(pixels_match_the_reference) {
  Shape shape =
      format_shape(cases[_i].format, cases[_i].width, cases[_i].height, cases[_i].limited);
  Stream stream = stream_new(cases[_i].format, shape, cases[_i].model);
  Past past = {0};
  Rng rng = {_i};
  for (int frame = 0; frame < 5; frame++) {
    Image input = draw(shape, shaded_scene, 1.3 * frame, -0.6 * frame);
    add_bars(&input, frame);
    image_add_noise(&input, 5, &rng);
    Image output = stream_filter(&stream, &input);
    Image expected = reference_frame(&past, &input, cases[_i].model, stream.motion);
    /* In 8-bit codes, where rounding alone gives up to 0.5, and 0.29 on average. */
    double code = shape_per_code(shape);
    ck_assert_double_le(image_difference(&output, &expected).largest / code, 2);
    ck_assert_double_le(sqrt(squared_error(&output, &expected)) / code,
                        shape.width * shape.height > 100 ? 0.38 : 0.6);
    image_free(&input);
    image_free(&output);
    image_free(&expected);
  }
  past_free(&past);
  stream_free(&stream);
}
END_TEST

static const double pans[][2] = {{0, 0}, {0.4, 0}, {-1.25, 0.7}, {3, -2}, {-9.5, 6.25}, {20, 3}};

/* Along a straight edge any vector is as good as the true one, so this compares what they fetch. */
static double fetch_error(double left, double top, const int16_t vector[2], const double pan[2]) {
  double sum = 0;
  EACH_PIXEL(((Box){0, 0, 16, 16}), x, y) {
    sum += pow(shaded_scene(left + x + vector[0] / 16.0, top + y + vector[1] / 16.0) -
                   shaded_scene(left + x + pan[0], top + y + pan[1]),
               2);
  }
  return sqrt(sum / 256);
}

START_TEST(vectors_follow_a_pan) {
  Shape shape = format_shape("GRAY8", 192, 128, false);
  Stream stream = stream_new("GRAY8", shape, &white);
  Rng rng = {_i};
  for (int frame = 0; frame < 8; frame++) {
    Image input = draw(shape, shaded_scene, pans[_i][0] * frame, pans[_i][1] * frame);
    image_add_noise(&input, 5, &rng);
    Image output = stream_filter(&stream, &input);
    image_free(&input);
    image_free(&output);
  }
  int right = 0;
  Box inner = {2, 1, 8, 6};
  EACH_PIXEL(inner, x, y) {
    const int16_t *vector =
        stream.motion.vectors[(inner.y + y) * stream.motion.blocks_x + inner.x + x];
    double left = 16 * (inner.x + x) + 6 * pans[_i][0], top = 16 * (inner.y + y) + 6 * pans[_i][1];
    right += fetch_error(left, top, vector, pans[_i]) < 5 / 2.0;
  }
  ck_assert_int_ge(right, inner.width * inner.height * 9 / 10);
  stream_free(&stream);
}
END_TEST

START_TEST(memory_is_under_five_frames) {
  const GsMethod *method = gs_method(GS_METHOD_ADAPTIVE);
  for (int i = 0; gs_format_at(i); i++) {
    GsPicture picture = {.format = gs_format_at(i), .width = 1920, .height = 1080};
    size_t frame = 0;
    for (int c = 0; c < gs_channels(&picture); c++)
      frame += sizeof(int16_t) * gs_channel_width(&picture, c) * gs_channel_height(&picture, c);
    ck_assert_uint_lt(method->history_size(&picture) + method->work_size(&picture) +
                          8 * method->scratch_size(&picture),
                      5 * frame);
  }
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("accuracy");
  tcase_add_loop_test(tests, pixels_match_the_reference, 0, COUNT(cases));
  tcase_add_loop_test(tests, vectors_follow_a_pan, 0, COUNT(pans));
  tcase_add_test(tests, memory_is_under_five_frames);
  return run_suite("adaptive", tests);
}
