/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=grid against a dense direct solve in double precision. */
#include "driver/params.h"
#include "methods/grid/move.h"
#include "methods/grid/output.h"
#include "reference.h"
#include "settings.h"
#include "support/suite.h"

#include <math.h>

static void smooth_as(Image *image, const GsParams *params) {
  GsGridMesh mesh = params->grid_mesh;
  reference_mesh(image, mesh == GS_MESH_CFOWA || mesh == GS_MESH_CSOWA,
                 mesh == GS_MESH_SOWA || mesh == GS_MESH_CSOWA, params->alpha);
}

static void check_mesh(const char *format, Shape shape, Pattern pattern, int mesh, double theta) {
  GsParams params = grid_params(mesh, theta, 0);
  Image image = image_pattern(shape, pattern, 1);
  Image result = filter_image(NULL, &params, format, &image, 2, NULL);
  smooth_as(&image, &params);
  /* Half a code is rounding. */
  double error = (image_difference(&image, &result).largest - 0.5) / shape_per_level(shape);
  ck_assert_msg(error < 0.5, "%s %dx%d, mesh %d at %g: %g levels off", format, shape.width,
                shape.height, mesh, theta, error);
  image_free(&image);
  image_free(&result);
}

START_TEST(mesh_agrees_in_every_format) {
  const char *format = format_name(_i);
  for (int mesh = 0; mesh < 4; mesh++)
    check_mesh(format, format_shape(format, 13, 11, (_i + mesh) & 1), PATTERN_PHOTO, mesh,
               mesh < 2 ? 0.6 : 12);
}
END_TEST

START_TEST(mesh_agrees_at_every_size) {
  static const int sizes[][2] = {{1, 1},  {2, 1},  {1, 2},  {2, 2},  {3, 3},
                                 {1, 19}, {19, 1}, {32, 4}, {67, 3}, {5, 26}};
  for (int i = 0; i < COUNT(sizes); i++)
    check_mesh("I420", format_shape("I420", sizes[i][0], sizes[i][1], false), PATTERN_RANDOM, _i,
               3);
}
END_TEST

START_TEST(mesh_agrees_at_every_strength) {
  static const double thetas[] = {1e-30, 0.01, 1, 20, 100};
  Shape shape = format_shape("GRAY16_LE", 18, 17, false);
  for (int i = 0; i < COUNT(thetas); i++)
    for (Pattern pattern = 0; pattern < PATTERN_COUNT; pattern++)
      check_mesh("GRAY16_LE", shape, pattern, _i, thetas[i]);
}
END_TEST

static double share_beyond(const Image *a, const Image *b, double codes) {
  int beyond = 0, samples = 0;
  for (int c = 0; c < a->channels; c++)
    for (int i = 0; i < a->plane[c].width * a->plane[c].height; i++, samples++)
      beyond += fabs(a->plane[c].v[i] - b->plane[c].v[i]) > codes;
  return (double)beyond / samples;
}

/* Where two vertices are all but equally near, the least error picks the other: so a share of the
 * pixels may differ. The next test holds the positions themselves to a bound. */
START_TEST(both_steps_agree_in_every_format) {
  const char *format = format_name(_i);
  Shape shape = format_shape(format, 19, 17, _i & 1);
  for (int variant = 0; variant < GRID_VARIANTS; variant++) {
    GsParams params = grid_params(variant, 0.1, 0.003);
    Image image = image_pattern(shape, PATTERN_RANDOM, 2);
    Image result = filter_image(NULL, &params, format, &image, 2, NULL);
    smooth_as(&image, &params);
    Image positions = reference_grid(&image, params.grid_connectivity, params.lambda);
    Image expected =
        reference_map(&image, &positions, params.grid_mapping == GS_MAPPING_FACET ? 3 : 1);
    double level = shape_per_level(shape), share = share_beyond(&expected, &result, 1 + level);
    ck_assert_msg(share < 0.03, "%s, variant %d: %g differ", format, variant, share);
    /* Were the mapping to do nothing, it would not pass. */
    ck_assert_double_gt(share_beyond(&expected, &image, 1 + level), 0.09);
    image_free(&image);
    image_free(&result);
    image_free(&positions);
    image_free(&expected);
  }
}
END_TEST

/* The steps on their own, on a grey picture. */
typedef struct Bench {
  Frame output;
  GsJob job;
  GsGrid grid;
} Bench;

