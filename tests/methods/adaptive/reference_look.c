/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The reference's sharpening. */
#include "methods/adaptive/reference.h"

#include <math.h>
#include <stdlib.h>

static double binomial(int dx, int dy) { return (2 - abs(dx)) * (2 - abs(dy)) / 16.0; }

/* At any point, with the picture's edges repeated. */
static double detail_at(const Plane *luma, int x, int y) {
  double detail = plane_at(luma, x, y);
  EACH_PIXEL(((Plane){3, 3, NULL}), i, j) {
    detail -= binomial(i - 1, j - 1) * plane_at(luma, x + i - 1, y + j - 1);
  }
  return detail;
}

static double finest_detail_at(const Plane *luma, int x, int y) {
  double finest = detail_at(luma, x, y);
  EACH_PIXEL(((Plane){3, 3, NULL}), i, j) {
    finest -= binomial(i - 1, j - 1) * detail_at(luma, x + i - 1, y + j - 1);
  }
  return finest;
}

/* The mean size of either in each tile of 4x4. */
static Plane by_tile(const Plane *luma, double (*measure)(const Plane *, int, int)) {
  Plane tiles = plane_new((luma->width + 3) / 4, (luma->height + 3) / 4);
  EACH_PIXEL(((Plane){4 * tiles.width, 4 * tiles.height, NULL}), x, y) {
    AT(tiles, x / 4, y / 4) += fabs(measure(luma, (int)fmin(x, luma->width - 1), y)) / 16;
  }
  return tiles;
}

static double around(const Plane *tiles, int x, int y) {
  return (plane_at(tiles, x - 1, y) + 2 * AT(*tiles, x, y) + plane_at(tiles, x + 1, y)) / 4;
}

static Plane gains_by_tile(const Plane *luma, const Given *given, const Steering *steering) {
  Plane all = by_tile(luma, detail_at), finest = by_tile(luma, finest_detail_at);
  Plane gains = plane_new(all.width, all.height);
  double lasting = 1 - pow(4, given->noise.fresh_noise);
  const float *spectrum = given->noise.spectrum[0];
  double blotches =
      exp2f(given->noise.level) * fmaxf(spectrum[GS_CLASS_LOW] - spectrum[GS_CLASS_FINEST], 0);
  int tiles = cell_size(given) / 4;
  EACH_PIXEL(gains, x, y) {
    double noise = exp2(AT(steering->noise_left, x / tiles, y / tiles));
    double allowance = (0.012 + 2 * fmax(lasting - 0.25, 0)) * noise + 0.04 * 16 +
                       given->noise.blocking + 0.005 * blotches;
    double detail = fmax(around(&all, x, y), 1e-9);
    double for_blur = 10 * (0.634 - (around(&finest, x, y) + allowance) / detail);
    double for_faintness =
        0.95 * (1 - fmax(2 * allowance / detail, fmax(detail, AT(all, x, y)) / noise));
    AT(gains, x, y) = fmin(given->lambda * within(fmax(for_blur, for_faintness), 0, 3.75), 16);
  }
  free(all.v);
  free(finest.v);
  return gains;
}

static double sharpened(const Plane *luma, int x, int y, double gain) {
  double centre = AT(*luma, x, y), low = centre, high = centre, detail = detail_at(luma, x, y);
  EACH_PIXEL(((Plane){3, 3, NULL}), i, j) {
    double other = plane_at(luma, x + i - 1, y + j - 1);
    low = fmin(low, other), high = fmax(high, other);
  }
  double room = 2 * fmax(fabs(detail) - 0.15 * (high - low), 0);
  return within(centre + gain * detail, low - room, high + room);
}

void reference_sharpen(Image *image, const Given *given, const Steering *steering) {
  Plane luma = image->plane[0], gains = gains_by_tile(&luma, given, steering);
  image->plane[0] = plane_new(luma.width, luma.height);
  EACH_PIXEL(luma, x, y) {
    AT(image->plane[0], x, y) = sharpened(&luma, x, y, AT(gains, x / 4, y / 4));
  }
  free(luma.v);
  free(gains.v);
}
