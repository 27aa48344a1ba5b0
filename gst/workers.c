/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tasks are claimed, not assigned: the caller does whatever nobody else has started, so a helper
 * that wakes late, gets no processor or is busy with another stream delays nothing.
 *
 * GThreadPool and GstTaskPool would take a lock and wake a thread for each task, and some methods
 * have hundreds of passes a frame. */
#include "workers.h"

#include "processors.h"

#include <glib.h>
#include <stdatomic.h>
#include <stdlib.h>

/* About what it costs to sleep and be woken, so polling at most doubles the price of a wait. */
#define POLL_MICROSECONDS 100

typedef struct Pool Pool;

typedef struct Helper {
  Pool *pool;
  GThread *thread;
  atomic_bool quit;
  GCond woken;
  bool asleep;           /* under the pool's lock */
  GsPlacement placement; /* the waker's while the helper is asleep */
} Helper;

struct Pool {
  GsScheduling scheduling;
  int processors;
  int streams, wanted; /* under `membership`; wanted is the sum of the streams' helpers */

  /* Helpers walk this list with no lock, so it only grows. A new stream takes a vacant entry. */
  GsWorkers *_Atomic entries;
  atomic_int demand; /* threads that the frames in progress could use */
  atomic_int started, sleeping, busy;
  GMutex lock;
  Helper helpers[];
};

struct GsWorkers {
  Pool *pool;
  GsWorkers *next;
  bool vacant; /* under `membership` */
  GsExecutor executor;
  int missing;
  bool in_frame;

  /* The current batch. Claiming a task makes it safe to read, until that task is finished. */
  GsTask *task;
  void *data;
  int count;
  atomic_int unclaimed, unfinished;
  GMutex lock;
  GCond finished;
};

static GMutex membership; /* held while a stream joins or leaves */
static GSList *pools;

/* With more threads at work than processors, polling would only keep another from its task. */
static bool may_poll(Pool *pool) {
  int demand = atomic_load(&pool->demand);
  return demand > 0 && demand <= pool->processors;
}

/* Returns the task's index, or -1 if none is left. */
static int claim(GsWorkers *stream) {
  int left = atomic_load(&stream->unclaimed);
  while (left > 0)
    if (atomic_compare_exchange_weak(&stream->unclaimed, &left, left - 1))
      return stream->count - left;
  return -1;
}

/* ---- A helper ---- */

static GsWorkers *stream_with_tasks(Pool *pool) {
  GsWorkers *stream = atomic_load(&pool->entries);
  while (stream && atomic_load(&stream->unclaimed) == 0)
    stream = stream->next;
  return stream;
}

static void help_with_a_task(GsWorkers *stream) {
  int index = claim(stream);
  if (index < 0)
    return;
  atomic_fetch_add(&stream->pool->busy, 1);
  stream->task(stream->data, index);
  atomic_fetch_sub(&stream->pool->busy, 1);
  if (atomic_fetch_sub(&stream->unfinished, 1) > 1)
    return;
  /* Taking the lock orders the signal after the caller's last look at the count; releasing it
   * first spares the caller from waking only to wait for it. */
  g_mutex_lock(&stream->lock);
  g_mutex_unlock(&stream->lock);
  g_cond_signal(&stream->finished);
}

static void await_tasks(Helper *self) {
  Pool *pool = self->pool;
  gint64 deadline = g_get_monotonic_time() + POLL_MICROSECONDS;
  while (may_poll(pool) && g_get_monotonic_time() < deadline) {
    if (stream_with_tasks(pool))
      return;
    g_thread_yield(); /* anyone with real work to do comes first */
  }

  g_mutex_lock(&pool->lock);
  /* Counted before the last look, so that a caller either sees a sleeper or has its tasks seen. */
  atomic_fetch_add(&pool->sleeping, 1);
  self->asleep = !atomic_load(&self->quit) && !stream_with_tasks(pool);
  if (!self->asleep)
    atomic_fetch_sub(&pool->sleeping, 1);
  while (self->asleep)
    g_cond_wait(&self->woken, &pool->lock);
  g_mutex_unlock(&pool->lock);
  gs_placement_lift_ban(&self->placement);
}

static void *help(void *data) {
  Helper *self = data;
  self->placement = gs_placement();
  while (!atomic_load(&self->quit)) {
    GsWorkers *stream = stream_with_tasks(self->pool);
    if (stream)
      help_with_a_task(stream);
    else
      await_tasks(self);
  }
  return NULL;
}

/* Returns false if it was awake. */
static bool wake(Helper *helper) {
  Pool *pool = helper->pool;
  g_mutex_lock(&pool->lock);
  bool asleep = helper->asleep;
  if (asleep) {
    if (may_poll(pool))
      gs_placement_ban_here(&helper->placement);
    helper->asleep = false;
    atomic_fetch_sub(&pool->sleeping, 1);
  }
  g_mutex_unlock(&pool->lock);
  if (asleep)
    g_cond_signal(&helper->woken);
  return asleep;
}

/* ---- The caller ---- */

static void call_helpers(Pool *pool, int wanted) {
  int started = atomic_load(&pool->started);
  int idle = started - atomic_load(&pool->sleeping) - atomic_load(&pool->busy);
  for (int i = 0; i < started && idle < wanted && atomic_load(&pool->sleeping) > 0; i++)
    idle += wake(&pool->helpers[i]);
}

