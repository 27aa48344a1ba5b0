/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The reference's sharpening. */
#include "methods/adaptive/reference.h"

#include <math.h>
#include <stdlib.h>

/* How far the picture falls away from a pixel along one axis; with a sign of -1, rises. */
static double relief(const Plane *luma, int x, int y, int down, double sign) {
  double at[5];
  for (int i = 0; i < 5; i++)
    at[i] = sign * plane_at(luma, x + (i - 2) * !down, y + (i - 2) * down);
  return fmax(fmin(at[2] - (at[1] + at[3]) / 2, fmin(at[1] - at[0], at[3] - at[4])), 0);
}

static double sharpened(const Plane *luma, int x, int y, const Given *given,
                        const Steering *steering) {
  static const double blurs[2][5] = {{0, 0.25, 0.5, 0.25, 0}, {0.125, 0.25, 0.25, 0.25, 0.125}};
  double sharp = within((given->noise.sharpness - 0.16) / 0.07, 0, 1);
  double fresh_share = within((pow(4, given->noise.fresh_noise) - 0.1) / 0.5, 0, 1);
  double lambda = given->lambda * (1 - 0.75 * sharp) * (0.2 + 0.8 * fresh_share);
  double gain[2] = {2.3, 1.3 - within((given->noise.sharpness - 0.04) / 0.08, 0, 1)};
  if (given->fast)
    gain[0] += 2 * gain[1], gain[1] = 0;
  double centre = AT(*luma, x, y), step = 0, low = centre, high = centre;
  for (int i = 0; i < 25; i++) {
    double other = plane_at(luma, x + i % 5 - 2, y + i / 5 - 2);
    for (int far = 0; far < 2; far++)
      step += gain[far] * blurs[far][i % 5] * blurs[far][i / 5] * (centre - other);
    if (blurs[0][i % 5] * blurs[0][i / 5] > 0)
      low = fmin(low, other), high = fmax(high, other);
  }
  double noise =
      0.4 * exp2(AT(steering->noise_left, x / cell_size(given), y / cell_size(given))) + 16;
  double coring = fmax(noise - (high - low) / 16, 0);
  double margin = lambda * noise * fmin(0.55 / given->lambda, 1);
  low = fmin(low + margin, centre), high = fmax(high - margin, centre);
  double overshoot = given->fast ? 0 : 0.55 - 0.25 * sharp;
  low -= overshoot * fmax(relief(luma, x, y, 0, -1), relief(luma, x, y, 1, -1));
  high += overshoot * fmax(relief(luma, x, y, 0, 1), relief(luma, x, y, 1, 1));
  return within(centre + lambda * (step - within(step, -coring, coring)), low, high);
}

void reference_sharpen(Image *image, const Given *given, const Steering *steering) {
  Plane luma = image->plane[0];
  bool held = image->shape.limited && !given->fast; /* which never passes its neighbours */
  double black = held ? 16 * 16 - 2048 : -2048;
  double white = held ? 235 * 16 - 2048 : 2047;
  image->plane[0] = plane_new(luma.width, luma.height);
  EACH_PIXEL(luma, x, y) {
    double centre = AT(luma, x, y);
    AT(image->plane[0], x, y) =
        within(sharpened(&luma, x, y, given, steering), fmin(centre, black), fmax(centre, white));
  }
  free(luma.v);
}
