/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Corrects the noise that the links in time expect by what still parts of the picture really do
 * from frame to frame. One picture cannot tell blotchy noise from texture; two can. */
#pragma once

#include "methods/adaptive/frame.h"

/* Natural logarithms of factors on the estimate, so all zero is no correction. */
typedef struct AdCalibration {
  double knot[AD_KNOTS]; /* for all noise at each brightness */
  double cell[3];        /* for each channel's cell means; luma's is always 0 */
  double area[3];        /* for its wider means, on top of that */
  double excess; /* by which the estimate is too high, as where texture is taken for noise */
} AdCalibration;

/* Learns from the frame's comparisons, for the frames after it. */
void ad_calibrate(AdCalibration *calibration, const AdFrame *frame);
