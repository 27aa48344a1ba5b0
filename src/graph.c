/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The local graph's memory and threshold. */
#include "graph.h"

#include <math.h>
#include <string.h>

#include "cpu.h"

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

  /* Whole vectors of words, and one more for the bits that are shifted in from the right. */
  const size_t vector = GS_ALIGN / sizeof(uint16_t);
  graph->plane_words = ((size_t)graph->width / 16 / vector + 2) * vector;
  size_t plane_bytes = graph->plane_words * sizeof(uint16_t);
  for (int r = 0; r < 3; r++) {
    for (int c = 0; c < graph->channels; c++)
      graph->row[r][c] = gs_arena_row(arena, graph->width);
    graph->cuts[r] = gs_arena_take(arena, GS_GRAPH_OFFSETS * plane_bytes);
  }
  graph->outside = gs_arena_take(arena, 8 * plane_bytes);
  graph->split = gs_arena_take(arena, plane_bytes);
}

void gs_graph_set_threshold(GsGraph *graph, double threshold) {
  double samples = threshold / graph->scale;
  graph->reach = (int32_t)ceil(graph->channels == 1 ? samples : samples * samples) - 1;
}

int16_t *const *gs_graph_advance(GsGraph *graph) {
  int16_t *oldest[3];
  memcpy(oldest, graph->row[0], sizeof oldest);
  memmove(graph->row[0], graph->row[1], 2 * sizeof oldest);
  memcpy(graph->row[2], oldest, sizeof oldest);

  uint16_t *oldest_cuts = graph->cuts[0];
  graph->cuts[0] = graph->cuts[1];
  graph->cuts[1] = graph->cuts[2];
  graph->cuts[2] = oldest_cuts;
  return graph->row[2];
}
