/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the trained models are made of: fixed-point values, dense layers, and logarithms that are
 * the same on every processor, which the C library's need not be. */
#pragma once

#include "graphsharpen.h"

/* Inputs, activations and biases run from -32 to 32, and saturate there. */
#define GS_VALUE_BITS 10
#define GS_VALUE_ONE (1 << GS_VALUE_BITS)
/* The sizes of one output's weights add up to less than 28, so that its sum fits 32 bits. */
#define GS_WEIGHT_BITS 11
#define GS_MAX_LAYER 112 /* inputs or outputs */

typedef struct GsLayer {
  int inputs, outputs;    /* both even */
  const int16_t *weights; /* by output, then by input */
  const int16_t *biases;
} GsLayer;

static inline float gs_real(int value) { return (float)value / GS_VALUE_ONE; }
int16_t gs_value(float real);

/* Within 1e-5, for arguments that are normal numbers and have such a result. */
float gs_log2(float a);
float gs_exp2(float a);

typedef struct GsNetworkKernels {
  /* Runs a layer on `count` items. Each input and output is a row of whole vectors with one value
   * an item, and rows are `pitch` apart. */
  void (*dense)(const GsLayer *layer, bool rectify, const int16_t *in, int16_t *out, int count,
                ptrdiff_t pitch);
} GsNetworkKernels;

const GsNetworkKernels *gs_network_kernels(GsSimd simd);

/* Runs a layer on one item. */
void gs_layer_apply(const GsLayer *layer, bool rectify, const int16_t *in, int16_t *out);
