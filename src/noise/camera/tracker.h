/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A stream's camera noise: measured on every frame, averaged over time, and put to use when
 * noise-interval or a change calls for it. */
#pragma once

#include "noise/camera/sampling.h"

typedef struct GsCameraTracker {
  GsCameraNoise noise;   /* in use */
  GsCameraNoise average; /* of the frames since the noise last changed */
  float weight;          /* of that average */
  unsigned age;          /* of the noise in use, in frames */
  unsigned compared;     /* the frames in a row that the sites have seen */
  bool cut;              /* the last frame had nothing in common with the one before */
  bool given;            /* the noise in use has a user's sigma */
  GsSampleBlock sites[];
} GsCameraTracker;

size_t gs_camera_tracker_size(const GsPicture *picture);
size_t gs_camera_work_size(void);

/* Brings tracker->noise up to date with the job's picture, using the job's work and scratch.
 * `known` is false where the tracker holds nothing of use. True if it made a new estimate. */
bool gs_camera_update(GsCameraTracker *tracker, bool known, const GsJob *job);
