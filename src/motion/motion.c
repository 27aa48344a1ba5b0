/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "motion/motion.h"

#include <math.h>

#include "simd/cpu.h"

GS_DEFINE_NARROW_DISPATCH(GsSearchKernels, gs_search_kernels, gs_search)
GS_DEFINE_NARROW_DISPATCH(GsFetchKernels, gs_fetch_kernels, gs_fetch)

/* The guesses for a block are the vector just found to its left, and the last frame's vectors at
 * the block and to its right, above and below. This frame's other rows are not used, since another
 * thread may own them. Only one block in four (eight when downscaled) may search widely; its vector
 * reaches the others as a guess. */
void gs_search_row(GsSimd simd, const GsBlockRow *row, const GsMotionField *last, GsVector *found) {
  int columns = last->columns, downscale = row->downscale, step = 1 << downscale;
  GsSearch search = {.block = row->blocks,
                     .reference = row->reference,
                     .height = GS_BLOCK >> downscale,
                     .reach = GS_MOTION_REACH >> downscale,
                     .guess_weight = row->guess_weight,
                     .ahead = row->ahead};
  for (int column = 0, i = 0; column < columns; column += step, i++) {
    const GsVector *previous = last->vectors + row->row * columns + column;
    GsVector guesses[GS_MAX_GUESSES] = {column ? found[column - 1] : *previous, *previous,
                                        previous[column + step < columns ? step : 0],
                                        previous[row->row ? -columns : 0],
                                        previous[row->row + 1 < last->rows ? columns : 0]};
    for (int k = 0; k < GS_MAX_GUESSES && downscale; k++)
      guesses[k] = gs_vector_in(guesses[k], 1, 1);
    search.block_x = search.x = i * GS_BLOCK;
    search.noise = row->noise[column];
    search.wide_search_ratio = (i + 2 * row->row) % (4 << downscale) ? INFINITY : 1.2F;
    GsVector vector = {0, 0};
    if (search.noise)
      vector = gs_search_kernels(simd)->find(&search, guesses, GS_MAX_GUESSES);
    for (int k = column; k < column + step && k < columns; k++)
      found[k] = (GsVector){(int16_t)(vector.x * step), (int16_t)(vector.y * step)};
  }
}
