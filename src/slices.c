/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Shares a picture's rows among the executor's threads. */
#include "method.h"

typedef struct Pass {
  const GsJob *job;
  GsSliceFunc *func;
  void *data;
} Pass;

static int slice_start(const GsJob *job, int index) {
  int units = gs_slice_limit(&job->src);
  int row = units * index / job->slices * GS_SLICE_ROWS;
  return row < job->src.height ? row : job->src.height;
}

static void run_slice(void *data, int index) {
  const Pass *pass = data;
  const GsJob *job = pass->job;
  GsSlice slice = {slice_start(job, index), slice_start(job, index + 1), index,
                   job->scratch + index * job->scratch_size};
  pass->func(job, &slice, pass->data);
}

void gs_run_slices(const GsJob *job, GsSliceFunc *func, void *data) {
  Pass pass = {job, func, data};
  if (job->slices == 1)
    run_slice(&pass, 0);
  else
    job->executor->run(job->executor, run_slice, &pass, job->slices);
}
