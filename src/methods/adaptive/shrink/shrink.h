/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Transform shrinkage of one level of the pyramid, in batches of GS_BATCH_ROWS rows.
 *
 * A batch begins 2 rows above a multiple of 4, so that at luma's own size the windows that begin in
 * it have their centres in one row of cells. Where a plane is cored, a batch begins at the
 * multiple, and is loaded from two rows above. */
#pragma once

#include "methods/adaptive/frame.h"

/* How luma, or both chroma planes, are smoothed at one scale. Windows lie two apart each way. */
typedef struct GsShrinkage {
  int map[3];           /* for the low and the high frequencies, and their tilt or -1 */
  int16_t offset;       /* added to the first two, gives the logarithm of the largest threshold */
  int16_t share[2][16]; /* by plane, each frequency's threshold as a fraction of that */
  int grids;            /* GS_GRID_EVEN, GS_GRID_ODD or both */
  bool cored; /* no windows: each sample's difference from its 3x3 blur counts as frequency 15 */
} GsShrinkage;

/* For luma or for chroma, at one level of that plane's own pyramid. */
GsShrinkage gs_shrinkage_for(const GsAdaptiveFrame *frame, int chroma, int level);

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

const GsShrinkKernels *gs_shrink_kernels(GsSimd simd);
const GsThresholdKernels *gs_threshold_kernels(GsSimd simd);
