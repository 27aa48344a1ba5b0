/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Walks a slice through the GMS3 kernels, a few rows in memory at a time. */
#include "methods/gms3/gms3.h"

#include <math.h>

#include "methods/method.h"
#include "network/network.h"
#include "simd/cpu.h"

#define LOG2_E 1.4426950408889634
#define EXP_MINUS_1 0.36787944117144233

const GsGms3Kernels *gs_gms3_kernels(GsSimd simd);
GS_DEFINE_DISPATCH(GsGms3Kernels, gs_gms3_kernels, gs_gms3)
const GsQuickKernels *gs_quick_kernels(GsSimd simd);
GS_DEFINE_DISPATCH(GsQuickKernels, gs_quick_kernels, gs_quick)

static GsWeights take_weights(GsArena *arena, int width) {
  GsWeights weights;
  weights.down = gs_arena_row(arena, width);
  weights.down_right = gs_arena_row(arena, width);
  weights.down_left = gs_arena_row(arena, width);
  return weights;
}

static void lay_out(GsGms3 *pass, GsArena *arena, const GsPicture *picture, bool chroma) {
  *pass = (GsGms3){0};
  gs_graph_init(&pass->graph, arena, picture, chroma);
  int width = pass->graph.width;
  pass->above = take_weights(arena, width);
  pass->below = take_weights(arena, width);
  pass->across = gs_arena_row(arena, width);
  for (int c = 0; c < pass->graph.channels; c++) {
    pass->out[c] = gs_arena_row(arena, width);
    for (int r = 0; r < 3 && pass->graph.depth == 8; r++)
      pass->raised[r][c] = gs_arena_row(arena, width);
  }
}

static size_t scratch_size(const GsPicture *picture) {
  GsArena arena = {0};
  GsGms3 pass;
  lay_out(&pass, &arena, picture, false);
  if (picture->format->family == GS_YUV)
    lay_out(&pass, &arena, picture, true);
  return arena.used;
}

static void set_factors(GsGms3 *pass) {
  for (int i = 0; i < 32; i++) {
    double exponent = (i < 16 ? i : 16 * (i - 16)) * pass->gain * GS_GMS3_EXPONENT_RANGE / 32768;
    float decayed = gs_exp2((float)(-fmin(exponent, 20) * LOG2_E));
    pass->factors[i / 16][i % 16] =
        (int16_t)lroundf(decayed * (i < 16 ? INT16_MAX : GS_GMS3_WEIGHT_ONE << pass->quick));
  }
}

static void start(GsGms3 *pass, GsArena *arena, const GsJob *job, bool chroma) {
  lay_out(pass, arena, &job->src, chroma);
  gs_graph_set_threshold(&pass->graph, gs_link_threshold(job->sigma));

  double alpha = job->params.alpha, lambda = job->params.lambda;
  double gain = pass->graph.scale * 32768 / GS_GMS3_EXPONENT_RANGE;
  double spread = 2 * alpha * alpha;
  pass->gain = gain < spread * INT16_MAX ? (float)(gain / spread) : INT16_MAX;
  bool normalised = job->params.method == GS_METHOD_NGMS3, sharpens = !chroma && lambda > 0;
  /* A weight times its distance is largest where the exponent is 1. Stronger sharpening would
   * magnify the rounding. */
  pass->quick = pass->graph.depth == 8 &&
                spread / pass->graph.scale * EXP_MINUS_1 < GS_GMS3_QUICK_PULL &&
                (!sharpens || (!normalised && lambda < 1));
  if (gs_graph_has_bytes(&pass->graph))
    set_factors(pass);
  if (!sharpens)
    return;

  GsRange range = gs_range(&job->src);
  pass->sharpening = normalised ? GS_SHARPEN_NORMALISED : GS_SHARPEN_PLAIN;
  pass->lambda = (float)(normalised ? lambda / pass->graph.scale : lambda);
  pass->limited = job->src.limited_range;
  pass->black = range.black;
  pass->white = range.white;
}

