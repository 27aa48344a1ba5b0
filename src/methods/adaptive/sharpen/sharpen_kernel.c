/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An unsharp mask at two radii, held back from raising the noise that is left and from drawing
 * halos. */
#include "methods/adaptive/sharpen/sharpen.h"
#include "methods/adaptive/vectors.h"

enum { NEAR, FAR, LOWEST, HIGHEST };

/* Two columns are needed to the left, but on some processors a store off the vectors' grid takes
 * five times as long. */
#define BEFORE (GS_LANES < 2 ? 2 : GS_LANES)

static void prepare(const GsAdaptiveFrame *frame, int cell_row, const GsSharpener *sharpener) {
  const int16_t *noise = gs_samples_row(&frame->map[GS_MAP_NOISE_LEFT], cell_row);
  int shift = GS_CELL_BITS + frame->downscale;
  GS_EACH_VECTOR(x, frame->cells_x) {
    V16 coring = v16_exp2(v16_load(noise + x), sharpener->settings->coring);
    v16_store_repeated(sharpener->coring + (x << shift),
                       v16_add_sat(coring, v16_splat(sharpener->settings->min_step)), shift);
  }
}

/* Down each column: the blurs 1 2 1 and 1 2 2 2 1, and the extremes of three. */
GS_INLINE void scan_columns(const int16_t *const rows[5], int width, int16_t *const spare[4]) {
  for (int x = -BEFORE; x < width + 2; x += GS_LANES) {
    V16 above = v16_load(rows[1] + x), centre = v16_load(rows[2] + x),
        below = v16_load(rows[3] + x);
    V16 near = v16_add(v16_add(above, below), v16_add(centre, centre));
    V16 far = v16_add(v16_add(v16_load(rows[0] + x), v16_load(rows[4] + x)),
                      v16_add(near, v16_add(above, below)));
    v16_store(spare[NEAR] + x, near);
    v16_store(spare[FAR] + x, v16_scale(far, GS_Q15(0.25)));
    v16_store(spare[LOWEST] + x, v16_min(v16_min(above, below), centre));
    v16_store(spare[HIGHEST] + x, v16_max(v16_max(above, below), centre));
  }
}

/* Four times the centre's difference from a blur, given 16 times that blur. */
GS_INLINE V16 detail(V16 centre, V16 blur) {
  return v16_sub(v16_shl(centre, 2), v16_scale(blur, GS_Q15(0.25)));
}

/* Blur lowers lines and dots, so those may pass their neighbours' extremes: as far as the picture
 * falls away from the centre, and goes on falling on both sides. It does not beside a step, on flat
 * ground around a star, at a stuck pixel or in text that is sharp already. */
GS_INLINE void widen_relief(const V16 line[5], V16 *valley, V16 *peak) {
  V16 middle = v16_sub(line[2], v16_shr(v16_add(line[1], line[3]), 1));
  V16 before = v16_sub(line[1], line[0]), after = v16_sub(line[3], line[4]);
  *peak = v16_max(*peak, v16_min(middle, v16_min(before, after)));
  *valley = v16_min(*valley, v16_max(middle, v16_max(before, after)));
}

typedef struct Extremes {
  V16 low, high;
} Extremes;

GS_INLINE Extremes extremes_around(const int16_t *lows, const int16_t *highs) {
  return (Extremes){v16_min(v16_min(v16_load(lows - 1), v16_load(lows + 1)), v16_load(lows)),
                    v16_max(v16_max(v16_load(highs - 1), v16_load(highs + 1)), v16_load(highs))};
}

/* An edge hides noise, and needs all its sharpening. */
GS_INLINE V16 cored(V16 step, V16 coring, Extremes range, V16 masking) {
  V16 hidden = v16_mul_q15(v16_shl(v16_sub(range.high, range.low), 3), masking);
  return v16_sub(step, v16_limit(step, v16_sub_sat_u(coring, hidden)));
}

/* The extremes of nine noisy samples lie too far out. Going all the way would ring a star. */
GS_INLINE Extremes narrowed(Extremes range, V16 centre, V16 noise) {
  return (Extremes){v16_min(v16_add_sat(range.low, noise), centre),
                    v16_max(v16_sub_sat(range.high, noise), centre)};
}

/* How often the result must be doubled so that the gain, which takes details of 2^bits times their
 * size, can be a fraction of 15 bits. */
GS_INLINE int doublings_for(int gain, int bits) {
  int doublings = 0;
  while (gain << (15 - bits - GS_GAIN_BITS) >> doublings > INT16_MAX)
    doublings++;
  return doublings;
}

GS_INLINE V16 gain_of(int gain, int bits, int doublings) {
  return v16_splat(gain << (15 - bits - GS_GAIN_BITS) >> doublings);
}

GS_INLINE V16 doubled(V16 a, int times) {
  for (int i = 0; i < times; i++)
    a = v16_add_sat(a, a);
  return a;
}

