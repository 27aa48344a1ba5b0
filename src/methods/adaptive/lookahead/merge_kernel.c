/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/lookahead/merge.h"
#include "methods/adaptive/vectors.h"

GS_INLINE VF fraction_at(const int16_t *p) {
  return vf_mul(vf_from_v16(v16_max(v16_load(p), v16_splat(1))), vf_splat(1.0F / GS_Q15_ONE));
}

static void weigh(const GsMerge *merge, int blend, int y, GsSideWeights out) {
  const int16_t *forward = gs_samples_row(&merge->side[GS_FORWARD].variance[blend], y);
  const int16_t *backward = gs_samples_row(&merge->side[GS_BACKWARD].variance[blend], y);
  GS_EACH_VECTOR(x, merge->frame->cells_x) {
    VF f = fraction_at(forward + x), b = fraction_at(backward + x);
    VF twice = vf_mul(vf_splat(1 - merge->correlated), vf_mul(f, b));
    VF scale = vf_div(vf_splat(GS_Q15_ONE), vf_sub(vf_add(f, b), twice));
    v16_store(out.side[GS_FORWARD] + x,
              merge->has_past ? v16_from_vf(vf_mul(b, scale)) : v16_zero());
    v16_store(out.side[GS_BACKWARD] + x, v16_from_vf(vf_mul(f, scale)));
  }
}

/* The blend whose noise a map goes with, or -1 if it does not depend on the noise that is left. */
static int blend_of(int map) {
  if (map >= GS_MAP_CHROMA)
    return GS_BLEND_CHROMA;
  if (map == GS_MAP_LUMA + GS_SCALES - 1)
    return GS_BLEND_COARSE;
  return map < GS_MAP_TILT || map == GS_MAP_NOISE_LEFT ? GS_BLEND_FINE : -1;
}

/* How one blend's maps are merged in a vector of cells. */
typedef struct Mixture {
  V16 share[GS_SIDES]; /* fractions of 15 bits, in proportion to the sides' weights */
  V16 lowering;        /* the logarithm of the merged average's noise over the sides' */
} Mixture;

/* Noise that is correlated between frames is in both sides alike, and is not lowered. */
GS_INLINE Mixture mixture_at(const GsMerge *merge, const GsSideWeights *weights,
                             const int16_t *const variance[GS_SIDES], ptrdiff_t x) {
  VF weight[GS_SIDES] = {fraction_at(weights->side[GS_FORWARD] + x),
                         fraction_at(weights->side[GS_BACKWARD] + x)};
  VF per_weight = vf_div(vf_splat(GS_Q15_ONE), vf_add(weight[0], weight[1]));
  VF correlated = vf_splat(merge->correlated);
  Mixture mixture = {.lowering = v16_zero()};
  GS_UNROLL for (int i = 0; i < GS_SIDES; i++) {
    VF fresh = vf_mul(fraction_at(variance[i] + x), vf_splat(1 - merge->correlated));
    VF left = vf_div(vf_add(correlated, vf_mul(fresh, weight[i])), vf_add(correlated, fresh));
    mixture.share[i] = v16_from_vf(vf_mul(weight[i], per_weight));
    mixture.lowering =
        v16_add(mixture.lowering, v16_mul_q15(v16_shr(v16_log2(left), 1), mixture.share[i]));
  }
  return mixture;
}

static void merge_maps(const GsMerge *merge, int y, const GsSideWeights weights[GS_BLENDS]) {
  const int16_t *variance[GS_BLENDS][GS_SIDES], *from[GS_MAPS][GS_SIDES];
  int16_t *to[GS_MAPS];
  int blends[GS_MAPS], count = 0;
  for (int i = 0; i < GS_BLENDS * GS_SIDES; i++)
    variance[i / GS_SIDES][i % GS_SIDES] =
        gs_samples_row(&merge->side[i % GS_SIDES].variance[i / GS_SIDES], y);
  for (int i = 0; i < GS_MAPS; i++) {
    if (!merge->side[GS_BACKWARD].map[i].data)
      continue;
    for (int side = 0; side < GS_SIDES; side++)
      from[count][side] = gs_samples_row(&merge->side[side].map[i], y);
    to[count] = gs_samples_row(&merge->frame->map[i], y);
    blends[count++] = blend_of(i);
  }
  GS_EACH_VECTOR(x, merge->frame->cells_x) {
    Mixture mixtures[GS_BLENDS];
    GS_UNROLL for (int i = 0; i < GS_BLENDS; i++) mixtures[i] =
        mixture_at(merge, &weights[i], variance[i], x);
    for (int i = 0; i < count; i++) {
      const Mixture *mixture = &mixtures[blends[i] < 0 ? GS_BLEND_FINE : blends[i]];
      V16 value = blends[i] < 0 ? v16_zero() : mixture->lowering;
      GS_UNROLL for (int side = 0; side < GS_SIDES; side++) value =
          v16_add_sat(value, v16_mul_q15(v16_load(from[i][side] + x), mixture->share[side]));
      v16_store(to[i] + x, value);
    }
  }
}

static void merge_row(const GsMerge *merge, int channel, int y, GsSideWeights above,
                      GsSideWeights below, int way) {
  const GsSamples *plane = &merge->frame->average.plane[channel];
  const int16_t *average[GS_SIDES] = {gs_samples_row(&merge->side[GS_FORWARD].plane[channel], y),
                                      gs_samples_row(&merge->side[GS_BACKWARD].plane[channel], y)};
  int16_t *row = gs_samples_row(plane, y);
  for (ptrdiff_t x = 0, width = plane->width; x < width; x += GS_LANES) {
    V16 frame = v16_load(row + x), quarters = v16_zero();
    GS_UNROLL for (int i = 0; i < GS_SIDES; i++) {
      V16 weight = v16_between(v16_load(above.side[i] + x), v16_load(below.side[i] + x), way);
      V16 step = v16_shl(v16_sub(v16_load(average[i] + x), frame), 2);
      quarters = v16_add(quarters, v16_mul_q15(step, weight));
    }
    v16_store(row + x, v16_working_sample(v16_add(frame, v16_scale(quarters, GS_QUARTER))));
  }
  gs_row_extend(row, plane->width, GS_ROW_MARGIN);
}

const GsMergeKernels GS_KERNELS(gs_merge) = {weigh, merge_maps, merge_row};
