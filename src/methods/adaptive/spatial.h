/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The later passes: smooth the average from the coarsest scale to the finest, sharpen, and write.
 */
#pragma once

#include "methods/adaptive/frame.h"

size_t gs_spatial_scratch_size(const GsPicture *picture);

void gs_spatial_passes(const GsAdaptiveFrame *frame);
