/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Every instruction set that runs here, at any thread count and stride, must give the bytes of
 * plain C on one thread: seeded cases for each method and format. gms3 is also held to the
 * reference, since this is the one test that runs on emulated processors. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/frame.h"
#include "support/gms3_reference.h"

enum { FRAMES = 2 };

typedef struct Case {
  const char *format;
  GsParams params;
  GsScan scan;
  Image input[FRAMES];
} Case;

#define PICK(rng, ...)                                                                             \
  pick(rng, (double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / sizeof(double))
static double pick(Rng *rng, const double *values, size_t count) {
  return values[rng_below(rng, (int)count)];
}

/* So that brighten has something to lift. The brightest samples stay, as lamps. */
static void darken(Image *image) {
  for (int c = 0; c < (image->shape.family == FAMILY_RGB ? 3 : 1); c++) {
    Plane *plane = &image->plane[c];
    for (int i = 0; i < plane->width * plane->height; i++)
      plane->v[i] /= plane->v[i] < 0.9 * shape_max(image->shape) ? 4 : 1;
  }
  image_round(image);
}

static Case make_case(Rng *rng, GsMethodId method, const char *format) {
  Case c = {.format = format, .params = gs_params_default()};
  c.params.method = method;
  c.params.alpha = PICK(rng, -1, -1, -1, 0, 0.01, 2, 100);
  c.params.lambda = PICK(rng, -1, -1, -1, 0, 1, 100);
  c.params.sigma = PICK(rng, -1, -1, -1, 0, 5, 100);
  c.params.chroma = rng_below(rng, 4) > 0;
  c.params.view = (GsView)PICK(rng, 0, 0, 0, 0, 0, GS_VIEW_NOISE, GS_VIEW_SPLIT, GS_VIEW_GRAPH);
  c.params.effort = rng_below(rng, 2);
  c.params.brighten = PICK(rng, 0, 0, 0.4, 1);
  c.params.grain = PICK(rng, 0, 0, 0.4, 1);
  c.params.grid_mesh = rng_below(rng, 4);
  c.params.grid_mapping = rng_below(rng, 2);
  c.params.grid_connectivity = 4 << rng_below(rng, 2);
  c.scan = rng_below(rng, 4) ? GS_SCAN_PROGRESSIVE : GS_SCAN_INTERLEAVED;

  bool slow = method == GS_METHOD_GRID;             /* above all under emulation */
  bool long_rows = rng_below(rng, 8) == 0 && !slow; /* past one vector of a bit plane */
  int width = long_rows ? 505 + rng_below(rng, 40) : 1 + rng_below(rng, slow ? 70 : 100);
  int height = 1 + rng_below(rng, long_rows ? 4 : slow ? 12 : 28);
  Shape shape = format_shape(format, width, height, rng_below(rng, 2));
  Pattern pattern = rng_below(rng, PATTERN_COUNT);
  for (int i = 0; i < FRAMES; i++)
    c.input[i] = image_pattern(shape, pattern, rng_next(rng));
  for (int i = 0; i < FRAMES && c.params.brighten > 0; i++)
    darken(&c.input[i]);
  return c;
}

/* The last frame's output. Its padding is checked, and the kernels must say that they ran. */
static bool run_case(const Case *c, GsSimd simd, int threads, Rng *rng, Frame *out,
                     GsReport *report) {
  GsParams params = c->params;
  params.simd = simd;
  GsExecutor executor = test_executor(threads);
  GsFilter *filter = gs_filter_new();
  Frame in = frame_new(c->format, c->input[0].shape, rng_below(rng, 9), 0x77);
  *out = frame_new(c->format, c->input[0].shape, rng_below(rng, 9), (uint8_t)rng_next(rng));
  bool ok = true;
  for (int i = 0; i < FRAMES && ok; i++) {
    frame_put(&in, &c->input[i]);
    ok = gs_filter_run(filter, &params, &in.picture, &out->picture, c->scan, &executor, report) ==
         GS_OK;
  }
  frame_free(&in);
  gs_filter_free(filter);
  return ok && report->simd == simd && frame_padding_intact(out);
}

static bool matches_reference(const Case *c, const Frame *out, double sigma) {
  if (c->params.method != GS_METHOD_GMS3 || c->params.view != GS_VIEW_OUTPUT ||
      c->scan != GS_SCAN_PROGRESSIVE || c->params.lambda > 1 || !holds_any_image(c->format))
    return true;
  Gms3Settings settings = {false, c->params.alpha < 0 ? 4.43 : c->params.alpha,
                           c->params.lambda < 0 ? 0.16 : c->params.lambda, sigma, c->params.chroma};
  Image result = frame_get(out);
  double error = gms3_reference_error(&c->input[FRAMES - 1], &result, settings);
  image_free(&result);
  return error <= shape_per_code(out->shape);
}

static bool check_case(const Case *c, Rng *rng) {
  Frame plain, other;
  GsReport expected = {0}, report = {0};
  const char *fault = NULL;
  if (!run_case(c, GS_SIMD_NONE, 1, rng, &plain, &expected) ||
      !matches_reference(c, &plain, expected.sigma))
    fault = "plain C on one thread";
  for (GsSimd simd = GS_SIMD_NONE; simd < GS_SIMD_COUNT && !fault; simd++) {
    if (gs_simd_resolve(simd) != simd)
      continue;
    int threads = (int)PICK(rng, 1, 2, 3, 7, 64);
    if (!run_case(c, simd, threads, rng, &other, &report) || !frames_equal(&plain, &other) ||
        report.sigma != expected.sigma)
      fault = gs_simd_name(simd);
    frame_free(&other);
  }
  if (fault)
    printf("FAILED with %s: %s %s %dx%d alpha %g lambda %g sigma %g view %d scan %d\n", fault,
           gs_method_info(c->params.method)->name, c->format, plain.shape.width, plain.shape.height,
           c->params.alpha, c->params.lambda, c->params.sigma, c->params.view, c->scan);
  frame_free(&plain);
  return !fault;
}

/* Whether an earlier format gives methods the same rows. */
static bool repeats_a_shape(int index) {
  Shape own = format_shape(gs_format_name(gs_format_at(index)), 1, 1, false);
  for (int f = 0; f < index; f++) {
    Shape other = format_shape(gs_format_name(gs_format_at(f)), 1, 1, false);
    if (own.family == other.family && own.depth == other.depth && own.sub_x == other.sub_x &&
        own.sub_y == other.sub_y)
      return true;
  }
  return false;
}

int main(int argc, char **argv) {
  GsMethodId method = 0;
  while (argc > 1 && gs_method_info(method) && strcmp(gs_method_info(method)->name, argv[1]) != 0)
    method++;
  if (argc < 3 || !gs_method_info(method)) {
    printf("usage: test-kernels METHOD CASES-PER-FORMAT [SEED]\n");
    return EXIT_FAILURE;
  }
  long rounds = strtol(argv[2], NULL, 10);
  if (getenv("GS_EMULATED")) /* an emulator is slow */
    rounds = (rounds + 2) / 3;
  Rng rng = {argc > 3 ? strtoull(argv[3], NULL, 10) : method};
  printf("Instruction sets:");
  for (GsSimd simd = GS_SIMD_NONE; simd < GS_SIMD_COUNT; simd++)
    printf(gs_simd_resolve(simd) == simd ? " %s" : " (%s skipped)", gs_simd_name(simd));
  printf("\n");

  const char *expected = getenv("GS_EXPECT_SIMD");
  const char *best = gs_simd_name(gs_simd_resolve(GS_SIMD_AUTO));
  if (expected && strcmp(expected, best) != 0) {
    printf("FAILED: expected %s to be chosen, not %s\n", expected, best);
    return EXIT_FAILURE;
  }

  int cases = 0, failed = 0;
  for (int f = 0; gs_format_at(f); f++) {
    if (method == GS_METHOD_GRID && repeats_a_shape(f))
      continue; /* grid is slow under emulation, and the other methods cover every layout */
    for (int round = 0; round < rounds; round++, cases++) {
      Case c = make_case(&rng, method, gs_format_name(gs_format_at(f)));
      failed += !check_case(&c, &rng);
      for (int i = 0; i < FRAMES; i++)
        image_free(&c.input[i]);
    }
  }
  printf("%d of %d cases agree\n", cases - failed, cases);
  return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
