/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The arithmetic of GMS3 for one row of 1, 2 or 3 channels. Weights have 12 bits, sums are exact
 * integers relative to the centre pixel, and the result is rounded once. */
#include <math.h>

#include "methods/gms3/window.h"
#include "simd/distance.h"
#include "simd/lookup.h"

/* Whether differences of samples overflow 16 bits. Only grey is that deep. */
GS_INLINE bool is_wide(const GsGms3 *pass) { return pass->graph.depth > GS_NARROW_DEPTH; }

/* ---- Weights ---- */

/* A weight serves both of its pixels, so each pixel needs four. They join these of 2x2 pixels. */
enum { LINKS = 4 };
static const int ends[LINKS][2] = {{0, 1}, {0, 2}, {0, 3}, {1, 2}};

// NOLINTNEXTLINE(bugprone-macro-parentheses): i is a name to declare
#define EACH_LINK(i) GS_UNROLL for (int i = 0; (i) < LINKS; (i)++)

/* GS_GMS3_WEIGHT_ONE x exp(-x), within 0.06% of GS_GMS3_WEIGHT_ONE: a fitted cubic for its eighth
 * root, squared three times. Exactly GS_GMS3_WEIGHT_ONE at t = 0, and 0 at the end of the range. */
GS_INLINE void decay(V16 t[LINKS], bool doubled) {
  V16 p[LINKS];
  EACH_LINK(i) p[i] = v16_sub(v16_splat(14948), v16_mul_q15(t[i], v16_splat(4496)));
  EACH_LINK(i) p[i] = v16_sub(v16_splat(27633), v16_mul_q15(t[i], p[i]));
  EACH_LINK(i) t[i] = v16_sub(v16_splat(25267), v16_mul_q15(t[i], p[i]));
  GS_UNROLL for (int k = 0; k < 3 - doubled; k++) { EACH_LINK(i) t[i] = v16_mul_q15(t[i], t[i]); }
  EACH_LINK(i) t[i] = doubled ? v16_mul_high_u(v16_add(t[i], t[i]), v16_add(t[i], t[i])) : t[i];
}

/* Multiplies a distance by the gain. One channel needs no square root and stays in 16 bits: cut
 * where the weight is 0 anyway, stretched to fill the word, and scaled down. */
typedef struct Gain {
  VF real;
  V16 cap, stretch, shrink;
} Gain;

GS_INLINE Gain split_gain(float gain) {
  int cap = (int)fmin(ceil(INT16_MAX / (double)gain), UINT16_MAX), stretch = UINT16_MAX / cap;
  int shrink = (int)fmin(round(gain * 65536.0 / stretch), UINT16_MAX);
  return (Gain){vf_splat(gain), v16_splat(cap), v16_splat(stretch), v16_splat(shrink)};
}

GS_INLINE V16 exponent_of(const V16 *a, const V16 *b, int channels, bool wide, const Gain *gain) {
  if (channels == 1) {
    V16 d = wide ? v16_distance(a[0], b[0]) : v16_abs(v16_sub(a[0], b[0]));
    d = v16_mul(v16_min_u(d, gain->cap), gain->stretch);
    return v16_min_u(v16_mul_high_u(d, gain->shrink), v16_splat(INT16_MAX));
  }
  V16 d[3];
  GS_UNROLL for (int c = 0; c < channels; c++) { d[c] = v16_sub(a[c], b[c]); }
  VF distance = vf_sqrt(vf_from_v32(v32_squared_length(d, channels)));
  return v16_from_vf(vf_mul(distance, gain->real));
}

GS_INLINE void look_ahead(const GsGms3 *pass, ptrdiff_t x, int bytes) {
  GS_UNROLL for (int i = 0; i < 2 && GS_LANES > 1; i++) {
    GS_UNROLL for (int at = 0; at < bytes; at += 64) {
      GS_PREFETCH((uintptr_t)pass->upcoming[i] + x * pass->pixel_bytes + at);
    }
  }
}

GS_INLINE void find_exponents(const GsGraph *graph, ptrdiff_t x, int channels, bool wide,
                              const Gain *gain, V16 out[LINKS]) {
  V16 pixel[4][3];
  GS_UNROLL for (int i = 0; i < 4 * channels; i++) pixel[i % 4][i / 4] =
      v16_load(graph->row[1 + i % 4 / 2][i / 4] + x - 1 + i % 2);
  EACH_LINK(i) out[i] = exponent_of(pixel[ends[i][0]], pixel[ends[i][1]], channels, wide, gain);
}

/* Each step waits for the one before, so the next vector's roots are begun before this one's
 * weights. */
