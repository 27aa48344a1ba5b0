/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tasks are claimed, not assigned: the caller does whatever nobody else has started, so a thread
 * that wakes late or gets no processor delays nothing.
 *
 * POSIX threads and C11 atomics rather than GLib's, whose locks ThreadSanitizer cannot see. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "workers.h"

#include <glib.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

/* About what it costs to sleep and be woken, so polling at most doubles the price of a wait. */
#define POLL_MICROSECONDS 100

struct GsWorkers {
  GsExecutor executor;
  int wanted;   /* threads, with the caller */
  bool crowded; /* more threads than processors: polling would only keep another from its task */
  pthread_t helpers[GS_MAX_THREADS - 1];

  /* The current batch. Claiming a task makes it safe to read, until that task is finished. */
  GsTask *task;
  void *data;
  int count;
  atomic_int unclaimed, unfinished;

  atomic_bool polling;
  atomic_int sleepers;
  pthread_mutex_t lock;
  pthread_cond_t has_tasks, finished;
  bool quit; /* under the lock */
};

static int usable_processors(void) {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
    return CPU_COUNT(&allowed);
#endif
  return (int)g_get_num_processors();
}

/* Taking the lock first orders the signal after a sleeper's last look at its condition; releasing
 * it first spares the sleeper from waking only to wait for it. */
static void wake(GsWorkers *self, pthread_cond_t *condition, int threads) {
  pthread_mutex_lock(&self->lock);
  pthread_mutex_unlock(&self->lock);
  for (int i = 0; i < threads; i++)
    pthread_cond_signal(condition);
}

#ifdef __linux__
static void confine_helpers(GsWorkers *self, const cpu_set_t *processors) {
  for (int i = 0; i < self->executor.threads - 1; i++)
    pthread_setaffinity_np(self->helpers[i], sizeof *processors, processors);
}
#endif

/* After a pause such as that between live frames, Linux tends to wake a thread on the waker's own
 * processor, where it waits out the frame while the others idle. So that one is ruled out for the
 * moment of waking. */
static void wake_helpers(GsWorkers *self, int threads) {
#ifdef __linux__
  cpu_set_t allowed;
  int here = sched_getcpu();
  if (here >= 0 && sched_getaffinity(0, sizeof allowed, &allowed) == 0 &&
      CPU_COUNT(&allowed) >= self->executor.threads) {
    cpu_set_t elsewhere = allowed;
    CPU_CLR(here, &elsewhere);
    confine_helpers(self, &elsewhere);
    wake(self, &self->has_tasks, threads);
    confine_helpers(self, &allowed);
    return;
  }
#endif
  wake(self, &self->has_tasks, threads);
}

/* Returns whether this thread finished the batch. */
static bool run_unclaimed(GsWorkers *self) {
  int left = atomic_load(&self->unclaimed);
  while (left > 0) {
    if (!atomic_compare_exchange_weak(&self->unclaimed, &left, left - 1))
      continue;
    self->task(self->data, self->count - left);
    if (atomic_fetch_sub(&self->unfinished, 1) == 1)
      return true;
    left = atomic_load(&self->unclaimed);
  }
  return false;
}

/* Returns false when it is time to quit. */
static bool await_tasks(GsWorkers *self) {
  gint64 deadline = g_get_monotonic_time() + POLL_MICROSECONDS;
  while (atomic_load(&self->polling) && g_get_monotonic_time() < deadline) {
    if (atomic_load(&self->unclaimed) > 0)
      return true;
    sched_yield(); /* anyone with real work to do comes first */
  }

  pthread_mutex_lock(&self->lock);
  atomic_fetch_add(&self->sleepers, 1);
  /* No loop: a thread that is woken too late for one batch should poll for the next. */
  if (!self->quit && atomic_load(&self->unclaimed) == 0)
    pthread_cond_wait(&self->has_tasks, &self->lock);
  atomic_fetch_sub(&self->sleepers, 1);
  bool quit = self->quit;
  pthread_mutex_unlock(&self->lock);
  return !quit;
}

static void *help(void *data) {
  GsWorkers *self = data;
  while (await_tasks(self))
    if (run_unclaimed(self))
      wake(self, &self->finished, 1);
  return NULL;
}

static void await_finish(GsWorkers *self) {
  /* No yielding here: the frame would wait out another program's whole time slice. */
  gint64 deadline = g_get_monotonic_time() + POLL_MICROSECONDS;
  while (!self->crowded && g_get_monotonic_time() < deadline)
    if (atomic_load(&self->unfinished) == 0)
      return;

  pthread_mutex_lock(&self->lock);
  while (atomic_load(&self->unfinished) > 0)
    pthread_cond_wait(&self->finished, &self->lock);
  pthread_mutex_unlock(&self->lock);
}

static void run(const GsExecutor *executor, GsTask *task, void *data, int count) {
  GsWorkers *self = executor->context;
  if (count <= 1) {
    if (count == 1)
      task(data, 0);
    return;
  }

  self->task = task;
  self->data = data;
  self->count = count;
  atomic_store(&self->unfinished, count);
  atomic_store(&self->unclaimed, count);
  int awake = executor->threads - atomic_load(&self->sleepers);
  if (awake < count)
    wake_helpers(self, count - awake);
  if (!run_unclaimed(self))
    await_finish(self);
}

GsWorkers *gs_workers_new(unsigned threads) {
  GsWorkers *self = calloc(1, sizeof *self);
  if (!self)
    return NULL;
  int processors = usable_processors();
  self->wanted = threads ? (int)MIN(threads, GS_MAX_THREADS) : MIN(processors, GS_MAX_AUTO_THREADS);
  self->crowded = self->wanted > processors;
  pthread_mutex_init(&self->lock, NULL);
  pthread_cond_init(&self->has_tasks, NULL);
  pthread_cond_init(&self->finished, NULL);

  int started = 0;
  while (started < self->wanted - 1 &&
         pthread_create(&self->helpers[started], NULL, help, self) == 0) {
#ifdef __linux__
    pthread_setname_np(self->helpers[started], "gsharpen-worker");
#endif
    started++;
  }
  self->executor = (GsExecutor){.threads = started + 1, .run = run, .context = self};
  return self;
}

void gs_workers_free(GsWorkers *self) {
  pthread_mutex_lock(&self->lock);
  self->quit = true;
  pthread_cond_broadcast(&self->has_tasks);
  pthread_mutex_unlock(&self->lock);
  for (int i = 0; i < self->executor.threads - 1; i++)
    pthread_join(self->helpers[i], NULL);
  pthread_cond_destroy(&self->finished);
  pthread_cond_destroy(&self->has_tasks);
  pthread_mutex_destroy(&self->lock);
  free(self);
}

int gs_workers_missing(const GsWorkers *self) { return self->wanted - self->executor.threads; }

const GsExecutor *gs_workers_begin_frame(GsWorkers *self) {
  atomic_store(&self->polling, !self->crowded);
  return &self->executor;
}

void gs_workers_end_frame(GsWorkers *self) { atomic_store(&self->polling, false); }
