/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "noise/camera/camera.h"

#include <math.h>

#include "motion/motion.h"
#include "network/network.h"

/* RGB is filtered as a brightness and two colour differences. These are the weights of those
 * channels' noise variances in the mean variance of R, G and B, and in that of BT.601 luma. They
 * follow from the channels' definitions if their noise is independent. */
static const double in_rgb[3] = {1, 2.0 / 3, 8.0 / 9}, in_luma[3] = {1, 0.034, 0.257};

/* The most that the measured noise is scaled up to meet a user's level. */
#define MAX_STRETCH 1.5

GsSampleGrid gs_sample_grid(const GsPicture *picture, GsEffort effort) {
  GsSampleGrid grid = {picture->width / GS_BLOCK, picture->height / GS_BLOCK};
  grid = (GsSampleGrid){grid.columns ? grid.columns : 1, grid.rows ? grid.rows : 1};
  while (grid.columns * grid.rows > GS_MAX_SAMPLE_BLOCKS / (effort == GS_EFFORT_FAST ? 4 : 1)) {
    bool denser_across = picture->width * grid.rows < picture->height * grid.columns;
    if (grid.rows == 1 || (denser_across && grid.columns > 1))
      grid.columns--;
    else
      grid.rows--;
  }
  return grid;
}

/* The variance of a channel's samples, relative to luma's level. Each class is weighted by the
 * number of the 16 DCT frequencies that it holds. */
static double variance_of(const float spectrum[GS_CLASSES]) {
  static const double frequencies[GS_CLASSES] = {2, 3, 4, 3, 3, 0, 0, 1};
  double sum = 0;
  for (int k = 0; k < GS_CLASSES; k++)
    sum += frequencies[k] / 16 * gs_exp2(2 * spectrum[k]);
  return sum;
}

static double sigma_of(const GsCameraNoise *noise, const GsPicture *picture,
                       const double weight[3]) {
  double luma = fmax(gs_exp2(2 * noise->level) - GS_NOISE_FLOOR * GS_NOISE_FLOOR, 0), factor = 1;
  for (int c = 1; c < 3 && picture->format->family == GS_RGB; c++)
    factor += weight[c] * variance_of(noise->spectrum[c]) / variance_of(noise->spectrum[0]);
  return sqrt(luma * factor) / gs_samples_per_level(picture, noise->window);
}

double gs_camera_sigma(const GsCameraNoise *noise, const GsPicture *picture) {
  return sigma_of(noise, picture, in_rgb);
}

float gs_camera_channel_ratio(const GsCameraNoise *noise, int channel) {
  double variances = variance_of(noise->spectrum[channel]) / variance_of(noise->spectrum[0]);
  return gs_log2((float)variances) / 2;
}

float gs_camera_correlated(const GsCameraNoise *noise) {
  return gs_log2(fmaxf(1 - gs_exp2(2 * noise->fresh_noise), 1e-9F)) / 2;
}

double gs_camera_luma_sigma(const GsCameraNoise *noise, const GsPicture *picture) {
  return sigma_of(noise, picture, in_luma);
}

/* The measured noise is scaled by up to MAX_STRETCH. Any remainder of sigma is added as noise that
 * is white, uniform and independent between frames. `uncertainty` is kept, because adaptive is
 * trained on measured values of it and does worse with zero. */
void gs_camera_set_sigma(GsCameraNoise *noise, const GsPicture *picture, double sigma) {
  double measured = gs_camera_sigma(noise, picture);
  double per_level = gs_samples_per_level(picture, noise->window);
  double scaled = fmin(sigma, MAX_STRETCH * measured), white = sigma * sigma - scaled * scaled;
  double stretch = measured > 0 ? scaled / measured : 0,
         luma = stretch * stretch * gs_exp2(2 * noise->level);
  double added[3], floor_variance = GS_NOISE_FLOOR * GS_NOISE_FLOOR;
  for (int c = 0; c < 3; c++) {
    double share = picture->format->family == GS_RGB ? 1 / (3 * in_rgb[c]) : 1;
    added[c] =
        share * white * per_level * per_level + floor_variance * fmax(1 - stretch * stretch, 0.01);
  }
  float level = gs_log2((float)(luma + added[0])) / 2,
        measured_share = (float)(luma / (luma + added[0]));
  for (int c = 0; c < 3; c++)
    for (int k = 0; k < GS_CLASSES; k++)
      noise->spectrum[c][k] =
          gs_log2((float)(luma * gs_exp2(2 * noise->spectrum[c][k]) + added[c])) / 2 - level;
  for (int i = 0; i < GS_BINS; i++)
    noise->curve[i] = level + measured_share * (noise->curve[i] - noise->level);
  for (int i = 0; i < noise->columns * noise->rows; i++)
    noise->map[i] *= measured_share;
  noise->fresh_noise *= measured_share;
  noise->level = level;
}

float gs_camera_curve_at(const float curve[GS_BINS], float brightness) {
  float position = (brightness - GS_SAMPLE_MIN) / (1 << GS_BIN_BITS);
  int bin = (int)position;
  return curve[bin] + (position - (float)bin) * (curve[bin + 1] - curve[bin]);
}
