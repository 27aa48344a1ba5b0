/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Applies the tone curve. */
#include "methods/adaptive/brighten/brighten.h"
#include "methods/adaptive/vectors.h"

/* From black up. It is unsigned, so 16-bit samples fit. */
GS_INLINE VF above_black(const GsToneCurve *curve, V16 sample) {
  V16 black = v16_splat(curve->black), legal = v16_clamp(sample, black, v16_splat(curve->white));
  return vf_from_v32(v32_from_v16_u(v16_sub(legal, black)));
}

/* What a pixel gains, as a share of itself: gain / (1 + (gain - 1) v) - 1. */
GS_INLINE VF lift_of(const GsToneCurve *curve, V16 brightest) {
  float extra = curve->gain - 1, span = (float)(curve->white - curve->black);
  VF used = vf_mul(above_black(curve, brightest), vf_splat(extra / span));
  return vf_div(vf_sub(vf_splat(extra), used), vf_add(vf_splat(1), used));
}

GS_INLINE V16 peak_of(const GsToneCurve *curve, V16 first, V16 second) {
  V16 peak = v16_zero();
  GS_UNROLL for (int i = 0; i < 3; i++) {
    peak = v16_max(peak, v16_add(v16_scale(v16_shl(first, 2), curve->primaries[i][0]),
                                 v16_scale(v16_shl(second, 2), curve->primaries[i][1])));
  }
  return peak;
}

GS_INLINE V16 luma_at_chroma(const int16_t *luma, int x, int sub_x) {
  if (!sub_x)
    return v16_load(luma + x);
  return v16_shr(v16_add_pairs(v16_load(luma + 2 * x), v16_load(luma + 2 * x + GS_LANES)), 1);
}

static void lift_chroma(const GsBrightener *brightener, int16_t *const row[3], int width,
                        int sub_x) {
  const GsToneCurve curve = *brightener->curve;
  GS_EACH_VECTOR(x, width) {
    V16 chroma[2] = {v16_load(row[1] + x), v16_load(row[2] + x)};
    V16 peak = peak_of(&curve, chroma[0], chroma[1]);
    v16_store_repeated(brightener->peak + (x << sub_x), peak, sub_x);
    VF lift = lift_of(&curve, v16_add(luma_at_chroma(row[0], x, sub_x), peak));
    GS_UNROLL for (int i = 0; i < 2; i++) {
      V16 gained = v16_from_vf(vf_mul(vf_from_v16(chroma[i]), lift));
      v16_store(row[1 + i] + x, v16_add(chroma[i], gained));
    }
  }
}

static void lift_luma(const GsToneCurve *shared, int16_t *luma, const int16_t *peak, int width) {
  const GsToneCurve curve = *shared;
  GS_EACH_VECTOR(x, width) {
    V16 own = v16_load(luma + x);
    VF lift = lift_of(&curve, peak ? v16_add(own, v16_load(peak + x)) : own);
    v16_store(luma + x, v16_add_sat(own, v16_from_vf(vf_mul(above_black(&curve, own), lift))));
  }
}

const GsBrightenKernels GS_KERNELS(gs_brighten) = {lift_chroma, lift_luma};
