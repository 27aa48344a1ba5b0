/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Which vectors from beyond the picture are followed. */
#include "methods/adaptive/predict/still.h"

#include "support/suite.h"

enum { COLUMNS = 4, ROWS = 3, HALF = GS_BLOCK / 2 * GS_SUBPIXELS };

START_TEST(only_a_moving_picture_fetches_half_a_block_from_beyond_its_edge) {
  static const struct {
    int column, row;
    GsVector found;
    bool leaves;
  } cases[] = {{0, 1, {-HALF, 0}, true}, {0, 1, {1 - HALF, 0}, false},
               {3, 1, {HALF, 0}, true},  {3, 1, {-HALF, 0}, false},
               {1, 0, {0, -HALF}, true}, {1, 1, {0, -2 * HALF}, false},
               {2, 2, {5, HALF}, true},  {2, 1, {0, 3 * HALF}, true}};
  for (int pans = 0; pans < 2; pans++) {
    GsVector last[COLUMNS * ROWS], row[COLUMNS] = {0};
    for (int i = 0; i < COLUMNS * ROWS; i++)
      last[i] = pans ? cases[_i].found : (GsVector){0, 0};
    row[cases[_i].column] = cases[_i].found;
    gs_hold_moves_from_outside(&(GsMotionField){COLUMNS, ROWS, last}, cases[_i].row, 0, row);
    ck_assert(gs_vector_moves(row[cases[_i].column]) == (pans || !cases[_i].leaves));
  }
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("borders");
  tcase_add_loop_test(tests, only_a_moving_picture_fetches_half_a_block_from_beyond_its_edge, 0, 8);
  return run_suite("adaptive", tests);
}
