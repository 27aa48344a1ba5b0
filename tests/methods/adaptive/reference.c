/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The reference's smoothing, and the order of its steps. */
#include "methods/adaptive/reference.h"

#include <math.h>
#include <stdlib.h>

Plane plane_new(int width, int height) {
  Plane plane = {width, height, calloc((size_t)width * height, sizeof(double))};
  if (!plane.v)
    abort();
  return plane;
}

Plane plane_halved(const Plane *plane) {
  Plane half = plane_new((plane->width + 1) / 2, (plane->height + 1) / 2);
  EACH_PIXEL(half, x, y) {
    for (int i = 0; i < 4; i++)
      AT(half, x, y) += plane_at(plane, 2 * x + i % 2, 2 * y + i / 2) / 4;
  }
  return half;
}

double plane_enlarged_at(const Plane *plane, int x, int y, double wider, double higher) {
  double u = (x + 0.5) / wider - 0.5, v = (y + 0.5) / higher - 0.5, sum = 0;
  for (int i = 0; i < 4; i++) {
    int column = (int)floor(u) + i % 2, row = (int)floor(v) + i / 2;
    sum += (1 - fabs(u - column)) * (1 - fabs(v - row)) * plane_at(plane, column, row);
  }
  return sum;
}

static double as_sample(double value) { return within(value, -2048, 2047); }

/* ---- Smoothing ---- */

typedef struct Scale {
  const Given *given;
  const Steering *steering;
  int channel, halvings;
  int wide, high; /* luma pixels to a sample */
} Scale;

/* The mean over the window's cells, or the one at its centre. Beyond the sides, the last half of a
 * window repeats. */
static double over_window(const Plane *map, const Scale *scale, int left, int top) {
  int cell = cell_size(scale->given), first[2], count[2];
  for (int down = 0; down < 2; down++) {
    int size = down ? scale->high : scale->wide, start = down ? top : left;
    count[down] = (int)fmax(4.0 * size / cell, 1);
    first[down] = (int)floor((count[down] > 1 ? start : start + 2.0) * size / cell);
  }
  double sum = 0;
  for (int x = 0, half = (count[0] + 1) / 2; x < count[0]; x++) {
    int column = (int)within(first[0] + x - x % half, 0, map->width - half) + x % half;
    for (int y = 0; y < count[1]; y++)
      sum += plane_at(map, column, first[1] + y);
  }
  return sum / (count[0] * count[1]);
}

static const Plane *map_of(const Scale *scale, int u, int v) {
  int octave = (int)log2(scale->wide) + (u + v <= 2);
  return &scale->steering->threshold[scale->channel ? 4 + (octave > 1) : (int)fmin(octave, 3)];
}

static double threshold_of(const Scale *scale, double of_cells, int u, int v) {
  int chroma = scale->channel > 0, octave = (int)log2(scale->wide);
  int class = scale->halvings == 0   ? (int)fmin(u + v - 1, 4)
              : scale->halvings == 1 ? 6 - (u + v <= 2)
                                     : 7;
  double trained = 0;
  for (int i = 0; i < GS_EXPERTS; i++)
    trained += scale->steering->expert_share[i] *
               weights_of(scale->given)->thresholds[2 * i + chroma][octave][4 * v + u];
  return scale->given->alpha *
         exp2(of_cells + trained + scale->steering->by_scale[chroma][octave] +
              scale->given->noise.spectrum[scale->channel][class] - scale->halvings);
}

static double noise_within(double value, double threshold) {
  double most = fmax(threshold - fabs(value), 0);
  return within(value, -most, most);
}

static double basis(int frequency, int i) {
  static double table[4][4];
  if (table[frequency][i] == 0)
    table[frequency][i] = frequency ? sqrt(0.5) * cos(PI * frequency * (i + 0.5) / 4) : 0.5;
  return table[frequency][i];
}

static void subtract_window(const Plane *in, Plane *out, const Scale *scale, int left, int top,
                            double share) {
  double tilt = !scale->channel && scale->halvings < 2
                    ? over_window(&scale->steering->tilt[scale->halvings], scale, left, top)
                    : 0;
  for (int f = 1; f < 16; f++) {
    int u = f % 4, v = f / 4;
    double value = 0;
    for (int i = 0; i < 16; i++)
      value += basis(u, i % 4) * basis(v, i / 4) * plane_at(in, left + i % 4, top + i / 4);
    double threshold =
        threshold_of(scale, over_window(map_of(scale, u, v), scale, left, top), u, v);
    value = noise_within(value, threshold * (1 + tilt * ((u > v) - (u < v))));
    for (int i = 0; i < 16; i++) {
      int x = left + i % 4, y = top + i / 4;
      if (x >= 0 && x < in->width && y >= 0 && y < in->height)
        AT(*out, x, y) -= share * value * basis(u, i % 4) * basis(v, i / 4);
    }
  }
}

/* At every second pixel each way. The finest luma has those halfway between too or, with
 * effort=fast, instead. */
static void subtract_windows(const Plane *in, Plane *out, const Scale *scale) {
  int last = !scale->channel && !scale->halvings, first = last && scale->given->fast;
  for (int grid = first; grid <= last; grid++)
    for (int top = -2 - grid; top < in->height; top += 2)
      for (int left = -2 - grid; left < in->width; left += 2)
        subtract_window(in, out, scale, left, top, 0.25 / (last - first + 1));
}

