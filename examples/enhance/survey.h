/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What has to be known of a video file before a pipeline can be built for it. */
#pragma once

#include <gst/gst.h>

typedef struct Survey {
  GstCaps *codec;
  GstClockTime duration; /* GST_CLOCK_TIME_NONE if the file does not say */
  gboolean rotated;      /* to be shown turned or mirrored, as phones record */
} Survey;

/* Fails, with the cause, unless the file has video that can be decoded here. */
Survey survey_video(const char *path);
