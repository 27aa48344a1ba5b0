/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What a temporal pass has found out about one picture. */
#pragma once

#include "methods/adaptive/frame.h"

typedef struct GsEstimate {
  GsSamples plane[3];            /* the average */
  GsSamples variance[GS_BLENDS]; /* the share of the noise's that it has left, in 15 bits */
  GsSamples map[GS_MAPS];        /* data is NULL in those that are not in use */
  const GsCameraNoise *noise;    /* that it was made with */
} GsEstimate;

/* A view of the frame's own memory. */
GsEstimate gs_estimate_of(const GsAdaptiveFrame *frame);

/* Copies the frame's estimate into gs_estimate_size() bytes, which then begin with a GsEstimate. */
void gs_keep_estimate(const GsAdaptiveFrame *frame, void *memory);
size_t gs_estimate_size(const GsPicture *picture);
