/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "driver/noise_view.h"

GsParams gs_noise_view_params(GsParams params) {
  params.lambda = params.dos_chroma_lambda = params.brighten = 0;
  return params;
}

typedef struct Rows {
  int16_t *input[3], *denoised[3];
} Rows;

static Rows take_rows(GsArena *arena, const GsPicture *picture) {
  Rows rows = {0};
  gs_arena_rows(arena, rows.input, gs_channels(picture), picture->width);
  gs_arena_rows(arena, rows.denoised, gs_channels(picture), picture->width);
  return rows;
}

size_t gs_noise_view_scratch_size(const GsPicture *picture) {
  GsArena arena = {0};
  take_rows(&arena, picture);
  return arena.used;
}

/* Samples are signed, so mid-grey and neutral chroma are both 0. */
static void amplify_difference(int16_t *restrict input, const int16_t *restrict denoised, int width,
                               int low, int high) {
  for (int x = 0; x < width; x++) {
    int value = GS_NOISE_VIEW_GAIN * (input[x] - denoised[x]);
    input[x] = (int16_t)(value < low ? low : value > high ? high : value);
  }
}

static void draw_slice(const GsJob *job, const GsSlice *slice, void *denoised) {
  Rows rows = take_rows(&(GsArena){slice->scratch, 0}, &job->src);
  GsRange range = gs_range(&job->src);
  for (int y = slice->begin; y < slice->end; y++) {
    job->rows->read(&job->src, y, rows.input);
    job->rows->read(denoised, y, rows.denoised);
    for (int c = 0; c < gs_channels(&job->src); c++)
      amplify_difference(rows.input[c], rows.denoised[c], gs_channel_width(&job->src, c),
                         range.low[c], range.high[c]);
    job->rows->write(&job->dst, &job->src, y, rows.input);
  }
}

void gs_noise_view_draw(const GsJob *job, const GsPicture *denoised) {
  gs_run_strips(job, draw_slice, (void *)denoised);
}
