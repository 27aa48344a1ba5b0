/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Grid smoothing, section 3 of the paper: each edge of the grid contracts, the harder the more the
 * brightness differs between its ends, while each vertex stays attached to its pixel. */
#include "methods/grid/move.h"

#include <string.h>

/* In pixels. */
#define WORST_ERROR 0.08
#define TYPICAL_ERROR 0.002

/* Only differences of brightness count. Lifted away from 0, where floats are dense, they are either
 * 0 or too large to make denormal weights. */
#define PEDESTAL 256.0f

static void brightness_slice(const GsJob *job, const GsSlice *slice, void *data) {
  static const double rgb_share[3] = {0.299, 0.587, 0.114};
  const GsGrid *grid = data;
  bool rgb = job->src.format->family == GS_RGB;
  double per_level = gs_range(&job->src).per_level;
  for (int y = slice->begin; y < slice->end; y++) {
    float *out = gs_plane_row(&grid->coefficients, y);
    for (int x = 0; x < job->src.width; x++)
      out[x] = PEDESTAL;
    for (int c = 0; c < (rgb ? 3 : 1); c++) {
      float weight = (float)((rgb ? rgb_share[c] : 1) / per_level);
      const float *values = gs_plane_row(&grid->values[c], y);
      gs_plane_kernels(job->simd)->add_scaled(out, values, weight, job->src.width);
    }
  }
}

typedef struct Axis {
  const GsGrid *grid;
  int index;
} Axis;

/* Puts each vertex on its pixel. */
static void place_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Axis *axis = data;
  int width = job->src.width;
  for (int y = slice->begin; y < slice->end; y++) {
    float *position = gs_plane_row(&axis->grid->solver.direction, y);
    for (int x = 0; x < width; x++)
      position[x] = (float)(axis->index ? y : x);
    memset(gs_plane_row(&axis->grid->shift[axis->index], y), 0, (size_t)width * sizeof(float));
  }
}

void gs_grid_move_vertices(const GsJob *job, const GsGrid *grid, double theta) {
  GsSystem system = {
      .stencil = job->params.grid_connectivity == 8 ? GS_STENCIL_WEIGHTED_8 : GS_STENCIL_WEIGHTED_4,
      .coefficients = grid->coefficients,
      .theta = theta,
      .worst_error = WORST_ERROR,
      .typical_error = TYPICAL_ERROR,
  };
  gs_run_slices(job, brightness_slice, (void *)grid);
  for (Axis axis = {grid, 0}; axis.index < 2; axis.index++) {
    gs_run_slices(job, place_slice, &axis);
    gs_solve(job, &grid->solver, &system, &grid->solver.direction, &grid->shift[axis.index]);
  }
}
