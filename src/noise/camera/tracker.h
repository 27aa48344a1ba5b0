/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A stream's camera noise: measured on every frame, averaged over time, and reported when
 * noise-interval or a change of level calls for it. */
#pragma once

#include "noise/camera/average.h"

typedef struct GsCameraTracker {
  GsCameraNoise noise;    /* for filtering: the average, at the user's sigma if given */
  GsCameraNoise reported; /* what `noise` was at the last new estimate */
  GsCameraAverage average;
  unsigned age;       /* of the reported estimate, in frames */
  unsigned settling;  /* frames left in which a new level is still refined */
  unsigned compared;  /* how many consecutive frames the sample blocks have seen */
  int waited, unseen; /* frames since the last one measured, and changed blocks in them */
  float odds[2];      /* of a cut, in the last two frames measured */
  bool cut;           /* the last frame may have nothing in common with the one before */
  bool given;         /* the last frame had a user's sigma */
  GsSampleBlock blocks[];
} GsCameraTracker;

size_t gs_camera_tracker_size(const GsPicture *picture);
size_t gs_camera_work_size(void);

/* Brings the tracker up to date with the job's picture, using the job's work and scratch. `known`
 * is false where the tracker holds nothing of use. True if there is a new estimate to report. */
bool gs_camera_update(GsCameraTracker *tracker, bool known, const GsJob *job);
