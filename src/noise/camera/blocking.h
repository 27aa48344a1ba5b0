/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures the steps that a codec leaves between its 8x8 blocks, wherever their grid lies. */
#pragma once

#include <stdint.h>

#define GS_CODEC_BLOCK 8

/* The summed sizes of the steps between neighbouring pixels: across and down, and by the pixel's
 * column or row in the picture modulo 8. */
typedef struct GsGridSteps {
  int32_t at[2][GS_CODEC_BLOCK];
} GsGridSteps;

/* Of the 16x16 pixels at (left, top). rows[0] is row `top`, and two pixels around are read too. */
GsGridSteps gs_measure_grid_steps(const int16_t *const *rows, int left, int top);

void gs_add_grid_steps(GsGridSteps *sum, const GsGridSteps *steps);

/* From the sum over `count` such squares: the mean step on the blocks' borders less that elsewhere,
 * in working samples. 0 for a picture without blocks. */
float gs_blocking_of(const GsGridSteps *sum, int count);

/* As the networks are told it. */
float gs_log_blocking(float blocking);
