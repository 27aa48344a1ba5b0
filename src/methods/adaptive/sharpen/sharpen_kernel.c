/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An unsharp mask whose gain follows the local blur.
 *
 * The detail is the picture less its 3x3 binomial blur, and the finest detail is the same taken of
 * the detail. Blur weakens the second far more than the first, so their ratio tells an edge's width
 * whatever its contrast, angle and position among the pixels. */
#include "methods/adaptive/sharpen/sharpen.h"
#include "methods/adaptive/vectors.h"

enum { TILE = 1 << GS_TILE_BITS, ALL = 0, FINEST = 1 };

/* One column is needed to the left, but on some processors a store off the vectors' grid takes
 * five times as long. */
#define BEFORE GS_LANES

static void prepare(const GsAdaptiveFrame *frame, int cell_row, const GsSharpener *sharpener) {
  const int16_t *noise = gs_samples_row(&frame->map[GS_MAP_NOISE_LEFT], cell_row);
  GS_EACH_VECTOR(x, frame->cells_x) {
    V16 sum = v16_exp2(v16_load(noise + x), GS_TILE_SUM_BITS * GS_VALUE_ONE);
    v16_store_repeated(sharpener->noise + (x << frame->effort.downscale), sum,
                       frame->effort.downscale);
  }
}

GS_INLINE V16 blur_across(const int16_t *p) { return v16_add(v16_sum_across(p, 1), v16_load(p)); }

/* 16 times the 3x3 blur of all rows but the first and last. */
GS_INLINE void blur_rows(int16_t *const *rows, int count, ptrdiff_t x, V16 *blurs) {
  V16 own = blur_across(rows[1] + x), upper = v16_add(blur_across(rows[0] + x), own);
  GS_UNROLL for (int y = 2; y < count; y++) {
    V16 below = blur_across(rows[y] + x), lower = v16_add(own, below);
    blurs[y - 2] = v16_add(upper, lower);
    own = below, upper = lower;
  }
}

/* At twice its size, for the batch and one pixel around it. */
GS_INLINE void find_detail(int16_t *const rows[TILE + 4], int width,
                           int16_t *const detail[TILE + 2], GsAhead *ahead) {
  for (ptrdiff_t x = -BEFORE; x <= width; x += GS_LANES) {
    V16 blurs[TILE + 2];
    gs_ahead_ask(ahead, GS_LANES / 4);
    blur_rows(rows, TILE + 4, x, blurs);
    GS_UNROLL for (int y = 0; y < TILE + 2; y++) {
      V16 centre = v16_load(rows[y + 1] + x);
      v16_store(detail[y] + x,
                v16_sub(v16_add(centre, centre), v16_scale(blurs[y], GS_Q15(2.0 / 16))));
    }
  }
}

/* The size of the detail and of the finest detail, summed down each column of the batch. The
 * detail's blur fits in 16 bits, even where a partial sum wraps. */
GS_INLINE void sum_columns(int16_t *const detail[TILE + 2], int width, int16_t *const sums[2]) {
  for (ptrdiff_t x = 0; x < width; x += GS_LANES) {
    V16 blurs[TILE], all = v16_zero(), finest = all;
    blur_rows(detail, TILE + 2, x, blurs);
    GS_UNROLL for (int y = 0; y < TILE; y++) {
      V16 centre = v16_load(detail[y + 1] + x);
      all = v16_add(all, v16_abs(centre));
      finest = v16_add(finest, v16_abs(v16_sub(centre, v16_scale(blurs[y], GS_Q15(1.0 / 16)))));
    }
    v16_store(sums[ALL] + x, all);
    v16_store(sums[FINEST] + x, finest);
  }
}

/* Replaces sums by column with sums by tile. The last column repeats, and so do the end tiles. */
GS_INLINE void sum_tiles(int16_t *sums, int width, int tiles) {
  gs_row_extend(sums, width, TILE - 1);
  GS_EACH_VECTOR(x, tiles) {
    V16 columns[TILE];
    GS_UNROLL for (int i = 0; i < TILE; i++) columns[i] = v16_load(sums + TILE * x + i * GS_LANES);
    v16_store(sums + x, v16_add_columns(columns, GS_TILE_BITS));
  }
  gs_row_extend(sums, tiles, 1);
}

/* Weighted 1 2 1 with the tiles to each side, so that an edge is seen whole. */
GS_INLINE V16 around_tile(const int16_t *p) {
  V16 own = v16_load(p);
  return v16_between(own, v16_between(v16_load(p - 1), v16_load(p + 1), GS_Q15(0.5)), GS_Q15(0.5));
}

GS_INLINE VF at_least_one(V16 a) { return vf_from_v16(v16_max(a, v16_splat(1))); }

