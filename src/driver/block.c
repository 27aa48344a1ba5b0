/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE // NOLINT(bugprone-reserved-identifier): for madvise
#endif
#include "driver/block.h"

#include <stdlib.h>
#include <string.h>

#if defined(__linux__)
#include <sys/mman.h>
#endif

/* A row of a large picture fills an ordinary page, so each one costs a look-up of its address. */
static void ask_for_huge_pages(const GsBlock *block) {
#if defined(MADV_HUGEPAGE)
  const size_t page = 2 << 20, before = -(uintptr_t)block->data % page;
  if (block->size >= before + page)
    madvise(block->data + before, (block->size - before) / page * page, MADV_HUGEPAGE);
#else
  (void)block;
#endif
}

void gs_block_release(GsBlock *block) {
  free(block->allocation);
  *block = (GsBlock){0};
}

bool gs_block_reserve(GsBlock *block, size_t size) {
  if (size <= block->size)
    return true;
  gs_block_release(block);
  block->allocation = size < GS_TOO_MUCH ? calloc(1, size + GS_ALIGN) : NULL;
  if (!block->allocation)
    return false;
  block->data = block->allocation;
  block->data += -(uintptr_t)block->data % GS_ALIGN;
  block->size = size;
  ask_for_huge_pages(block);
  return true;
}

bool gs_block_copy(GsBlock *to, const GsBlock *from) {
  if (!gs_block_reserve(to, from->size))
    return false;
  if (from->size)
    memcpy(to->data, from->data, from->size);
  return true;
}

static void touch_share(const GsJob *job, const GsSlice *slice, void *data) {
  const GsBlock *block = data;
  const uint64_t page = 4096, size = block->size;
  volatile uint8_t *bytes = block->data;
  for (uint64_t i = size * slice->begin / job->src.height; i < size * slice->end / job->src.height;
       i += page)
    bytes[i] = 0;
}

void gs_block_touch(const GsBlock *block, const GsJob *job) {
  gs_run_slices(job, touch_share, &(GsBlock){.data = block->data, .size = block->size});
}
