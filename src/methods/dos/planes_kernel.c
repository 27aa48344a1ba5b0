/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/dos/operator.h"
#include "methods/dos/planes.h"
#include "simd/simd.h"

/* BT.601. */
#define RED 0.299F
#define GREEN 0.587F
#define BLUE 0.114F

/* Written so that a grey pixel's luma is exactly its level. */
static inline float luma_of(int r, int g, int b) {
  return (float)g + RED * (float)(r - g) + BLUE * (float)(b - g);
}

/* Halves go to the even neighbour, which keeps the mean. Beyond 2^22 this only keeps the sign and
 * the rough size, which is enough to clamp. */
static inline int nearest(float value) {
  const float shift = 0x1.8p23F;
  float shifted = value + shift;
  return (int)(shifted - shift);
}

static inline int min(int a, int b) { return a < b ? a : b; }
static inline int max(int a, int b) { return a > b ? a : b; }

static void load_rgb(const GsDosPlanes *in, GsDosSpan span, float *restrict luma,
                     float *restrict blue, float *restrict red) {
  const int16_t *r = gs_dos_plane_row(in, 0, span.y) + span.x;
  const int16_t *g = gs_dos_plane_row(in, 1, span.y) + span.x;
  const int16_t *b = gs_dos_plane_row(in, 2, span.y) + span.x;
  for (int x = 0; x < span.width; x++) {
    luma[x] = luma_of(r[x], g[x], b[x]);
    blue[x] = (float)b[x] - luma[x];
    red[x] = (float)r[x] - luma[x];
  }
}

static void load_channel(const GsDosPlanes *in, int channel, GsDosSpan span, float *signal) {
  const int16_t *row = gs_dos_plane_row(in, channel, span.y);
  if (channel && in->format->sub_x) {
    row += span.x / 2;
    for (ptrdiff_t x = 0; x < (span.width + 1) / 2; x++)
      signal[2 * x] = signal[2 * x + 1] = row[x];
  } else {
    for (int x = 0; x < span.width; x++)
      signal[x] = row[span.x + x];
  }
}

static void load(const GsDosPlanes *in, GsDosSpan span, float *const signal[3]) {
  if (in->format->family == GS_RGB) {
    load_rgb(in, span, signal[0], signal[1], signal[2]);
    return;
  }
  for (int c = 0; c < in->channels; c++)
    load_channel(in, c, span, signal[c]);
}

/* No sample ends further outside its legal range than it began. */
static void store_channel(const GsDosPlanes *out, const GsDosPlanes *in, int channel,
                          GsDosSpan span, const float *values) {
  const int low = in->range.low[channel], high = in->range.high[channel];
  const int16_t *before = gs_dos_plane_row(in, channel, span.y) + span.x;
  int16_t *after = gs_dos_plane_row(out, channel, span.y) + span.x;
  for (int x = 0; x < span.width; x++)
    after[x] = (int16_t)min(max(nearest(values[x]), min(low, before[x])), max(high, before[x]));
}

static void store_rgb(const GsDosPlanes *out, const GsDosPlanes *in, GsDosSpan span,
                      const float *luma, const float *blue, const float *red) {
  float rgb[3][GS_DOS_MAX_WIDTH];
  for (int x = 0; x < span.width; x++) {
    rgb[0][x] = luma[x] + red[x];
    rgb[1][x] = luma[x] - (RED / GREEN * red[x] + BLUE / GREEN * blue[x]);
    rgb[2][x] = luma[x] + blue[x];
  }
  for (int c = 0; c < 3; c++)
    store_channel(out, in, c, span, rgb[c]);
}

static void store_subsampled(const GsDosPlanes *out, const GsDosPlanes *in, int channel,
                             GsDosSpan span, const float *a, const float *b) {
  float means[GS_DOS_MAX_WIDTH / 2];
  const int pairs = span.width / 2;
  for (ptrdiff_t x = 0; x < pairs; x++)
    means[x] = ((a[2 * x] + a[2 * x + 1]) + (b[2 * x] + b[2 * x + 1])) / 4;
  if (span.width % 2)
    means[pairs] = (a[span.width - 1] + b[span.width - 1]) / 2;
  store_channel(out, in, channel, (GsDosSpan){span.x / 2, span.y, pairs + span.width % 2}, means);
}

static void store(const GsDosPlanes *out, const GsDosPlanes *in, GsDosSpan span,
                  float *const signal[3], float *const above[3]) {
  if (in->format->family == GS_RGB) {
    store_rgb(out, in, span, signal[0], signal[1], signal[2]);
    return;
  }
  for (int c = 0; c < in->channels; c++) {
    if (c && in->format->sub_x)
      store_subsampled(out, in, c, span, signal[c], above[c]);
    else
      store_channel(out, in, c, span, signal[c]);
  }
}

const GsDosPlaneKernels GS_KERNELS(gs_dos_planes) = {load, store};
