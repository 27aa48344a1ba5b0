/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The steps of docs/adaptive.md in double precision, a pixel at a time. It shares the trained
 * tables and the constants with src/, and no code. The noise, motion and light are given: other
 * tests hold those to the truth.
 *
 * Planes hold working samples: 16 to an 8-bit code, 0 at mid-grey, RGB as opponent colours. */
#pragma once

#include "methods/adaptive/frame.h"
#include "support/image.h"

typedef struct Given {
  GsCameraNoise noise;
  GsMotionField motion;
  double alpha, lambda, temporal;
  bool fast;
  double sigma; /* the overall level, in working samples */
  GsLight light;
} Given;

static inline int cell_size(const Given *given) { return GS_CELL << given->fast; }

static inline const GsAdaptiveWeights *weights_of(const Given *given) {
  return given->fast ? &gs_adaptive_fast_weights : &gs_adaptive_weights;
}

/* Zero before the first frame. */
typedef struct Past {
  Image average;
  Plane luma;     /* of the last frame */
  Plane state[6]; /* by cell: three variances, then the carried values */
} Past;

/* The next frame, in the input's codes: clamped, but not rounded. */
Image reference_frame(Past *past, const Image *input, const Given *given);
void past_free(Past *past);

/* ---- Between the reference's files ---- */

/* What the model hands to the spatial steps. All but the tilts are
 * logarithms. */
typedef struct Steering {
  Plane threshold[6], tilt[2], noise_left, allowed; /* by cell */
  double by_scale[2][4], expert_share[GS_EXPERTS];
  bool coarse_luma; /* whether it is denoised */
} Steering;

/* Blends `now` into the past, whose average it then is. */
Steering reference_average(Past *past, const Image *now, const Given *given);

/* `last` has no samples before the first frame. */
Plane change_by_cell(const Given *given, const Plane *luma, const Plane *last, const Plane *level);
double renewal_at(const Plane *change, int x, int y);

void reference_sharpen(Image *image, const Given *given, const Steering *steering);

/* Two planes of one channel, whose difference the guard measures. */
typedef struct Guarded {
  const Given *given;
  Shape shape;
  int channel;
  const Plane *a, *b, *level;
  double factor;     /* on the noise */
  bool whole_blocks; /* the planes go on beyond the picture, and those samples count */
} Guarded;

/* Where the rows of squares begin in which the output is guarded. */
static inline int first_square_row(const Given *given, int channel) {
  return channel && given->fast ? 0 : -2;
}

double guard_noise(const Given *given, double level, int channel, double factor);
/* The mean square of the 4x4 differences from (left, top) on, over the noise's variance. */
double guard_energy(const Guarded *guarded, int left, int top, int cell_row);
/* How much of a difference with that energy may be used. */
double guard_share(double energy);
void guard_output(const Given *given, const Plane *level, const Image *input, int c, Plane *out);

Plane plane_new(int width, int height);
Plane plane_halved(const Plane *plane);
/* Linearly, at a pixel of a plane that is so many times as wide and as high. */
double plane_enlarged_at(const Plane *plane, int x, int y, double wider, double higher);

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
