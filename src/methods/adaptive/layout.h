/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Where the planes of a frame lie in the driver's memory. */
#pragma once

#include "methods/adaptive/frame.h"

/* The start of the history. */
typedef struct GsAdaptiveHistory {
  int newest;      /* which of the two averages the last frame wrote */
  int channels;    /* that it filtered */
  GsWindow window; /* of its samples */
  GsEffort effort; /* that it had */
  bool had_history;
  bool patched;  /* it filtered only some blocks, and so left nothing to redo a repeat from */
  GsLight light; /* that it found */
  GsLook look, last_look; /* of the last frame, and of the one before, for when it is repeated */
} GsAdaptiveHistory;

size_t gs_adaptive_history_size(const GsPicture *picture);
size_t gs_adaptive_work_size(const GsPicture *picture);

/* Points the frame into its job's memory, with the history's newest average as the one to write. */
void gs_adaptive_lay_out(GsAdaptiveFrame *frame);
