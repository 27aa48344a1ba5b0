/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What every check suite's main() does. */
#pragma once

#include <check.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

/* A loop test of which the cases with a bit in `failures` are known to fail, and must: one that has
 * been mended is then reported too. */
static inline void add_loop_test_expecting(TCase *cases, const TTest *test, int count,
                                           unsigned failures) {
  for (int i = 0; i < count; i++) {
    if (failures >> i & 1) {
      printf("%s:%d: expected failure\n", test->name, i);
      tcase_add_loop_exit_test(cases, test, EXIT_FAILURE, i, i + 1);
    } else {
      tcase_add_loop_test(cases, test, i, i + 1);
    }
  }
  (void)fflush(stdout); /* or each forked case would print it again */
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
