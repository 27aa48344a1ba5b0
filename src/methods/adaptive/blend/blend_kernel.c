/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Moves each pixel toward its prediction, by weights that are interpolated between the cells. */
#include "methods/adaptive/blend/blend.h"
#include "methods/adaptive/vectors.h"

/* Linearly, to 2^shift times as many columns. */
GS_INLINE void enlarge_by(const int16_t *cells, int count, int shift, int16_t *out) {
  const int times = 1 << shift;
  GS_EACH_VECTOR(x, count) {
    V16 own = v16_load(cells + x), column[8];
    GS_UNROLL for (int i = 0; i < times; i++) {
      int side = 2 * i < times ? -1 : 1, way = side * (2 * i + 1 - times) * (16384 / times);
      column[i] = v16_between(own, v16_load(cells + x + side), way - 1); /* as GS_QUARTER */
    }
    if (shift == 1)
      v16_store2(out + 2 * x, column);
    else if (shift == 2)
      v16_store4(out + 4 * x, column);
    else
      v16_store8(out + 8 * x, column);
  }
}

static void enlarge_row(int16_t *cells, int count, int shift, int16_t *out) {
  gs_row_extend(cells, count, 1);
  if (shift == 1)
    enlarge_by(cells, count, 1, out);
  else if (shift == 2)
    enlarge_by(cells, count, 2, out);
  else
    enlarge_by(cells, count, 3, out);
}

static void enlarge(const GsAdaptiveFrame *frame, int16_t *const weight[GS_BLENDS],
                    const int16_t *drift, const GsBlendRow *out) {
  int16_t *fine = weight[GS_BLEND_FINE], *coarse = weight[GS_BLEND_COARSE];
  int count = frame->cells_x, shift = GS_CELL_BITS + frame->effort.downscale;
  GS_EACH_VECTOR(x, count) {
    V16 excess = v16_sub(v16_load(coarse + x), v16_load(fine + x));
    v16_store(coarse + x, v16_mul_q15(v16_shl(v16_load(drift + x), 2), excess));
  }
  enlarge_row(fine, count, shift, out->fine);
  enlarge_row(coarse, count, shift, out->coarse);
  if (frame->channels > 1)
    enlarge_row(weight[GS_BLEND_CHROMA], count, shift - frame->average.plane[1].shift_x,
                out->chroma);
}

/* A weight in one row, and what it gains from one row to the next. */
typedef struct Ramp {
  V16 value, step;
} Ramp;

GS_INLINE Ramp ramp_of(const int16_t *above, const int16_t *below, V16 way, int rows) {
  V16 from = v16_load(above), whole = v16_sub(v16_load(below), from);
  return (Ramp){v16_add(from, v16_mul_q15(whole, way)), v16_scale(whole, 16384 / rows)};
}

GS_INLINE void blend_rows(const GsAdaptiveFrame *frame, int channel, int y, int rows, bool luma,
                          const GsBandRows *band, GsBlendRow above, GsBlendRow below) {
  const GsSamples plane = frame->average.plane[channel];
  int top = y % (GS_BLOCK >> plane.shift_y);
  const int16_t *now = band->now[channel][top], *prediction = band->prediction[channel][top];
  ptrdiff_t pitch = band->now[channel][1] - band->now[channel][0];
  int16_t *out = gs_samples_row(&plane, y);
  V16 way = v16_splat((y / rows % 2 ? 0 : 16384) + 8192 / rows);
  for (ptrdiff_t x = 0; x < plane.width; x += GS_LANES) {
    Ramp weight = luma ? ramp_of(above.fine + x, below.fine + x, way, rows)
                       : ramp_of(above.chroma + x, below.chroma + x, way, rows);
    Ramp coarse = luma ? ramp_of(above.coarse + x, below.coarse + x, way, rows) : weight;
    GS_UNROLL for (int i = 0; i < rows; i++) {
      V16 a = v16_load(now + i * pitch + x);
      V16 step = v16_sub(v16_load(prediction + i * pitch + x), a);
      step = luma ? v16_scale(v16_add(v16_mul_q15(v16_shl(step, 2), weight.value), coarse.value),
                              GS_QUARTER)
                  : v16_mul_q15(step, weight.value);
      v16_store(out + i * plane.pitch + x, v16_working_sample(v16_add(a, step)));
      weight.value = v16_add(weight.value, weight.step);
      coarse.value = v16_add(coarse.value, coarse.step);
    }
  }
  for (int i = 0; i < rows; i++) /* the next frame's vectors may point this far outside */
    gs_row_extend(out + i * plane.pitch, plane.width, GS_ROW_MARGIN);
}

static void blend(const GsAdaptiveFrame *frame, int channel, int y, const GsBandRows *band,
                  const GsBlendRow *above, const GsBlendRow *below) {
  int rows = gs_cell_size(frame) / 2 >> frame->average.plane[channel].shift_y;
  if (!channel && rows == 2)
    blend_rows(frame, channel, y, 2, true, band, *above, *below);
  else if (!channel)
    blend_rows(frame, channel, y, 4, true, band, *above, *below);
  else if (rows == 1)
    blend_rows(frame, channel, y, 1, false, band, *above, *below);
  else if (rows == 2)
    blend_rows(frame, channel, y, 2, false, band, *above, *below);
  else
    blend_rows(frame, channel, y, 4, false, band, *above, *below);
}

const GsBlendKernels GS_KERNELS(gs_blend) = {enlarge, blend};
