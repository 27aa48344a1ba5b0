/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/predict/still.h"

#include <stdlib.h>
#include <string.h>

#define AGREEMENT 1.8 /* so two like vectors are enough: see slight_moves_agree() */

/* Beyond the picture, that of the nearest block. */
static GsVector vector_at(const GsMotionField *field, int column, int row) {
  return field->vectors[gs_index_within(row, field->rows) * field->columns +
                        gs_index_within(column, field->columns)];
}

/* Of four. In a pan there are few, and so its blocks are left alone. */
static int still_neighbours(const GsMotionField *last, int column, int row, int downscale) {
  int step = 1 << downscale, still = 0;
  for (int side = -1; side <= 1; side += 2)
    still += !gs_vector_moves(vector_at(last, column + side * step, row)) +
             !gs_vector_moves(vector_at(last, column, row + side));
  return still;
}

static bool is_slight(GsVector vector) {
  return gs_vector_moves(vector) && abs(vector.x) < GS_SUBPIXELS && abs(vector.y) < GS_SUBPIXELS;
}

/* A camera that shakes moves its blocks one way. The squared sum of n vectors is then about n times
 * the sum of their squares, and about equal to it if they point anywhere. */
static bool slight_moves_agree(const GsVector *vectors, int count, int downscale) {
  double x = 0, y = 0, squares = 0;
  for (int i = 0; i < count; i += 1 << downscale) {
    if (is_slight(vectors[i])) {
      x += vectors[i].x, y += vectors[i].y;
      squares += vectors[i].x * vectors[i].x + vectors[i].y * vectors[i].y;
    }
  }
  return x * x + y * y > AGREEMENT * squares;
}

void gs_hold_first_moves(const GsMotionField *last, int band, int downscale, GsVector *vectors) {
  if (slight_moves_agree(vectors, last->columns, downscale))
    return;
  for (int column = 0; column < last->columns; column++)
    if (is_slight(vectors[column]) && !gs_vector_moves(vector_at(last, column, band)) &&
        still_neighbours(last, column, band, downscale) >= 2)
      vectors[column] = (GsVector){0, 0};
}

static bool leaves(int block, int blocks, int subpixels) {
  int centre = (block * GS_BLOCK + GS_BLOCK / 2) * GS_SUBPIXELS + subpixels;
  return centre <= 0 || centre >= blocks * GS_BLOCK * GS_SUBPIXELS;
}

void gs_hold_moves_from_outside(const GsMotionField *last, int band, int downscale,
                                GsVector *vectors) {
  for (int column = 0; column < last->columns; column++)
    if ((leaves(column, last->columns, vectors[column].x) ||
         leaves(band, last->rows, vectors[column].y)) &&
        still_neighbours(last, column, band, downscale) >= 2)
      vectors[column] = (GsVector){0, 0};
}

static int32_t row_error(const int16_t *a, const int16_t *b) {
  int32_t sum = 0;
  for (int x = 0; x < GS_BLOCK; x++) {
    int16_t difference = (int16_t)(a[x] - b[x]);
    sum += difference * difference;
  }
  return sum;
}

void gs_hold_dragged_blocks(const GsAdaptiveFrame *frame, int band, const GsBandRows *rows,
                            GsVector *vectors) {
  const GsMotionField *last = &frame->history.motion;
  const int16_t *past[GS_BLOCK];
  for (int y = 0; y < GS_BLOCK; y++)
    past[y] = gs_samples_row(&frame->history.plane[0], band * GS_BLOCK + y);
  for (int column = 0; column < last->columns; column++) {
    if (!gs_vector_moves(vectors[column]) ||
        !still_neighbours(last, column, band, frame->effort.downscale))
      continue;
    int x = column * GS_BLOCK;
    int64_t gain = 0;
    for (int y = 0; y < GS_BLOCK; y++) {
      const int16_t *now = rows->now[0][y] + x;
      gain += row_error(now, past[y] + x) - row_error(now, rows->prediction[0][y] + x);
    }
    if (gain > 0)
      continue;
    vectors[column] = (GsVector){0, 0};
    for (int y = 0; y < GS_BLOCK; y++)
      memcpy(rows->prediction[0][y] + x, past[y] + x, sizeof(int16_t[GS_BLOCK]));
  }
}
