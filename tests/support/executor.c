/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include <pthread.h>
#include <stdlib.h>

#include "support/frame.h"

typedef struct Call {
  pthread_t thread;
  GsTask *task;
  void *data;
  int index;
} Call;

static void *run_call(void *data) {
  Call *call = data;
  call->task(call->data, call->index);
  return NULL;
}

static void run(const GsExecutor *self, GsTask *task, void *data, int count) {
  Call *calls = calloc(count, sizeof *calls);
  if (!calls || count > self->threads)
    abort();
  for (int i = 1; i < count; i++) {
    calls[i] = (Call){.task = task, .data = data, .index = i};
    if (pthread_create(&calls[i].thread, NULL, run_call, &calls[i]))
      abort();
  }
  task(data, 0);
  for (int i = 1; i < count; i++)
    pthread_join(calls[i].thread, NULL);
  free(calls);
}

GsExecutor test_executor(int threads) { return (GsExecutor){threads, run, NULL}; }
