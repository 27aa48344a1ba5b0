/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells a jump of exposure from a cut. */
#pragma once

#include "methods/adaptive/frame.h"

/* Whether the frame still shows the fine detail and the colours of its history, in this light.
 * Uses the job's scratch. */
bool gs_scene_remains(const GsAdaptiveFrame *frame, GsLight light);
