/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The noise level that sets the width of dos's kernels. */
#pragma once

#include "methods/method.h"

size_t gs_dos_noise_scratch_size(const GsPicture *picture);
size_t gs_dos_noise_work_size(const GsPicture *picture);

/* Of luma, in every format. */
GsNoise gs_dos_estimate(const GsJob *job, GsEffort effort);
