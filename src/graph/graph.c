/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The local graph's memory and threshold. */
#include "graph/graph.h"

#include <math.h>
#include <string.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsGraphKernels, gs_graph_kernels, gs_graph)

/* About the RGB distance that one 8-bit code of Cb or Cr causes. */
#define CHROMA_SCALE 1.7

void gs_graph_init(GsGraph *graph, GsArena *arena, const GsPicture *picture, bool chroma) {
  GsRange range = gs_range(picture);
  *graph = (GsGraph){.width = gs_channel_width(picture, chroma), .depth = picture->format->depth};
  if (chroma) {
    graph->channels = 2;
    graph->scale = CHROMA_SCALE / range.per_code;
  } else if (picture->format->family == GS_RGB) {
    graph->channels = 3;
    graph->scale = 1 / range.per_level;
  } else { /* the grey g is the colour (g, g, g) */
    graph->channels = 1;
    graph->scale = sqrt(3) / range.per_level;
  }

  size_t plane_bytes = GS_PLANE_WORDS * sizeof(uint16_t);
  for (int r = 0; r < 3; r++) {
    for (int c = 0; c < graph->channels; c++)
      graph->row[r][c] = gs_arena_row(arena, graph->width);
    graph->bytes[r] =
        (uint8_t *)gs_arena_row(arena, graph->channels == 1 ? graph->width / 2 + 1 : graph->width);
    graph->cuts[r] = gs_arena_take(arena, GS_GRAPH_OFFSETS * plane_bytes);
  }
  graph->outside = gs_arena_take(arena, 8 * plane_bytes);
  graph->split = gs_arena_take(arena, plane_bytes);
}

void gs_graph_set_threshold(GsGraph *graph, double threshold) {
  double samples = threshold / graph->scale;
  graph->reach = (int32_t)ceil(graph->channels == 1 ? samples : samples * samples) - 1;
}

/* Moves the first of three items to the end. */
static void rotate(void *items, size_t item_size) {
  uint8_t oldest[sizeof(int16_t *[3])], *bytes = items;
  memcpy(oldest, bytes, item_size);
  memmove(bytes, bytes + item_size, 2 * item_size);
  memcpy(bytes + 2 * item_size, oldest, item_size);
}

int16_t *const *gs_graph_advance(GsGraph *graph) {
  rotate(graph->row, sizeof *graph->row);
  rotate(graph->bytes, sizeof *graph->bytes);
  rotate(graph->cuts, sizeof *graph->cuts);
  return graph->row[2];
}
