/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The reference's guard. */
#include <math.h>

#include "methods/adaptive/guard/guard.h"
#include "methods/adaptive/reference.h"

static double variance_of(const float spectrum[GS_CLASSES]) {
  double sum = exp2(2.0 * spectrum[GS_CLASS_COARSE]); /* stands for a window's mean */
  for (int i = 1; i < 16; i++)
    sum += exp2(2.0 * spectrum[(int)fmin(i % 4 + (i >> 2) - 1, GS_CLASS_FINEST)]);
  return sum / 16;
}

double guard_noise(const Given *given, double level, int channel, double factor) {
  const GsCameraNoise *noise = &given->noise;
  double own =
      exp2(level) * sqrt(variance_of(noise->spectrum[channel]) / variance_of(noise->spectrum[0]));
  double certain = sqrt(fmax(pow(given->sigma, 2) - pow(GS_GUARD_MIN_NOISE, 2), 0));
  return fmax(factor * fmin(own, GS_GUARD_MAX_RATIO * certain), GS_GUARD_MIN_NOISE);
}

double guard_energy(const Guarded *guarded, int left, int top, int cell_row) {
  Shape shape = guarded->shape;
  int c = guarded->channel, sub_x = c ? shape.sub_x : 0, sub_y = c ? shape.sub_y : 0;
  int width = (shape.width + sub_x) >> sub_x, height = (shape.height + sub_y) >> sub_y;
  if (guarded->whole_blocks)
    width = guarded->a->width, height = guarded->a->height;
  double sum = 0;
  for (int i = 0; i < 16; i++) {
    int x = left + i % 4, y = top + i / 4;
    if (x >= width || y < 0 || y >= height)
      continue;
    double level = plane_at(guarded->level, (x << sub_x) / cell_size(guarded->given), cell_row);
    double size = fabs(AT(*guarded->a, x, y) - AT(*guarded->b, x, y)) /
                  guard_noise(guarded->given, level, c, guarded->factor);
    sum += pow(size + fmax(size - GS_GUARD_KNEE, 0), 2) / 16;
  }
  return fmin(sum, 32);
}

double guard_share(double energy) {
  return within((4 * GS_GUARD_LIMIT * GS_GUARD_LIMIT / fmax(energy, 1) - 1) / 3, 0, 1);
}

void guard_output(const Given *given, const Plane *level, const Image *input, int c, Plane *out) {
  Guarded guarded = {given, input->shape,          c,    &input->plane[c], out,
                     level, fmax(given->alpha, 1), false};
  int sub_y = c ? input->shape.sub_y : 0;
  for (int top = first_square_row(given, c); top < out->height; top += 4) {
    for (int left = 0; left < out->width; left += 4) {
      double share =
          guard_share(guard_energy(&guarded, left, top, ((top + 2) << sub_y) / cell_size(given)));
      for (int i = 0; i < 16; i++) {
        int x = left + i % 4, y = top + i / 4;
        if (x < out->width && y >= 0 && y < out->height)
          AT(*out, x, y) += (1 - share) * (AT(input->plane[c], x, y) - AT(*out, x, y));
      }
    }
  }
}
