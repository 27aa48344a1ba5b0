/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finding the moved vertices that lie nearest to each pixel. */
#pragma once

#include "methods/grid/plane.h"

/* No vertex moves further than this along an axis. It bounds the search, and how far an extreme
 * lambda distorts the picture. */
#define GS_MAX_SHIFT 8
/* The three nearest vertices began within this many pixels along each axis: three of a 2x2 block
 * are within (GS_MAX_SHIFT + 1) sqrt(2), and no vertex has come further than GS_MAX_SHIFT. */
#define GS_SEARCH_REACH 21

#define GS_TILE_WIDTH GS_PLANE_MARGIN
#define GS_TILE_HEIGHT GS_SLICE_ROWS

/* A vertex as seen from a pixel. The high bits are those of its squared distance as a float and the
 * low ones say where it began, so the smaller key is the nearer vertex, or the first of equals. */
typedef int32_t GsVertexKey;
#define GS_KEY_AXIS_BITS 6
#define GS_KEY_AXIS_MASK ((1 << GS_KEY_AXIS_BITS) - 1)

static inline int gs_key_dx(GsVertexKey key) { return (key & GS_KEY_AXIS_MASK) - GS_SEARCH_REACH; }
static inline int gs_key_dy(GsVertexKey key) { return gs_key_dx(key >> GS_KEY_AXIS_BITS); }

/* One row of a tile. */
typedef struct GsSearch {
  const GsPlane *shift; /* in x and in y, each row prepared */
  int x, y;
  float largest_shift; /* of the vertices within GS_SEARCH_REACH */
} GsSearch;

/* The channel that the vertices' values come from. */
typedef struct GsSource {
  const GsPlane *values;
  int width;        /* of the picture */
  int sub_x, sub_y; /* 1 where the channel has half its resolution */
} GsSource;

typedef struct GsNearestKernels {
  /* Bounds a row of shifts, puts its margins out of reach, and raises each tile's largest shift. */
  void (*prepare)(float *shifts, int width, float *tile_shifts);
  /* Sets keys[i][x], for i below `count` (1 or 3) and each x of the tile, nearest first. */
  void (*search)(const GsSearch *search, int count, GsVertexKey *const keys[3]);
  /* Adds the value of one vertex to the sum of each pixel of row y. */
  void (*gather)(const GsSource *source, int y, const GsVertexKey *keys, float *sums);
  /* Turns the pixels' sums, of `count` values each, into the channel's samples. None is left
   * further outside `legal` than the value that was in its place. */
  void (*average)(const GsSource *source, int y, float *sums, int count, GsLimits legal);
} GsNearestKernels;

const GsNearestKernels *gs_nearest_kernels(GsSimd simd);
