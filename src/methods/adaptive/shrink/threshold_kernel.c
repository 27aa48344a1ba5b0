/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the model's maps to the thresholds of a batch's windows. */
#include "methods/adaptive/shrink/shrink.h"
#include "methods/adaptive/vectors.h"

/* A logarithm, to which `offset` is added, or without one a tilt. */
GS_INLINE V16 value_of(V16 mean, const int16_t *offset) {
  return offset ? v16_exp2(mean, *offset) : mean;
}

/* A window of up to a cell's size goes by the cell at its centre. 2^shift windows share one. */
GS_INLINE void spread_map(const GsSamples *map, int row, int shift, const int16_t *offset,
                          int16_t *out) {
  const int16_t *cells = gs_samples_row(map, row), *soon = gs_samples_row(map, row + 1);
  int count = map->width;
  GS_EACH_VECTOR(x, count) {
    GS_PREFETCH(soon + x);
    v16_store_repeated(out + (x << shift), value_of(v16_load(cells + x), offset), shift);
  }
  gs_row_extend(out, count << shift, 2);
}

/* The means of 2^bits columns of cells, each over `rows` rows from `top` on. */
GS_INLINE void pool_cells(const GsSamples *map, int top, int rows, int bits, int16_t *means) {
  enum { MOST = 1 << (GS_SCALES - 1) };
  const int16_t *cells[MOST] = {0}, *soon[MOST / 2] = {0};
  int count = map->width >> bits;
  for (int i = 0; i < rows; i++)
    cells[i] = gs_samples_row(map, top + i);
  for (int i = 0; i < (rows + 1) / 2; i++)
    soon[i] = gs_samples_row(map, top + rows + i);
  V16 share = v16_splat(GS_Q15_ONE / (rows << bits));
  GS_EACH_VECTOR(x, count) {
    V16 sums[MOST / 2];
    GS_UNROLL for (int k = 0; k < 1 << bits; k++) {
      ptrdiff_t at = (x << bits) + k * GS_LANES;
      sums[k] = v16_zero();
      for (int i = 0; i < rows; i++) {
        sums[k] = v16_add(sums[k], v16_mul_q15(v16_load(cells[i] + at), share));
        if (i % 2 == 0 && k % 2 == 0)
          GS_PREFETCH(soon[i / 2] + at);
      }
    }
    v16_store(means + x, v16_add_columns(sums, bits));
  }
  gs_row_extend(means, count, 1);
}

/* A larger one goes by the mean over its cells. Beyond the edges, the last half of one repeats. */
GS_INLINE void pool_map(const GsSamples *map, int centre, int bits_x, int bits_y,
                        const int16_t *offset, int16_t *means, int16_t *out) {
  int rows = 1 << bits_y, top = centre - rows / 2, count = map->width >> (bits_x - 1);
  if (bits_x == 1 && rows == 2)
    pool_cells(map, top, 2, 0, means);
  else if (bits_x == 1)
    pool_cells(map, top, 1, 0, means);
  else if (bits_x == 2)
    pool_cells(map, top, rows, 1, means);
  else
    pool_cells(map, top, rows, 2, means);
  GS_EACH_VECTOR(x, count + 1) {
    V16 mean = v16_add(v16_shr(v16_load(means + x - 1), 1), v16_shr(v16_load(means + x), 1));
    v16_store(out + x, value_of(mean, offset));
  }
}

static void find_thresholds(const GsAdaptiveFrame *frame, const GsShrinker *shrinker, int y,
                            GsThresholds *out) {
  const GsShrinkage *shrinkage = shrinker->shrinkage;
  const GsSamples *plane = shrinker->plane;
  const int16_t offset = shrinkage->offset;
  /* The logarithms of a window's size in cells. */
  int bits_x = plane->shift_x - frame->effort.downscale,
      bits_y = plane->shift_y - frame->effort.downscale;
  int rows[2];
  for (int half = 0; half < 2; half++)
    rows[half] = (y + 2 * half + 2) * (1 << plane->shift_y) / gs_cell_size(frame);
  out->halves_differ = bits_x > 0;
  if (!out->halves_differ && out->cell_row == rows[0])
    return;
  out->cell_row = rows[0];
  for (int i = shrinkage->cored; i < GS_THRESHOLDS && shrinkage->map[i] >= 0; i++) {
    const GsSamples *map = &frame->map[shrinkage->map[i]];
    const int16_t *added = i == GS_THRESHOLD_TILT ? NULL : &offset;
    if (!out->halves_differ)
      spread_map(map, rows[0], GS_CELL_BITS - 1 - bits_x, added, out->half[0][i]);
    for (int half = 0; half < 2 && out->halves_differ; half++) {
      if (i && shrinkage->map[i] == shrinkage->map[0])
        memcpy(out->half[half][i], out->half[half][0], (plane->width / 2 + 2) * sizeof offset);
      else
        pool_map(map, rows[half], bits_x, bits_y, added, out->spare, out->half[half][i]);
    }
  }
}

const GsThresholdKernels GS_KERNELS(gs_threshold) = {find_thresholds};
