/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A downstream buffer pool that is as awkward as a real one may be. */
#pragma once

#include "picture.h"

/* Its buffers have this layout, lie in guarded memory, and hold the layout's fill in every byte
 * each time they are handed out. */
GstBufferPool *dirty_pool_new(const GstVideoInfo *info, const Layout *layout);
