/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "output.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static char *volatile temporary;

static void remove_temporary(void) {
  if (temporary)
    unlink(temporary);
}

static void on_signal(int number) {
  remove_temporary();
  signal(number, SIG_DFL);
  raise(number);
}

static void catch_signals(void) {
  static const int fatal[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGABRT};
  for (size_t i = 0; i < G_N_ELEMENTS(fatal); i++)
    if (signal(fatal[i], on_signal) == SIG_IGN)
      signal(fatal[i], SIG_IGN); /* as under nohup */
  signal(SIGXFSZ, SIG_IGN);      /* a file size limit then fails the write, like a full disk */
}

void fail(const char *format, ...) {
  static GMutex first_caller;
  g_mutex_lock(&first_caller);
  remove_temporary();

  va_list arguments;
  va_start(arguments, format);
  char *message = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  /* On a terminal, write over the progress line. */
  fprintf(stderr, "%s%s: %s\n", isatty(STDERR_FILENO) ? "\r" : "", g_get_prgname(), message);
  _exit(EXIT_FAILURE); /* exit() would tear libraries down under GStreamer's running threads */
}

static void check_target(const char *input, const char *output, gboolean replace) {
  struct stat in, out;
  if (stat(output, &out) == 0) {
    /* Comparing files, not names, sees through links and "..". */
    if (stat(input, &in) == 0 && in.st_dev == out.st_dev && in.st_ino == out.st_ino)
      fail("%s is the input file: choose another name for the output", output);
    if (!S_ISREG(out.st_mode))
      fail("%s is not a regular file: give a file name for the output", output);
  }
  if (lstat(output, &out) == 0) {
    if (!replace)
      fail("%s already exists: --force replaces it", output);
  } else if (errno != ENOENT) {
    fail("cannot write %s: %s", output, g_strerror(errno));
  }
}

const char *output_begin(const char *input, const char *output, gboolean replace) {
  check_target(input, output, replace);
  catch_signals();
  g_autofree char *folder = g_path_get_dirname(output);
  temporary = g_build_filename(folder, ".graphsharpen-XXXXXX", NULL);
  int file = g_mkstemp_full(temporary, O_WRONLY, 0666);
  if (file < 0)
    fail("cannot write in %s: %s", folder, g_strerror(errno));
  close(file);
  return temporary;
}

void output_commit(const char *output, gboolean replace) {
  int file = open(temporary, O_WRONLY);
  if (file < 0 || fsync(file) != 0 || close(file) != 0)
    fail("cannot write %s: %s", output, g_strerror(errno));

  /* Unlike rename(), link() spares a file that has appeared meanwhile. Not every disk has links. */
  if (!replace && link(temporary, output) == 0)
    remove_temporary();
  else if ((!replace && errno == EEXIST) || rename(temporary, output) != 0)
    fail("cannot write %s: %s", output, g_strerror(errno));
}
