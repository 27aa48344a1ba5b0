/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the system lets a thread run on. The only part of the element that knows Linux. */
#pragma once

#include <stdbool.h>

/* All that a new thread inherits about where and when it runs. */
typedef struct GsScheduling {
  unsigned long affinity[128 / sizeof(unsigned long)]; /* a cpu_set_t, or zeros */
  int policy, niceness;
} GsScheduling;

/* The calling thread's. */
GsScheduling gs_scheduling(void);
bool gs_scheduling_equal(const GsScheduling *a, const GsScheduling *b);

/* How many processors the calling thread can keep busy: those of its affinity, but no more than
 * the CPU quota. */
int gs_usable_processors(void);

/* The tightest CPU quota of this process's cgroup and its ancestors, in processors rounded up, or
 * INT_MAX. `root` is the folder that holds proc/ and sys/. */
int gs_cpu_quota(const char *root);

/* After a pause such as that between live frames, Linux tends to wake a thread on the waker's own
 * processor, where it waits out the frame while the others idle. So the waker rules that one out,
 * and the thread lifts the ban once it runs. */
typedef struct GsPlacement {
  int thread;
  bool banned;
  int processor;
} GsPlacement;

/* The calling thread's. */
GsPlacement gs_placement(void);
void gs_placement_ban_here(GsPlacement *sleeper);
void gs_placement_lift_ban(GsPlacement *own);
