/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element, driven by hand. */
#pragma once

#include "job.h"

#include <gst/video/video.h>

typedef struct Filter Filter;

/* With the job's settings. Fails if one of them is wrong. For stills: it never looks ahead. */
Filter *filter_new(const Job *job);

/* Likewise, but it looks this many frames ahead unless the settings say otherwise. */
Filter *filter_new_for_video(const Job *job, guint lookahead);

/* Whether the element's caps have this format. */
gboolean filter_takes(const Filter *filter, GstVideoFormat format);

/* Starts a stream, which owes nothing to earlier frames. None of those may still be held. */
void filter_start(Filter *filter, const GstVideoInfo *info);

/* A frame to fill in, and then to send. */
GstVideoFrame *filter_input(Filter *filter);
void filter_send(Filter *filter);

/* The next result, or NULL if the element is waiting for more frames. It lasts until the next
 * filter_input() or filter_receive(). */
GstVideoFrame *filter_receive(Filter *filter);

/* Has the element finish the frames that it holds. */
void filter_drain(Filter *filter);

/* For stills: sends the frame, and receives its result. */
GstVideoFrame *filter_run(Filter *filter);
