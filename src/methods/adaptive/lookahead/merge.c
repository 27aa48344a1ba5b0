/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/lookahead/merge.h"

#include <string.h>

#include "methods/adaptive/blend/blend.h"
#include "methods/adaptive/pyramid.h"
#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsMergeKernels, gs_merge_kernels, gs_merge)

/* One thread's rows. */
typedef struct Rows {
  GsSideWeights cells[GS_BLENDS];
  int16_t *no_drift;
  GsBlendRow enlarged[2][GS_SIDES]; /* of the last two rows of cells */
} Rows;

static Rows take_rows(GsArena *arena, const GsPicture *picture) {
  /* Cells fill whole blocks, and are enlarged in whole vectors. */
  int width = picture->width + GS_BLOCK + 4 * GS_ROW_MARGIN;
  Rows rows = {.no_drift = gs_arena_row(arena, width / GS_CELL)};
  int16_t *unused = gs_arena_row(arena, width);
  for (int i = 0; i < GS_BLENDS; i++)
    gs_arena_rows(arena, rows.cells[i].side, GS_SIDES, width / GS_CELL);
  for (int i = 0; i < 2 * GS_SIDES; i++) {
    GsBlendRow *row = &rows.enlarged[i / GS_SIDES][i % GS_SIDES];
    row->fine = gs_arena_row(arena, width);
    row->coarse = unused;
    row->chroma = gs_arena_row(arena, width);
  }
  return rows;
}

size_t gs_merge_scratch_size(const GsPicture *picture) {
  GsArena arena = {0};
  take_rows(&arena, picture);
  return arena.used;
}

/* Weighs row y of the cells, which may lie outside the picture. All of luma takes the fine weights:
 * giving its coarse part its own gains nothing. */
static void weigh_cells(const GsMerge *merge, const Rows *rows, int y, bool owned) {
  const GsAdaptiveFrame *frame = merge->frame;
  const GsMergeKernels *kernels = gs_merge_kernels(frame->job->simd);
  for (int i = 0; i < GS_BLENDS; i++)
    kernels->weigh(merge, i, y, rows->cells[i]);
  if (owned)
    kernels->merge_maps(merge, y, rows->cells);
  for (int side = 0; side < GS_SIDES; side++) {
    int16_t *weight[GS_BLENDS];
    for (int i = 0; i < GS_BLENDS; i++)
      weight[i] = rows->cells[i].side[side];
    gs_blend_kernels(frame->job->simd)
        ->enlarge(frame, weight, rows->no_drift, &rows->enlarged[y & 1][side]);
  }
}

static GsSideWeights enlarged(const Rows *rows, int y, int channel) {
  const GsBlendRow *row = rows->enlarged[y & 1];
  return channel ? (GsSideWeights){{row[GS_FORWARD].chroma, row[GS_BACKWARD].chroma}}
                 : (GsSideWeights){{row[GS_FORWARD].fine, row[GS_BACKWARD].fine}};
}

/* Row y of the picture, which lies between the centres of the rows of cells `below` - 1 and
 * `below`. */
static void merge_pixels(const GsMerge *merge, const Rows *rows, int y, int below) {
  const GsAdaptiveFrame *frame = merge->frame;
  const GsJob *job = frame->job;
  const GsSamples *plane = frame->average.plane;
  int16_t *row[3] = {0};
  for (int c = 0; c < gs_channels_at(frame, y); c++)
    row[c] = gs_samples_row(&plane[c], y >> plane[c].shift_y);
  gs_sample_kernels(job->simd)->read(&job->src, frame->noise->window, y, row, NULL);
  for (int c = 0; c < gs_channels_at(frame, y); c++) {
    int own = y >> plane[c].shift_y, height = gs_cell_size(frame) >> plane[c].shift_y;
    int way = (2 * ((own + height / 2) % height) + 1) * (16384 / height);
    gs_merge_kernels(job->simd)->merge_row(merge, c, own, enlarged(rows, below - 1, c),
                                           enlarged(rows, below, c), way);
  }
}

/* A band belongs to the slice that has its first row. */
static void merge_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const GsMerge *merge = data;
  const GsAdaptiveFrame *frame = merge->frame;
  int first_band = (slice->begin + GS_BLOCK - 1) / GS_BLOCK;
  int end_band = (slice->end + GS_BLOCK - 1) / GS_BLOCK;
  int cells = gs_block_cells(frame), size = gs_cell_size(frame);
  int first = first_band * cells, end = end_band * cells, weighed = first - 2;
  Rows rows = take_rows(&(GsArena){slice->scratch, 0}, &job->src);
  memset(rows.no_drift, 0, frame->cells_x * sizeof *rows.no_drift);
  for (int y = first_band * GS_BLOCK; y < end_band * GS_BLOCK; y++) {
    int below = (y + size / 2) / size;
    while (weighed < below) {
      weighed++;
      weigh_cells(merge, &rows, weighed, weighed >= first && weighed < end);
    }
    if (y < job->src.height)
      merge_pixels(merge, &rows, y, below);
    if (y % GS_BLOCK == GS_BLOCK - 1)
      gs_build_pyramid(frame, y / GS_BLOCK);
  }
}

void gs_merge_pass(const GsAdaptiveFrame *forward, const GsEstimate *backward,
                   const GsAdaptiveFrame *merged) {
  GsMerge merge = {merged,
                   {gs_estimate_of(forward), *backward},
                   gs_exp2(2 * gs_camera_correlated(merged->noise)),
                   forward->max_history_weight > 0};
  gs_run_slices(merged->job, merge_slice, &merge);
}
