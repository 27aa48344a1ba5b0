/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From one frame's survey to its noise. tools/training/noise_model.py is the same in floats. */
#pragma once

#include "noise/survey.h"

size_t gs_inference_work_size(void);

/* Sets all of the noise but its window. True if the frame follows a cut. */
bool gs_infer_noise(const GsSurvey *survey, GsSimd simd, void *work, GsCameraNoise *noise);
