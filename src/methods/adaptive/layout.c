/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/layout.h"

static AdPlane take_plane(GsArena *arena, const GsPicture *picture, int channel, int scale) {
  AdPlane plane = {.shift_x = scale + (channel ? picture->format->sub_x : 0),
                   .shift_y = scale + (channel ? picture->format->sub_y : 0)};
  plane.width = ad_halved(picture->width, plane.shift_x);
  plane.height = ad_halved(picture->height, plane.shift_y);
  plane.pitch = (ptrdiff_t)gs_row_pitch(plane.width);
  /* Prefetching looks a little past the last row. */
  int16_t *block =
      gs_arena_take(arena, (plane.pitch * plane.height + 2 * GS_ROW_MARGIN) * sizeof *block);
  plane.data = block ? block + GS_ROW_MARGIN : NULL;
  return plane;
}

static AdPlane take_cells(GsArena *arena, const GsPicture *picture) {
  return take_plane(arena, picture, 0, 1);
}

static void lay_out_history(AdFrame *frame, GsArena *arena, const GsPicture *picture, int newest) {
  gs_arena_take(arena, sizeof(AdHistory));
  frame->blocks_x = (picture->width + AD_BLOCK - 1) / AD_BLOCK;
  frame->blocks_y = (picture->height + AD_BLOCK - 1) / AD_BLOCK;
  frame->variance = take_cells(arena, picture);
  for (int set = 0; set < 2; set++) {
    AdVector *vectors = gs_arena_take(arena, sizeof *vectors * frame->blocks_x * frame->blocks_y);
    *(set == newest ? &frame->vectors : &frame->past_vectors) = vectors;
    for (int c = 0; c < gs_channels(picture); c++)
      *(set == newest ? &frame->average[c][0] : &frame->past[c]) = take_plane(arena, picture, c, 0);
  }
}

static void lay_out_work(AdFrame *frame, GsArena *arena, const GsPicture *picture) {
  frame->bounds = gs_arena_take(arena, picture->height * sizeof *frame->bounds);
  frame->noise_left = take_cells(arena, picture);
  /* The comparisons are over before anything is smoothed, so the two share their memory. */
  for (int c = 0; c < gs_channels(picture); c++)
    for (int scale = 1; scale < AD_SCALES; scale++)
      frame->average[c][scale] = take_plane(arena, picture, c, scale);
  GsArena comparisons = *arena;
  frame->mismatch = take_cells(&comparisons, picture);
  for (int c = 0; c < gs_channels(picture); c++) {
    frame->change[c] = take_cells(&comparisons, picture);
    frame->smooth[c][0] = frame->past[c];
    for (int scale = 1; scale < AD_SCALES; scale++)
      frame->smooth[c][scale] = take_plane(arena, picture, c, scale);
  }
  arena->used = comparisons.used > arena->used ? comparisons.used : arena->used;
}

size_t ad_history_size(const GsPicture *picture) {
  GsArena arena = {0};
  lay_out_history(&(AdFrame){0}, &arena, picture, 0);
  return arena.used;
}

size_t ad_work_size(const GsPicture *picture) {
  GsArena arena = {0};
  lay_out_work(&(AdFrame){0}, &arena, picture);
  size_t survey = ad_noise_work_size(picture);
  return survey > arena.used ? survey : arena.used;
}

void ad_lay_out(AdFrame *frame, int newest) {
  const GsJob *job = frame->job;
  lay_out_history(frame, &(GsArena){job->history, 0}, &job->src, newest);
  lay_out_work(frame, &(GsArena){job->work, 0}, &job->src);
}
