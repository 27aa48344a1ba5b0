/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From one frame's sampling to its noise. training/noise_model.py is the same in floats. */
#pragma once

#include "noise/camera/sampling.h"

size_t gs_inference_work_size(void);

/* Sets all of the noise but its window. True if the frame follows a cut. */
bool gs_infer_noise(const GsSampling *sampling, GsSimd simd, void *work, GsCameraNoise *noise);
