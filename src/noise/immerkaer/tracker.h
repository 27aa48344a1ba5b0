/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Immerkaer's estimate, cached across frames. */
#pragma once

#include "job/job.h"

/* All zero is a tracker that knows nothing. */
typedef struct GsTracker {
  bool known;
  double sigma;
  double quick;     /* what the quick estimate read when that was made */
  unsigned age;     /* in frames */
  unsigned doubted; /* frames in a row whose quick estimate read otherwise */
} GsTracker;

/* Brings tracker->sigma up to date with the job's picture. True if it made a new estimate. */
bool gs_tracker_update(GsTracker *tracker, const GsJob *job);
