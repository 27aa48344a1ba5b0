/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Links and components. A window's 36 pairs have only 12 offsets, so each pixel is compared with 12
 * others, once, and the results are kept a bit a pixel. Components are then logic on whole words,
 * and cost the same for every picture. */
#include "graph/graph.h"
#include "simd/distance.h"

/* ---- Links ---- */

typedef struct Pixel {
  V16 c[3];
  V16 low, span; /* one channel: what is linked to it, offset so that one signed test does */
} Pixel;

GS_INLINE Pixel load_pixel(int16_t *const *row, ptrdiff_t x, int channels, int32_t reach) {
  Pixel p = {0};
  GS_UNROLL for (int c = 0; c < channels; c++) { p.c[c] = v16_load(row[c] + x); }
  if (channels == 1) {
    V16 sign = v16_splat(INT16_MIN), code = v16_xor(p.c[0], sign);
    V16 within = v16_splat(reach < UINT16_MAX ? reach : UINT16_MAX);
    p.low = v16_sub_sat_u(code, within);
    p.span = v16_xor(v16_sub(v16_add_sat_u(code, within), p.low), sign);
  }
  return p;
}

GS_INLINE M16 is_cut(const Pixel *p, int16_t *const *row, ptrdiff_t x, int channels,
                     int32_t reach) {
  if (channels == 1)
    return v16_gt(v16_sub(v16_load(row[0] + x), p->low), p->span);
  V16 d[3];
  GS_UNROLL for (int c = 0; c < channels; c++) { d[c] = v16_sub(p->c[c], v16_load(row[c] + x)); }
  V32 excess = v32_sub(v32_squared_length(d, channels), v32_splat(reach));
  return v16_gt(v16_from_v32(excess), v16_zero());
}

GS_INLINE void link_row(GsGraph g, int channels) {
  for (ptrdiff_t bit = 0; bit < g.width + 2; bit += GS_LANES) {
    ptrdiff_t x = bit - 1;
    Pixel p = load_pixel(g.row[2], x, channels, g.reach);
    M16 cut[GS_GRAPH_OFFSETS];
    GS_UNROLL for (int up = 0; up < 3; up++) {
      GS_UNROLL for (int dx = up ? -2 : 1; dx <= 2; dx++) {
        int i = gs_graph_plane(dx, up);
        cut[i] = is_cut(&p, g.row[2 - up], x + dx, channels, g.reach);
        uint16_t *plane = g.cuts[2] + i * GS_PLANE_WORDS;
        if (i % 2)
          m16_store_bits2(plane - GS_PLANE_WORDS, plane, bit, cut[i - 1], cut[i]);
      }
    }
  }
}

#if GS_LANES > 1
/* One channel of 8 bits needs only bytes, of which a vector holds twice as many. */
static void link_bytes(GsGraph g) {
  GS_UNROLL_SHORT for (ptrdiff_t x = -2 * GS_LANES; x <= g.width; x += 2 * GS_LANES) {
    v8_store(g.bytes[2] + x,
             v8_codes(v16_load(g.row[2][0] + x), v16_load(g.row[2][0] + x + GS_LANES)));
  }
  V8 within = v8_splat(g.reach < UINT8_MAX ? g.reach : UINT8_MAX), sign = v8_splat(128);
  for (ptrdiff_t bit = 0; bit < g.width + 2; bit += 2 * GS_LANES) {
    V8 code = v8_load(g.bytes[2] + bit - 1), high = v8_add_sat_u(code, within);
    V8 span = v8_sub(v8_sub(high, v8_sub_sat_u(code, within)), sign);
    high = v8_sub(high, sign);
    GS_UNROLL for (int up = 0; up < 3; up++) {
      GS_UNROLL for (int dx = up ? -2 : 1; dx <= 2; dx++) {
        v8_store_gt_bits(g.cuts[2] + gs_graph_plane(dx, up) * GS_PLANE_WORDS, bit,
                         v8_sub(high, v8_load(g.bytes[2 - up] + bit - 1 + dx)), span);
      }
    }
  }
}

