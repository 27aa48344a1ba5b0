/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Walks a picture's bands, and turns their responses into a noise level. */
#include "noise/immerkaer/immerkaer.h"

#include <math.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsImmerkaerKernels, gs_immerkaer_kernels, gs_immerkaer)

#define SIGMA_PER_RESPONSE (1.2533141373155 / 6) /* sqrt(pi / 2) / 6 */

/* The mean response to noise of about 3 levels. Such noise gives an exact 0 once in 50 times. */
#define STRONG_CODES 16

/* A quick estimate reads about this many pixels or more, and at least one band in QUICK_STEP. */
#define QUICK_PIXELS 32768
#define QUICK_STEP 23

/* From this many samples on, a full estimate reads a third of each band, left, middle and right in
 * turn, so that its frame costs little more than another. On photographs that moves it by under 1%.
 */
#define LARGE_SAMPLES 2000000

typedef struct Sampling {
  int step;  /* from one measured band to the next */
  int parts; /* of a band, one of which is measured */
} Sampling;

typedef struct Scratch {
  GsResponses *sums;
  int16_t *row[GS_BAND_ROWS + 2][3];
} Scratch;

static int measured_channels(const GsPicture *p) { return p->format->family == GS_RGB ? 3 : 1; }

static Scratch lay_out(GsArena *arena, const GsPicture *picture) {
  Scratch scratch = {.sums = gs_arena_take(arena, sizeof(GsResponses))};
  for (int c = 0; c < measured_channels(picture); c++)
    for (int r = 0; r < GS_BAND_ROWS + 2; r++)
      scratch.row[r][c] = gs_arena_row(arena, picture->width);
  return scratch;
}

size_t gs_immerkaer_scratch_size(const GsPicture *picture) {
  GsArena arena = {0};
  lay_out(&arena, picture);
  return arena.used;
}

static GsBand describe_bands(const GsPicture *picture) {
  GsRange range = gs_range(picture);
  int depth = picture->format->depth, shift = depth > GS_BAND_DEPTH ? depth - GS_BAND_DEPTH : 0;
  return (GsBand){
      .shift = shift,
      .clipped = {range.min >> shift, range.max >> shift, range.black >> shift,
                  range.white >> shift},
      .strong = STRONG_CODES << (depth - shift - 8),
  };
}

/* The columns to read for one part of the responses. */
static GsPicture part_of(const GsPicture *picture, int part, int parts) {
  int from = picture->width * part / parts & ~1;
  int to = part + 1 < parts ? (picture->width * (part + 1) / parts & ~1) + 2 : picture->width;
  return gs_picture_columns(picture, from, to - from);
}

static void measure_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Sampling *sampling = data;
  GsArena arena = {slice->scratch, 0};
  Scratch scratch = lay_out(&arena, &job->src);
  GsBand band = describe_bands(&job->src);
  *scratch.sums = (GsResponses){0};

  for (int y = slice->begin; y < slice->end; y += GS_BAND_ROWS) {
    int index = y / GS_BAND_ROWS, first = y ? y : 1;
    int end = y + GS_BAND_ROWS < job->src.height ? y + GS_BAND_ROWS : job->src.height - 1;
    if (index % sampling->step != sampling->step / 2 || first >= end)
      continue;
    GsPicture part = part_of(&job->src, index % sampling->parts, sampling->parts);
    band.width = part.width;
    band.rows = end - first;
    for (int r = 0; r < band.rows + 2; r++)
      job->rows->read(&part, first - 1 + r, scratch.row[r]);
    for (int c = 0; c < measured_channels(&part); c++) {
      for (int r = 0; r < band.rows + 2; r++)
        band.row[r] = scratch.row[r][c];
      gs_immerkaer_kernels(job->simd)->measure(&band, scratch.sums);
    }
  }
}

static GsResponses measure(const GsJob *job, Sampling sampling) {
  gs_run_slices(job, measure_slice, &sampling);
  GsResponses total = {0};
  for (int i = 0; i < job->slices; i++) {
    const GsResponses *sums = (const void *)(job->scratch + i * job->scratch_size);
    total.all += sums->all;
    total.graphics += sums->graphics;
    total.noisy += sums->noisy;
    total.all_count += sums->all_count;
    total.noisy_count += sums->noisy_count;
  }
  return total;
}

/* 0 at `from`, 1 at `to`, and constant beyond them. A hard threshold would make the estimate jump
 * between frames. */
static double ramp(double x, double from, double to) {
  return fmin(fmax((x - from) / (to - from), 0), 1);
}

static double mean_response(const GsResponses *r) {
  if (r->all == 0)
    return 0;
  /* Cells recognised as graphics hold under 5% of a photograph's response, and over half of that of
   * a page of text. The rest of the text's response is not noise either, so it is faded out too. */
  double without_graphics = (double)r->all * ramp((double)r->graphics / (double)r->all, 0.5, 0.05);
  double plain = without_graphics / (double)r->all_count;
  if (r->noisy_count == 0)
    return plain;

  /* Use the mean of the noisy cells alone, with two exceptions. If they are nearly the whole
   * picture, keep the published formula. If they are very few, they are details on a flat
   * background. */
  double noisy = fmin((double)r->noisy, without_graphics) / (double)r->noisy_count;
  double share = (double)r->noisy_count / (double)r->all_count;
  return plain + (noisy - plain) * ramp(share, 0.96, 0.92) * ramp(share, 0.08, 0.2);
}

double gs_immerkaer_estimate(const GsJob *job, GsCoverage coverage) {
  const GsPicture *src = &job->src;
  if (src->width < 3 || src->height < 3)
    return 0;

  Sampling sampling = {1, 1};
  if (coverage == GS_COVERAGE_QUICK) {
    int most = gs_slice_limit(src) / 4 < QUICK_STEP ? gs_slice_limit(src) / 4 : QUICK_STEP;
    int step = src->width * src->height / QUICK_PIXELS;
    sampling.step = (step < most ? step : most) | 1;
  } else if (src->width * src->height * measured_channels(src) >= LARGE_SAMPLES) {
    sampling.parts = 3;
  }
  GsResponses responses = measure(job, sampling);
  double samples = mean_response(&responses) * (1 << describe_bands(src).shift);
  return SIGMA_PER_RESPONSE * samples / gs_range(src).per_level;
}
