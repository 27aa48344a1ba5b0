/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The steps of method=grid (Noel, Djouani and Hamam), and the memory that they share. Each pixel
 * is a vertex with values and a position: the mesh step smooths the values, the grid step draws the
 * positions towards edges, and the mapping reads the pixels back from the moved vertices. */
#pragma once

#include "methods/grid/nearest.h"
#include "methods/grid/solver.h"

typedef struct GsGrid {
  int channels;      /* those that are filtered: 1 or 3 */
  GsPlane values[3]; /* in samples, each at its own resolution */
  GsPlane coefficients;
  GsPlane shift[2]; /* each vertex's move in x and in y, in pixels */
  GsSolver solver;
  GsLimits (*row_limits)[3]; /* per row and channel, what holds the input and the legal range */
  float *tile_shifts;        /* per tile of the mapping, the largest shift */
} GsGrid;

GsGrid gs_grid_take(GsArena *arena, const GsPicture *picture);

/* The legal range of a channel. */
static inline GsLimits gs_grid_legal(const GsPicture *picture, int channel) {
  GsRange range = gs_range(picture);
  return (GsLimits){(float)range.low[channel], (float)range.high[channel]};
}

/* The paper's best theta for a mesh smoother at a noise level. */
double gs_grid_mesh_theta(GsGridMesh mesh, double sigma);
/* Smooths one channel of `values`. */
void gs_grid_smooth_values(const GsJob *job, const GsGrid *grid, int channel, double theta);

/* Finds `shift` from `values`. The picture is at least 3x3. */
void gs_grid_move_vertices(const GsJob *job, const GsGrid *grid, double theta);

size_t gs_grid_tiles(const GsPicture *picture);
size_t gs_grid_output_scratch_size(int width);
/* Writes job->dst from `values`, through `shift` if the vertices were moved. */
void gs_grid_output(const GsJob *job, const GsGrid *grid, bool moved);
