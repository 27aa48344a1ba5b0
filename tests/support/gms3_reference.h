/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The formulas of docs/gms3.md, written out in double precision. Shares no code with src/. */
#pragma once

#include "support/image.h"

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order that cases are written
typedef struct Gms3Settings {
  bool normalised; /* ngms3 */
  double alpha, lambda, sigma;
  bool chroma;
} Gms3Settings;

/* One 3x3 window, numbered row by row. */
typedef struct Gms3Window {
  bool inside[9]; /* the centre's component */
  int links;      /* within it */
  double smooth[3];
  double result[3]; /* clamped, not rounded */
  double pull;      /* |v| in levels */
} Gms3Window;

/* Of the RGB, grey or luma at (x, y), or else of the chroma. */
Gms3Window gms3_reference_window(const Image *image, bool chroma, int x, int y,
                                 Gms3Settings settings);

/* Clamped, not rounded. */
Image gms3_reference(const Image *image, Gms3Settings settings);

/* The largest error of a result, in codes. Where ngms3's |v| is above 0 and under 2 levels its
 * direction is ill-conditioned, so there only the length of the step is held to lambda. */
double gms3_reference_error(const Image *input, const Image *result, Gms3Settings settings);

/* Immerkaer's plain formula, in levels. */
double immerkaer_reference(const Image *image);
