/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Block matching: from a few guesses downhill to a whole pixel, then a Newton step to a fraction.
 */
#include <math.h>
#include <stdlib.h>

#include "motion/motion.h"
#include "simd/simd.h"

#define MAX_STEPS 8
#define LEAST_SHARE                                                                                \
  10 /* a move gains a tenth of the cost of staying, however weak the noise seems */

/* Costs, as multiples of the search's noise. */
#define LEAST_GAIN 20      /* of a move by whole pixels */
#define LEAST_FINE_GAIN 12 /* and by less */
#define LEAST_CURVATURE 10 /* below which a block is too plain to place */
#define PRIOR_WEIGHT 6     /* of a square pixel between a vector and a guess */

typedef struct Match {
  int x, y; /* in whole pixels */
  int64_t cost;
} Match;

/* A search, and a copy of its block whose rows need no pointers. */
typedef struct Block {
  _Alignas(64) int16_t at[GS_BLOCK + 1][GS_BLOCK]; /* the widest vectors run past a row */
  const GsSearch *search;
} Block;

/* Rows are taken this many at a time. */
#define ROWS (GS_BLOCK / 2)

GS_INLINE V16 within_block(V16 a) {
  return GS_LANES > GS_BLOCK ? v16_if(m16_first(GS_BLOCK), a) : a;
}

GS_INLINE V16 difference(V16 a, const int16_t *b) { return within_block(v16_sub(a, v16_load(b))); }

GS_INLINE Total add_squares(Total sum, V16 a) { return total_add(sum, a, a); }

/* A quarter of the sum of the squared differences, which just fits 32 bits. */
static int64_t cost_at(const Block *block, int dx, int dy) {
  const int16_t *const *past = block->search->reference + dy;
  ptrdiff_t x = block->search->x + dx;
  Total sum = total_zero();
  for (ptrdiff_t top = 0; top < block->search->height; top += ROWS) {
    GS_EACH_VECTOR(i, GS_BLOCK) {
      GS_UNROLL for (int y = 0; y < ROWS; y++) sum =
          add_squares(sum, difference(v16_load(block->at[top + y] + i), past[top + y] + x + i));
    }
  }
  return total_of(sum) / 4;
}

/* The costs `far` to the left of a match, to the right, above and below, added up over `count` rows
 * that lie `step` apart. */
GS_INLINE void add_sides(const Block *block, Match match, ptrdiff_t top, int count, ptrdiff_t step,
                         ptrdiff_t far, Total sums[4]) {
  const int16_t *const *past = block->search->reference + match.y + top;
  ptrdiff_t x = block->search->x + match.x;
  GS_EACH_VECTOR(i, GS_BLOCK) {
    GS_UNROLL for (int row = 0; row < count; row++) {
      ptrdiff_t y = row * step, at = x + i;
      V16 own = v16_load(block->at[top + y] + i);
      sums[0] = add_squares(sums[0], difference(own, past[y] + (at - far)));
      sums[1] = add_squares(sums[1], difference(own, past[y] + (at + far)));
      sums[2] = add_squares(sums[2], difference(own, past[y - far] + at));
      sums[3] = add_squares(sums[3], difference(own, past[y + far] + at));
    }
  }
}

GS_INLINE void costs_of(const Total sums[4], int64_t costs[4]) {
  uint32_t totals[4];
  totals_of(sums, totals);
  GS_UNROLL for (int k = 0; k < 4; k++) costs[k] = totals[k] / 4;
}

/* The sum of the costs at two opposite corners of a match, and how fast the cost falls along x and
 * y. Unlike a difference of costs, that is 0 at a perfect match whatever lies at the block's edges,
 * so a still scene stays still. */
