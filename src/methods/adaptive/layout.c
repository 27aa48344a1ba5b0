/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/layout.h"

static GsSamples take_plane(GsArena *arena, GsSamples plane, int spare_rows) {
  size_t samples = plane.pitch * (plane.height + spare_rows) + GS_ROW_MARGIN;
  int16_t *block = gs_arena_take(arena, samples * sizeof *block);
  plane.data = block ? block + GS_ROW_MARGIN : NULL;
  return plane;
}

static GsSamples shape_of(const GsPicture *picture, int channel, int scale) {
  GsSamples plane = {.shift_x = scale + (channel ? picture->format->sub_x : 0),
                     .shift_y = scale + (channel ? picture->format->sub_y : 0)};
  plane.width = gs_halved(picture->width, plane.shift_x);
  plane.height = gs_halved(picture->height, plane.shift_y);
  plane.pitch = (ptrdiff_t)gs_row_pitch(plane.width);
  return plane;
}

static int blocks_in(int size) { return (size + GS_BLOCK - 1) / GS_BLOCK; }

static GsSamples take_cells(GsArena *arena, const GsPicture *picture, int rows) {
  GsSamples cells = {.width = blocks_in(picture->width) * GS_BLOCK_CELLS, .height = rows};
  cells.pitch = (ptrdiff_t)gs_cell_pitch(cells.width);
  return take_plane(arena, cells, 0);
}

static void lay_out_history(GsAdaptiveFrame *frame, GsArena *arena, const GsPicture *picture,
                            int newest) {
  int columns = blocks_in(picture->width), rows = blocks_in(picture->height);
  frame->cells_x = columns * GS_BLOCK_CELLS;
  frame->cells_y = rows * GS_BLOCK_CELLS;
  gs_arena_take(arena, sizeof(GsAdaptiveHistory));
  for (int set = 0; set < 2; set++) {
    GsAverage *average = set == newest ? &frame->average : &frame->past;
    average->motion =
        (GsMotionField){columns, rows, gs_arena_take(arena, sizeof(GsVector) * columns * rows)};
    for (int i = 0; i < GS_STATES; i++)
      average->state[i] = take_cells(arena, picture, frame->cells_y);
    /* The halvings in `removed` round up, and so can need a row more each. */
    for (int c = 0; c < gs_channels(picture); c++)
      average->plane[c] = take_plane(arena, shape_of(picture, c, 0), GS_SCALES);
  }
  for (int c = 0; c < gs_channels(picture); c++)
    for (int scale = 0; scale < gs_scales_of(picture, c); scale++)
      frame->pyramid[c][scale] =
          scale ? take_plane(arena, shape_of(picture, c, scale), 0) : frame->average.plane[c];
  for (int i = 0; i < (gs_channels(picture) > 1 ? GS_MAPS : GS_MAP_CHROMA); i++)
    frame->map[i] = take_cells(arena, picture, frame->cells_y);
  frame->bounds = gs_arena_take(arena, picture->height * sizeof *frame->bounds);
}

size_t gs_adaptive_history_size(const GsPicture *picture) {
  GsArena arena = {0};
  lay_out_history(&(GsAdaptiveFrame){0}, &arena, picture, 0);
  return arena.used;
}

size_t gs_adaptive_work_size(const GsPicture *picture) {
  GsArena arena = {0};
  take_cells(&arena, picture, gs_site_grid(picture).rows);
  return arena.used;
}

void gs_adaptive_lay_out(GsAdaptiveFrame *frame) {
  const GsJob *job = frame->job;
  const GsAdaptiveHistory *history = job->history;
  lay_out_history(frame, &(GsArena){job->history, 0}, &job->src, history->newest);
  frame->noise_map = take_cells(&(GsArena){job->work, 0}, &job->src, frame->noise->rows);
  for (int c = 0; c < gs_channels(&job->src); c++) {
    GsArena spent = {(uint8_t *)(frame->past.plane[c].data - GS_ROW_MARGIN), 0};
    for (int scale = 1; scale < gs_scales_of(&job->src, c); scale++)
      frame->removed[c][scale] = take_plane(&spent, frame->pyramid[c][scale], 0);
  }
}