/* Two or three channels of 8 bits, with a reach under GS_FAR_SQUARED. */
GS_INLINE void link_pairs(GsGraph g, int channels) {
  int16_t *const pairs[3] = {(int16_t *)g.bytes[0], (int16_t *)g.bytes[1], (int16_t *)g.bytes[2]};
  GS_UNROLL_SHORT for (ptrdiff_t x = -GS_LANES; x <= g.width; x += GS_LANES) {
    V16 first = v16_and(v16_load(g.row[2][0] + x), v16_splat(UINT8_MAX));
    v16_store(pairs[2] + x, v16_or(first, v16_shl(v16_load(g.row[2][1] + x), 8)));
  }
  V16 excess = v16_splat(INT16_MAX - g.reach); /* sets the top bit of what is out of reach */
  for (ptrdiff_t bit = 0; bit < g.width + 2; bit += 2 * GS_LANES) {
    V16 own[2], third[2];
    GS_UNROLL for (int i = 0; i < 2; i++) {
      own[i] = v16_load(pairs[2] + bit - 1 + i * GS_LANES);
      third[i] = v16_load(g.row[2][channels - 1] + bit - 1 + i * GS_LANES);
    }
    GS_UNROLL for (int up = 0; up < 3; up++) {
      GS_UNROLL for (int dx = up ? -2 : 1; dx <= 2; dx++) {
        V16 sum[2];
        GS_UNROLL for (int i = 0; i < 2; i++) {
          ptrdiff_t x = bit - 1 + i * GS_LANES + dx;
          sum[i] = v16_add_sat_u(v16_near_squared(own[i], v16_load(pairs[2 - up] + x)), excess);
          if (channels == 3) {
            V16 d = v16_sub(third[i], v16_load(g.row[2 - up][2] + x));
            sum[i] = v16_add_sat_u(sum[i], v16_mul(d, d));
          }
        }
        v16_store_top_bits(g.cuts[2] + gs_graph_plane(dx, up) * GS_PLANE_WORDS, bit, sum);
      }
    }
  }
}
#else
GS_INLINE void link_bytes(GsGraph g) { link_row(g, 1); }
GS_INLINE void link_pairs(GsGraph g, int channels) { link_row(g, channels); }
#endif

static void link_newest(GsGraph *graph) {
  for (int c = 0; c < graph->channels; c++)
    gs_row_extend(graph->row[2][c], graph->width, 1);
  bool small = graph->depth == 8 && graph->reach < GS_FAR_SQUARED;
  if (gs_graph_has_bytes(graph))
    link_bytes(*graph);
  else if (graph->channels == 1)
    link_row(*graph, 1);
  else if (graph->channels == 2 && small)
    link_pairs(*graph, 2);
  else if (graph->channels == 2)
    link_row(*graph, 2);
  else if (small)
    link_pairs(*graph, 3);
  else
    link_row(*graph, 3);
}

/* ---- Components ---- */

/* Nodes are numbered with the centre first, then its neighbours in reading order. */
GS_INLINE int window_place(int node) { return node == 0 ? 4 : node <= 4 ? node - 1 : node; }

/* For 16 x GS_LANES windows from `word` on: whether two nodes are not linked. */
GS_INLINE V16 load_cuts(const GsGraph *g, size_t word, int node_a, int node_b) {
  int a = window_place(node_a), b = window_place(node_b);
  int first = a < b ? a : b, last = a < b ? b : a, up = last / 3 - first / 3;
  /* The pair belongs to its lower pixel, or in one row to its left one. */
  int owner = up ? last : first, other = up ? first : last, shift = owner % 3;
  const int16_t *bits = (const int16_t *)g->cuts[owner / 3] + word +
                        gs_graph_plane(other % 3 - shift, up) * GS_PLANE_WORDS;
  if (!shift)
    return v16_load(bits);
  return v16_or(v16_shr_u(v16_load(bits), shift), v16_shl(v16_load(bits + 1), 16 - shift));
}

