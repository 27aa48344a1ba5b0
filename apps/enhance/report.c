/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "report.h"

#include <stdio.h>
#include <unistd.h>

static void print_line(const char *subject, const char *text) {
  /* On a terminal, write over the progress line. */
  fprintf(stderr, "%s%s: %s\n", isatty(STDERR_FILENO) ? "\r\033[K" : "", subject, text);
}

gboolean complain(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  print_line(g_get_prgname(), g_strchomp(text));
  return FALSE;
}

/* exit() would tear libraries down under their running threads. */
void give_up(int status) { _exit(status); }

void note(const char *input, const char *format, ...) {
  static GHashTable *said;
  if (!said)
    said = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  va_list arguments;
  va_start(arguments, format);
  char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  if (g_hash_table_add(said, text))
    print_line(input, text);
}
