/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The reference's measure of how much of the noise is new. */
#include <math.h>

#include "methods/adaptive/reference.h"
#include "methods/adaptive/renewal/renewal.h"

/* A sample at the cell's top left, or at its centre: at half size for effort=fast. */
static double probe_of(const Given *given, const Plane *luma, int x, int y, int probe) {
  int cell = cell_size(given), size = cell / 4, offset = probe * cell / 2;
  double sum = 0;
  for (int i = 0; i < size * size; i++)
    sum += plane_at(luma, x * cell + offset + i % size, y * cell + offset + i / size);
  return sum / (size * size);
}

Plane change_by_cell(const Given *given, const Plane *luma, const Plane *last, const Plane *level) {
  Plane change = plane_new(level->width, level->height);
  double in_probe = given->fast ? exp2(given->noise.spectrum[0][GS_CLASS_HALF_LOW] - 1.0) : 1;
  EACH_PIXEL(change, x, y) {
    double size = 0, expected = 2 / sqrt(PI) * in_probe * exp2(AT(*level, x, y));
    for (int i = 0; i < 2 && last->v; i++)
      size += fabs(probe_of(given, luma, x, y, i) - probe_of(given, last, x, y, i)) / 2;
    AT(change, x, y) = last->v ? fmin(size / expected, GS_MAX_CELL_CHANGE) : 1;
  }
  return change;
}

double renewal_at(const Plane *change, int x, int y) {
  double mean = 0;
  for (int i = 0; i < 9; i++)
    mean += plane_at(change, x + i % 3 - 1, y + i / 3 - 1) / 9;
  double root = fmax(mean / GS_FRESH_CHANGE, AT(*change, x, y) / GS_MAX_CELL_CHANGE);
  return mean > 0 ? within(root * root, GS_MIN_RENEWAL, 1) : GS_REPEAT_RENEWAL;
}
