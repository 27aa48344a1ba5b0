/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Aligned memory that only grows. */
#pragma once

#include "job/job.h"

typedef struct GsBlock {
  void *allocation;
  uint8_t *data;
  size_t size;
} GsBlock;

/* A block that has to grow starts again as zeros. False if there is no such memory. */
bool gs_block_reserve(GsBlock *block, size_t size);
void gs_block_release(GsBlock *block);
