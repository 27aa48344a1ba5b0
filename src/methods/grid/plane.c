/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/grid/plane.h"

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsPlaneKernels, gs_plane_kernels, gs_plane)
