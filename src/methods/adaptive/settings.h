/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "methods/adaptive/frame.h"

/* Fills the frame's settings and noise_map from its job and its noise. */
void gs_adaptive_set_up(GsAdaptiveFrame *frame, bool has_history);

/* Once the average is made: has coarse luma denoised after all, if much noise is left there. */
void gs_review_coarse_luma(GsAdaptiveFrame *frame);

/* The share of GS_MAX_HISTORY_WEIGHT that the parameters allow. */
double gs_adaptive_temporal(const GsParams *params);