static Bench bench_new(const Image *image, GsParams params) {
  Bench bench = {.output = frame_new("GRAY16_LE", image->shape, 0, 0)};
  GsPicture picture = bench.output.picture;
  GsSimd simd = gs_simd_resolve(GS_SIMD_AUTO);
  const GsMethod *method = gs_method(GS_METHOD_GRID);
  bench.job = (GsJob){picture,
                      picture,
                      params,
                      .simd = simd,
                      .rows = gs_row_kernels(simd),
                      .work = aligned_alloc(GS_ALIGN, method->work_size(&picture)),
                      .scratch = aligned_alloc(GS_ALIGN, method->scratch_size(&picture)),
                      .slices = 1};
  bench.grid = gs_grid_take(&(GsArena){bench.job.work, 0}, &picture);
  for (int y = 0; y < picture.height; y++)
    for (int x = 0; x < picture.width; x++)
      gs_plane_row(bench.grid.values, y)[x] = (float)(plane_at(image->plane, x, y) - 32768);
  return bench;
}

static void bench_free(Bench *bench) {
  frame_free(&bench->output);
  free(bench->job.work);
  free(bench->job.scratch);
}

START_TEST(positions_agree) {
  static const double thetas[] = {0.0001, 0.002, 0.005, 0.05};
  Image image = image_pattern(format_shape("GRAY16_LE", 37, 11, false), (Pattern)(_i / 2), 3);
  for (int i = 0; i < COUNT(thetas); i++) {
    Bench bench = bench_new(&image, grid_params(_i % 2, 0, thetas[i]));
    gs_grid_move_vertices(&bench.job, &bench.grid, thetas[i]);
    Image expected = reference_grid(&image, bench.job.params.grid_connectivity, thetas[i]);
    double error = 0;
    for (int y = 0; y < image.shape.height; y++)
      for (int x = 0; x < image.shape.width; x++)
        for (int axis = 0; axis < 2; axis++) {
          double position = (axis ? y : x) + (double)gs_plane_row(&bench.grid.shift[axis], y)[x];
          error = fmax(error, fabs(position - plane_at(&expected.plane[axis], x, y)));
        }
    ck_assert_msg(error < 0.08, "theta %g: %g pixels off", thetas[i], error);
    image_free(&expected);
    bench_free(&bench);
  }
  image_free(&image);
}
END_TEST

/* A calm grid with a few far travellers, a wild one, and one torn apart as far as it can be. Shifts
 * are multiples of 1/2, so that distances and their ties are exact in any precision. */
static double some_shift(int kind, int place, int size, Rng *rng) {
  if (kind == 2)
    return place < size / 2 ? -GS_MAX_SHIFT : GS_MAX_SHIFT;
  int reach = kind == 1 || rng_below(rng, 400) == 0 ? 2 * GS_MAX_SHIFT : 1;
  return (rng_below(rng, 2 * reach + 1) - reach) / 2.0;
}

START_TEST(mapping_finds_the_nearest_vertices) {
  Rng rng = {4};
  int size[2] = {70, 45}, vertices = _i % 2 ? 3 : 1;
  Image image =
      image_pattern(format_shape("GRAY16_LE", size[0], size[1], false), PATTERN_RANDOM, 5);
  Image positions = image_new(format_shape("RGB", size[0], size[1], false));
  Bench bench = bench_new(&image, grid_params(_i % 2 * 2, 0, 1));
  for (int i = 0; i < size[0] * size[1]; i++)
    for (int axis = 0; axis < 2; axis++) {
      int place[2] = {i % size[0], i / size[0]};
      double shift = some_shift(_i / 2, place[axis], size[axis], &rng);
      positions.plane[axis].v[i] = place[axis] + shift;
      /* A longer shift counts as the longest allowed. */
      gs_plane_row(&bench.grid.shift[axis], place[1])[place[0]] =
          (float)(fabs(shift) == GS_MAX_SHIFT ? 50 * shift : shift);
    }
  gs_grid_output(&bench.job, &bench.grid, true);
  Image result = frame_get(&bench.output), expected = reference_map(&image, &positions, vertices);
  ck_assert_double_le(image_difference(&expected, &result).largest, 0.5);
  image_free(&image);
  image_free(&positions);
  image_free(&result);
  image_free(&expected);
  bench_free(&bench);
}
END_TEST

int main(void) {
  TCase *cases = tcase_create("accuracy");
  tcase_add_loop_test(cases, mesh_agrees_in_every_format, 0, count_formats());
  tcase_add_loop_test(cases, mesh_agrees_at_every_size, 0, 4);
  tcase_add_loop_test(cases, mesh_agrees_at_every_strength, 0, 4);
  tcase_add_loop_test(cases, both_steps_agree_in_every_format, 0, count_formats());
  tcase_add_loop_test(cases, positions_agree, 0, 2 * PATTERN_COUNT);
  tcase_add_loop_test(cases, mapping_finds_the_nearest_vertices, 0, 6);
  return run_suite("grid", cases);
}
