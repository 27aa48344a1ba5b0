/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The steps of the adaptive method, in the order in which a frame meets them. */
#pragma once

#include "methods/adaptive/frame.h"

/* A band of each channel, as the past frames predict it. */
typedef struct AdPrediction {
  int16_t *row[3][AD_BLOCK];
} AdPrediction;

typedef struct AdSampleKernels {
  /* Reads a row as GsRowKernels does, but in the method's samples. Unless bounds is NULL, widens
   * each channel's to take in the row. */
  void (*read)(const GsJob *job, int y, int16_t *const row[3], AdBounds *bounds);
  /* The reverse, within the bounds. Spoils the rows, and the three spare ones. */
  void (*write)(const GsJob *job, int y, int16_t *const row[3], const AdBounds *bounds,
                int16_t *const spare[3]);
} AdSampleKernels;

typedef struct AdMotionKernels {
  /* Finds the band's `vectors`, and moves its `variance` along them into `noise_left`. */
  void (*search)(const AdFrame *frame, int band);
  void (*predict)(const AdFrame *frame, int band, const AdPrediction *prediction);
} AdMotionKernels;

typedef struct AdTimeKernels {
  /* Fills the band's `change` and `mismatch`. */
  void (*compare)(const AdFrame *frame, int band, const AdPrediction *prediction);
  /* Averages the band with its prediction, or with nothing if that is NULL, and fills its
   * `variance` and `noise_left`. Reads the comparisons of the bands next to it too. */
  void (*average)(const AdFrame *frame, int band, const AdPrediction *prediction,
                  const GsSlice *slice);
} AdTimeKernels;

typedef struct AdScaleKernels {
  /* Fills these rows of `half` from the plane of twice its size. */
  void (*halve)(const AdPlane *plane, const AdPlane *half, AdRows rows);
  /* From `average` to `smooth`, for the slice's share of one plane. */
  void (*smooth)(const AdFrame *frame, int channel, int scale, const GsSlice *slice);
  /* Replaces the slice's share of `average` at this scale, 1 or more, with what the next finer
   * one must add to agree with it. Coarser scales come first. */
  void (*correct)(const AdFrame *frame, int channel, int scale, const GsSlice *slice);
  /* A row of `smooth` with its correction added. */
  void (*corrected_row)(const AdFrame *frame, int channel, int scale, int y, int16_t *out);
} AdScaleKernels;

typedef struct AdSharpenKernels {
  /* Sharpens luma row y, given the five around it, each extended by two samples. */
  void (*sharpen)(const AdFrame *frame, int y, int16_t *const rows[5], int16_t *out,
                  int16_t *const spare[5]);
} AdSharpenKernels;

const AdSampleKernels *ad_sample_kernels(GsSimd simd);
const AdMotionKernels *ad_motion_kernels(GsSimd simd);
const AdTimeKernels *ad_time_kernels(GsSimd simd);
const AdScaleKernels *ad_scale_kernels(GsSimd simd);
const AdSharpenKernels *ad_sharpen_kernels(GsSimd simd);
