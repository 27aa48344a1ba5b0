/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tells playing from seeking by the frames' times. Their unit is unknown: MLT gives seconds and
 * FFmpeg milliseconds. So a step is judged against the steps before it. */
#pragma once

#include <stdbool.h>

/* Starts as all zeros. */
typedef struct Clock {
  bool started;
  double time, step; /* the last of each */
  double usual;      /* the step from frame to frame, or 0 until that is known */
  int alike;         /* how many steps in a row were like the one before */
} Clock;

/* Takes each frame's time, and returns whether it has jumped since the last. */
bool clock_jumps(Clock *clock, double time);
