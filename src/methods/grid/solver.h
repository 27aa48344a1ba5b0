/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Conjugate gradients, with no stored matrix, for the one problem that both steps of the method
 * pose: the v that minimises (v - origin)' Q (v - origin) + theta v' B v, where Q is diagonal and
 * B is a stencil. The solver finds the change d = v - origin, from
 *
 *   (Q + theta B) d = -theta B origin,
 *
 * so that where nothing is to change the answer is exactly 0. */
#pragma once

#include "methods/grid/plane.h"

#define GS_MAX_ITERATIONS 200

typedef enum GsStencil {
  /* The coefficients are Q. */
  GS_STENCIL_FIRST_ORDER,  /* B is the Laplacian of the 4-connected grid */
  GS_STENCIL_SECOND_ORDER, /* B is its square */
  /* Q is 1, the border is fixed, and B is the Laplacian in which an edge weighs the squared
   * difference of the coefficients at its ends. */
  GS_STENCIL_WEIGHTED_4,
  GS_STENCIL_WEIGHTED_8,
  GS_STENCIL_COUNT,
} GsStencil;

typedef struct GsSystem {
  GsStencil stencil;
  GsPlane coefficients;
  double theta;
  /* Iteration ends when the error is about this small, at the worst node and as a root mean square.
   * The residual over the root of the matrix's diagonal stands for the error. */
  double worst_error, typical_error;
} GsSystem;

/* What a pass found in a row. Rows are added up in order, whichever threads computed them. */
typedef struct GsRowSum {
  float sum;
  bool unsettled; /* some term exceeds Q x the tolerance */
} GsRowSum;

/* Memory for systems up to a size. The planes are free for other uses between solutions. */
typedef struct GsSolver {
  GsPlane correction; /* the residual, divided by the matrix's diagonal */
  GsPlane direction;
  GsRowSum *sums;
} GsSolver;

GsSolver gs_solver_take(GsArena *arena, int width, int height);

/* Adds d to `result`. The ends of origin's rows are mirrored; it may be `result` or the solver's
 * `direction`. */
void gs_solve(const GsJob *job, const GsSolver *solver, const GsSystem *system,
              const GsPlane *origin, const GsPlane *result);

/* ---- Kernels ---- */

/* One row of unknowns. */
typedef struct GsSolverRow {
  const float *vector[5];       /* what the matrix is applied to, from two rows above */
  const float *coefficients[3]; /* from one row above */
  float *correction, *result;
  const float *upcoming[4]; /* rows that the pass needs next, to fetch meanwhile */
  int width;
  float theta, tolerance;
  float length; /* of the step */
} GsSolverRow;

typedef struct GsStencilKernels {
  /* Sets the correction from the origin. Sums residual x correction. */
  GsRowSum (*start)(const GsSolverRow *row);
  /* Sums vector x (matrix x vector). */
  GsRowSum (*curvature)(const GsSolverRow *row);
  /* Moves the result `length` along the vector and updates the correction. Sums as start does. */
  GsRowSum (*step)(const GsSolverRow *row);
} GsStencilKernels;

typedef struct GsSolverKernels {
  GsStencilKernels stencil[GS_STENCIL_COUNT];
  /* direction = correction + keep x direction */
  void (*turn)(float *direction, const float *correction, float keep, int width);
} GsSolverKernels;

const GsSolverKernels *gs_solver_kernels(GsSimd simd);
