/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The memory that the steps of method=grid share. Each pixel is a vertex with values and a
 * position. */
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

static inline int gs_grid_tiles_across(int width) { return gs_plane_padded(width) / GS_TILE_WIDTH; }
