/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Block matching: from a few guesses downhill to a whole pixel, then a Newton step to a fraction.
 */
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
#define POOR_MATCH (6 * GS_BLOCK * GS_BLOCK)

typedef struct Match {
  int x, y; /* in whole pixels */
  int64_t cost;
} Match;

/* From column i of a block on. */
GS_INLINE V16 difference(const int16_t *a, const int16_t *b, int i) {
  V16 d = v16_sub(v16_load(a + i), v16_load(b + i));
  return GS_LANES > GS_BLOCK ? v16_if(m16_first(GS_BLOCK), d) : d;
}

/* A quarter of the sum of the squared differences, which just fits 32 bits. */
static int64_t cost_at(const GsSearch *search, int dx, int dy) {
  const int16_t *const *past = search->reference + dy, *const *block = search->block;
  ptrdiff_t x = search->x + dx, block_x = search->block_x;
  Total sum = total_zero();
  GS_EACH_VECTOR(i, GS_BLOCK) {
    GS_UNROLL for (int y = 0; y < GS_BLOCK; y++) {
      V16 d = difference(block[y] + block_x, past[y] + x, i);
      sum = total_add(sum, d, d);
    }
  }
  return total_of(sum) / 4;
}

/* How fast the cost falls along x and y. Unlike a difference of costs, this is 0 at a perfect
 * match whatever lies at the block's edges, so a still scene stays still. */
static void slopes_at(const GsSearch *search, Match match, double slope[2]) {
  const int16_t *const *past = search->reference + match.y;
  ptrdiff_t x = search->x + match.x;
  Total along_x = total_zero(), along_y = along_x;
  GS_EACH_VECTOR(i, GS_BLOCK) {
    for (int y = 0; y < GS_BLOCK; y++) {
      V16 half = v16_shr(difference(search->block[y] + search->block_x, past[y] + x, i), 1);
      along_x = total_add(along_x, half, difference(past[y] + x + 1, past[y] + x - 1, i));
      along_y = total_add(along_y, half, difference(past[y + 1] + x, past[y - 1] + x, i));
    }
  }
  slope[0] = (int32_t)total_of(along_x) / 2.0;
  slope[1] = (int32_t)total_of(along_y) / 2.0;
}

static void try_match(const GsSearch *search, int x, int y, Match *best) {
  if (abs(x) >= search->reach || abs(y) >= search->reach || (x == best->x && y == best->y) ||
      (!x && !y))
    return;
  int64_t cost = cost_at(search, x, y);
  if (cost < best->cost)
    *best = (Match){x, y, cost};
}

static void try_guesses(const GsSearch *search, const GsVector *guesses, int count, Match *best) {
  for (int i = 0; i < count; i++) {
    int x = gs_whole_pixels(guesses[i].x), y = gs_whole_pixels(guesses[i].y), first = 0;
    while (gs_whole_pixels(guesses[first].x) != x || gs_whole_pixels(guesses[first].y) != y)
      first++;
    if (first == i)
      try_match(search, x, y, best);
  }
}

static const int8_t sides[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};

static void try_leaps(const GsSearch *search, Match *best) {
  for (int leap = 16; leap >= 2; leap /= 2) {
    Match from = *best;
    for (int i = 0; i < 4; i++)
      try_match(search, from.x + leap * sides[i][0], from.y + leap * sides[i][1], best);
  }
}

/* Walks downhill while that gains more than `margin`, and leaves the costs at the four sides. */
static void descend(const GsSearch *search, int64_t margin, Match *best, int64_t around[4]) {
  for (int step = 0;; step++) {
    int lowest = 0;
    for (int i = 0; i < 4; i++) {
      around[i] = cost_at(search, best->x + sides[i][0], best->y + sides[i][1]);
      lowest = around[i] < around[lowest] ? i : lowest;
    }
    Match next = {best->x + sides[lowest][0], best->y + sides[lowest][1], around[lowest]};
    if (step == MAX_STEPS || next.cost + margin >= best->cost || abs(next.x) >= search->reach ||
        abs(next.y) >= search->reach)
      return;
    *best = next;
  }
}

static int to_subpixels(double pixels) {
  double within = pixels < -0.75 ? -0.75 : pixels > 0.75 ? 0.75 : pixels;
  return (int)(within * GS_SUBPIXELS + (within < 0 ? -0.5 : 0.5));
}

/* The bottom of the paraboloid through the costs around a match, unless noise could explain it. */
static GsVector refine(const GsSearch *search, Match best, const int64_t around[4], int64_t noise) {
  GsVector whole = {best.x * GS_SUBPIXELS, best.y * GS_SUBPIXELS};
  int64_t curve_x = around[0] + around[1] - 2 * best.cost;
  int64_t curve_y = around[2] + around[3] - 2 * best.cost;
  if (curve_x + curve_y < LEAST_CURVATURE * noise)
    return whole;
  int64_t diagonal = cost_at(search, best.x - 1, best.y - 1) +
                     cost_at(search, best.x + 1, best.y + 1) - 2 * best.cost;
  /* Damping keeps a straight edge from sliding along itself. */
  double damping = 12 * (double)noise + 0.02 * (double)(curve_x + curve_y);
  double xx = (double)curve_x + damping, yy = (double)curve_y + damping;
  double xy = (double)(diagonal - curve_x - curve_y) / 2, determinant = xx * yy - xy * xy;
  if (determinant <= 0)
    return whole;
  double slope[2];
  slopes_at(search, best, slope);
  double dx = (yy * slope[0] - xy * slope[1]) / determinant;
  double dy = (xx * slope[1] - xy * slope[0]) / determinant;
  double gain = dx * slope[0] + dy * slope[1];
  if (gain < LEAST_FINE_GAIN * (double)noise ||
      (search->blind && gain < (double)best.cost / LEAST_SHARE))
    return whole;
  return (GsVector){whole.x + to_subpixels(dx), whole.y + to_subpixels(dy)};
}

static GsVector find(const GsSearch *search, const GsVector *guesses, int count) {
  for (int y = 0; y < GS_BLOCK; y++)
    GS_PREFETCH(search->reference[y + GS_MOTION_HALO] + search->x + 4 * GS_BLOCK);
  int64_t margin = LEAST_GAIN * search->noise, around[4];
  Match still = {0, 0, cost_at(search, 0, 0)}, best = {0, 0, still.cost - margin};
  try_guesses(search, guesses, count, &best);
  if (search->explores && best.cost > POOR_MATCH * search->noise)
    try_leaps(search, &best);
  if (!best.x && !best.y)
    best = still;
  descend(search, margin, &best, around);
  if ((best.x || best.y) &&
      still.cost - best.cost < still.cost * (search->blind ? 3 : 1) / LEAST_SHARE) {
    best = still;
    descend(search, still.cost, &best, around);
  }
  return refine(search, best, around, search->noise);
}

const GsSearchKernels GS_KERNELS(gs_search) = {find};
