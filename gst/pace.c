/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A frame's lag is how long after its capture it leaves the filter, beyond the pipeline's latency.
 * Much of that is the network's and the decoder's and does no harm, so only growth counts. */
#include "pace.h"

#include <gst/gst.h>

#define WINDOW (GST_SECOND / 2)
#define WINDOW_FRAMES 3

/* Growth of the lag that is more than jitter. */
#define SLIP (100 * GST_MSECOND)
/* A camera's clock may run slow by up to one part in this many. */
#define DRIFT 500

/* Loads. Below the first, a faster effort could not help. Fast effort takes about half the time,
 * so SPARE leaves full effort well under OVERLOADED. */
#define NEGLIGIBLE 0.1
#define SPARE 0.35
#define HEAVY 0.5
#define OVERLOADED 0.9

/* Each try of full effort that fails within the trial doubles the wait for the next. */
#define LEAST_PATIENCE (5 * GST_SECOND)
#define MOST_PATIENCE (320 * GST_SECOND)
#define TRIAL (30 * GST_SECOND)

/* What it takes to be called falling behind. */
#define WARNING_SLIPS 3
#define WARNING_BACKLOG GST_SECOND
#define WARNING_LOSING (5 * GST_SECOND)

typedef enum Trend { CATCHING_UP, STEADY, SLIPPING } Trend;

static Trend follow_lag(GsPace *pace, int64_t lag, int64_t elapsed) {
  if (!pace->has_lag)
    pace->best_lag = pace->mark = lag;
  pace->has_lag = true;
  int64_t growth = lag - pace->mark;
  Trend trend = growth > SLIP ? SLIPPING : growth < -SLIP ? CATCHING_UP : STEADY;
  pace->mark = trend == SLIPPING ? lag : MIN(lag, pace->mark + elapsed / DRIFT);
  pace->best_lag = MIN(lag, pace->best_lag + elapsed / DRIFT);
  pace->backlog = lag - pace->best_lag;
  if (trend == SLIPPING)
    pace->slips++;
  else if (trend == CATCHING_UP || pace->backlog < SLIP)
    pace->slips = 0;
  return trend;
}

static void step_down(GsPace *pace) {
  pace->fast = true;
  pace->patience = pace->on_trial > 0 ? MIN(2 * pace->patience, MOST_PATIENCE) : LEAST_PATIENCE;
  pace->slips = 0;
  pace->losing = pace->calm = 0;
}

static void step_up(GsPace *pace) {
  pace->fast = false;
  pace->on_trial = TRIAL;
}

static bool is_often(int count, int frames) { return count >= 2 && 10 * count >= frames; }

static void judge_window(GsPace *pace, const GsPaceFrame *last) {
  const GsPaceWindow *window = &pace->window;
  int64_t elapsed = last->finished - window->began;
  /* Not the caps' frame rate, which a webcam in poor light does not reach. */
  pace->load = (double)window->cost / (double)(last->captured - window->first_captured);
  Trend trend = follow_lag(pace, window->least_lag, elapsed);
  bool losing = is_often(window->lost, window->frames);
  bool troubled = trend == SLIPPING || losing || is_often(window->late, window->frames);

  /* A source with few buffers drops frames without a sign, and holds the load near 1. */
  bool saturated = pace->load > OVERLOADED && trend != CATCHING_UP;
  pace->losing = saturated || (losing && pace->load > HEAVY) ? pace->losing + elapsed : 0;
  pace->calm = !troubled && trend == STEADY && pace->load < SPARE ? pace->calm + elapsed : 0;
  pace->on_trial = MAX(pace->on_trial - elapsed, 0);

  if (!last->may_switch)
    return;
  if (!pace->fast && (pace->load > OVERLOADED || (troubled && pace->load > NEGLIGIBLE)))
    step_down(pace);
  else if (pace->fast && pace->calm >= pace->patience)
    step_up(pace);
}

/* The frame that ends one window gives the next its start, and so a stream's slow first frame
 * counts in none. */
static void begin_window(GsPace *pace, const GsPaceFrame *frame) {
  pace->measuring = true;
  pace->window = (GsPaceWindow){
      .began = frame->finished, .first_captured = frame->captured, .least_lag = INT64_MAX};
}

bool gs_pace_update(GsPace *pace, const GsPaceFrame *frame) {
  GsPaceWindow *window = &pace->window;
  pace->fast &= frame->may_switch;
  if (!pace->measuring || frame->captured < window->first_captured ||
      frame->finished < window->began) {
    begin_window(pace, frame);
    return false;
  }
  window->frames++;
  window->cost += frame->cost;
  window->lost += frame->lost;
  window->late += frame->late;
  int64_t lag = MAX(frame->finished - frame->captured - frame->latency, 0);
  window->least_lag = MIN(window->least_lag, lag);
  if (window->frames < WINDOW_FRAMES || frame->finished - window->began < WINDOW ||
      frame->captured == window->first_captured)
    return false;

  judge_window(pace, frame);
  begin_window(pace, frame);
  return (pace->slips >= WARNING_SLIPS && pace->backlog > WARNING_BACKLOG) ||
         pace->losing >= WARNING_LOSING;
}

void gs_pace_restart(GsPace *pace) {
  *pace = (GsPace){.fast = pace->fast, .patience = pace->patience, .on_trial = pace->on_trial};
}
