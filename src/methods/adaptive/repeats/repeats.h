/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Filters only the blocks that differ from the last frame's. The others bring no new evidence, so
 * they keep their average and their output. */
#pragma once

#include "methods/adaptive/adaptive.h"

/* 0 for pictures that are always filtered whole. */
size_t gs_adaptive_cache_size(const GsPicture *picture);

/* Writes all of job->dst, or returns false and changes nothing if the whole picture is due. */
bool gs_filter_changes(const GsJob *job, const GsNoise *noise, const GsAdaptiveWeights *weights);

/* As gs_adaptive_write(), for a whole picture. Also fills the job's cache, if it has one. */
void gs_write_through_cache(GsAdaptiveFrame frame);
