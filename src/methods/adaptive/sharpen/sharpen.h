/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sharpens the denoised luma. docs/look.md explains how. */
#pragma once

#include "methods/adaptive/frame.h"

/* Each tile of 4x4 pixels gets a gain of its own, whatever the effort. */
#define GS_TILE_BITS 2
_Static_assert(1 << GS_TILE_BITS == GS_BATCH_ROWS, "a batch is one row of tiles");

/* Detail is kept at twice its size and summed over a tile: such a sum has this many more bits than
 * the mean. */
#define GS_TILE_SUM_BITS (1 + 2 * GS_TILE_BITS)

#define GS_GAIN_BITS 11 /* so gains stop at 16, which takes a lambda of 4.3 or more */

/* A tile's sharpness is its finest detail plus an allowance, over all its detail. Its gain is
 * `gain - slope x sharpness`, up to `max_gain`. Faint detail gets up to `faint_gain` instead, if
 * that is more. Gains have GS_GAIN_BITS, and details are sums over a tile. */
typedef struct GsSharpening {
  float gain, slope, max_gain, faint_gain;
  float of_noise, least; /* the allowance is this share of the noise that is left, plus `least` */
  /* A pixel is a line or dot, and no step, if twice its detail is more than this share of its 3x3
   * range. A fraction of 15 bits. */
  int16_t step_detail;
} GsSharpening;

GsSharpening gs_sharpening_for(const GsAdaptiveFrame *frame);

typedef struct GsSharpener {
  const GsSharpening *settings;
  int16_t *noise; /* that is left in one row of cells, by tile, as a sum over it */
  int16_t *spare[4];
  GsAhead *ahead;
} GsSharpener;

typedef struct GsSharpenKernels {
  /* Sets the sharpener's noise. */
  void (*prepare)(const GsAdaptiveFrame *frame, int cell_row, const GsSharpener *sharpener);
  /* Sharpens the middle four of eight rows of luma, each extended by two samples. The result may
   * lie outside the range of working samples. */
  void (*sharpen)(const GsAdaptiveFrame *frame, const GsSharpener *sharpener,
                  int16_t *const rows[GS_BATCH_ROWS + 4], int16_t *const out[GS_BATCH_ROWS]);
} GsSharpenKernels;

const GsSharpenKernels *gs_sharpen_kernels(GsSimd simd);
