/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One file to enhance, and what the still and the video paths share. */
#pragma once

#include "formats.h"

typedef struct Job {
  const char *input;
  const char *media_type; /* the input's, told from its contents */
  const char *output;     /* for messages only: write to `temporary` */
  const char *temporary;
  const Format *format; /* the output's */
  GstElement *filter;   /* with the user's settings */
} Job;

/* Each returns only if it has written the whole result. */
void enhance_still(const Job *job);
void enhance_video(const Job *job);

/* These fail with the name of an element that is not installed. Pass no file name to make_bin():
 * spaces, quotes and "!" all mean something in launch syntax. */
GstElement *make_element(const char *factory);
GstElement *make_bin(const char *description);

/* Plays to the end, and fails on an error. Calls `tick`, unless NULL, a few times a second. */
void run_pipeline(const Job *job, GstElement *pipeline, void (*tick)(void *data), void *data);
