/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Lets one effort go on with the running average that another has left. */
#pragma once

#include "methods/adaptive/frame.h"

/* Call it once the frame is set up, and before its temporal pass. */
void gs_take_over_history(const GsAdaptiveFrame *frame, GsEffort earlier);
