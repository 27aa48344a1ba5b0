/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Loops along a row, vectorised without reordering any pixel's sums. The vector layer is of little
 * use here, since its floats cannot go to memory. */
#include "methods/dos/operator.h"
#include "simd/simd.h"

#include <math.h>
#include <string.h>

/* Weights below 2^-CUTOFF count as 0. They could not move a sample, and their products would become
 * denormal numbers, which are slow. */
#define CUTOFF 20

/* Whole vectors, so that no loop has a scalar tail. */
GS_INLINE int padded(int width) { return (width + 15) & ~15; }

/* In its own row a pixel keeps only the weights to its right. */
GS_INLINE int first_dx(int dy) { return dy ? -GS_DOS_SEARCH : 1; }

/* Where the weights to the pixel dy below begin; those for (dx, dy) lie dx pitches on. */
GS_INLINE ptrdiff_t below(int dy) { return ((2 * GS_DOS_SEARCH + 1) * dy - 1) * GS_DOS_PITCH; }

GS_INLINE int32_t bits_of(float value) {
  int32_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

GS_INLINE float float_of(int32_t bits) {
  float value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

/* 2^-t for t >= 0, within 0.02%. Such floats order as their bits do, and comparing those lets the
 * compiler vectorise without being told to ignore traps. */
GS_INLINE float decay(float t) {
  int32_t keep = -(bits_of(t) < bits_of(CUTOFF));
  t = float_of(bits_of(t) & keep);
  int32_t whole = (int32_t)t;
  float f = t - (float)whole;
  float power = 1 + f * (-0.69149F + f * (0.23105F + f * -0.03960F));
  return float_of((bits_of(power) - whole * (1 << 23)) & keep);
}

/* The squared differences between two patches' columns. */
GS_INLINE void compare_columns(const GsDosGuide *guide, int dx, int dy, int count,
                               float *restrict columns) {
  const GsDosGuide rows = *guide;
  for (int x = 0; x < count; x++) {
    float sum = 0;
    GS_UNROLL for (int i = 0; i <= 2 * GS_DOS_PATCH; i++) {
      float d = rows.row[i][x - GS_DOS_PATCH] - rows.row[i + dy][x - GS_DOS_PATCH + dx];
      sum = i ? sum + d * d : d * d;
    }
    columns[x] = sum;
  }
}

GS_INLINE float patch_sum(const float *c) { return (c[0] + c[1]) + (c[2] + c[3]) + c[4]; }

GS_INLINE void weigh_one(const float *restrict columns, int count, float falloff,
                         float *restrict weights) {
  for (int x = 0; x < count; x++)
    weights[x] = decay(patch_sum(columns + x) * falloff);
}

GS_INLINE void weigh_two(const float *restrict columns, int count, float falloff_a, float falloff_b,
                         float *restrict a, float *restrict b) {
  for (int x = 0; x < count; x++) {
    float distance = patch_sum(columns + x);
    a[x] = decay(distance * falloff_a);
    b[x] = decay(distance * falloff_b);
  }
}

/* Zeroes the weights that lead out of the tile, and the margins. */
GS_INLINE void cut_off(float *weights, int width, int dx) {
  int end = dx > 0 ? width - dx : width;
  memset(weights - GS_DOS_MARGIN, 0, GS_DOS_MARGIN * sizeof(float));
  memset(weights + padded(width), 0, GS_DOS_MARGIN * sizeof(float));
  memset(weights + end, 0, GS_DOS_MARGIN * sizeof(float));
  memset(weights + width, 0, GS_DOS_MARGIN * sizeof(float));
  if (dx < 0)
    memset(weights - dx - GS_DOS_SEARCH, 0, GS_DOS_SEARCH * sizeof(float));
}

static void weigh(const GsDosGuide *guide, int width, int count, const float *falloff,
                  float *const *weights) {
  _Alignas(64) float columns[GS_DOS_PITCH] = {0};
  for (int dy = 0; dy <= GS_DOS_SEARCH; dy++) {
    for (int dx = first_dx(dy); dx <= GS_DOS_SEARCH; dx++) {
      ptrdiff_t at = below(dy) + dx * GS_DOS_PITCH;
      compare_columns(guide, dx, dy, padded(width + 2 * GS_DOS_PATCH), columns);
      if (count == 2)
        weigh_two(columns, padded(width), falloff[0], falloff[1], weights[0] + at, weights[1] + at);
      else
        weigh_one(columns, padded(width), falloff[0], weights[0] + at);
      for (int i = 0; i < count; i++) {
        if (dy > guide->rows_below)
          memset(weights[i] + at, 0, (size_t)width * sizeof(float));
        cut_off(weights[i] + at, width, dx);
      }
    }
  }
}

/* Loops that read a row at several offsets name their vectors: clang would carry those samples from
 * one turn to the next, and then fail to vectorise. */
#if defined(__GNUC__)
typedef float Floats __attribute__((vector_size(GS_LANES > 8 ? 2 * GS_LANES : 16)));
#else
typedef float Floats;
#endif
#define FLOATS ((int)(sizeof(Floats) / sizeof(float)))

GS_INLINE Floats load(const float *at) {
  Floats value;
  memcpy(&value, at, sizeof value);
  return value;
}

GS_INLINE void store(float *at, Floats value) { memcpy(at, &value, sizeof value); }

/* What a weight is multiplied by, for a pixel of value `own` and its neighbour. */
typedef enum Term { ONE, NEIGHBOUR, DIFFERENCE } Term;

GS_INLINE Floats weighted(Term term, const float *weight, Floats own, const float *neighbour) {
  if (term == ONE)
    return load(weight);
  return load(weight) * (term == NEIGHBOUR ? load(neighbour) : load(neighbour) - own);
}

GS_INLINE void add_within_row(Term term, const float *weights, int count, const float *v,
                              float *sums) {
  for (ptrdiff_t x = 0; x < count; x += FLOATS) {
    Floats own = load(v + x), sum = load(sums + x);
    GS_UNROLL for (int dx = 1; dx <= GS_DOS_SEARCH; dx++) {
      const float *w = weights + below(0) + dx * GS_DOS_PITCH + x;
      sum += weighted(term, w, own, v + x + dx) + weighted(term, w - dx, own, v + x - dx);
    }
    store(sums + x, sum);
  }
}

/* `fresh` marks the first addition to the lower row, which overwrites it. */
GS_INLINE void add_between_rows(Term term, const float *weights, int count, const float *upper,
                                const float *lower, float *upper_sums, float *lower_sums,
                                bool fresh) {
  for (ptrdiff_t x = 0; x < count; x += FLOATS) {
    Floats own_upper = load(upper + x), up = load(upper_sums + x);
    Floats own_lower = load(lower + x), down = fresh ? (Floats){0} : load(lower_sums + x);
    GS_UNROLL for (int dx = -GS_DOS_SEARCH; dx <= GS_DOS_SEARCH; dx++) {
      const float *w = weights + dx * GS_DOS_PITCH + x;
      up += weighted(term, w, own_upper, lower + x + dx);
      down += weighted(term, w - dx, own_lower, upper + x - dx);
    }
    store(upper_sums + x, up);
    store(lower_sums + x, down);
  }
}

/* Multiplies by one row of weights and by its mirror image, leaving out the diagonal. */
GS_INLINE void multiply(Term term, const float *weights, int count, const GsDosRows *v,
                        const GsDosRows *sums) {
  const int last = GS_DOS_SEARCH;
  add_within_row(term, weights, count, v->row[0], sums->row[0]);
  for (int dy = 1; dy < last; dy++)
    add_between_rows(term, weights + below(dy), count, v->row[0], v->row[dy], sums->row[0],
                     sums->row[dy], false);
  add_between_rows(term, weights + below(last), count, v->row[0], v->row[last], sums->row[0],
                   sums->row[last], true);
}

static void first_scale(const float *weights, int width, const GsDosRows *sums) {
  const int count = padded(width);
  multiply(ONE, weights, count, sums, sums);
  float *out = sums->row[0];
  for (int x = 0; x < count; x++)
    out[x] = 1 / sqrtf(1 + out[x]);
}

static void next_scale(const float *weights, int width, const GsDosRows *scale, float stride,
                       const GsDosRows *sums) {
  const int count = padded(width);
  multiply(NEIGHBOUR, weights, count, scale, sums);
  const float *restrict old = scale->row[0];
  float *restrict out = sums->row[0];
  for (int x = 0; x < count; x++) {
    float row_sum = old[x] * (old[x] + out[x]);
    out[x] = old[x] / (1 + stride * (row_sum - 1));
  }
}

GS_INLINE void scale_between_rows(float *weights, int count, int from, const float *upper,
                                  const float *lower) {
  for (ptrdiff_t x = 0; x < count; x += FLOATS) {
    Floats own = load(upper + x);
    GS_UNROLL for (int dx = from; dx <= GS_DOS_SEARCH; dx++) {
      float *w = weights + dx * GS_DOS_PITCH + x;
      store(w, load(w) * (own * load(lower + x + dx)));
    }
  }
}

static void scale_weights(float *weights, int width, const GsDosRows *scale) {
  const int count = padded(width);
  scale_between_rows(weights + below(0), count, first_dx(0), scale->row[0], scale->row[0]);
  for (int dy = 1; dy <= GS_DOS_SEARCH; dy++)
    scale_between_rows(weights + below(dy), count, first_dx(1), scale->row[0], scale->row[dy]);
}

static void apply(const float *weights, int width, const GsDosRows *v, float amount,
                  const GsDosRows *sums) {
  const int count = padded(width);
  multiply(DIFFERENCE, weights, count, v, sums);
  const float *restrict in = v->row[0];
  float *restrict out = sums->row[0];
  for (int x = 0; x < count; x++)
    out[x] = in[x] + amount * out[x];
}

const GsDosOperatorKernels GS_KERNELS(gs_dos_operator) = {weigh, first_scale, next_scale,
                                                          scale_weights, apply};
