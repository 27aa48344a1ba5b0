/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=dos: the difference of smoothing operators (Kheradmand and Milanfar, 2015).
 * Unpacks the picture, shares its tiles among the threads, and packs the result. */
#include <math.h>

#include "methods/dos/tile.h"
#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsDosOperatorKernels, gs_dos_operator_kernels, gs_dos_operator)
GS_DEFINE_DISPATCH(GsDosPlaneKernels, gs_dos_plane_kernels, gs_dos_planes)

#define DEFAULT_ALPHA 1.7
#define DEFAULT_LAMBDA 1.2

/* The noise of rounding to 8 bits. It keeps the kernels' width above 0 on clean pictures. */
#define MIN_SIGMA 0.29

/* Each tile in progress takes 4 MB, and thin ones are mostly halo: further threads stay idle. */
#define MAX_WORKERS 32
#define MIN_TILE_HEIGHT 32

/* ---- The unpacked picture ---- */

static GsDosPlanes take_planes(GsArena *arena, const GsPicture *picture) {
  GsDosPlanes planes = {
      .format = picture->format, .range = gs_range(picture), .channels = gs_channels(picture)};
  for (int c = 0; c < planes.channels; c++) {
    planes.pitch[c] = gs_row_pitch(gs_channel_width(picture, c));
    size_t samples = planes.pitch[c] * gs_channel_height(picture, c);
    int16_t *block = gs_arena_take(arena, samples * sizeof(int16_t));
    planes.data[c] = block ? block + GS_ROW_MARGIN : NULL;
  }
  return planes;
}

/* The row kernels take subsampled chroma with the even rows. */
static void point_at_row(const GsDosPlanes *planes, int y, int16_t *row[3]) {
  for (int c = 0; c < 3; c++) {
    bool wanted = c < planes->channels && !(c && (y & planes->format->sub_y));
    row[c] = wanted ? gs_dos_plane_row(planes, c, y) : NULL;
  }
}

static void unpack_slice(const GsJob *job, const GsSlice *slice, void *planes) {
  for (int y = slice->begin; y < slice->end; y++) {
    int16_t *row[3];
    point_at_row(planes, y, row);
    job->rows->read(&job->src, y, row);
  }
}

static void pack_slice(const GsJob *job, const GsSlice *slice, void *planes) {
  for (int y = slice->begin; y < slice->end; y++) {
    int16_t *row[3];
    point_at_row(planes, y, row);
    job->rows->write(&job->dst, &job->src, y, row);
  }
}

/* ---- Tiles ---- */

typedef struct Tiling {
  GsDosSetup setup;
  int columns, rows, workers;
} Tiling;

/* The fewest rows of tiles that give each worker the same number. */
static void divide(Tiling *tiling, int threads) {
  const GsDosSetup *setup = &tiling->setup;
  tiling->workers = threads < MAX_WORKERS ? threads : MAX_WORKERS;
  tiling->columns = (setup->width + GS_DOS_TILE_WIDTH - 1) / GS_DOS_TILE_WIDTH;
  tiling->rows = 1;
  while (tiling->columns * tiling->rows % tiling->workers &&
         setup->height / (tiling->rows + 1) >= MIN_TILE_HEIGHT)
    tiling->rows++;
}

/* Where part `index` of `parts` begins: on a chroma sample. */
static int boundary(int size, int parts, int index) {
  return index == parts ? size : (size + 1) / 2 * index / parts * 2;
}

static void filter_tiles(const GsJob *job, const GsSlice *slice, void *data) {
  (void)job;
  const Tiling *t = data;
  if (slice->index >= t->workers)
    return;
  for (int i = slice->index; i < t->columns * t->rows; i += t->workers) {
    const int column = i % t->columns, row = i / t->columns;
    const GsDosRect rect = {.left = boundary(t->setup.width, t->columns, column),
                            .right = boundary(t->setup.width, t->columns, column + 1),
                            .top = boundary(t->setup.height, t->rows, row),
                            .bottom = boundary(t->setup.height, t->rows, row + 1)};
    gs_dos_filter_tile(&t->setup, rect, slice->scratch);
  }
}

/* For the weight exp(-mean squared difference / h^2), h being in samples. */
static float falloff(double h) {
  const double log2_e = 1.4426950408889634, side = 2 * GS_DOS_PATCH + 1;
  return (float)(log2_e / (side * side * fmax(h * h, 1e-12)));
}

static GsDosSetup set_up(const GsJob *job) {
  const GsParams *params = &job->params;
  GsDosSetup setup = {
      .width = job->src.width,
      .height = job->src.height,
      .smooth = params->alpha > 0,
      .sharpen = params->lambda > 0,
      .beta = {(float)params->lambda, (float)params->dos_chroma_lambda,
               (float)params->dos_chroma_lambda},
      .operators = gs_dos_operator_kernels(job->simd),
      .planes = gs_dos_plane_kernels(job->simd),
  };
  GsArena arena = {job->work, 0};
  setup.in = take_planes(&arena, &job->src);
  setup.out = take_planes(&arena, &job->src);
  if (job->src.format->family == GS_YUV && !params->chroma)
    setup.in.channels = setup.out.channels = 1;

  /* Without smoothing W2 keeps its usual width: at h2 = 0 it would sharpen nothing. */
  double h1 = (setup.smooth ? params->alpha : DEFAULT_ALPHA) * fmax(job->sigma, MIN_SIGMA) *
              setup.in.range.per_level;
  setup.falloff[0] = falloff(h1);
  setup.falloff[1] = falloff(h1 * params->dos_ratio);
  return setup;
}

static void filter(const GsJob *job, const GsNoise *noise) {
  (void)noise;
  Tiling tiling = {.setup = set_up(job)};
  divide(&tiling, job->slices);
  gs_run_slices(job, unpack_slice, &tiling.setup.in);
  gs_run_slices(job, filter_tiles, &tiling);
  gs_run_slices(job, pack_slice, &tiling.setup.out);
}

static size_t scratch_size(const GsPicture *picture) {
  (void)picture;
  return gs_dos_tile_scratch_size();
}

static size_t work_size(const GsPicture *picture) {
  GsArena arena = {0};
  take_planes(&arena, picture);
  return 2 * arena.used;
}

/* The noise model reads `temporal` and `effort`, which are adaptive's properties. For dos it works
 * at full effort, and compares frames unless each is to be estimated on its own. */
static void override_params(GsParams *params) {
  params->temporal = params->noise_interval != 1;
  params->effort = GS_EFFORT_FULL;
}

/* The noise model's is the only history. After one of these changes it measures even a repeat. */
static GsParamsChange classify_change(const GsParams *before, const GsParams *now) {
  bool changed = now->sigma != before->sigma || now->temporal != before->temporal ||
                 now->chroma != before->chroma || fmin(now->alpha, 1) != fmin(before->alpha, 1);
  return changed ? GS_CHANGE_HISTORY : GS_CHANGE_OUTPUT_ONLY;
}

const GsMethod gs_method_dos = {
    .info = {.name = "dos",
             .summary = "Non-local smoothing and sharpening, for offline use",
             .alpha = DEFAULT_ALPHA,
             .lambda = DEFAULT_LAMBDA,
             .max_pixels = (size_t)8192 * 4320},
    .scratch_size = scratch_size,
    .work_size = work_size,
    /* Noise above the level that dos is told of is sharpened rather than removed, and Immerkaer's
     * estimate reads a camera's several times too low. The weights come from luma alone. */
    .noise = GS_NOISE_CAMERA_LUMA,
    .override_params = override_params,
    .classify_change = classify_change,
    .filter = filter,
};
