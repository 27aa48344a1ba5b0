/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Fits level = curve(brightness) + map(position) by backfitting: each of the two is in turn fitted
 * to the residual of the other. */
#include "noise/camera/field.h"

#include <math.h>

#include "noise/camera/weights.h"

static void sum_along(const float *in, float *out, int count, int step) {
  const float *taps = gs_noise_weights.field.taps;
  for (int i = 0; i < count; i++) {
    float sum = in[i * step];
    for (int distance = 1; distance <= 2; distance++)
      sum += taps[distance - 1] * ((i >= distance ? in[(i - distance) * step] : 0) +
                                   (i + distance < count ? in[(i + distance) * step] : 0));
    out[i * step] = sum;
  }
}

void gs_sum_neighbours(const GsVotes *votes, float *values) {
  float horizontal[GS_MAX_SAMPLE_BLOCKS] = {0};
  for (int row = 0; row < votes->rows; row++)
    sum_along(values + row * votes->columns, horizontal + row * votes->columns, votes->columns, 1);
  for (int column = 0; column < votes->columns; column++)
    sum_along(horizontal + column, values + column, votes->rows, votes->columns);
}

float gs_mean_vote(const GsVotes *votes) {
  float sum = 0, weight = 0;
  for (int i = 0; i < votes->columns * votes->rows; i++) {
    sum += votes->weight[i] * votes->level[i];
    weight += votes->weight[i];
  }
  return sum / weight;
}

/* The curve's smoothing kernel, indexed by distance in bins. Its width grows with the standard
 * deviation of the picture's brightness, so that a dark picture still gets a detailed curve. Its
 * long tails extend the curve to brightnesses that no block has. */
static void make_kernel(const GsVotes *votes, float kernel[GS_BINS]) {
  int count = votes->columns * votes->rows;
  double sum = 0, squares = 0;
  for (int i = 0; i < count; i++) {
    sum += votes->brightness[i];
    squares += (double)votes->brightness[i] * votes->brightness[i];
  }
  float deviation =
      (float)sqrt(fmax(squares / count - sum / count * sum / count, 0)) / (1 << GS_BIN_BITS);
  float width =
      gs_noise_weights.field.bandwidth[0] + gs_noise_weights.field.bandwidth[1] * deviation;
  for (int i = 0; i < GS_BINS; i++) {
    float falloff = 1 + (float)(i * i) / (width * width);
    kernel[i] = 1 / (falloff * falloff);
  }
}

static void refine_curve(const GsVotes *votes, const float kernel[GS_BINS], GsCameraNoise *noise) {
  int count = votes->columns * votes->rows;
  float sums[GS_BINS] = {0}, weights[GS_BINS] = {0};
  for (int i = 0; i < count; i++) {
    float residual =
        votes->level[i] - noise->map[i] - gs_camera_curve_at(noise->curve, votes->brightness[i]);
    float position = (votes->brightness[i] - GS_SAMPLE_MIN) / (1 << GS_BIN_BITS);
    int bin = (int)position;
    for (int k = 0; k < 2; k++) {
      float weight = votes->weight[i] * (1 - fabsf(position - (float)(bin + k)));
      sums[bin + k] += weight * residual;
      weights[bin + k] += weight;
    }
  }
  for (int bin = 0; bin < GS_BINS; bin++) {
    float sum = 0, weight = gs_noise_weights.field.curve_prior;
    for (int other = 0; other < GS_BINS; other++) {
      float tap = kernel[other > bin ? other - bin : bin - other];
      sum += tap * sums[other];
      weight += tap * weights[other];
    }
    noise->curve[bin] += sum / weight;
  }
}

static void fit_map(const GsVotes *votes, const float *weights, GsCameraNoise *noise) {
  int count = votes->columns * votes->rows;
  float residual[GS_MAX_SAMPLE_BLOCKS], sums[GS_MAX_SAMPLE_BLOCKS] = {0};
  for (int i = 0; i < count; i++) {
    residual[i] = votes->level[i] - gs_camera_curve_at(noise->curve, votes->brightness[i]);
    sums[i] = votes->weight[i] * residual[i];
  }
  gs_sum_neighbours(votes, sums);
  for (int i = 0; i < count; i++)
    noise->map[i] = (sums[i] + votes->own_weight[i] * residual[i]) /
                    (weights[i] + votes->own_weight[i] + gs_noise_weights.field.map_prior);
}

void gs_fit_field(const GsVotes *votes, GsCameraNoise *noise) {
  float kernel[GS_BINS], weights[GS_MAX_SAMPLE_BLOCKS] = {0}, mean = gs_mean_vote(votes);
  make_kernel(votes, kernel);
  for (int i = 0; i < GS_BINS; i++)
    noise->curve[i] = mean;
  for (int i = 0; i < votes->columns * votes->rows; i++) {
    noise->map[i] = 0;
    weights[i] = votes->weight[i];
  }
  gs_sum_neighbours(votes, weights);
  for (int round = 0; round < GS_FIELD_ROUNDS; round++) {
    refine_curve(votes, kernel, noise);
    fit_map(votes, weights, noise);
  }
}
