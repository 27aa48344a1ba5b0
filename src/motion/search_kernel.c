/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Block matching: tries a few guesses, descends to the best whole pixel, and takes one Newton step
 * to a fraction of a pixel. */
#include <math.h>
#include <stdlib.h>

#include "motion/motion.h"
#include "simd/simd.h"

_Static_assert(GS_LANES <= GS_BLOCK, "a vector lies within a row of a block");

#define MAX_STEPS 8
/* A vector must lower the zero vector's cost by at least 1 / this, however weak the noise seems. */
#define MIN_GAIN_DIVISOR 10

/* Costs, as multiples of the search's noise. */
#define MIN_GAIN 20          /* what a move by whole pixels must save */
#define MIN_SUBPIXEL_GAIN 12 /* what a move by a fraction of a pixel must save */
#define MIN_CURVATURE 10     /* of the cost; below it a block is too flat to refine */
#define MIN_DAMPING 12       /* the penalty per squared pixel of a sub-pixel move */

typedef struct Match {
  int x, y; /* in whole pixels */
  int64_t cost;
} Match;

/* A search, with a contiguous copy of its block. */
typedef struct Block {
  _Alignas(64) int16_t at[GS_BLOCK][GS_BLOCK];
  const GsSearch *search;
} Block;

/* Rows are taken this many at a time. */
#define ROWS (GS_BLOCK / 2)

GS_INLINE V16 difference(V16 a, const int16_t *b) { return v16_sub(a, v16_load(b)); }

GS_INLINE Total add_squares(Total sum, V16 a) { return total_add(sum, a, a); }

/* A quarter of the sum of the squared differences, which just fits 32 bits. */
static int64_t cost_at(const Block *block, int dx, int dy) {
  const int16_t *const *reference = block->search->reference + dy;
  ptrdiff_t x = block->search->x + dx;
  Total sum = total_zero();
  for (ptrdiff_t top = 0; top < block->search->height; top += ROWS) {
    GS_EACH_VECTOR(i, GS_BLOCK) {
      GS_UNROLL for (int y = 0; y < ROWS; y++) sum = add_squares(
          sum, difference(v16_load(block->at[top + y] + i), reference[top + y] + x + i));
    }
  }
  return total_of(sum) / 4;
}

/* Adds to `sums` the squared differences at `distance` pixels to the left of a match, to the right,
 * above and below. It uses `count` rows that lie `step` apart. */
GS_INLINE void add_sides(const Block *block, Match match, ptrdiff_t top, int count, ptrdiff_t step,
                         ptrdiff_t distance, Total sums[4]) {
  const int16_t *const *reference = block->search->reference + match.y + top;
  ptrdiff_t x = block->search->x + match.x;
  GS_EACH_VECTOR(i, GS_BLOCK) {
    GS_UNROLL for (int row = 0; row < count; row++) {
      ptrdiff_t y = row * step, at = x + i;
      V16 current = v16_load(block->at[top + y] + i);
      sums[0] = add_squares(sums[0], difference(current, reference[y] + (at - distance)));
      sums[1] = add_squares(sums[1], difference(current, reference[y] + (at + distance)));
      sums[2] = add_squares(sums[2], difference(current, reference[y - distance] + at));
      sums[3] = add_squares(sums[3], difference(current, reference[y + distance] + at));
    }
  }
}

GS_INLINE void costs_of(const Total sums[4], int64_t costs[4]) {
  uint32_t totals[4];
  totals_of(sums, totals);
  GS_UNROLL for (int k = 0; k < 4; k++) costs[k] = totals[k] / 4;
}

/* Returns the sum of the costs at two diagonally opposite neighbours of a match, and stores how
 * fast the cost falls along x and y. That slope comes from the picture's gradient. Unlike a
 * difference of costs, it is 0 at a perfect match whatever lies at the block's edges, so a still
 * scene stays still. */
GS_INLINE int64_t measure_slopes(const Block *block, Match match, double slope[2]) {
  ptrdiff_t x = block->search->x + match.x;
  Total sums[4] = {total_zero(), total_zero(), total_zero(), total_zero()};
  for (ptrdiff_t top = 0; top < block->search->height; top += ROWS) {
    const int16_t *const *reference = block->search->reference + match.y + top;
    GS_EACH_VECTOR(i, GS_BLOCK) {
      GS_UNROLL for (int y = 0; y < ROWS; y++) {
        const int16_t *above = reference[y - 1] + x + i, *row = reference[y] + x + i,
                      *below = reference[y + 1] + x + i;
        V16 current = v16_load(block->at[top + y] + i), half = v16_shr(difference(current, row), 1);
        sums[0] = add_squares(sums[0], difference(current, above - 1));
        sums[1] = add_squares(sums[1], difference(current, below + 1));
        sums[2] = total_add(sums[2], half, v16_sub(v16_load(row + 1), v16_load(row - 1)));
        sums[3] = total_add(sums[3], half, v16_sub(v16_load(below), v16_load(above)));
      }
    }
  }
  uint32_t totals[4];
  totals_of(sums, totals);
  slope[0] = (int32_t)totals[2] / 2.0;
  slope[1] = (int32_t)totals[3] / 2.0;
  return totals[0] / 4 + totals[1] / 4;
}

