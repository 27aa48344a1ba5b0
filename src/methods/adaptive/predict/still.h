/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keeps still blocks in place where the search would move them. One wrong vector costs a fixed
 * camera's block its long average, whereas a vector that is a frame late costs little. */
#pragma once

#include "methods/adaptive/predict/band.h"

/* Zeroes those of a band's vectors that move a still block by a fraction of a pixel. A codec's
 * error at an edge passes for such a move, but seldom in two frames running, or the same way in
 * several blocks. `last` has the vectors that were found in the last frame, followed or not. */
void gs_hold_first_moves(const GsMotionField *last, int band, int downscale, GsVector *vectors);

/* Likewise those that fetch half of a block or more from beyond the picture, unless its neighbours
 * move too. The padding repeats one row of noise, and so can match a plain block by chance. */
void gs_hold_moves_from_outside(const GsMotionField *last, int band, int downscale,
                                GsVector *vectors);

/* Where two blocks share a vector, a moving thing in one drags the other along. This zeroes the
 * vector of a block that the history predicts better in place, and mends luma's prediction. */
void gs_hold_dragged_blocks(const GsAdaptiveFrame *frame, int band, const GsBandRows *rows,
                            GsVector *vectors);
