/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sets the filter's properties from the command line, for the enhancer and the viewer. */
#pragma once

#include <gst/gst.h>

typedef struct Settings {
  char *preset;      /* or NULL */
  char **properties; /* "name=value", ending with NULL; or NULL */
} Settings;

/* Sets method=adaptive, then the preset, then the properties. Unlike gst_util_set_object_arg(), it
 * reports a name or a value that the element does not take. */
gboolean apply_settings(GstElement *filter, const Settings *settings, GError **error);

void settings_clear(Settings *settings);
