/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Undoes a lens's blur, short of raising the noise that is left or drawing halos. */
#include "methods/adaptive/vectors.h"

enum { NEAR, FAR, LOWEST, HIGHEST, NOISE };

/* Down each column: the blurs 1 2 1 and 1 2 2 2 1, and the extremes of three. */
static void scan_columns(int16_t *const rows[5], int width, int16_t *const spare[5]) {
  for (int x = -2; x < width + 2; x += GS_LANES) {
    V16 above = v16_load(rows[1] + x), centre = v16_load(rows[2] + x),
        below = v16_load(rows[3] + x);
    V16 near = v16_add(v16_add(above, below), v16_add(centre, centre));
    V16 far = v16_add(v16_add(v16_load(rows[0] + x), v16_load(rows[4] + x)),
                      v16_add(near, v16_add(above, below)));
    v16_store(spare[NEAR] + x, near);
    v16_store(spare[FAR] + x, ad_scaled(far, AD_Q15(0.25)));
    v16_store(spare[LOWEST] + x, v16_min(v16_min(above, below), centre));
    v16_store(spare[HIGHEST] + x, v16_max(v16_max(above, below), centre));
  }
}

/* Four times the centre's difference from a blur, given 16 times that blur. */
GS_INLINE V16 detail(V16 centre, V16 blur) {
  return v16_sub(v16_shl(centre, 2), ad_scaled(blur, AD_Q15(0.25)));
}

GS_INLINE V16 at_most(V16 a, V16 size) { return v16_clamp(a, v16_sub(v16_zero(), size), size); }

GS_INLINE V16 boost(const AdSettings *settings, V16 near, V16 far, V16 noise) {
  P16 weights = p16_pair(v16_splat(settings->sharpen_near), v16_splat(settings->sharpen_far));
  V16 step = v16_from_v32(v32_shr(v32_add_dot(v32_splat(1 << 7), p16_pair(near, far), weights), 8));
  return v16_sub(step, at_most(step, noise));
}

/* Blur lowers lines and dots, so they may pass the window's extremes; beside a step that would be
 * a halo. There the relief, the size of the far detail, is 3/8 of the window's range, and on a line
 * it is more. */
GS_INLINE V16 without_halo(const AdSettings *settings, V16 wanted, V16 relief, V16 low, V16 high) {
  V16 of_step = ad_scaled(v16_shl(v16_sub(high, low), 2), AD_Q15(0.38));
  V16 most = ad_scaled(v16_sub_sat_u(relief, of_step), settings->overshoot);
  V16 inside = v16_clamp(wanted, low, high);
  return v16_add(inside, at_most(ad_scaled(v16_sub_sat(wanted, inside), AD_Q15(0.6)), most));
}

/* What is taken for noise; an edge hides it, and needs all its sharpening. */
GS_INLINE V16 coring(const AdSettings *settings, V16 noise_left, V16 range) {
  V16 noise = v16_add_sat(ad_scaled(noise_left, settings->coring), v16_splat(settings->least_step));
  return v16_sub_sat_u(noise, ad_scaled(range, settings->masking));
}

static void sharpen(const AdFrame *frame, int y, int16_t *const rows[5], int16_t *out,
                    int16_t *const spare[5]) {
  const AdSettings settings = frame->settings;
  const AdPlane *cells = &frame->noise_left;
  const int16_t *noise_left = ad_cells_for(ad_row(cells, y / 2), cells->width, 0, spare[NOISE]);
  const int16_t *centres = rows[2], *nears = spare[NEAR], *fars = spare[FAR];
  const int16_t *lows = spare[LOWEST], *highs = spare[HIGHEST];
  int width = frame->job->src.width;
  scan_columns(rows, width, spare);
  AD_EACH_VECTOR(x, width) {
    V16 centre = v16_load(centres + x);
    V16 near = detail(centre, v16_add(ad_sum_across(nears + x, 1), v16_load(nears + x)));
    V16 far = detail(centre, v16_add(ad_sum_across(fars + x, 2), ad_sum_across(fars + x, 1)));
    V16 low = v16_min(v16_min(v16_load(lows + x - 1), v16_load(lows + x + 1)), v16_load(lows + x));
    V16 high =
        v16_max(v16_max(v16_load(highs + x - 1), v16_load(highs + x + 1)), v16_load(highs + x));
    V16 left = v16_load(noise_left + x);
    V16 step = boost(&settings, near, far, coring(&settings, left, v16_sub(high, low)));
    V16 relief = v16_sub_sat_u(v16_abs(far), ad_scaled(left, settings.speck));
    V16 sharp = without_halo(&settings, v16_add_sat(centre, step), relief, low, high);
    v16_store(out + x, v16_clamp(sharp, v16_min(centre, v16_splat(settings.sharpenable.low)),
                                 v16_max(centre, v16_splat(settings.sharpenable.high))));
  }
}

const AdSharpenKernels GS_KERNELS(ad_sharpen) = {sharpen};
