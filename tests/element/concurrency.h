/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "rig.h"

void add_quota_tests(Suite *suite);
void add_worker_tests(Suite *suite);

/* The limit for this process. */
int most_workers(void);

/* The plugin's threads in this process that are in a state of proc(5), or in any (0). */
int count_workers(char state);
/* The kernel lists a thread for a moment after it is joined. The test's timeout ends the wait. */
void await_workers(int count, char state);
