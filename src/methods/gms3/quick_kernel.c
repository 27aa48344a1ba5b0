/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* GMS3's blend in 16 bits, for 8-bit samples and the usual settings. Each product of a weight and a
 * sample is rounded to 1/64 of a sample. Their sum may wrap, but not its difference from the
 * centre's. */
#include "methods/gms3/window.h"
#include "simd/lookup.h"

#define SHARES 32767, 16384, 10923, 8192, 6554, 5461, 4681, 4096 /* 1 / n */

static void raise_row(const GsGms3 *pass) {
  for (int c = 0; c < pass->graph.channels; c++) {
    const int16_t *from = pass->graph.row[2][c];
    int16_t *to = pass->raised[2][c];
    GS_UNROLL_SHORT for (ptrdiff_t x = -GS_LANES, end = pass->graph.width; x <= end; x += GS_LANES)
        v16_store(to + x, v16_shl(v16_load(from + x), 8));
  }
}

/* Constant wherever it is used. */
typedef struct Kind {
  int channels;
  bool whole, sharpens;
} Kind;

typedef struct Sums {
  V16 inside[3];  /* weighted, of the differences from the centre */
  V16 share;      /* 1 / the total weight, as a fraction of 15 bits */
  V16 outside[3]; /* plain */
  V16 outsiders;
} Sums;

GS_INLINE Sums add_up(const GsGms3 *pass, ptrdiff_t x, Kind kind) {
  Sums sums = {0};
  V16 total[2] = {0}; /* of four weights each */
  GS_UNROLL for (int i = 0; i < 8; i++) {
    M16 outside = is_outside(pass, i, x);
    V16 weight = v16_load(weights_toward(pass, i) + x);
    weight = kind.whole ? weight : v16_unless(outside, weight);
    total[i / 4] = v16_add(total[i / 4], weight);
    sums.outsiders = v16_count_if(outside, sums.outsiders);
    GS_UNROLL for (int c = 0; c < kind.channels; c++) {
      V16 product = v16_mul_q15(weight, v16_load(neighbour_in(pass->raised, c, i) + x));
      sums.inside[c] = v16_add(sums.inside[c], product);
      sums.outside[c] =
          v16_add_if(outside, sums.outside[c], v16_load(neighbour_in(pass->graph.row, c, i) + x));
    }
  }
  GS_UNROLL for (int c = 0; c < kind.channels; c++) {
    V16 centre = v16_load(pass->raised[1][c] + x);
    sums.inside[c] = v16_sub(sums.inside[c],
                             v16_add(v16_mul_q15(total[0], centre), v16_mul_q15(total[1], centre)));
  }
  V16 half = v16_add(v16_shr_u(v16_add(total[0], total[1]), 1), v16_splat(GS_GMS3_WEIGHT_ONE));
  sums.share = v16_from_vf(
      vf_div(vf_splat(32768.0F * (GS_GMS3_WEIGHT_ONE + 1)), vf_from_v32(v32_from_v16_u(half))));
  return sums;
}

GS_INLINE V16 changed(V16 centre, V16 thirty_seconds) {
  return v16_add(centre, v16_scale(thirty_seconds, GS_Q15(1.0 / 32)));
}

GS_INLINE void finish(const GsGms3 *pass, ptrdiff_t x, Kind kind, const Sums *sums, V16 lambda) {
  static const int16_t shares[32] = {SHARES, SHARES, SHARES, SHARES};
  V16 per_outsider = v16_lookup_word(shares, sums->outsiders);
  lambda = v16_if(v16_gt(sums->outsiders, v16_zero()), lambda);
  GS_UNROLL for (int c = 0; c < kind.channels; c++) {
    V16 centre = v16_shr(v16_load(pass->raised[1][c] + x), 8);
    V16 smooth = v16_mul_high(sums->inside[c], sums->share), out = changed(centre, smooth);
    if (kind.sharpens) {
      V16 pull = v16_shl(v16_sub(sums->outside[c], v16_mul(centre, sums->outsiders)), 4);
      pull = v16_sub(v16_shl(v16_mul_q15(pull, per_outsider), 1), smooth);
      out = within_range(pass, changed(centre, v16_sub(smooth, v16_mul_q15(pull, lambda))), out);
    }
    v16_store(pass->out[c] + x, out);
  }
}

GS_INLINE void blend_each(const GsGms3 *pass, const int *columns, ptrdiff_t count, Kind kind) {
  V16 lambda = v16_splat((int)(pass->lambda * INT16_MAX));
  for (ptrdiff_t i = 0; i < count; i++) {
    ptrdiff_t x = columns[i];
    Sums sums = add_up(pass, x, kind);
    finish(pass, x, kind, &sums, lambda);
  }
}

GS_INLINE void blend_row(GsGms3 pass, int channels) {
  for (int first = 0; first < pass.graph.width; first += SORTED_PIXELS) {
    Sorted sorted;
    sort_vectors(&pass.graph, first, &sorted);
    blend_each(&pass, sorted.whole, sorted.wholes, (Kind){channels, true, false});
    blend_each(&pass, sorted.split, sorted.splits, (Kind){channels, false, channels != 2});
  }
}

static void blend_quickly(const GsGms3 *pass) {
  if (pass->graph.channels == 1)
    blend_row(*pass, 1);
  else if (pass->graph.channels == 2)
    blend_row(*pass, 2);
  else
    blend_row(*pass, 3);
}

const GsQuickKernels GS_KERNELS(gs_quick) = {raise_row, blend_quickly};
