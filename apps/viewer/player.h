/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The viewer's pipeline and its main loop:
 *
 *   decoder ! [turn ! hold a still] ! queue ! videoconvert ! graphsharpen ! overlay ! sink
 */
#pragma once

#include "../settings.h"

typedef struct PlayerOptions {
  GstElement *source; /* a camera or the test source, which play() takes; or NULL for... */
  const char *uri;
  char *sink;    /* in launch syntax; NULL for a window */
  gboolean once; /* on a screen too, a file neither loops nor stays */
  Settings settings;
} PlayerOptions;

/* Returns when the user quits or the stream ends, or FALSE on an error. */
gboolean play(const PlayerOptions *options, GError **error);
