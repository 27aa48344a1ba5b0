/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* view=noise: the input less its denoised copy, amplified about mid-grey. The output buffer must
 * not be read, so the method writes into a picture of the driver's own. */
#pragma once

#include "job/job.h"

#define GS_NOISE_VIEW_GAIN 4

/* The same parameters, less all that is not denoising: that would show as removed detail. */
GsParams gs_noise_view_params(GsParams params);

size_t gs_noise_view_scratch_size(const GsPicture *picture);
void gs_noise_view_draw(const GsJob *job, const GsPicture *denoised);
