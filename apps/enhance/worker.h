/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs a job in a child process, so that neither an error nor a crash stops the other files or
 * leaves half a file behind. */
#pragma once

#include "job.h"

typedef enum Outcome { WRITTEN, FAILED, SKIPPED, OUTCOMES } Outcome;

/* Says what it wrote, or why not. It skips what decline() was called for. */
Outcome run_job(Job job, gboolean replace);

/* Mirrors the tree `job.input` in `job.output`. Returns whether no file failed. */
gboolean enhance_folder(Job job, gboolean replace);

/* The signal that has told us to stop, or 0. */
int stop_signal(void);
