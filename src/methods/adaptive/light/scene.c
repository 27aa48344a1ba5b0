/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Compares some rows with the history's, by sums of products in which the frame's noise cancels. */
#include "methods/adaptive/light/scene.h"

enum { ROWS = 48, STEP = 2, COLOUR_STEP = 8 };

#define DETAIL_KEPT 0.75 /* the share of the detail that must remain */
#define COLOUR_CHANGE 16 /* the most, as a root mean square in working samples */

typedef struct Sums {
  double detail, kept;       /* the history's steps, times themselves and times the frame's */
  double recoloured, places; /* changes of colour, times those a little further on */
} Sums;

static void add_detail(const int16_t *now, const int16_t *before, int width, Sums *sums) {
  for (int x = STEP; x < width; x++) {
    double step = before[x] - before[x - STEP];
    sums->detail += step * step;
    sums->kept += step * (now[x] - now[x - STEP]);
  }
}

static void add_colour(const int16_t *now, const int16_t *before, int width, double gain,
                       Sums *sums) {
  for (int x = COLOUR_STEP; x < width; x++, sums->places++)
    sums->recoloured +=
        (now[x] - gain * before[x]) * (now[x - COLOUR_STEP] - gain * before[x - COLOUR_STEP]);
}

bool gs_scene_remains(const GsAdaptiveFrame *frame, GsLight light) {
  const GsJob *job = frame->job;
  const GsSamples *past = frame->history.plane;
  double gain = 1 + (double)light.gain / GS_Q15_ONE;
  int16_t *rows[3] = {0};
  gs_arena_rows(&(GsArena){job->scratch, 0}, rows, frame->channels, past->width);
  Sums sums = {0};
  for (int row = 0; row < ROWS; row++) {
    int y = (2 * row + 1) * past->height / (2 * ROWS) / 2 * 2; /* even, so that it has chroma */
    gs_sample_kernels(job->simd)->read(&job->src, frame->noise->window, y, rows, NULL);
    add_detail(rows[0], gs_samples_row(past, y), past->width, &sums);
    for (int c = 1; c < frame->channels; c++)
      add_colour(rows[c], gs_samples_row(&past[c], y >> past[c].shift_y), past[c].width, gain,
                 &sums);
  }
  return sums.kept > DETAIL_KEPT * gain * sums.detail &&
         sums.recoloured <= COLOUR_CHANGE * COLOUR_CHANGE * sums.places;
}
