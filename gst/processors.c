/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include "processors.h"

#include <glib.h>
#include <string.h>

#ifdef __linux__
#include <sched.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

/* ---- The CPU quota ---- */

/* One of a file's words as a number. 0 if there is no such file, or the word is "max". */
static gint64 read_number(const char *folder, const char *name, guint word) {
  g_autofree char *path = g_build_filename(folder, name, NULL), *text = NULL;
  if (!g_file_get_contents(path, &text, NULL, NULL))
    return 0;
  g_auto(GStrv) words = g_strsplit(text, " ", 0);
  return word < g_strv_length(words) ? g_ascii_strtoll(words[word], NULL, 10) : 0;
}

static int quota_of_group(const char *folder, bool version_2) {
  gint64 time = read_number(folder, version_2 ? "cpu.max" : "cpu.cfs_quota_us", 0);
  gint64 period = read_number(folder, version_2 ? "cpu.max" : "cpu.cfs_period_us", version_2);
  return time > 0 && period > 0 ? (int)MIN((time - 1) / period + 1, G_MAXINT) : G_MAXINT;
}

/* A container may have its own group mounted as the top one, while /proc gives the host's path for
 * it. Then only the last folder of this walk exists, and that is the right one. */
static int quota_of_ancestry(const char *mount, char *group, bool version_2) {
  int quota = G_MAXINT;
  for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
    *end = '\0';
    g_autofree char *folder = g_build_filename(mount, group, NULL);
    int own = quota_of_group(folder, version_2);
    quota = MIN(quota, own);
  }
  return quota;
}

int gs_cpu_quota(const char *root) {
  g_autofree char *path = g_build_filename(root, "proc/self/cgroup", NULL), *text = NULL;
  if (!g_file_get_contents(path, &text, NULL, NULL))
    return G_MAXINT;
  int quota = G_MAXINT;
  g_auto(GStrv) lines = g_strsplit(text, "\n", 0);
  for (char **line = lines; *line; line++) {
    g_auto(GStrv) fields = g_strsplit(*line, ":", 3); /* number, controllers, group */
    if (g_strv_length(fields) != 3)
      continue;
    g_auto(GStrv) controllers = g_strsplit(fields[1], ",", 0);
    bool version_2 = !controllers[0];
    if (!version_2 && !g_strv_contains((const char *const *)controllers, "cpu"))
      continue;
    g_autofree char *mount = g_build_filename(root, "sys/fs/cgroup", version_2 ? "" : "cpu", NULL);
    int found = quota_of_ancestry(mount, fields[2], version_2);
    quota = MIN(quota, found);
  }
  return quota;
}

/* ---- Affinity ---- */

bool gs_scheduling_equal(const GsScheduling *a, const GsScheduling *b) {
  return memcmp(a->affinity, b->affinity, sizeof a->affinity) == 0 && a->policy == b->policy &&
         a->niceness == b->niceness;
}

#ifdef __linux__

GsScheduling gs_scheduling(void) {
  GsScheduling own = {.policy = sched_getscheduler(0), .niceness = getpriority(PRIO_PROCESS, 0)};
  sched_getaffinity(0, sizeof own.affinity, (cpu_set_t *)own.affinity);
  return own;
}

int gs_usable_processors(void) {
  cpu_set_t allowed;
  int quota = gs_cpu_quota("/");
  int count = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                  : (int)g_get_num_processors();
  return MIN(count, quota);
}

/* Android has sched_setaffinity(), which takes this number, but no pthread_setaffinity_np(). */
GsPlacement gs_placement(void) { return (GsPlacement){.thread = (int)syscall(SYS_gettid)}; }

void gs_placement_ban_here(GsPlacement *sleeper) {
  cpu_set_t allowed;
  int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(sleeper->thread, sizeof allowed, &allowed) != 0 ||
      !CPU_ISSET(here, &allowed))
    return;
  CPU_CLR(here, &allowed);
  sleeper->processor = here;
  sleeper->banned = sched_setaffinity(sleeper->thread, sizeof allowed, &allowed) == 0;
}

void gs_placement_lift_ban(GsPlacement *own) {
  cpu_set_t allowed;
  if (own->banned && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    CPU_SET(own->processor, &allowed);
    sched_setaffinity(0, sizeof allowed, &allowed);
  }
  own->banned = false;
}

#else

GsScheduling gs_scheduling(void) { return (GsScheduling){0}; }
int gs_usable_processors(void) { return (int)g_get_num_processors(); }
GsPlacement gs_placement(void) { return (GsPlacement){0}; }
void gs_placement_ban_here(GsPlacement *sleeper G_GNUC_UNUSED) {}
void gs_placement_lift_ban(GsPlacement *own G_GNUC_UNUSED) {}

#endif
