/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/grid/vertices.h"

static size_t count_tiles(const GsPicture *picture) {
  int down = (picture->height + GS_TILE_HEIGHT - 1) / GS_TILE_HEIGHT;
  return (size_t)gs_grid_tiles_across(picture->width) * (size_t)down;
}

GsGrid gs_grid_take(GsArena *arena, const GsPicture *picture) {
  GsGrid grid = {.channels = gs_channels(picture)};
  int width = picture->width, height = picture->height;
  for (int c = 0; c < grid.channels; c++)
    grid.values[c] =
        gs_plane_take(arena, gs_channel_width(picture, c), gs_channel_height(picture, c));
  grid.coefficients = gs_plane_take(arena, width, height);
  for (int axis = 0; axis < 2; axis++)
    grid.shift[axis] = gs_plane_take(arena, width, height);
  grid.solver = gs_solver_take(arena, width, height);
  grid.row_limits = gs_arena_take(arena, (size_t)height * sizeof(*grid.row_limits));
  grid.tile_shifts = gs_arena_take(arena, count_tiles(picture) * sizeof(float));
  return grid;
}
