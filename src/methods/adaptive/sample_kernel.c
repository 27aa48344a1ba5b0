/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Between a format's samples and the method's own. */
#include "methods/adaptive/vectors.h"

static void widen_bounds(const int16_t *row, int width, AdBounds *bounds) {
  int16_t low = bounds->low, high = bounds->high;
  for (int x = 0; x < width; x++) {
    low = row[x] < low ? row[x] : low;
    high = row[x] > high ? row[x] : high;
  }
  *bounds = (AdBounds){low, high};
}

/* The plain mean is the brightness with the least of the channels' independent noise. */
static void to_opponent(int16_t *const row[3], int width) {
  AD_EACH_VECTOR(x, width) {
    V16 r = v16_load(row[0] + x), g = v16_load(row[1] + x), b = v16_load(row[2] + x);
    V16 outer = v16_add(r, b);
    v16_store(row[0] + x, ad_scaled(v16_add(outer, g), AD_Q15(1.0 / 3)));
    v16_store(row[1] + x, v16_shr(v16_sub(r, b), 1));
    v16_store(row[2] + x, v16_shr(v16_sub(outer, v16_add(g, g)), 2));
  }
}

static void from_opponent(int16_t *const row[3], int width) {
  AD_EACH_VECTOR(x, width) {
    V16 mean = v16_load(row[0] + x), red = v16_load(row[1] + x);
    V16 purple = ad_scaled(v16_load(row[2] + x), AD_Q15(2.0 / 3));
    V16 outer = v16_add(mean, purple);
    v16_store(row[0] + x, v16_add(outer, red));
    v16_store(row[1] + x, v16_sub(mean, v16_add(purple, purple)));
    v16_store(row[2] + x, v16_sub(outer, red));
  }
}

static void read_row(const GsJob *job, int y, int16_t *const row[3], AdBounds *bounds) {
  const GsPicture *src = &job->src;
  int spare_bits = AD_DEPTH - src->format->depth;
  job->rows->read(src, y, row);
  for (int c = 0; c < (row[1] ? 3 : 1); c++) {
    int width = gs_channel_width(src, c);
    int16_t *samples = row[c];
    if (bounds && src->limited_range)
      widen_bounds(samples, width, &bounds[c]);
    AD_EACH_VECTOR(x, width) {
      V16 a = v16_load(samples + x);
      v16_store(samples + x, spare_bits >= 0 ? v16_shl(a, spare_bits) : v16_shr(a, -spare_bits));
    }
  }
  if (row[1] && src->format->family == GS_RGB)
    to_opponent(row, src->width);
}

static void round_to_depth(int16_t *row, int width, int spare_bits, AdBounds bounds) {
  V16 half = v16_splat((1 << spare_bits) >> 1);
  AD_EACH_VECTOR(x, width) {
    V16 rounded = v16_shr(v16_add(v16_load(row + x), half), spare_bits);
    v16_store(row + x, ad_within(rounded, bounds.low, bounds.high));
  }
}

/* Deep samples keep the input's lowest bits, so that what the filter left alone stays exact. */
static void restore_depth(int16_t *row, const int16_t *input, int width, int lost_bits,
                          AdBounds bounds) {
  V16 lost = v16_splat((1 << lost_bits) - 1);
  AD_EACH_VECTOR(x, width) {
    V16 high = v16_shl(ad_within(v16_load(row + x), AD_MIN, AD_MAX), lost_bits);
    V16 whole = v16_or(high, v16_and(v16_load(input + x), lost));
    v16_store(row + x, ad_within(whole, bounds.low, bounds.high));
  }
}

static void add_rows(int16_t *const row[3], int16_t *const other[3], int width, int sign) {
  for (int c = 0; c < 3; c++)
    AD_EACH_VECTOR(x, width) {
      V16 term = v16_mul(v16_load(other[c] + x), v16_splat(sign));
      v16_store(row[c] + x, v16_add(v16_load(row[c] + x), term));
    }
}

/* 12-bit RGB has no spare bits to hide the rounding of the opponent colours, so it is put back. */
static void restore_rounding(const GsJob *job, int y, int16_t *const row[3],
                             int16_t *const input[3]) {
  job->rows->read(&job->src, y, input);
  add_rows(row, input, job->src.width, 1);
  to_opponent(input, job->src.width);
  from_opponent(input, job->src.width);
  add_rows(row, input, job->src.width, -1);
}

static void write_row(const GsJob *job, int y, int16_t *const row[3], const AdBounds *bounds,
                      int16_t *const spare[3]) {
  const GsPicture *src = &job->src;
  int spare_bits = AD_DEPTH - src->format->depth;
  if (src->format->family == GS_RGB)
    from_opponent(row, src->width);
  if (src->format->family == GS_RGB && spare_bits == 0)
    restore_rounding(job, y, row, spare);
  int16_t *input[3] = {spare[0], row[1] ? spare[1] : NULL, row[2] ? spare[2] : NULL};
  if (spare_bits < 0)
    job->rows->read(src, y, input);
  for (int c = 0; c < 3 && row[c]; c++) {
    if (spare_bits < 0)
      restore_depth(row[c], input[c], gs_channel_width(src, c), -spare_bits, bounds[c]);
    else
      round_to_depth(row[c], gs_channel_width(src, c), spare_bits, bounds[c]);
  }
  job->rows->write(&job->dst, src, y, row);
}

const AdSampleKernels GS_KERNELS(ad_sample) = {read_row, write_row};
