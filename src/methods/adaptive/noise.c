/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The estimate: what the calmest blocks show, corrected for what cameras and codecs hide. */
#include "methods/adaptive/noise.h"

#include <math.h>
#include <stdlib.h>

#include "methods/adaptive/calm.h"

#define MOST_LEEWAY 3

/* The variance that each of the method's channels adds to the mean of R, G and B's. */
static const double rgb_weight[3] = {1, 2.0 / 3, 8.0 / 9};

/* Moves the blocks that can show noise to the front, and returns their number. */
static int keep_usable(AdBlock *blocks, int count) {
  int of[AD_NATURAL + 1] = {0}, kept = 0;
  for (int i = 0; i < count; i++)
    of[blocks[i].content]++;
  if (of[AD_GRAPHIC] > 2 * (of[AD_NATURAL] + of[AD_CLIPPED] + of[AD_SMOOTH]))
    return 0;
  /* The other kinds show less noise than there is, unless they are much of the picture. */
  bool usable[AD_NATURAL + 1] = {[AD_SMOOTH] = 3 * of[AD_SMOOTH] > of[AD_NATURAL],
                                 [AD_CLIPPED] = of[AD_CLIPPED] > 4 * of[AD_NATURAL],
                                 [AD_NATURAL] = true};
  for (int i = 0; i < count; i++)
    if (usable[blocks[i].content])
      blocks[kept++] = blocks[i];
  return kept;
}

static int by_activity(const void *first, const void *second) {
  const AdBlock *a = first, *b = second;
  if (a->activity != b->activity)
    return a->activity < b->activity ? -1 : 1;
  return a->place - b->place;
}

/* A camera's noise levels off towards coarse scales: what keeps growing is the picture. */
static void level_off(double luma[AD_CLASSES]) {
  luma[AD_HALF_LOW] = fmin(luma[AD_HALF_LOW], 1.2 * luma[AD_LOW]);
  luma[AD_HALF_FINE] = fmin(luma[AD_HALF_FINE], luma[AD_HALF_LOW]);
  luma[AD_COARSE] = fmin(luma[AD_COARSE], 1.05 * luma[AD_HALF_LOW]);
}

/* Noise that is white among the finer frequencies is so among the lower ones: any more there is the
 * picture. That cannot be said of a grain so faint that it may be only rounding. */
static void keep_white(double spectrum[AD_CLASSES]) {
  double slope = fmax(spectrum[AD_MIDDLE] / (spectrum[AD_FINEST] + AD_TINY), 1);
  double most = 1.08 * slope * slope * spectrum[AD_MIDDLE];
  double sure = ad_ramp(spectrum[AD_FINEST] / AD_PER_CODE, 0.6, 1.2);
  for (int i = 0; i < AD_CLASSES; i++)
    spectrum[i] -= sure * fmax(spectrum[i] - most, 0);
}

/* From the blocks whose detail stands well above the noise. */
static double find_crispness(const AdBlock *blocks, int count, const AdNoise *noise) {
  /* Without any, the picture counts as ordinarily soft. */
  double coarse = 2 * noise->spectrum[0][AD_LOW] + AD_TINY, fine = 0.17 * 0.17 * coarse;
  for (int i = 0; i < count; i++) {
    const float *energy = blocks[i].energy[0];
    double gain = noise->gain[blocks[i].knot];
    double fine_noise = gain * noise->spectrum[0][AD_MIDDLE];
    double coarse_noise = gain * noise->spectrum[0][AD_LOW];
    double detail = energy[AD_LOW] - coarse_noise * coarse_noise;
    if (detail > 5 * coarse_noise * coarse_noise + 1) {
      fine += (energy[AD_MIDDLE] - fine_noise * fine_noise) / sqrt(detail);
      coarse += sqrt(detail);
    }
  }
  return sqrt(fmax(fine, 0) / coarse);
}

/* Such a filter takes the finest grain from luma, and all but blotches from chroma. */
double ad_prefiltered(const AdNoise *noise, const GsPicture *picture) {
  const double *cb = noise->spectrum[1], *cr = noise->spectrum[2];
  double blotches = (cb[AD_COARSE] + cr[AD_COARSE]) / (cb[AD_MIDDLE] + cr[AD_MIDDLE] + AD_TINY);
  blotches *= 1 + 0.35 * (picture->format->sub_x + picture->format->sub_y);
  return ad_ramp(blotches, 3.2, 6) * (1 - ad_ramp(ad_grain(noise->spectrum[0]), 0.25, 0.45));
}

/* It also leaves more noise in detailed areas than in the calm ones that were measured. */
static void allow_for_prefilter(AdNoise *noise, const GsPicture *picture) {
  double hidden = 1 + 0.25 * ad_prefiltered(noise, picture);
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < AD_CLASSES; i++)
      noise->spectrum[c][i] *= hidden;
}

