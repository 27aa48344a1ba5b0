/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The first pass: finds the motion, runs the model, and blends the frame into the running average.
 * A band goes through every step while it is in cache. */
#pragma once

#include "methods/adaptive/frame.h"

size_t gs_temporal_scratch_size(const GsPicture *picture);

/* Fills the frame's average, maps and bounds, and starts its pyramid. */
void gs_temporal_pass(const GsAdaptiveFrame *frame);
