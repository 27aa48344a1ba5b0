/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Transform shrinkage. Every 4x4 window is taken apart into the frequencies of its grid graph,
 * which are the cosine transform's. What noise could explain of each is put back together, averaged
 * over the windows that hold a pixel, and subtracted. */
#include "methods/adaptive/shrink/shrink.h"
#include "methods/adaptive/vectors.h"

#define TAN_PI_8 0.41421356
#define ODD_WEIGHT (2 / (1 + TAN_PI_8 * TAN_PI_8)) /* 4 / an odd frequency's squared length */
#define RAW_GAIN (4 / ODD_WEIGHT)

/* Even frequencies come out with a gain of 2, and odd ones of 1.53. */
GS_INLINE void to_frequencies(const V16 in[4], V16 out[4]) {
  V16 outer = v16_add(in[0], in[3]), inner = v16_add(in[1], in[2]);
  V16 far = v16_sub(in[0], in[3]), near = v16_sub(in[1], in[2]);
  out[0] = v16_add(outer, inner);
  out[1] = v16_add(far, v16_scale(near, GS_Q15(TAN_PI_8)));
  out[2] = v16_sub(outer, inner);
  out[3] = v16_sub(v16_scale(far, GS_Q15(TAN_PI_8)), near);
}

GS_INLINE void combine(V16 outer, V16 inner, V16 far, V16 near, V16 out[4]) {
  out[0] = v16_add(outer, far);
  out[1] = v16_add(inner, near);
  out[2] = v16_sub(inner, near);
  out[3] = v16_sub(outer, far);
}

/* The inverse, times RAW_GAIN. */
GS_INLINE void from_frequencies_raw(const V16 in[4], V16 out[4]) {
  combine(v16_scale(v16_add(in[0], in[2]), GS_Q15(1 / ODD_WEIGHT)),
          v16_scale(v16_sub(in[0], in[2]), GS_Q15(1 / ODD_WEIGHT)),
          v16_add(in[1], v16_scale(in[3], GS_Q15(TAN_PI_8))),
          v16_sub(v16_scale(in[1], GS_Q15(TAN_PI_8)), in[3]), out);
}

/* The inverse, times `gain`. */
GS_INLINE void from_frequencies(const V16 in[4], V16 out[4], double gain) {
  int even = GS_Q15(gain / 4), major = GS_Q15(ODD_WEIGHT * gain / 4),
      minor = GS_Q15(ODD_WEIGHT * TAN_PI_8 * gain / 4);
  combine(v16_scale(v16_add_sat(in[0], in[2]), even), v16_scale(v16_sub_sat(in[0], in[2]), even),
          v16_add(v16_scale(in[1], major), v16_scale(in[3], minor)),
          v16_sub(v16_scale(in[1], minor), v16_scale(in[3], major)), out);
}

/* All of a value up to half of the threshold, then less and less, and nothing from there on. */
GS_INLINE V16 noise_in(V16 value, V16 threshold) {
  return v16_limit(value, v16_sub_sat_u(threshold, v16_abs(value)));
}

/* Windows are taken a stretch at a time, so that all in between stays in the first cache. */
#define STRETCH 128
/* The windows run this far ahead of the pixels: a whole number of vectors, and at least 2. */
#define AHEAD (GS_LANES < 2 ? 2 : GS_LANES)

/* Window w of the even grid has the columns from 2 w - 2 on, and begins in rows 0 and 2 of a
 * batch. The odd grid lies a column to the left of that, and a row further down. */
#define COLUMNS 5

/* The noise in each row of a batch and each column of both grids, for a stretch of windows. */
typedef struct Found {
  _Alignas(GS_ALIGN) int16_t noise[GS_BATCH_ROWS][COLUMNS][AHEAD + STRETCH];
} Found;

/* What a batch's vectors of windows share. A frequency's threshold is a share of one of six: for
 * low or high frequencies, and as it is, tilted up, or tilted down. */
typedef struct Batch {
  V16 share[16];
  const GsShrinker *shrinker;
  const GsThresholds *thresholds;
} Batch;

/* Constant wherever it is used. */
typedef struct Grid {
  int second; /* 1 for the odd grid */
  int grids;  /* in all */
  bool halves_differ;
} Grid;

/* One horizontal frequency of a vector of windows, down the batch. A row's noise is complete once
 * the last window over it is done, and then takes the row's place. */
