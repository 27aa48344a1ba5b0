/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Mesh smoothing: FOWA, SOWA, CFOWA and CSOWA, section 5.2 of the paper. */
#include "methods/grid/mesh.h"

#include <math.h>

/* In levels. The deviation of a flat window is 0, which would leave its pixel attached to nothing.
 */
#define LEAST_ATTACHMENT 1.0f
#define WORST_ERROR 0.15
#define TYPICAL_ERROR 0.04

#define STIFF_THETA 50 /* at which the tolerances halve */

/* The paper's table 6, after a row for no noise: theta at steps of noise variance, white being 1.
 */
#define VARIANCE_STEP 0.002
#define THETA_ROWS 6
static const double best_theta[THETA_ROWS][4] = {
    {0, 0, 0, 0},
    {0.32, 0.15, 6.10, 2.90},
    {0.50, 0.29, 11.40, 6.68},
    {0.66, 0.43, 16.60, 10.80},
    {0.80, 0.58, 22.00, 16.24},
    {0.93, 0.72, 27.20, 19.90},
};

double gs_grid_mesh_theta(GsGridMesh mesh, double sigma) {
  double place = sigma * sigma / (255 * 255) / VARIANCE_STEP;
  int row = (int)fmin(place, THETA_ROWS - 2);
  double below = best_theta[row][mesh], above = best_theta[row + 1][mesh];
  return below + (above - below) * (place - row);
}

typedef struct Smoothing {
  GsPlane values, attachment;
  bool contextual;
  GsLimits limits;
} Smoothing;

static void attach_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Smoothing *s = data;
  float levels = (float)(1 / gs_range(&job->src).per_level);
  GsRowSpan span = gs_plane_span(&s->values, job, slice);
  for (int y = span.begin; y < span.end; y++) {
    float *out = gs_plane_row(&s->attachment, y);
    if (!s->contextual) {
      for (int x = 0; x < s->values.width; x++)
        out[x] = 1;
      continue;
    }
    const float *rows[3];
    for (int i = 0; i < 3; i++)
      rows[i] = gs_plane_mirrored_row(&s->values, y + i - 1);
    gs_plane_kernels(job->simd)->deviation(rows, out, s->values.width, levels, LEAST_ATTACHMENT);
  }
}

/* The second-order smoothers ring a little at edges, which must not make a legal picture illegal.
 */
static void limit_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Smoothing *s = data;
  GsRowSpan span = gs_plane_span(&s->values, job, slice);
  for (int y = span.begin; y < span.end; y++)
    gs_plane_kernels(job->simd)->clamp(gs_plane_row(&s->values, y), s->values.width, s->limits);
}

static GsLimits channel_limits(const GsGrid *grid, int channel) {
  GsLimits limits = grid->row_limits[0][channel];
  for (int y = 1; y < grid->values[channel].height; y++) {
    limits.low = fminf(limits.low, grid->row_limits[y][channel].low);
    limits.high = fmaxf(limits.high, grid->row_limits[y][channel].high);
  }
  return limits;
}

void gs_grid_smooth_values(const GsJob *job, const GsGrid *grid, int channel, double theta) {
  GsGridMesh mesh = job->params.grid_mesh;
  Smoothing s = {
      .values = grid->values[channel],
      .attachment = gs_plane_like(&grid->coefficients, &grid->values[channel]),
      .contextual = mesh == GS_MESH_CFOWA || mesh == GS_MESH_CSOWA,
      .limits = channel_limits(grid, channel),
  };
  bool second_order = mesh == GS_MESH_SOWA || mesh == GS_MESH_CSOWA;
  /* The stiffer the system, the more error a small residual can hide. */
  double unit = gs_range(&job->src).per_level / (1 + theta / STIFF_THETA);
  GsSystem system = {
      .stencil = second_order ? GS_STENCIL_SECOND_ORDER : GS_STENCIL_FIRST_ORDER,
      .coefficients = s.attachment,
      .theta = theta,
      .worst_error = WORST_ERROR * unit,
      .typical_error = TYPICAL_ERROR * unit,
  };
  gs_run_slices(job, attach_slice, &s);
  gs_solve(job, &grid->solver, &system, &s.values, &s.values);
  gs_run_slices(job, limit_slice, &s);
}
