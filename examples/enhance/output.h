/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The output file, which appears whole or not at all, and the way out when something fails. */
#pragma once

#include <glib.h>

/* Checks that `output` may be written, and returns a temporary file beside it to write to.
 * fail() and the signals that end a program remove that file. */
const char *output_begin(const char *input, const char *output, gboolean replace);

/* Gives the temporary file its final name. */
void output_commit(const char *output, gboolean replace);

/* Prints the message, removes the unfinished output and exits with 1. For any thread. */
G_NORETURN void fail(const char *format, ...) G_GNUC_PRINTF(1, 2);
