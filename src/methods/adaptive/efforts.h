/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* All that differs between the efforts. */
#pragma once

#include "methods/adaptive/model/weights.h"

/* The grids of windows that shrinkage can use. Windows of the even grid begin in even rows and
 * columns, and so share their borders with a codec's blocks. */
enum { GS_GRID_EVEN = 1, GS_GRID_ODD = 2 };

typedef struct GsEffortSettings {
  const GsAdaptiveWeights *weights;
  int downscale;            /* luma is halved so often before it is searched and measured */
  int luma_taps;            /* of the filter that fetches luma along the motion */
  int mixers;               /* the model's layers that look at neighbouring cells: 1 or 2 */
  int finest_luma_grids;    /* every other plane has the even grid alone */
  bool cores_finest_chroma; /* see GsShrinkage's `cored` */
  bool prefetches_average;  /* the rows that the blend will write */
} GsEffortSettings;

const GsEffortSettings *gs_effort_settings(GsEffort effort);
