/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* How far a video's streams have got: shown while it runs, and checked at the end. */
#pragma once

#include "job.h"

typedef struct Progress Progress;
typedef enum StreamKind { STREAM_PICTURE, STREAM_SOUND, STREAM_OTHER, STREAM_KINDS } StreamKind;

Progress *progress_new(const Job *job, GstClockTime duration);
void progress_watch(Progress *progress, GstPad *pad, StreamKind kind);
void progress_show(void *progress);

/* Fails unless the whole input came through; frees `progress`. Stop the pipeline first. */
void progress_finish(Progress *progress);
