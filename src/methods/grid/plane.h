/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whole channels of a picture as floats. */
#pragma once

#include "methods/method.h"

/* Floats that may be used left of a row, and right of its width rounded up to this many. */
#define GS_PLANE_MARGIN 32

typedef struct GsPlane {
  float *origin;
  int width, height;
  ptrdiff_t pitch;
} GsPlane;

static inline int gs_plane_padded(int width) {
  return (width + GS_PLANE_MARGIN - 1) / GS_PLANE_MARGIN * GS_PLANE_MARGIN;
}

static inline GsPlane gs_plane_take(GsArena *arena, int width, int height) {
  ptrdiff_t pitch = gs_plane_padded(width) + 2 * GS_PLANE_MARGIN;
  float *block = gs_arena_take(arena, (size_t)pitch * (size_t)height * sizeof(float));
  return (GsPlane){block ? block + GS_PLANE_MARGIN : NULL, width, height, pitch};
}

/* The memory of `plane`, used for a plane of the size of `shape`, which is no larger. */
static inline GsPlane gs_plane_like(const GsPlane *plane, const GsPlane *shape) {
  return (GsPlane){plane->origin, shape->width, shape->height, shape->pitch};
}

static inline float *gs_plane_row(const GsPlane *plane, int y) {
  return plane->origin + y * plane->pitch;
}

/* A node on the border has fewer edges. Mirroring the plane there gives it an edge to its own
 * image instead, which pulls with no force, so one stencil serves every node. */
static inline const float *gs_plane_mirrored_row(const GsPlane *plane, int y) {
  while (y < 0 || y >= plane->height)
    y = y < 0 ? -1 - y : 2 * plane->height - 1 - y;
  return gs_plane_row(plane, y);
}

static inline void gs_plane_mirror_ends(const GsPlane *plane, int y) {
  float *row = gs_plane_row(plane, y);
  for (int i = 0; i < 2; i++) {
    row[-1 - i] = row[i];
    row[plane->width + i] = row[plane->width - 1 - i];
  }
}

/* A slice's rows in a plane that has the picture's height, or half of it. */
typedef struct GsRowSpan {
  int begin, end;
} GsRowSpan;

static inline GsRowSpan gs_plane_span(const GsPlane *plane, const GsJob *job,
                                      const GsSlice *slice) {
  int sub = plane->height < job->src.height;
  int end = slice->end == job->src.height ? plane->height : slice->end >> sub;
  return (GsRowSpan){slice->begin >> sub, end};
}

/* Limits for a channel's samples. */
typedef struct GsLimits {
  float low, high;
} GsLimits;

typedef struct GsPlaneKernels {
  /* Converts a row, and widens `seen` to hold it. */
  void (*load)(const int16_t *samples, float *row, int width, GsLimits *seen);
  /* Rounds to the nearest sample. */
  void (*store)(const float *row, int16_t *samples, int width);
  void (*clamp)(float *row, int width, GsLimits limits);
  /* sum += weight x row */
  void (*add_scaled)(float *sum, const float *row, float weight, int width);
  /* scale x the standard deviation of each 3x3 window, and no less than `least`. */
  void (*deviation)(const float *const rows[3], float *out, int width, float scale, float least);
} GsPlaneKernels;

const GsPlaneKernels *gs_plane_kernels(GsSimd simd);
