/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Keys from the video window and from standard input, both delivered in the main loop. Not every
 * sink reports keys, and a board reached over SSH has no keyboard at its screen. */
#pragma once

#include <gst/gst.h>

typedef void KeyHandler(const char *key, void *data);

/* Key presses travel upstream from the window, so any `element` before the sink sees them. */
void keyboard_start(GstElement *element, KeyHandler *handler, void *data);

/* Puts the terminal back as it was. */
void keyboard_stop(void);

/* Whether standard input is a terminal that we may read. */
gboolean keyboard_has_terminal(void);
