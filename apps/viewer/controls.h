/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the keys do to the filter, and its state in words. */
#pragma once

#include <gst/gst.h>

#define KEY_HELP                                                                                   \
  "m method   v view   a/z smoothing   s/x sharpening   b brighten   g grain   "                   \
  "r reset   p pause   q quit"

/* `key` is a letter, or an arrow's X11 name. Returns whether the key means anything. */
gboolean apply_key(GstElement *filter, const char *key);

/* As in "gms3  alpha 5.54  lambda 0.16  view split  noise 4.2". */
char *describe_filter(GstElement *filter);

gboolean is_split(GstElement *filter);
