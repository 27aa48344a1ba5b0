/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/light/light.h"
#include "methods/adaptive/vectors.h"

/* It is rounded once, from quarters of a sample. */
static void apply(GsLight light, const int16_t *row, int width, int16_t *out) {
  GS_EACH_VECTOR(x, width) {
    V16 sample = v16_load(row + x);
    V16 change = v16_add(v16_scale(v16_shl(sample, 2), light.gain), v16_splat(light.offset));
    v16_store(out + x, v16_working_sample(v16_add(sample, v16_scale(change, GS_QUARTER))));
  }
}

const GsLightKernels GS_KERNELS(gs_light) = {apply};