GS_INLINE void shrink_down(V16 rows[GS_BATCH_ROWS + 2], int u, Grid grid, V16 threshold[2][6],
                           const V16 *share, int16_t *pending) {
  V16 noise[GS_BATCH_ROWS + 3], limit[4];
  GS_UNROLL for (int k = 0; k < 2 + grid.second; k++) noise[k] = v16_load(pending + k * GS_LANES);
  GS_UNROLL for (int half = 0; half < 2; half++) {
    V16 frequency[4], column[4], *own = noise + 2 * half + grid.second;
    to_frequencies(rows + 2 * half, frequency);
    GS_UNROLL for (int v = 0; v < 4; v++) {
      int kind = (u + v > 2) + 2 * (u > v) + 4 * (u < v);
      if (!half || grid.halves_differ)
        limit[v] = v16_mul_q15(threshold[half][kind], share[4 * v + u]);
      frequency[v] = u + v ? noise_in(frequency[v], limit[v]) : v16_zero();
    }
    from_frequencies_raw(frequency, column);
    GS_UNROLL for (int k = 0; k < 4; k++) own[k] =
        k < 2 ? v16_add_sat(column[k], own[k]) : column[k];
  }
  GS_UNROLL for (int k = 0; k < 2 + grid.second; k++)
      v16_store(pending + k * GS_LANES, noise[GS_BATCH_ROWS + k]);
  GS_UNROLL for (int k = 0; k < GS_BATCH_ROWS; k++) rows[k] = noise[k];
}

GS_INLINE void load_thresholds(const Batch *batch, Grid grid, ptrdiff_t window, V16 out[2][6]) {
  GS_UNROLL for (int i = 0; i < 2 + 2 * grid.halves_differ; i++) {
    int16_t *const *rows = batch->thresholds->half[i / 2];
    V16 *kinds = out[i / 2] + i % 2;
    kinds[0] = kinds[2] = kinds[4] = v16_load(rows[i % 2] + window - grid.second);
    if (grid.grids == 2 || batch->shrinker->shrinkage->map[GS_THRESHOLD_TILT] >= 0) {
      V16 tilt = v16_mul_q15(kinds[0], v16_load(rows[GS_THRESHOLD_TILT] + window - grid.second));
      kinds[2] = v16_add_sat(kinds[0], tilt);
      kinds[4] = v16_sub_sat(kinds[0], tilt);
    }
  }
}

/* `count` windows from number `first` on. */
GS_INLINE void find_in_grid(const Batch *batch, Grid grid, ptrdiff_t first, int count, Found *found,
                            ptrdiff_t at) {
  const GsShrinker shrinker = *batch->shrinker;
  int16_t *pending = shrinker.pending[grid.second] + 3 * 4 * first;
  for (ptrdiff_t window = first; window < first + count;
       window += GS_LANES, at += GS_LANES, pending += 3 * 4 * GS_LANES) {
    V16 by_frequency[4][GS_BATCH_ROWS + 2], threshold[2][6], samples[4], frequency[4];
    GS_UNROLL for (int y = 0; y < GS_BATCH_ROWS + 2; y++) {
      const int16_t *row = shrinker.rows[y + grid.second];
      GS_UNROLL for (int k = 0; k < 4; k++) {
        int column = k + 2 - grid.second;
        samples[k] = v16_load(row + window + column % 2 * shrinker.odd + column / 2 - 2);
      }
      to_frequencies(samples, frequency);
      GS_UNROLL for (int u = 0; u < 4; u++) by_frequency[u][y] = frequency[u];
    }
    load_thresholds(batch, grid, window, threshold);
    gs_ahead_ask(shrinker.ahead, (GS_LANES + 1) / 2 / grid.grids);
    GS_UNROLL for (int u = 0; u < 4; u++) {
      shrink_down(by_frequency[u], u, grid, threshold, batch->share, pending + 3 * u * GS_LANES);
    }
    gs_ahead_ask(shrinker.ahead, GS_LANES / 4 / grid.grids);
    GS_UNROLL for (int y = 0; y < GS_BATCH_ROWS; y++) {
      GS_UNROLL for (int u = 0; u < 4; u++) frequency[u] = by_frequency[u][y];
      from_frequencies(frequency, samples, 1 / (RAW_GAIN * 4 * grid.grids));
      GS_UNROLL for (int k = 0; k < 4; k++) {
        int16_t *noise = found->noise[y][k + 1 - grid.second] + at;
        v16_store(noise, grid.grids == 2 && grid.second && k ? v16_add(samples[k], v16_load(noise))
                                                             : samples[k]);
      }
    }
  }
}

