/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "picture/rows.h"

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsRowKernels, gs_row_kernels, gs_rows)
