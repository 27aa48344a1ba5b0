/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "motion/motion.h"

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsSearchKernels, gs_search_kernels, gs_search)
GS_DEFINE_DISPATCH(GsFetchKernels, gs_fetch_kernels, gs_fetch)

/* Things move as their neighbours do, and as they did. Of this frame only the block to the left
 * is asked: other rows may be another thread's. So every other block can leave it to its
 * neighbours to explore. */
void gs_search_row(GsSimd simd, const int16_t *const *blocks, const int16_t *const *reference,
                   const GsMotionField *last, int row, const int32_t *noise, GsVector *found) {
  int across = last->columns;
  for (int column = 0; column < across; column++) {
    const GsVector *past = last->vectors + row * across + column;
    GsVector guesses[] = {column ? found[column - 1] : *past, *past,
                          past[column + 1 < across ? 1 : 0], past[row ? -across : 0],
                          past[row + 1 < last->rows ? across : 0]};
    int x = column * GS_BLOCK;
    GsSearch search = {
        blocks, reference, x, x, GS_MOTION_REACH, noise[column], (column + row) % 2 == 0, false};
    found[column] =
        gs_search_kernels(simd)->find(&search, guesses, sizeof guesses / sizeof *guesses);
  }
}
