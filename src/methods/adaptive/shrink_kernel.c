/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Transform shrinkage. Every 4x4 window is taken apart into the frequencies of its grid graph,
 * which are the cosine transform's. What noise could explain of each is put back together, averaged
 * over the windows that hold a pixel, and subtracted. */
#include "methods/adaptive/spatial.h"
#include "methods/adaptive/vectors.h"

#define TAN_PI_8 0.41421356
#define ODD_WEIGHT (2 / (1 + TAN_PI_8 * TAN_PI_8)) /* 4 / an odd frequency's squared length */

/* Even frequencies come out with a gain of 2, and odd ones of 1.53. */
GS_INLINE void to_frequencies(const V16 in[4], V16 out[4]) {
  V16 outer = v16_add(in[0], in[3]), inner = v16_add(in[1], in[2]);
  V16 far = v16_sub(in[0], in[3]), near = v16_sub(in[1], in[2]);
  out[0] = v16_add(outer, inner);
  out[1] = v16_add(far, v16_scale(near, GS_Q15(TAN_PI_8)));
  out[2] = v16_sub(outer, inner);
  out[3] = v16_sub(v16_scale(far, GS_Q15(TAN_PI_8)), near);
}

/* The inverse, over the number of windows that overlap along this axis. */
GS_INLINE void from_frequencies(const V16 in[4], V16 out[4], int windows) {
  double share = 0.25 / windows;
  int even = GS_Q15(share) - 1, major = GS_Q15(ODD_WEIGHT * share),
      minor = GS_Q15(ODD_WEIGHT * TAN_PI_8 * share);
  V16 outer = v16_scale(v16_add_sat(in[0], in[2]), even);
  V16 inner = v16_scale(v16_sub_sat(in[0], in[2]), even);
  V16 far = v16_add(v16_scale(in[1], major), v16_scale(in[3], minor));
  V16 near = v16_sub(v16_scale(in[1], minor), v16_scale(in[3], major));
  out[0] = v16_add(outer, far);
  out[1] = v16_add(inner, near);
  out[2] = v16_sub(inner, near);
  out[3] = v16_sub(outer, far);
}

/* All of a value up to 2/3 of the threshold, then less and less, and nothing from twice it. */
GS_INLINE V16 noise_in(V16 value, V16 threshold) {
  V16 size = v16_abs(value);
  return v16_with_sign(v16_min_u(size, v16_sub_sat_u(threshold, v16_shr_u(size, 1))), value);
}

/* Windows are taken a stretch at a time, so that all in between stays in the first cache. */
#define STRETCH 256
/* The windows run this far ahead of the pixels: a whole number of vectors, and at least 3. */
#define AHEAD (GS_LANES < 4 ? 4 : GS_LANES)

/* The noise in each row of a batch and each column of a window, for a stretch of windows. */
typedef struct Found {
  _Alignas(GS_ALIGN) int16_t noise[GS_BATCH_ROWS][4][AHEAD + STRETCH];
} Found;

/* One horizontal frequency of a vector of windows, down the batch. A row's noise is complete once
 * the last window over it is done, and then takes the row's place. */
GS_INLINE void shrink_down(V16 rows[GS_BATCH_ROWS + 3], int u, int stride, V16 threshold[2][2],
                           const V16 share[16], int16_t *pending) {
  V16 noise[GS_BATCH_ROWS + 3], limit[4];
  int begun = 4 - stride;
  GS_UNROLL for (int k = 0; k < begun; k++) noise[k] = v16_load(pending + k * GS_LANES);
  GS_UNROLL for (int top = 0; top < GS_BATCH_ROWS; top += stride) {
    V16 frequency[4], column[4];
    to_frequencies(rows + top, frequency);
    GS_UNROLL for (int v = 0; v < 4; v++) {
      if (top == 0 || stride > 1)
        limit[v] = v16_mul_q15(threshold[top / 2][u + v > 2], share[4 * v + u]);
      frequency[v] = noise_in(frequency[v], limit[v]);
    }
    from_frequencies(frequency, column, 4 / stride);
    GS_UNROLL for (int k = 0; k < 4; k++) noise[top + k] =
        k < begun ? v16_add(noise[top + k], column[k]) : column[k];
  }
  GS_UNROLL for (int k = 0; k < begun; k++)
      v16_store(pending + k * GS_LANES, noise[GS_BATCH_ROWS + k]);
  GS_UNROLL for (int k = 0; k < GS_BATCH_ROWS; k++) rows[k] = noise[k];
}

/* A vector of windows, from number `window` on. The first of a row has its left column at
 * stride - 4. */