GS_INLINE void weigh_row(GsGms3 pass, int channels, bool wide, bool doubled) {
  int16_t *const out[LINKS] = {pass.across, pass.below.down, pass.below.down_right,
                               pass.below.down_left};
  Gain gain = split_gain(pass.gain);
  V16 next[LINKS], weight[LINKS];
  find_exponents(&pass.graph, 0, channels, wide, &gain, next);
  for (ptrdiff_t x = 0; x <= pass.graph.width; x += GS_LANES) {
    look_ahead(&pass, x, (channels + 1) * GS_LANES);
    EACH_LINK(i) weight[i] = next[i];
    find_exponents(&pass.graph, x + GS_LANES, channels, wide, &gain, next);
    decay(weight, doubled);
    EACH_LINK(i) v16_store(out[i] + x, weight[i]);
  }
}

static void weigh_bytes(GsGms3 pass) {
  int16_t *const out[4] = {pass.across, pass.below.down, pass.below.down_right,
                           pass.below.down_left};
#if GS_LANES > 1
  const WordTable tables[2] = {word_table(pass.factors[0]), word_table(pass.factors[1])};
  for (ptrdiff_t x = 0; x <= pass.graph.width; x += 2 * GS_LANES) {
    look_ahead(&pass, x, 4 * GS_LANES);
    V8 pixel[4];
    GS_UNROLL for (int i = 0; i < 4; i++) pixel[i] =
        v8_load(pass.graph.bytes[1 + i / 2] + x - 1 + i % 2);
    GS_UNROLL for (int i = 0; i < 4; i++) {
      V16 factor[2][2];
      v8_look_up_halves(tables, v8_distance(pixel[ends[i][0]], pixel[ends[i][1]]), factor);
      v16_store(out[i] + x, v16_mul_q15(factor[0][0], factor[1][0]));
      v16_store(out[i] + x + GS_LANES, v16_mul_q15(factor[0][1], factor[1][1]));
    }
  }
#else
  for (ptrdiff_t x = 0; x <= pass.graph.width; x++) {
    V16 pixel[4];
    GS_UNROLL for (int i = 0; i < 4; i++) pixel[i] = pass.graph.row[1 + i / 2][0][x - 1 + i % 2];
    GS_UNROLL for (int i = 0; i < 4; i++) {
      int distance = v16_distance(pixel[ends[i][0]], pixel[ends[i][1]]);
      out[i][x] = v16_mul_q15(pass.factors[0][distance % 16], pass.factors[1][distance / 16]);
    }
  }
#endif
}

static void weigh(const GsGms3 *pass) {
  if (is_wide(pass))
    weigh_row(*pass, 1, true, false);
  else if (gs_graph_has_bytes(&pass->graph))
    weigh_bytes(*pass);
  else if (pass->graph.channels == 1)
    weigh_row(*pass, 1, false, false);
  else if (pass->graph.channels == 2 && pass->quick)
    weigh_row(*pass, 2, false, true);
  else if (pass->quick)
    weigh_row(*pass, 3, false, true);
  else if (pass->graph.channels == 2)
    weigh_row(*pass, 2, false, false);
  else
    weigh_row(*pass, 3, false, false);
}

/* ---- Smoothing and sharpening ---- */

/* Constant wherever it is used, so each use gets its own loop. */
typedef struct Variant {
  int channels;
  bool wide; /* differences of samples do not fit 16 bits */
  GsSharpening sharpening;
} Variant;

/* What a window's channels share. */
typedef struct Window {
  M16 outside[8];
  P16 weights[4]; /* 0 outside the component */
  V16 total;      /* of those weights */
  V16 outsiders;
} Window;

GS_INLINE Window load_window(const GsGms3 *pass, ptrdiff_t x, bool whole) {
  Window w = {.total = v16_zero(), .outsiders = v16_zero()};
  V16 weights[8];
  GS_UNROLL for (int i = 0; i < 8; i++) {
    w.outside[i] = is_outside(pass, i, x);
    weights[i] = v16_load(weights_toward(pass, i) + x);
    if (!whole)
      weights[i] = v16_unless(w.outside[i], weights[i]);
    w.total = v16_add(w.total, weights[i]);
    w.outsiders = v16_count_if(w.outside[i], w.outsiders);
    if (i % 2)
      w.weights[i / 2] = p16_pair(weights[i - 1], weights[i]);
  }
  return w;
}

/* Sums of the neighbours' differences from the centre. */
typedef struct Sums {
  V32 inside;  /* weighted */
  V32 outside; /* plain */
} Sums;

