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

/* Where the input's group has rights that others lack, they go to that group or to none. */
static void keep_group(const struct stat *input, const char *output) {
  struct stat status;
  if ((input->st_mode >> 3 & ~input->st_mode & S_IRWXO) &&
      chown(output, (uid_t)-1, input->st_gid) != 0 && stat(output, &status) == 0)
    chmod(output, status.st_mode & ~S_IRWXG);
}

static struct stat status_of(const char *path) {
  struct stat status = {0};
  return stat(path, &status) == 0 ? status : (struct stat){0};
}

gboolean output_folder(const char *input, const char *output) {
  struct stat model = status_of(input);
  if (g_file_test(output, G_FILE_TEST_IS_DIR))
    return TRUE;
  if (g_mkdir_with_parents(output, (int)((model.st_mode | S_IRWXU) & 0777)) != 0)
    return complain("cannot make the folder %s: %s", output, g_strerror(errno));
  keep_group(&model, output);
  return TRUE;
}

char *output_begin(const char *input, const char *output, gboolean replace) {
  if (!may_write(output, replace))
    return NULL;
  g_autofree char *folder = g_path_get_dirname(output);
  g_autofree char *temporary = g_build_filename(folder, ".graphsharpen-XXXXXX", NULL);
  struct stat model = status_of(input);
  int file = g_mkstemp_full(temporary, O_WRONLY, (int)((model.st_mode | S_IRWXU) & 0666));
  if (file < 0) {
    complain("cannot write in %s: %s", folder, g_strerror(errno));
    return NULL;
  }
  close(file);
  keep_group(&model, temporary);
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