GS_INLINE void find_noise(const GsShrinker *shrinker, const V16 share[16], int stride, int window,
                          Found *found, int at) {
  V16 by_frequency[4][GS_BATCH_ROWS + 3], threshold[2][2], samples[4], frequency[4];
  GS_UNROLL for (int y = 0; y < GS_BATCH_ROWS + 4 - stride; y++) {
    const int16_t *row = shrinker->rows[y] + (window + 1) * stride - 4;
    GS_UNROLL for (int k = 0; k < 4; k += stride) {
      if (stride == 1)
        samples[k] = v16_load(row + k);
      else
        v16_load2(row + k, samples + k);
    }
    to_frequencies(samples, frequency);
    GS_UNROLL for (int u = 0; u < 4; u++) by_frequency[u][y] = frequency[u];
  }
  GS_UNROLL for (int i = 0; i < 2 * stride; i++) threshold[i / 2][i % 2] =
      v16_load(shrinker->threshold[i / 2][i % 2] + window + stride - 2);
  GS_NO_UNROLL for (int u = 0; u < 4; u++) {
    shrink_down(by_frequency[u], u, stride, threshold, share,
                shrinker->pending + 3 * (4 * window + u * GS_LANES));
  }
  GS_UNROLL for (int y = 0; y < GS_BATCH_ROWS; y++) {
    GS_UNROLL for (int u = 0; u < 4; u++) frequency[u] = by_frequency[u][y];
    from_frequencies(frequency, samples, 4 / stride);
    GS_UNROLL for (int k = 0; k < 4; k++) v16_store(found->noise[y][k] + at, samples[k]);
  }
}

/* From the pixels that `count` windows end at. */
GS_INLINE void subtract_noise(const int16_t *in, int16_t noise[4][AHEAD + STRETCH], int stride,
                              int count, int16_t *out) {
  GS_EACH_VECTOR(i, count) {
    V16 sum[2] = {v16_zero(), v16_zero()};
    int16_t zipped[2 * GS_LANES];
    GS_UNROLL for (int k = 0; k < 4; k++) sum[k % stride] =
        v16_add(sum[k % stride], v16_load(noise[k] + i + (3 - k) / stride));
    if (stride == 2)
      v16_store2(zipped, sum);
    GS_UNROLL for (int k = 0; k < stride; k++) {
      int x = stride * i + k * GS_LANES;
      v16_store(out + x,
                v16_working_sample(v16_sub(
                    v16_load(in + x), stride == 2 ? v16_load(zipped + k * GS_LANES) : sum[0])));
    }
  }
}

GS_INLINE void shrink_batch(const GsShrinker *shrinker, const V16 share[16], int stride, int width,
                            int16_t *const out[GS_BATCH_ROWS]) {
  Found found;
  int windows = (width + stride - 1) / stride;
  GS_EACH_VECTOR(i, AHEAD) find_noise(shrinker, share, stride, i, &found, STRETCH + i);
  for (int first = 0; first < windows; first += STRETCH) {
    int count = windows - first < STRETCH ? windows - first : STRETCH;
    for (int i = 0; i < 4 * GS_BATCH_ROWS; i++)
      memcpy(found.noise[i / 4][i % 4], found.noise[i / 4][i % 4] + STRETCH,
             AHEAD * sizeof(int16_t));
    GS_EACH_VECTOR(i, count)
    find_noise(shrinker, share, stride, first + AHEAD + i, &found, AHEAD + i);
    for (int y = 0; y < GS_BATCH_ROWS; y++)
      subtract_noise(shrinker->rows[y] + first * stride, found.noise[y], stride, count,
                     out[y] + first * stride);
  }
}

/* A window of up to a cell's size goes by the cell at its centre. */
static void spread_thresholds(const GsSamples *map, int y, int shift, int offset, int16_t *out) {
  const int16_t *cells = gs_samples_row(map, y / GS_CELL),
                *soon = gs_samples_row(map, y / GS_CELL + 1);
  int count = map->width;
  GS_EACH_VECTOR(x, count) {
    GS_PREFETCH(soon + x);
    v16_store_repeated(out + (x << shift), v16_exp2(v16_load(cells + x), offset), shift);
  }
  gs_row_extend(out, count << shift, 2);
}

