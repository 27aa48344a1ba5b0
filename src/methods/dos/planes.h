/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Between a picture's samples and what dos filters: luma and two chroma signals, as floats at
 * luma's resolution. */
#pragma once

#include "methods/method.h"

/* A picture's channels as the row kernels read and write them, each at its own resolution. */
typedef struct GsDosPlanes {
  const GsFormat *format;
  GsRange range;
  int channels; /* those that are filtered: 1 or 3 */
  int16_t *data[3];
  size_t pitch[3];
} GsDosPlanes;

/* The row of a channel that goes with the picture's row y. */
static inline int16_t *gs_dos_plane_row(const GsDosPlanes *planes, int channel, int y) {
  int row = channel ? y >> planes->format->sub_y : y;
  return planes->data[channel] + (size_t)row * planes->pitch[channel];
}

/* Part of a row. It begins on a chroma sample. */
typedef struct GsDosSpan {
  int x, y, width;
} GsDosSpan;

typedef struct GsDosPlaneKernels {
  /* Subsampled chroma is repeated; RGB becomes luma and the differences of red and blue from it. */
  void (*load)(const GsDosPlanes *in, GsDosSpan span, float *const signal[3]);
  /* The reverse. A chroma sample is the mean of its pixels, so in 4:2:0 `above` is the even row of
   * an odd row's pair; otherwise it is `signal`. */
  void (*store)(const GsDosPlanes *out, const GsDosPlanes *in, GsDosSpan span,
                float *const signal[3], float *const above[3]);
} GsDosPlaneKernels;

const GsDosPlaneKernels *gs_dos_plane_kernels(GsSimd simd);
