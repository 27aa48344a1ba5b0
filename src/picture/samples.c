/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The choice of window. */
#include "picture/samples.h"

#include <math.h>
#include <stdlib.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsSampleKernels, gs_sample_kernels, gs_samples)

#define BIN_BITS 6 /* the histogram's bins are 64 counts wide */
#define BINS (1 << (16 - BIN_BITS))
#define SAMPLED 256       /* rows and columns that are counted, about */
#define OUTLIERS 1000     /* one sample in this many may lie outside the window at each end */
#define WIDEST_SHIFT (-2) /* a smaller gain is not worth a window that has to move */
#define NARROWEST_SHIFT 2 /* a larger one only magnifies the counts' own rounding */
#define MOST_NOISE 640    /* in working samples: the strongest that the tables are fitted for */

typedef struct Span {
  int low, high;
} Span;

static Span used_span(const GsPicture *picture, const GsRowKernels *rows, int16_t *row) {
  int histogram[BINS] = {0}, count = 0;
  for (int y = 0; y < picture->height; y += picture->height / SAMPLED + 1) {
    rows->read(picture, y, (int16_t *[3]){row});
    for (int x = 0; x < picture->width; x += picture->width / SAMPLED + 1, count++)
      histogram[(row[x] - INT16_MIN) >> BIN_BITS]++;
  }
  int first = 0, last = BINS - 1;
  for (int below = histogram[first]; below <= count / OUTLIERS; below += histogram[first])
    first++;
  for (int above = histogram[last]; above <= count / OUTLIERS; above += histogram[last])
    last--;
  return (Span){(first << BIN_BITS) + INT16_MIN, ((last + 1) << BIN_BITS) + INT16_MIN};
}

/* In the picture's samples. */
static int half_width(int shift) { return (int)ldexp(-GS_SAMPLE_MIN, -shift); }

GsWindow gs_choose_window(const GsPicture *picture, const GsRowKernels *rows, const GsWindow *last,
                          double sigma, int16_t *row) {
  GsWindow whole = {0, GS_SAMPLE_DEPTH - picture->format->depth};
  if (whole.shift >= 0)
    return whole;
  Span span = used_span(picture, rows, row);
  GsWindow best = {(span.low + span.high) / 2, NARROWEST_SHIFT};
  /* A quarter to spare, for the picture to drift in. */
  while (best.shift >= WIDEST_SHIFT && (5 * (span.high - span.low) > 8 * half_width(best.shift) ||
                                        sigma * gs_samples_per_level(picture, best) > MOST_NOISE))
    best.shift--;
  if (best.shift < WIDEST_SHIFT)
    best = whole;
  bool serves = last && abs(span.low - last->centre) <= half_width(last->shift) &&
                abs(span.high - last->centre) <= half_width(last->shift) &&
                best.shift < (last->shift < WIDEST_SHIFT ? WIDEST_SHIFT + 1 : last->shift + 2) &&
                sigma * gs_samples_per_level(picture, *last) <= MOST_NOISE;
  return serves ? *last : best;
}

double gs_samples_per_level(const GsPicture *picture, GsWindow window) {
  return ldexp(gs_range(picture).per_level, window.shift);
}

static int16_t working_sample(int stored, GsWindow window) {
  double sample = ldexp(stored - window.centre, window.shift);
  return (int16_t)fmin(fmax(sample, GS_SAMPLE_MIN), GS_SAMPLE_MAX);
}

GsBounds gs_legal_luma(const GsPicture *picture, GsWindow window) {
  GsRange range = gs_range(picture);
  return (GsBounds){working_sample(range.black, window), working_sample(range.white, window)};
}