GS_INLINE VF gain_of(const GsSharpening *settings, VF all, VF own, VF finest, VF noise) {
  VF allowance = vf_add(vf_mul(noise, vf_splat(settings->of_noise)), vf_splat(settings->least));
  VF sharpness = vf_div(vf_add(finest, allowance), all);
  VF for_blur = vf_sub(vf_splat(settings->gain), vf_mul(sharpness, vf_splat(settings->slope)));
  /* Faint detail lies between twice the allowance and the noise, and fades out toward each. The
   * tile's own detail counts too, since its neighbours would make a stuck pixel seem faint. */
  VF nearness = vf_max(vf_div(vf_add(allowance, allowance), all), vf_div(vf_max(all, own), noise));
  VF for_faintness = vf_mul(vf_sub(vf_splat(1), nearness), vf_splat(settings->faint_gain));
  return vf_min(vf_max(vf_max(for_blur, for_faintness), vf_splat(0)), vf_splat(settings->max_gain));
}

GS_INLINE void find_gains(const GsSharpener *sharpener, int16_t *const sums[2], int tiles,
                          int16_t *by_pixel) {
  const GsSharpening settings = *sharpener->settings;
  GS_EACH_VECTOR(x, tiles) {
    VF gain = gain_of(
        &settings, at_least_one(around_tile(sums[ALL] + x)), vf_from_v16(v16_load(sums[ALL] + x)),
        vf_from_v16(around_tile(sums[FINEST] + x)), at_least_one(v16_load(sharpener->noise + x)));
    v16_store_repeated(by_pixel + TILE * x, v16_from_vf(gain), GS_TILE_BITS);
  }
}

typedef struct Extremes {
  V16 low, high;
} Extremes;

GS_INLINE Extremes extremes_across(const int16_t *p) {
  V16 left = v16_load(p - 1), own = v16_load(p), right = v16_load(p + 1);
  return (Extremes){v16_min(v16_min(left, right), own), v16_max(v16_max(left, right), own)};
}

GS_INLINE Extremes joined(Extremes a, Extremes b) {
  return (Extremes){v16_min(a.low, b.low), v16_max(a.high, b.high)};
}

/* Beside a step a pixel stays within its neighbours' range, so there is no halo. Blur lowers lines
 * and dots, so the range opens by degrees as the detail grows beyond a step's. */
GS_INLINE V16 sharpened(V16 centre, V16 detail, V16 gain, Extremes range, V16 step_detail) {
  V16 half = v16_shl(detail, 13 - GS_GAIN_BITS),
      change = v16_mul_q15(v16_add_sat(half, half), gain);
  V16 of_step = v16_mul_q15(v16_sub(range.high, range.low), step_detail);
  V16 room = v16_sub_sat_u(v16_abs(detail), of_step);
  return v16_clamp(v16_add_sat(centre, change), v16_sub(range.low, room),
                   v16_add(range.high, room));
}

/* Replaces the detail in `out` with the result. */
GS_INLINE void apply_gains(int16_t *const rows[TILE + 2], const int16_t *gains, V16 step_detail,
                           int width, int16_t *const out[TILE]) {
  for (ptrdiff_t x = 0; x < width; x += GS_LANES) {
    V16 gain = v16_load(gains + x);
    Extremes above = extremes_across(rows[0] + x), own = extremes_across(rows[1] + x);
    Extremes shared = own; /* by two rows of output */
    GS_UNROLL for (int y = 0; y < TILE; y++) {
      Extremes below = extremes_across(rows[y + 2] + x);
      if (y % 2 == 0)
        shared = joined(own, below);
      v16_store(out[y] + x, sharpened(v16_load(rows[y + 1] + x), v16_load(out[y] + x), gain,
                                      joined(shared, y % 2 ? below : above), step_detail));
      above = own, own = below;
    }
  }
}

static void sharpen(const GsAdaptiveFrame *frame, const GsSharpener *sharpener,
                    int16_t *const window[TILE + 4], int16_t *const out[TILE]) {
  /* Copies that no store can reach stay in registers. */
  int16_t *rows[TILE + 4];
  GS_UNROLL for (int y = 0; y < TILE + 4; y++) rows[y] = window[y];
  int16_t *const *spare = sharpener->spare;
  int16_t *const detail[TILE + 2] = {spare[0], out[0], out[1], out[2], out[3], spare[1]};
  int16_t *const sums[2] = {spare[2], spare[3]}, *gains = spare[0];
  int width = frame->job->src.width, tiles = gs_halved(width, GS_TILE_BITS);

  find_detail(rows, width, detail, sharpener->ahead);
  sum_columns(detail, width, sums);
  sum_tiles(sums[ALL], width, tiles);
  sum_tiles(sums[FINEST], width, tiles);
  find_gains(sharpener, sums, tiles, gains);
  apply_gains(rows + 1, gains, v16_splat(sharpener->settings->step_detail), width, detail + 1);
}

const GsSharpenKernels GS_KERNELS(gs_sharpen) = {prepare, sharpen};
