/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Weights are 16-bit integers, their sums exact, and only each pixel's quotients floats. */
#include "methods/sslgd/beta_tables.h"
#include "methods/sslgd/fuzzy.h"
#include "simd/distance.h"
#include "simd/lookup.h"

/* Distances of several channels are those between samples stretched to this many bits; so are the
 * 16-bit differences that exceed it. */
#define DISTANCE_BITS 12
/* Samples awaiting the colour step are stretched to this many: five of them add up within 16. */
#define COLOUR_BITS 13
/* The largest closeness. Its fourth power in Q15 is the largest weight, a ninth of 65535. */
#define CLOSEST 22496

#define BETA_PARTS ((GS_SSLGD_COUNTS + 15) / 16)
#define CENTRE 4 /* of a window's pixels, in reading order */

/* Where the distance from the centre to each pixel is kept: with the centre, or with that pixel if
 * it comes later. */
static const int directions[9] = {
    GS_FUZZY_UP_LEFT, GS_FUZZY_UP,       GS_FUZZY_UP_RIGHT, GS_FUZZY_LEFT,    0,
    GS_FUZZY_LEFT,    GS_FUZZY_UP_RIGHT, GS_FUZZY_UP,       GS_FUZZY_UP_LEFT,
};

GS_INLINE int16_t *distance_row(const GsFuzzy *f, int row, int pair, int direction) {
  return f->distances[row] +
         (pair * GS_FUZZY_DIRECTIONS + direction) * gs_row_pitch(f->graph.width);
}

/* ---- Distances ---- */

GS_INLINE V16 length(V16 a, V16 b) {
  return v16_from_vf(vf_sqrt(vf_from_v32(v32_squared_length((V16[]){a, b}, 2))));
}

/* From each pixel of the row below to pixel i of its own window. */
GS_INLINE void measure_towards(const GsFuzzy *f, int channels, int i) {
  const GsGraph *g = &f->graph;
  const int direction = directions[i];
  const V16 stretch = v16_splat(1 << (DISTANCE_BITS - g->depth));
  /* One pixel outside the row keeps a distance for one inside. */
  const int first = direction == GS_FUZZY_UP_RIGHT ? -1 : 0;
  for (int x = first; x <= first + g->width; x += GS_LANES) {
    V16 d[3];
    GS_UNROLL for (int c = 0; c < channels; c++) {
      V16 other = v16_load(g->row[1 + i / 3][c] + x + i % 3 - 1);
      d[c] = v16_mul(v16_sub(v16_load(g->row[2][c] + x), other), stretch);
    }
    v16_store(distance_row(f, 1, 0, direction) + x, length(d[0], d[1]));
    if (channels == 3) {
      v16_store(distance_row(f, 1, 1, direction) + x, length(d[0], d[2]));
      v16_store(distance_row(f, 1, 2, direction) + x, length(d[1], d[2]));
    }
  }
}

static void measure(const GsFuzzy *fuzzy) {
  const GsFuzzy f = *fuzzy;
  for (int i = 0; i < CENTRE; i++) {
    if (f.graph.channels == 3)
      measure_towards(&f, 3, i);
    else if (f.graph.channels == 2)
      measure_towards(&f, 2, i);
  }
}

/* ---- The fuzzy filter's first step, and the blend ---- */

GS_INLINE V16 sample(const GsFuzzy *f, int channel, int x, int i) {
  return v16_load(f->graph.row[i / 3][channel] + x + i % 3 - 1);
}

GS_INLINE V16 distance_to(const GsFuzzy *f, int channels, int pair, int x, int i) {
  if (i == CENTRE)
    return v16_zero();
  if (channels == 1)
    return v16_distance(sample(f, 0, x, i), sample(f, 0, x, CENTRE));
  if (i < CENTRE)
    return v16_load(distance_row(f, 0, pair, directions[i]) + x);
  return v16_load(distance_row(f, i / 3 - 1, pair, directions[i]) + x + i % 3 - 1);
}

/* The root of each pixel's membership for one pair of channels, 1 - distance / largest, times a
 * factor of up to CLOSEST. The factor cancels in a weighted mean, so it need not be exact. */
