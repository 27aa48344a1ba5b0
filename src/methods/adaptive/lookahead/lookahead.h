/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Looking ahead: the same running average is made backwards in time, and merged with the forward
 * one before the shrinkage. docs/lookahead.md explains it. */
#pragma once

#include "methods/adaptive/model/weights.h"
#include "methods/method.h"

extern const GsLookahead gs_adaptive_lookahead;

/* Its step_back() and filter() with any table, as for gs_adaptive_filter(). */
bool gs_adaptive_step_back(const GsJob *job, const GsNoise *noise, const GsAdaptiveWeights *weights,
                           void *estimate);
void gs_adaptive_filter_ahead(const GsJob *job, const GsNoise *noise,
                              const GsAdaptiveWeights *weights, const GsFuture *future);
