/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How far a video has got, and how long the rest will take. */
#pragma once

#include <glib.h>

typedef struct Progress {
  gint64 started, shown_at; /* 0 until the first call */
  int percent_shown;
} Progress;

/* `done` runs from 0 to 1. Rewrites one line on a terminal, and elsewhere adds a line per tenth. */
void progress_show(Progress *progress, double done);