static void await_finish(GsWorkers *self) {
  /* No yielding here: the frame would wait out another program's whole time slice. */
  gint64 deadline = g_get_monotonic_time() + POLL_MICROSECONDS;
  while (may_poll(self->pool) && g_get_monotonic_time() < deadline)
    if (atomic_load(&self->unfinished) == 0)
      return;

  g_mutex_lock(&self->lock);
  while (atomic_load(&self->unfinished) > 0)
    g_cond_wait(&self->finished, &self->lock);
  g_mutex_unlock(&self->lock);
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
  call_helpers(self->pool, count - 1);
  for (int index; (index = claim(self)) >= 0;) {
    task(data, index);
    if (atomic_fetch_sub(&self->unfinished, 1) == 1)
      return;
  }
  await_finish(self);
}

const GsExecutor *gs_workers_begin_frame(GsWorkers *self) {
  if (!self->in_frame)
    atomic_fetch_add(&self->pool->demand, self->executor.threads);
  self->in_frame = true;
  return &self->executor;
}

void gs_workers_end_frame(GsWorkers *self) {
  if (self->in_frame)
    atomic_fetch_sub(&self->pool->demand, self->executor.threads);
  self->in_frame = false;
}

/* ---- Joining and leaving, under `membership` ---- */

static int capacity(const Pool *pool) { return GS_WORKERS_PER_PROCESSOR * pool->processors; }

static Pool *pool_for_this_thread(void) {
  GsScheduling scheduling = gs_scheduling();
  for (GSList *link = pools; link; link = link->next)
    if (gs_scheduling_equal(&((Pool *)link->data)->scheduling, &scheduling))
      return link->data;

  int processors = gs_usable_processors();
  Pool *pool = calloc(1, sizeof(Pool) + sizeof(Helper) * GS_WORKERS_PER_PROCESSOR * processors);
  if (!pool)
    return NULL;
  pool->scheduling = scheduling;
  pool->processors = processors;
  g_mutex_init(&pool->lock);
  for (int i = 0; i < capacity(pool); i++) {
    pool->helpers[i].pool = pool;
    g_cond_init(&pool->helpers[i].woken);
  }
  pools = g_slist_prepend(pools, pool);
  return pool;
}

static void free_if_unused(Pool *pool) {
  if (pool->streams > 0)
    return;
  for (GsWorkers *entry = atomic_load(&pool->entries), *next; entry; entry = next) {
    next = entry->next;
    g_cond_clear(&entry->finished);
    g_mutex_clear(&entry->lock);
    free(entry);
  }
  for (int i = 0; i < capacity(pool); i++)
    g_cond_clear(&pool->helpers[i].woken);
  g_mutex_clear(&pool->lock);
  pools = g_slist_remove(pools, pool);
  free(pool);
}

static GsWorkers *vacant_entry(Pool *pool) {
  for (GsWorkers *entry = atomic_load(&pool->entries); entry; entry = entry->next)
    if (entry->vacant)
      return entry;
  GsWorkers *entry = calloc(1, sizeof *entry);
  if (!entry)
    return NULL;
  entry->pool = pool;
  entry->next = atomic_load(&pool->entries);
  g_mutex_init(&entry->lock);
  g_cond_init(&entry->finished);
  atomic_store(&pool->entries, entry);
  return entry;
}

/* They inherit the calling thread's scheduling, which is the pool's. */
static void start_helpers(Pool *pool) {
  while (atomic_load(&pool->started) < MIN(pool->wanted, capacity(pool))) {
    Helper *helper = &pool->helpers[atomic_load(&pool->started)];
    g_autoptr(GError) refusal = NULL;
    atomic_store(&helper->quit, false);
    helper->thread = g_thread_try_new("gsharpen-worker", help, helper, &refusal);
    if (!helper->thread)
      return;
    atomic_fetch_add(&pool->started, 1);
  }
}

static void end_spare_helpers(Pool *pool) {
  while (atomic_load(&pool->started) > pool->wanted) {
    Helper *helper = &pool->helpers[atomic_fetch_sub(&pool->started, 1) - 1];
    atomic_store(&helper->quit, true);
    wake(helper);
    g_thread_join(helper->thread);
  }
}

GsWorkers *gs_workers_new(unsigned threads) {
  g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&membership);
  Pool *pool = pool_for_this_thread();
  if (!pool)
    return NULL;
  GsWorkers *self = vacant_entry(pool);
  if (!self) {
    free_if_unused(pool);
    return NULL;
  }
  int shares =
      threads ? (int)MIN(threads, GS_MAX_THREADS) : MIN(pool->processors, GS_MAX_AUTO_THREADS);
  self->vacant = false;
  self->executor = (GsExecutor){.threads = shares, .run = run, .context = self};
  pool->streams++;
  pool->wanted += shares - 1;
  start_helpers(pool);
  self->missing = MIN(shares - 1, capacity(pool)) - (gs_workers_threads(self) - 1);
  return self;
}

void gs_workers_free(GsWorkers *self) {
  gs_workers_end_frame(self);
  g_autoptr(GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new(&membership);
  Pool *pool = self->pool;
  self->vacant = true;
  pool->streams--;
  pool->wanted -= self->executor.threads - 1;
  end_spare_helpers(pool);
  free_if_unused(pool);
}

int gs_workers_missing(const GsWorkers *self) { return self->missing; }

int gs_workers_threads(const GsWorkers *self) {
  int available = atomic_load(&self->pool->started) + 1;
  return MIN(self->executor.threads, available);
}
