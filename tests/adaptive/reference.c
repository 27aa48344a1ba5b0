/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The reference's scales and sharpening, and the order of its steps. */
#include "adaptive/reference.h"

#include <math.h>
#include <stdlib.h>

#define SCALES 4

Plane plane_new(int width, int height) {
  Plane plane = {width, height, calloc((size_t)width * height, sizeof(double))};
  if (!plane.v)
    abort();
  return plane;
}

double pixel_variance(const double spectrum[8]) {
  static const double frequencies[8] = {2, 3, 4, 3, 3, 0, 0, 1};
  double sum = 0;
  for (int k = 0; k < 8; k++)
    sum += frequencies[k] * spectrum[k] * spectrum[k] / 16;
  return sum;
}

double cell_mean(const Plane *plane, int x, int y) {
  double sum = 0;
  for (int i = 0; i < 4; i++)
    sum += plane_at(plane, 2 * x + i % 2, 2 * y + i / 2);
  return sum / 4;
}

double noise_gain(const Model *model, double luma) {
  double place = within((luma + 128) / 256 * 5 - 0.5, 0, 4);
  int below = place < 4 ? (int)place : 3;
  return model->gain[below] + (place - below) * (model->gain[below + 1] - model->gain[below]);
}

/* ---- Scales ---- */

typedef struct Scale {
  const Model *model;
  const Plane *noise_left; /* per cell */
  int channel, index;
  int wide, high;  /* luma pixels to a sample */
  double strength; /* of the thresholds */
} Scale;

/* The most noise in the cells of a window's outer columns, at its top, middle and bottom. */
static double window_noise(const Scale *scale, int width, int left, int top) {
  int rows[3] = {top * scale->high, (top + 2) * scale->high, (top + 4) * scale->high - 1};
  double most = 0;
  for (int side = 0; side < 2; side++) {
    int first = (int)within(left + 3 * side, 0, width - 1) * scale->wide;
    for (int i = 0; i < 3 * scale->wide; i++)
      most = fmax(most, plane_at(scale->noise_left, (first + i / 3) / 2, rows[i % 3] / 2));
  }
  return most;
}

static double threshold(const Scale *scale, int order) {
  static const double multiple[2][SCALES] = {{3.25, 2.6, 2.7, 2}, {3.8, 2.6, 3, 2}};
  static const int class_of[SCALES][7] = {{0, 0, 1, 2, 3, 4, 4}, {0, 5, 5, 6, 6, 6, 6}};
  int k = scale->index < 2 ? class_of[scale->index][order] : 7;
  return scale->strength * multiple[scale->channel > 0][scale->index] * (order == 1 ? 0.83 : 1) *
         scale->model->spectrum[scale->channel][k] / (1 << scale->index);
}

static void remove_window_noise(const Scale *scale, const Plane *in, double basis[16][16], int left,
                                int top, Plane *out) {
  double noise = window_noise(scale, in->width, left, top), window[16];
  for (int i = 0; i < 16; i++)
    window[i] = plane_at(in, left + i % 4, top + i / 4);
  for (int f = 1; f < 16; f++) {
    double value = 0;
    for (int i = 0; i < 16; i++)
      value += basis[f][i] * window[i];
    double most = fmax(noise * threshold(scale, f % 4 + f / 4) - fabs(value) / 2, 0);
    for (int i = 0; i < 16; i++) {
      int x = left + i % 4, y = top + i / 4;
      if (x >= 0 && y >= 0 && x < in->width && y < in->height)
        AT(*out, x, y) -= within(value, -most, most) * basis[f][i] / 16;
    }
  }
}

static double cosine(int frequency, int place) {
  return frequency ? cos(PI * frequency * (place + 0.5) / 4) / sqrt(2) : 0.5;
}

