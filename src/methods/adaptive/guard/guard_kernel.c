/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/guard/guard.h"
#include "methods/adaptive/vectors.h"

#define LOG_MIN_NOISE 3
_Static_assert(1 << LOG_MIN_NOISE == GS_GUARD_MIN_NOISE, "its logarithm");
/* The guard's share falls steeply with the energy, so differences are measured in fine steps. */
#define STEPS (2 * GS_GUARD_MIN_NOISE) /* to a standard deviation */
#define MAX_STEPS (2 * 181)            /* 181 is the root of INT16_MAX */

GS_INLINE V16 detail_of(const GsChannelMeasures *luma, int of, ptrdiff_t x) {
  V16 coarse = v16_load(luma->activity[1][of] + x);
  return v16_add_sat(v16_load(luma->activity[0][of] + x), v16_add(coarse, coarse));
}

static void allow(const GsGuard *guard, const GsCellMeasures *cells) {
  V16 per_detail = v16_splat(guard->per_detail);
  for (ptrdiff_t x = 0, count = guard->frame->cells_x; x < count; x += GS_LANES) {
    V16 detail = v16_min(detail_of(cells->channel, GS_OF_FRAME, x),
                         detail_of(cells->channel, GS_OF_PREDICTION, x));
    V16 of_codec =
        v16_add_sat(v16_rough_log2(vf_from_v16(v16_max(detail, v16_splat(1)))), per_detail);
    v16_store(cells->allowed + x, v16_max(v16_load(cells->level + x), of_codec));
  }
}

/* By sample: GS_GUARD_MIN_NOISE over the noise, as a fraction of 15 bits. */
GS_INLINE void find_gains(const GsGuard *guard, int channel, const int16_t *level, int shift,
                          int16_t *gain) {
  V16 offset = v16_splat(guard->offset[channel]), ceiling = v16_splat(guard->ceiling);
  for (ptrdiff_t x = 0, count = guard->frame->cells_x; x < count; x += GS_LANES) {
    V16 noise = v16_min(v16_add_sat(v16_load(level + x), offset), ceiling);
    V16 factor = v16_exp2(v16_sub(v16_zero(), noise), (15 + LOG_MIN_NOISE) * GS_VALUE_ONE);
    v16_store_repeated(gain + (x << shift), factor, shift);
  }
}

/* One sample's part of a square's energy. */
GS_INLINE V16 energy_of(V16 difference, V16 gain) {
  V16 size = v16_abs(difference);
  size = v16_mul_q15(v16_add_sat(size, size), gain);
  size = v16_add_sat(size, v16_sub_sat_u(size, v16_splat(GS_GUARD_KNEE * STEPS)));
  size = v16_shl(v16_min(size, v16_splat(MAX_STEPS)), 7);
  return v16_mul_high_u(size, size); /* a quarter of the steps' square */
}

static void measure(const GsGuard *guard, int channel, const int16_t *level,
                    int16_t *const a[GS_SQUARE], int16_t *const b[GS_SQUARE], int width,
                    const GsGuardRows *rows) {
  const GsSamples *plane = &guard->frame->average.plane[channel];
  const int16_t *first[GS_SQUARE] = {a[0], a[1], a[2], a[3]};
  const int16_t *second[GS_SQUARE] = {b[0], b[1], b[2], b[3]};
  int16_t *gain = rows->gain, *energy = rows->energy;
  int shift = GS_CELL_BITS + guard->frame->effort.downscale - plane->shift_x;
  if (shift == 1)
    find_gains(guard, channel, level, 1, gain);
  else if (shift == 2)
    find_gains(guard, channel, level, 2, gain);
  else
    find_gains(guard, channel, level, 3, gain);
  memset(gain + width, 0, GS_SQUARE * sizeof *gain);

  ptrdiff_t squares = gs_halved(width, 2);
  for (ptrdiff_t x = 0; x < squares; x += GS_LANES) {
    V16 sums[GS_SQUARE];
    GS_UNROLL for (int i = 0; i < GS_SQUARE; i++) {
      ptrdiff_t at = GS_SQUARE * x + i * GS_LANES;
      V16 factor = v16_load(gain + at);
      GS_UNROLL for (int y = 0; y < GS_SQUARE; y++) {
        V16 part = energy_of(v16_sub(v16_load(first[y] + at), v16_load(second[y] + at)), factor);
        sums[i] = y ? v16_add_sat(sums[i], part) : part;
      }
    }
    v16_store(energy + x, v16_add_columns(sums, 2));
  }
}

static void raise_cells(const GsGuard *guard, int channel, const GsGuardRows *rows,
                        int16_t *cells) {
  const GsAdaptiveFrame *frame = guard->frame;
  /* The logarithm of the number of squares across a cell. */
  int shift = frame->effort.downscale - frame->average.plane[channel].shift_x;
  const int16_t *energy = shift < 0 ? rows->gain : rows->energy;
  ptrdiff_t count = frame->cells_x;
  for (ptrdiff_t x = 0; shift < 0 && 2 * x < count; x += GS_LANES)
    v16_store_repeated(rows->gain + 2 * x, v16_load(rows->energy + x), 1);
  for (ptrdiff_t x = 0; x < count; x += GS_LANES) {
    V16 pair[2];
    if (shift > 0)
      v16_load2(energy + 2 * x, pair);
    else
      pair[0] = pair[1] = v16_load(energy + x);
    v16_store(cells + x, v16_max(v16_load(cells + x), v16_max(pair[0], pair[1])));
  }
}

static void cap(int16_t *const energy[3], int count, int16_t *out) {
  GS_EACH_VECTOR(x, count) {
    V16 largest = v16_splat(GS_ENERGY_ONE); /* keeps the division in range */
    GS_UNROLL for (int i = 0; i < 9; i++) largest =
        v16_max(largest, v16_load(energy[i / 3] + x + i % 3 - 1));
    largest = v16_max(v16_scale(largest, GS_Q15(GS_GUARD_SPREAD)), v16_load(energy[1] + x));
    VF share = vf_div(vf_splat(GS_Q15_ONE * 4.0F / 3 * GS_ENERGY_LIMIT), vf_from_v16(largest));
    share = vf_sub(share, vf_splat(GS_Q15_ONE / 3.0F));
    v16_store(out + x, v16_max(v16_from_vf(share), v16_zero()));
  }
}

const GsGuardKernels GS_KERNELS(gs_guard) = {allow, measure, raise_cells, cap};