GS_INLINE void try_match(const Block *block, int x, int y, Match *best) {
  int64_t cost = cost_at(block, x, y);
  bool better = cost < best->cost;
  *best = (Match){better ? x : best->x, better ? y : best->y, better ? cost : best->cost};
}

/* Tries each distinct guess, rounded to whole pixels, unless it is zero or out of reach. */
GS_INLINE void try_guesses(const Block *block, const GsVector *guesses, int count, Match *best) {
  GsVector moves[GS_MAX_GUESSES] = {0};
  uint32_t seen[GS_MAX_GUESSES];
  int kept = 0;
  GS_UNROLL for (int i = 0; i < GS_MAX_GUESSES; i++) {
    GsVector guess = guesses[i < count ? i : 0];
    moves[kept] = (GsVector){(int16_t)gs_whole_pixels(guess.x), (int16_t)gs_whole_pixels(guess.y)};
    bool distinct = (seen[i] = (uint32_t)(moves[kept].y * 65536 + moves[kept].x)) != 0;
    GS_UNROLL for (int k = 0; k < i; k++) distinct &= seen[k] != seen[i];
    kept += distinct;
  }
  for (int i = 0; i < kept; i++)
    if (abs(moves[i].x) < block->search->reach && abs(moves[i].y) < block->search->reach)
      try_match(block, moves[i].x, moves[i].y, best);
}

static const int8_t sides[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};

GS_INLINE int lowest_of(const int64_t costs[4]) {
  int first = costs[1] < costs[0], second = 2 + (costs[3] < costs[2]);
  return costs[second] < costs[first] ? second : first;
}

/* A logarithmic search at 16, 8, 4 and 2 pixels. At each distance the four directions are compared
 * on four rows only, and the full cost is computed for the best one if it looks promising. */
static void search_widely(const Block *block, Match *best) {
  const GsSearch *search = block->search;
  for (int distance = 16; distance >= 2; distance /= 2) {
    if (abs(best->x) + distance >= search->reach || abs(best->y) + distance >= search->reach)
      continue;
    Total sums[4] = {total_zero(), total_zero(), total_zero(), total_zero()};
    int64_t costs[4];
    add_sides(block, *best, 0, 4, search->height / 4, distance, sums);
    costs_of(sums, costs);
    int side = lowest_of(costs);
    int x = best->x + distance * sides[side][0], y = best->y + distance * sides[side][1];
    if (3 * costs[side] < best->cost && (x || y))
      try_match(block, x, y, best);
  }
}

/* Moves a pixel at a time while that lowers the cost by more than `margin`. Leaves the costs of the
 * final match's four neighbours in `around`. */
static void descend(const Block *block, int64_t margin, Match *best, int64_t around[4]) {
  const GsSearch *search = block->search;
  for (int step = 0;; step++) {
    Total sums[4] = {total_zero(), total_zero(), total_zero(), total_zero()};
    for (ptrdiff_t top = 0; top < search->height; top += ROWS)
      add_sides(block, *best, top, ROWS, 1, 1, sums);
    costs_of(sums, around);
    int lowest = lowest_of(around);
    Match next = {best->x + sides[lowest][0], best->y + sides[lowest][1], around[lowest]};
    if (step == MAX_STEPS || next.cost + margin >= best->cost || abs(next.x) >= search->reach ||
        abs(next.y) >= search->reach)
      return;
    *best = next;
  }
}

static int to_subpixels(double pixels) {
  double size = fabs(pixels) < 0.75 ? fabs(pixels) : 0.75;
  return (int)copysign(size * GS_SUBPIXELS + 0.5, pixels);
}

/* The guesses that lie within 3/4 of a pixel of a match: the sum of their offsets from it, in
 * pixels, and their number. */
typedef struct Prior {
  double x, y;
  int count;
} Prior;

