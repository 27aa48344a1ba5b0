/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each block has a fingerprint of 64 bits, by which to know it again. It depends on the block's
 * bytes alone, and any change within one word of them changes it. */
#pragma once

#include "job/job.h"

size_t gs_fingerprints_size(const GsPicture *picture);
size_t gs_fingerprint_scratch_size(const GsPicture *picture);

/* Compares the job's picture with the fingerprints, and replaces them with its own. The result
 * points into their memory. */
GsChanges gs_find_changes(const GsJob *job, void *fingerprints);
