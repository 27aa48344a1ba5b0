/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The executor on its own. */
#include "concurrency.h"
#include "processors.h"
#include "workers.h"

#include <pthread.h>
#include <sched.h>

int count_workers(char state) {
  g_autoptr(GDir) threads = g_dir_open("/proc/self/task", 0, NULL);
  static const char name[] = "(gsharpen-worker) ";
  int count = 0;
  for (const char *id; (id = g_dir_read_name(threads));) {
    g_autofree char *path = g_strdup_printf("/proc/self/task/%s/stat", id), *status = NULL;
    const char *found =
        g_file_get_contents(path, &status, NULL, NULL) ? strstr(status, name) : NULL;
    count += found && (!state || found[strlen(name)] == state);
  }
  return count;
}

void await_workers(int count, char state) {
  while (count_workers(state) != count)
    g_usleep(1000);
}

int most_workers(void) { return 2 * gs_usable_processors(); }

static void add_one(void *counts, int index) { ((int *)counts)[index]++; }

/* The counts are plain ints, so ThreadSanitizer checks the hand-overs too. */
GST_START_TEST(runs_each_task_once) {
  GsWorkers *workers = gs_workers_new(__i__);
  int counts[8] = {0}, expected[8] = {0}, wrong = 0;
  for (int frame = 0; frame < 100; frame++) {
    const GsExecutor *executor = gs_workers_begin_frame(workers);
    for (int pass = 0; pass < 100; pass++) {
      int tasks = pass % (executor->threads + 1);
      executor->run(executor, add_one, counts, tasks);
      for (int i = 0; i < 8; i++)
        wrong += counts[i] != (expected[i] += i < tasks);
    }
    gs_workers_end_frame(workers);
  }
  gs_workers_free(workers);
  fail_unless_equals_int(wrong, 0);
}
GST_END_TEST

typedef struct Meeting {
  pthread_barrier_t barrier;
  pthread_t caller;
  int on_caller;
} Meeting;

static void meet(void *data, int index G_GNUC_UNUSED) {
  Meeting *meeting = data;
  pthread_barrier_wait(&meeting->barrier);
  if (pthread_equal(pthread_self(), meeting->caller))
    meeting->on_caller++;
}

/* A lost wake-up would leave the others waiting at the barrier. */
GST_START_TEST(all_threads_take_part) {
  GsWorkers *workers = gs_workers_new(__i__);
  Meeting meeting = {.caller = pthread_self()};
  int threads = MIN(__i__, 1 + most_workers());
  fail_unless_equals_int(gs_workers_threads(workers), threads);
  pthread_barrier_init(&meeting.barrier, NULL, threads);
  for (int round = 0; round < 100; round++) {
    const GsExecutor *executor = gs_workers_begin_frame(workers);
    executor->run(executor, meet, &meeting, threads);
    executor->run(executor, meet, &meeting, threads);
    gs_workers_end_frame(workers);
  }
  fail_unless_equals_int(meeting.on_caller, 200);
  pthread_barrier_destroy(&meeting.barrier);
  gs_workers_free(workers);
}
GST_END_TEST

GST_START_TEST(idle_threads_sleep_even_in_mid_frame) {
  GsWorkers *workers = gs_workers_new(2);
  const GsExecutor *executor = gs_workers_begin_frame(workers);
  int counts[2] = {0};
  executor->run(executor, add_one, counts, 2);
  await_workers(1, 'S');
  gs_workers_free(workers);
  await_workers(0, 0);
}
GST_END_TEST

typedef struct Affinities {
  pthread_barrier_t barrier;
  cpu_set_t of_task[2];
} Affinities;

static void note_affinity(void *data, int index) {
  Affinities *self = data;
  pthread_barrier_wait(&self->barrier);
  sched_getaffinity(0, sizeof(cpu_set_t), &self->of_task[index]);
}

GST_START_TEST(a_woken_thread_is_not_left_pinned) {
  GsWorkers *workers = gs_workers_new(2);
  await_workers(1, 'S');
  Affinities affinities;
  pthread_barrier_init(&affinities.barrier, NULL, 2);
  const GsExecutor *executor = gs_workers_begin_frame(workers);
  executor->run(executor, note_affinity, &affinities, 2);
  fail_unless(CPU_EQUAL(&affinities.of_task[0], &affinities.of_task[1]));
  pthread_barrier_destroy(&affinities.barrier);
  gs_workers_free(workers);
}
GST_END_TEST

