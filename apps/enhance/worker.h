/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs a job in a child process, so that neither an error nor a crash stops the other files or
 * leaves half a file behind. */
#pragma once

#include "job.h"

/* Returns whether the output is there. */
gboolean run_job(Job job, gboolean replace);

/* The signal that has told us to stop, or 0. */
int stop_signal(void);
