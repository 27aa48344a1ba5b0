/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The viewer's pipeline and its main loop:
 *
 *   decoder ! queue ! videoconvert ! graphsharpen ! videoconvert ! textoverlay ! sink
 */
#pragma once

#include <gst/gst.h>

typedef struct PlayerOptions {
  GstElement *source; /* a camera or the test source, which play() takes; or NULL for... */
  const char *uri;
  const char *sink; /* in launch syntax; NULL for a window */
  char **settings;  /* "name=value" for the filter */
} PlayerOptions;

/* Returns when the user quits or the stream ends, or FALSE on an error. */
gboolean play(const PlayerOptions *options, GError **error);
