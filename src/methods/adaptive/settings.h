/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the noise and the user's parameters to the numbers that the kernels use. */
#pragma once

#include "methods/adaptive/calibration.h"
#include "methods/adaptive/noise.h"

AdSettings ad_settings(const GsJob *job, const AdNoise *noise, const AdCalibration *calibration);
