/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Runs the method without the driver, so that a test can dictate the noise and the table, and see
 * the vectors. */
#pragma once

#include "job/job.h"
#include "methods/adaptive/reference.h"

typedef struct Model {
  double sigma;  /* in 8-bit codes, at mid-grey */
  double uneven; /* 0 is white noise, the same everywhere */
  double alpha, lambda, temporal;
  GsEffort effort;
} Model;

typedef struct Stream {
  const char *format;
  GsJob job;
  Given given; /* with the motion that the last frame followed */
  const GsAdaptiveWeights *weights;
} Stream;

Stream stream_new(const char *format, Shape shape, const Model *model);
void stream_free(Stream *stream);
Image stream_filter(Stream *stream, const Image *input);
