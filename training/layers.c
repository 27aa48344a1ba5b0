/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The two steps of method=adaptive that torch would spend nearly all of the training on, in floats
 * and with their gradients: the 4x4 shrinkage and the fetch along the motion. layers.py calls it.
 */
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* A sample of each of 8 pictures. GCC compares vectors that are wider than the processor's one
 * lane at a time. */
typedef float Lanes __attribute__((vector_size(32), aligned(4)));
typedef int32_t Mask __attribute__((vector_size(32)));
typedef float BlockRow __attribute__((vector_size(64), aligned(4)));

typedef struct Shrinkage {
  int groups, width, height, cells_x, cells_y, cell_size;
  int even, odd; /* whether that grid of windows is used */
} Shrinkage;

/* The picture, the thresholds by cell for low and high frequencies, their tilt by cell, and their
 * factors by frequency. */
typedef struct Operands {
  Lanes *picture, *cells[2], *tilt, *factors;
} Operands;

typedef struct Fetch {
  int planes, width, height, block_width, block_height, taps;
} Fetch;

void shrink(const Shrinkage *size, const Operands *in, Lanes *removed, const Operands *gradients);
void fetch(const Fetch *size, const int16_t *vectors, float *reference, float *fetched,
           int backward);

static inline int within(int a, int size) { return a < 0 ? 0 : a < size ? a : size - 1; }

/* The orthonormal cosine transform of 4x4 values, or its inverse. */
static inline __attribute__((always_inline)) void transform(Lanes window[16], bool inverse) {
  const float major = 0.65328148F, minor = 0.27059805F;
#pragma GCC unroll 8
  for (int i = 0; i < 8; i++) {
    int step = i < 4 ? 1 : 4;
    Lanes *p = window + (i < 4 ? 4 * i : i - 4), a = p[0], b = p[step], c = p[2 * step],
          d = p[3 * step];
    if (inverse) {
      Lanes outer = (a + c) * 0.5F, inner = (a - c) * 0.5F;
      Lanes far = major * b + minor * d, near = minor * b - major * d;
      p[0] = outer + far, p[step] = inner + near, p[2 * step] = inner - near,
      p[3 * step] = outer - far;
    } else {
      p[0] = (a + d + (b + c)) * 0.5F, p[step] = major * (a - d) + minor * (b - c);
      p[2 * step] = (a + d - (b + c)) * 0.5F, p[3 * step] = minor * (a - d) - major * (b - c);
    }
  }
}

static inline __attribute__((always_inline)) void shrink_window(const Shrinkage *size,
                                                                const Operands *in, Lanes *removed,
                                                                const Operands *gradients,
                                                                int group, int left, int top) {
  Lanes value[16], result[16];
  int at[16];
  bool inside[16];
#pragma GCC unroll 16
  for (int i = 0; i < 16; i++) {
    int x = within(left + i % 4, size->width), y = within(top + i / 4, size->height);
    at[i] = (group * size->height + y) * size->width + x;
    inside[i] = x == left + i % 4 && y == top + i / 4;
    value[i] = in->picture[at[i]];
    result[i] = gradients && inside[i] ? removed[at[i]] : (Lanes){0};
  }
  int cell =
      (group * size->cells_y + within((top + 2) / size->cell_size, size->cells_y)) * size->cells_x +
      within((left + 2) / size->cell_size, size->cells_x);
  transform(value, false);
  if (gradients)
    transform(result, false);
  result[0] = (Lanes){0};
#pragma GCC unroll 16
  for (int i = 1; i < 16; i++) {
    int high = i % 4 + i / 4 > 2;
    float side = i % 4 > i / 4 ? 1 : i % 4 < i / 4 ? -1 : 0;
    Lanes factor = in->factors[16 * group + i], tilt = 1 + side * in->tilt[cell];
    Lanes threshold = in->cells[high][cell] * tilt * factor;
    Mask sign = (Mask)value[i] & INT32_MIN;
    Lanes magnitude = (Lanes)((Mask)value[i] ^ sign), most = threshold - magnitude;
    Mask whole = magnitude <= most, part = (most > 0) & ~whole;
    if (gradients) {
      Lanes by_threshold = (Lanes)(((Mask)result[i] ^ sign) & part);
      gradients->cells[high][cell] += by_threshold * tilt * factor;
      gradients->tilt[cell] += by_threshold * in->cells[high][cell] * side * factor;
      gradients->factors[16 * group + i] += by_threshold * in->cells[high][cell] * tilt;
      result[i] = (Lanes)(((Mask)result[i] & whole) | ((Mask)(-result[i]) & part));
    } else {
      result[i] = (Lanes)(((Mask)value[i] & whole) | (((Mask)most ^ sign) & part));
    }
  }
  transform(result, true);
#pragma GCC unroll 16
  for (int i = 0; i < 16; i++) {
    if (gradients)
      gradients->picture[at[i]] += result[i];
    else if (inside[i])
      removed[at[i]] += result[i];
  }
}