GS_INLINE void closeness(const GsFuzzy *f, int channels, int pair, int x, V16 out[9]) {
  V16 largest = v16_splat(1);
  GS_UNROLL for (int i = 0; i < 9; i++) {
    out[i] = distance_to(f, channels, pair, x, i);
    largest = i == CENTRE ? largest : v16_max_u(largest, out[i]);
  }
  GS_UNROLL for (int i = 0; i < 9; i++) { out[i] = v16_sub(largest, out[i]); }
  if (channels == 1 && f->graph.depth > DISTANCE_BITS) {
    M16 fits = v16_eq(v16_shr_u(largest, DISTANCE_BITS), v16_zero());
    GS_UNROLL for (int i = 0; i < 9; i++) {
      out[i] = v16_select(fits, out[i], v16_shr_u(out[i], 16 - DISTANCE_BITS));
    }
  }
  VF quotient = vf_div(vf_splat(CLOSEST), vf_from_v16(out[CENTRE]));
  V16 factor = v16_from_vf(vf_sub(quotient, vf_splat(0.5F)));
  GS_UNROLL for (int i = 0; i < 9; i++) { out[i] = v16_mul(out[i], factor); }
}

/* One channel's weighted mean and plain sum. */
typedef struct Smoothed {
  VF fuzzy, sum;
} Smoothed;

GS_INLINE Smoothed smooth(const GsFuzzy *f, int channels, int c, int x, const V16 a[9],
                          const V16 b[9]) {
  V16 value[10], weight[10], total = v16_zero(), narrow_sum = v16_zero();
  value[9] = weight[9] = v16_zero();
  GS_UNROLL for (int i = 0; i < 9; i++) {
    V16 root = v16_mul_q15(a[i], b[i]);
    weight[i] = v16_mul_q15(root, root);
    value[i] = sample(f, c, x, i);
    total = v16_add(total, weight[i]);
    narrow_sum = v16_add(narrow_sum, value[i]);
  }
  const P16 ones = p16_pair(v16_splat(1), v16_splat(1));
  V32 weighted = v32_splat(0), wide_sum = v32_splat(0);
  GS_UNROLL for (int i = 0; i < 9; i += 2) {
    P16 values = p16_pair(value[i], value[i + 1]);
    weighted = v32_add_dot(weighted, values, p16_pair(weight[i], weight[i + 1]));
    wide_sum = v32_add_dot(wide_sum, values, ones);
  }
  /* Only grey is too deep for nine samples to add up within 16 bits. */
  return (Smoothed){vf_div(vf_from_v32(weighted), vf_from_v32(v32_from_v16_u(total))),
                    channels == 1 ? vf_from_v32(wide_sum) : vf_from_v16(narrow_sum)};
}

GS_INLINE void smooth_channels(const GsFuzzy *f, int channels, int x, Smoothed out[3]) {
  const int pairs = channels == 3 ? 3 : 1;
  V16 close[3][9];
  GS_UNROLL for (int pair = 0; pair < pairs; pair++) {
    closeness(f, channels, pair, x, close[pair]);
  }
  /* R is in the pairs 0 and 1, G in 0 and 2, B in 1 and 2. */
  GS_UNROLL for (int c = 0; c < channels; c++) {
    out[c] = smooth(f, channels, c, x, close[c / 2], close[pairs == 1 ? 0 : c ? 2 : 1]);
  }
}

GS_INLINE void blend_row(const GsFuzzy *f, int channels, bool colour_step, const GsFuzzyBlend *to) {
  LookupPart table[BETA_PARTS];
  GS_UNROLL for (int k = 0; k < BETA_PARTS; k++) {
    table[k] = lookup_part(f->beta, GS_SSLGD_COUNTS, k);
  }
  const float stretch = colour_step ? (float)(1 << (COLOUR_BITS - f->graph.depth)) : 1;
  const float alpha = f->alpha * stretch;
  for (int x = 0; x < f->graph.width; x += GS_LANES) {
    Smoothed s[3];
    smooth_channels(f, channels, x, s);
    VF level = vf_splat(0);
    if (channels == 3)
      level = vf_mul(vf_add(vf_add(s[0].fuzzy, s[1].fuzzy), s[2].fuzzy), vf_splat(1.0F / 3));

    V16 hundredths = v16_lookup(table, BETA_PARTS, v16_load(f->counts + x));
    VF of_fuzzy = vf_mul(vf_from_v16(hundredths), vf_splat(alpha / 100));
    VF of_sum = vf_mul(vf_sub(vf_splat(alpha), of_fuzzy), vf_splat(1.0F / 9));
    GS_UNROLL for (int c = 0; c < channels; c++) {
      VF own = vf_mul(vf_from_v16(sample(f, c, x, CENTRE)), vf_splat(stretch - alpha));
      VF kept = vf_mul(of_fuzzy, colour_step ? level : s[c].fuzzy);
      v16_store(to->out[c] + x, v16_from_vf(vf_add(vf_add(own, kept), vf_mul(of_sum, s[c].sum))));
    }
    if (!colour_step)
      continue;
    /* A fifth of the share, in Q15, for a sum of five. */
    v16_store(to->share + x, v16_from_vf(vf_mul(of_fuzzy, vf_splat(32768.0F / 5 / stretch))));
    GS_UNROLL for (int i = 0; i < 2; i++) {
      VF colour = vf_sub(s[i * (channels - 1)].fuzzy, level);
      v16_store(to->colour[i] + x, v16_from_vf(vf_mul(colour, vf_splat(stretch))));
    }
  }
}

