/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Motion compensation: interpolates blocks at sub-pixel positions. */
#include "motion/motion.h"
#include "picture/samples.h"
#include "simd/simd.h"

#define MAX_TAPS 6

/* Lanczos weights for samples -2, -1, 1, 2 and 3, at each sixteenth of the way from sample 0 to
 * sample 1. Sample 0's weight is 32768 minus their sum, so that flat areas stay exact. */
static const int16_t lanczos[GS_SUBPIXELS][MAX_TAPS - 1] = {
    {0, 0, 0, 0, 0},
    {380, -1544, 1839, -464, 15},
    {670, -2785, 3953, -1003, 60},
    {871, -3723, 6314, -1598, 137},
    {987, -4367, 8880, -2228, 242},
    {1025, -4734, 11600, -2864, 370},
    {998, -4850, 14412, -3472, 514},
    {919, -4743, 17248, -4015, 662},
    {801, -4452, 20035, -4452, 801},
    {662, -4015, 22698, -4743, 919},
    {514, -3472, 25166, -4850, 998},
    {370, -2864, 27371, -4734, 1025},
    {242, -2228, 29254, -4367, 987},
    {137, -1598, 30767, -3723, 871},
    {60, -1003, 31872, -2785, 670},
    {15, -464, 32543, -1544, 380},
};

/* Likewise for samples -1, 1 and 2: Keys's cubic, with a = -0.6. */
static const int16_t cubic[GS_SUBPIXELS][3] = {
    {0, 0, 0},
    {-1080, 1448, -72},
    {-1882, 3290, -269},
    {-2434, 5458, -562},
    {-2765, 7885, -922},
    {-2904, 10504, -1320},
    {-2880, 13248, -1728},
    {-2722, 16050, -2117},
    {-2458, 18842, -2458},
    {-2117, 21557, -2722},
    {-1728, 24128, -2880},
    {-1320, 26488, -2904},
    {-922, 28570, -2765},
    {-562, 30306, -2434},
    {-269, 31629, -1882},
    {-72, 32472, -1080},
};

GS_INLINE void load_weights(int phase, int taps, V16 *weight) {
  GS_UNROLL for (int i = 0; i < taps - 1; i++) {
    weight[i] = v16_splat(taps == 6   ? lanczos[phase][i]
                          : taps == 4 ? cubic[phase][i]
                                      : phase << (15 - GS_SUBPIXEL_BITS));
  }
}

GS_INLINE V16 interpolate_row(const int16_t *p, bool fractional, const V16 *weight, int taps) {
  V16 centre = v16_load(p), sum = centre;
  if (!fractional)
    return centre;
  GS_UNROLL for (int i = 0; i < taps - 1; i++) {
    int at = i - (taps / 2 - 1);
    sum = v16_sub(sum, v16_mul_q15(v16_sub(centre, v16_load(p + at + (at >= 0))), weight[i]));
  }
  return sum;
}

GS_INLINE void store(int16_t *p, V16 a, bool overshoots) {
  v16_store(p, overshoots ? v16_within(a, GS_SAMPLE_MIN, GS_SAMPLE_MAX) : a);
}

/* Rows are taken this many at a time. */
#define ROWS 8

/* Interpolates vertically from the differences between adjacent rows, each of which serves several
 * output rows. A difference's weight is the sum of the weights of the samples beyond it. */
GS_INLINE void interpolate_column(const V16 *column, int height, int phase, int taps,
                                  int16_t *const *out, ptrdiff_t x) {
  const int centre = taps / 2 - 1;
  V16 weight[MAX_TAPS - 1];
  load_weights(phase, taps, weight);
  GS_UNROLL for (int i = 0; i < centre; i++) weight[i] =
      v16_sub(i ? weight[i - 1] : v16_zero(), weight[i]);
  GS_UNROLL for (int i = taps - 3; i >= centre; i--) weight[i] = v16_add(weight[i], weight[i + 1]);
  for (ptrdiff_t top = 0; top < height; top += ROWS) {
    V16 step[ROWS + MAX_TAPS - 2];
    GS_UNROLL for (int y = 2 - taps; y < ROWS; y++) {
      step[y + taps - 2] = v16_sub(column[top + y + taps - 1], column[top + y + taps - 2]);
      if (y < 0)
        continue;
      V16 sum = column[top + y + centre];
      GS_UNROLL for (int i = 0; i < taps - 1; i++) sum =
          v16_add(sum, v16_mul_q15(step[y + i], weight[i]));
      store(out[top + y] + x, sum, true);
    }
  }
}

