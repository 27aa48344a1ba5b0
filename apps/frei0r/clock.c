/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "clock.h"

#include <math.h>

enum {
  MAX_FRAMES = 4,   /* a step of up to so many frames is a drop or a varying rate, and no jump */
  STEPS_OF_RATE = 4 /* after so many longer steps that are alike, the frame rate has fallen */
};

bool clock_jumps(Clock *clock, double time) {
  if (!isfinite(time)) /* a frame without a time */
    return false;
  double step = clock->started ? time - clock->time : 0;
  clock->started = true;
  clock->time = time;
  if (step == 0) /* a paused editor asks for one frame many times */
    return false;

  bool first = clock->step == 0;
  clock->alike =
      fabs(step - clock->step) <= step / 4 ? clock->alike + (clock->alike < STEPS_OF_RATE) : 0;
  clock->step = step;
  if (first) /* with nothing to compare it to */
    return step < 0;
  bool follows = clock->usual == 0 ? clock->alike > 0
                                   : step > 0 && (step <= MAX_FRAMES * clock->usual ||
                                                  clock->alike == STEPS_OF_RATE);
  if (follows) /* one short step must not make the next look long */
    clock->usual = fmax(step, clock->usual / 2);
  return !follows;
}
