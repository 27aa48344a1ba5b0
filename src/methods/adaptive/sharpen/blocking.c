/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/sharpen/blocking.h"

#include <math.h>
#include <stdlib.h>

enum { BLOCK = 8, SAMPLED_ROWS = 8, SAMPLED_COLUMNS = 64 }; /* of blocks, at most */

/* Larger steps are the picture's own edges, and count as this: 8 levels. */
#define MAX_STEP (8 << (GS_SAMPLE_DEPTH - 8))
/* Motion carries the blocks off their grid between key frames, so a peak must last that long. */
#define DECAY 0.98F

/* The step from the sample before p to p, less the slope on each side. */
static int step_at(const int16_t *p, ptrdiff_t pitch) {
  int size = abs(3 * (p[0] - p[-pitch]) - (p[pitch] - p[-2 * pitch])) / 2;
  return size < MAX_STEP ? size : MAX_STEP;
}

/* How much larger the step is on a block's border than two samples to each side. */
static int border_excess(const int16_t *p, ptrdiff_t pitch) {
  return step_at(p, pitch) - (step_at(p - 2 * pitch, pitch) + step_at(p + 2 * pitch, pitch)) / 2;
}

/* Blocks have borders both ways, which bars and fences do not. */
static float measure(const GsSamples *luma) {
  int columns = luma->width / BLOCK - 1, rows = luma->height / BLOCK - 1;
  int across = 0, down = 0, count = 0;
  for (int y = 1; y <= rows; y += (rows - 1) / SAMPLED_ROWS + 1) {
    for (int x = 1; x <= columns; x += (columns - 1) / SAMPLED_COLUMNS + 1) {
      const int16_t *corner = gs_samples_row(luma, BLOCK * y) + BLOCK * x;
      for (int along = 1; along < BLOCK / 2; along += 2, count++) {
        across += border_excess(corner - along * luma->pitch, 1);
        down += border_excess(corner - along, luma->pitch);
      }
    }
  }
  if (!count)
    return 0;
  /* In a picture of strong noise, this is about three standard errors. */
  float by_chance = MAX_STEP / sqrtf((float)count);
  return fmaxf((float)(across < down ? across : down) / (float)count - by_chance, 0);
}

float gs_follow_blocking(const GsAdaptiveFrame *frame, float last) {
  return frame->job->params.lambda > 0 ? fmaxf(measure(&frame->average.plane[0]), DECAY * last) : 0;
}
