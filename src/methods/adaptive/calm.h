/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads the noise from the calmest blocks of each brightness. */
#pragma once

#include "methods/adaptive/noise.h"
#include "methods/adaptive/survey.h"

/* Sets all but the crispness, from one block or more in order of activity. */
void ad_read_calm_blocks(const AdBlock *blocks, int count, AdNoise *noise);

void ad_mean_energy(const AdBlock *blocks, int count, double mean[3][AD_CLASSES]);
