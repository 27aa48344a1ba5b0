/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The later passes: smooth the average from the coarsest scale to the finest, sharpen, and write.
 */
#pragma once

#include "methods/adaptive/frame.h"

size_t gs_spatial_scratch_size(const GsPicture *picture);

void gs_spatial_passes(const GsAdaptiveFrame *frame);

/* ---- Between the passes and their kernels ---- */

/* Rows that are smoothed together. They begin 2 above a multiple of 4, so that at luma's own size
 * the windows that begin in them have their centres in one row of cells. Where a plane is cored,
 * they begin at the multiple, and are loaded from two rows above. */
#define GS_BATCH_ROWS 4

/* For a batch, by pair of samples across. Where windows are no larger than cells, both of its
 * halves are the same rows. */
enum { GS_THRESHOLD_LOW, GS_THRESHOLD_HIGH, GS_THRESHOLD_TILT, GS_THRESHOLDS };
typedef struct GsThresholds {
  int16_t *half[2][GS_THRESHOLDS], *spare;
  bool halves_differ;
  int cell_row; /* that they were taken from, if they do not; at first INT_MIN */
} GsThresholds;

/* Smooths one plane of the pyramid, from the top down. */
typedef struct GsShrinker {
  const GsSamples *plane;
  const GsSamples *coarser; /* the noise that coarser scales found, or NULL */
  const GsShrinkage *shrinkage;
  const int16_t *share;
  /* From the batch's top down: the plane less that noise, as its even samples and, `odd` further
   * on, its odd ones. */
  int16_t *rows[GS_BATCH_ROWS + 3];
  int odd;
  /* For each grid of windows, the noise found so far in the first three of those: by vector of
   * windows and horizontal frequency. */
  int16_t *pending[2];
  GsAhead *ahead;
} GsShrinker;

typedef struct GsShrinkKernels {
  /* The odd row y and the next, as `rows` holds them. */
  void (*load)(const GsShrinker *shrinker, int y, int16_t *const out[2]);
  /* The batch from row y on. Above the finest scale it gives what has been removed instead. */
  void (*shrink)(const GsShrinker *shrinker, const GsThresholds *thresholds, int y, bool finest,
                 int16_t *const out[GS_BATCH_ROWS]);
  void (*core)(const GsShrinker *shrinker, const GsThresholds *thresholds,
               int16_t *const out[GS_BATCH_ROWS]);
} GsShrinkKernels;

typedef struct GsThresholdKernels {
  void (*find)(const GsAdaptiveFrame *frame, const GsShrinker *shrinker, int y, GsThresholds *out);
} GsThresholdKernels;

/* The coring of one row of cells, by pixel, and rows to work in. */
typedef struct GsSharpener {
  int16_t *coring;
  int16_t *spare[4];
} GsSharpener;

typedef struct GsSharpenKernels {
  void (*prepare)(const GsAdaptiveFrame *frame, int cell_row, const GsSharpener *sharpener);
  /* Sharpens the middle four of eight rows of luma, each extended by two samples. By effort. */
  void (*sharpen[2])(const GsAdaptiveFrame *frame, const GsSharpener *sharpener,
                     int16_t *const rows[GS_BATCH_ROWS + 4], int16_t *const out[GS_BATCH_ROWS]);
} GsSharpenKernels;

const GsShrinkKernels *gs_shrink_kernels(GsSimd simd);
const GsThresholdKernels *gs_threshold_kernels(GsSimd simd);
const GsSharpenKernels *gs_sharpen_kernels(GsSimd simd);
