/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The steps of docs/adaptive.md in double precision, a pixel at a time. Shares no code with src/.
 * The noise and the motion are given: the tests hold those against the truth instead. */
#pragma once

#include "support/image.h"

/* In 8-bit codes. The noise must not look prefiltered, and has no leeway. */
typedef struct Model {
  double spectrum[3][8];
  double gain[5]; /* the largest is 1 */
  double crispness;
  double alpha, lambda, temporal;
} Model;

/* From each block of 16x16 to its place in the last frame, in sixteenths of a pixel. */
typedef struct Motion {
  int blocks_x;
  const int16_t (*vectors)[2];
} Motion;

/* Zero before the first frame. */
typedef struct Past {
  Image average;
  Plane variance;
} Past;

/* The next frame, clamped but not rounded. */
Image reference_frame(Past *past, const Image *input, const Model *model, Motion motion);
void past_free(Past *past);

/* For the reference's two files: they work on 8-bit codes less 128, and RGB as opponent colours. */
Plane plane_new(int width, int height);
double pixel_variance(const double spectrum[8]);
double cell_mean(const Plane *plane, int x, int y);
double noise_gain(const Model *model, double luma);
/* Replaces `now` with its average over time, and returns the variance left in each cell. The
 * pictures' noise must be new in each frame. */
Plane reference_average(Image *now, const Past *past, const Model *model, Motion motion);

// NOLINTBEGIN(bugprone-macro-parentheses): x and y are names to declare
#define EACH_PIXEL(plane, x, y)                                                                    \
  for (int y = 0; (y) < (plane).height; (y)++)                                                     \
    for (int x = 0; (x) < (plane).width; (x)++)
// NOLINTEND(bugprone-macro-parentheses)
#define AT(plane, x, y) (plane).v[(y) * (plane).width + (x)]
#define PI 3.14159265358979323846

static inline double within(double value, double low, double high) {
  return value < low ? low : value > high ? high : value;
}
