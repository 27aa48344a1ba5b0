/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/renewal/renewal.h"

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsRenewalKernels, gs_renewal_kernels, gs_renewal)

float gs_probe_noise(const GsAdaptiveFrame *frame) {
  return frame->effort.downscale ? frame->noise->spectrum[0][GS_CLASS_HALF_LOW] - 1 : 0;
}
