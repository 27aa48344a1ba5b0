/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/guard/guard.h"

#include <math.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsGuardKernels, gs_guard_kernels, gs_guard)

GsGuard gs_guard_for(const GsAdaptiveFrame *frame, double factor) {
  const GsCameraNoise *noise = frame->noise;
  double sigma = frame->job->sigma * gs_samples_per_level(&frame->job->src, noise->window);
  double certain = sqrt(fmax(sigma * sigma - GS_GUARD_MIN_NOISE * GS_GUARD_MIN_NOISE, 0));
  float scale = gs_log_factor(factor), overall = gs_log_factor(certain);
  GsGuard guard = {.frame = frame,
                   .ceiling = gs_value(scale + overall + gs_log2(GS_GUARD_MAX_RATIO))};
  guard.per_detail =
      gs_value(frame->max_history_weight ? gs_log2(GS_GUARD_DETAIL) + gs_camera_correlated(noise)
                                         : GS_LOG_OF_ZERO);
  for (int c = 0; c < frame->channels; c++)
    guard.offset[c] = gs_value(scale + gs_camera_channel_ratio(noise, c));
  return guard;
}

GsGuardRows gs_take_guard_rows(GsArena *arena, const GsPicture *picture) {
  /* A vector of cells, enlarged, may run this far past the picture. */
  int width = picture->width + 4 * GS_ROW_MARGIN;
  GsGuardRows rows = {.gain = gs_arena_row(arena, width)};
  rows.energy = gs_arena_row(arena, width / GS_SQUARE);
  return rows;
}

void gs_guard_output(const GsGuard *guard, int channel, const int16_t *level,
                     int16_t *const input[GS_SQUARE], int16_t *const denoised[GS_SQUARE],
                     const GsGuardRows *rows) {
  const int limit = GS_ENERGY_LIMIT;
  int width = guard->frame->average.plane[channel].width, squares = gs_halved(width, 2);
  gs_guard_kernels(guard->frame->job->simd)
      ->measure(guard, channel, level, input, denoised, width, rows);
  int16_t largest = 0;
  for (int i = 0; i < squares; i++)
    largest = rows->energy[i] > largest ? rows->energy[i] : largest;
  for (int i = 0; i < squares && largest > limit; i++) {
    int energy = rows->energy[i];
    if (energy <= limit)
      continue;
    int spare = energy < 4 * limit ? 4 * limit - energy : 0;
    for (int y = 0; y < GS_SQUARE; y++)
      for (int x = i * GS_SQUARE; x < (i + 1) * GS_SQUARE; x++)
        denoised[y][x] =
            (int16_t)(input[y][x] + (denoised[y][x] - input[y][x]) * spare / (3 * energy));
  }
}
