/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Judges whether a live stream keeps up, and chooses the effort for effort=auto. It reads no clock:
 * all times are given to it, in nanoseconds. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct GsPaceFrame {
  int64_t captured, finished; /* running times: of the buffer, and of the clock after filtering */
  int64_t cost;               /* the time that filtering took */
  int64_t latency;            /* the pipeline's, by which a sink may hold frames back */
  int lost;                   /* signs of frames missing since the last one */
  int late;                   /* reports of lateness from downstream since the last one */
  bool may_switch;            /* the effort is ours to choose */
} GsPaceFrame;

/* Frames are judged in windows of about half a second, so that one slow frame decides nothing. */
typedef struct GsPaceWindow {
  int64_t began, first_captured;
  int64_t cost, least_lag;
  int frames, lost, late;
} GsPaceWindow;

/* All zero to begin with. */
typedef struct GsPace {
  bool fast;
  /* Of the last window. */
  double load;     /* time spent filtering, over the time that the frames span */
  int64_t backlog; /* lag beyond the least that the stream has had */

  bool measuring, has_lag;
  GsPaceWindow window;
  int64_t best_lag;
  int64_t mark;     /* the least lag since the stream last slipped */
  int slips;        /* times that the lag has grown without a recovery */
  int64_t losing;   /* how long frames have been going missing */
  int64_t calm;     /* how long there has been time to spare */
  int64_t patience; /* the calm that it takes to try full effort again */
  int64_t on_trial; /* how much longer that try counts as one */
} GsPace;

/* Returns true while the stream keeps falling behind, with no faster effort left to choose. */
bool gs_pace_update(GsPace *pace, const GsPaceFrame *frame);

/* Forgets the times, as after a seek, and keeps the effort. */
void gs_pace_restart(GsPace *pace);
