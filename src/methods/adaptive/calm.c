/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The calmest blocks hold little but noise. Where even they hold texture, it shows: noise is even
 * over a block, and texture is not. */
#include "methods/adaptive/calm.h"

#include <math.h>
#include <string.h>

#define FEWEST_BLOCKS 8 /* for a brightness to be measured */
#define ALIKE 1.36      /* a block is calm up to this multiple of the calm ones' mean activity */

/* The calm blocks of one brightness. */
typedef struct Calm {
  int among; /* the blocks of that brightness */
  int count;
  double energy[3][AD_CLASSES];
  double unevenness[2];
  double coarseness; /* luma's energy at the coarser scales over that at scale 0 */
  double level;      /* of luma's noise at scale 0 */
  bool trusted;
} Calm;

static void add_energy(double sum[3][AD_CLASSES], const AdBlock *block, double weight) {
  for (int c = 0; c < 3; c++)
    for (int k = 0; k < AD_CLASSES; k++)
      sum[c][k] += weight * block->energy[c][k];
}

void ad_mean_energy(const AdBlock *blocks, int count, double mean[3][AD_CLASSES]) {
  memset(mean, 0, 3 * sizeof *mean);
  for (int i = 0; i < count; i++)
    add_energy(mean, &blocks[i], 1.0 / count);
}

/* Starts from the very calmest, which are so by chance, and three times takes in those that are
 * like them. Returns the index after the last. */
static int find_end_of_calm(const AdBlock *blocks, int count, int knot, Calm *calm) {
  int end = 0, fewest = 3 + calm->among / 32;
  double sum = 0, most = -1;
  for (int round = 0; round <= 3; round++) {
    for (; end < count && (calm->count < fewest || blocks[end].activity <= most); end++) {
      if (blocks[end].knot == knot) {
        sum += blocks[end].activity;
        calm->count++;
      }
    }
    most = ALIKE * sum / calm->count;
  }
  return end;
}

static void gather(const AdBlock *blocks, int count, int knot, Calm *calm) {
  int end = find_end_of_calm(blocks, count, knot, calm);
  for (int i = 0; i < end; i++) {
    if (blocks[i].knot != knot)
      continue;
    add_energy(calm->energy, &blocks[i], 1.0 / calm->count);
    for (int fine = 0; fine < 2; fine++)
      calm->unevenness[fine] += (double)blocks[i].unevenness[fine] / calm->count;
  }
  const double *luma = calm->energy[0];
  calm->coarseness =
      (luma[AD_HALF_LOW] + luma[AD_COARSE] + AD_TINY) / (ad_window_variance(luma) + AD_TINY);
}

static void gather_by_knot(const AdBlock *blocks, int count, Calm calm[AD_KNOTS]) {
  int fullest = 0;
  for (int i = 0; i < count; i++)
    calm[blocks[i].knot].among++;
  for (int k = 0; k < AD_KNOTS; k++)
    fullest = calm[k].among > fullest ? calm[k].among : fullest;
  for (int k = 0; k < AD_KNOTS; k++)
    if (calm[k].among >= FEWEST_BLOCKS || calm[k].among == fullest)
      gather(blocks, count, k, &calm[k]);
}

/* Trusts the brightnesses whose calm blocks look about as little like texture as any do. */
static void choose_trusted(Calm calm[AD_KNOTS]) {
  double doubt[AD_KNOTS], least = INFINITY;
  for (int k = 0; k < AD_KNOTS; k++) {
    doubt[k] = calm[k].count ? calm[k].coarseness * (1 + 1 / sqrt(calm[k].count)) : INFINITY;
    least = fmin(least, doubt[k]);
  }
  for (int k = 0; k < AD_KNOTS; k++)
    calm[k].trusted = calm[k].count && doubt[k] <= 1.6 * least;
}

/* The share of an energy that is noise: a half where it is `tolerance` more uneven than noise. */
static double share_of_noise(double excess, double tolerance) {
  double texture = fmax(excess, 0) / tolerance;
  return 1 / (1 + texture * texture);
}