static void find_noise(const Batch *batch, int first, int count, Found *found, int at) {
  if (batch->shrinker->shrinkage->grids == GS_GRID_ODD) {
    find_in_grid(batch, (Grid){1, 1, false}, first, count, found, at);
  } else if (batch->shrinker->shrinkage->grids != GS_GRID_EVEN) {
    find_in_grid(batch, (Grid){0, 2, false}, first, count, found, at);
    find_in_grid(batch, (Grid){1, 2, false}, first, count, found, at);
  } else if (batch->thresholds->halves_differ) {
    find_in_grid(batch, (Grid){0, 1, true}, first, count, found, at);
  } else {
    find_in_grid(batch, (Grid){0, 1, false}, first, count, found, at);
  }
}

/* From `count` pairs of samples. Unless `finest`, that is then taken from `whole`. */
GS_INLINE void subtract_noise(const int16_t *in, ptrdiff_t odd,
                              int16_t noise[COLUMNS][AHEAD + STRETCH], int grids, int count,
                              bool finest, const int16_t *whole, int16_t *out) {
  const int first = grids & GS_GRID_ODD ? 0 : 1, end = grids & GS_GRID_EVEN ? COLUMNS : COLUMNS - 1;
  GS_NO_UNROLL for (ptrdiff_t i = 0; i < count; i += GS_LANES) {
    V16 left[2] = {v16_load(in + i), v16_load(in + odd + i)};
    GS_UNROLL for (int k = first; k < end; k++) left[1 - k % 2] =
        v16_sub(left[1 - k % 2], v16_load(noise[k] + i + (4 - k) / 2));
    if (finest) {
      v16_store2(out + 2 * i, (V16[]){v16_working_sample(left[0]), v16_working_sample(left[1])});
      continue;
    }
    int16_t smooth[2 * GS_LANES];
    v16_store2(smooth, left);
    GS_UNROLL for (int k = 0; k < 2 * GS_LANES; k += GS_LANES)
        v16_store(out + 2 * i + k, v16_sub(v16_load(whole + 2 * i + k), v16_load(smooth + k)));
  }
}

static void shrink(const GsShrinker *shrinker, const GsThresholds *thresholds, int top, bool finest,
                   int16_t *const out[GS_BATCH_ROWS]) {
  Batch batch = {.shrinker = shrinker, .thresholds = thresholds};
  for (int i = 0; i < 16; i++)
    batch.share[i] = v16_splat(shrinker->share[i]);
  Found found;
  int pairs = (shrinker->plane->width + 1) / 2;
  find_noise(&batch, 0, AHEAD, &found, STRETCH);
  for (int first = 0; first < pairs; first += STRETCH) {
    int count = pairs - first < STRETCH ? pairs - first : STRETCH;
    int16_t *noise = (int16_t *)found.noise;
    GS_UNROLL_SHORT for (int i = 0; i < COLUMNS * GS_BATCH_ROWS; i++, noise += AHEAD + STRETCH) {
      GS_EACH_VECTOR(x, AHEAD) v16_store(noise + x, v16_load(noise + STRETCH + x));
    }
    find_noise(&batch, first + AHEAD, count, &found, AHEAD);
    for (int y = 0; y < GS_BATCH_ROWS; y++) {
      const int16_t *in = shrinker->rows[y] + first;
      int16_t *to = out[y] + 2 * first;
      if (shrinker->shrinkage->grids == GS_GRID_ODD)
        subtract_noise(in, shrinker->odd, found.noise[y], GS_GRID_ODD, count, true, NULL, to);
      else if (shrinker->shrinkage->grids != GS_GRID_EVEN)
        subtract_noise(in, shrinker->odd, found.noise[y], GS_GRID_EVEN | GS_GRID_ODD, count, true,
                       NULL, to);
      else if (finest)
        subtract_noise(in, shrinker->odd, found.noise[y], GS_GRID_EVEN, count, true, NULL, to);
      else
        subtract_noise(in, shrinker->odd, found.noise[y], GS_GRID_EVEN, count, false,
                       gs_samples_row(shrinker->plane, top + y) + 2 * first, to);
    }
  }
}

/* 1 2 1, for the even and the odd samples. */
GS_INLINE void blur_across(const int16_t *even, ptrdiff_t odd, V16 out[2]) {
  V16 own[2] = {v16_load(even), v16_load(even + odd)}, pair = v16_add(own[0], own[1]);
  out[0] = v16_add(v16_add(pair, own[0]), v16_load(even + odd - 1));
  out[1] = v16_add(v16_add(pair, own[1]), v16_load(even + 1));
}

