/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Small steps at which torch is slow, with their gradients: changes of size, and the model's
 * depthwise filters. layers.py calls it. */
#include <stdbool.h>
#include <stddef.h>

typedef struct Enlargement {
  int planes, width, height, times, smooth;
} Enlargement;

typedef struct Depthwise {
  int pictures, width, height, channels, step;
} Depthwise;

void enlarge(const Enlargement *size, float *small, float *large, int backward);
void depthwise(const Depthwise *size, const float *in, const float *taps, float *out,
               float *in_gradient, float *tap_gradient);

enum { MOST_WIDTH = 4096 };

static inline int within(int a, int size) { return a < 0 ? 0 : a < size ? a : size - 1; }

/* How far sample k of a cell lies from the cell's centre, in cells. */
static inline float offset_of(int k, int times, bool smooth) {
  return smooth ? ((float)k + 0.5F) / (float)times - 0.5F : 0;
}

/* `row` has a sample to each side. */
static inline __attribute__((always_inline)) void enlarge_row(float *restrict row,
                                                              float *restrict large, int width,
                                                              int times, bool smooth,
                                                              bool backward) {
  float left[MOST_WIDTH], right[MOST_WIDTH];
  for (int x = 0; x < width; x++) {
    float sums[3] = {0};
#pragma GCC unroll 8
    for (int k = 0; k < times; k++) {
      int side = 2 * k < times ? -1 : 1;
      float way = (float)side * offset_of(k, times, smooth);
      if (backward) {
        sums[1] += (1 - way) * large[x * times + k];
        sums[1 + side] += way * large[x * times + k];
      } else {
        large[x * times + k] = row[x] + way * (row[x + side] - row[x]);
      }
    }
    if (backward)
      left[x] = sums[0], row[x] = sums[1], right[x] = sums[2];
  }
  if (backward && width > 0) {
    row[0] += left[0];
    row[width - 1] += right[width - 1];
    for (int x = 1; x < width; x++)
      row[x] += right[x - 1];
    for (int x = 1; x < width; x++)
      row[x - 1] += left[x];
  }
}

static inline __attribute__((always_inline)) void
enlarge_plane(Enlargement size, int times, float *small, float *large, bool backward) {
  float padded[MOST_WIDTH + 2] = {0}, *row = padded + 1;
  for (int y = 0; y < size.height * times; y++, large += size.width * times) {
    float offset = offset_of(y % times, times, size.smooth), way = offset < 0 ? -offset : offset;
    float *near = small + y / times * size.width;
    float *far = small + within(y / times + (offset < 0 ? -1 : 1), size.height) * size.width;
    if (backward) {
      enlarge_row(row, large, size.width, times, size.smooth, true);
      for (int x = 0; x < size.width; x++)
        near[x] += (1 - way) * row[x];
      for (int x = 0; x < size.width; x++)
        far[x] += way * row[x];
    } else {
      for (int x = 0; x < size.width; x++)
        row[x] = near[x] + way * (far[x] - near[x]);
      row[-1] = row[0], row[size.width] = row[size.width - 1];
      enlarge_row(row, large, size.width, times, size.smooth, false);
    }
  }
}

/* Fills `large` or, backward, adds its gradient to `small`. */
void enlarge(const Enlargement *size, float *small, float *large, int backward) {
  for (int plane = 0; plane < size->planes; plane++) {
    if (size->times == 2)
      enlarge_plane(*size, 2, small, large, backward);
    else if (size->times == 4)
      enlarge_plane(*size, 4, small, large, backward);
    else
      enlarge_plane(*size, size->times, small, large, backward);
    small += size->width * size->height;
    large += size->width * size->height * size->times * size->times;
  }
}

typedef float Channels __attribute__((vector_size(32), aligned(4)));

/* Channels come last, and are a multiple of 8. Fills `out` or, given gradients, adds to those
 * instead, and `out` is the gradient that comes back. */
void depthwise(const Depthwise *size, const float *in, const float *taps, float *out,
               float *in_gradient, float *tap_gradient) {
  int channels = size->channels;
  for (int row = 0; row < size->pictures * size->height; row++) {
    int y = row % size->height;
    for (int k = 0; k < channels; k += 8) {
      for (int i = 0; i < 9; i++) {
        int from = (row - y + within(y + (i / 3 - 1) * size->step, size->height)) * size->width;
        Channels tap = *(const Channels *)(taps + i * channels + k), sum = {0};
        for (int x = 0; x < size->width; x++) {
          ptrdiff_t at = (from + within(x + (i % 3 - 1) * size->step, size->width)) * channels + k;
          Channels *result = (Channels *)(out + (row * size->width + x) * channels + k);
          if (in_gradient) {
            sum += *result * *(const Channels *)(in + at);
            *(Channels *)(in_gradient + at) += tap * *result;
          } else {
            *result = (i ? *result : sum) + tap * *(const Channels *)(in + at);
          }
        }
        if (in_gradient)
          *(Channels *)(tap_gradient + i * channels + k) += sum;
      }
    }
  }
}
