/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sums the responses of one band, cell by cell. */
#include "noise/immerkaer/immerkaer.h"
#include "simd/simd.h"

/* Compile-time constants, so that each variant of the loop is specialised. */
typedef struct Variant {
  bool shifted;
  bool limited; /* there are four clipping values, not two */
} Variant;

/* A row's response to [1 -2 1]. */
GS_INLINE V16 curvature(const int16_t *p, int shift, V16 *centre) {
  *centre = v16_shr(v16_load(p), shift);
  V16 sides = v16_add(v16_shr(v16_load(p - 1), shift), v16_shr(v16_load(p + 1), shift));
  return v16_sub(sides, v16_add(*centre, *centre));
}

GS_INLINE M16 is_either(V16 a, const int *values) {
  return m16_or(v16_eq(a, v16_splat(values[0])), v16_eq(a, v16_splat(values[1])));
}

GS_INLINE void measure_band(GsBand band, int rows, Variant variant, GsResponses *sums) {
  int shift = variant.shifted ? band.shift : 0;
  V32 all = v32_splat(0), graphics = all, noisy = all;
  V16 noisy_cells = v16_zero();
  for (int x = 1; x < band.width - 1; x += GS_LANES) {
    V16 centre, next, sum = v16_zero(), nonzero = sum, clipped = sum;
    V16 above = curvature(band.row[0] + x, shift, &centre);
    V16 here = curvature(band.row[1] + x, shift, &centre), slope = v16_sub(here, above);
    GS_UNROLL for (int r = 0; r < GS_BAND_ROWS; r++) {
      if (r >= rows)
        break;
      V16 below = curvature(band.row[r + 2] + x, shift, &next), next_slope = v16_sub(below, here);
      V16 response = v16_abs(v16_sub(next_slope, slope));
      sum = v16_add(sum, response);
      nonzero = v16_add(nonzero, v16_min(response, v16_splat(1)));
      M16 clips = is_either(centre, band.clipped);
      if (variant.limited)
        clips = m16_or(clips, is_either(centre, band.clipped + 2));
      clipped = v16_count_if(clips, clipped);
      centre = next, here = below, slope = next_slope;
    }

    sum = v16_if(m16_first(band.width - 1 - x), sum);
    V16 level = v16_min_u(sum, v16_splat(INT16_MAX));
    M16 is_graphics = m16_and(v16_gt(v16_splat(rows - 1), nonzero),
                              v16_gt(level, v16_mul(nonzero, v16_splat(band.strong))));
    M16 is_clipped = v16_gt(clipped, v16_splat(rows / 4));
    V16 kept = v16_unless(m16_or(is_graphics, is_clipped), sum);
    all = v32_add(all, v32_from_v16_u(sum));
    graphics = v32_add(graphics, v32_from_v16_u(v16_if(is_graphics, sum)));
    noisy = v32_add(noisy, v32_from_v16_u(kept));
    noisy_cells = v16_add(noisy_cells, v16_min_u(kept, v16_splat(1)));
  }
  sums->all += v32_total(all);
  sums->graphics += v32_total(graphics);
  sums->noisy += v32_total(noisy);
  sums->all_count += (int64_t)rows * (band.width - 2);
  sums->noisy_count += rows * v32_total(v32_from_v16(noisy_cells));
}

static void measure(const GsBand *band, GsResponses *sums) {
  if (band->rows < GS_BAND_ROWS || band->shift)
    measure_band(*band, band->rows, (Variant){true, true}, sums);
  else if (band->clipped[2] != band->clipped[0])
    measure_band(*band, GS_BAND_ROWS, (Variant){false, true}, sums);
  else
    measure_band(*band, GS_BAND_ROWS, (Variant){false, false}, sums);
}

const GsImmerkaerKernels GS_KERNELS(gs_immerkaer) = {measure};
