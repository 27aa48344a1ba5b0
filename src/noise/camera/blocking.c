/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "noise/camera/blocking.h"

#include <math.h>

#include "motion/motion.h"
#include "network/network.h"
#include "noise/camera/camera.h"

/* Larger steps are the picture's own edges, and count as this: 8 levels. */
#define MAX_STEP (8 << (GS_SAMPLE_DEPTH - 8))
#define LINES 8 /* rows of a square that are measured, and columns */

/* The step from b to c, less the slope on each side. */
static inline int16_t step_of(int16_t a, int16_t b, int16_t c, int16_t d) {
  int16_t twice = (int16_t)(3 * (c - b) - (d - a)), opposite = (int16_t)-twice;
  int16_t size = twice > opposite ? twice : opposite, most = 2 * MAX_STEP;
  size = size < most ? size : most;
  return (int16_t)(size >> 1);
}

GsGridSteps gs_measure_grid_steps(const int16_t *const *rows, int left, int top) {
  GsGridSteps steps = {0};
  int16_t across[GS_BLOCK] = {0};
  for (int y = 0; y < GS_BLOCK; y += GS_BLOCK / LINES) {
    const int16_t *p = rows[y] + left;
    for (int x = 0; x < GS_BLOCK; x++)
      across[x] = (int16_t)(across[x] + step_of(p[x - 2], p[x - 1], p[x], p[x + 1]));
  }
  for (int i = 0; i < GS_BLOCK; i++) {
    int16_t down = 0;
    const int16_t *a = rows[i - 2] + left, *b = rows[i - 1] + left;
    const int16_t *c = rows[i] + left, *d = rows[i + 1] + left;
    for (int x = 0; x < LINES; x++)
      down = (int16_t)(down + step_of(a[x], b[x], c[x], d[x]));
    steps.at[0][(left + i) % GS_CODEC_BLOCK] += across[i];
    steps.at[1][(top + i) % GS_CODEC_BLOCK] += down;
  }
  return steps;
}

void gs_add_grid_steps(GsGridSteps *sum, const GsGridSteps *steps) {
  for (int axis = 0; axis < 2; axis++)
    for (int i = 0; i < GS_CODEC_BLOCK; i++)
      sum->at[axis][i] += steps->at[axis][i];
}

/* Against the places two to each side, since a step also shows in those next to it, and a picture
 * that was enlarged twice has steps at every other place. */
static int largest_excess(const int32_t at[GS_CODEC_BLOCK]) {
  int largest = 0;
  for (int i = 0; i < GS_CODEC_BLOCK; i++) {
    int excess = at[i] - (at[(i + 2) % GS_CODEC_BLOCK] + at[(i + 6) % GS_CODEC_BLOCK]) / 2;
    largest = excess > largest ? excess : largest;
  }
  return largest;
}

/* Blocks have borders both ways, which bars and fences do not. */
float gs_blocking_of(const GsGridSteps *sum, int count) {
  int across = largest_excess(sum->at[0]), down = largest_excess(sum->at[1]);
  float each = (float)(count * LINES * GS_BLOCK) / GS_CODEC_BLOCK;
  float by_chance = 1.5F * MAX_STEP / sqrtf(each); /* about three standard errors */
  return fmaxf((float)(across < down ? across : down) / each - by_chance, 0);
}

float gs_log_blocking(float blocking) { return gs_log2(1 + blocking / GS_NOISE_FLOOR); }
