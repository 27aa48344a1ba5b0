/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From vertices back to pixels, section 4 of the paper: a pixel takes the values of the nearest
 * vertex, or the mean of the nearest three. */
#include "methods/grid/output.h"
#include "simd/cpu.h"

#include <string.h>

GS_DEFINE_DISPATCH(GsNearestKernels, gs_nearest_kernels, gs_nearest)

typedef struct Output {
  const GsGrid *grid;
  int vertices; /* that make a pixel; 0 when none have moved */
} Output;

/* Pixels are made two rows at a time, for the chroma of 4:2:0. */
typedef struct Scratch {
  int16_t *samples[3];
  GsVertexKey *keys[2][3];
  float *sums;
} Scratch;

static Scratch take_scratch(GsArena *arena, int width) {
  Scratch scratch;
  size_t padded = (size_t)gs_plane_padded(width);
  for (int i = 0; i < 3; i++) {
    scratch.samples[i] = gs_arena_row(arena, width);
    for (int row = 0; row < 2; row++)
      scratch.keys[row][i] = gs_arena_take(arena, padded * sizeof(GsVertexKey));
  }
  scratch.sums = gs_arena_take(arena, padded * sizeof(float));
  return scratch;
}

size_t gs_grid_output_scratch_size(int width) {
  GsArena arena = {0};
  take_scratch(&arena, width);
  return arena.used;
}

static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }

static void prepare_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const GsGrid *grid = ((const Output *)data)->grid;
  int width = job->src.width, across = gs_grid_tiles_across(width);
  for (int y = slice->begin; y < slice->end; y++) {
    float *tiles = grid->tile_shifts + y / GS_TILE_HEIGHT * across;
    if (y % GS_TILE_HEIGHT == 0)
      memset(tiles, 0, (size_t)across * sizeof(float));
    for (int axis = 0; axis < 2; axis++)
      gs_nearest_kernels(job->simd)->prepare(gs_plane_row(&grid->shift[axis], y), width, tiles);
  }
}

static float largest_shift_near(const GsGrid *grid, int tile, int y) {
  int across = gs_grid_tiles_across(grid->shift->width);
  int last_row = min(y + GS_SEARCH_REACH, grid->shift->height - 1) / GS_TILE_HEIGHT;
  float largest = 0;
  for (int row = max(y - GS_SEARCH_REACH, 0) / GS_TILE_HEIGHT; row <= last_row; row++)
    for (int column = max(tile - 1, 0); column <= min(tile + 1, across - 1); column++) {
      float shift = grid->tile_shifts[row * across + column];
      largest = shift > largest ? shift : largest;
    }
  return largest;
}

static void find_vertices(const GsJob *job, const Output *output, int y,
                          GsVertexKey *const keys[3]) {
  const GsNearestKernels *kernels = gs_nearest_kernels(job->simd);
  for (int tile = 0; tile < gs_grid_tiles_across(job->src.width); tile++) {
    GsSearch search = {output->grid->shift, tile * GS_TILE_WIDTH, y,
                       largest_shift_near(output->grid, tile, y)};
    kernels->search(&search, output->vertices, keys);
  }
}

/* Row y of a channel, from the vertices found for the pixels that it covers. A sample of subsampled
 * chroma is the mean over its pixels, so it stays where it is sited. */
static const float *map_row(const GsJob *job, const Output *output, const Scratch *scratch,
                            int channel, int y) {
  const GsNearestKernels *kernels = gs_nearest_kernels(job->simd);
  const GsPlane *values = &output->grid->values[channel];
  GsSource source = {values, job->src.width, channel ? job->src.format->sub_x : 0,
                     channel ? job->src.format->sub_y : 0};
  if (!output->vertices)
    return gs_plane_row(values, y >> source.sub_y);
  int rows = min(1 + source.sub_y, job->src.height - y);
  memset(scratch->sums, 0, (size_t)source.width * sizeof(float));
  for (int row = y; row < y + rows; row++)
    for (int i = 0; i < output->vertices; i++)
      kernels->gather(&source, row, scratch->keys[row & 1][i], scratch->sums);
  kernels->average(&source, y, scratch->sums, rows * output->vertices,
                   gs_grid_legal(&job->src, channel));
  return scratch->sums;
}

static void write_row(const GsJob *job, const Output *output, const Scratch *scratch, int y) {
  const GsGrid *grid = output->grid;
  int channels = y & job->src.format->sub_y ? 1 : grid->channels;
  int16_t *rows[3] = {NULL};
  for (int c = 0; c < channels; c++) {
    rows[c] = scratch->samples[c];
    gs_plane_kernels(job->simd)->store(map_row(job, output, scratch, c, y), rows[c],
                                       grid->values[c].width);
  }
  job->rows->write(&job->dst, &job->src, y, rows);
}

static void write_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Output *output = data;
  GsArena arena = {slice->scratch, 0};
  Scratch scratch = take_scratch(&arena, job->src.width);
  for (int top = slice->begin; top < slice->end; top += 2) {
    int end = min(top + 2, slice->end);
    for (int y = top; y < end && output->vertices; y++)
      find_vertices(job, output, y, scratch.keys[y & 1]);
    for (int y = top; y < end; y++)
      write_row(job, output, &scratch, y);
  }
}

void gs_grid_output(const GsJob *job, const GsGrid *grid, bool moved) {
  Output output = {grid, 0};
  if (moved) {
    output.vertices = job->params.grid_mapping == GS_MAPPING_FACET ? 3 : 1;
    gs_run_slices(job, prepare_slice, &output);
  }
  gs_run_slices(job, write_slice, &output);
}