static void core(const GsShrinker *shrinker, const GsThresholds *thresholds,
                 int16_t *const out[GS_BATCH_ROWS]) {
  const GsShrinker s = *shrinker;
  const int16_t *high = thresholds->half[0][GS_THRESHOLD_HIGH];
  int16_t *const to[GS_BATCH_ROWS] = {out[0], out[1], out[2], out[3]};
  V16 share = v16_splat(s.share[15]);
  for (ptrdiff_t x = 0, pairs = (s.plane->width + 1) / 2; x < pairs; x += GS_LANES) {
    V16 threshold = v16_mul_q15(v16_load(high + x), share), across[2], below[2], upper[2];
    blur_across(s.rows[1] + x, s.odd, upper);
    blur_across(s.rows[2] + x, s.odd, across);
    GS_UNROLL for (int k = 0; k < 2; k++) upper[k] = v16_add(upper[k], across[k]);
    GS_UNROLL for (int y = 0; y < GS_BATCH_ROWS; y++) {
      V16 result[2];
      blur_across(s.rows[y + 3] + x, s.odd, below);
      GS_UNROLL for (int k = 0; k < 2; k++) {
        V16 lower = v16_add(across[k], below[k]), sample = v16_load(s.rows[y + 2] + k * s.odd + x);
        V16 blur = v16_scale(v16_add_sat(upper[k], lower), GS_Q15(1.0 / 16));
        result[k] = v16_sub(sample, noise_in(v16_sub(sample, blur), threshold));
        upper[k] = lower, across[k] = below[k];
      }
      v16_store2(to[y] + 2 * x, result);
    }
  }
}

/* Between two rows of a plane, at twice its size: by row, the even samples and the odd ones. */
GS_INLINE void enlarge_between(const int16_t *upper, const int16_t *lower, V16 out[2][2]) {
  GS_UNROLL for (int k = 0; k < 2; k++) {
    V16 above = v16_between(v16_load(upper), v16_load(upper + 2 * k - 1), GS_QUARTER);
    V16 below = v16_between(v16_load(lower), v16_load(lower + 2 * k - 1), GS_QUARTER);
    V16 step = v16_scale(v16_sub(below, above), GS_QUARTER);
    out[0][k] = v16_add(above, step);
    out[1][k] = v16_sub(below, step);
  }
}

/* Two rows, less the noise that coarser scales found, enlarged, if there are any. */
GS_INLINE void load_rows(const GsShrinker *shrinker, int y, bool coarser, int16_t *const out[2]) {
  const GsSamples *plane = shrinker->plane;
  const int16_t *rows[2], *removed[2] = {0};
  int16_t *const to[2] = {out[0], out[1]};
  ptrdiff_t pairs = (plane->width + 1) / 2, odd = shrinker->odd;
  for (int i = 0; i < 2; i++) {
    rows[i] = gs_samples_row(plane, y + i);
    if (coarser)
      removed[i] = gs_samples_row(shrinker->coarser, (y - 1) / 2 + i);
  }
  for (ptrdiff_t x = 0; x < pairs; x += GS_LANES) {
    V16 samples[2], noise[2][2] = {0};
    if (coarser)
      enlarge_between(removed[0] + x, removed[1] + x, noise);
    GS_UNROLL for (int i = 0; i < 2; i++) {
      v16_load2(rows[i] + 2 * x, samples);
      GS_UNROLL for (int k = 0; k < 2; k++)
          v16_store(to[i] + k * odd + x, v16_sub(samples[k], noise[i][k]));
    }
  }
}

static void load(const GsShrinker *shrinker, int y, int16_t *const out[2]) {
  int width = shrinker->plane->width, pairs = (width + 1) / 2, height = shrinker->plane->height;
  bool beyond = y >= height && height % 2; /* both rows repeat the last, which is an even one */
  if (shrinker->coarser)
    load_rows(shrinker, beyond ? height - 2 : y, true, out);
  else
    load_rows(shrinker, y, false, out);
  if (beyond)
    memcpy(out[0], out[1], (shrinker->odd + pairs) * sizeof **out);
  for (int i = 0; i < 2; i++) {
    int16_t *even = out[i], *odd = even + shrinker->odd;
    int16_t last = (width % 2 ? even : odd)[pairs - 1];
    even[-1] = odd[-1] = odd[-2] = even[0];
    even[pairs] = even[pairs + 1] = odd[pairs] = odd[pairs - 1] = last;
  }
}

const GsShrinkKernels GS_KERNELS(gs_shrink) = {load, shrink, core};
