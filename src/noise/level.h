/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What both noise estimates mean by "no noise" and by "a change". Both are in 8-bit levels. */
#pragma once

#include <math.h>
#include <stdbool.h>

/* Less than rounding to 8 bits leaves: a black frame or a title, which says nothing about the
 * camera. noise-interval=0 does not keep such a measurement. */
static inline bool gs_level_is_nil(double sigma) { return sigma < 0.2; }

/* By a tenth, and by more than a twentieth of a level. */
static inline bool gs_levels_differ(double a, double b) {
  return fabs(a - b) > 0.10 * fmin(a, b) + 0.05;
}
