/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "graph/view.h"

#include <string.h>

#include "graph/graph.h"

enum { MOST_LINKS = 36 };

typedef struct Scratch {
  GsGraph graph;
  int16_t *grey, *neutral;
} Scratch;

static void lay_out(Scratch *scratch, GsArena *arena, const GsPicture *picture) {
  gs_graph_init(&scratch->graph, arena, picture, false);
  scratch->grey = gs_arena_row(arena, picture->width);
  scratch->neutral = gs_arena_row(arena, picture->width);
}

size_t gs_graph_view_scratch_size(const GsPicture *picture) {
  GsArena arena = {0};
  Scratch scratch;
  lay_out(&scratch, &arena, picture);
  return arena.used;
}

static void draw_slice(const GsJob *job, const GsSlice *slice, void *data) {
  (void)data;
  const GsGraphKernels *kernels = gs_graph_kernels(job->simd);
  GsArena arena = {slice->scratch, 0};
  Scratch s;
  lay_out(&s, &arena, &job->src);
  gs_graph_set_threshold(&s.graph, gs_link_threshold(job->sigma));

  GsRange range = gs_range(&job->src);
  int16_t shade[MOST_LINKS + 1];
  for (int n = 0; n <= MOST_LINKS; n++)
    shade[n] = range.black + ((range.white - range.black) * n + MOST_LINKS / 2) / MOST_LINKS;
  memset(s.neutral, 0, job->src.width * sizeof *s.neutral);
  int16_t *others = job->src.format->family == GS_RGB ? s.grey : s.neutral;

  for (int y = slice->begin - 2; y < slice->end; y++) {
    job->rows->read(&job->src, y + 1, gs_graph_advance(&s.graph));
    kernels->link(&s.graph);
    if (y < slice->begin)
      continue;
    kernels->connect(&s.graph);
    kernels->count_links(&s.graph, s.grey);
    for (int x = 0; x < job->src.width; x++)
      s.grey[x] = shade[s.grey[x]];
    job->rows->write(&job->dst, &job->src, y, (int16_t *[]){s.grey, others, others});
  }
}

void gs_graph_view_draw(const GsJob *job) { gs_run_strips(job, draw_slice, NULL); }
