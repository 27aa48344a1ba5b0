/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "methods/adaptive/frame.h"

/* Fills the frame's settings and noise_map from its job and its noise. */
void gs_adaptive_set_up(GsAdaptiveFrame *frame, bool has_history);

/* The share of GS_MAX_HISTORY_WEIGHT that the parameters allow. */
double gs_adaptive_temporal(const GsParams *params);