static Plane smooth_scale(const Scale *scale, const Plane *in) {
  double basis[16][16];
  for (int i = 0; i < 256; i++)
    basis[i / 16][i % 16] = cosine(i / 16 % 4, i % 4) * cosine(i / 64, i / 4 % 4);
  Plane out = plane_new(in->width, in->height);
  EACH_PIXEL(out, x, y) { AT(out, x, y) = AT(*in, x, y); }
  for (int top = -3; top < in->height; top++)
    for (int left = -3; left < in->width; left++)
      remove_window_noise(scale, in, basis, left, top, &out);
  return out;
}

/* Smooths a plane, and gives it the 2x2 means of its smoothed half. */
static Plane smooth(Scale scale, const Plane *in) {
  Plane out = smooth_scale(&scale, in);
  if (++scale.index == SCALES)
    return out;
  scale.wide *= 2;
  scale.high *= 2;
  Plane half = plane_new((in->width + 1) / 2, (in->height + 1) / 2);
  EACH_PIXEL(half, x, y) { AT(half, x, y) = cell_mean(in, x, y); }
  Plane fix = smooth(scale, &half);
  EACH_PIXEL(fix, x, y) { AT(fix, x, y) -= cell_mean(&out, x, y); }
  EACH_PIXEL(out, x, y) {
    int far_x = x / 2 + (x % 2 ? 1 : -1), far_y = y / 2 + (y % 2 ? 1 : -1);
    double step = 9 * AT(fix, x / 2, y / 2) + 3 * plane_at(&fix, far_x, y / 2) +
                  3 * plane_at(&fix, x / 2, far_y) + plane_at(&fix, far_x, far_y);
    AT(out, x, y) = within(AT(out, x, y) + step / 16, -128, 128);
  }
  free(half.v);
  free(fix.v);
  return out;
}

/* ---- Sharpening ---- */

static double sharpen_pixel(const Plane *in, int x, int y, const Model *model, double noise_left) {
  static const double near_blur[5] = {0, 1, 2, 1, 0}, far_blur[5] = {1, 2, 2, 2, 1};
  double centre = AT(*in, x, y), near = centre, far = centre, low = centre, high = centre;
  for (int i = 0; i < 25; i++) {
    double value = plane_at(in, x - 2 + i % 5, y - 2 + i / 5);
    near -= value * near_blur[i % 5] * near_blur[i / 5] / 16;
    far -= value * far_blur[i % 5] * far_blur[i / 5] / 64;
    if (near_blur[i % 5] * near_blur[i / 5] > 0) {
      low = fmin(low, value);
      high = fmax(high, value);
    }
  }
  double sharp = within((model->crispness - 0.18) / 0.1, 0, 1);
  double noise = sqrt(pixel_variance(model->spectrum[0])),
         reach = 1.3 - within((model->crispness - 0.04) / 0.06, 0, 1);
  double step = 2.3 * near + reach * far;
  double coring = fmax(0.4 * noise * noise_left + 1 - (high - low) / 16, 0);
  double wanted =
      centre + model->lambda * (1 - 0.75 * sharp) * (step - within(step, -coring, coring));
  double relief = 4 * (fabs(far) - 0.38 * (high - low)) - 1.8 * noise * noise_left;
  double most = fmax(relief, 0) * (1 - 0.7 * sharp), inside = within(wanted, low, high);
  return inside + within(0.6 * (wanted - inside), -most, most);
}

static void sharpen(const Plane *in, const Model *model, const Plane *noise_left, bool limited,
                    Plane *out) {
  EACH_PIXEL(*in, x, y) {
    double sharp = sharpen_pixel(in, x, y, model, AT(*noise_left, x / 2, y / 2));
    AT(*out, x, y) = within(sharp, fmin(AT(*in, x, y), limited ? 16 - 128 : -128),
                            fmax(AT(*in, x, y), limited ? 235 - 128 : 128));
  }
}

/* ---- A frame ---- */

