/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A GsExecutor on persistent threads. All calls come from one thread at a time. */
#pragma once

#include "graphsharpen.h"

#define GS_MAX_THREADS 64
#define GS_MAX_AUTO_THREADS 16

typedef struct GsWorkers GsWorkers;

/* `threads` counts the caller, who takes a share of the tasks; 0 is one for each processor that the
 * caller may run on. Threads that the system refuses are done without. NULL when out of memory. */
GsWorkers *gs_workers_new(unsigned threads);
/* Joins the threads. */
void gs_workers_free(GsWorkers *workers);

/* How many threads the system refused. */
int gs_workers_missing(const GsWorkers *workers);

/* Bracket a frame. Inside one, a thread that runs out of tasks looks for more for a moment before
 * it sleeps, because waking it takes longer than many passes do. Outside, it sleeps at once. */
const GsExecutor *gs_workers_begin_frame(GsWorkers *workers);
void gs_workers_end_frame(GsWorkers *workers);
