/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds where each block was in the last frame, and fetches it from there. */
#include <math.h>
#include <stdlib.h>

#include "methods/adaptive/vectors.h"

#define SUBPIXELS (1 << AD_SUBPIXEL_BITS)
#define TAPS 6
#define MAX_STEPS 8
#define AHEAD 96 /* how far along a row to prefetch */

/* ---- The search ---- */

/* Costs, as multiples of block_noise. */
#define LEAST_GAIN 20      /* of a move by whole pixels */
#define LEAST_FINE_GAIN 12 /* and by less */
#define LEAST_CURVATURE 30 /* below which a block is too plain to place */
#define POOR_MATCH (3 * AD_BLOCK * AD_BLOCK)

typedef struct Search {
  const int16_t *now[AD_BLOCK];
  const int16_t *past[AD_BLOCK + 2 * AD_REACH]; /* from AD_REACH rows above the band */
  int x;                                        /* of the block */
} Search;

typedef struct Match {
  int x, y; /* in whole pixels */
  int64_t cost;
} Match;

/* Half the differences in two rows, from column i of a block: sums of whole ones could overflow. */
GS_INLINE P16 half_differences(const int16_t *const a[2], int a_x, const int16_t *const b[2],
                               int b_x, int i) {
  V16 d[2];
  GS_UNROLL for (int k = 0; k < 2; k++) {
    d[k] = v16_shr(v16_sub(v16_load(a[k] + a_x + i), v16_load(b[k] + b_x + i)), 1);
    if (GS_LANES > AD_BLOCK)
      d[k] = v16_if(m16_first(AD_BLOCK), d[k]);
  }
  return p16_pair(d[0], d[1]);
}

/* The sum of their squares. */
static int64_t cost_at(const Search *search, int dx, int dy) {
  const int16_t *const *past = search->past + AD_REACH + dy;
  V32 sum = v32_splat(0);
  AD_EACH_VECTOR(i, AD_BLOCK) {
    GS_UNROLL for (int y = 0; y < AD_BLOCK; y += 2) {
      P16 d = half_differences(search->now + y, search->x, past + y, search->x + dx, i);
      sum = v32_add_dot(sum, d, d);
    }
  }
  return v32_total(sum);
}

/* How fast the cost falls along x and y. Unlike a difference of costs, this is 0 at a perfect
 * match whatever lies at the block's edges, so a still scene stays still. */
static void slopes_at(const Search *search, Match match, double slope[2]) {
  const int16_t *const *past = search->past + AD_REACH + match.y;
  int x = search->x + match.x;
  V32 along_x = v32_splat(0), along_y = along_x;
  AD_EACH_VECTOR(i, AD_BLOCK) {
    for (int y = 0; y < AD_BLOCK; y += 2) {
      P16 d = half_differences(search->now + y, search->x, past + y, x, i);
      along_x = v32_add_dot(along_x, d, half_differences(past + y, x + 1, past + y, x - 1, i));
      along_y = v32_add_dot(along_y, d, half_differences(past + y + 1, x, past + y - 1, x, i));
    }
  }
  slope[0] = (double)v32_total(along_x);
  slope[1] = (double)v32_total(along_y);
}

static void try_match(const Search *search, int x, int y, Match *best) {
  if (abs(x) >= AD_REACH || abs(y) >= AD_REACH || (x == best->x && y == best->y) || (!x && !y))
    return;
  int64_t cost = cost_at(search, x, y);
  if (cost < best->cost)
    *best = (Match){x, y, cost};
}

static int whole_pixels(int subpixels) { return (subpixels + SUBPIXELS / 2) >> AD_SUBPIXEL_BITS; }

/* Things move as their neighbours do, and as they did. Of this frame only the block to the left
 * is asked: other bands may be another thread's. */
static void try_neighbours(const Search *search, const AdFrame *frame, int column, int band,
                           Match *best) {
  int across = frame->blocks_x, at = band * across + column;
  const AdVector *past = frame->past_vectors + at;
  AdVector guesses[] = {column ? frame->vectors[at - 1] : *past, *past,
                        past[column + 1 < across ? 1 : 0], past[band ? -across : 0],
                        past[band + 1 < frame->blocks_y ? across : 0]};
  for (size_t i = 0; i < sizeof guesses / sizeof *guesses; i++)
    try_match(search, whole_pixels(guesses[i].x), whole_pixels(guesses[i].y), best);
}

