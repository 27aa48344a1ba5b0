/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Puts back a share of the fine luma noise that was removed. */
#pragma once

#include "methods/adaptive/planes.h"

#define GS_GRAIN_REACH 2 /* what is wider than a blur of this radius is a blotch, and stays out */
#define GS_GRAIN_ROWS (2 * GS_GRAIN_REACH + 1)

typedef struct GsGrainKernels {
  /* Sets `removed` to the input less the denoised row. */
  void (*subtract)(const int16_t *input, const int16_t *denoised, int width, int16_t *removed);
  /* Adds the fine part of the middle row to luma. `share` is a fraction of 15 bits. */
  void (*add)(int16_t *const removed[GS_GRAIN_ROWS], int share, int width, int16_t *spare,
              int16_t *luma);
} GsGrainKernels;

const GsGrainKernels *gs_grain_kernels(GsSimd simd);