GS_INLINE Sums sum_channel(const GsGraph *g, const Window *w, int c, ptrdiff_t x, bool wide) {
  V16 centre = v16_load(g->row[1][c] + x), value[8], narrow = v16_zero();
  Sums sums = {v32_splat(0), v32_splat(0)};
  GS_UNROLL for (int i = 0; i < 8; i++) {
    value[i] = v16_load(neighbour_in(g->row, c, i) + x);
    if (wide) {
      sums.outside = v32_add(sums.outside, v32_from_v16(v16_if(w->outside[i], value[i])));
    } else {
      value[i] = v16_sub(value[i], centre);
      narrow = v16_add_if(w->outside[i], narrow, value[i]);
    }
    if (i % 2)
      sums.inside = v32_add_dot(sums.inside, w->weights[i / 2], p16_pair(value[i - 1], value[i]));
  }
  if (!wide)
    return (Sums){sums.inside, v32_from_v16(narrow)};
  P16 base = p16_pair(centre, v16_zero());
  return (Sums){v32_sub(sums.inside, v32_dot(base, p16_pair(w->total, v16_zero()))),
                v32_sub(sums.outside, v32_dot(base, p16_pair(w->outsiders, v16_zero())))};
}

GS_INLINE V16 add_rounded(V16 centre, VF change, bool wide) {
  if (wide)
    return v16_from_v32(v32_add(v32_from_v16(centre), v32_from_vf(change)));
  return v16_add_sat(centre, v16_from_vf(change));
}

/* What turns `pull`, the outsiders' summed difference from the smoothed pixel, into lambda x v. */
GS_INLINE VF sharpening_gain(const VF *pull, VF outsiders, float lambda, Variant variant) {
  if (variant.sharpening == GS_SHARPEN_PLAIN)
    return vf_div(vf_splat(lambda), vf_max(outsiders, vf_splat(1)));
  VF squares = vf_splat(1e-12F); /* so that no pull gives no push */
  GS_UNROLL for (int c = 0; c < variant.channels; c++) {
    squares = vf_add(squares, vf_mul(pull[c], pull[c]));
  }
  return vf_div(vf_splat(lambda), vf_sqrt(squares));
}

/* `whole` promises that no window has outsiders: then masks and sharpening would change nothing. */
GS_INLINE void blend_vector(const GsGms3 *pass, ptrdiff_t x, Variant variant, bool whole) {
  Window w = load_window(pass, x, whole);
  V16 total = v16_add(w.total, v16_splat(GS_GMS3_WEIGHT_ONE));
  VF share = vf_div(vf_splat(1), vf_from_v32(v32_from_v16_u(total)));
  VF outsiders = vf_from_v32(v32_from_v16_u(w.outsiders)), smooth[3], pull[3];
  GS_UNROLL for (int c = 0; c < variant.channels; c++) {
    Sums sums = sum_channel(&pass->graph, &w, c, x, variant.wide);
    smooth[c] = vf_mul(vf_from_v32(sums.inside), share);
    pull[c] = vf_sub(vf_from_v32(sums.outside), vf_mul(outsiders, smooth[c]));
  }
  VF gain = sharpening_gain(pull, outsiders, pass->lambda, variant);
  GS_UNROLL for (int c = 0; c < variant.channels; c++) {
    V16 centre = v16_load(pass->graph.row[1][c] + x);
    V16 out = add_rounded(centre, smooth[c], variant.wide);
    if (!whole && variant.sharpening != GS_SHARPEN_NONE) {
      V16 sharp = add_rounded(centre, vf_sub(smooth[c], vf_mul(gain, pull[c])), variant.wide);
      out = within_range(pass, sharp, out);
    }
    v16_store(pass->out[c] + x, out);
  }
}

GS_INLINE void blend_row(GsGms3 pass, Variant variant) {
  for (int first = 0; first < pass.graph.width; first += SORTED_PIXELS) {
    Sorted sorted;
    sort_vectors(&pass.graph, first, &sorted);
    for (ptrdiff_t i = 0; i < sorted.wholes; i++)
      blend_vector(&pass, sorted.whole[i], variant, true);
    for (ptrdiff_t i = 0; i < sorted.splits; i++)
      blend_vector(&pass, sorted.split[i], variant, false);
  }
}

GS_INLINE void blend_sharpened(const GsGms3 *pass, int channels, bool wide) {
  if (pass->sharpening == GS_SHARPEN_NORMALISED)
    blend_row(*pass, (Variant){channels, wide, GS_SHARPEN_NORMALISED});
  else /* lambda is 0 where there is no sharpening */
    blend_row(*pass, (Variant){channels, wide, GS_SHARPEN_PLAIN});
}

static void blend(const GsGms3 *pass) {
  if (pass->graph.channels == 2)
    blend_row(*pass, (Variant){2, false, GS_SHARPEN_NONE});
  else if (pass->graph.channels == 3)
    blend_sharpened(pass, 3, false);
  else if (!is_wide(pass))
    blend_sharpened(pass, 1, false);
  else
    blend_sharpened(pass, 1, true);
}

const GsGms3Kernels GS_KERNELS(gs_gms3) = {weigh, blend};