static void rescale(Image *image, double factor, double offset) {
  for (int c = 0; c < image->channels; c++)
    EACH_PIXEL(image->plane[c], x, y) {
      AT(image->plane[c], x, y) = AT(image->plane[c], x, y) * factor + offset;
    }
}

static void mix_rgb(Image *image, const double matrix[3][3]) {
  if (image->shape.family != FAMILY_RGB)
    return;
  EACH_PIXEL(image->plane[0], x, y) {
    double in[3];
    for (int c = 0; c < 3; c++)
      in[c] = AT(image->plane[c], x, y);
    for (int c = 0; c < 3; c++)
      AT(image->plane[c], x, y) =
          matrix[c][0] * in[0] + matrix[c][1] * in[1] + matrix[c][2] * in[2];
  }
}

/* No row of the output goes further outside the legal range than the input's did. */
static void keep_legal(Image *out, const Image *input) {
  Shape shape = input->shape;
  for (int c = 0; c < out->channels; c++) {
    double top = c && shape.family == FAMILY_YUV ? 240 : 235, code = shape_per_code(shape);
    for (int y = 0; y < out->plane[c].height; y++) {
      double low = shape.limited ? 16 * code : 0,
             high = shape.limited ? top * code : shape_max(shape);
      for (int x = 0; x < out->plane[c].width; x++) {
        low = fmin(low, AT(input->plane[c], x, y));
        high = fmax(high, AT(input->plane[c], x, y));
      }
      for (int x = 0; x < out->plane[c].width; x++)
        AT(out->plane[c], x, y) = within(AT(out->plane[c], x, y), low, high);
    }
  }
}

static void smooth_and_sharpen(Image *image, const Plane *variance, const Model *model) {
  Plane noise_left = plane_new(variance->width, variance->height);
  EACH_PIXEL(noise_left, x, y) {
    AT(noise_left, x, y) =
        noise_gain(model, cell_mean(&image->plane[0], x, y)) * sqrt(AT(*variance, x, y));
  }
  const double *luma = model->spectrum[0];
  double faint = 2.2 * luma[4] / luma[0] * (image->shape.limited ? 219 / 255.0 : 1);
  double strength = model->alpha / (1 + faint * faint / pixel_variance(luma));
  for (int c = 0; c < image->channels; c++) {
    Scale scale = {model,
                   &noise_left,
                   c,
                   0,
                   c ? 1 << image->shape.sub_x : 1,
                   c ? 1 << image->shape.sub_y : 1,
                   strength};
    Plane smoothed = smooth(scale, &image->plane[c]);
    EACH_PIXEL(smoothed, x, y) { AT(image->plane[c], x, y) = AT(smoothed, x, y); }
    if (c == 0)
      sharpen(&smoothed, model, &noise_left, image->shape.limited, &image->plane[0]);
    free(smoothed.v);
  }
  free(noise_left.v);
}

void past_free(Past *past) {
  if (past->variance.v)
    image_free(&past->average);
  free(past->variance.v);
}

Image reference_frame(Past *past, const Image *input, const Model *model, Motion motion) {
  static const double to_opponent[3][3] = {
      {1 / 3.0, 1 / 3.0, 1 / 3.0}, {0.5, 0, -0.5}, {0.25, -0.5, 0.25}};
  static const double to_rgb[3][3] = {{1, 1, 2 / 3.0}, {1, 0, -4 / 3.0}, {1, -1, 2 / 3.0}};
  double per_code = 1 << (input->shape.depth - 8);
  Image image = image_copy(input);
  rescale(&image, 1 / per_code, -128);
  mix_rgb(&image, to_opponent);
  Plane variance = reference_average(&image, past, model, motion);
  past_free(past);
  *past = (Past){image_copy(&image), variance};
  smooth_and_sharpen(&image, &variance, model);
  mix_rgb(&image, to_rgb);
  rescale(&image, per_code, 128 * per_code);
  keep_legal(&image, input);
  return image;
}
