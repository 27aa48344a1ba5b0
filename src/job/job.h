/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a method or an estimator is handed: a picture, memory and threads. */
#pragma once

#include "picture/rows.h"

/* Hands out aligned pieces of one block. With a NULL base it only adds up their sizes, so that one
 * function both measures a layout and applies it. The sum stops at half of the address space. */
typedef struct GsArena {
  uint8_t *base;
  size_t used;
} GsArena;

#define GS_ALIGN 64
#define GS_TOO_MUCH (SIZE_MAX / 2 + 1) /* for any allocator */

static inline void *gs_arena_take(GsArena *arena, size_t bytes) {
  void *piece = arena->base ? arena->base + arena->used : NULL;
  bytes = (bytes + GS_ALIGN - 1) / GS_ALIGN * GS_ALIGN;
  arena->used = bytes < GS_TOO_MUCH - arena->used ? arena->used + bytes : GS_TOO_MUCH;
  return piece;
}

/* A row with its margins; the pointer is to sample 0. */
static inline int16_t *gs_arena_row(GsArena *arena, int width) {
  int16_t *block = gs_arena_take(arena, gs_row_pitch(width) * sizeof(int16_t));
  return block ? block + GS_ROW_MARGIN : NULL;
}

static inline void gs_arena_rows(GsArena *arena, int16_t **rows, int count, int width) {
  for (int i = 0; i < count; i++)
    rows[i] = gs_arena_row(arena, width);
}

/* A picture of that format and size in the arena. */
static inline GsPicture gs_take_picture_like(GsArena *arena, const GsPicture *like) {
  GsPicture picture = *like;
  for (int plane = 0; plane < gs_picture_planes(like); plane++) {
    int rows = gs_picture_rows(like, plane); /* none in a field that borrows its chroma */
    picture.stride[plane] = (ptrdiff_t)gs_picture_row_bytes(like, plane);
    picture.data[plane] = gs_arena_take(arena, (size_t)picture.stride[plane] * (rows ? rows : 1));
  }
  return picture;
}

/* For steps that take turns with the same memory. */
static inline size_t gs_larger(size_t a, size_t b) { return a > b ? a : b; }

/* Which blocks of 16x16 pixels differ from the last picture's, in any byte. */
typedef struct GsChanges {
  int columns, rows;
  int count; /* that differ */
  const uint8_t *changed;
} GsChanges;

/* One progressive picture or one field to filter. The driver owns all memory: it is aligned, zero
 * when new, and otherwise holds whatever was left in it. */
typedef struct GsJob {
  GsPicture src, dst;
  GsParams params; /* alpha and lambda are the method's defaults where the user gave none */
  double sigma;    /* the noise level in use */
  GsSimd simd;     /* resolved: index a method's kernel table with it */
  const GsRowKernels *rows;
  void *history; /* history_size bytes that belong to this field and last across frames */
  bool fresh;    /* nothing in history is of use: a first frame, or one after a reset */
  /* The picture is the last one again, and no parameter that the history depends on has changed.
   * See GsMethod's classify_change. */
  bool repeat;
  /* cache_size bytes that last across frames, or NULL. They are given while many blocks repeat. */
  void *cache;
  bool cached;       /* the last picture had the cache, and the same parameters */
  GsChanges changes; /* valid while the picture is measured, and where there is a cache */
  void *work;        /* work_size bytes that last for this job */

  /* For gs_run_slices. */
  const GsExecutor *executor;
  uint8_t *scratch;
  size_t scratch_size;
  int slices;
} GsJob;

/* One thread's share of a pass. */
typedef struct GsSlice {
  int begin, end; /* rows of the picture; begin is a multiple of GS_SLICE_ROWS */
  int index;      /* below the job's `slices` */
  void *scratch;  /* scratch_size bytes for this slice alone */
} GsSlice;

#define GS_SLICE_ROWS 8

/* The most slices that a picture can have. */
static inline int gs_slice_limit(const GsPicture *picture) {
  return (picture->height + GS_SLICE_ROWS - 1) / GS_SLICE_ROWS;
}

typedef void GsSliceFunc(const GsJob *job, const GsSlice *slice, void *data);

/* One pass over the picture's rows on the job's threads; returns when all are done. Results must
 * not depend on where slices begin: redo the overlap, and sum in integers or per row. */
void gs_run_slices(const GsJob *job, GsSliceFunc *func, void *data);

/* Likewise, but in shrinking strips that go to whichever thread is free, so that one slow or late
 * core holds nothing up. func is called any number of times with each index and scratch. */
void gs_run_strips(const GsJob *job, GsSliceFunc *func, void *data);
