/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "network/vectors.h"
#include "noise/camera/sampling.h"

/* The orthonormal DCT of four values that lie `step` apart. */
GS_INLINE void transform(VF *a, int step) {
  VF half = vf_splat(0.5F), major = vf_splat(0.65328148F), minor = vf_splat(0.27059805F);
  VF outer = vf_add(a[0], a[3 * step]), inner = vf_add(a[step], a[2 * step]);
  VF outer_difference = vf_sub(a[0], a[3 * step]), inner_difference = vf_sub(a[step], a[2 * step]);
  a[0] = vf_mul(vf_add(outer, inner), half);
  a[step] = vf_add(vf_mul(outer_difference, major), vf_mul(inner_difference, minor));
  a[2 * step] = vf_mul(vf_sub(outer, inner), half);
  a[3 * step] = vf_sub(vf_mul(outer_difference, minor), vf_mul(inner_difference, major));
}

GS_INLINE V16 log_amplitude(VF energy, float gain) {
  VF least = vf_splat(GS_NOISE_FLOOR * GS_NOISE_FLOOR);
  return v16_shr(v16_log2(vf_add(vf_mul(energy, vf_splat(gain)), least)), 1);
}

/* The logarithms of a window's amplitudes in the low classes and in the fine ones. */
typedef struct Bands {
  V16 low, fine;
} Bands;

GS_INLINE Bands quieter(Bands a, Bands b) {
  return (Bands){v16_min(a.low, b.low), v16_select(v16_gt(a.low, b.low), b.fine, a.fine)};
}

/* Adds one of 2^`bits` parts to a mean. */
GS_INLINE void add_part(Bands *mean, Bands part, int bits) {
  mean->low = v16_add(mean->low, v16_shr(part.low, bits));
  mean->fine = v16_add(mean->fine, v16_shr(part.fine, bits));
}

GS_INLINE void store_bands(Bands bands, int measure, int lane, GsBatchMeasures *out) {
  v16_store(out->windows[measure][0] + lane, bands.low);
  v16_store(out->windows[measure][1] + lane, bands.fine);
}

/* Sums over a block's 4x4 windows. */
typedef struct Sums {
  VF energy[16]; /* by frequency */
  Bands typical, quiet, quietest;
} Sums;

static Bands add_window(const GsBlockBatch *batch, int left, int top, int lane, float gain,
                        Sums *sums) {
  VF a[16], part[2] = {vf_splat(0), vf_splat(0)};
  GS_UNROLL for (int i = 0; i < 16; i++) {
    a[i] = vf_from_v16(v16_load(batch->at[top + i / 4][left + i % 4] + lane));
  }
  GS_UNROLL for (int i = 0; i < 4; i++) transform(a + 4 * i, 1);
  GS_UNROLL for (int i = 0; i < 4; i++) transform(a + i, 4);
  GS_UNROLL for (int i = 1; i < 16; i++) {
    VF energy = vf_mul(a[i], a[i]);
    int fine = gs_frequency_class(0, i % 4, i / 4) >= GS_CLASS_FINE;
    sums->energy[i] = vf_add(sums->energy[i], energy);
    part[fine] = vf_add(part[fine], energy);
  }
  Bands bands = {log_amplitude(part[0], gain / 9), log_amplitude(part[1], gain / 6)};
  add_part(&sums->typical, bands, 4);
  return bands;
}

static void add_windows(const GsBlockBatch *batch, int scale, int lane, float gain, Sums *sums) {
  int width = batch->width >> scale, height = batch->height >> scale;
  const Bands none = {v16_splat(INT16_MAX), v16_zero()};
  *sums = (Sums){.quietest = none};
  for (int top = 0; top < height; top += 8) {
    for (int left = 0; left < width; left += 8) {
      Bands quiet = none;
      for (int y = top; y < top + 8 && y < height; y += 4)
        for (int x = left; x < left + 8 && x < width; x += 4)
          quiet = quieter(quiet, add_window(batch, x, y, lane, gain, sums));
      add_part(&sums->quiet, quiet, (width > 8) + (height > 8));
      sums->quietest = quieter(sums->quietest, quiet);
    }
  }
}

