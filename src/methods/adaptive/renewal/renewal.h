/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How much of each cell's noise is new in this frame.
 *
 * Between key frames a codec repeats most blocks, noise and all, and a repeat is no new evidence.
 * So two probe samples of each cell are kept, and compared with the same two in the next frame.
 * The renewal is 1 minus the noise's correlation between the frames: 0 for a repeat, and 1 for
 * fresh noise or for anything that moves. */
#pragma once

#include "methods/adaptive/model/features.h"

/* A cell's change is the summed size of its probes' differences, over what fresh noise gives. It
 * has GS_VALUE_BITS, and stops at this, */
#define GS_MAX_CELL_CHANGE 3
/* where the cell counts as new whatever its neighbours do. Otherwise the renewal is the square of
 * the mean change in 3x3 cells over this, which fresh noise falls short of one time in eight. */
#define GS_FRESH_CHANGE 0.8
/* Keeps the history's weight below 1, and lets the model drop a history that is wrong. */
#define GS_MIN_RENEWAL (1.0 / 64)
/* Takes its place where none of the 3x3 cells has changed at all, since the average would otherwise
 * drain into the repeated frame. */
#define GS_REPEAT_RENEWAL (1.0 / 512)
/* The mean size of the difference between two samples of noise, in standard deviations. */
#define GS_NOISE_DIFFERENCE 1.128F
/* A block whose mean change is under this has not moved, and is not searched for. */
#define GS_REPEATED_CHANGE 0.125F

/* The logarithm of the noise in a probe, over the cell's level. */
float gs_probe_noise(const GsAdaptiveFrame *frame);

typedef struct GsRenewalKernels {
  /* Row y of cells, from its rows of luma as the model sees it. Fills `differences` with the summed
   * sizes, and if `keep`, stores the probes for the next frame. */
  void (*compare)(const GsAdaptiveFrame *frame, int y, bool keep, int16_t *const luma[GS_CELL],
                  int16_t *differences);
  /* Fills the cells' change, extended by one, from the differences and the cells' level. */
  void (*scale)(const GsAdaptiveFrame *frame, const int16_t *differences,
                const GsCellMeasures *cells);
  /* A row's renewal as fractions of 15 bits, from its change and that above and below. */
  void (*pool)(int16_t *const change[3], int count, int16_t *renewal);
} GsRenewalKernels;

const GsRenewalKernels *gs_renewal_kernels(GsSimd simd);
