/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reading a cgroup's CPU quota, from imitations of /proc and /sys. */
#include "concurrency.h"
#include "processors.h"

#include <ftw.h>
#include <glib/gstdio.h>

#define V2 "sys/fs/cgroup/"
#define V1 "sys/fs/cgroup/cpu/"

static const struct {
  int processors;
  const char *membership;
  const char *files[3][2];
} systems[] = {
    {2, "0::/\n", {{V2 "cpu.max", "200000 100000\n"}}},
    {2, "0::/\n", {{V2 "cpu.max", "150000 100000\n"}}},
    {1, "0::/\n", {{V2 "cpu.max", "1000 100000\n"}}},
    {G_MAXINT, "0::/\n", {{V2 "cpu.max", "max 100000\n"}}},
    /* A service in a slice: the tighter of the two holds, and a neighbour's does not. */
    {3,
     "0::/a.slice/b:c.service\n",
     {{V2 "a.slice/cpu.max", "300000 100000\n"},
      {V2 "a.slice/b:c.service/cpu.max", "400000 100000\n"},
      {V2 "a.slice/other/cpu.max", "100000 100000\n"}}},
    {4, "0::/a/b\n", {{V2 "a/cpu.max", "max 100000\n"}, {V2 "a/b/cpu.max", "200000 50000\n"}}},
    /* A container that sees the host's name for its group. */
    {2,
     "5:cpuset:/x\n4:cpu,cpuacct:/docker/0123\n0::/\n",
     {{V1 "cpu.cfs_quota_us", "200000\n"}, {V1 "cpu.cfs_period_us", "100000\n"}}},
    {G_MAXINT,
     "1:cpu:/\n",
     {{V1 "cpu.cfs_quota_us", "-1\n"}, {V1 "cpu.cfs_period_us", "100000\n"}}},
    {G_MAXINT,
     "2:cpuset:/x\n1:cpu:/\n",
     {{V1 "x/cpu.cfs_quota_us", "100000\n"}, {V1 "x/cpu.cfs_period_us", "100000\n"}}},
    {G_MAXINT, "0::/\n", {{V2 "cpu.max", "100000 0\n"}}},
    {G_MAXINT, "0::/\n", {{V2 "cpu.max", ""}}},
    {G_MAXINT, "nonsense", {{NULL}}},
    {G_MAXINT, NULL, {{NULL}}},
};

static void write_file(const char *root, const char *name, const char *text) {
  g_autofree char *path = g_build_filename(root, name, NULL), *folder = g_path_get_dirname(path);
  fail_if(g_mkdir_with_parents(folder, 0700));
  fail_unless(g_file_set_contents(path, text, -1, NULL));
}

static int remove_entry(const char *path, const struct stat *status G_GNUC_UNUSED,
                        int kind G_GNUC_UNUSED, struct FTW *place G_GNUC_UNUSED) {
  return g_remove(path);
}

GST_START_TEST(reads_the_quota) {
  g_autofree char *root = g_dir_make_tmp(NULL, NULL);
  if (systems[__i__].membership)
    write_file(root, "proc/self/cgroup", systems[__i__].membership);
  for (int i = 0; i < 3 && systems[__i__].files[i][0]; i++)
    write_file(root, systems[__i__].files[i][0], systems[__i__].files[i][1]);
  int processors = gs_cpu_quota(root);
  fail_if(nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS));
  fail_unless_equals_int(processors, systems[__i__].processors);
}
GST_END_TEST

void add_quota_tests(Suite *suite) {
  tcase_add_loop_test(add_case(suite, "quota"), reads_the_quota, 0, G_N_ELEMENTS(systems));
}