/* Lowers the energies by what is texture, but not below the white noise that the finest show. */
static void discount_texture(Calm *calm, double tolerance) {
  double *luma = calm->energy[0];
  /* A camera's own filter removes the finest grain, and leaves the rest somewhat uneven. */
  double grain = fmin(luma[AD_FINEST] / (0.08 * luma[AD_LOW] + AD_TINY), 1);
  double share = share_of_noise(calm->unevenness[0] - (0.42 - 0.2 * grain), tolerance);
  double white = luma[AD_FINEST] * share_of_noise(calm->unevenness[1] - 0.45, 2 * tolerance);
  double before = ad_window_variance(luma) + AD_TINY;
  for (int k = 0; k < AD_CLASSES; k++)
    luma[k] = fmax(share * luma[k], fmin(white, luma[k]));
  double after = ad_window_variance(luma) + AD_TINY;
  /* Chroma has the same texture. */
  for (int c = 1; c < 3; c++)
    for (int k = 0; k < AD_CLASSES; k++)
      calm->energy[c][k] *= after / before;
  calm->level = sqrt(after);
}

/* Luma's noise at a knot, from the nearest trusted ones. */
static double trusted_level(const Calm calm[AD_KNOTS], int knot) {
  int below = knot, above = knot;
  while (below >= 0 && !calm[below].trusted)
    below--;
  while (above < AD_KNOTS && !calm[above].trusted)
    above++;
  if (below < 0 || above == AD_KNOTS || below == above)
    return calm[below < 0 ? above % AD_KNOTS : below].level;
  double way = (double)(knot - below) / (above - below);
  return (1 - way) * calm[below].level + way * calm[above].level;
}

/* Texture only ever adds, and noise changes slowly with brightness: each level bounds the next.
 * Returns their root mean square over the picture. */
static double find_levels(const Calm calm[AD_KNOTS], int blocks, double level[AD_KNOTS]) {
  const double slope = 1.6, step = 4;
  for (int k = 0; k < AD_KNOTS; k++)
    level[k] = fmin(trusted_level(calm, k), calm[k].count ? calm[k].level : INFINITY);
  for (int k = 1; k < AD_KNOTS; k++)
    level[k] = fmin(level[k], slope * level[k - 1] + step);
  for (int k = AD_KNOTS - 2; k >= 0; k--)
    level[k] = fmin(level[k], slope * level[k + 1] + step);
  double variance = 0;
  for (int k = 0; k < AD_KNOTS; k++)
    variance += level[k] * level[k] * calm[k].among / blocks;
  return sqrt(variance);
}

/* The mean shape of the trusted blocks' energies, at this level. */
static void find_spectra(const Calm calm[AD_KNOTS], double level, AdNoise *noise) {
  for (int c = 0; c < 3; c++) {
    for (int i = 0; i < AD_CLASSES; i++) {
      double sum = 0, count = 0;
      for (int k = 0; k < AD_KNOTS; k++) {
        if (calm[k].trusted) {
          sum += calm[k].count * calm[k].energy[c][i] / (calm[k].level * calm[k].level);
          count += calm[k].count;
        }
      }
      noise->spectrum[c][i] = level * sqrt(sum / count);
    }
  }
}

void ad_read_calm_blocks(const AdBlock *blocks, int count, AdNoise *noise) {
  Calm strict[AD_KNOTS] = {0}, lenient[AD_KNOTS];
  gather_by_knot(blocks, count, strict);
  choose_trusted(strict);
  memcpy(lenient, strict, sizeof lenient);
  for (int k = 0; k < AD_KNOTS; k++) {
    discount_texture(&strict[k], 0.2);
    discount_texture(&lenient[k], 2);
  }
  double levels[AD_KNOTS], at_most = find_levels(lenient, count, levels);
  double level = find_levels(strict, count, levels);
  for (int k = 0; k < AD_KNOTS; k++)
    noise->gain[k] = levels[k] / level;
  noise->leeway = at_most / level;
  find_spectra(strict, level, noise);
}
