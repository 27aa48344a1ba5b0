/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Motion compensation: fetches blocks from between the samples. */
#include "motion/motion.h"
#include "picture/samples.h"
#include "simd/simd.h"

#define TAPS 6

/* Lanczos weights for the samples from 2 before to 3 after, for each sixteenth of the way from
 * sample 0 to sample 1. Sample 0 has what is missing to 32768, so that flat areas stay exact.
 * Fewer taps would blur the average a little more with each frame. */
static const int16_t weights[GS_SUBPIXELS][TAPS - 1] = {
    {0, 0, 0, 0, 0},
    {380, -1544, 1839, -464, 15},
    {670, -2785, 3953, -1003, 60},
    {871, -3723, 6314, -1598, 137},
    {987, -4367, 8880, -2228, 242},
    {1025, -4734, 11600, -2864, 370},
    {998, -4850, 14412, -3472, 514},
    {919, -4743, 17248, -4015, 662},
    {801, -4452, 20035, -4452, 801},
    {662, -4015, 22698, -4743, 919},
    {514, -3472, 25166, -4850, 998},
    {370, -2864, 27371, -4734, 1025},
    {242, -2228, 29254, -4367, 987},
    {137, -1598, 30767, -3723, 871},
    {60, -1003, 31872, -2785, 670},
    {15, -464, 32543, -1544, 380},
};

GS_INLINE V16 interpolate(const V16 samples[TAPS], const V16 weight[TAPS - 1]) {
  V16 sum = samples[2];
  GS_UNROLL for (int i = 0; i < TAPS - 1; i++) {
    sum = v16_add(sum, v16_mul_q15(v16_sub(samples[i + (i >= 2)], samples[2]), weight[i]));
  }
  return sum;
}

GS_INLINE void load_weights(int phase, V16 weight[TAPS - 1]) {
  GS_UNROLL for (int i = 0; i < TAPS - 1; i++) weight[i] = v16_splat(weights[phase][i]);
}

GS_INLINE void fetch_across(const int16_t *const *rows, ptrdiff_t x, int phase, int count,
                            V16 *out) {
  V16 weight[TAPS - 1], samples[TAPS];
  load_weights(phase, weight);
  for (int y = 0; y < count; y++) {
    const int16_t *p = rows[y] + x;
    GS_PREFETCH(p + 4 * GS_BLOCK);
    if (phase) {
      GS_UNROLL for (int i = 0; i < TAPS; i++) samples[i] = v16_load(p + i - 2);
      out[y] = interpolate(samples, weight);
    } else {
      out[y] = v16_load(p);
    }
  }
}

static void fetch(const int16_t *const *reference, int x, GsVector vector, int width, int height,
                  int16_t *const *out, int out_x) {
  int phase_x = vector.x & (GS_SUBPIXELS - 1), phase_y = vector.y & (GS_SUBPIXELS - 1);
  reference += vector.y >> GS_SUBPIXEL_BITS;
  x += vector.x >> GS_SUBPIXEL_BITS;
  GS_EACH_VECTOR(i, width) {
    V16 column[GS_BLOCK + TAPS - 1], weight[TAPS - 1];
    fetch_across(reference - (phase_y ? 2 : 0), x + i, phase_x, height + (phase_y ? TAPS - 1 : 0),
                 column);
    load_weights(phase_y, weight);
    for (int y = 0; y < height; y++) {
      V16 sample = phase_y ? interpolate(column + y, weight) : column[y];
      v16_store(out[y] + out_x + i, v16_within(sample, GS_SAMPLE_MIN, GS_SAMPLE_MAX));
    }
  }
}

const GsFetchKernels GS_KERNELS(gs_fetch) = {fetch};
