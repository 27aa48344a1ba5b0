/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "reference.h"

#include <math.h>

#include "support/frame.h"
#include "support/gms3_reference.h"

static double window_at(const Plane *plane, int x, int y, int i) {
  return plane_at(plane, x + i % 3 - 1, y + i / 3 - 1);
}

static double box_mean(const Plane *plane, int x, int y, int radius) {
  double sum = 0;
  for (int dy = -radius; dy <= radius; dy++)
    for (int dx = -radius; dx <= radius; dx++)
      sum += plane_at(plane, x + dx, y + dy);
  return sum / pow(2 * radius + 1, 2);
}

/* How far each pixel of a window is "near the centre" in a pair of channels. */
static void membership(const Plane *a, const Plane *b, int x, int y, double mu[9]) {
  const double centre_a = plane_at(a, x, y), centre_b = plane_at(b, x, y);
  double distance[9], largest = 0;
  for (int i = 0; i < 9; i++) {
    distance[i] =
        sqrt(pow(window_at(a, x, y, i) - centre_a, 2) + pow(window_at(b, x, y, i) - centre_b, 2));
    largest = fmax(largest, distance[i]);
  }
  for (int i = 0; i < 9; i++)
    mu[i] = largest > 0 ? pow(1 - distance[i] / largest, 2) : 1;
}

/* The channels that c is paired with. Grey is (g, g, g), and Cb and Cr have only each other. */
static int partner(Family family, int c, int which) {
  if (family == FAMILY_RGB)
    return (c + 1 + which) % 3;
  return c ? 3 - c : 0;
}

static double fuzzy_mean(const Image *image, int c, int x, int y) {
  double mu[2][9], sum = 0, total = 0;
  for (int which = 0; which < 2; which++)
    membership(&image->plane[c], &image->plane[partner(image->shape.family, c, which)], x, y,
               mu[which]);
  for (int i = 0; i < 9; i++) {
    sum += mu[0][i] * mu[1][i] * window_at(&image->plane[c], x, y, i);
    total += mu[0][i] * mu[1][i];
  }
  return sum / total;
}

/* FNRM's second step: a pixel keeps its mean over the channels, and takes the colour round it. */
static double colour_step(const Image *first, int c, int x, int y) {
  GsSslgdKind kind = sslgd_kind(first->shape, c);
  if (kind != GS_SSLGD_RGB && kind != GS_SSLGD_CHROMA)
    return plane_at(&first->plane[c], x, y);
  double value = box_mean(&first->plane[c], x, y, 2);
  for (int k = 0; kind == GS_SSLGD_RGB && k < 3; k++)
    value += (plane_at(&first->plane[k], x, y) - box_mean(&first->plane[k], x, y, 2)) / 3;
  return value;
}

GsSslgdKind sslgd_kind(Shape shape, int channel) {
  if (shape.family == FAMILY_RGB)
    return GS_SSLGD_RGB;
  return !channel ? GS_SSLGD_LUMA : shape.sub_x ? GS_SSLGD_SUBSAMPLED_CHROMA : GS_SSLGD_CHROMA;
}

SslgdParts sslgd_parts(const Image *image) {
  SslgdParts parts = {image_new(image->shape), image_new(image->shape)};
  Image first = image_new(image->shape);
  for (int c = 0; c < image->channels; c++) {
    const Plane *plane = &image->plane[c];
    for (int i = 0; i < plane->width * plane->height; i++) {
      first.plane[c].v[i] = fuzzy_mean(image, c, i % plane->width, i / plane->width);
      parts.mean.plane[c].v[i] = box_mean(plane, i % plane->width, i / plane->width, 1);
    }
  }
  for (int c = 0; c < image->channels; c++) {
    const Plane *plane = &parts.fuzzy.plane[c];
    for (int i = 0; i < plane->width * plane->height; i++)
      plane->v[i] = colour_step(&first, c, i % plane->width, i / plane->width);
  }
  image_free(&first);
  return parts;
}

void sslgd_parts_free(SslgdParts *parts) {
  image_free(&parts->mean);
  image_free(&parts->fuzzy);
}

int sslgd_links(const Image *image, int channel, int sample, double sigma) {
  const int width = image->plane[channel].width;
  const bool chroma = image->shape.family == FAMILY_YUV && channel;
  const Gms3Settings settings = {.sigma = sigma};
  return gms3_reference_window(image, chroma, sample % width, sample / width, settings).links;
}

Image sslgd_reference(const Image *image, double sigma, double alpha, bool chroma) {
  SslgdParts parts = sslgd_parts(image);
  Image result = image_copy(image);
  const int noise = (int)fmin(fmax(round(sigma / 10), 1), 3) - 1;
  const int channels = image->shape.family == FAMILY_YUV && !chroma ? 1 : image->channels;
  for (int c = 0; c < channels; c++) {
    const uint8_t *table = gs_sslgd_beta[sslgd_kind(image->shape, c)][noise];
    Plane *plane = &result.plane[c];
    for (int i = 0; i < plane->width * plane->height; i++) {
      double beta = table[sslgd_links(image, c, i, sigma)] / 100.0;
      double blend = (1 - beta) * parts.mean.plane[c].v[i] + beta * parts.fuzzy.plane[c].v[i];
      double value = plane->v[i] + fmin(alpha, 1) * (blend - plane->v[i]);
      plane->v[i] = fmin(fmax(value, 0), shape_max(image->shape));
    }
  }
  sslgd_parts_free(&parts);
  return result;
}

SslgdScore sslgd_score(const char *format, const Image *clean, const Image *noisy) {
  GsParams params = gs_params_default();
  params.method = GS_METHOD_SSLGD;
  Image result = filter_image(NULL, &params, format, noisy, 1, NULL);
  SslgdParts parts = sslgd_parts(noisy);
  image_round(&parts.mean);
  image_round(&parts.fuzzy);
  SslgdScore score = {
      image_difference(clean, noisy).psnr, image_difference(clean, &parts.mean).psnr,
      image_difference(clean, &parts.fuzzy).psnr, image_difference(clean, &result).psnr};
  sslgd_parts_free(&parts);
  image_free(&result);
  return score;
}
