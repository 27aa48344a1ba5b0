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

/* Makes `to` begin with all of `from`. False if there is no such memory. */
bool gs_block_copy(GsBlock *to, const GsBlock *from);

/* Has the system supply the pages of a block that is still all zeros, on the job's threads. */
void gs_block_touch(const GsBlock *block, const GsJob *job);