/* Adds what each window takes for noise to `removed`. Given gradients, adds to those instead, and
 * `removed` is the gradient that comes back. */
void shrink(const Shrinkage *size, const Operands *in, Lanes *removed, const Operands *gradients) {
  for (int group = 0; group < size->groups; group++) {
    for (int top = -2 - size->odd; top < size->height; top += 3 - size->even - size->odd) {
      for (int left = -2 - (top & 1); left < size->width; left += 2) {
        if (gradients)
          shrink_window(size, in, removed, gradients, group, left, top);
        else
          shrink_window(size, in, removed, NULL, group, left, top);
      }
    }
  }
}

enum { BLOCK = 16, TAPS = 6, PATCH = BLOCK + TAPS - 1 };

/* As src/motion/fetch_kernel.c interpolates with so many taps. */
static double weight_at(double distance, int taps) {
  const double pi = 3.14159265358979, a = -0.6, x = fabs(distance);
  if (2 * x >= taps)
    return 0;
  if (taps == 6)
    return x == 0 ? 1 : 3 * sin(pi * x) * sin(pi * x / 3) / (pi * pi * x * x);
  if (taps == 4)
    return x < 1 ? ((a + 2) * x - (a + 3)) * x * x + 1 : a * (((x - 5) * x + 8) * x - 4);
  return 1 - x;
}

static void find_taps(int phase, int count, float taps[TAPS]) {
  double weight[TAPS], sum = 0;
  for (int i = 0; i < TAPS; i++)
    sum += weight[i] = weight_at(i - 2 - phase / 16.0, count);
  for (int i = 0; i < TAPS; i++)
    taps[i] = (float)(weight[i] / sum);
}

static void fetch_block(const Fetch *size, float *reference, float *out, int left, int top,
                        const float *across, const float *down, bool backward) {
  float patch[PATCH][2 * BLOCK] = {{0}};
  BlockRow rows[PATCH] = {{0}};
  size_t bytes = size->block_width * sizeof(float);
  for (int y = 0; y < size->block_height && backward; y++) {
    BlockRow row = {0};
    memcpy(&row, out + y * size->width, bytes);
    for (int i = 0; i < TAPS; i++)
      rows[y + i] += down[i] * row;
  }
  for (int i = 0; i < TAPS && backward; i++)
    for (int y = 0; y < size->block_height + TAPS - 1; y++)
      *(BlockRow *)&patch[y][i] += across[i] * rows[y];
  for (int y = 0; y < size->block_height + TAPS - 1; y++) {
    float *row = reference + within(top + y - 2, size->height) * size->width;
    for (int x = 0; x < size->block_width + TAPS - 1; x++) {
      if (backward)
        row[within(left + x - 2, size->width)] += patch[y][x];
      else
        patch[y][x] = row[within(left + x - 2, size->width)];
    }
  }
  for (int i = 0; i < TAPS && !backward; i++)
    for (int y = 0; y < size->block_height + TAPS - 1; y++)
      rows[y] += across[i] * *(BlockRow *)&patch[y][i];
  for (int y = 0; y < size->block_height && !backward; y++) {
    BlockRow row = {0};
    for (int i = 0; i < TAPS; i++)
      row += down[i] * rows[y + i];
    memcpy(out + y * size->width, &row, bytes);
  }
}

/* Fills `fetched` or, backward, adds its gradient to `reference`. Each plane has its own vectors.
 */
void fetch(const Fetch *size, const int16_t *vectors, float *reference, float *fetched,
           int backward) {
  float taps[16][TAPS];
  for (int phase = 0; phase < 16; phase++)
    find_taps(phase, size->taps, taps[phase]);
  for (int plane = 0; plane < size->planes; plane++) {
    int start = plane * size->width * size->height;
    for (int top = 0; top < size->height; top += size->block_height)
      for (int left = 0; left < size->width; left += size->block_width, vectors += 2)
        fetch_block(size, reference + start, fetched + start + top * size->width + left,
                    left + (vectors[0] >> 4), top + (vectors[1] >> 4), taps[vectors[0] & 15],
                    taps[vectors[1] & 15], backward);
  }
}