static void blend(const GsFuzzy *fuzzy, const GsFuzzyBlend *result) {
  const GsFuzzy f = *fuzzy;
  const GsFuzzyBlend to = *result;
  if (f.graph.channels == 3)
    blend_row(&f, 3, true, &to);
  else if (f.graph.channels == 1)
    blend_row(&f, 1, false, &to);
  else if (f.colour_step)
    blend_row(&f, 2, true, &to);
  else
    blend_row(&f, 2, false, &to);
}

/* ---- The colour step ---- */

#define COLOUR_SIDE (2 * GS_FUZZY_COLOUR_RADIUS + 1)

static void average_columns(const GsFuzzyBlend *const *blends, int plane, int width,
                            int16_t *means) {
  const int16_t *rows[COLOUR_SIDE];
  for (int i = 0; i < COLOUR_SIDE; i++)
    rows[i] = blends[i]->colour[plane];
  for (int x = 0; x < width; x += GS_LANES) {
    V16 sum = v16_zero();
    GS_UNROLL for (int i = 0; i < COLOUR_SIDE; i++) { sum = v16_add(sum, v16_load(rows[i] + x)); }
    v16_store(means + x, v16_mul_q15(sum, v16_splat((32768 + COLOUR_SIDE / 2) / COLOUR_SIDE)));
  }
  gs_row_extend(means, width, GS_FUZZY_COLOUR_RADIUS);
}

GS_INLINE V16 sum_across(const int16_t *at) {
  V16 sum = v16_zero();
  GS_UNROLL for (int i = 0; i < COLOUR_SIDE; i++) {
    sum = v16_add(sum, v16_load(at + i - GS_FUZZY_COLOUR_RADIUS));
  }
  return sum;
}

/* Halves go to the even neighbour, so that colours do not drift. */
GS_INLINE void finish(int16_t *at, V16 colour, int shift) {
  V16 value = v16_add(v16_load(at), colour);
  V16 odd = v16_and(v16_shr(value, shift), v16_splat(1));
  v16_store(at, v16_shr(v16_add(v16_add(value, odd), v16_splat((1 << (shift - 1)) - 1)), shift));
}

static void add_colour(const GsFuzzy *fuzzy, const GsFuzzyBlend *const *blends,
                       int16_t *const *spare) {
  const int width = fuzzy->graph.width, channels = fuzzy->graph.channels;
  const int shift = COLOUR_BITS - fuzzy->graph.depth;
  const GsFuzzyBlend to = *blends[GS_FUZZY_COLOUR_RADIUS];
  for (int i = 0; i < 2; i++)
    average_columns(blends, i, width, spare[i]);
  for (int x = 0; x < width; x += GS_LANES) {
    V16 share = v16_load(to.share + x);
    V16 first = v16_mul_q15(sum_across(spare[0] + x), share);
    V16 last = v16_mul_q15(sum_across(spare[1] + x), share);
    finish(to.out[0] + x, first, shift);
    finish(to.out[channels - 1] + x, last, shift);
    if (channels == 3) /* differences from the channels' mean add up to 0 */
      finish(to.out[1] + x, v16_sub(v16_zero(), v16_add(first, last)), shift);
  }
}

const GsFuzzyKernels GS_KERNELS(gs_fuzzy) = {measure, blend, add_colour};
