/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/lookahead/estimate.h"

#include <string.h>

GsEstimate gs_estimate_of(const GsAdaptiveFrame *frame) {
  GsEstimate estimate = {.noise = frame->noise};
  for (int c = 0; c < frame->channels; c++)
    estimate.plane[c] = frame->average.plane[c];
  for (int i = 0; i < GS_BLENDS; i++)
    estimate.variance[i] = frame->average.state[GS_STATE_VARIANCE + i];
  for (int i = 0; i < (frame->channels > 1 ? GS_MAPS : GS_MAP_CHROMA); i++)
    if (gs_uses_map(frame, i))
      estimate.map[i] = frame->map[i];
  return estimate;
}

/* Rows are whole vectors, without margins. */
static GsSamples take_like(GsArena *arena, GsSamples plane) {
  plane.pitch = (ptrdiff_t)gs_cell_pitch(plane.width) - 2 * GS_CELL_MARGIN;
  plane.data =
      plane.height ? gs_arena_take(arena, sizeof(int16_t) * plane.pitch * plane.height) : NULL;
  return plane;
}

/* Copies the noise, and makes room for the planes. */
static GsEstimate take_estimate(GsArena *arena, GsEstimate like) {
  gs_arena_take(arena, sizeof like);
  GsCameraNoise *noise = gs_arena_take(arena, sizeof *noise);
  if (noise)
    *noise = *like.noise;
  like.noise = noise;
  for (int c = 0; c < 3; c++)
    like.plane[c] = take_like(arena, like.plane[c]);
  for (int i = 0; i < GS_BLENDS; i++)
    like.variance[i] = take_like(arena, like.variance[i]);
  for (int i = 0; i < GS_MAPS; i++)
    like.map[i] = take_like(arena, like.map[i]);
  return like;
}

size_t gs_estimate_size(const GsPicture *picture) {
  GsEstimate largest = {0};
  GsSamples cells = {.width = (picture->width + GS_BLOCK - 1) / GS_BLOCK * (GS_BLOCK / GS_CELL),
                     .height = (picture->height + GS_BLOCK - 1) / GS_BLOCK * (GS_BLOCK / GS_CELL)};
  for (int c = 0; c < gs_channels(picture); c++)
    largest.plane[c] =
        (GsSamples){.width = gs_channel_width(picture, c), .height = gs_channel_height(picture, c)};
  for (int i = 0; i < GS_BLENDS; i++)
    largest.variance[i] = cells;
  for (int i = 0; i < GS_MAPS; i++)
    largest.map[i] = cells;
  GsArena arena = {0};
  take_estimate(&arena, largest);
  return arena.used;
}

typedef struct Copy {
  GsEstimate from, to;
} Copy;

/* The slice's share of a plane's rows. */
static void copy_rows(const GsJob *job, const GsSlice *slice, const GsSamples *from,
                      const GsSamples *to) {
  int end = to->height * slice->end / job->src.height;
  for (int y = to->height * slice->begin / job->src.height; y < end; y++)
    memcpy(gs_samples_row(to, y), gs_samples_row(from, y), to->width * sizeof *to->data);
}

static void copy_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Copy *copy = data;
  for (int c = 0; c < 3; c++)
    copy_rows(job, slice, &copy->from.plane[c], &copy->to.plane[c]);
  for (int i = 0; i < GS_BLENDS; i++)
    copy_rows(job, slice, &copy->from.variance[i], &copy->to.variance[i]);
  for (int i = 0; i < GS_MAPS; i++)
    copy_rows(job, slice, &copy->from.map[i], &copy->to.map[i]);
}

void gs_keep_estimate(const GsAdaptiveFrame *frame, void *memory) {
  Copy copy = {.from = gs_estimate_of(frame)};
  *(GsEstimate *)memory = copy.to = take_estimate(&(GsArena){memory, 0}, copy.from);
  gs_run_slices(frame->job, copy_slice, &copy);
}
