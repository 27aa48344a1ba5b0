/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "motion/motion.h"

#include <math.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsSearchKernels, gs_search_kernels, gs_search)
GS_DEFINE_DISPATCH(GsFetchKernels, gs_fetch_kernels, gs_fetch)

/* Things move as their neighbours do, and as they did. Of this frame only the block to the left
 * is asked: other rows may be another thread's. So most blocks can leave it to their
 * neighbours to explore. */
void gs_search_row(GsSimd simd, const GsBlockRow *row, const GsMotionField *last, GsVector *found) {
  int across = last->columns, downscale = row->downscale, step = 1 << downscale;
  GsSearch search = {.block = row->blocks,
                     .reference = row->reference,
                     .height = GS_BLOCK >> downscale,
                     .reach = GS_MOTION_REACH >> downscale,
                     .follows = !downscale,
                     .ahead = row->ahead};
  for (int column = 0, i = 0; column < across; column += step, i++) {
    const GsVector *past = last->vectors + row->row * across + column;
    GsVector guesses[GS_MAX_GUESSES] = {
        column ? found[column - 1] : *past, *past, past[column + step < across ? step : 0],
        past[row->row ? -across : 0], past[row->row + 1 < last->rows ? across : 0]};
    for (int k = 0; k < GS_MAX_GUESSES && downscale; k++)
      guesses[k] = gs_vector_in(guesses[k], 1, 1);
    search.block_x = search.x = i * GS_BLOCK;
    search.noise = row->noise[column];
    search.patience = (i + 2 * row->row) % (4 << downscale) ? INFINITY : 1.2F;
    GsVector vector = gs_search_kernels(simd)->find(&search, guesses, GS_MAX_GUESSES);
    for (int k = column; k < column + step && k < across; k++)
      found[k] = (GsVector){(int16_t)(vector.x * step), (int16_t)(vector.y * step)};
  }
}
