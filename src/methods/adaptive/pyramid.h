/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The running average at half of its size, a quarter, and so on. */
#pragma once

#include "methods/adaptive/frame.h"

/* Fills those of the `count` rows from `first` on that exist, and extends each by `margin`. */
void gs_halve_rows(const GsAdaptiveFrame *frame, const GsSamples *finer, const GsSamples *half,
                   int first, int count, int margin);

/* One band of chroma's levels, and of luma's that is searched. */
void gs_build_pyramid(const GsAdaptiveFrame *frame, int band);

/* Luma's other levels, if they are denoised. They take the history's place, so the whole frame
 * must have been blended. */
void gs_finish_pyramid(const GsAdaptiveFrame *frame);
