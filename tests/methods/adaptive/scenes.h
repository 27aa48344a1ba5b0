/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Generated pictures for the adaptive method's tests, and measures of them. */
#pragma once

#include "support/frame.h"

/* A level from 0 to 255 at any point, so that a scene can move by parts of a pixel. */
typedef double Scene(double x, double y);

double flat_scene(double x, double y);   /* 100 */
double shaded_scene(double x, double y); /* soft shapes, and bands of texture between calm ones */
double other_scene(double x, double y);  /* like it, but matching nowhere */

/* The scene from (left, top) on. Each colour channel is a fainter, shifted copy. */
Image draw(Shape shape, Scene *scene, double left, double top);
Image draw_grey(int width, int height, Scene *scene);

/* A rounded copy with white noise, or with noise blurred as demosaicing does. */
Image with_noise(const Image *clean, double sigma, Rng *rng);
Image with_blotches(const Image *clean, double sigma, Rng *rng);

GsParams adaptive_params(void);

/* Filters a copy with fresh white noise as the stream's next frame. */
Image filter_noisy(GsFilter *filter, const GsParams *params, const char *format, const Image *clean,
                   double sigma, Rng *rng);

typedef struct Box {
  int x, y, width, height;
} Box;

/* The mean squared difference of the first channel. */
double squared_error_in(const Image *a, const Image *b, Box box);
double squared_error(const Image *a, const Image *b);
