/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A filter's state, and the two halves of filtering a frame: measuring it, and writing it. */
#pragma once

#include "driver/backward.h"
#include "driver/queue.h"
#include "noise/immerkaer/tracker.h"

/* What is remembered of progressive frames, or of one field. With frames held, `history` is as of
 * the last frame written, and the rest as of the last one measured. */
typedef struct GsFieldState {
  int height; /* a field's depends on whether it came interleaved */
  GsTracker tracker;
  GsBlock camera, history, cache;
  bool camera_known;    /* camera holds a GsCameraTracker of this stream */
  bool continues;       /* history holds the picture before the next one */
  GsBlock fingerprints; /* of that picture, */
  GsParams params;      /* and what it was filtered with */
  bool cached;          /* it had the cache */
  int cache_frames;     /* how many more pictures get the cache */
} GsFieldState;

struct GsFilter {
  GsPicture shape; /* of the last frame; its pointers are stale */
  GsMethodId method;
  GsBlock scratch, work;
  GsBlock denoised; /* for view=noise */
  GsFieldState fields[GS_FIELDS];
  GsQueue queue;
  GsBackward backward[GS_FIELDS];
  GsFilter *stand_in; /* takes a copy of the fields, to filter a frame that must leave no trace */
};

bool gs_same_shape(const GsPicture *a, const GsPicture *b);
GsStatus gs_check_frame(const GsParams *params, const GsPicture *src, const GsPicture *dst,
                        GsScan scan);

/* The filter's stand-in, with a fresh copy of its fields. NULL when out of memory. */
GsFilter *gs_stand_in_for(GsFilter *filter);

/* Starts anew if the picture's shape or the method is not the last frame's. */
void gs_adopt_shape(GsFilter *filter, const GsPicture *picture, GsMethodId method);

/* Gives a part's job its threads and memory. This and the next two are false when out of memory. */
bool gs_provide(GsFilter *filter, GsPart *part, const GsExecutor *executor);

/* Splits a checked frame into its parts, and finds their noise and whether they repeat. Their
 * camera noise points into the filter, and lasts until it measures again. */
bool gs_measure_frame(GsFilter *filter, const GsParams *params, const GsPicture *src, GsScan scan,
                      const GsExecutor *executor, GsMeasuredFrame *frame);

/* Frames are written in the order of their measuring. `future` has an entry for each part, whose
 * estimate is NULL if there is none. */
bool gs_write_frame(GsFilter *filter, const GsMeasuredFrame *frame, const GsFuture future[2],
                    const GsPicture *dst, const GsExecutor *executor);
