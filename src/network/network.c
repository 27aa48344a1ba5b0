/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "network/network.h"

#include <math.h>
#include <string.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsNetworkKernels, gs_network_kernels, gs_network)

#define MANTISSA_BITS 23
#define EXPONENT_BIAS 127
#define LN_2 0.69314718F

int16_t gs_value(float real) {
  float value = real * GS_VALUE_ONE;
  value = value < -INT16_MAX ? -INT16_MAX : value > INT16_MAX ? INT16_MAX : value;
  return (int16_t)(value + (value < 0 ? -0.5F : 0.5F));
}

/* The series of the inverse hyperbolic tangent, on the mantissa. */
float gs_log2(float a) {
  int32_t bits;
  memcpy(&bits, &a, sizeof bits);
  int exponent = (bits >> MANTISSA_BITS) - EXPONENT_BIAS;
  bits -= exponent * (1 << MANTISSA_BITS);
  memcpy(&a, &bits, sizeof a);
  float z = (a - 1) / (a + 1), s = z * z;
  float series = 1 + s * (1.0F / 3 + s * (1.0F / 5 + s * (1.0F / 7 + s * (1.0F / 9))));
  return (float)exponent + 2 / LN_2 * z * series;
}

/* Taylor's series, on what is left over from the nearest whole power. */
float gs_exp2(float a) {
  int32_t exponent = (int32_t)(a + (EXPONENT_BIAS + 0.5F)), bits = exponent << MANTISSA_BITS;
  float power, x = (a - (float)(exponent - EXPONENT_BIAS)) * LN_2;
  memcpy(&power, &bits, sizeof power);
  return power *
         (1 + x * (1 + x * (1.0F / 2 + x * (1.0F / 6 + x * (1.0F / 24 + x * (1.0F / 120))))));
}

void gs_layer_apply(const GsLayer *layer, bool rectify, const int16_t *in, int16_t *out) {
  gs_network_kernels(GS_SIMD_NONE)->dense(layer, rectify, in, out, 1, 1);
}