/* Takes in the row just read. Rows are counted from the slice's first, so -1 is its halo. */
static void push(GsGms3 *pass, GsSimd simd, int row) {
  const GsGraphKernels *graph = gs_graph_kernels(simd);
  const GsGms3Kernels *kernels = gs_gms3_kernels(simd);
  graph->link(&pass->graph);
  if (pass->quick) {
    for (int c = 0; c < pass->graph.channels; c++) {
      int16_t *oldest = pass->raised[0][c];
      pass->raised[0][c] = pass->raised[1][c];
      pass->raised[1][c] = pass->raised[2][c];
      pass->raised[2][c] = oldest;
    }
    gs_quick_kernels(simd)->raise(pass);
  }
  if (row < 0)
    return;
  GsWeights spare = pass->above;
  pass->above = pass->below;
  pass->below = spare;
  kernels->weigh(pass);
  if (row < 1)
    return;
  graph->connect(&pass->graph);
  (pass->quick ? gs_quick_kernels(simd)->blend : kernels->blend)(pass);
}

static void look_ahead(GsGms3 *pass, const GsJob *job, int plane, int y) {
  pass->upcoming[0] = gs_picture_row(&job->src, plane, y + 2);
  pass->upcoming[1] = gs_picture_row(&job->dst, plane, y);
  pass->pixel_bytes = (int)gs_picture_row_bytes(&job->src, plane) / pass->graph.width;
}

static void filter_slice(const GsJob *job, const GsSlice *slice, void *data) {
  (void)data;
  const GsPicture *src = &job->src;
  bool has_chroma = src->format->family == GS_YUV && job->params.chroma && job->params.alpha > 0;
  GsArena arena = {slice->scratch, 0};
  GsGms3 main, chroma;
  start(&main, &arena, job, false);
  int16_t *out[3] = {main.out[0], main.out[1], main.out[2]};
  if (has_chroma) {
    start(&chroma, &arena, job, true);
    out[1] = chroma.out[0];
    out[2] = chroma.out[1];
  }

  /* Each turn reads the row below y. In 4:2:0 the chroma row below is two picture rows down. */
  int step = 1 << src->format->sub_y;
  for (int y = slice->begin - 2 * step; y < slice->end; y++) {
    bool main_due = y >= slice->begin - 2, chroma_due = has_chroma && y % step == 0;
    int16_t *in[3] = {NULL};
    if (main_due) {
      int16_t *const *rows = gs_graph_advance(&main.graph);
      for (int c = 0; c < main.graph.channels; c++)
        in[c] = rows[c];
    }
    if (chroma_due) {
      int16_t *const *rows = gs_graph_advance(&chroma.graph);
      in[1] = rows[0];
      in[2] = rows[1];
    }
    if (step == 1) {
      job->rows->read(src, y + 1, in);
    } else {
      job->rows->read(src, y + 1, (int16_t *[]){in[0], NULL, NULL});
      if (chroma_due)
        job->rows->read(src, y + 2, (int16_t *[]){NULL, in[1], in[2]});
    }
    look_ahead(&main, job, 0, y);
    if (chroma_due)
      look_ahead(&chroma, job, gs_picture_planes(src) > 1, y / step);
    if (main_due)
      push(&main, job->simd, y - slice->begin + 1);
    if (chroma_due)
      push(&chroma, job->simd, (y - slice->begin) / step + 1);
    if (y >= slice->begin)
      job->rows->write(&job->dst, src, y, out);
  }
}

static void filter(const GsJob *job, const GsNoise *noise) {
  (void)noise;
  gs_run_strips(job, filter_slice, NULL);
}

/* The defaults are the medians of the paper's observers. */
const GsMethod gs_method_gms3 = {
    .info = {"gms3", "GMS3 as published: the fastest; sharpens edges by their contrast", 4.43, 0.16,
             0},
    .scratch_size = scratch_size,
    .filter = filter,
};

const GsMethod gs_method_ngms3 = {
    .info = {"ngms3", "Normalised GMS3: as fast; sharpens every edge by the same amount", 8.67,
             4.54, 0},
    .scratch_size = scratch_size,
    .filter = filter,
};
