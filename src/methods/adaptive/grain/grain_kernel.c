/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The grain is what was removed, less its blur by 1 2 2 2 1 each way. That keeps 95% of white
 * noise's standard deviation. */
#include "methods/adaptive/grain/grain.h"
#include "methods/adaptive/vectors.h"

static void subtract(const int16_t *input, const int16_t *denoised, int width, int16_t *removed) {
  GS_EACH_VECTOR(x, width) {
    v16_store(removed + x, v16_sub(v16_load(input + x), v16_load(denoised + x)));
  }
}

GS_INLINE V16 blur(const V16 v[GS_GRAIN_ROWS]) {
  V16 inner = v16_add(v16_add(v[1], v[3]), v[2]);
  return v16_scale(v16_add(v16_add(v[0], v[4]), v16_add(inner, inner)), GS_Q15(1.0 / 8));
}

static void add(int16_t *const removed[GS_GRAIN_ROWS], int share, int width, int16_t *spare,
                int16_t *luma) {
  V16 taps[GS_GRAIN_ROWS];
  GS_EACH_VECTOR(x, width) {
    GS_UNROLL for (int i = 0; i < GS_GRAIN_ROWS; i++) taps[i] = v16_load(removed[i] + x);
    v16_store(spare + x, blur(taps));
  }
  gs_row_extend(spare, width, GS_GRAIN_REACH);
  GS_EACH_VECTOR(x, width) {
    GS_UNROLL for (int i = 0; i < GS_GRAIN_ROWS; i++) taps[i] =
        v16_load(spare + x + i - GS_GRAIN_REACH);
    V16 fine = v16_sub(v16_load(removed[GS_GRAIN_REACH] + x), blur(taps));
    v16_store(luma + x, v16_add(v16_load(luma + x), v16_scale(fine, share)));
  }
}

const GsGrainKernels GS_KERNELS(gs_grain) = {subtract, add};
