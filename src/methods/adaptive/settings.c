/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The constants here were fitted to the quality benchmark; docs/adaptive.md says on what. */
#include "methods/adaptive/settings.h"

#include <math.h>

#define LEAST_GAIN 0.125
#define LEAST_NOISE 2.0 /* an eighth of a code: the average's own rounding is about half that */

static int16_t saturated(double value) {
  return (int16_t)lround(fmin(fmax(value, -INT16_MAX), INT16_MAX));
}

/* Returns the gain of the noisiest brightness. */
static double set_shares(int16_t share[AD_KNOTS], const double gain[AD_KNOTS]) {
  double most = LEAST_GAIN;
  for (int k = 0; k < AD_KNOTS; k++)
    most = fmax(most, gain[k]);
  for (int k = 0; k < AD_KNOTS; k++)
    share[k] = saturated(AD_ONE * fmax(gain[k] / most, LEAST_GAIN));
  return most;
}

/* The noise of a cell's mean in a channel that has 1, 2 or 4 samples there. */
static double cell_noise(const double spectrum[AD_CLASSES], int halvings) {
  double pixel = ad_pixel_variance(spectrum), cell = ad_cell_variance(spectrum);
  return sqrt(halvings == 0 ? cell : halvings == 1 ? sqrt(cell * pixel) : pixel);
}

static void set_links(AdSettings *settings, const GsJob *job, const AdNoise *noise,
                      const AdCalibration *calibration) {
  double gains[AD_KNOTS];
  for (int k = 0; k < AD_KNOTS; k++)
    gains[k] = noise->gain[k] * exp(calibration->knot[k]);
  double gain = noise->leeway * set_shares(settings->link_gain, gains);
  /* Linking more than noise explains would leave ghosts, so alpha only ever lowers it. */
  double past = job->params.temporal * fmin(job->params.alpha, 1);
  double pixel = gain * sqrt(ad_pixel_variance(noise->spectrum[0]));
  settings->linked = past > 0 && pixel >= LEAST_NOISE;
  settings->most_past = saturated(AD_ONE * 0.94 * past);
  settings->least_mismatch = 0.3 / pow(fmax(noise->leeway, exp(calibration->excess)), 2);
  settings->per_pixel = (float)(1 / fmax(pixel, LEAST_NOISE));
  settings->block_noise =
      llround(ad_cell_variance(noise->spectrum[0]) * noise->leeway * noise->leeway) + 1;
  for (int c = 0; c < 3; c++) {
    int halvings = c ? job->src.format->sub_x + job->src.format->sub_y : 0;
    double cell = fmax(gain * cell_noise(noise->spectrum[c], halvings), LEAST_NOISE);
    double area = fmax(gain * noise->spectrum[c][AD_COARSE] / sqrt(4 >> halvings), cell);
    /* The stronger the noise, the more false alarms it takes not to miss a faint edge. */
    if (c == 0)
      settings->line_from = 2.7 - 0.7 * ad_ramp(area / AD_PER_CODE, 1, 2.2);
    settings->per_cell[c] = (float)(1 / (cell * exp(calibration->cell[c])));
    settings->per_area[c] = saturated(AD_ONE * cell / (area * exp(calibration->area[c])) / 2);
  }
}

/* Noise that has been filtered before has more outliers, and no fine detail under it to lose.
 * Faint grain, on the other hand, is more likely the picture's own. */
static double boldness(const AdNoise *noise, const GsPicture *picture) {
  double variance = ad_pixel_variance(noise->spectrum[0]);
  double faint = 2.2 * ad_grain(noise->spectrum[0]) * ad_per_level(picture);
  return (1 + 0.3 * ad_prefiltered(noise, picture)) * variance / (variance + faint * faint + 1);
}

static void set_thresholds(AdSettings *settings, const AdNoise *noise, double strength) {
  /* In standard deviations, for luma and chroma. Coarser scales hold more of the picture. */
  static const double multiple[2][AD_SCALES] = {{3.25, 2.6, 2.7, 2}, {3.8, 2.6, 3, 2}};
  const double lowest = 0.83;                             /* and so do the lowest frequencies */
  static const double transform_gain[2] = {2, 1.5307337}; /* at even and odd frequencies */
  for (int c = 0; c < 3; c++) {
    for (int scale = 0; scale < AD_SCALES; scale++) {
      for (int i = 1; i < 16; i++) {
        int u = i % 4, v = i / 4;
        double sigma = noise->spectrum[c][ad_class(scale, u, v)] / (1 << scale);
        double threshold = multiple[c > 0][scale] * (u + v == 1 ? lowest : 1) * sigma;
        settings->threshold[c][scale][i] =
            saturated(strength * threshold * transform_gain[u % 2] * transform_gain[v % 2]);
      }
    }
  }
}

static void set_sharpening(AdSettings *settings, const GsJob *job, const AdNoise *noise,
                           double gain) {
  /* A picture that is sharp already needs little, and a very soft one a wider reach. */
  double sharp = ad_ramp(noise->crispness, 0.18, 0.28);
  double lambda = job->params.lambda * (1 - 0.75 * sharp);
  double luma_noise = gain * sqrt(ad_pixel_variance(noise->spectrum[0]));
  settings->sharpen_near = saturated(64 * 2.3 * lambda);
  settings->sharpen_far = saturated(64 * (1.3 - ad_ramp(noise->crispness, 0.04, 0.1)) * lambda);
  /* Some of the coring stays however long the average: a codec's noise does not change in time. */
  settings->coring = saturated(0.4 * lambda * luma_noise);
  settings->least_step = saturated(lambda * AD_PER_CODE);
  settings->masking = saturated(AD_ONE * lambda / 16);
  settings->speck = saturated(1.8 * luma_noise);
  settings->overshoot = saturated(AD_ONE * (1 - 0.7 * sharp));
  settings->sharpenable = ad_legal_luma(&job->src);
}

static void set_legal(AdSettings *settings, const GsPicture *picture) {
  GsRange range = gs_range(picture);
  for (int c = 0; c < 3; c++)
    settings->legal[c] = (AdBounds){range.low[c], range.high[c]};
}

AdSettings ad_settings(const GsJob *job, const AdNoise *noise, const AdCalibration *calibration) {
  AdSettings settings = {0};
  double gain = set_shares(settings.gain, noise->gain);
  set_links(&settings, job, noise, calibration);
  set_thresholds(&settings, noise, gain * job->params.alpha * boldness(noise, &job->src));
  set_sharpening(&settings, job, noise, gain);
  set_legal(&settings, &job->src);
  return settings;
}
