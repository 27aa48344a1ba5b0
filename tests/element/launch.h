/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Whole pipelines, fed through appsrc and read through appsink. */
#pragma once

#include "picture.h"

GstElement *launch(const char *description);

/* One frame, and the end of the stream. */
void supply(GstElement *source, const Picture *picture);

GstSample *pull_sample(GstElement *sink);
Picture *picture_from_sample(GstSample *sample);
Picture *pull_from(GstElement *sink);
/* From the pipeline's sink of that name. */
Picture *pull(GstElement *pipeline, const char *name);
