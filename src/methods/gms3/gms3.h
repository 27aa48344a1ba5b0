/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* GMS3 and NGMS3 (Perez-Benito, Jordan, Conejero and Morillas, 2019): what the walk over the
 * picture shares with the row kernels. docs/gms3.md has the formulas. */
#pragma once

#include "graph/graph.h"

/* The kernels' exp(-x) takes x from 0 to this as 0..32767; beyond it a weight rounds to 0. */
#define GS_GMS3_EXPONENT_RANGE 8.75

#define GS_GMS3_WEIGHT_ONE 4095

/* In samples: the most that a neighbour's weight times its distance may be for sums of 16 bits. */
#define GS_GMS3_QUICK_PULL 60

typedef enum GsSharpening { GS_SHARPEN_NONE, GS_SHARPEN_PLAIN, GS_SHARPEN_NORMALISED } GsSharpening;

/* The weights of the links between two rows. Element x is for the pixels x - 1 and x. */
typedef struct GsWeights {
  int16_t *down;       /* x - 1 to x - 1 */
  int16_t *down_right; /* x - 1 to x */
  int16_t *down_left;  /* x to x - 1 */
} GsWeights;

/* One graph's worth of channels on their way through the filter. */
typedef struct GsGms3 {
  GsGraph graph;
  GsWeights above, below; /* into and out of the centre row */
  int16_t *across;        /* within the centre row, from x - 1 to x */
  int16_t *out[3];
  /* Whether sums fit 16 bits. Weights are then twice as large, and are applied to `raised`: the
   * graph's rows times 256. */
  bool quick;
  int16_t *raised[3][3];

  /* The rows of the pictures that are moved next. weigh, which waits for nothing but arithmetic,
   * asks for them bit by bit. */
  const uint8_t *upcoming[2];
  int pixel_bytes;

  float gain; /* the exponent, as the kernels take it, for one sample of distance */
  /* For one channel of 8 bits. A distance's weight is the product of a fraction of 15 bits for its
   * low four bits and a weight for its high four. */
  int16_t factors[2][16];
  GsSharpening sharpening;
  float lambda; /* in samples when normalised */
  bool limited; /* sharpening stops at black and white */
  int black, white;
} GsGms3;

typedef struct GsGms3Kernels {
  void (*weigh)(const GsGms3 *pass); /* fills `across` and `below` */
  void (*blend)(const GsGms3 *pass); /* fills `out` with the centre row's result */
} GsGms3Kernels;

typedef struct GsQuickKernels {
  void (*raise)(const GsGms3 *pass); /* fills the last row of `raised` */
  void (*blend)(const GsGms3 *pass);
} GsQuickKernels;
