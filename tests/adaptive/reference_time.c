/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The reference's average over time. */
#include <math.h>
#include <stdlib.h>

#include "adaptive/reference.h"

static double lanczos(double t) {
  return t == 0 ? 1 : 3 * sin(PI * t) * sin(PI * t / 3) / (PI * PI * t * t);
}

static double between_pixels(const Plane *plane, double x, double y) {
  int left = (int)floor(x) - 2, top = (int)floor(y) - 2;
  double across[6], sum = 0, total = 0;
  for (int i = 0; i < 6; i++)
    across[i] = lanczos(left + i - x);
  for (int j = 0; j < 6; j++) {
    double down = lanczos(top + j - y);
    for (int i = 0; i < 6; i++) {
      sum += down * across[i] * plane_at(plane, left + i, top + j);
      total += down * across[i];
    }
  }
  return sum / total;
}

static Image predict(const Image *past, Motion motion) {
  Image moved = image_copy(past);
  for (int c = 0; c < past->channels; c++) {
    int wide = c ? 1 << past->shape.sub_x : 1, high = c ? 1 << past->shape.sub_y : 1;
    EACH_PIXEL(moved.plane[c], x, y) {
      const int16_t *vector = motion.vectors[y * high / 16 * motion.blocks_x + x * wide / 16];
      int dx = vector[0] / wide, dy = vector[1] / high;
      AT(moved.plane[c], x, y) = between_pixels(&past->plane[c], x + dx / 16.0, y + dy / 16.0);
    }
  }
  return moved;
}

static double moved_variance(const Plane *variance, Motion motion, int x, int y) {
  const int16_t *vector = motion.vectors[y / 8 * motion.blocks_x + x / 8];
  int dx = vector[0] / 2, dy = vector[1] / 2;
  return plane_at(variance, x + (int)floor(dx / 16.0 + 0.5), y + (int)floor(dy / 16.0 + 0.5));
}

/* How each cell differs from its prediction, in units of what noise explains. */
typedef struct Comparison {
  Plane mismatch, change[3];
  double cell_noise[3], area_noise[3], line_from;
} Comparison;

static void find_noise_of_means(Comparison *comparison, const Model *model, Shape shape) {
  for (int c = 0; c < 3; c++) {
    const double *s = model->spectrum[c];
    double samples = c ? 4 >> (shape.sub_x + shape.sub_y) : 4;
    double of_one = pixel_variance(s),
           of_four = (5 * s[5] * s[5] + 10 * s[6] * s[6] + s[7] * s[7]) / 64;
    comparison->cell_noise[c] = sqrt(of_one * pow(of_four / of_one, log2(samples) / 2));
    comparison->area_noise[c] = fmax(s[7] / sqrt(samples), comparison->cell_noise[c]);
  }
}

static void compare_cell(Comparison *comparison, const Image *now, const Image *predicted,
                         const Model *model, double variance, int x, int y) {
  double noise = noise_gain(model, cell_mean(&predicted->plane[0], x, y)) * sqrt(1 + variance);
  double mismatch = 0;
  for (int c = 0; c < now->channels; c++) {
    double mean = 0, square = 0;
    for (int i = 0; i < 4; i++) {
      int px = (2 * x + i % 2) >> (c ? now->shape.sub_x : 0);
      int py = (2 * y + i / 2) >> (c ? now->shape.sub_y : 0);
      double d =
          (plane_at(&now->plane[c], px, py) - plane_at(&predicted->plane[c], px, py)) / noise;
      mean += d / 4 / comparison->cell_noise[c];
      square += d * d / 4 / pixel_variance(model->spectrum[0]);
    }
    AT(comparison->change[c], x, y) = within(mean, -18, 18);
    mismatch += c ? mean * mean / 8 : mean * mean / 4 + square * (now->channels > 1 ? 0.5 : 0.75);
  }
  AT(comparison->mismatch, x, y) = fmin(mismatch, 10);
}

static double window_mean(const Plane *map, int x, int y, int width, int height) {
  double sum = 0;
  for (int i = 0; i < width * height; i++)
    sum += plane_at(map, x - width / 2 + i % width, y - height / 2 + i / width);
  return sum / (width * height);
}

