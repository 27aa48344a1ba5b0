/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One file to enhance. Each job has a process of its own, so it gives up with fail() wherever it
 * is, and what it allocates once it need not free. */
#pragma once

#include "../settings.h"
#include "formats.h"
#include "report.h"

typedef enum Quality { QUALITY_LOW, QUALITY_MEDIUM, QUALITY_HIGH, QUALITY_BEST, QUALITIES } Quality;

enum { PREVIEW_SECONDS = 5 };

typedef struct Job {
  const char *input;
  const char *output; /* for messages only: write to `temporary` */
  const char *temporary;
  const Format *from; /* told from the input's contents; NULL for a kind that we do not write */
  const Format *to;
  Settings settings;
  Quality quality;
  const char *codec; /* FFmpeg's name for the one that videos are to have, or NULL */
  gboolean preview;
  double start; /* of a preview, in seconds */
} Job;

/* Each returns only if it has written the whole result, read it back and found it right. */
void enhance_still(const Job *job);
void enhance_video(const Job *job);

/* Y4M, from standard input to standard output. */
void enhance_pipe(const Job *job);
