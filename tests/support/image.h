/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Pictures as planes of doubles, and seeded ways to make them. No library code is involved. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct Rng {
  uint64_t state; /* any seed */
} Rng;

uint32_t rng_next(Rng *rng);
int rng_below(Rng *rng, int limit);
double rng_uniform(Rng *rng); /* 0..1 */
double rng_normal(Rng *rng);

typedef struct Plane {
  int width, height;
  double *v; /* row by row */
} Plane;

/* The edge repeats outward. */
double plane_at(const Plane *plane, int x, int y);
double plane_mean(const Plane *plane);
void plane_fill(Plane *plane, double value);

typedef enum Family { FAMILY_GREY, FAMILY_YUV, FAMILY_RGB } Family;

typedef struct Shape {
  Family family;
  int width, height;
  int depth;
  int sub_x, sub_y; /* 1 where chroma has half the resolution */
  bool limited;
} Shape;

/* Y, Cb, Cr or R, G, B, in stored codes: 0..1023 at 10 bits. */
typedef struct Image {
  Shape shape;
  int channels;
  Plane plane[3];
} Image;

Image image_new(Shape shape); /* all 0 */
Image image_copy(const Image *image);
void image_free(Image *image);

double shape_max(Shape shape);       /* the largest code */
double shape_per_code(Shape shape);  /* codes in one code of the 8-bit format */
double shape_per_level(Shape shape); /* codes of luma or RGB in one full-range 8-bit level */

/* These three leave whole, clamped codes. */
void image_round(Image *image);
void image_add_noise(Image *image, double sigma, Rng *rng); /* white; sigma in 8-bit codes */

typedef enum Pattern {
  PATTERN_SCENE,    /* clean and unclipped: shading, soft and hard edges, a little texture */
  PATTERN_PHOTO,    /* the scene with noise of sigma 5 */
  PATTERN_RANDOM,   /* every code alike: nearly every window falls apart */
  PATTERN_CHAINS,   /* steps near the link threshold of sigma 5, so components form by chains */
  PATTERN_EXTREMES, /* only the ends of the range and codes beside them */
  PATTERN_COUNT,
} Pattern;

Image image_pattern(Shape shape, Pattern pattern, uint64_t seed);

typedef struct Difference {
  double largest; /* in codes */
  double unequal; /* the share of samples that differ once rounded */
  double psnr;    /* in dB; infinite for equal images */
} Difference;

Difference image_difference(const Image *a, const Image *b);
