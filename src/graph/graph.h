/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The local graph: which pixels of each 3x3 window are linked, and which are connected to its
 * centre. Rows go in from top to bottom; after each push the graph describes the row before it. */
#pragma once

#include "job/job.h"

/* The distance U below which two pixels are linked, for noise sigma. */
static inline double gs_link_threshold(double sigma) { return 4.59 * sigma + 11.16; }

#define GS_GRAPH_OFFSETS 12 /* the distinct offsets among a window's 36 pairs */

/* From one bit plane to the next: the widest row, vectors to spare, and an odd number of cache
 * lines. As a constant it saves the kernels a register for each plane. */
#define GS_PLANE_WORDS (GS_MAX_SIZE / 16 + 3 * 32)

/* The graph is kept as bit planes: bit x % 16 of word x / 16 is for pixel x. */
typedef struct GsGraph {
  int width;
  int channels; /* 1: grey or luma; 2: Cb and Cr; 3: R, G and B */
  int depth;
  double scale;       /* RGB distance, in levels, for one sample of Euclidean distance */
  int32_t reach;      /* the largest linked |difference| of one channel, or squared distance */
  int16_t *row[3][3]; /* [above, centre, below][channel], extended by one sample on each side */
  /* Of 8-bit samples, which `link` fills if it has vectors: one channel, or the first two in pairs.
   */
  uint8_t *bytes[3];
  uint16_t *cuts[3]; /* per row and offset, the pairs that are not linked; bit 0 is pixel -1 */
  uint16_t *outside; /* per neighbour in reading order, whether it is cut off from the centre */
  uint16_t *split;   /* whether any neighbour is */
} GsGraph;

/* Whether `bytes` holds the one channel. */
static inline bool gs_graph_has_bytes(const GsGraph *graph) {
  return graph->channels == 1 && graph->depth == 8;
}

/* Lays out a graph over RGB, grey or luma, or else over the picture's chroma. */
void gs_graph_init(GsGraph *graph, GsArena *arena, const GsPicture *picture, bool chroma);
void gs_graph_set_threshold(GsGraph *graph, double threshold);

/* Drops the oldest row and returns its memory, a pointer per channel, to be filled with the next
 * row and then linked. */
int16_t *const *gs_graph_advance(GsGraph *graph);

/* A row's planes are for the 2 offsets to the right, then 5 into each of the two rows above. */
static inline int gs_graph_plane(int dx, int rows_up) {
  return rows_up ? 5 * rows_up + dx - 1 : dx - 1;
}

typedef struct GsGraphKernels {
  /* Links the newest row. Needed for each row pushed; windows are whole from the third on. */
  void (*link)(GsGraph *graph);
  /* Finds `outside` and `split` for the centre row. */
  void (*connect)(GsGraph *graph);
  /* After connect: the number of links, 0..36, inside each pixel's component. */
  void (*count_links)(const GsGraph *graph, int16_t *counts);
} GsGraphKernels;

const GsGraphKernels *gs_graph_kernels(GsSimd simd);
