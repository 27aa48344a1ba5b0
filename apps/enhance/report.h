/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the enhancer says on standard error. */
#pragma once

#include <glib.h>

/* Prints an error and returns FALSE. */
gboolean complain(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Prints an error and ends the process with status 1. */
#define fail(...) (complain(__VA_ARGS__), give_up(1))
G_NORETURN void give_up(int status);

/* The same, of a sound file, a text or another that is not ours to enhance: no error in a folder.
 */
#define decline(...) (complain(__VA_ARGS__), give_up(DECLINED))
enum { DECLINED = 3 };

/* Says, once, how the output differs from `input`. */
void note(const char *input, const char *format, ...) G_GNUC_PRINTF(2, 3);