static void subtract_cored(const Plane *in, Plane *out, const Scale *scale) {
  int cell = cell_size(scale->given);
  EACH_PIXEL(*in, x, y) {
    double detail = AT(*in, x, y);
    for (int i = 0; i < 9; i++)
      detail -= (1 + (i % 3 == 1)) * (1 + (i / 3 == 1)) / 16.0 *
                plane_at(in, x + i % 3 - 1, y + i / 3 - 1);
    double of_cell = AT(*map_of(scale, 3, 3), x * scale->wide / cell, y * scale->high / cell);
    AT(*out, x, y) -= noise_within(detail, threshold_of(scale, of_cell, 3, 3));
  }
}

/* Coarser scales first; what they remove is taken from this one before it is smoothed. */
// NOLINTNEXTLINE(misc-no-recursion)
static Plane smoothed(const Plane *plane, Scale scale) {
  Plane in = plane_new(plane->width, plane->height), out = plane_new(plane->width, plane->height);
  Plane removed = plane_halved(plane);
  Scale coarser = scale;
  coarser.halvings++, coarser.wide *= 2, coarser.high *= 2;
  int coarsest = scale.channel ? 8 : scale.steering->coarse_luma ? 4 : 1;
  Plane smooth = scale.wide < coarsest ? smoothed(&removed, coarser) : plane_halved(plane);
  EACH_PIXEL(removed, x, y) { AT(removed, x, y) -= AT(smooth, x, y); }
  EACH_PIXEL(in, x, y) {
    AT(out, x, y) = AT(in, x, y) = AT(*plane, x, y) - plane_enlarged_at(&removed, x, y, 2, 2);
  }
  if (scale.given->fast && scale.channel && !scale.halvings)
    subtract_cored(&in, &out, &scale);
  else
    subtract_windows(&in, &out, &scale);
  EACH_PIXEL(out, x, y) {
    AT(out, x, y) = scale.halvings ? AT(out, x, y) : as_sample(AT(out, x, y));
  }
  free(in.v);
  free(removed.v);
  free(smooth.v);
  return out;
}

/* ---- Codes and working samples ---- */

static void mix_colours(Image *image, const double matrix[3][3]) {
  EACH_PIXEL(image->plane[0], x, y) {
    double in[3] = {AT(image->plane[0], x, y), AT(image->plane[1], x, y),
                    AT(image->plane[2], x, y)};
    for (int c = 0; c < 3; c++)
      AT(image->plane[c], x, y) =
          matrix[c][0] * in[0] + matrix[c][1] * in[1] + matrix[c][2] * in[2];
  }
}

static Image to_samples(const Image *input) {
  static const double opponent[3][3] = {
      {1 / 3.0, 1 / 3.0, 1 / 3.0}, {0.5, 0, -0.5}, {0.25, -0.5, 0.25}};
  Image image = image_copy(input);
  for (int c = 0; c < image.channels; c++)
    EACH_PIXEL(image.plane[c], x, y) {
      AT(image.plane[c], x, y) = ldexp(AT(image.plane[c], x, y), 12 - image.shape.depth) - 2048;
    }
  if (image.shape.family == FAMILY_RGB)
    mix_colours(&image, opponent);
  return image;
}

/* A row of limited-range video goes no further outside its legal range than the input's did. */
static void to_codes(Image *image, const Image *input) {
  static const double rgb[3][3] = {{1, 1, 2 / 3.0}, {1, 0, -4 / 3.0}, {1, -1, 2 / 3.0}};
  Shape shape = image->shape;
  if (shape.family == FAMILY_RGB)
    mix_colours(image, rgb);
  for (int c = 0; c < image->channels; c++) {
    for (int y = 0; y < image->plane[c].height; y++) {
      double low = shape.limited ? 16 * shape_per_code(shape) : 0, high = shape_max(shape);
      if (shape.limited)
        high = (c && shape.family == FAMILY_YUV ? 240 : 235) * shape_per_code(shape);
      for (int x = 0; x < image->plane[c].width; x++)
        low = fmin(low, AT(input->plane[c], x, y)), high = fmax(high, AT(input->plane[c], x, y));
      for (int x = 0; x < image->plane[c].width; x++)
        AT(image->plane[c], x, y) =
            within(ldexp(AT(image->plane[c], x, y) + 2048, shape.depth - 12), low, high);
    }
  }
}

Image reference_frame(Past *past, const Image *input, const Given *given) {
  Image image = to_samples(input);
  Steering steering = reference_average(past, &image, given);
  for (int c = 0; c < image.channels; c++) {
    Scale scale = {
        given, &steering, c, 0, c ? 1 << image.shape.sub_x : 1, c ? 1 << image.shape.sub_y : 1};
    Plane smooth = smoothed(&past->average.plane[c], scale);
    guard_output(given, &steering.allowed, &image, c, &smooth);
    EACH_PIXEL(smooth, x, y) { AT(image.plane[c], x, y) = AT(smooth, x, y); }
    free(smooth.v);
  }
  reference_sharpen(&image, given, &steering);
  to_codes(&image, input);
  for (int i = 0; i < 6; i++)
    free(steering.threshold[i].v);
  for (int i = 0; i < 2; i++)
    free(steering.tilt[i].v);
  free(steering.noise_left.v);
  free(steering.allowed.v);
  return image;
}

void past_free(Past *past) {
  image_free(&past->average);
  free(past->luma.v);
  for (int i = 0; i < 6; i++)
    free(past->state[i].v);
  *past = (Past){0};
}
