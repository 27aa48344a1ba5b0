/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The strength of noise at each frequency, in one channel. */
#pragma once

/* Frequencies fall into classes: five at scale 0, two at scale 1 and one for all beyond. A class
 * holds the variance (energy) or standard deviation (spectrum) of the white noise that is as
 * strong there, in the method's samples. */
enum {
  AD_LOW,
  AD_MIDDLE = 2,
  AD_FINE,
  AD_FINEST,
  AD_HALF_LOW,
  AD_HALF_FINE,
  AD_COARSE,
  AD_CLASSES,
};

#define AD_TINY 1e-6 /* keeps a quotient of energies finite */

/* The class of a 4x4 window's frequency (u, v), which is not (0, 0). */
static inline int ad_class(int scale, int u, int v) {
  if (scale == 0)
    return u + v - 1 < AD_FINEST ? u + v - 1 : AD_FINEST;
  return scale > 1 ? AD_COARSE : u + v > 2 ? AD_HALF_FINE : AD_HALF_LOW;
}

/* The variance within 4x4 windows: each class counts by its number of frequencies. */
static inline double ad_window_variance(const double energy[AD_CLASSES]) {
  return (2 * energy[0] + 3 * energy[1] + 4 * energy[2] + 3 * energy[3] + 3 * energy[4]) / 15;
}

static inline double ad_pixel_variance(const double spectrum[AD_CLASSES]) {
  double energy[AD_CLASSES];
  for (int k = 0; k < AD_CLASSES; k++)
    energy[k] = spectrum[k] * spectrum[k];
  return (15 * ad_window_variance(energy) + energy[AD_COARSE]) / 16;
}

/* The variance of the mean of 2x2 pixels. */
static inline double ad_cell_variance(const double spectrum[AD_CLASSES]) {
  double low = spectrum[AD_HALF_LOW], fine = spectrum[AD_HALF_FINE], coarse = spectrum[AD_COARSE];
  return (5 * low * low + 10 * fine * fine + coarse * coarse) / 16 / 4;
}

/* The finest class over the lowest, up to the 1 of white noise. */
static inline double ad_grain(const double spectrum[AD_CLASSES]) {
  return spectrum[AD_FINEST] < spectrum[AD_LOW] ? spectrum[AD_FINEST] / spectrum[AD_LOW] : 1;
}

/* From 0 to 1 as the value goes from `from` to `to`. */
static inline double ad_ramp(double value, double from, double to) {
  return value <= from ? 0 : value >= to ? 1 : (value - from) / (to - from);
}
