/* SPDX-License-Identifier: LGPL-2.1-or-later */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE // NOLINT(bugprone-reserved-identifier): for madvise
#endif
#include "driver/block.h"

#include <stdlib.h>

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
