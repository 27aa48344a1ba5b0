/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "output.h"

#include "report.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

gboolean is_same_file(const char *a, const char *b) {
  struct stat one, other;
  return stat(a, &one) == 0 && stat(b, &other) == 0 && one.st_dev == other.st_dev &&
         one.st_ino == other.st_ino;
}

static gboolean cannot_write(const char *output) {
  return complain("cannot write %s: %s", output, g_strerror(errno));
}

static gboolean may_write(const char *output, gboolean replace) {
  struct stat status;
  if (stat(output, &status) == 0 && !S_ISREG(status.st_mode))
    return complain("%s is not a regular file: give a file name for the output", output);
  if (lstat(output, &status) == 0)
    return replace || complain("%s already exists: --force replaces it", output);
  return errno == ENOENT || cannot_write(output);
}

char *output_begin(const char *output, gboolean replace) {
  if (!may_write(output, replace))
    return NULL;
  g_autofree char *folder = g_path_get_dirname(output);
  g_autofree char *temporary = g_build_filename(folder, ".graphsharpen-XXXXXX", NULL);
  int file = g_mkstemp_full(temporary, O_WRONLY, 0666);
  if (file < 0) {
    complain("cannot write in %s: %s", folder, g_strerror(errno));
    return NULL;
  }
  close(file);
  return g_steal_pointer(&temporary);
}

gboolean output_commit(const char *temporary, const char *output, gboolean replace) {
  int file = open(temporary, O_WRONLY);
  if (file < 0 || fsync(file) != 0 || close(file) != 0)
    return cannot_write(output);

  /* Unlike rename(), link() spares a file that has appeared meanwhile. Not every disk has links. */
  if (!replace && link(temporary, output) == 0)
    return TRUE;
  if ((!replace && errno == EEXIST) || rename(temporary, output) != 0)
    return cannot_write(output);
  return TRUE;
}
