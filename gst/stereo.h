/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A filter for each view of a stream, so that one eye's picture never leaks into the other's.
 * Ordinary video is a stream of one view. */
#pragma once

#include "frame.h"

/* All zero to begin with. */
typedef struct GsStereo {
  GsFilter *filter[2];
  int view, next_view; /* in frame-by-frame video, of the last buffer and of the one to come */
} GsStereo;

/* False for the multiview modes whose views would be mixed. mode may be NULL. */
bool gs_stereo_takes_mode(const char *mode);

/* Call it for every buffer that arrives, also those that are then dropped. */
void gs_stereo_count(GsStereo *stereo, GstBuffer *buffer);

/* gs_filter_run() on each view in the frames, or gs_filter_run_aside() if the input is flagged
 * CORRUPTED. The report has the mean of their noise levels. */
GsStatus gs_stereo_run(GsStereo *stereo, const GstVideoInfo *info, const GsParams *params,
                       const GsFramePair *frames, const GsExecutor *executor, GsReport *report);

/* How the views lie in one buffer. */
typedef struct GsPacking {
  GstVideoMultiviewMode mode;
  int view; /* in frame-by-frame video */
  GsScan scan;
} GsPacking;

GsPacking gs_stereo_packing(const GsStereo *stereo, const GstVideoInfo *info, GstBuffer *buffer,
                            GsScan scan);

/* Whether two buffers' views have the same sizes, as those that are held together must. */
bool gs_packings_agree(const GsPacking *a, const GsPacking *b);

/* gs_filter_push() and gs_filter_pull() on each view. After an error, reset. */
GsStatus gs_stereo_push(GsStereo *stereo, const GsPacking *packing, const GsParams *params,
                        const GsFrame *input, const GsExecutor *executor);
GsStatus gs_stereo_pull(GsStereo *stereo, const GsPacking *packing, const GsFrame *output,
                        const GsExecutor *executor, GsReport *report);

/* gs_filter_prepare() for each view. If it fails, the first frame will too, and say why. */
bool gs_stereo_prepare(GsStereo *stereo, const GstVideoInfo *info, const GsParams *params,
                       const GsExecutor *executor);

/* Forgets the past frames, and the held ones. */
void gs_stereo_reset(GsStereo *stereo);
void gs_stereo_clear(GsStereo *stereo);