static void measure_scale(const GsBlockBatch *batch, int scale, int lane, float gain,
                          GsBatchMeasures *out) {
  int width = batch->width >> scale, height = batch->height >> scale;
  Sums sums;
  gain *= (float)(1 << 2 * scale);
  add_windows(batch, scale, lane, gain, &sums);
  gain *= 16 / (float)(width * height);

  VF energy[GS_CLASSES] = {0};
  int count[GS_CLASSES] = {0};
  for (int i = 1; i < 16; i++) {
    int k = gs_frequency_class(scale, i % 4, i / 4);
    /* The coarsest level's lowest frequencies are mostly shading, and are left out. */
    if (scale < 2 || i / 4 + i % 4 > 1) {
      energy[k] = vf_add(energy[k], sums.energy[i]);
      count[k]++;
    }
  }
  for (int k = 0; k < GS_CLASSES; k++)
    if (count[k])
      v16_store(out->classes[k] + lane, log_amplitude(energy[k], gain / (float)count[k]));
  if (scale == 1)
    store_bands(sums.quietest, GS_WINDOWS_HALVED, lane, out);
  if (scale)
    return;
  const VF *e = sums.energy;
  VF horizontal = vf_add(vf_add(e[1], e[2]), e[3]), vertical = vf_add(vf_add(e[4], e[8]), e[12]);
  v16_store(out->directions[0] + lane, log_amplitude(vf_min(horizontal, vertical), gain / 3));
  v16_store(out->directions[1] + lane, log_amplitude(vf_max(horizontal, vertical), gain / 3));
  store_bands(sums.typical, GS_WINDOWS_TYPICAL, lane, out);
  store_bands(sums.quiet, GS_WINDOWS_QUIET, lane, out);
  store_bands(sums.quietest, GS_WINDOWS_QUIETEST, lane, out);
}

/* Makes pyramid level `scale` in place from the level before it, by 2x2 means. */
static void downscale(GsBlockBatch *batch, int scale, int lane) {
  for (int y = 0; y < batch->height >> scale; y++) {
    for (int x = 0; x < batch->width >> scale; x++) {
      V16 sum = v16_zero();
      GS_UNROLL for (int i = 0; i < 4; i++) {
        sum = v16_add(sum, v16_load(batch->at[2 * y + i / 2][2 * x + i % 2] + lane));
      }
      v16_store(batch->at[y][x] + lane, v16_scale(sum, GS_Q15(0.25)));
    }
  }
}

/* Counts the samples at the block's lowest or highest value, and those equal to their neighbour. */
static void count_repeats(const GsBlockBatch *batch, int lane, GsBatchMeasures *out) {
  V16 low = v16_splat(INT16_MAX), high = v16_splat(INT16_MIN), clipped = v16_zero(), runs = clipped;
  for (int y = 0; y < batch->height; y++) {
    for (int x = 0; x < batch->width; x++) {
      low = v16_min(low, v16_load(batch->at[y][x] + lane));
      high = v16_max(high, v16_load(batch->at[y][x] + lane));
    }
  }
  for (int y = 0; y < batch->height; y++) {
    V16 previous = v16_load(batch->at[y][1] + lane);
    for (int x = 0; x < batch->width; x++) {
      V16 a = v16_load(batch->at[y][x] + lane);
      clipped = v16_count_if(m16_or(v16_eq(a, low), v16_eq(a, high)), clipped);
      runs = v16_count_if(v16_eq(a, previous), runs);
      previous = a;
    }
  }
  v16_store(out->clipped + lane, clipped);
  v16_store(out->runs + lane, runs);
}

/* Transposes each row from block after block to one block per lane. It deinterleaves by four, and
 * then by four again, or by two for blocks that are 8 wide. */
static void transpose_to_lanes(GsBlockBatch *batch) {
  int rest = batch->width / 4;
  for (int y = 0; y < batch->height; y++) {
    int16_t fourths[4][GS_BLOCK / 4 * GS_BATCH_BLOCKS];
    V16 v[4];
    GS_EACH_VECTOR(i, rest * GS_BATCH_BLOCKS) {
      v16_load4((const int16_t *)batch->at[y] + 4 * i, v);
      GS_UNROLL for (int k = 0; k < 4; k++) v16_store(fourths[k] + i, v[k]);
    }
    for (int k = 0; k < 4; k++) {
      GS_EACH_VECTOR(lane, GS_BATCH_BLOCKS) {
        if (rest == 4) {
          v16_load4(fourths[k] + 4 * lane, v);
          v16_store(batch->at[y][k + 8] + lane, v[2]);
          v16_store(batch->at[y][k + 12] + lane, v[3]);
        } else {
          v16_load2(fourths[k] + 2 * lane, v);
        }
        v16_store(batch->at[y][k] + lane, v[0]);
        v16_store(batch->at[y][k + 4] + lane, v[1]);
      }
    }
  }
}

static void measure(GsBlockBatch *batch, float gain, GsBatchMeasures *out) {
  transpose_to_lanes(batch);
  GS_EACH_VECTOR(lane, batch->count) {
    count_repeats(batch, lane, out);
    for (int scale = 0; batch->width >> scale > 1; scale++) {
      if (batch->width >> scale >= 4)
        measure_scale(batch, scale, lane, gain, out);
      downscale(batch, scale + 1, lane);
    }
    if (batch->width < GS_BLOCK) /* too small for the coarsest class */
      v16_store(out->classes[GS_CLASS_COARSE] + lane,
                v16_load(out->classes[GS_CLASS_HALF_LOW] + lane));
    v16_store(out->mean + lane, v16_load(batch->at[0][0] + lane));
  }
}

const GsSamplingKernels GS_KERNELS(gs_sampling) = {measure};