static int threads_for(unsigned asked) {
  GsWorkers *workers = gs_workers_new(asked);
  int threads = gs_workers_begin_frame(workers)->threads;
  gs_workers_free(workers);
  return threads;
}

GST_START_TEST(automatic_count_stays_within_the_affinity) {
  cpu_set_t allowed, one;
  fail_if(sched_getaffinity(0, sizeof allowed, &allowed));
  int processors = MIN(CPU_COUNT(&allowed), gs_cpu_quota("/"));
  fail_unless_equals_int(threads_for(0), MIN(processors, GS_MAX_AUTO_THREADS));
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  fail_if(sched_setaffinity(0, sizeof one, &one));
  fail_unless_equals_int(threads_for(0), 1);
  fail_unless_equals_int(threads_for(3), 3);
  fail_unless_equals_int(threads_for(G_MAXUINT), GS_MAX_THREADS);
  fail_if(sched_setaffinity(0, sizeof allowed, &allowed));
}
GST_END_TEST

GST_START_TEST(streams_share_two_threads_a_processor) {
  GsWorkers *streams[64];
  for (int i = 0; i < 64; i++)
    streams[i] = gs_workers_new(3);
  await_workers(MIN(128, most_workers()), 'S');
  fail_unless_equals_int(count_workers(0), MIN(128, most_workers()));
  for (int i = 0; i < 63; i++) {
    fail_unless_equals_int(gs_workers_missing(streams[i]), 0);
    gs_workers_free(streams[i]);
  }
  await_workers(2, 0);
  gs_workers_free(streams[63]);
  await_workers(0, 0);
}
GST_END_TEST

static void *come_work_and_go(void *wrong) {
  for (int visit = 0; visit < 40; visit++) {
    GsWorkers *workers = gs_workers_new(1 + visit % 4);
    const GsExecutor *executor = gs_workers_begin_frame(workers);
    int counts[4] = {0};
    for (int pass = 1; pass <= 50; pass++) {
      executor->run(executor, add_one, counts, executor->threads);
      for (int i = 0; i < 4; i++)
        *(int *)wrong += counts[i] != (i < executor->threads ? pass : 0);
    }
    gs_workers_free(workers);
  }
  return NULL;
}

GST_START_TEST(streams_come_and_go_while_others_work) {
  pthread_t threads[6];
  int wrong[6] = {0};
  for (int i = 0; i < 6; i++)
    fail_if(pthread_create(&threads[i], NULL, come_work_and_go, &wrong[i]));
  for (int i = 0; i < 6; i++) {
    pthread_join(threads[i], NULL);
    fail_unless_equals_int(wrong[i], 0);
  }
  await_workers(0, 0);
}
GST_END_TEST

GST_START_TEST(a_pinned_stream_gets_helpers_that_are_pinned_alike) {
  GsWorkers *free_to_roam = gs_workers_new(2);
  cpu_set_t allowed, one;
  fail_if(sched_getaffinity(0, sizeof allowed, &allowed));
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  fail_if(sched_setaffinity(0, sizeof one, &one));
  GsWorkers *pinned = gs_workers_new(2);
  Affinities affinities;
  pthread_barrier_init(&affinities.barrier, NULL, 2);
  const GsExecutor *executor = gs_workers_begin_frame(pinned);
  executor->run(executor, note_affinity, &affinities, 2);
  fail_unless(CPU_EQUAL(&affinities.of_task[0], &one) && CPU_EQUAL(&affinities.of_task[1], &one));
  pthread_barrier_destroy(&affinities.barrier);
  gs_workers_free(pinned);
  gs_workers_free(free_to_roam);
  fail_if(sched_setaffinity(0, sizeof allowed, &allowed));
}
GST_END_TEST

void add_worker_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "workers");
  tcase_add_loop_test(tcase, runs_each_task_once, 1, 5);
  tcase_add_loop_test(tcase, all_threads_take_part, 2, 5);
  tcase_add_test(tcase, idle_threads_sleep_even_in_mid_frame);
  tcase_add_test(tcase, a_woken_thread_is_not_left_pinned);
  tcase_add_test(tcase, automatic_count_stays_within_the_affinity);
  tcase_add_test(tcase, streams_share_two_threads_a_processor);
  tcase_add_test(tcase, streams_come_and_go_while_others_work);
  tcase_add_test(tcase, a_pinned_stream_gets_helpers_that_are_pinned_alike);
}
