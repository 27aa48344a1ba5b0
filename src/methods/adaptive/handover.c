/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The pixels and the vectors are the same for every effort, and only the cells differ. */
#include "methods/adaptive/handover.h"

#include <string.h>

#include "methods/adaptive/layout.h"
#include "methods/adaptive/pyramid.h"
#include "methods/adaptive/temporal.h"

static int16_t largest_in(const GsSamples *cells, int left, int top, int width, int height) {
  int16_t largest = 0;
  for (int y = top; y < top + height; y++)
    for (int x = left; x < left + width; x++)
      if (gs_samples_row(cells, y)[x] > largest)
        largest = gs_samples_row(cells, y)[x];
  return largest;
}

/* A new cell is only as settled as the noisiest old one in it. `spare` has the new shape. */
static void resize_variances(const GsSamples *old, const GsSamples *spare, const GsSamples *out) {
  int across = (old->width + out->width - 1) / out->width;
  int down = (old->height + out->height - 1) / out->height;
  for (int y = 0; y < out->height; y++)
    for (int x = 0; x < out->width; x++)
      gs_samples_row(spare, y)[x] =
          largest_in(old, x * old->width / out->width, y * old->height / out->height, across, down);
  for (int y = 0; y < out->height; y++) {
    memcpy(gs_samples_row(out, y), gs_samples_row(spare, y), out->width * sizeof *out->data);
    gs_row_extend(gs_samples_row(out, y), out->width, GS_CELL_MARGIN);
  }
}

static void clear_cells(const GsSamples *cells) {
  size_t count = cells->height * cells->pitch + GS_CELL_MARGIN;
  memset(cells->data - GS_CELL_MARGIN, 0, count * sizeof *cells->data);
}

/* A model takes carried values of 0 for a new start, and would drop half of the history. So it
 * first goes over the frame this many times, only to settle them. */
#define REHEARSALS 2

static void rehearse(const GsAdaptiveFrame *frame) {
  gs_temporal_pass(frame);
  for (int i = GS_STATE_CARRIED; i < GS_STATES; i++) {
    const GsSamples *found = &frame->average.state[i];
    memcpy(frame->history.state[i].data - GS_CELL_MARGIN, found->data - GS_CELL_MARGIN,
           found->height * found->pitch * sizeof *found->data);
  }
}

/* The carried values mean nothing to another model. Nor do the probes, so this one frame counts as
 * new everywhere. */
void gs_take_over_history(const GsAdaptiveFrame *frame, GsEffort earlier) {
  GsJob job = *frame->job;
  job.params.effort = earlier;
  GsAdaptiveFrame before = {.job = &job, .noise = frame->noise};
  gs_adaptive_lay_out(&before);

  const GsAverage *history = &frame->history;
  for (int i = 0; i < GS_STATE_CARRIED; i++)
    resize_variances(&before.history.state[i], &frame->average.state[i], &history->state[i]);
  for (int i = GS_STATE_CARRIED; i < GS_STATES; i++)
    clear_cells(&history->state[i]);
  if (frame->effort.downscale)
    gs_halve_rows(frame, history->plane, &history->searched, 0, history->searched.height,
                  GS_ROW_MARGIN);
  for (int i = 0; i < REHEARSALS; i++)
    rehearse(frame);
}
