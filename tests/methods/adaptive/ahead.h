/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs the method with look-ahead: through the driver, or on a Stream without it. */
#pragma once

#include "methods/adaptive/lookahead/estimate.h"
#include "methods/adaptive/stream.h"
#include "support/frame.h"

/* Pushes each frame, and pulls it once `lookahead` more have been pushed or the clip has ended.
 * Frame `damaged` is pushed as such, unless that is negative. */
typedef struct ClipRun {
  const char *format;
  GsParams params;
  int threads, damaged;
  GsReport *reports; /* one for each frame, or NULL */
} ClipRun;

void filter_clip(const ClipRun *run, const Image *input, int count, Image *output);
void free_images(Image *images, int count);

typedef void MergeCheck(const GsAdaptiveFrame *forward, const GsEstimate *backward,
                        const GsAdaptiveFrame *merged, const Image *input);

/* The stream's next frame is frames[0], and the others follow it. `check` may be NULL. */
Image stream_filter_ahead(Stream *stream, const Image *frames, int count, MergeCheck *check);
