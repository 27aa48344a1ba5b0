/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Plain loops along a row, which the compiler vectorises without reordering any pixel's sums. */
#include "simd/simd.h"
#include "sslgd/fuzzy.h"

#include <math.h>

/* Planes that are reached from one pointer never overlap, which the compiler cannot know. */
#if defined(__clang__)
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety)")
#else
#define INDEPENDENT _Pragma("GCC ivdep")
#endif

/* The eight neighbours, and where the distance to each is kept: with the centre, or with them. */
static const struct {
  int dx, dy, direction;
  bool theirs;
} neighbours[8] = {
    {-1, -1, GS_FUZZY_UP_LEFT, false}, {0, -1, GS_FUZZY_UP, false},
    {1, -1, GS_FUZZY_UP_RIGHT, false}, {-1, 0, GS_FUZZY_LEFT, false},
    {1, 0, GS_FUZZY_LEFT, true},       {-1, 1, GS_FUZZY_UP_RIGHT, true},
    {0, 1, GS_FUZZY_UP, true},         {1, 1, GS_FUZZY_UP_LEFT, true},
};

GS_INLINE int padded(int width) { return (width + 15) & ~15; }
GS_INLINE float larger(float a, float b) { return a > b ? a : b; }

GS_INLINE void measure(const GsFuzzyWindow w, int channels, int direction, int dx, int dy) {
  const float *own = w.row[2], *other = w.row[2 + dy] + dx;
  float *out = w.distances[1] + direction * w.pitch;
  const ptrdiff_t next_pair = GS_FUZZY_DIRECTIONS * w.pitch;
  /* Pixels just outside keep distances for those inside: on the left only for this direction. */
  const int first = direction == GS_FUZZY_UP_RIGHT ? -1 : 0;
  INDEPENDENT for (int x = first; x < first + padded(w.width + 1); x++) {
    float square[3];
    GS_UNROLL for (int c = 0; c < channels; c++) {
      float d = own[c * w.pitch + x] - other[c * w.pitch + x];
      square[c] = d * d;
    }
    out[x] = sqrtf(square[0] + square[1]);
    if (channels == 3) {
      out[next_pair + x] = sqrtf(square[0] + square[2]);
      out[2 * next_pair + x] = sqrtf(square[1] + square[2]);
    }
  }
}

GS_INLINE void measure_all(const GsFuzzyWindow *w, int channels) {
  measure(*w, channels, GS_FUZZY_LEFT, -1, 0);
  measure(*w, channels, GS_FUZZY_UP_LEFT, -1, -1);
  measure(*w, channels, GS_FUZZY_UP, 0, -1);
  measure(*w, channels, GS_FUZZY_UP_RIGHT, 1, -1);
}

static void push(const GsFuzzyWindow *w, int16_t *const *samples) {
  const int width = w->width;
  for (int c = 0; c < w->channels; c++) {
    float *row = w->row[2] + c * w->pitch;
    const int16_t *in = samples[c];
    for (int x = 0; x < padded(width); x++)
      row[x] = in[x];
    row[-1] = in[0];
    row[width] = in[width - 1];
  }
  if (w->channels == 3)
    measure_all(w, 3);
  else if (w->channels == 2)
    measure_all(w, 2);
}

GS_INLINE float neighbour(const GsFuzzyWindow *w, int channel, int x, int i) {
  return w->row[1 + neighbours[i].dy][channel * w->pitch + x + neighbours[i].dx];
}

/* The root of each neighbour's membership for one pair of channels, 1 - distance / largest, times
 * that largest distance; the centre's comes last. The common factor cancels in a weighted mean. */
GS_INLINE void closeness(const GsFuzzyWindow *w, int channels, int pair, int x, float out[9]) {
  float largest = 0.5F; /* below any distance but 0 */
  GS_UNROLL for (int i = 0; i < 8; i++) {
    const ptrdiff_t at = (pair * GS_FUZZY_DIRECTIONS + neighbours[i].direction) * w->pitch + x;
    out[i] = channels == 1          ? fabsf(neighbour(w, 0, x, i) - w->row[1][x])
             : neighbours[i].theirs ? w->distances[neighbours[i].dy][at + neighbours[i].dx]
                                    : w->distances[0][at];
    largest = larger(largest, out[i]);
  }
  GS_UNROLL for (int i = 0; i < 8; i++) { out[i] = largest - out[i]; }
  out[8] = largest;
}

GS_INLINE float weight_of(float a, float b) { return (a * b) * (a * b); }

