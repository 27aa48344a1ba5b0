/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "methods/adaptive/model/weights.h"
#include "methods/method.h"

/* The method's filter() with any table of the right sizes for the job's effort, in place of the
 * trained one. */
void gs_adaptive_filter(const GsJob *job, const GsNoise *noise, const GsAdaptiveWeights *weights);
