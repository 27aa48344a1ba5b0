/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A GsExecutor on threads that the streams of a process share: at most two for each processor, and
 * none when no stream wants any. Streams whose own threads differ in affinity or priority do not
 * share. The calls on one GsWorkers come from one thread at a time. */
#pragma once

#include "graphsharpen.h"

#define GS_MAX_THREADS 64
#define GS_MAX_AUTO_THREADS 16
#define GS_WORKERS_PER_PROCESSOR 2

/* One stream's use of the threads. */
typedef struct GsWorkers GsWorkers;

/* `threads` counts the caller, who takes a share of the tasks; 0 is one for each processor that the
 * caller can keep busy. Threads that the system refuses are done without. NULL when out of
 * memory. */
GsWorkers *gs_workers_new(unsigned threads);
/* Joins the threads that no other stream wants. */
void gs_workers_free(GsWorkers *workers);

/* How many threads the system refused. */
int gs_workers_missing(const GsWorkers *workers);
/* How many can work on a frame at once, with the caller. */
int gs_workers_threads(const GsWorkers *workers);

/* Bracket a frame. Inside one, a thread that runs out of tasks looks for more for a moment before
 * it sleeps, because waking it takes longer than many passes do. Outside, it sleeps at once. */
const GsExecutor *gs_workers_begin_frame(GsWorkers *workers);
void gs_workers_end_frame(GsWorkers *workers);
