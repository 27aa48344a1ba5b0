/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The guard: where what would be removed is more than noise can explain, the frame wins. It uses
 * no trained table of the filter's, so no training can weaken it. docs/adaptive.md has the promise.
 *
 * It looks at squares of 4x4 samples in each channel, twice. Before the blend it compares the frame
 * with its prediction, and caps the history's weight. After the shrinkage it compares the frame
 * with the result, and takes back what is too much. */
#pragma once

#include "methods/adaptive/model/features.h"

#define GS_SQUARE 4

/* Differences are in standard deviations of the noise, as the root mean square over a square. Up to
 * the limit a difference is left alone. Beyond it less and less of it is used, and from twice the
 * limit none. So what is used never exceeds the limit. */
#define GS_GUARD_LIMIT 2
/* The part of a sample's difference that lies beyond this counts twice, so that a small thing is
 * caught even where it straddles several squares. */
#define GS_GUARD_KNEE 3
/* The history's weights are interpolated between cells, so a cell's energy counts for its eight
 * neighbours too, by this share. All of it would cost effort=fast 0.2 dB. */
#define GS_GUARD_SPREAD 0.42

/* A codec's error is larger at edges and in texture than the noise model's smooth map can say. So
 * the noise in a cell is taken to be at least this share of its detail, times the share of the
 * noise that is correlated between frames. Only detail that both the frame and its prediction have
 * counts, so nothing that appears or goes is excused. The detail of a step is about 6 times its
 * height. */
#define GS_GUARD_DETAIL 0.0625F

/* The noise that the guard allows for is at least this many working samples, which is half of an
 * 8-bit code, and at most this many times the job's sigma. Clean graphics can read as that least
 * noise, so it is first taken from sigma, in quadrature. */
#define GS_GUARD_MIN_NOISE 8
#define GS_GUARD_MAX_RATIO 4

/* A square's energy is its mean squared difference over the noise's variance, in these units. It
 * saturates, at a difference of 5.6 standard deviations. */
#define GS_ENERGY_ONE (GS_SQUARE * GS_SQUARE * GS_GUARD_MIN_NOISE * GS_GUARD_MIN_NOISE)
#define GS_ENERGY_LIMIT (GS_GUARD_LIMIT * GS_GUARD_LIMIT * GS_ENERGY_ONE)

/* From a cell's level to the noise in each channel there. All are logarithms. */
typedef struct GsGuard {
  const GsAdaptiveFrame *frame;
  int16_t offset[3], ceiling;
  int16_t per_detail; /* GS_GUARD_DETAIL times the correlated share; nothing without a history */
} GsGuard;

/* `factor` multiplies the noise that is allowed for. */
GsGuard gs_guard_for(const GsAdaptiveFrame *frame, double factor);

/* One thread's rows to work in. */
typedef struct GsGuardRows {
  int16_t *gain, *energy;
} GsGuardRows;

GsGuardRows gs_take_guard_rows(GsArena *arena, const GsPicture *picture);

/* Moves the denoised rows of a channel back toward the input wherever the two differ by more than
 * the limit. `level` is a row of GS_MAP_NOISE. */
void gs_guard_output(const GsGuard *guard, int channel, const int16_t *level,
                     int16_t *const input[GS_SQUARE], int16_t *const denoised[GS_SQUARE],
                     const GsGuardRows *rows);

typedef struct GsGuardKernels {
  /* Fills the cells' `allowed` from their level and their detail. */
  void (*allow)(const GsGuard *guard, const GsCellMeasures *cells);
  /* Fills rows->energy for a row of squares. Samples beyond `width` count as equal. */
  void (*measure)(const GsGuard *guard, int channel, const int16_t *level,
                  int16_t *const a[GS_SQUARE], int16_t *const b[GS_SQUARE], int width,
                  const GsGuardRows *rows);
  /* Raises each cell of a row to the largest energy among the squares that it touches. Spoils
   * rows->gain. */
  void (*raise_cells)(const GsGuard *guard, int channel, const GsGuardRows *rows, int16_t *cells);
  /* The largest history weight for a row of cells, from their energies and those of the rows above
   * and below. Each row is extended by one. */
  void (*cap)(int16_t *const energy[3], int count, int16_t *cap);
} GsGuardKernels;

const GsGuardKernels *gs_guard_kernels(GsSimd simd);
