/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "noise/camera/camera.h"

#include <math.h>

#include "motion/motion.h"
#include "network/network.h"

/* The variance that each working channel of RGB adds to the mean of R's, G's and B's, and to
 * BT.601 luma's. They follow from the channels' definitions, their noise being independent. */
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

/* Of single samples, less a constant: each class counts by its share of all frequencies. */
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

double gs_camera_luma_sigma(const GsCameraNoise *noise, const GsPicture *picture) {
  return sigma_of(noise, picture, in_luma);
}

/* What the picture does not show of that level is taken to be white, even and new in each frame.
 * The uncertainty stays: adaptive was fitted to the measured ones, and loses 0.2 dB at none. */
void gs_camera_set_sigma(GsCameraNoise *noise, const GsPicture *picture, double sigma) {
  double found = gs_camera_sigma(noise, picture);
  double per_level = gs_samples_per_level(picture, noise->window);
  double shown = fmin(sigma, MAX_STRETCH * found), white = sigma * sigma - shown * shown;
  double stretch = found > 0 ? shown / found : 0,
         luma = stretch * stretch * gs_exp2(2 * noise->level);
  double added[3], least = GS_NOISE_FLOOR * GS_NOISE_FLOOR;
  for (int c = 0; c < 3; c++) {
    double share = picture->format->family == GS_RGB ? 1 / (3 * in_rgb[c]) : 1;
    added[c] = share * white * per_level * per_level + least * fmax(1 - stretch * stretch, 0.01);
  }
  float level = gs_log2((float)(luma + added[0])) / 2, kept = (float)(luma / (luma + added[0]));
  for (int c = 0; c < 3; c++)
    for (int k = 0; k < GS_CLASSES; k++)
      noise->spectrum[c][k] =
          gs_log2((float)(luma * gs_exp2(2 * noise->spectrum[c][k]) + added[c])) / 2 - level;
  for (int i = 0; i < GS_BINS; i++)
    noise->curve[i] = level + kept * (noise->curve[i] - noise->level);
  for (int i = 0; i < noise->columns * noise->rows; i++)
    noise->map[i] *= kept;
  noise->fresh_noise *= kept;
  noise->level = level;
}

float gs_camera_curve_at(const float curve[GS_BINS], float brightness) {
  float place = (brightness - GS_SAMPLE_MIN) / (1 << GS_BIN_BITS);
  int bin = (int)place;
  return curve[bin] + (place - (float)bin) * (curve[bin + 1] - curve[bin]);
}
