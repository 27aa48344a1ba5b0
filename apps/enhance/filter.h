/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element, driven by hand. It adds no latency, so each frame comes straight back. */
#pragma once

#include "job.h"

#include <gst/video/video.h>

typedef struct Filter Filter;

/* With the job's settings. Fails if one of them is wrong. */
Filter *filter_new(const Job *job);

/* Whether the element's caps have this format. */
gboolean filter_takes(const Filter *filter, GstVideoFormat format);

/* Starts a stream, which owes nothing to earlier frames. */
void filter_start(Filter *filter, const GstVideoInfo *info);

/* A frame to fill in. filter_run() filters it, and its result lasts until the next filter_input().
 */
GstVideoFrame *filter_input(Filter *filter);
GstVideoFrame *filter_run(Filter *filter);
