/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sets the filter's properties from the command line, for the enhancer and the viewer. */
#pragma once

#include <gst/gst.h>

/* Applies each "name=value" of a NULL-terminated list, which may itself be NULL. Unlike
 * gst_util_set_object_arg(), it reports a name or a value that the element does not take. */
gboolean apply_settings(GstElement *filter, char **settings, GError **error);