/* One channel of the fuzzy filter's first step, and of the mean. */
GS_INLINE void smooth(const GsFuzzyWindow *w, int channel, int x, const float a[9],
                      const float b[9], float *fuzzy, float *mean) {
  float total = weight_of(a[8], b[8]);
  float plain = w->row[1][channel * w->pitch + x], weighted = total * plain;
  GS_UNROLL for (int i = 0; i < 8; i++) {
    float weight = weight_of(a[i], b[i]), value = neighbour(w, channel, x, i);
    total += weight;
    weighted += weight * value;
    plain += value;
  }
  *fuzzy = weighted / total;
  *mean = plain * (1.0F / 9);
}

GS_INLINE void blend_row(const GsFuzzyWindow w, int channels, float alpha, bool colour_step,
                         const GsFuzzyBlend out) {
  const int pairs = channels == 3 ? 3 : 1;
  INDEPENDENT for (int x = 0; x < padded(w.width); x++) {
    float close[3][9], fuzzy[3], mean[3];
    GS_UNROLL for (int pair = 0; pair < pairs; pair++) {
      closeness(&w, channels, pair, x, close[pair]);
    }
    GS_UNROLL for (int c = 0; c < channels; c++) {
      /* R is in the pairs 0 and 1, G in 0 and 2, B in 1 and 2. */
      const int a = channels == 3 && c == 2, b = channels < 3 ? 0 : c ? 2 : 1;
      smooth(&w, c, x, close[a], close[b], &fuzzy[c], &mean[c]);
    }
    const float level = channels == 3 ? (fuzzy[0] + fuzzy[1] + fuzzy[2]) * (1.0F / 3) : 0;
    const float beta = out.beta[x];
    if (colour_step) {
      out.colour[x] = fuzzy[0] - level;
      out.colour[w.pitch + x] = fuzzy[channels - 1] - level;
    }
    GS_UNROLL for (int c = 0; c < channels; c++) {
      float kept = colour_step ? level : fuzzy[c];
      out.partial[c * w.pitch + x] =
          (1 - alpha) * w.row[1][c * w.pitch + x] + (alpha - beta) * mean[c] + beta * kept;
    }
  }
}

static void blend(const GsFuzzyWindow *w, float alpha, bool colour_step, const GsFuzzyBlend *out) {
  if (w->channels == 3)
    blend_row(*w, 3, alpha, true, *out);
  else if (w->channels == 1)
    blend_row(*w, 1, alpha, false, *out);
  else if (colour_step)
    blend_row(*w, 2, alpha, true, *out);
  else
    blend_row(*w, 2, alpha, false, *out);
}

static void sum_columns(float *const *rows, ptrdiff_t plane, int width, float *restrict sums) {
  const float *a = rows[0] + plane, *b = rows[1] + plane, *c = rows[2] + plane;
  const float *d = rows[3] + plane, *e = rows[4] + plane;
  for (int x = 0; x < padded(width); x++)
    sums[x] = (a[x] + b[x]) + (c[x] + d[x]) + e[x];
  sums[-2] = sums[-1] = sums[0];
  sums[width + 1] = sums[width] = sums[width - 1];
}

GS_INLINE float sum_across(const float *s) { return (s[-2] + s[-1]) + (s[0] + s[1]) + s[2]; }

GS_INLINE void add_sums(const GsFuzzyWindow w, int channels, const float *sums,
                        const GsFuzzyBlend out) {
  INDEPENDENT for (int x = 0; x < padded(w.width); x++) {
    float share = out.beta[x] * (1.0F / 25);
    float first = share * sum_across(sums + x), last = share * sum_across(sums + w.pitch + x);
    out.partial[x] += first;
    out.partial[(channels - 1) * w.pitch + x] += last;
    if (channels == 3) /* differences from the channels' mean add up to 0 */
      out.partial[w.pitch + x] -= first + last;
  }
}

static void add_colour(const GsFuzzyWindow *w, float *const *colour, float *spare,
                       const GsFuzzyBlend *out) {
  sum_columns(colour, 0, w->width, spare);
  sum_columns(colour, w->pitch, w->width, spare + w->pitch);
  if (w->channels == 3)
    add_sums(*w, 3, spare, *out);
  else
    add_sums(*w, 2, spare, *out);
}

static void round_row(const float *values, int width, int16_t *samples) {
  for (int x = 0; x < ((width + 31) & ~31); x++) {
    float shifted = values[x] + 0x1.8p23F; /* leaves no bits for a fraction */
    int32_t whole = (int32_t)(shifted - 0x1.8p23F);
    whole = whole < INT16_MIN ? INT16_MIN : whole;
    samples[x] = (int16_t)(whole > INT16_MAX ? INT16_MAX : whole);
  }
}

const GsFuzzyKernels GS_KERNELS(gs_fuzzy) = {push, blend, add_colour, round_row};
