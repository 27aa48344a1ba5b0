/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Walks a picture's bands, and turns their responses into a noise level. */
#include "immerkaer.h"

#include <math.h>

#include "cpu.h"

GS_DEFINE_DISPATCH(GsImmerkaerKernels, gs_immerkaer_kernels, gs_immerkaer)

#define SIGMA_PER_RESPONSE (1.2533141373155 / 6) /* sqrt(pi / 2) / 6 */

/* The mean response of noise of about 3 levels. It is exactly 0 once in 50 times. */
#define STRONG_CODES 16

/* A glance reads this many pixels or more, and at least one band in GLANCE_STEP. The step is prime
 * so that it does not keep to one phase of a codec's blocks. */
#define GLANCE_PIXELS 32768
#define GLANCE_STEP 23

typedef struct Scratch {
  GsResponses *sums;
  int16_t *row[GS_BAND_ROWS + 2][3]; /* picture row y is in y % (GS_BAND_ROWS + 2) */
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
      .width = picture->width,
      .shift = shift,
      .clipped = {range.min >> shift, range.max >> shift, range.black >> shift,
                  range.white >> shift},
      .strong = STRONG_CODES << (depth - shift - 8),
  };
}

/* data: the step from one measured band to the next. */
static void measure_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const GsPicture *src = &job->src;
  const int step = *(const int *)data, ring = GS_BAND_ROWS + 2;
  GsArena arena = {slice->scratch, 0};
  Scratch scratch = lay_out(&arena, src);
  GsBand band = describe_bands(src);
  *scratch.sums = (GsResponses){0};

  int unread = 0;
  for (int y = slice->begin; y < slice->end; y += GS_BAND_ROWS) {
    int first = y ? y : 1;
    int end = y + GS_BAND_ROWS < src->height ? y + GS_BAND_ROWS : src->height - 1;
    if (y / GS_BAND_ROWS % step != step / 2 || first >= end)
      continue;
    for (unread = unread > first - 1 ? unread : first - 1; unread <= end; unread++)
      job->rows->read(src, unread, scratch.row[unread % ring]);
    band.rows = end - first;
    for (int c = 0; c < measured_channels(src); c++) {
      for (int r = 0; r < band.rows + 2; r++)
        band.row[r] = scratch.row[(first - 1 + r) % ring][c];
      gs_immerkaer_kernels(job->simd)->measure(&band, scratch.sums);
    }
  }
}

static GsResponses measure(const GsJob *job, int step) {
  gs_run_slices(job, measure_slice, &step);
  GsResponses total = {0};
  for (int i = 0; i < job->slices; i++) {
    const GsResponses *sums = (const void *)(job->scratch + i * job->scratch_size);
    total.all += sums->all;
    total.drawn += sums->drawn;
    total.live += sums->live;
    total.all_count += sums->all_count;
    total.live_count += sums->live_count;
  }
  return total;
}

/* 0 at `from`, 1 at `to`, and level beyond them: the estimate must not jump between frames. */
static double ramp(double x, double from, double to) {
  return fmin(fmax((x - from) / (to - from), 0), 1);
}

static double mean_response(const GsResponses *r) {
  if (r->all == 0)
    return 0;
  /* Cells that give themselves away as drawn hold under 5% of a photograph's response, and over
   * half of a page of text's. The rest of the text's response is no noise either. */
  double undrawn = (double)r->all * ramp((double)r->drawn / (double)r->all, 0.5, 0.05);
  double plain = undrawn / (double)r->all_count;
  if (r->live_count == 0)
    return plain;

  /* The live cells speak for the picture, unless they are nearly all of it, when the published
   * formula stands, or so little of it that they are details on a flat ground. */
  double live = fmin((double)r->live, undrawn) / (double)r->live_count;
  double share = (double)r->live_count / (double)r->all_count;
  return plain + (live - plain) * ramp(share, 0.96, 0.92) * ramp(share, 0.08, 0.2);
}

GsNoise gs_immerkaer_estimate(const GsJob *job, GsEffort effort) {
  const GsPicture *src = &job->src;
  if (src->width < 3 || src->height < 3)
    return (GsNoise){0};

  GsJob pass = *job;
  int step = 1;
  if (effort == GS_EFFORT_GLANCE) {
    int most = gs_slice_limit(src) / 4 < GLANCE_STEP ? gs_slice_limit(src) / 4 : GLANCE_STEP;
    step = src->width * src->height / GLANCE_PIXELS;
    step = (step < most ? step : most) | 1;
    pass.slices = 1; /* too little work to wake a thread for */
  }
  GsResponses responses = measure(&pass, step);
  double samples = mean_response(&responses) * (1 << describe_bands(src).shift);
  return (GsNoise){.sigma = SIGMA_PER_RESPONSE * samples / gs_range(src).per_level};
}
