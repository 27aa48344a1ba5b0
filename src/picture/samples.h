/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The working samples of the camera noise model and of method=adaptive.
 *
 * They have 12 bits whatever the format, 16 to an 8-bit code, which leaves room for a 4x4
 * transform in 16 bits. RGB is held as (R + G + B) / 3, (R - B) / 2 and (R + B - 2 G) / 4, of
 * which the first stands for luma. */
#pragma once

#include "picture/rows.h"

#define GS_SAMPLE_DEPTH 12
#define GS_SAMPLE_MIN (-2048)
#define GS_SAMPLE_MAX 2047

/* A working sample is (the picture's - centre) x 2^shift. Grey of 16 bits that uses little of its
 * range, as a thermal camera's does, is seen through a narrow window; all else is seen whole. */
typedef struct GsWindow {
  int centre, shift;
} GsWindow;

static inline bool gs_same_window(GsWindow a, GsWindow b) {
  return a.centre == b.centre && a.shift == b.shift;
}

/* The window for a picture. It keeps to `last`, unless that is NULL, for as long as that serves,
 * and leaves room for noise of `sigma` levels. `row` is scratch. */
GsWindow gs_choose_window(const GsPicture *picture, const GsRowKernels *rows, const GsWindow *last,
                          double sigma, int16_t *row);

/* Working samples in one 8-bit level. */
double gs_samples_per_level(const GsPicture *picture, GsWindow window);

/* The lowest and highest value that a row may hold. */
typedef struct GsBounds {
  int16_t low, high;
} GsBounds;

/* Black and white, in working samples. */
GsBounds gs_legal_luma(const GsPicture *picture, GsWindow window);

typedef struct GsSampleKernels {
  /* Reads a row as GsRowKernels does. Unless bounds is NULL, widens each channel's, which are in
   * the picture's samples, to take in the row. */
  void (*read)(const GsPicture *src, GsWindow window, int y, int16_t *const row[3],
               GsBounds *bounds);
  /* The reverse, within the bounds. Spoils the rows, and the spare ones. */
  void (*write)(const GsPicture *dst, const GsPicture *src, GsWindow window, int y,
                int16_t *const row[3], const GsBounds *bounds, int16_t *const spare[3]);
} GsSampleKernels;

const GsSampleKernels *gs_sample_kernels(GsSimd simd);
