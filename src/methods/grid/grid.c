/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=grid (Noel, Djouani and Hamam). The mesh step smooths the vertices' values, the grid step
 * draws their positions towards edges, and the mapping reads the pixels back from them. */
#include "methods/grid/mesh.h"
#include "methods/grid/move.h"
#include "methods/grid/output.h"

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

static double alpha_for_noise(const GsParams *params, double sigma) {
  return gs_grid_mesh_theta(params->grid_mesh, sigma);
}

static void filter(const GsJob *job, const GsNoise *noise) {
  const GsParams *params = &job->params;
  GsArena arena = {job->work, 0};
  GsGrid grid = gs_grid_take(&arena, &job->src);
  if (job->src.format->family == GS_YUV && !params->chroma)
    grid.channels = 1;
  gs_run_slices(job, load_slice, &grid);

  double theta = params->alpha < 0 ? alpha_for_noise(params, noise->sigma) : params->alpha;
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
    .alpha_for_noise = alpha_for_noise,
    .filter = filter,
};
