/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "reference.h"

#include <math.h>
#include <stdlib.h>

static double *zeros(int count) {
  double *values = calloc((size_t)count, sizeof(double));
  if (!values)
    abort();
  return values;
}

/* C' Omega C. Omega is the squared difference of z along each edge, or 1 without z. */
static double *laplacian(const double *z, int width, int height, int connectivity) {
  static const int edges[4][2] = {{1, 0}, {0, 1}, {1, 1}, {-1, 1}};
  int n = width * height;
  double *a = zeros(n * n);
  for (int s = 0; s < n; s++)
    for (int e = 0; e < connectivity / 2; e++) {
      int x = s % width + edges[e][0], y = s / width + edges[e][1], r = y * width + x;
      if (x < 0 || x >= width || y >= height)
        continue;
      double omega = z ? pow(z[s] - z[r], 2) : 1;
      a[s * n + s] += omega;
      a[r * n + r] += omega;
      a[s * n + r] -= omega;
      a[r * n + s] -= omega;
    }
  return a;
}

/* Replaces a by its square. */
static double *squared(double *a, int n) {
  double *square = zeros(n * n);
  for (int i = 0; i < n; i++)
    for (int k = 0; k < n; k++)
      for (int j = 0; a[i * n + k] != 0 && j < n; j++)
        square[i * n + j] += a[i * n + k] * a[k * n + j];
  free(a);
  return square;
}

/* Gaussian elimination; these matrices need no pivoting. Frees a and leaves the solution in b. */
static void solve(double *a, double *b, int n) {
  for (int k = 0; k < n; k++)
    for (int i = k + 1; i < n; i++) {
      double factor = a[i * n + k] / a[k * n + k];
      for (int j = k; factor != 0 && j < n; j++)
        a[i * n + j] -= factor * a[k * n + j];
      b[i] -= factor * b[k];
    }
  for (int i = n - 1; i >= 0; i--) {
    for (int j = i + 1; j < n; j++)
      b[i] -= a[i * n + j] * b[j];
    b[i] /= a[i * n + i];
  }
  free(a);
}

static double deviation(const Plane *z, int x, int y) {
  double window[9], mean = 0, variance = 0;
  for (int i = 0; i < 9; i++) {
    window[i] = plane_at(z, x + i % 3 - 1, y + i / 3 - 1);
    mean += window[i] / 9;
  }
  for (int i = 0; i < 9; i++)
    variance += pow(window[i] - mean, 2) / 8;
  return sqrt(variance);
}

typedef struct Limits {
  double low, high;
} Limits;

static Limits legal(Shape shape, int channel) {
  double code = shape_per_code(shape), top = channel && shape.family == FAMILY_YUV ? 240 : 235;
  return shape.limited ? (Limits){16 * code, top * code} : (Limits){0, shape_max(shape)};
}

static Limits widened(Limits limits, double value) {
  return (Limits){fmin(limits.low, value), fmax(limits.high, value)};
}

static double limited(double value, Limits limits) {
  return fmin(fmax(value, limits.low), limits.high);
}

void reference_mesh(Image *image, bool contextual, bool second_order, double theta) {
  for (int c = 0; c < image->channels; c++) {
    Plane *z = &image->plane[c];
    int n = z->width * z->height;
    double *a = laplacian(NULL, z->width, z->height, 4), *b = zeros(n);
    if (second_order)
      a = squared(a, n);
    for (int i = 0; i < n * n; i++)
      a[i] *= theta;
    Limits limits = legal(image->shape, c);
    for (int i = 0; i < n; i++) {
      double levels = deviation(z, i % z->width, i / z->width) / shape_per_level(image->shape);
      double q = contextual ? fmax(1, levels) : 1;
      a[i * n + i] += q;
      b[i] = q * z->v[i];
      limits = widened(limits, z->v[i]);
    }
    solve(a, b, n);
    for (int i = 0; i < n; i++)
      z->v[i] = limited(b[i], limits);
    free(b);
  }
}

/* (I + theta A) v = v as it began, but that a border vertex's equation says that it stays. */
static void solve_positions(const double *z, int width, int height, int connectivity, double theta,
                            double *v) {
  int n = width * height;
  double *a = laplacian(z, width, height, connectivity);
  for (int i = 0; i < n; i++) {
    int x = i % width, y = i / width;
    bool fixed = x == 0 || y == 0 || x == width - 1 || y == height - 1;
    for (int j = 0; j < n; j++)
      a[i * n + j] = (i == j) + (fixed ? 0 : theta * a[i * n + j]);
  }
  solve(a, v, n);
}

Image reference_grid(const Image *image, int connectivity, double theta) {
  int width = image->shape.width, height = image->shape.height;
  Image positions = image_new((Shape){FAMILY_RGB, width, height, .depth = 8});
  const Plane *p = image->plane;
  double *z = zeros(width * height);
  for (int i = 0; i < width * height; i++) {
    z[i] = p[0].v[i];
    if (image->shape.family == FAMILY_RGB)
      z[i] = 0.299 * p[0].v[i] + 0.587 * p[1].v[i] + 0.114 * p[2].v[i];
    z[i] /= shape_per_level(image->shape);
    div_t place = div(i, width);
    positions.plane[0].v[i] = place.rem;
    positions.plane[1].v[i] = place.quot;
  }
  for (int axis = 0; axis < 2; axis++)
    solve_positions(z, width, height, connectivity, theta, positions.plane[axis].v);
  free(z);
  return positions;
}

static void find_nearest(const Image *positions, int x, int y, int nearest[3]) {
  double distances[3] = {INFINITY, INFINITY, INFINITY};
  for (int i = 0; i < positions->shape.width * positions->shape.height; i++) {
    double dx = positions->plane[0].v[i] - x, dy = positions->plane[1].v[i] - y;
    double distance = dx * dx + dy * dy;
    for (int k = 2; k >= 0 && distance < distances[k]; k--) {
      if (k < 2) {
        distances[k + 1] = distances[k];
        nearest[k + 1] = nearest[k];
      }
      distances[k] = distance;
      nearest[k] = i;
    }
  }
}

/* The mean over the vertices of the pixels that a sample covers. */
static double map_sample(const Image *image, const Image *positions, int vertices, int channel,
                         int column, int row) {
  Shape shape = image->shape;
  int sub_x = channel ? shape.sub_x : 0, sub_y = channel ? shape.sub_y : 0, count = 0;
  double sum = 0;
  for (int y = row << sub_y; y >> sub_y == row && y < shape.height; y++)
    for (int x = column << sub_x; x >> sub_x == column && x < shape.width; x++) {
      int nearest[3] = {0};
      find_nearest(positions, x, y, nearest);
      for (int k = 0; k < vertices; k++, count++)
        sum += plane_at(&image->plane[channel], nearest[k] % shape.width >> sub_x,
                        nearest[k] / shape.width >> sub_y);
    }
  return sum / count;
}

Image reference_map(const Image *image, const Image *positions, int vertices) {
  Image mapped = image_copy(image);
  for (int c = 0; c < image->channels; c++) {
    Plane *out = &mapped.plane[c];
    for (int i = 0; i < out->width * out->height; i++)
      out->v[i] = limited(map_sample(image, positions, vertices, c, i % out->width, i / out->width),
                          widened(legal(image->shape, c), out->v[i]));
  }
  return mapped;
}
