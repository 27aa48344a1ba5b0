/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Immerkaer's noise estimate (1996): the mean response to [1 -2 1; -2 4 -2; 1 -2 1], a mask that
 * cancels most of a picture and leaves its noise. We also leave out areas that hold no noise: flat
 * ones, clipped ones, and text or graphics. */
#pragma once

#include "job/job.h"

typedef enum GsCoverage {
  GS_COVERAGE_QUICK, /* runs on every frame: look at about a sixteenth of a large picture */
  GS_COVERAGE_FULL,
} GsCoverage;

size_t gs_immerkaer_scratch_size(const GsPicture *picture);

/* The noise level of RGB or of luma, in 8-bit levels. Needs the scratch size above. */
double gs_immerkaer_estimate(const GsJob *job, GsCoverage coverage);

/* ---- Between the estimate and its kernel ---- */

/* Responses are judged in cells: one column of a band of up to this many rows. */
#define GS_BAND_ROWS GS_SLICE_ROWS
/* Deeper samples are cut to this depth, at which a cell's sum just fits 16 bits. */
#define GS_BAND_DEPTH 10

typedef struct GsBand {
  int16_t *row[GS_BAND_ROWS + 2]; /* one channel of its rows, the one above and the one below */
  int rows, width;
  int shift;      /* from samples to GS_BAND_DEPTH bits or fewer */
  int clipped[4]; /* shifted values at which a picture clips */
  int strong;     /* a mean response above which noise seldom gives an exact 0; shifted */
} GsBand;

/* Sums of |response| over all cells, and over two kinds of cell. */
typedef struct GsResponses {
  int64_t all;
  int64_t graphics; /* in cells with exact zeros beside strong responses: text and graphics */
  int64_t noisy;    /* in cells that are not flat, clipped or graphics */
  int64_t all_count, noisy_count; /* of responses */
} GsResponses;

typedef struct GsImmerkaerKernels {
  void (*measure)(const GsBand *band, GsResponses *sums); /* adds to sums */
} GsImmerkaerKernels;

const GsImmerkaerKernels *gs_immerkaer_kernels(GsSimd simd);
