/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the viewer's pictures come from. */
#pragma once

#include <gst/gst.h>

/* Each of these returns an element to put before a decodebin, or NULL with an error. */

/* `name` is a device path, or part of a camera's name; NULL is the first camera. */
GstElement *open_camera(const char *name, GError **error);

/* Moving colour bars under noise. */
GstElement *open_test_source(GError **error);

/* Whether a file of this type is one picture. */
gboolean is_still(const char *uri, const GstCaps *type);

/* An element to put after a file's decoder. It turns the picture as the file asks and, with `hold`,
 * repeats a still. */
GstElement *open_upright(GstElement *decoder, const char *uri, gboolean still, gboolean hold,
                         GError **error);

/* Prints the cameras, one a line. */
void list_cameras(void);
