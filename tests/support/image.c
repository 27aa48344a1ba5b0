/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/image.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

uint32_t rng_next(Rng *rng) {
  rng->state = rng->state * 6364136223846793005U + 1442695040888963407U;
  uint64_t mixed = (rng->state ^ rng->state >> 29) * 0x9E3779B97F4A7C15U;
  return (uint32_t)(mixed >> 32);
}

int rng_below(Rng *rng, int limit) { return (int)(rng_next(rng) % (uint32_t)limit); }

double rng_uniform(Rng *rng) { return (rng_next(rng) + 0.5) / 4294967296.0; }

double rng_normal(Rng *rng) {
  double radius = sqrt(-2 * log(rng_uniform(rng)));
  return radius * cos(6.283185307179586 * rng_uniform(rng));
}

static size_t plane_size(const Plane *plane) { return (size_t)plane->width * plane->height; }

double plane_at(const Plane *plane, int x, int y) {
  x = x < 0 ? 0 : x < plane->width ? x : plane->width - 1;
  y = y < 0 ? 0 : y < plane->height ? y : plane->height - 1;
  return plane->v[(size_t)y * plane->width + x];
}

double plane_mean(const Plane *plane) {
  double sum = 0;
  for (size_t i = 0; i < plane_size(plane); i++)
    sum += plane->v[i];
  return sum / (double)plane_size(plane);
}

void plane_fill(Plane *plane, double value) {
  for (size_t i = 0; i < plane_size(plane); i++)
    plane->v[i] = value;
}

Image image_new(Shape shape) {
  Image image = {.shape = shape, .channels = shape.family == FAMILY_GREY ? 1 : 3};
  for (int c = 0; c < image.channels; c++) {
    Plane *plane = &image.plane[c];
    plane->width = c && shape.sub_x ? (shape.width + 1) / 2 : shape.width;
    plane->height = c && shape.sub_y ? (shape.height + 1) / 2 : shape.height;
    plane->v = calloc(plane_size(plane), sizeof(double));
    if (!plane->v)
      abort();
  }
  return image;
}

Image image_copy(const Image *image) {
  Image copy = image_new(image->shape);
  for (int c = 0; c < copy.channels; c++)
    memcpy(copy.plane[c].v, image->plane[c].v, plane_size(&copy.plane[c]) * sizeof(double));
  return copy;
}

void image_free(Image *image) {
  for (int c = 0; c < 3; c++)
    free(image->plane[c].v);
  *image = (Image){0};
}

double shape_max(Shape shape) { return (1 << shape.depth) - 1; }

double shape_per_code(Shape shape) {
  return shape.limited ? 1 << (shape.depth - 8) : shape_max(shape) / 255;
}

double shape_per_level(Shape shape) {
  return shape_per_code(shape) * (shape.limited ? 219.0 / 255 : 1);
}

void image_round(Image *image) {
  for (int c = 0; c < image->channels; c++)
    for (size_t i = 0; i < plane_size(&image->plane[c]); i++)
      image->plane[c].v[i] = fmin(fmax(rint(image->plane[c].v[i]), 0), shape_max(image->shape));
}

void image_add_noise(Image *image, double sigma, Rng *rng) {
  for (int c = 0; c < image->channels; c++)
    for (size_t i = 0; i < plane_size(&image->plane[c]); i++)
      image->plane[c].v[i] += sigma * shape_per_code(image->shape) * rng_normal(rng);
  image_round(image);
}

/* In 8-bit codes, within 40..215. x and y count luma pixels. */
static double scene(Family family, int c, double x, double y) {
  double shading = 30 * sin(x / 37 + 0.4 * c) * cos(y / 29 - 0.3 * c);
  double discs = 22 * tanh(6 * (sin(x / 11 + 1) * sin(y / 13) - 0.3));
  double tiles = ((int)(x / 23) + (int)(y / 17)) % 3 == c % 3 ? 25 : -10;
  double texture = sin(y / 41) > 0.7 ? 8 * sin(x * 0.9 + y * 0.3) : 0;
  double value = shading + discs + tiles + texture;
  return 128 + (family == FAMILY_YUV && c ? 0.4 : 1) * value;
}

static double pattern_sample(Shape shape, Pattern pattern, int c, int x, int y, Rng *rng) {
  double per_code = shape_per_code(shape);
  switch (pattern) {
  case PATTERN_RANDOM:
    return rng_below(rng, 1 << shape.depth);
  case PATTERN_CHAINS:
    return (80 + 80 * rng_uniform(rng)) * per_code;
  case PATTERN_EXTREMES:
    return fabs(rng_below(rng, 2) * shape_max(shape) - rng_below(rng, 2));
  default:
    return per_code * scene(shape.family, c, c ? x << shape.sub_x : x, c ? y << shape.sub_y : y);
  }
}

Image image_pattern(Shape shape, Pattern pattern, uint64_t seed) {
  Rng rng = {seed};
  Image image = image_new(shape);
  for (int c = 0; c < image.channels; c++) {
    Plane *plane = &image.plane[c];
    for (int y = 0; y < plane->height; y++)
      for (int x = 0; x < plane->width; x++)
        plane->v[(size_t)y * plane->width + x] = pattern_sample(shape, pattern, c, x, y, &rng);
  }
  if (pattern == PATTERN_PHOTO)
    image_add_noise(&image, 5, &rng);
  image_round(&image);
  return image;
}

Difference image_difference(const Image *a, const Image *b) {
  double largest = 0, unequal = 0, squares = 0, count = 0;
  for (int c = 0; c < a->channels; c++) {
    for (size_t i = 0; i < plane_size(&a->plane[c]); i++) {
      double p = a->plane[c].v[i], q = b->plane[c].v[i];
      largest = isnan(p - q) ? INFINITY : fmax(largest, fabs(p - q));
      unequal += rint(p) != rint(q);
      squares += (p - q) * (p - q);
      count++;
    }
  }
  double peak = shape_max(a->shape);
  return (Difference){largest, unequal / count, 10 * log10(peak * peak * count / squares)};
}
