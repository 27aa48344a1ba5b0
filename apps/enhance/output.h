/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The output file, which appears whole or not at all. On a failure these say why. */
#pragma once

#include <glib.h>

/* Whether the two names lead to one file, through links and ".." too. */
gboolean is_same_file(const char *a, const char *b);

/* Checks that `output` may be written, and returns a temporary file beside it, or NULL. Nobody may
 * read it who may not read `input`. */
char *output_begin(const char *input, const char *output, gboolean replace);

/* Makes a folder that is as private as `input`, unless it exists. */
gboolean output_folder(const char *input, const char *output);

/* Gives the temporary file its final name. The caller removes the temporary name in any case. */
gboolean output_commit(const char *temporary, const char *output, gboolean replace);
