/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every check suite's main() does. */
#pragma once

#include <check.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* A case of a loop test that misses its target, and a looser bound that it must still meet. A table
 * of them ends with {0}. `meson test -v` prints their present figures. */
typedef struct ExpectedFailure {
  const char *test;
  int index;
  double bound;
} ExpectedFailure;

/* In a loop test: asserts low < figure < high. A case in the table must miss that instead, so that
 * one which has been mended is reported too. */
#define ASSERT_TARGET(table, figure, low, high)                                                    \
  assert_target(table, __func__, _i, figure, low, high)

static inline void assert_target(const ExpectedFailure *row, const char *function, int index,
                                 double figure, double low, double high) {
  size_t length = strlen(function) - strlen("_fn"); /* which START_TEST adds to a name */
  while (row->test && (row->index != index || strlen(row->test) != length ||
                       strncmp(row->test, function, length) != 0))
    row++;
  bool met = low < figure && figure < high;
  if (!row->test) {
    ck_assert_msg(met, "%.3f misses the target of %g to %g", figure, low, high);
    return;
  }
  ck_assert_msg(!met, "%.3f meets the target: remove the expected failure", figure);
  ck_assert_msg(fmin(low, row->bound) < figure && figure < fmax(high, row->bound),
                "%.3f is past the expected failure's bound of %g", figure, row->bound);
  printf("%s:%d: %.3f for a target of %g to %g: expected failure\n", row->test, index, figure, low,
         high);
  (void)fflush(stdout);
}

static inline int run_suite(const char *name, TCase *cases) {
  Suite *suite = suite_create(name);
  suite_add_tcase(suite, cases);
  SRunner *runner = srunner_create(suite);
  srunner_run_all(runner, CK_NORMAL);
  int failed = srunner_ntests_failed(runner);
  srunner_free(runner);
  return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