GS_INLINE void sharpen_row(const GsAdaptiveFrame *frame, GsSharpener s, int16_t *const window[5],
                           int doublings, int16_t *out) {
  /* Copies that no store can reach stay in registers. */
  const int16_t *const rows[5] = {window[0], window[1], window[2], window[3], window[4]};
  const GsSharpening *settings = s.settings;
  V16 black = v16_splat(settings->legal_luma.low), white = v16_splat(settings->legal_luma.high);
  V16 overshoot = v16_splat(settings->overshoot), masking = v16_splat(settings->masking),
      margin = v16_splat(settings->margin);
  V16 near_gain = gain_of(settings->near_gain, 2, doublings),
      far_gain = gain_of(settings->far_gain, 2, doublings);
  int width = frame->job->src.width;
  scan_columns(rows, width, s.spare);
  GS_EACH_VECTOR(x, width) {
    V16 centre = v16_load(rows[2] + x), inner = v16_sum_across(s.spare[FAR] + x, 1);
    V16 near = v16_add(v16_sum_across(s.spare[NEAR] + x, 1), v16_load(s.spare[NEAR] + x));
    V16 far = v16_add(v16_add(v16_add(inner, inner), v16_load(s.spare[FAR] + x - 2)),
                      v16_load(s.spare[FAR] + x + 2));
    V16 step = v16_add_sat(v16_mul_q15(detail(centre, near), near_gain),
                           v16_mul_q15(detail(centre, far), far_gain));
    Extremes range = extremes_around(s.spare[LOWEST] + x, s.spare[HIGHEST] + x);
    V16 coring = v16_load(s.coring + x);
    step = cored(doubled(step, doublings), coring, range, masking);
    range = narrowed(range, centre, v16_mul_q15(coring, margin));

    V16 across[5], down[5], valley = v16_zero(), peak = valley;
    GS_UNROLL for (int i = 0; i < 5; i++) across[i] = v16_load(rows[2] + x + i - 2);
    widen_relief(across, &valley, &peak);
    GS_UNROLL for (int i = 0; i < 5; i++) down[i] = v16_load(rows[i] + x);
    widen_relief(down, &valley, &peak);
    V16 low = v16_max(v16_add(range.low, v16_mul_q15(valley, overshoot)), v16_min(centre, black));
    V16 high = v16_min(v16_add(range.high, v16_mul_q15(peak, overshoot)), v16_max(centre, white));
    v16_store(out + x, v16_clamp(v16_add_sat(centre, step), low, high));
  }
}

static void sharpen(const GsAdaptiveFrame *frame, const GsSharpener *sharpener,
                    int16_t *const rows[GS_BATCH_ROWS + 4], int16_t *const out[GS_BATCH_ROWS]) {
  int doublings = doublings_for(sharpener->settings->near_gain, 2); /* which is the larger */
  GS_NO_UNROLL for (int y = 0; y < GS_BATCH_ROWS; y++) {
    if (doublings)
      sharpen_row(frame, *sharpener, rows + y, doublings, out[y]);
    else
      sharpen_row(frame, *sharpener, rows + y, 0, out[y]);
  }
}

/* Of three samples across. */
typedef struct Stretch {
  V16 blur;
  Extremes range;
} Stretch;

GS_INLINE Stretch stretch_at(const int16_t *p) {
  return (Stretch){v16_add(v16_sum_across(p, 1), v16_load(p)), extremes_around(p, p)};
}

GS_INLINE Extremes joined(Extremes a, Extremes b) {
  return (Extremes){v16_min(a.low, b.low), v16_max(a.high, b.high)};
}

GS_INLINE void sharpen_narrowly(const GsAdaptiveFrame *frame, const GsSharpener *sharpener,
                                int16_t *const *window, int gain, int doublings,
                                int16_t *const *out) {
  const int16_t *rows[GS_BATCH_ROWS + 2], *corings = sharpener->coring;
  int16_t *to[GS_BATCH_ROWS];
  GS_UNROLL for (int y = 0; y < GS_BATCH_ROWS + 2; y++) rows[y] = window[y + 1];
  GS_UNROLL for (int y = 0; y < GS_BATCH_ROWS; y++) to[y] = out[y];
  V16 masking = v16_splat(sharpener->settings->masking),
      margin = v16_splat(sharpener->settings->margin);
  V16 factor = gain_of(gain, 3, doublings);
  for (ptrdiff_t x = 0, width = frame->job->src.width; x < width; x += GS_LANES) {
    V16 coring = v16_load(corings + x), noise = v16_mul_q15(coring, margin);
    Stretch above = stretch_at(rows[0] + x), own = stretch_at(rows[1] + x);
    V16 upper = v16_add(above.blur, own.blur);
    Extremes shared = own.range; /* by two rows of output */
    GS_UNROLL for (int y = 0; y < GS_BATCH_ROWS; y++) {
      Stretch below = stretch_at(rows[y + 2] + x);
      if (y % 2 == 0)
        shared = joined(own.range, below.range);
      Extremes range = joined(shared, y % 2 ? below.range : above.range);
      V16 lower = v16_add(own.blur, below.blur), centre = v16_load(rows[y + 1] + x);
      V16 step =
          v16_mul_q15(v16_sub(v16_shl(centre, 3), v16_shr(v16_add(upper, lower), 1)), factor);
      step = cored(doubled(step, doublings), coring, range, masking);
      range = narrowed(range, centre, noise);
      v16_store(to[y] + x, v16_clamp(v16_add_sat(centre, step), range.low, range.high));
      above = own, own = below, upper = lower;
    }
  }
}

/* The 3x3 detail alone, which stands for half of the 5x5, and nothing passes its neighbours. */
static void sharpen_quickly(const GsAdaptiveFrame *frame, const GsSharpener *sharpener,
                            int16_t *const rows[GS_BATCH_ROWS + 4],
                            int16_t *const out[GS_BATCH_ROWS]) {
  int gain = sharpener->settings->near_gain + 2 * sharpener->settings->far_gain;
  int doublings = doublings_for(gain, 3);
  if (doublings)
    sharpen_narrowly(frame, sharpener, rows, gain, doublings, out);
  else
    sharpen_narrowly(frame, sharpener, rows, gain, 0, out);
}

const GsSharpenKernels GS_KERNELS(gs_sharpen) = {prepare, {sharpen, sharpen_quickly}};