static double ramp(double value, double from, double to) {
  return within((value - from) / (to - from), 0, 1);
}

static double deviations(const Comparison *comparison, int c, int x, int y, int width, int height) {
  return fabs(window_mean(&comparison->change[c], x, y, width, height)) * sqrt(width * height) *
         comparison->cell_noise[c] / comparison->area_noise[c];
}

static double doubt_at(const Comparison *comparison, int channels, int x, int y) {
  double doubt = ramp(window_mean(&comparison->mismatch, x, y, 3, 3), 1.75, 3.75) +
                 ramp(window_mean(&comparison->mismatch, x, y, 7, 7), 1.5, 3.5);
  for (int c = 0; c < channels; c++) {
    double line =
        fmax(deviations(comparison, c, x, y, 7, 1), deviations(comparison, c, x, y, 1, 7));
    line =
        c ? ramp(line, 2.7, 3.9) : ramp(line, comparison->line_from, comparison->line_from + 0.9);
    doubt += fmax(line, fmax(ramp(deviations(comparison, c, x, y, 3, 3), 2.8, 4.8),
                             ramp(deviations(comparison, c, x, y, 7, 7), 3, 10)));
  }
  return fmin(doubt, 1);
}

static Plane find_doubts(const Image *now, const Image *predicted, const Plane *variance,
                         const Model *model) {
  Plane doubts = plane_new(variance->width, variance->height);
  Comparison comparison = {.mismatch = plane_new(doubts.width, doubts.height)};
  for (int c = 0; c < 3; c++)
    comparison.change[c] = plane_new(doubts.width, doubts.height);
  find_noise_of_means(&comparison, model, now->shape);
  double most_gain = 0;
  for (size_t k = 0; k < sizeof model->gain / sizeof *model->gain; k++)
    most_gain = fmax(most_gain, model->gain[k]);
  comparison.line_from = 2.7 - 0.7 * ramp(most_gain * comparison.area_noise[0], 1, 2.2);
  EACH_PIXEL(doubts, x, y) {
    compare_cell(&comparison, now, predicted, model, AT(*variance, x, y), x, y);
  }
  EACH_PIXEL(doubts, x, y) { AT(doubts, x, y) = doubt_at(&comparison, now->channels, x, y); }
  free(comparison.mismatch.v);
  for (int c = 0; c < 3; c++)
    free(comparison.change[c].v);
  return doubts;
}

Plane reference_average(Image *now, const Past *past, const Model *model, Motion motion) {
  Plane variance = plane_new((now->shape.width + 1) / 2, (now->shape.height + 1) / 2);
  EACH_PIXEL(variance, x, y) {
    AT(variance, x, y) = past->variance.v ? moved_variance(&past->variance, motion, x, y) : 1;
  }
  if (!past->variance.v)
    return variance;

  Image predicted = predict(&past->average, motion);
  Plane doubts = find_doubts(now, &predicted, &variance, model);
  Plane share = plane_new(variance.width, variance.height);
  EACH_PIXEL(share, x, y) {
    double link = fmax(1 - 0.3 * 9 * window_mean(&doubts, x, y, 3, 3), 0);
    double before = AT(variance, x, y), most = 0.94 * model->temporal * fmin(model->alpha, 1);
    double w = AT(share, x, y) = link * fmin(1 / (1 + before), most);
    AT(variance, x, y) = w * w * fmin(before + 0.6 * (1 - link), 1) + (1 - w) * (1 - w);
  }
  for (int c = 0; c < now->channels; c++) {
    EACH_PIXEL(now->plane[c], x, y) {
      double w = AT(share, c && now->shape.sub_x ? x : x / 2, c && now->shape.sub_y ? y : y / 2);
      double blend = (1 - w) * AT(now->plane[c], x, y) + w * AT(predicted.plane[c], x, y);
      AT(now->plane[c], x, y) = within(blend, -128, 128);
    }
  }
  image_free(&predicted);
  free(doubts.v);
  free(share.v);
  return variance;
}
