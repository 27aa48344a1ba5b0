/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the viewer draws over the picture: the settings, the keys and the marks of a split view. */
#pragma once

#include <gst/gst.h>

/* For the pipeline, after the filter. The last two keep a sink from offering to draw the overlays
 * itself, as it would draw only one. */
#define OVERLAY_ELEMENTS                                                                           \
  "overlaycomposition name=divider ! "                                                             \
  "textoverlay name=status valignment=top halignment=left ! "                                      \
  "textoverlay name=left valignment=bottom halignment=left ! "                                     \
  "textoverlay name=right valignment=bottom halignment=right ! "                                   \
  "video/x-raw ! identity drop-allocation=true"

enum { TEXT_STATUS, TEXT_LEFT, TEXT_RIGHT, TEXTS };

typedef struct Overlay {
  GstElement *filter, *texts[TEXTS]; /* the pipeline holds them */
  /* The streaming thread's. */
  int width, height;
  guint shown; /* a hash of the status */
  /* Under the lock. */
  GMutex lock;
  char pace[20];
  gint64 position;
} Overlay;

void overlay_start(Overlay *overlay, GstBin *pipeline, GstElement *filter);

/* The end of the status, such as "30 fps". It shows with the next frame. */
void overlay_set_pace(Overlay *overlay, const char *pace);

/* The stream time of the latest frame. */
gint64 overlay_position(Overlay *overlay);