GS_INLINE int64_t look_closely(const Block *block, Match match, double slope[2]) {
  ptrdiff_t x = block->search->x + match.x;
  Total sums[4] = {total_zero(), total_zero(), total_zero(), total_zero()};
  for (ptrdiff_t top = 0; top < block->search->height; top += ROWS) {
    const int16_t *const *past = block->search->reference + match.y + top;
    GS_EACH_VECTOR(i, GS_BLOCK) {
      GS_UNROLL for (int y = 0; y < ROWS; y++) {
        const int16_t *above = past[y - 1] + x + i, *row = past[y] + x + i,
                      *below = past[y + 1] + x + i;
        V16 own = v16_load(block->at[top + y] + i), half = v16_shr(difference(own, row), 1);
        sums[0] = add_squares(sums[0], difference(own, above - 1));
        sums[1] = add_squares(sums[1], difference(own, below + 1));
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

/* Each once, and none that stands still or is out of reach. */
GS_INLINE void try_guesses(const Block *block, const GsVector *guesses, int count, Match *best) {
  GsVector moves[GS_MAX_GUESSES] = {0};
  uint32_t seen[GS_MAX_GUESSES];
  int kept = 0;
  GS_UNROLL for (int i = 0; i < GS_MAX_GUESSES; i++) {
    GsVector guess = guesses[i < count ? i : 0];
    moves[kept] = (GsVector){(int16_t)gs_whole_pixels(guess.x), (int16_t)gs_whole_pixels(guess.y)};
    bool fresh = (seen[i] = (uint32_t)(moves[kept].y * 65536 + moves[kept].x)) != 0;
    GS_UNROLL for (int k = 0; k < i; k++) fresh &= seen[k] != seen[i];
    kept += fresh;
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

/* Four rows choose the side that is worth a whole cost. */
static void try_leaps(const Block *block, Match *best) {
  const GsSearch *search = block->search;
  for (int leap = 16; leap >= 2; leap /= 2) {
    if (abs(best->x) + leap >= search->reach || abs(best->y) + leap >= search->reach)
      continue;
    Total sums[4] = {total_zero(), total_zero(), total_zero(), total_zero()};
    int64_t costs[4];
    add_sides(block, *best, 0, 4, search->height / 4, leap, sums);
    costs_of(sums, costs);
    int side = lowest_of(costs);
    int x = best->x + leap * sides[side][0], y = best->y + leap * sides[side][1];
    if (3 * costs[side] < best->cost && (x || y))
      try_match(block, x, y, best);
  }
}

/* Walks downhill while that gains more than `margin`, and leaves the costs at the four sides. */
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

/* Where in its pixel the guesses that agree with a match expect it: their sum, in pixels. */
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

/* The bottom of the paraboloid through the costs around a match, unless noise could explain it. */
static GsVector refine(const Block *block, Match best, const int64_t around[4], Prior prior) {
  int64_t noise = block->search->noise;
  GsVector whole = {best.x * GS_SUBPIXELS, best.y * GS_SUBPIXELS};
  int64_t curve_x = around[0] + around[1] - 2 * best.cost;
  int64_t curve_y = around[2] + around[3] - 2 * best.cost;
  if (curve_x + curve_y < LEAST_CURVATURE * noise)
    return whole;
  double slope[2];
  int64_t diagonal = look_closely(block, best, slope) - 2 * best.cost;
  /* Damping keeps a straight edge from sliding along itself. */
  double pull = PRIOR_WEIGHT * (double)noise;
  double damping = (prior.count < 2 ? 2 : prior.count) * pull + 0.02 * (double)(curve_x + curve_y);
  slope[0] += pull * prior.x;
  slope[1] += pull * prior.y;
  double xx = (double)curve_x + damping, yy = (double)curve_y + damping;
  double xy = (double)(diagonal - curve_x - curve_y) / 2, determinant = xx * yy - xy * xy;
  if (determinant <= 0)
    return whole;
  double dx = (yy * slope[0] - xy * slope[1]) / determinant;
  double dy = (xx * slope[1] - xy * slope[0]) / determinant;
  double gain = dx * slope[0] + dy * slope[1];
  bool expected = fabs(prior.x) + fabs(prior.y) > prior.count / 8.0;
  if ((!expected && gain < LEAST_FINE_GAIN * (double)noise) ||
      (block->search->blind && gain < (double)best.cost / LEAST_SHARE))
    return whole;
  return (GsVector){whole.x + to_subpixels(dx), whole.y + to_subpixels(dy)};
}

GS_INLINE void copy_block(const GsSearch *search, Block *block) {
  const int16_t *const *rows = search->block, *const *past = search->reference + GS_MOTION_HALO;
  ptrdiff_t x = search->block_x, soon = search->x + 4 * GS_BLOCK;
  block->search = search;
  for (ptrdiff_t top = 0, height = search->height; top < height; top += ROWS) {
    GS_EACH_VECTOR(i, GS_BLOCK) {
      GS_UNROLL for (int y = 0; y < ROWS; y++)
          v16_store(block->at[top + y] + i, v16_load(rows[top + y] + x + i));
    }
    if (soon & GS_BLOCK) { /* once for each line of the cache */
      GS_UNROLL for (int y = 0; y < ROWS; y++) {
        GS_PREFETCH(past[top + y] + soon);
        GS_PREFETCH(rows[top + y] + x + 2 * GS_BLOCK);
      }
    }
  }
}

GS_INLINE void look_ahead(const GsSearch *search) {
  if (search->ahead)
    gs_ahead_ask(search->ahead, 8);
}

static GsVector find(const GsSearch *search, const GsVector *guesses, int count) {
  Block block;
  copy_block(search, &block);
  int64_t margin = LEAST_GAIN * search->noise, around[4];
  Match still = {0, 0, cost_at(&block, 0, 0)}, best = {0, 0, still.cost - margin};
  look_ahead(search);
  try_guesses(&block, guesses, count, &best);
  look_ahead(search);
  if ((float)best.cost > search->patience * (float)(search->noise * GS_BLOCK * search->height))
    try_leaps(&block, &best);
  if (!best.x && !best.y)
    best = still;
  descend(&block, margin, &best, around);
  if ((best.x || best.y) &&
      still.cost - best.cost < still.cost * (search->blind ? 3 : 1) / LEAST_SHARE) {
    best = still;
    descend(&block, still.cost, &best, around);
  }
  look_ahead(search);
  return refine(&block, best, around, prior_of(guesses, search->follows ? count : 0, best));
}

const GsSearchKernels GS_KERNELS(gs_search) = {find};
