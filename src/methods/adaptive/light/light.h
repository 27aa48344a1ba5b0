/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Follows a fixed camera's changes of exposure and light with a gain, so that the running average
 * need not be forgotten. */
#pragma once

#include <stdlib.h>

#include "methods/adaptive/frame.h"

typedef struct GsLightFit {
  GsLight light; /* no change, unless the picture shows one beyond doubt */
  bool partial;  /* much of the picture has not changed, so this is a lamp and not the exposure */
  bool dominant; /* little else has changed */
} GsLightFit;

/* From the average `past` to the job's picture, in the places where `motion` found none. Uses the
 * job's scratch. */
GsLightFit gs_fit_light(const GsJob *job, GsWindow window, const GsSamples *past,
                        const GsMotionField *motion);

/* Fits a dominant change again to more of the picture, since a gain's error stays in the average.
 */
GsLight gs_refine_light(const GsJob *job, GsWindow window, const GsSamples *past,
                        const GsMotionField *motion, GsLight quick);

static inline bool gs_light_changes(GsLight light) { return light.gain || light.offset; }

/* Such a gain may be a cut that the noise model has missed, or a switch to night mode. A fit has
 * one only if it is dominant. */
static inline bool gs_light_is_great(GsLight light) { return abs(light.gain) > GS_Q15_ONE / 4; }

/* The change that undoes this one. */
GsLight gs_light_reversed(GsLight light);

typedef struct GsLightKernels {
  /* `out` may be `row`. */
  void (*apply)(GsLight light, const int16_t *row, int width, int16_t *out);
} GsLightKernels;

const GsLightKernels *gs_light_kernels(GsSimd simd);
