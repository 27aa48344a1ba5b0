/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The noise of a picture by channel, frequency and brightness. */
#pragma once

#include "methods/adaptive/frame.h"
#include "methods/adaptive/spectrum.h"

/* Only doubles: the driver caches and smooths it as an array of them. */
typedef struct AdNoise {
  double spectrum[3][AD_CLASSES];
  double gain[AD_KNOTS]; /* multiplies the spectra at each brightness */
  /* 1 or more: the noise may be this many times stronger, where texture makes it hard to tell. */
  double leeway;
  /* Of the picture under the noise: fine detail over coarse. About 0.3 if sharp, 0.13 if soft. */
  double crispness;
} AdNoise;

/* Measuring uses the job's work, of at least this size. */
size_t ad_noise_work_size(const GsPicture *picture);
AdNoise ad_measure_noise(const GsJob *job, GsEffort effort);

/* The standard deviation of luma, or the root mean square of those of R, G and B, in levels. */
double ad_sigma(const AdNoise *noise, const GsPicture *picture);

/* The same kind of noise at another level. */
AdNoise ad_noise_at(const AdNoise *noise, const GsPicture *picture, double sigma);

/* Moves the noise a share of the way to the target. */
void ad_approach(AdNoise *noise, const AdNoise *target, double share);

/* How much the noise looks as if a camera's own filter had been over it, from 0 to 1. */
double ad_prefiltered(const AdNoise *noise, const GsPicture *picture);
