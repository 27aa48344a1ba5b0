/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "support/gms3_reference.h"

#include <math.h>

/* The channels that make one graph. */
typedef struct Group {
  int first, count;
  double levels; /* of RGB distance for one code of distance */
} Group;

static Group group_of(const Image *image, bool chroma) {
  if (chroma)
    return (Group){1, 2, 1.7 / shape_per_code(image->shape)};
  if (image->shape.family == FAMILY_RGB)
    return (Group){0, 3, 1 / shape_per_level(image->shape)};
  return (Group){0, 1, sqrt(3) / shape_per_level(image->shape)};
}

static double distance(const double *a, const double *b, Group group) {
  double squares = 0;
  for (int c = 0; c < group.count; c++)
    squares += (a[c] - b[c]) * (a[c] - b[c]);
  return group.levels * sqrt(squares);
}

static void flood(Gms3Window *w, double f[9][3], Group group, double threshold, int node) {
  w->inside[node] = true;
  for (int other = 0; other < 9; other++) {
    if (other == node || distance(f[node], f[other], group) >= threshold)
      continue;
    w->links += other > node;
    if (!w->inside[other])
      flood(w, f, group, threshold, other);
  }
}

Gms3Window gms3_reference_window(const Image *image, bool chroma, int x, int y,
                                 Gms3Settings settings) {
  Group group = group_of(image, chroma);
  double f[9][3] = {{0}};
  for (int i = 0; i < 9; i++)
    for (int c = 0; c < group.count; c++)
      f[i][c] = plane_at(&image->plane[group.first + c], x + i % 3 - 1, y + i / 3 - 1);

  Gms3Window w = {0};
  flood(&w, f, group, 4.59 * settings.sigma + 11.16, 4);

  double weights = 0, outsiders = 0, inner[3] = {0}, outer[3] = {0};
  for (int i = 0; i < 9; i++) {
    double weight = i == 4;
    if (w.inside[i] && settings.alpha > 0)
      weight = exp(-distance(f[i], f[4], group) / (2 * settings.alpha) / settings.alpha);
    weights += weight;
    outsiders += !w.inside[i];
    for (int c = 0; c < 3; c++) {
      inner[c] += weight * f[i][c];
      outer[c] += w.inside[i] ? 0 : f[i][c];
    }
  }

  double v[3], origin[3] = {0};
  for (int c = 0; c < 3; c++) {
    w.smooth[c] = inner[c] / weights;
    v[c] = outsiders > 0 ? outer[c] / outsiders - w.smooth[c] : 0;
  }
  w.pull = distance(v, origin, group);
  double gain = chroma ? 0 : settings.lambda;
  if (settings.normalised)
    gain = w.pull > 1e-9 ? gain / w.pull : 0;

  Shape shape = image->shape;
  double black = shape.limited ? 16 * shape_per_code(shape) : 0;
  double white = shape.limited ? 235 * shape_per_code(shape) : shape_max(shape);
  for (int c = 0; c < group.count; c++)
    w.result[c] =
        fmin(fmax(w.smooth[c] - gain * v[c], fmin(black, w.smooth[c])), fmax(white, w.smooth[c]));
  return w;
}

static int group_count(const Image *image, Gms3Settings settings) {
  return image->shape.family == FAMILY_YUV && settings.chroma ? 2 : 1;
}

Image gms3_reference(const Image *image, Gms3Settings settings) {
  Image result = image_copy(image);
  for (int chroma = 0; chroma < group_count(image, settings); chroma++) {
    Group group = group_of(image, chroma);
    const Plane *plane = &image->plane[group.first];
    for (int y = 0; y < plane->height; y++) {
      for (int x = 0; x < plane->width; x++) {
        Gms3Window w = gms3_reference_window(image, chroma, x, y, settings);
        for (int c = 0; c < group.count; c++)
          result.plane[group.first + c].v[y * plane->width + x] = w.result[c];
      }
    }
  }
  return result;
}

double gms3_reference_error(const Image *input, const Image *result, Gms3Settings settings) {
  Image expected = gms3_reference(input, settings);
  Group group = group_of(input, false);
  for (int y = 0; settings.normalised && y < input->shape.height; y++) {
    for (int x = 0; x < input->shape.width; x++) {
      Gms3Window w = gms3_reference_window(input, false, x, y, settings);
      double step = settings.lambda / group.levels;
      for (int c = 0; c < group.count && w.pull > 0 && w.pull < 2; c++)
        expected.plane[c].v[y * input->shape.width + x] =
            fmin(fmax(plane_at(&result->plane[c], x, y), w.smooth[c] - step), w.smooth[c] + step);
    }
  }
  double error = image_difference(&expected, result).largest;
  image_free(&expected);
  return error;
}

double immerkaer_reference(const Image *image) {
  static const double mask[9] = {1, -2, 1, -2, 4, -2, 1, -2, 1};
  double sum = 0, count = 0;
  for (int c = 0; c < group_of(image, false).count; c++) {
    for (int y = 1; y < image->shape.height - 1; y++) {
      for (int x = 1; x < image->shape.width - 1; x++) {
        double response = 0;
        for (int i = 0; i < 9; i++)
          response += mask[i] * plane_at(&image->plane[c], x + i % 3 - 1, y + i / 3 - 1);
        sum += fabs(response);
        count++;
      }
    }
  }
  return count > 0 ? sqrt(acos(0)) * sum / count / 6 / shape_per_level(image->shape) : 0;
}
