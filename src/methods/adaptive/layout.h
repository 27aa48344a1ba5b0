/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the planes of a frame lie in the driver's memory. */
#pragma once

#include "methods/adaptive/calibration.h"
#include "methods/adaptive/noise.h"

/* The start of the history. */
typedef struct AdHistory {
  int newest;   /* which of the two averages and sets of vectors the last frame wrote */
  int channels; /* that it filtered */
  /* While the user gives sigma, the driver keeps no estimate: this is the kind of noise so far. */
  bool has_kind;
  AdNoise kind;
  AdCalibration calibration;
} AdHistory;

size_t ad_history_size(const GsPicture *picture);
size_t ad_work_size(const GsPicture *picture);

/* Points the frame into its job's memory, with set `newest` of the history as the one to write. */
void ad_lay_out(AdFrame *frame, int newest);
