/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "progress.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

void progress_show(Progress *progress, double done) {
  gint64 now = g_get_monotonic_time();
  int percent = (int)(100 * done);
  gboolean terminal = isatty(STDERR_FILENO);
  if (!progress->started)
    progress->started = now;
  else if (terminal ? percent < 100 && now - progress->shown_at < G_USEC_PER_SEC / 4
                    : percent / 10 == progress->percent_shown / 10)
    return;
  progress->shown_at = now;
  progress->percent_shown = percent;

  char left[40] = "";
  if (done > 0 && done < 1) {
    long seconds = lround(ceil((double)(now - progress->started) / 1e6 * (1 - done) / done));
    g_snprintf(left, sizeof left, ", %ld:%02ld:%02ld left", seconds / 3600, seconds / 60 % 60,
               seconds % 60);
  }
  fprintf(stderr, "%3d%%%s%s%c", percent, left, terminal ? "\033[K" : "",
          terminal && percent < 100 ? '\r' : '\n');
}