/* A larger one goes by the mean over its cells, of which it has 2^bits across and `rows` down. */
static void pool_thresholds(const GsSamples *map, int y, int bits, int rows, int offset,
                            int16_t *out) {
  int count = map->width, top = (y - rows * GS_CELL / 2) >> GS_CELL_BITS, share = GS_Q15_ONE / rows;
  const int16_t *cells[1 << (GS_SCALES - 1)] = {0};
  for (int i = 0; i < rows; i++)
    cells[i] = gs_samples_row(map, top + i);
  int16_t *means = out + 1; /* of each window's right half */
  GS_EACH_VECTOR(x, count) {
    V16 sum = v16_zero();
    for (int i = 0; i < rows; i++)
      sum = v16_add(sum, v16_scale(v16_load(cells[i] + x), share));
    v16_store(means + x, sum);
  }
  gs_row_extend(means, count, 1 << (GS_SCALES - 1));
  for (int halving = 1; halving < bits; halving++) {
    count /= 2;
    GS_EACH_VECTOR(x, count + 2) {
      V16 pair[2];
      v16_load2(means + 2 * x, pair);
      v16_store(means + x, v16_add(v16_shr(pair[0], 1), v16_shr(pair[1], 1)));
    }
  }
  GS_EACH_VECTOR(x, count + 1) {
    V16 mean = v16_add(v16_shr(v16_load(means + x - 1), 1), v16_shr(v16_load(means + x), 1));
    v16_store(out + x, v16_exp2(mean, offset));
  }
}

static void find_thresholds(const GsShrinker *shrinker, const GsSamples *plane,
                            const GsShrinkage *shrinkage, int half) {
  int centre = (shrinker->y + 2 * half + 2) * (1 << plane->shift_y);
  for (int high = 0; high < 2; high++) {
    const GsSamples *map = &shrinker->frame->map[shrinkage->map[high]];
    int16_t *out = shrinker->threshold[half][high];
    if (plane->shift_x == 0)
      spread_thresholds(map, centre, GS_CELL_BITS + 1 - shrinkage->stride, shrinkage->offset, out);
    else
      pool_thresholds(map, centre + (plane->shift_y ? 0 : GS_CELL / 2), plane->shift_x,
                      1 << plane->shift_y, shrinkage->offset, out);
  }
}

static void shrink(const GsShrinker *shrinker, int16_t *const out[GS_BATCH_ROWS]) {
  const GsSamples *plane = &shrinker->frame->pyramid[shrinker->channel][shrinker->scale];
  const GsShrinkage *shrinkage =
      &shrinker->frame->settings.shrinkage[shrinker->channel][shrinker->scale];
  V16 share[16];
  GS_UNROLL for (int i = 0; i < 16; i++) share[i] = v16_splat(shrinkage->share[i]);
  for (int half = 0; half < shrinkage->stride; half++)
    find_thresholds(shrinker, plane, shrinkage, half);
  if (shrinkage->stride == 1)
    shrink_batch(shrinker, share, 1, plane->width, out);
  else
    shrink_batch(shrinker, share, 2, plane->width, out);
}

static void load(const GsShrinker *shrinker, int y, int16_t *out) {
  const GsAdaptiveFrame *frame = shrinker->frame;
  const GsSamples *plane = &frame->pyramid[shrinker->channel][shrinker->scale];
  const int16_t *row = gs_samples_row(plane, y);
  y = gs_index_within(y, plane->height);
  if (shrinker->scale + 1 == gs_scales_of(&frame->job->src, shrinker->channel)) {
    memcpy(out, row, plane->width * sizeof *out);
  } else {
    const GsSamples *removed = &frame->removed[shrinker->channel][shrinker->scale + 1];
    const int16_t *near = gs_samples_row(removed, y / 2),
                  *far = gs_samples_row(removed, y / 2 + (y % 2 ? 1 : -1));
    const int16_t *soon = gs_samples_row(plane, y + GS_BATCH_ROWS),
                  *soon_removed = gs_samples_row(removed, y / 2 + 3);
    int width = removed->width;
    GS_EACH_VECTOR(x, width) {
      GS_PREFETCH(soon + 2 * x);
      GS_PREFETCH(soon_removed + x);
      V16 across[3];
      GS_UNROLL for (int i = 0; i < 3; i++) {
        across[i] = v16_between(v16_load(near + x + i - 1), v16_load(far + x + i - 1), GS_QUARTER);
      }
      int16_t noise[2 * GS_LANES];
      v16_store2(noise, (V16[]){v16_between(across[1], across[0], GS_QUARTER),
                                v16_between(across[1], across[2], GS_QUARTER)});
      GS_UNROLL for (int i = 0; i < 2 * GS_LANES; i += GS_LANES) {
        v16_store(out + 2 * x + i,
                  v16_working_sample(v16_sub(v16_load(row + 2 * x + i), v16_load(noise + i))));
      }
    }
  }
  gs_row_extend(out, plane->width, 3);
}

static void subtract(const int16_t *a, const int16_t *b, int16_t *out, int width) {
  GS_EACH_VECTOR(x, width) v16_store(out + x, v16_sub(v16_load(a + x), v16_load(b + x)));
}

const GsShrinkKernels GS_KERNELS(gs_shrink) = {load, shrink, subtract};
