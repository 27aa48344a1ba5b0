/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A frame whose noise is known, and that has yet to be filtered. */
#pragma once

#include "methods/method.h"

enum { GS_WHOLE, GS_TOP, GS_BOTTOM, GS_FIELDS };

/* A progressive picture, or one field. */
typedef struct GsPart {
  int field;
  GsJob job; /* without dst; its threads and memory are stale until gs_provide() */
  GsNoise noise;
  bool runs_method; /* it is neither copied nor drawn as a graph */
} GsPart;

typedef struct GsMeasuredFrame {
  GsPicture src;
  int count; /* 2 for interleaved fields */
  GsPart part[2];
  GsReport report;
} GsMeasuredFrame;
