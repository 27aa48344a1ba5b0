/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The iteration: conjugate gradients, preconditioned by the diagonal, in passes over slices. */
#include "methods/grid/solver.h"
#include "simd/cpu.h"

#include <math.h>
#include <string.h>

GS_DEFINE_DISPATCH(GsSolverKernels, gs_solver_kernels, gs_solver)

#define REACH 2          /* rows above and below that the widest stencil reads */
#define LEAST_THETA 1e-9 /* moves nothing, and keeps products clear of denormals */

enum { UP = -1, DOWN = 1 };

typedef struct Solution {
  const GsSystem *system;
  const GsSolverKernels *kernels;
  const GsStencilKernels *stencil;
  GsPlane origin, result, correction, direction;
  GsRowSum *sums;
  int border; /* fixed nodes on each side */
  int iteration;
  float keep, length;
} Solution;

GsSolver gs_solver_take(GsArena *arena, int width, int height) {
  GsSolver solver;
  solver.correction = gs_plane_take(arena, width, height);
  solver.direction = gs_plane_take(arena, width, height);
  solver.sums = gs_arena_take(arena, (size_t)height * sizeof(GsRowSum));
  return solver;
}

static bool is_free(const Solution *s, int y) {
  return y >= s->border && y < s->result.height - s->border;
}

static GsSolverRow row_of(const Solution *s, const GsPlane *vector, int y, int heading) {
  GsSolverRow row = {
      .correction = gs_plane_row(&s->correction, y) + s->border,
      .result = gs_plane_row(&s->result, y) + s->border,
      .length = s->length,
      .width = s->result.width - 2 * s->border,
      .theta = (float)fmax(s->system->theta, LEAST_THETA),
      .tolerance = (float)(s->system->worst_error * s->system->worst_error),
  };
  for (int i = 0; i < 5; i++)
    row.vector[i] = gs_plane_mirrored_row(vector, y + i - 2) + s->border;
  for (int i = 0; i < 3; i++)
    row.coefficients[i] = gs_plane_mirrored_row(&s->system->coefficients, y + i - 1) + s->border;
  /* Going down, turn_slice is REACH rows ahead of the stencil. */
  row.upcoming[0] = gs_plane_mirrored_row(vector, y + heading * (REACH + 1));
  row.upcoming[1] = gs_plane_mirrored_row(&s->system->coefficients, y + heading * 2);
  row.upcoming[2] = gs_plane_mirrored_row(&s->correction, heading == DOWN ? y + REACH + 1 : y - 1);
  row.upcoming[3] = gs_plane_mirrored_row(&s->result, y + heading);
  return row;
}

static void start_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Solution *s = data;
  GsRowSpan span = gs_plane_span(&s->result, job, slice);
  for (int y = span.begin; y < span.end; y++) {
    /* Fixed nodes keep this correction of 0, so no direction ever moves them. */
    if (s->border)
      memset(gs_plane_row(&s->correction, y), 0, (size_t)s->result.width * sizeof(float));
    GsSolverRow row = row_of(s, &s->origin, y, DOWN);
    s->sums[y] = is_free(s, y) ? s->stencil->start(&row) : (GsRowSum){0};
  }
}

static void measure_curvature(const Solution *s, int y) {
  if (!is_free(s, y))
    return;
  GsSolverRow row = row_of(s, &s->direction, y, DOWN);
  s->sums[y] = s->stencil->curvature(&row);
}

/* Makes the new direction, and measures its curvature while the rows are still in cache. */
static void turn_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Solution *s = data;
  GsRowSpan span = gs_plane_span(&s->result, job, slice);
  for (int y = span.begin; y < span.end; y++) {
    float *direction = gs_plane_row(&s->direction, y);
    const float *correction = gs_plane_row(&s->correction, y);
    if (s->iteration == 0)
      memcpy(direction, correction, (size_t)s->result.width * sizeof(float));
    else
      s->kernels->turn(direction, correction, s->keep, s->result.width);
    gs_plane_mirror_ends(&s->direction, y);
    if (y - REACH >= span.begin + REACH)
      measure_curvature(s, y - REACH);
  }
}

/* The rows that turn_slice left, because they need another slice's direction. */
static void seam_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Solution *s = data;
  GsRowSpan span = gs_plane_span(&s->result, job, slice);
  for (int y = span.begin; y < span.end; y++)
    if (y < span.begin + REACH || y >= span.end - REACH)
      measure_curvature(s, y);
}

/* Runs upward, to begin with the rows that turn_slice left in cache and end with its first. */
static void step_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Solution *s = data;
  GsRowSpan span = gs_plane_span(&s->result, job, slice);
  for (int y = span.end - 1; y >= span.begin; y--) {
    if (!is_free(s, y))
      continue;
    GsSolverRow row = row_of(s, &s->direction, y, UP);
    s->sums[y] = s->stencil->step(&row);
  }
}

static double total(const Solution *s) {
  double sum = 0;
  for (int y = 0; y < s->result.height; y++)
    sum += s->sums[y].sum;
  return sum;
}

static bool is_settled(const Solution *s) {
  for (int y = 0; y < s->result.height; y++)
    if (s->sums[y].unsettled)
      return false;
  double error = s->system->typical_error;
  return total(s) <= error * error * s->result.width * s->result.height;
}

void gs_solve(const GsJob *job, const GsSolver *solver, const GsSystem *system,
              const GsPlane *origin, const GsPlane *result) {
  const GsSolverKernels *kernels = gs_solver_kernels(job->simd);
  Solution s = {
      .system = system,
      .kernels = kernels,
      .stencil = &kernels->stencil[system->stencil],
      .origin = *origin,
      .result = *result,
      .correction = gs_plane_like(&solver->correction, result),
      .direction = gs_plane_like(&solver->direction, result),
      .sums = solver->sums,
      .border = system->stencil >= GS_STENCIL_WEIGHTED_4,
  };
  gs_run_slices(job, start_slice, &s);
  double previous = 0;
  for (; s.iteration < GS_MAX_ITERATIONS && !is_settled(&s); s.iteration++) {
    double residual = total(&s);
    s.keep = s.iteration ? (float)(residual / previous) : 0;
    gs_run_slices(job, turn_slice, &s);
    gs_run_slices(job, seam_slice, &s);
    double curvature = total(&s);
    if (residual <= 0 || curvature <= 0) /* only rounding is left */
      break;
    s.length = (float)(residual / curvature);
    gs_run_slices(job, step_slice, &s);
    previous = residual;
  }
}
