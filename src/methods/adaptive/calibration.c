/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/calibration.h"

#include <math.h>
#include <stdlib.h>

#include "methods/adaptive/spectrum.h"

enum { CELLS = AD_BLOCK / 2 }; /* along a block */
#define MOST_BLOCKS 400        /* that are sampled */
#define FEWEST_BLOCKS 6        /* to learn from */
#define ALIKE 2.0       /* a block with this many times the median energy has really changed */
#define MOST_FACTOR 3.0 /* a larger misfit than this is a cut or a repeated frame */
#define RATE 0.5        /* the share of a misfit that one frame corrects, */
#define MOST_STEP 0.2   /* up to this: one odd frame must not loosen the links for the next */
#define KEPT 0.9        /* of a correction, after a frame with no evidence */

/* A block's changes, as multiples of the energy that the links expect of noise. */
typedef struct Sample {
  int knot, place;
  double cell[3], area[3];
} Sample;

static Sample measure_block(const AdFrame *frame, int column, int band) {
  int left = column * CELLS, top = band * CELLS, brightness = 0;
  for (int i = 0; i < AD_BLOCK; i++)
    brightness += ad_row(&frame->average[0][0], 2 * top + i)[2 * left + i * 5 % AD_BLOCK] - AD_MIN;
  Sample sample = {.knot = brightness / AD_BLOCK / AD_KNOT_SPACING,
                   .place = band * frame->blocks_x + column};

  for (int c = 0; c < frame->channels; c++) {
    int squares = 0, quarter[2][2] = {{0}};
    for (int y = 0; y < CELLS; y++) {
      const int16_t *change = ad_row(&frame->change[c], top + y) + left;
      for (int x = 0; x < CELLS; x++) {
        squares += change[x] * change[x];
        quarter[2 * y / CELLS][2 * x / CELLS] += change[x];
      }
    }
    /* About their mean, which a change of the light moves. */
    double sum = 0, spread = 0, per_area = 2.0 * frame->settings.per_area[c] / AD_ONE;
    for (int i = 0; i < 4; i++) {
      int part = quarter[i / 2][i % 2];
      sum += part;
      spread += (double)part * part;
    }
    double unit = CELLS * CELLS * AD_SIGMA * AD_SIGMA;
    sample.cell[c] = (squares - sum * sum / (CELLS * CELLS)) / unit;
    sample.area[c] = (spread - sum * sum / 4) * 4 / 3 * per_area * per_area / unit;
  }
  return sample;
}

/* Whole blocks that have not moved. None unless most have not: an imperfect prediction of a moving
 * picture is not noise. */
static int sample_still_blocks(const AdFrame *frame, Sample samples[MOST_BLOCKS]) {
  int across = frame->job->src.width / AD_BLOCK, down = frame->job->src.height / AD_BLOCK;
  int blocks = across * down, tried = blocks < MOST_BLOCKS ? blocks : MOST_BLOCKS, count = 0;
  for (int i = 0; i < tried; i++) {
    int at = (int)((int64_t)i * blocks / tried), column = at % across, band = at / across;
    AdVector vector = frame->vectors[band * frame->blocks_x + column];
    if (!vector.x && !vector.y)
      samples[count++] = measure_block(frame, column, band);
  }
  return 2 * count >= tried ? count : 0;
}

static int by_knot_and_energy(const void *first, const void *second) {
  const Sample *a = first, *b = second;
  if (a->knot != b->knot)
    return a->knot - b->knot;
  if (a->cell[0] != b->cell[0])
    return a->cell[0] < b->cell[0] ? -1 : 1;
  return a->place - b->place; /* every qsort must give the same order */
}

/* An energy of 0 is no evidence, and lets the correction fade. It never falls below none: a
 * codec repeats its noise, and links that expected so little would break at each key frame. */
static void correct(double *factor, double energy) {
  double misfit = 0.5 * log(energy + AD_TINY);
  if (fabs(misfit) > log(MOST_FACTOR))
    *factor *= KEPT;
  else
    *factor = fmin(fmax(*factor + fmin(RATE * misfit, MOST_STEP), 0), log(MOST_FACTOR));
}

void ad_calibrate(AdCalibration *calibration, const AdFrame *frame) {
  Sample samples[MOST_BLOCKS];
  int count = sample_still_blocks(frame, samples);
  qsort(samples, count, sizeof *samples, by_knot_and_energy);

  double cell[3] = {0}, area[3] = {0};
  int alike = 0;
  for (int k = 0, first = 0, end = 0; k < AD_KNOTS; k++, first = end) {
    while (end < count && samples[end].knot == k)
      end++;
    double median = end - first >= FEWEST_BLOCKS ? samples[(first + end) / 2].cell[0] : 0;
    correct(&calibration->knot[k], median);
    for (int i = first; i < end && samples[i].cell[0] < ALIKE * median; i++, alike++) {
      for (int c = 0; c < frame->channels; c++) {
        cell[c] += samples[i].cell[c];
        area[c] += samples[i].area[c];
      }
    }
  }
  for (int c = 0; c < frame->channels; c++) {
    if (c)
      correct(&calibration->cell[c], cell[c] / (cell[0] + AD_TINY));
    correct(&calibration->area[c], area[c] / (cell[c] + AD_TINY));
  }
  /* The links do not follow this one, so its misfit is what it has not yet taken up. */
  correct(&calibration->excess, alike / (cell[0] + AD_TINY) / exp(2 * calibration->excess));
}
