/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The filter as a pipeline of rows. Every stage multiplies by a matrix, for which it needs the four
 * rows below from the stage before; so each runs four rows behind the last, and a row of weights is
 * dropped as soon as the final stage has passed it. */
#include "methods/dos/tile.h"

#include <string.h>

#define STEPS GS_DOS_BALANCE_STEPS
#define LAG GS_DOS_SEARCH
#define LOOK_AHEAD (GS_DOS_SEARCH + GS_DOS_PATCH) /* from a row of weights to the newest input */
#define BALANCE_LAG ((STEPS + 1) * LAG)
#define FACTORS 3

/* Plain symmetric Sinkhorn steps go half way, and halve the error. Strides spread over the
 * matrices' eigenvalues, as in Chebyshev iteration, do in three steps what those do in five. */
static const float strides[STEPS] = {0.9F, 0.7F, 0.55F};

typedef struct Ring {
  float *base;
  int rows;
  size_t pitch;
} Ring;

typedef struct Operator {
  Ring weights;
  Ring scale[STEPS + 1];
} Operator;

/* One factor of F = W1 (I + beta (I - W2)) W1. */
typedef struct Factor {
  const Operator *op;
  float amount[3]; /* per signal, as `apply` takes it */
} Factor;

typedef struct Tile {
  const GsDosSetup *setup;
  GsDosRect rect;
  int left, top, width, height; /* with the halo; rows are counted from this top */
  Operator op[2];
  float falloff[2];
  int ops;
  Factor factor[FACTORS];
  int factors;
  Ring signal[FACTORS + 1][3]; /* before the first factor, and after each */
} Tile;

static int min(int a, int b) { return a < b ? a : b; }
static int max(int a, int b) { return a > b ? a : b; }

static Ring take_ring(GsArena *arena, int rows, size_t pitch) {
  return (Ring){gs_arena_take(arena, (size_t)rows * pitch * sizeof(float)), rows, pitch};
}

static float *ring_row(const Ring *ring, int y) {
  return ring->base + (size_t)(y % ring->rows) * ring->pitch + GS_DOS_MARGIN;
}

static GsDosRows ring_rows(const Ring *ring, int y) {
  GsDosRows rows;
  for (int i = 0; i <= GS_DOS_SEARCH; i++)
    rows.row[i] = ring_row(ring, y + i);
  return rows;
}

/* Returns how many of the first bytes must start as zero. */
static size_t lay_out(Tile *tile, GsArena *arena) {
  /* Four rows still being summed, and five finished ones for the next stage. */
  const int stage_rows = 2 * LAG + 1;
  for (int c = 0; c < 3; c++) {
    tile->signal[0][c] = take_ring(arena, LOOK_AHEAD + BALANCE_LAG + 2, GS_DOS_PITCH);
    for (int i = 1; i <= FACTORS; i++)
      tile->signal[i][c] = take_ring(arena, stage_rows, GS_DOS_PITCH);
  }
  for (int i = 0; i < 2; i++)
    for (int step = 0; step <= STEPS; step++)
      tile->op[i].scale[step] = take_ring(arena, stage_rows, GS_DOS_PITCH);
  size_t zeroed = arena->used;
  tile->op[0].weights = take_ring(arena, BALANCE_LAG + 2 * LAG + 1, GS_DOS_WEIGHT_PITCH);
  tile->op[1].weights = take_ring(arena, BALANCE_LAG + LAG + 1, GS_DOS_WEIGHT_PITCH);
  return zeroed;
}

size_t gs_dos_tile_scratch_size(void) {
  Tile tile;
  GsArena arena = {0};
  lay_out(&tile, &arena);
  return arena.used;
}

static void choose_factors(Tile *tile) {
  const GsDosSetup *setup = tile->setup;
  const Factor smooth = {&tile->op[0], {1, 1, 1}};
  if (setup->smooth) {
    tile->falloff[tile->ops++] = setup->falloff[0];
    tile->factor[tile->factors++] = smooth;
  }
  if (setup->sharpen) {
    const float *beta = setup->beta;
    tile->factor[tile->factors++] = (Factor){&tile->op[tile->ops], {-beta[0], -beta[1], -beta[2]}};
    tile->falloff[tile->ops++] = setup->falloff[1];
  }
  if (setup->smooth)
    tile->factor[tile->factors++] = smooth;
}

static bool has_row(const Tile *tile, int y) { return y >= 0 && y < tile->height; }

