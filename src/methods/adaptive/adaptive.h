/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "methods/adaptive/layout.h"
#include "methods/method.h"

/* The method's filter() with any table of the right sizes for the job's effort, in place of the
 * trained one. */
void gs_adaptive_filter(const GsJob *job, const GsNoise *noise, const GsAdaptiveWeights *weights);

/* Its two halves: bringing the job's history up to date, and all that follows. */
GsAdaptiveFrame gs_adaptive_average(const GsJob *job, const GsNoise *noise,
                                    const GsAdaptiveWeights *weights);
void gs_adaptive_write(GsAdaptiveFrame frame, GsAdaptiveHistory *history);

/* The second half, for a frame whose look is set. */
void gs_adaptive_render(GsAdaptiveFrame frame);
