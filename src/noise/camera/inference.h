/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Estimates one frame's noise from the features of its sample blocks. training/noise_model.py is
 * the same model in floating point. */
#pragma once

#include "noise/camera/sampling.h"

size_t gs_inference_work_size(void);

/* Sets every member of `noise` but its window. Returns true if the frame follows a scene cut. */
bool gs_infer_noise(const GsSampling *sampling, GsSimd simd, void *work, GsCameraNoise *noise);