static const int8_t sides[4][2] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};

static void try_leaps(const Search *search, Match *best) {
  for (int leap = 16; leap >= 2; leap /= 2) {
    Match from = *best;
    for (int i = 0; i < 4; i++)
      try_match(search, from.x + leap * sides[i][0], from.y + leap * sides[i][1], best);
  }
}

/* Walks downhill while that gains more than `margin`, and leaves the costs at the four sides. */
static void descend(const Search *search, int64_t margin, Match *best, int64_t around[4]) {
  for (int step = 0;; step++) {
    int lowest = 0;
    for (int i = 0; i < 4; i++) {
      around[i] = cost_at(search, best->x + sides[i][0], best->y + sides[i][1]);
      lowest = around[i] < around[lowest] ? i : lowest;
    }
    Match next = {best->x + sides[lowest][0], best->y + sides[lowest][1], around[lowest]};
    if (step == MAX_STEPS || next.cost + margin >= best->cost || abs(next.x) >= AD_REACH ||
        abs(next.y) >= AD_REACH)
      return;
    *best = next;
  }
}

static int to_subpixels(double pixels) {
  double within = pixels < -0.75 ? -0.75 : pixels > 0.75 ? 0.75 : pixels;
  return (int)(within * SUBPIXELS + (within < 0 ? -0.5 : 0.5));
}

/* The bottom of the paraboloid through the costs around a match, unless noise could explain it. */
static AdVector refine(const Search *search, Match best, const int64_t around[4], int64_t noise) {
  AdVector whole = {best.x * SUBPIXELS, best.y * SUBPIXELS};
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
  if (dx * slope[0] + dy * slope[1] < LEAST_FINE_GAIN * (double)noise)
    return whole;
  return (AdVector){whole.x + to_subpixels(dx), whole.y + to_subpixels(dy)};
}

static AdVector find_vector(const Search *search, const AdFrame *frame, int column, int band) {
  int64_t noise = frame->settings.block_noise, margin = LEAST_GAIN * noise, around[4];
  Match still = {0, 0, cost_at(search, 0, 0)}, best = {0, 0, still.cost - margin};
  try_neighbours(search, frame, column, band, &best);
  if (best.cost > POOR_MATCH * noise)
    try_leaps(search, &best);
  if (!best.x && !best.y)
    best = still;
  descend(search, margin, &best, around);
  return refine(search, best, around, noise);
}

/* Here and below, whole vectors are stored from left to right, each over the last one's excess. */
static void move_variance(const AdFrame *frame, int column, int band, AdVector vector) {
  AdRows rows = ad_rows_of(&frame->variance, ad_band_rows(frame, band));
  int x = column * AD_BLOCK / 2, dx = whole_pixels(vector.x / 2), dy = whole_pixels(vector.y / 2);
  for (int y = rows.begin; y < rows.end; y++) {
    const int16_t *from = ad_row(&frame->variance, y + dy) + x + dx;
    int16_t *to = ad_row(&frame->noise_left, y) + x;
    ad_prefetch(from + AHEAD);
    ad_prefetch(to + AHEAD);
    AD_EACH_VECTOR(i, AD_BLOCK / 2) v16_store(to + i, v16_load(from + i));
  }
}

static void search_band(const AdFrame *frame, int band) {
  Search search;
  for (int y = 0; y < AD_BLOCK; y++)
    search.now[y] = ad_row(&frame->average[0][0], band * AD_BLOCK + y);
  for (int y = 0; y < AD_BLOCK + 2 * AD_REACH; y++)
    search.past[y] = ad_row(&frame->past[0], band * AD_BLOCK + y - AD_REACH);
  for (int column = 0; column < frame->blocks_x; column++) {
    search.x = column * AD_BLOCK;
    for (int y = column % 2; y < AD_BLOCK + 4; y += 2)
      ad_prefetch(search.past[AD_REACH + y] + search.x + AHEAD);
    AdVector vector = find_vector(&search, frame, column, band);
    frame->vectors[band * frame->blocks_x + column] = vector;
    move_variance(frame, column, band, vector);
  }
}

