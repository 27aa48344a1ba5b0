/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Estimates one frame's noise from the features of its sample blocks. training/noise_model.py is
 * the same model in floating point. */
#pragma once

#include "noise/camera/sampling.h"

size_t gs_inference_work_size(void);

/* Fills all of `noise` but its window. Returns the natural logarithm of the odds that the frame
 * follows a cut. */
float gs_infer_noise(const GsSampling *sampling, GsSimd simd, void *work, GsCameraNoise *noise);
