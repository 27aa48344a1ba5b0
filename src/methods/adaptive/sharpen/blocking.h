/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Measures the steps that a codec leaves between its 8x8 blocks. */
#pragma once

#include "methods/adaptive/frame.h"

/* Their mean size in the frame's average, in working samples, or what remains of `last`, the result
 * for the frame before. 0 for a picture without blocks. */
float gs_follow_blocking(const GsAdaptiveFrame *frame, float last);
