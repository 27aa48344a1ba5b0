/* SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include "job/job.h"

/* 64 bits by which to know a picture again. They depend on the bytes of its rows alone, and any
 * change within one word of them changes the result. */
uint64_t gs_fingerprint(const GsJob *job);
