/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Noise above the level that dos is told of is sharpened rather than removed, and Immerkaer's
 * estimate reads a camera's several times too low. So dos borrows method=adaptive's.
 *
 * The weights come from luma, so it is luma's noise that counts. In RGB that is anything from two
 * thirds of the channels' noise to all of it, by how alike theirs is, and has to be measured. */
#include "methods/dos/noise.h"

#include "methods/dos/planes.h"

static const GsMethod *estimator(void) { return gs_method(GS_METHOD_ADAPTIVE); }

/* The picture to measure: the given one or, for RGB, a place for its luma. */
static GsPicture take_measured(GsArena *arena, const GsPicture *picture) {
  if (picture->format->family != GS_RGB)
    return *picture;
  GsPicture grey = {.format = gs_format_find("GRAY16_LE"),
                    .width = picture->width,
                    .height = picture->height,
                    .limited_range = picture->limited_range};
  grey.stride[0] = (ptrdiff_t)gs_picture_row_bytes(&grey, 0);
  grey.data[0] = gs_arena_take(arena, (size_t)grey.stride[0] * grey.height);
  return grey;
}

/* R, G, B and luma. */
static void take_rows(GsArena *arena, int width, int16_t *rows[4]) {
  for (int i = 0; i < 4; i++)
    rows[i] = gs_arena_row(arena, width);
}

size_t gs_dos_noise_scratch_size(const GsPicture *picture) {
  GsArena arena = {0}, work = {0};
  int16_t *rows[4];
  take_rows(&arena, picture->width, rows);
  const GsPicture measured = take_measured(&work, picture);
  return arena.used + estimator()->scratch_size(&measured);
}

size_t gs_dos_noise_work_size(const GsPicture *picture) {
  GsArena arena = {0};
  const GsPicture measured = take_measured(&arena, picture);
  return arena.used + estimator()->work_size(&measured);
}

static void grey_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const GsPicture *grey = data;
  const GsRange from = gs_range(&job->src), to = gs_range(grey);
  const double gain = to.per_level / from.per_level, offset = to.black - gain * from.black;
  GsArena arena = {slice->scratch, 0};
  int16_t *rows[4];
  take_rows(&arena, grey->width, rows);
  int16_t *luma[3] = {rows[3]};
  for (int y = slice->begin; y < slice->end; y++) {
    job->rows->read(&job->src, y, rows);
    gs_dos_plane_kernels(job->simd)->luma_of_rgb(rows, grey->width, (float)gain, (float)offset,
                                                 luma[0]);
    job->rows->write(grey, grey, y, luma);
  }
}

GsNoise gs_dos_estimate(const GsJob *job, GsEffort effort) {
  GsArena arena = {job->work, 0};
  GsJob of_luma = *job;
  of_luma.src = take_measured(&arena, &job->src);
  of_luma.work = arena.base + arena.used;
  if (job->src.format->family == GS_RGB)
    gs_run_slices(job, grey_slice, &of_luma.src);
  return estimator()->estimate(&of_luma, effort);
}