GS_INLINE int16_t *outside_bits(const GsGraph *g, size_t word, int node) {
  return (int16_t *)g->outside + (node - 1) * GS_PLANE_WORDS + word;
}

static void connect(GsGraph *graph) {
  const GsGraph g = *graph;
  for (size_t word = 0; word * 16 < (size_t)g.width; word += GS_LANES) {
    V16 cut[9][9], outside[9], split = v16_zero(); /* cut[k][i] for i < k */
    GS_UNROLL for (int k = 1; k < 9; k++) {
      GS_UNROLL for (int i = 0; i < k; i++) { cut[k][i] = load_cuts(&g, word, k, i); }
    }
    /* Take out one node after another, linking its neighbours to each other... */
    GS_UNROLL for (int k = 8; k > 1; k--) {
      GS_UNROLL for (int j = 1; j < k; j++) {
        GS_UNROLL for (int i = 0; i < j; i++) {
          cut[j][i] = v16_and(cut[j][i], v16_or(cut[k][i], cut[k][j]));
        }
      }
    }
    /* ...and put them back: each is inside if it is linked to a node that is. */
    GS_UNROLL for (int k = 1; k < 9; k++) {
      outside[k] = cut[k][0];
      GS_UNROLL for (int i = 1; i < k; i++) {
        outside[k] = v16_and(outside[k], v16_or(cut[k][i], outside[i]));
      }
      v16_store(outside_bits(&g, word, k), outside[k]);
      split = v16_or(split, outside[k]);
    }
    v16_store((int16_t *)g.split + word, split);
  }
}

/* ---- Counting ---- */

enum { COUNT_BITS = 6, PAIRS = 36 };

/* Adds `count` one-bit numbers in each bit position with full adders. Returns the lowest bit of
 * the sums, and leaves count / 2 carries at the start of `bits`. */
GS_INLINE V16 add_bits(V16 *bits, int count) {
  V16 sum = count % 2 ? bits[count - 1] : v16_zero();
  GS_UNROLL for (int i = 0; i < count / 2; i++) {
    V16 a = bits[2 * i], b = bits[2 * i + 1], odd = v16_xor(a, b);
    bits[i] = v16_or(v16_and(a, b), v16_and(odd, sum));
    sum = v16_xor(odd, sum);
  }
  return sum;
}

static void count_links(const GsGraph *graph, int16_t *counts) {
  const GsGraph g = *graph;
  for (size_t word = 0; word * 16 < (size_t)g.width; word += GS_LANES) {
    V16 missing[PAIRS];
    GS_UNROLL for (int k = 1; k < 9; k++) {
      V16 outside = v16_load(outside_bits(&g, word, k));
      GS_UNROLL for (int i = 0; i < k; i++) {
        missing[k * (k - 1) / 2 + i] = v16_or(load_cuts(&g, word, k, i), outside);
      }
    }
    uint16_t digits[COUNT_BITS][GS_LANES];
    GS_UNROLL for (int d = 0; d < COUNT_BITS; d++) {
      v16_store((int16_t *)digits[d], add_bits(missing, PAIRS >> d));
    }
    for (size_t x = 0; x < 16 * GS_LANES && word * 16 + x < (size_t)g.width; x += GS_LANES) {
      V16 count = v16_splat(PAIRS);
      GS_UNROLL for (int d = 0; d < COUNT_BITS; d++) {
        count = v16_add_if(m16_load_bits(digits[d], x), count, v16_splat(-(1 << d)));
      }
      v16_store(counts + word * 16 + x, count);
    }
  }
}

const GsGraphKernels GS_KERNELS(gs_graph) = {link_newest, connect, count_links};
