/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* sslgd and its two parts in double precision. Shares only the beta tables with src/. */
#pragma once

#include "methods/sslgd/beta_tables.h"
#include "support/image.h"

/* Neither is rounded. */
typedef struct SslgdParts {
  Image mean, fuzzy;
} SslgdParts;

SslgdParts sslgd_parts(const Image *image);
void sslgd_parts_free(SslgdParts *parts);

/* The links in the component of a channel's sample, counted in reading order. */
int sslgd_links(const Image *image, int channel, int sample, double sigma);

GsSslgdKind sslgd_kind(Shape shape, int channel);

/* Clamped, not rounded. */
Image sslgd_reference(const Image *image, double sigma, double alpha, bool chroma);

/* PSNR against `clean`: of the input, each part, and the library at its defaults. */
typedef struct SslgdScore {
  double input, mean, fuzzy, sslgd;
} SslgdScore;

SslgdScore sslgd_score(const char *format, const Image *clean, const Image *noisy);
