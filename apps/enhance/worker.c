/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "worker.h"

#include "output.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

static volatile sig_atomic_t worker, stopped_by;

int stop_signal(void) { return stopped_by; }

static void on_signal(int number) {
  stopped_by = number;
  if (worker > 0)
    kill(worker, SIGKILL);
}

static void catch_signals(void (*handler)(int number)) {
  static const int fatal[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
  for (size_t i = 0; i < G_N_ELEMENTS(fatal); i++)
    if (signal(fatal[i], handler) == SIG_IGN)
      signal(fatal[i], SIG_IGN); /* as under nohup */
  signal(SIGXFSZ, SIG_IGN);      /* a file size limit then fails the write, like a full disk */
  signal(SIGCHLD, SIG_DFL);      /* were it ignored, waitpid() would get no status */
}

static gboolean is_readable(const char *path) {
  struct stat status;
  if (stat(path, &status) != 0 || access(path, R_OK) != 0)
    return complain("cannot read %s: %s", path, g_strerror(errno));
  if (!S_ISREG(status.st_mode))
    return complain("%s is %s", path,
                    S_ISDIR(status.st_mode)
                        ? "a directory: give it alone, and then a folder for the results"
                        : "not a regular file");
  return status.st_size > 0 || complain("%s is empty", path);
}

static G_NORETURN void work(Job *job) {
  catch_signals(SIG_DFL);
#ifdef __linux__
  prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
  job->to = choose_format(job->input, job->from, job->output);
  if (!takes_codec(job->to, job->codec))
    fail("cannot write %s: %s does not hold %s; use .mkv", job->output, job->to->name, job->codec);
  (is_still(job->to) ? enhance_still : enhance_video)(job);
  _exit(EXIT_SUCCESS);
}

static Outcome work_in_child(Job *job) {
  pid_t child = fork();
  if (child == 0)
    work(job);
  worker = child;
  if (stopped_by) /* before the handler knew of the child */
    on_signal(stopped_by);
  int status = 0;
  gboolean ended = child > 0 && waitpid(child, &status, 0) == child;
  worker = 0;
  if (stopped_by)
    return FAILED;
  if (ended && WIFEXITED(status))
    return !WEXITSTATUS(status) ? WRITTEN : WEXITSTATUS(status) == DECLINED ? SKIPPED : FAILED;
  complain("cannot enhance %s: %s", job->input,
           ended ? g_strsignal(WTERMSIG(status)) : g_strerror(errno));
  return FAILED;
}

Outcome run_job(Job job, gboolean replace) {
  catch_signals(on_signal);
  g_autofree char *temporary =
      is_readable(job.input) ? output_begin(job.input, job.output, replace) : NULL;
  if (!temporary)
    return FAILED;
  job.temporary = temporary;
  Outcome outcome = work_in_child(&job);
  if (outcome == WRITTEN && !output_commit(temporary, job.output, replace))
    outcome = FAILED;
  unlink(temporary);
  if (outcome == WRITTEN) {
    printf("Wrote %s\n", job.output);
    fflush(stdout);
  }
  return outcome;
}
