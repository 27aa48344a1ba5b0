/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "reference.h"

#include <math.h>
#include <stdlib.h>

/* ---- Matrices ---- */

static double *zeros(size_t count) {
  double *v = calloc(count, sizeof(double));
  if (!v)
    abort();
  return v;
}

void matrix_free(Matrix *matrix) { free(matrix->v); }

/* A new vector. */
static double *times(const Matrix *m, const double *x) {
  double *y = zeros(m->size);
  for (int i = 0; i < m->size; i++)
    for (int j = 0; j < m->size; j++)
      y[i] += m->v[i * m->size + j] * x[j];
  return y;
}

static double patch_distance(const Plane *luma, int ax, int ay, int bx, int by) {
  double sum = 0;
  for (int dy = -2; dy <= 2; dy++)
    for (int dx = -2; dx <= 2; dx++)
      sum += pow(plane_at(luma, ax + dx, ay + dy) - plane_at(luma, bx + dx, by + dy), 2);
  return sum / 25;
}

/* Symmetric Sinkhorn iteration. */
static void balance(Matrix *m) {
  double *scale = zeros(m->size);
  for (int i = 0; i < m->size; i++)
    scale[i] = 1;
  for (double error = 1; error > 1e-7;) {
    double *sums = times(m, scale);
    error = 0;
    for (int i = 0; i < m->size; i++) {
      error = fmax(error, fabs(scale[i] * sums[i] - 1));
      scale[i] = sqrt(scale[i] / sums[i]);
    }
    free(sums);
  }
  for (int i = 0; i < m->size * m->size; i++)
    m->v[i] *= scale[i / m->size] * scale[i % m->size];
  free(scale);
}

Matrix dos_operator(const Plane *luma, double h) {
  const int width = luma->width, size = width * luma->height;
  Matrix m = {size, zeros((size_t)size * size)};
  for (int i = 0; i < size; i++) {
    for (int j = 0; j < size; j++) {
      const int ax = i % width, ay = i / width, bx = j % width, by = j / width;
      if (abs(ax - bx) <= 4 && abs(ay - by) <= 4)
        m.v[i * size + j] = exp(-patch_distance(luma, ax, ay, bx, by) / (h * h));
    }
  }
  balance(&m);
  return m;
}

/* x = (I + amount (W - I)) x. */
static void move_towards(const Matrix *w, double amount, double *x) {
  double *y = times(w, x);
  for (int i = 0; i < w->size; i++)
    x[i] += amount * (y[i] - x[i]);
  free(y);
}

/* ---- Colour ---- */

/* The sample of a channel that covers a pixel. */
static int sample_of(const Image *image, int c, int pixel) {
  const Shape s = image->shape;
  const int x = pixel % s.width, y = pixel / s.width;
  return c ? (y >> s.sub_y) * image->plane[c].width + (x >> s.sub_x) : pixel;
}

/* Grey or Y'CbCr at full resolution. */
static Image to_signals(const Image *image) {
  Shape shape = image->shape;
  shape.sub_x = shape.sub_y = 0;
  Image signals = image_new(shape);
  for (int i = 0; i < shape.width * shape.height; i++) {
    double v[3] = {0};
    for (int c = 0; c < image->channels; c++)
      v[c] = image->plane[c].v[sample_of(image, c, i)];
    const double luma = 0.299 * v[0] + 0.587 * v[1] + 0.114 * v[2];
    const double ycbcr[3] = {luma, (v[2] - luma) / 1.772, (v[0] - luma) / 1.402};
    for (int c = 0; c < 3 && c < image->channels; c++)
      signals.plane[c].v[i] = shape.family == FAMILY_RGB ? ycbcr[c] : v[c];
  }
  return signals;
}

static double channel_at(const Image *signals, int c, int i) {
  if (signals->shape.family != FAMILY_RGB)
    return signals->plane[c].v[i];
  const double luma = signals->plane[0].v[i];
  const double r = luma + 1.402 * signals->plane[2].v[i], b = luma + 1.772 * signals->plane[1].v[i];
  return c == 0 ? r : c == 2 ? b : (luma - 0.299 * r - 0.114 * b) / 0.587;
}

/* Replaces a channel with the means of its samples' pixels, no further out of range than it was. */
static void take_channel(Image *image, int c, const Image *signals) {
  const Shape shape = image->shape;
  Plane *plane = &image->plane[c];
  const int samples = plane->width * plane->height;
  double *sum = zeros(samples), *count = zeros(samples);
  for (int i = 0; i < shape.width * shape.height; i++) {
    sum[sample_of(image, c, i)] += channel_at(signals, c, i);
    count[sample_of(image, c, i)]++;
  }
  const double top = c && shape.family == FAMILY_YUV ? 240 : 235;
  const double low = shape.limited ? 16 * shape_per_code(shape) : 0;
  const double high = shape.limited ? top * shape_per_code(shape) : shape_max(shape);
  for (int i = 0; i < samples; i++)
    plane->v[i] = fmin(fmax(sum[i] / count[i], fmin(low, plane->v[i])), fmax(high, plane->v[i]));
  free(sum);
  free(count);
}

Image dos_reference(const Image *image, DosSettings s) {
  Image signals = to_signals(image), result = image_copy(image);
  const double h1 =
      (s.alpha > 0 ? s.alpha : 1.7) * fmax(s.sigma, 0.29) * shape_per_level(image->shape);
  Matrix w1 = dos_operator(&signals.plane[0], h1);
  Matrix w2 = dos_operator(&signals.plane[0], h1 * s.ratio);
  const int channels = image->shape.family == FAMILY_YUV && !s.chroma ? 1 : image->channels;
  for (int c = 0; c < channels; c++) {
    const double beta = c && s.lambda > 0 ? s.chroma_lambda : s.lambda;
    move_towards(&w1, s.alpha > 0, signals.plane[c].v);
    move_towards(&w2, -beta, signals.plane[c].v);
    move_towards(&w1, s.alpha > 0, signals.plane[c].v);
  }
  for (int c = 0; c < channels; c++)
    take_channel(&result, c, &signals);
  matrix_free(&w1);
  matrix_free(&w2);
  image_free(&signals);
  return result;
}
