/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/grain/grain.h"

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsGrainKernels, gs_grain_kernels, gs_grain)
