/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sharpens the denoised luma. */
#pragma once

#include "methods/adaptive/frame.h"

#define GS_GAIN_BITS 6 /* leaves room for lambda's whole range */

typedef struct GsSharpening {
  int16_t near_gain, far_gain; /* of the 3x3 and 5x5 details, with GS_GAIN_BITS */
  int16_t coring;    /* the logarithm of the detail that is taken for noise, over the noise left */
  int16_t min_step;  /* added to that */
  int16_t masking;   /* taken from it: a fraction of 15 bits of 8 x the 3x3 range */
  int16_t margin;    /* how far noise may have moved the 3x3 extremes: a fraction of 15 bits of the
                        coring */
  int16_t overshoot; /* how far a soft line or dot may grow: a fraction of 15 bits of its relief */
  GsBounds legal_luma;
} GsSharpening;

GsSharpening gs_sharpening_for(const GsAdaptiveFrame *frame);

/* The coring of one row of cells, by pixel, and rows to work in. */
typedef struct GsSharpener {
  const GsSharpening *settings;
  int16_t *coring;
  int16_t *spare[4];
} GsSharpener;

typedef struct GsSharpenKernels {
  void (*prepare)(const GsAdaptiveFrame *frame, int cell_row, const GsSharpener *sharpener);
  /* Sharpens the middle four of eight rows of luma, each extended by two samples. By effort. */
  void (*sharpen[2])(const GsAdaptiveFrame *frame, const GsSharpener *sharpener,
                     int16_t *const rows[GS_BATCH_ROWS + 4], int16_t *const out[GS_BATCH_ROWS]);
} GsSharpenKernels;

const GsSharpenKernels *gs_sharpen_kernels(GsSimd simd);