static void load(const Tile *tile, int y) {
  float *signal[3];
  for (int c = 0; c < 3; c++)
    signal[c] = ring_row(&tile->signal[0][c], y);
  GsDosSpan span = {tile->left, tile->top + y, tile->width};
  tile->setup->planes->load(&tile->setup->in, span, signal);
  float *luma = signal[0];
  for (int i = 1; i <= GS_DOS_PATCH; i++) {
    luma[-i] = luma[0];
    luma[tile->width - 1 + i] = luma[tile->width - 1];
  }
}

static void weigh(const Tile *tile, int y) {
  GsDosGuide guide = {.rows_below = tile->height - 1 - y};
  for (int i = 0; i < GS_DOS_GUIDE_ROWS; i++)
    guide.row[i] =
        ring_row(&tile->signal[0][0], min(max(y - GS_DOS_PATCH + i, 0), tile->height - 1));
  float *weights[2] = {ring_row(&tile->op[0].weights, y), ring_row(&tile->op[1].weights, y)};
  tile->setup->operators->weigh(&guide, tile->width, tile->ops, tile->falloff, weights);
}

/* Advances each stage of the balancing, the first of them to row y. */
static void balance(const Tile *tile, const Operator *op, int y) {
  const GsDosOperatorKernels *kernels = tile->setup->operators;
  if (has_row(tile, y)) {
    GsDosRows sums = ring_rows(&op->scale[0], y);
    kernels->first_scale(ring_row(&op->weights, y), tile->width, &sums);
  }
  for (int step = 0; step <= STEPS; step++) {
    y -= LAG;
    if (!has_row(tile, y))
      continue;
    float *weights = ring_row(&op->weights, y);
    GsDosRows scale = ring_rows(&op->scale[step], y);
    if (step < STEPS) {
      GsDosRows sums = ring_rows(&op->scale[step + 1], y);
      kernels->next_scale(weights, tile->width, &scale, strides[step], &sums);
    } else {
      kernels->scale_weights(weights, tile->width, &scale);
    }
  }
}

static void apply(const Tile *tile, int index, int y) {
  const Factor *factor = &tile->factor[index];
  for (int c = 0; c < tile->setup->in.channels; c++) {
    GsDosRows v = ring_rows(&tile->signal[index][c], y);
    GsDosRows sums = ring_rows(&tile->signal[index + 1][c], y);
    tile->setup->operators->apply(ring_row(&factor->op->weights, y), tile->width, &v,
                                  factor->amount[c], &sums);
  }
}

static void store(const Tile *tile, int y) {
  const GsDosSetup *setup = tile->setup;
  const GsDosRect rect = tile->rect;
  float *signal[3], *above[3];
  for (int c = 0; c < 3; c++) {
    const Ring *result = &tile->signal[tile->factors][c];
    signal[c] = ring_row(result, y) + (rect.left - tile->left);
    above[c] = ring_row(result, y & ~setup->in.format->sub_y) + (rect.left - tile->left);
  }
  GsDosSpan span = {rect.left, tile->top + y, rect.right - rect.left};
  setup->planes->store(&setup->out, &setup->in, span, signal, above);
}

void gs_dos_filter_tile(const GsDosSetup *setup, GsDosRect rect, void *scratch) {
  Tile tile = {.setup = setup, .rect = rect};
  tile.left = max(rect.left - GS_DOS_HALO, 0);
  tile.top = max(rect.top - GS_DOS_HALO, 0);
  tile.width = min(rect.right + GS_DOS_HALO, setup->width) - tile.left;
  tile.height = min(rect.bottom + GS_DOS_HALO, setup->height) - tile.top;
  GsArena arena = {scratch, 0};
  memset(scratch, 0, lay_out(&tile, &arena));
  choose_factors(&tile);

  const int lag = BALANCE_LAG + (tile.factors - 1) * LAG;
  for (int y = -LOOK_AHEAD; tile.top + y - lag < rect.bottom; y++) {
    if (has_row(&tile, y + LOOK_AHEAD))
      load(&tile, y + LOOK_AHEAD);
    if (has_row(&tile, y))
      weigh(&tile, y);
    for (int i = 0; i < tile.ops; i++)
      balance(&tile, &tile.op[i], y);
    for (int i = 0; i < tile.factors; i++)
      if (has_row(&tile, y - BALANCE_LAG - i * LAG))
        apply(&tile, i, y - BALANCE_LAG - i * LAG);
    if (tile.top + y - lag >= rect.top)
      store(&tile, y - lag);
  }
}