/* `horizontal` and `vertical` say whether the vector has a fraction along that axis. */
GS_INLINE void fetch_with(const int16_t *const *reference, GsArea area, GsVector vector, int taps,
                          bool horizontal, bool vertical, int16_t *const *out) {
  V16 weight[MAX_TAPS - 1], column[GS_BLOCK + MAX_TAPS - 1];
  int extra = vertical ? taps - 1 : 0;
  reference += (vector.y >> GS_SUBPIXEL_BITS) - (vertical ? taps / 2 - 1 : 0);
  GS_EACH_VECTOR(i, area.width) {
    ptrdiff_t x = area.x + i + (vector.x >> GS_SUBPIXEL_BITS), to = area.out_x + i;
    load_weights(vector.x & (GS_SUBPIXELS - 1), taps, weight);
    GS_UNROLL for (int y = 0; y < extra; y++) column[y] =
        interpolate_row(reference[y] + x, horizontal, weight, taps);
    for (ptrdiff_t top = extra; top < extra + area.height; top += ROWS / 2) {
      GS_UNROLL for (int y = 0; y < ROWS / 2; y++) {
        GS_PREFETCH(reference[top + y] + x + 4 * GS_BLOCK);
        V16 sample = interpolate_row(reference[top + y] + x, horizontal, weight, taps);
        if (vertical)
          column[top + y] = sample;
        else
          store(out[top + y] + to, sample, horizontal);
      }
    }
    if (vertical)
      interpolate_column(column, area.height, vector.y & (GS_SUBPIXELS - 1), taps, out, to);
  }
}

GS_INLINE void fetch_by(const int16_t *const *reference, GsArea area, GsVector vector, int taps,
                        int16_t *const *out) {
  bool horizontal = vector.x % GS_SUBPIXELS, vertical = vector.y % GS_SUBPIXELS;
  if (horizontal && vertical)
    fetch_with(reference, area, vector, taps, true, true, out);
  else if (horizontal)
    fetch_with(reference, area, vector, taps, true, false, out);
  else if (vertical)
    fetch_with(reference, area, vector, taps, false, true, out);
  else
    fetch_with(reference, area, vector, taps, false, false, out);
}

/* Bilinear interpolation. It is too cheap to gain from skipping an axis that has no fraction. */
GS_INLINE void fetch_bilinear(const int16_t *const *reference, GsArea area, GsVector vector,
                              int16_t *const *out) {
  V16 horizontal, vertical;
  load_weights(vector.x & (GS_SUBPIXELS - 1), 2, &horizontal);
  load_weights(vector.y & (GS_SUBPIXELS - 1), 2, &vertical);
  reference += vector.y >> GS_SUBPIXEL_BITS;
  GS_EACH_VECTOR(i, area.width) {
    ptrdiff_t x = area.x + i + (vector.x >> GS_SUBPIXEL_BITS), to = area.out_x + i;
    V16 above = interpolate_row(reference[0] + x, true, &horizontal, 2);
    for (ptrdiff_t top = 0; top < area.height; top += ROWS) {
      GS_UNROLL for (int y = 0; y < ROWS; y++) {
        const int16_t *row = reference[top + y + 1] + x;
        GS_PREFETCH(row + 4 * GS_BLOCK);
        V16 below = interpolate_row(row, true, &horizontal, 2);
        v16_store(out[top + y] + to, v16_add(above, v16_mul_q15(v16_sub(below, above), vertical)));
        above = below;
      }
    }
  }
}

static void fetch(const int16_t *const *reference, GsArea area, GsVector vector, int taps,
                  int16_t *const *out) {
  if (taps == 6)
    fetch_by(reference, area, vector, 6, out);
  else
    fetch_by(reference, area, vector, 4, out);
}

static void fetch_row(const GsFetchedRow *shared, const GsVector *vectors, int count) {
  const GsFetchedRow row = *shared;
  int width = GS_BLOCK >> row.shift_x, height = GS_BLOCK >> row.shift_y;
  for (int first = 0, end = 1; first < count; first = end++) {
    while (end < count && !memcmp(&vectors[end], &vectors[first], sizeof *vectors))
      end++;
    GsArea area = {first * width, first * width, (end - first) * width, height};
    if (row.taps > 2) {
      gs_ahead_ask(row.ahead, 16);
      fetch(row.reference[0], area, vectors[first], row.taps, row.out[0]);
      continue;
    }
    GsVector vector = gs_vector_in(vectors[first], row.shift_x, row.shift_y);
    GS_NO_UNROLL for (int plane = 0; plane < 2; plane++)
        fetch_bilinear(row.reference[plane], area, vector, row.out[plane]);
  }
}

const GsFetchKernels GS_KERNELS(gs_fetch) = {fetch, fetch_row};