GS_INLINE Prior prior_of(const GsVector *guesses, int count, Match match) {
  const int near = GS_SUBPIXELS * 3 / 4;
  int sum_x = 0, sum_y = 0, agreeing = 0;
  for (int i = 0; i < count; i++) {
    int x = guesses[i].x - match.x * GS_SUBPIXELS, y = guesses[i].y - match.y * GS_SUBPIXELS;
    int agrees = ((unsigned)(x + near) <= 2U * near) & ((unsigned)(y + near) <= 2U * near);
    sum_x += agrees * x, sum_y += agrees * y, agreeing += agrees;
  }
  return (Prior){(double)sum_x / GS_SUBPIXELS, (double)sum_y / GS_SUBPIXELS, agreeing};
}

/* Refines a match to the minimum of the paraboloid through the costs around it. The match stays on
 * its whole pixel if noise could explain the gain. */
static GsVector refine(const Block *block, Match best, const int64_t around[4], Prior prior) {
  int64_t noise = block->search->noise;
  GsVector whole = {best.x * GS_SUBPIXELS, best.y * GS_SUBPIXELS};
  int64_t curvature_x = around[0] + around[1] - 2 * best.cost;
  int64_t curvature_y = around[2] + around[3] - 2 * best.cost;
  if (curvature_x + curvature_y < MIN_CURVATURE * noise)
    return whole;
  double slope[2];
  int64_t diagonal = measure_slopes(block, best, slope) - 2 * best.cost;
  /* Damping keeps a straight edge from sliding along itself. */
  double prior_weight = block->search->guess_weight * (double)noise;
  double of_guesses = prior.count * prior_weight, least = MIN_DAMPING * (double)noise;
  double damping =
      (of_guesses > least ? of_guesses : least) + 0.02 * (double)(curvature_x + curvature_y);
  slope[0] += prior_weight * prior.x;
  slope[1] += prior_weight * prior.y;
  double xx = (double)curvature_x + damping, yy = (double)curvature_y + damping;
  double xy = (double)(diagonal - curvature_x - curvature_y) / 2, determinant = xx * yy - xy * xy;
  if (determinant <= 0)
    return whole;
  double dx = (yy * slope[0] - xy * slope[1]) / determinant;
  double dy = (xx * slope[1] - xy * slope[0]) / determinant;
  double gain = dx * slope[0] + dy * slope[1];
  bool expected = fabs(prior.x) + fabs(prior.y) > prior.count / 8.0;
  if ((!expected && gain < MIN_SUBPIXEL_GAIN * (double)noise) ||
      (block->search->noise_is_unknown && gain < (double)best.cost / MIN_GAIN_DIVISOR))
    return whole;
  return (GsVector){whole.x + to_subpixels(dx), whole.y + to_subpixels(dy)};
}

GS_INLINE void copy_block(const GsSearch *search, Block *block) {
  const int16_t *const *rows = search->block, *const *reference =
                                                  search->reference + GS_MOTION_HALO;
  ptrdiff_t x = search->block_x, prefetch_x = search->x + 4 * GS_BLOCK;
  block->search = search;
  for (ptrdiff_t top = 0, height = search->height; top < height; top += ROWS) {
    GS_EACH_VECTOR(i, GS_BLOCK) {
      GS_UNROLL for (int y = 0; y < ROWS; y++)
          v16_store(block->at[top + y] + i, v16_load(rows[top + y] + x + i));
    }
    if (prefetch_x & GS_BLOCK) { /* once per cache line */
      GS_UNROLL for (int y = 0; y < ROWS; y++) {
        GS_PREFETCH(reference[top + y] + prefetch_x);
        GS_PREFETCH(rows[top + y] + x + 2 * GS_BLOCK);
      }
    }
  }
}

GS_INLINE void prefetch(const GsSearch *search) {
  if (search->ahead)
    gs_ahead_ask(search->ahead, 8);
}

static GsVector find(const GsSearch *search, const GsVector *guesses, int count) {
  Block block;
  copy_block(search, &block);
  int64_t margin = MIN_GAIN * search->noise, around[4];
  Match still = {0, 0, cost_at(&block, 0, 0)}, best = {0, 0, still.cost - margin};
  prefetch(search);
  try_guesses(&block, guesses, count, &best);
  prefetch(search);
  if ((float)best.cost >
      search->wide_search_ratio * (float)(search->noise * GS_BLOCK * search->height))
    search_widely(&block, &best);
  if (!best.x && !best.y)
    best = still;
  descend(&block, margin, &best, around);
  if ((best.x || best.y) &&
      still.cost - best.cost < still.cost * (search->noise_is_unknown ? 3 : 1) / MIN_GAIN_DIVISOR) {
    best = still;
    descend(&block, still.cost, &best, around);
  }
  prefetch(search);
  return refine(&block, best, around,
                prior_of(guesses, search->guess_weight > 0 ? count : 0, best));
}

const GsSearchKernels GS_KERNELS(gs_search) = {find};
