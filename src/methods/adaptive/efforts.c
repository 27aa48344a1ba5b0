/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/efforts.h"

const GsEffortSettings *gs_effort_settings(GsEffort effort) {
  static const GsEffortSettings table[] = {
      [GS_EFFORT_FULL] = {.weights = &gs_adaptive_weights,
                          .luma_taps = 6,
                          .mixers = 2,
                          .finest_luma_grids = GS_GRID_EVEN | GS_GRID_ODD,
                          .prefetches_average = true},
      [GS_EFFORT_FAST] = {.weights = &gs_adaptive_fast_weights,
                          .downscale = 1,
                          .luma_taps = 4,
                          .mixers = 1,
                          .finest_luma_grids = GS_GRID_ODD,
                          .cores_finest_chroma = true},
  };
  return &table[effort];
}