/* ---- The prediction ---- */

/* Lanczos weights for the samples from 2 before to 3 after, for each sixteenth of the way from
 * sample 0 to sample 1. Sample 0 has what is missing to 32768, so that flat areas stay exact.
 * Fewer taps would blur the average a little more with each frame. */
static const int16_t weights[SUBPIXELS][TAPS - 1] = {
    {0, 0, 0, 0, 0},
    {380, -1544, 1839, -464, 15},
    {670, -2785, 3953, -1003, 60},
    {871, -3723, 6314, -1598, 137},
    {987, -4367, 8880, -2228, 242},
    {1025, -4734, 11600, -2864, 370},
    {998, -4850, 14412, -3472, 514},
    {919, -4743, 17248, -4015, 662},
    {801, -4452, 20035, -4452, 801},
    {662, -4015, 22698, -4743, 919},
    {514, -3472, 25166, -4850, 998},
    {370, -2864, 27371, -4734, 1025},
    {242, -2228, 29254, -4367, 987},
    {137, -1598, 30767, -3723, 871},
    {60, -1003, 31872, -2785, 670},
    {15, -464, 32543, -1544, 380},
};

GS_INLINE V16 interpolate(const V16 samples[TAPS], const int16_t weight[TAPS - 1]) {
  V16 sum = samples[2];
  GS_UNROLL for (int i = 0; i < TAPS - 1; i++) {
    sum = v16_add(sum, ad_scaled(v16_sub(samples[i + (i >= 2)], samples[2]), weight[i]));
  }
  return sum;
}

GS_INLINE V16 fetch_across(const int16_t *p, int phase) {
  ad_prefetch(p + AHEAD);
  if (!phase)
    return v16_load(p);
  V16 samples[TAPS];
  GS_UNROLL for (int i = 0; i < TAPS; i++) samples[i] = v16_load(p + i - 2);
  return interpolate(samples, weights[phase]);
}

static void fetch_column(const AdPlane *past, int x, AdRows rows, AdVector vector,
                         int16_t *const *out) {
  int from_x = x + (vector.x >> AD_SUBPIXEL_BITS), phase_x = vector.x & (SUBPIXELS - 1);
  int from_y = rows.begin + (vector.y >> AD_SUBPIXEL_BITS), phase_y = vector.y & (SUBPIXELS - 1);
  int count = rows.end - rows.begin;
  if (!phase_y) {
    for (int y = 0; y < count; y++)
      v16_store(out[y] + x, fetch_across(ad_row(past, from_y + y) + from_x, phase_x));
    return;
  }
  V16 column[AD_BLOCK + TAPS - 1];
  for (int y = 0; y < count + TAPS - 1; y++)
    column[y] = fetch_across(ad_row(past, from_y + y - 2) + from_x, phase_x);
  for (int y = 0; y < count; y++)
    v16_store(out[y] + x, interpolate(column + y, weights[phase_y]));
}

static void predict_plane(const AdPlane *past, const AdVector *vectors, int blocks, AdRows rows,
                          int16_t *const *out) {
  int block_width = AD_BLOCK >> past->shift_x;
  for (int first = 0, end = 1; first < blocks; first = end++) {
    AdVector vector = vectors[first];
    while (end < blocks && vectors[end].x == vector.x && vectors[end].y == vector.y)
      end++;
    vector = (AdVector){vector.x / (1 << past->shift_x), vector.y / (1 << past->shift_y)};
    for (int x = first * block_width; x < end * block_width; x += GS_LANES)
      fetch_column(past, x, rows, vector, out);
  }
  for (int y = 0; y < rows.end - rows.begin; y++)
    gs_row_extend(out[y], past->width, 1);
}

static void predict_band(const AdFrame *frame, int band, const AdPrediction *prediction) {
  for (int c = 0; c < frame->channels; c++)
    predict_plane(&frame->past[c], frame->vectors + band * frame->blocks_x, frame->blocks_x,
                  ad_rows_of(&frame->past[c], ad_band_rows(frame, band)), prediction->row[c]);
}

const AdMotionKernels GS_KERNELS(ad_motion) = {search_band, predict_band};
