/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* An additive model, fitted by backfitting: the curve and the map take turns to smooth what the
 * other leaves of the votes. */
#include "noise/camera/field.h"

#include <math.h>

#include "noise/camera/weights.h"

static void sum_along(const float *in, float *out, int count, int step) {
  const float *taps = gs_noise_weights.field.taps;
  for (int i = 0; i < count; i++) {
    float sum = in[i * step];
    for (int far = 1; far <= 2; far++)
      sum += taps[far - 1] *
             ((i >= far ? in[(i - far) * step] : 0) + (i + far < count ? in[(i + far) * step] : 0));
    out[i * step] = sum;
  }
}

void gs_sum_neighbours(const GsVotes *votes, float *values) {
  float across[GS_MAX_SAMPLE_BLOCKS] = {0};
  for (int row = 0; row < votes->rows; row++)
    sum_along(values + row * votes->columns, across + row * votes->columns, votes->columns, 1);
  for (int column = 0; column < votes->columns; column++)
    sum_along(across + column, values + column, votes->rows, votes->columns);
}

float gs_mean_vote(const GsVotes *votes) {
  float sum = 0, weight = 0;
  for (int i = 0; i < votes->columns * votes->rows; i++) {
    sum += votes->weight[i] * votes->level[i];
    weight += votes->weight[i];
  }
  return sum / weight;
}

/* By distance in bins. It narrows with the picture's histogram, so a dark picture has as detailed
 * a curve as any, and its long tails carry the curve on where there are no votes. */
static void make_kernel(const GsVotes *votes, float kernel[GS_BINS]) {
  int count = votes->columns * votes->rows;
  double sum = 0, squares = 0;
  for (int i = 0; i < count; i++) {
    sum += votes->brightness[i];
    squares += (double)votes->brightness[i] * votes->brightness[i];
  }
  float spread =
      (float)sqrt(fmax(squares / count - sum / count * sum / count, 0)) / (1 << GS_BIN_BITS);
  float width = gs_noise_weights.field.bandwidth[0] + gs_noise_weights.field.bandwidth[1] * spread;
  for (int i = 0; i < GS_BINS; i++) {
    float far = 1 + (float)(i * i) / (width * width);
    kernel[i] = 1 / (far * far);
  }
}

static void refine_curve(const GsVotes *votes, const float kernel[GS_BINS], GsCameraNoise *noise) {
  int count = votes->columns * votes->rows;
  float sums[GS_BINS] = {0}, weights[GS_BINS] = {0};
  for (int i = 0; i < count; i++) {
    float rest =
        votes->level[i] - noise->map[i] - gs_camera_curve_at(noise->curve, votes->brightness[i]);
    float place = (votes->brightness[i] - GS_SAMPLE_MIN) / (1 << GS_BIN_BITS);
    int bin = (int)place;
    for (int k = 0; k < 2; k++) {
      float weight = votes->weight[i] * (1 - fabsf(place - (float)(bin + k)));
      sums[bin + k] += weight * rest;
      weights[bin + k] += weight;
    }
  }
  for (int bin = 0; bin < GS_BINS; bin++) {
    float sum = 0, weight = gs_noise_weights.field.curve_prior;
    for (int other = 0; other < GS_BINS; other++) {
      float near = kernel[other > bin ? other - bin : bin - other];
      sum += near * sums[other];
      weight += near * weights[other];
    }
    noise->curve[bin] += sum / weight;
  }
}

static void fit_map(const GsVotes *votes, const float *weights, GsCameraNoise *noise) {
  int count = votes->columns * votes->rows;
  float rest[GS_MAX_SAMPLE_BLOCKS], sums[GS_MAX_SAMPLE_BLOCKS] = {0};
  for (int i = 0; i < count; i++) {
    rest[i] = votes->level[i] - gs_camera_curve_at(noise->curve, votes->brightness[i]);
    sums[i] = votes->weight[i] * rest[i];
  }
  gs_sum_neighbours(votes, sums);
  for (int i = 0; i < count; i++)
    noise->map[i] = (sums[i] + votes->own_weight[i] * rest[i]) /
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
