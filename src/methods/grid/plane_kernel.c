/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Arithmetic on rows of floats. */
#include "methods/grid/plane.h"
#include "simd/cpu.h"
#include "simd/simd.h"

#include <math.h>

static void load(const int16_t *restrict samples, float *restrict row, int width, GsLimits *seen) {
  int low = INT16_MAX, high = INT16_MIN;
  for (int x = 0; x < width; x++) {
    row[x] = samples[x];
    low = samples[x] < low ? samples[x] : low;
    high = samples[x] > high ? samples[x] : high;
  }
  seen->low = fminf(seen->low, (float)low);
  seen->high = fmaxf(seen->high, (float)high);
}

static void store(const float *restrict row, int16_t *restrict samples, int width) {
  /* Conversion cuts towards zero, so it rounds only what is positive. */
  for (int x = 0; x < width; x++)
    samples[x] = (int16_t)((int)(row[x] + 32768.5f) - 32768);
}

static void clamp(float *row, int width, GsLimits limits) {
  for (int x = 0; x < width; x++) {
    float value = row[x] > limits.low ? row[x] : limits.low;
    row[x] = value < limits.high ? value : limits.high;
  }
}

static void add_scaled(float *restrict sum, const float *restrict row, float weight, int width) {
  for (int x = 0; x < width; x++)
    sum[x] += weight * row[x];
}

static void deviation(const float *const rows[3], float *restrict out, int width, float scale,
                      float least) {
  const float *window[3] = {rows[0], rows[1], rows[2]};
  for (int x = 0; x < width; x++) {
    /* Measured from the centre, so that a bright window loses no precision. */
    float sum = 0, squares = 0;
    for (int i = 0; i < 9; i++) {
      float difference = window[i / 3][x + i % 3 - 1] - window[1][x];
      sum += difference;
      squares += difference * difference;
    }
    float value = scale * sqrtf((9 * squares - sum * sum) * (1.0f / 72));
    out[x] = value > least ? value : least;
  }
}

const GsPlaneKernels GS_KERNELS(gs_plane) = {load, store, clamp, add_scaled, deviation};
