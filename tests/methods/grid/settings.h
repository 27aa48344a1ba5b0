/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the grid suites run with. */
#pragma once

#include "support/frame.h"

#define GRID_VARIANTS 4 /* each connectivity with each mapping, and each mesh once */

static inline GsParams grid_params(int variant, double alpha, double lambda) {
  GsParams params = gs_params_default();
  params.method = GS_METHOD_GRID;
  params.alpha = alpha;
  params.lambda = lambda;
  params.grid_mesh = (GsGridMesh)(variant % GRID_VARIANTS);
  params.grid_connectivity = variant & 1 ? 8 : 4;
  params.grid_mapping = variant & 2 ? GS_MAPPING_FACET : GS_MAPPING_NEAREST;
  return params;
}

static inline int count_formats(void) {
  int count = 0;
  while (exact_format_at(count))
    count++;
  return count;
}

static inline const char *format_name(int index) { return gs_format_name(exact_format_at(index)); }