/* A codec flattens some blocks and leaves the noise in others, so the calmest tell nothing. What
 * ordinary blocks hold is therefore taken for noise, up to a faint level. That level is higher
 * where the calmest give the codec away, by having no grain beyond rounding. */
static void allow_for_codec(AdNoise *noise, const AdBlock *blocks, int count,
                            const GsPicture *picture) {
  double calmest[3][AD_CLASSES], ordinary[3][AD_CLASSES];
  ad_mean_energy(blocks, count / 8 + 1, calmest);
  ad_mean_energy(blocks + count / 5, count / 4 + 1, ordinary);
  double coded = 1 - ad_ramp(sqrt(calmest[0][AD_FINEST]) / AD_PER_CODE, 0.45, 0.8);
  double faint = (1.15 + coded) * ad_per_level(picture);
  double share = fmin(faint / sqrt(ad_window_variance(ordinary[0]) + AD_TINY), 1);

  double before = ad_pixel_variance(noise->spectrum[0]);
  for (int c = 0; c < 3; c++) {
    double own =
        c ? fmin(share, faint / 2 / sqrt(ad_window_variance(ordinary[c]) + AD_TINY)) : share;
    for (int i = 0; i < AD_CLASSES; i++)
      noise->spectrum[c][i] = fmax(noise->spectrum[c][i], own * sqrt(ordinary[c][i]));
  }
  level_off(noise->spectrum[0]);
  double kept = sqrt(before / (ad_pixel_variance(noise->spectrum[0]) + AD_TINY));
  for (int k = 0; k < AD_KNOTS; k++)
    noise->gain[k] = 1 + kept * (noise->gain[k] - 1);
  noise->leeway = fmin(fmax(kept * noise->leeway, 1), MOST_LEEWAY);
  /* The detail that a codec has dropped is not blur, and sharpening cannot bring it back. */
  noise->crispness += 0.08 * coded;
}

size_t ad_noise_work_size(const GsPicture *picture) {
  return ad_survey_capacity(picture) * sizeof(AdBlock);
}

AdNoise ad_measure_noise(const GsJob *job, GsEffort effort) {
  AdNoise noise = {.leeway = 1, .crispness = 0.5};
  for (int k = 0; k < AD_KNOTS; k++)
    noise.gain[k] = 1;
  AdBlock *blocks = job->work;
  int count = keep_usable(blocks, ad_survey(job, effort, blocks));
  if (!count)
    return noise;
  qsort(blocks, count, sizeof *blocks, by_activity);
  ad_read_calm_blocks(blocks, count, &noise);
  level_off(noise.spectrum[0]);
  for (int c = 0; c < 3; c++)
    keep_white(noise.spectrum[c]);
  noise.crispness = find_crispness(blocks, count, &noise);
  allow_for_prefilter(&noise, &job->src);
  allow_for_codec(&noise, blocks, count, &job->src);
  return noise;
}

double ad_sigma(const AdNoise *noise, const GsPicture *picture) {
  double variance = 0;
  for (int c = 0; c < (picture->format->family == GS_RGB ? 3 : 1); c++)
    variance += rgb_weight[c] * ad_pixel_variance(noise->spectrum[c]);
  return sqrt(variance) / ad_per_level(picture);
}

/* What the picture does not show of that level is taken to be white. */
AdNoise ad_noise_at(const AdNoise *noise, const GsPicture *picture, double sigma) {
  double found = ad_sigma(noise, picture), shown = fmin(sigma, 1.5 * found);
  double scale = shown / (found + AD_TINY), white = sigma * sigma - shown * shown;
  double per_level = ad_per_level(picture);
  AdNoise result = {.leeway = 1, .crispness = noise->crispness};
  for (int c = 0; c < 3; c++) {
    double share = picture->format->family == GS_RGB ? 1 / (3 * rgb_weight[c]) : 1;
    for (int i = 0; i < AD_CLASSES; i++) {
      double part = scale * noise->spectrum[c][i];
      result.spectrum[c][i] = sqrt(part * part + share * white * per_level * per_level);
    }
  }
  for (int k = 0; k < AD_KNOTS; k++)
    result.gain[k] = 1 + shown * shown / (sigma * sigma + AD_TINY) * (noise->gain[k] - 1);
  return result;
}

void ad_approach(AdNoise *noise, const AdNoise *target, double share) {
  for (int c = 0; c < 3; c++)
    for (int i = 0; i < AD_CLASSES; i++)
      noise->spectrum[c][i] += share * (target->spectrum[c][i] - noise->spectrum[c][i]);
  for (int k = 0; k < AD_KNOTS; k++)
    noise->gain[k] += share * (target->gain[k] - noise->gain[k]);
  noise->leeway += share * (target->leeway - noise->leeway);
  noise->crispness += share * (target->crispness - noise->crispness);
}
