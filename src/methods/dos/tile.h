/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Filters one rectangle of a picture, in memory that does not depend on the picture's size. */
#pragma once

#include "methods/dos/operator.h"
#include "methods/dos/planes.h"

#define GS_DOS_BALANCE_STEPS 3

/* How far one pixel's influence goes: through a patch, the first scale, each balancing step and the
 * filter's three factors. A tile is filtered with this much round it, so seams leave no trace. */
#define GS_DOS_HALO (GS_DOS_PATCH + GS_DOS_SEARCH * (1 + GS_DOS_BALANCE_STEPS + 3))
#define GS_DOS_TILE_WIDTH (GS_DOS_MAX_WIDTH - 2 * GS_DOS_HALO)

/* What all of a picture's tiles share. */
typedef struct GsDosSetup {
  int width, height;
  GsDosPlanes in, out;
  bool smooth, sharpen; /* whether W1 and W2 are used; at least one is */
  float falloff[2];     /* of W1 and W2, as `weigh` takes it */
  float beta[3];        /* per signal */
  const GsDosOperatorKernels *operators;
  const GsDosPlaneKernels *planes;
} GsDosSetup;

/* left and top are even, and it is at most GS_DOS_TILE_WIDTH wide. */
typedef struct GsDosRect {
  int left, top, right, bottom;
} GsDosRect;

size_t gs_dos_tile_scratch_size(void);
void gs_dos_filter_tile(const GsDosSetup *setup, GsDosRect rect, void *scratch);
