/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Shares a picture's rows among the executor's threads. */
#include <stdatomic.h>

#include "job/job.h"

/* In units of GS_SLICE_ROWS. Each strip redoes a few rows of overlap. */
#define SMALLEST_STRIP 2

typedef struct Pass {
  const GsJob *job;
  GsSliceFunc *func;
  void *data;
  atomic_int claimed; /* units, for strips */
} Pass;

static void run_units(const Pass *pass, int index, int first, int end) {
  const GsJob *job = pass->job;
  int end_row = end * GS_SLICE_ROWS < job->src.height ? end * GS_SLICE_ROWS : job->src.height;
  GsSlice slice = {first * GS_SLICE_ROWS, end_row, index, job->scratch + index * job->scratch_size};
  pass->func(job, &slice, pass->data);
}

static void run_slice(void *data, int index) {
  const Pass *pass = data;
  int units = gs_slice_limit(&pass->job->src), slices = pass->job->slices;
  run_units(pass, index, units * index / slices, units * (index + 1) / slices);
}

static void run_strips(void *data, int index) {
  Pass *pass = data;
  int units = gs_slice_limit(&pass->job->src), first = atomic_load(&pass->claimed);
  while (first < units) {
    int share = 3 * (units - first) / (4 * pass->job->slices);
    int end = first + (share > SMALLEST_STRIP ? share : SMALLEST_STRIP);
    if (atomic_compare_exchange_weak(&pass->claimed, &first, end)) {
      run_units(pass, index, first, end);
      first = atomic_load(&pass->claimed);
    }
  }
}

static void run_pass(const GsJob *job, GsTask *task, GsSliceFunc *func, void *data) {
  Pass pass = {job, func, data, 0};
  if (job->slices == 1)
    run_slice(&pass, 0);
  else
    job->executor->run(job->executor, task, &pass, job->slices);
}

void gs_run_slices(const GsJob *job, GsSliceFunc *func, void *data) {
  run_pass(job, run_slice, func, data);
}

void gs_run_strips(const GsJob *job, GsSliceFunc *func, void *data) {
  run_pass(job, run_strips, func, data);
}
