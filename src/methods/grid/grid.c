/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=grid: its memory, and the order of its steps. */
#include "methods/grid/grid.h"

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
  grid.tile_shifts = gs_arena_take(arena, gs_grid_tiles(picture) * sizeof(float));
  return grid;
}

static size_t work_size(const GsPicture *picture) {
  GsArena arena = {0};
  gs_grid_take(&arena, picture);
  return arena.used;
}

/* Output needs the three rows that loading does, and more. */
static size_t scratch_size(const GsPicture *picture) {
  return gs_grid_output_scratch_size(picture->width);
}

static void load_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const GsGrid *grid = data;
  const GsPlaneKernels *kernels = gs_plane_kernels(job->simd);
  GsArena arena = {slice->scratch, 0};
  int16_t *samples[3];
  for (int c = 0; c < 3; c++)
    samples[c] = gs_arena_row(&arena, job->src.width);
  int sub_y = job->src.format->sub_y;
  for (int y = slice->begin; y < slice->end; y++) {
    bool colour = grid->channels == 3 && !(y & sub_y);
    int16_t *const rows[3] = {samples[0], colour ? samples[1] : NULL, colour ? samples[2] : NULL};
    job->rows->read(&job->src, y, rows);
    for (int c = 0; c < 3 && rows[c]; c++) {
      const GsPlane *plane = &grid->values[c];
      int row = c ? y >> sub_y : y;
      grid->row_limits[row][c] = gs_grid_legal(&job->src, c);
      kernels->load(rows[c], gs_plane_row(plane, row), plane->width, &grid->row_limits[row][c]);
      gs_plane_mirror_ends(plane, row);
    }
  }
}

static void filter(const GsJob *job, const GsNoise *noise) {
  const GsParams *params = &job->params;
  GsArena arena = {job->work, 0};
  GsGrid grid = gs_grid_take(&arena, &job->src);
  if (job->src.format->family == GS_YUV && !params->chroma)
    grid.channels = 1;
  gs_run_slices(job, load_slice, &grid);

  double theta =
      params->alpha < 0 ? gs_grid_mesh_theta(params->grid_mesh, noise->sigma) : params->alpha;
  for (int c = 0; c < grid.channels && theta > 0; c++)
    gs_grid_smooth_values(job, &grid, c, theta);

  /* Under 3x3, every vertex is on the fixed border. */
  bool moved = params->lambda > 0 && job->src.width > 2 && job->src.height > 2;
  if (moved)
    gs_grid_move_vertices(job, &grid, params->lambda);
  gs_grid_output(job, &grid, moved);
}

const GsMethod gs_method_grid = {
    .info =
        {
            .name = "grid",
            .summary = "Mesh smoothing, then steeper edges without halos (offline)",
            .alpha = -1,
            .lambda = 0.003,
            .max_pixels = (size_t)4096 * 2304,
        },
    .scratch_size = scratch_size,
    .work_size = work_size,
    .filter = filter,
};
