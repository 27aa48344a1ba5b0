/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The models' arithmetic on the vector layer. */
#pragma once

#include "network/network.h"
#include "simd/simd.h"

/* A float's bits, read as a number, are its logarithm but for a parabola between powers of two. */
#define GS_FLOAT_SHIFT (23 - GS_VALUE_BITS)
#define GS_FLOAT_ONE (127 << GS_VALUE_BITS)

GS_INLINE V16 v16_log2_parabola(V16 value) {
  V16 way = v16_shr_u(v16_shl(value, 16 - GS_VALUE_BITS), 1);
  V16 parabola = v16_mul_q15(way, v16_sub(v16_splat(INT16_MAX), way));
  return v16_scale(parabola, (int)(0.346 * GS_VALUE_ONE));
}

/* Exact at powers of two, and straight between them. */
GS_INLINE V16 v16_rough_log2(VF a) {
  V32 bits = v32_shr(v32_from_bits(a), GS_FLOAT_SHIFT);
  return v16_from_v32(v32_sub(bits, v32_splat(GS_FLOAT_ONE)));
}

/* Both are good to about 0.01 of an octave. */
GS_INLINE V16 v16_log2(VF a) {
  V16 value = v16_rough_log2(a);
  return v16_add_sat(value, v16_log2_parabola(value));
}

GS_INLINE VF vf_exp2(V16 value) {
  V32 bits = v32_from_v16(v16_sub_sat(value, v16_log2_parabola(value)));
  return vf_from_bits(v32_shl(v32_add(bits, v32_splat(GS_FLOAT_ONE)), GS_FLOAT_SHIFT));
}

/* `count` outputs at once, which share the loads of the inputs. */
GS_INLINE void v16_dense_group(int inputs, int count, const int16_t *weights, const int16_t *biases,
                               const P16 *pairs, V16 *out) {
  V32 sum[4];
  GS_UNROLL for (int k = 0; k < count; k++) sum[k] = v32_splat(0);
#if !defined(__clang__) /* which, with sanitizers, would take minutes over it */
  GS_UNROLL
#endif
  for (int i = 0; i < inputs; i += 2) {
    GS_UNROLL for (int k = 0; k < count; k++) {
      sum[k] = v32_add_weighted(sum[k], pairs[i / 2], weights + k * inputs + i);
    }
  }
  GS_UNROLL for (int k = 0; k < count; k++) out[k] =
      v16_add_sat(v16_from_v32(v32_shr(sum[k], GS_WEIGHT_BITS)), v16_splat(biases[k]));
}

/* A dense layer on a vector of items. */
GS_INLINE void v16_dense(int inputs, int outputs, const int16_t *weights, const int16_t *biases,
                         const V16 *in, V16 *out) {
  P16 pairs[GS_MAX_LAYER / 2];
  for (int i = 0; i < inputs; i += 2)
    pairs[i / 2] = p16_pair(in[i], in[i + 1]);
  int o = 0;
  for (; o + 4 <= outputs; o += 4)
    v16_dense_group(inputs, 4, weights + o * inputs, biases + o, pairs, out + o);
  if (o < outputs)
    v16_dense_group(inputs, 2, weights + o * inputs, biases + o, pairs, out + o);
}
