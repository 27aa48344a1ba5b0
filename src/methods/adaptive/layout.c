/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/layout.h"

static GsSamples take_plane(GsArena *arena, GsSamples plane) {
  size_t samples = plane.pitch * plane.height + GS_ROW_MARGIN;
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

/* A plane that is only read between its ends needs no margins but what vectors overrun. */
static GsSamples packed(GsSamples plane) {
  plane.pitch -= 2 * GS_ROW_MARGIN;
  return plane;
}

/* Only the state is read to the sides of its rows, and needs margins. */
static GsSamples cells_of(const GsPicture *picture, int downscale, bool margins) {
  int across = GS_BLOCK / GS_CELL >> downscale;
  GsSamples cells = {.width = gs_blocks_in(picture->width) * across,
                     .height = gs_blocks_in(picture->height) * across};
  cells.pitch = (ptrdiff_t)gs_cell_pitch(cells.width) - (margins ? 0 : 2 * GS_CELL_MARGIN);
  return cells;
}

static GsSamples take_cells(GsArena *arena, GsSamples cells) {
  cells = take_plane(arena, cells);
  /* Pooling four columns reads whole groups of four vectors, which can pass the last row's end. */
  gs_arena_take(arena, 2 * GS_ROW_MARGIN * sizeof *cells.data);
  return cells;
}

static GsSamples take_noise_map(GsArena *arena, const GsPicture *picture, int downscale, int rows) {
  GsSamples map = cells_of(picture, downscale, true);
  map.height = rows;
  return take_cells(arena, map);
}

static GsMotionField take_motion(GsArena *arena, const GsPicture *picture) {
  int columns = gs_blocks_in(picture->width), rows = gs_blocks_in(picture->height);
  return (GsMotionField){columns, rows, gs_arena_take(arena, sizeof(GsVector) * columns * rows)};
}

/* What reuses a plane of the history once that has been blended. */
static void lay_out_spent(GsAdaptiveFrame *frame, GsArena *arena, const GsPicture *picture,
                          int channel) {
  for (int scale = 1; scale < gs_scales_of(picture, channel); scale++) {
    frame->removed[channel][scale] = take_plane(arena, shape_of(picture, channel, scale));
    if (channel == 0) /* lay_out_effort() moves a level that is searched */
      frame->pyramid[0][scale] = take_plane(arena, packed(shape_of(picture, 0, scale)));
  }
}

/* What every effort finds in the same place. The variances have room for the smallest cells. */
static void lay_out_average(GsAdaptiveFrame *frame, GsArena *arena, const GsPicture *picture,
                            GsAverage *average) {
  average->motion = take_motion(arena, picture);
  for (int i = 0; i < GS_STATE_CARRIED; i++) {
    average->state[i] = cells_of(picture, frame->effort.downscale, true);
    average->state[i].data = take_cells(arena, cells_of(picture, 0, true)).data;
  }
  for (int c = 0; c < gs_channels(picture); c++) {
    GsArena spent = *arena;
    lay_out_spent(average == &frame->history ? frame : &(GsAdaptiveFrame){0}, &spent, picture, c);
    average->plane[c] = take_plane(arena, shape_of(picture, c, 0));
    gs_arena_take(arena, 3 * average->plane[c].pitch * sizeof(int16_t)); /* to blend whole cells */
    arena->used = gs_larger(arena->used, spent.used);
  }
}

/* What another effort lays out otherwise, and so makes anew when it takes over. */
static void lay_out_effort(GsAdaptiveFrame *frame, GsArena *arena, const GsPicture *picture,
                           GsAverage *const sets[2]) {
  int downscale = frame->effort.downscale;
  for (int set = 0; set < 2; set++) {
    GsAverage *average = sets[set];
    for (int i = GS_STATE_CARRIED; i < GS_STATES; i++)
      average->state[i] = take_cells(arena, cells_of(picture, downscale, true));
    for (int i = 0; i < GS_PROBES; i++)
      average->probe[i] = take_cells(arena, cells_of(picture, downscale, false));
    average->searched = downscale ? take_plane(arena, shape_of(picture, 0, 1)) : average->plane[0];
  }
  if (downscale)
    frame->pyramid[0][1] = frame->average.searched;
  for (int i = 0; i < (gs_channels(picture) > 1 ? GS_MAPS : GS_MAP_CHROMA); i++)
    frame->map[i] = take_cells(arena, cells_of(picture, downscale, false));
}

static void lay_out_history(GsAdaptiveFrame *frame, GsArena *arena, const GsPicture *picture,
                            int newest) {
  GsAverage *sets[2] = {&frame->history, &frame->history};
  sets[newest] = &frame->average;
  frame->cells_x = gs_blocks_in(picture->width) * gs_block_cells(frame);
  frame->cells_y = gs_blocks_in(picture->height) * gs_block_cells(frame);
  gs_arena_take(arena, sizeof(GsAdaptiveHistory));
  for (int set = 0; set < 2; set++)
    lay_out_average(frame, arena, picture, sets[set]);
  for (int c = 0; c < gs_channels(picture); c++) {
    frame->pyramid[c][0] = frame->average.plane[c];
    for (int scale = 1; c > 0 && scale < gs_scales_of(picture, c); scale++)
      frame->pyramid[c][scale] = take_plane(arena, packed(shape_of(picture, c, scale)));
  }
  frame->bounds = gs_arena_take(arena, picture->height * sizeof *frame->bounds);
  frame->followed = take_motion(arena, picture);
  lay_out_effort(frame, arena, picture, sets);
}

size_t gs_adaptive_history_size(const GsPicture *picture) {
  size_t largest = 0;
  for (GsEffort effort = GS_EFFORT_FULL; effort <= GS_EFFORT_FAST; effort++) {
    GsArena arena = {0};
    lay_out_history(&(GsAdaptiveFrame){.effort = *gs_effort_settings(effort)}, &arena, picture, 0);
    largest = gs_larger(largest, arena.used);
  }
  return largest;
}

size_t gs_adaptive_work_size(const GsPicture *picture) {
  GsArena arena = {0};
  take_noise_map(&arena, picture, 0, gs_sample_grid(picture, GS_EFFORT_FULL).rows);
  return arena.used;
}

void gs_adaptive_lay_out(GsAdaptiveFrame *frame) {
  const GsJob *job = frame->job;
  const GsAdaptiveHistory *history = job->history;
  frame->effort = *gs_effort_settings(job->params.effort);
  lay_out_history(frame, &(GsArena){job->history, 0}, &job->src, history->newest);
  frame->noise_map = take_noise_map(&(GsArena){job->work, 0}, &job->src, frame->effort.downscale,
                                    frame->noise->rows);
}
