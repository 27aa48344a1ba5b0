/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "network/vectors.h"

static void dense(const GsLayer *layer, bool rectify, const int16_t *in, int16_t *out, int count,
                  ptrdiff_t pitch) {
  V16 inputs[GS_MAX_LAYER] = {0}, outputs[GS_MAX_LAYER] = {0};
  V16 least = v16_splat(rectify ? 0 : INT16_MIN);
  GS_EACH_VECTOR(x, count) {
    for (int i = 0; i < layer->inputs; i++)
      inputs[i] = v16_load(in + i * pitch + x);
    v16_dense(layer->inputs, layer->outputs, layer->weights, layer->biases, inputs, outputs);
    for (int o = 0; o < layer->outputs; o++)
      v16_store(out + o * pitch + x, v16_max(outputs[o], least));
  }
}

const GsNetworkKernels GS_KERNELS(gs_network) = {dense};
