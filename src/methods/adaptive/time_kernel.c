/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Links each cell to its past while noise explains their difference, and averages along the link.
 * The variance left in the average sets both the next blend and how hard the scales are smoothed.
 */
#include "methods/adaptive/vectors.h"

#define MOST_CHANGE (18 * AD_SIGMA)      /* 49 of them fit 16 bits */
#define MOST_MISMATCH (10 * AD_EXPECTED) /* likewise */
#define NEAR 1                           /* the radii, in cells, of the two windows */
#define WIDE 3
#define ROOT_OF_LINE 2.65 /* the square root of 2 WIDE + 1 */

/* Rows of scratch, after the prediction's. */
enum { NEAR_SUMS = 3 * AD_BLOCK, WIDE_SUMS, SHARE, DOUBLED, DOUBTS, FROZEN = DOUBTS + 3 };
_Static_assert(FROZEN + 3 <= AD_SCRATCH_ROWS, "rings of three rows");

/* The share of the noise that there is at this brightness. */
GS_INLINE V16 gain_at(const int16_t at_knots[AD_KNOTS], V16 luma) {
  V16 gain = v16_splat(at_knots[0]);
  GS_UNROLL for (int i = 0; i + 1 < AD_KNOTS; i++) {
    int knot = AD_MIN + AD_KNOT_SPACING / 2 + i * AD_KNOT_SPACING;
    V16 beyond = ad_within(v16_sub(luma, v16_splat(knot)), 0, AD_KNOT_SPACING - 1);
    V16 way = v16_mul(beyond, v16_splat(32768 / AD_KNOT_SPACING + 1));
    gain = v16_add_sat(gain, ad_scaled(way, at_knots[i + 1] - at_knots[i]));
  }
  return gain;
}

GS_INLINE VF fraction(V16 q15) { return vf_mul(vf_from_v16(q15), vf_splat(1.0F / 32768)); }
GS_INLINE V16 squared(V16 a) { return v16_mul_q15(a, a); }

/* ---- Comparing ---- */

/* The rows of one channel that a row of cells covers; both are the same where it has just one. */
typedef struct CellRows {
  const int16_t *now[2], *past[2];
} CellRows;

static CellRows cell_rows(const AdFrame *frame, int channel, int band, int y,
                          const AdPrediction *prediction) {
  const AdPlane *plane = &frame->average[channel][0];
  CellRows rows;
  for (int k = 0; k < 2; k++) {
    int row = (2 * y + k) >> plane->shift_y;
    row = row < plane->height ? row : plane->height - 1;
    rows.now[k] = ad_row(plane, row);
    rows.past[k] = prediction->row[channel][row - (band * AD_BLOCK >> plane->shift_y)];
  }
  return rows;
}

/* The differences at the four pixels of each cell. */
GS_INLINE void differences(const CellRows *rows, int x, int shift_x, V16 d[4]) {
  GS_UNROLL for (int k = 0; k < 2; k++) {
    V16 now[2], past[2];
    if (shift_x) {
      now[0] = now[1] = v16_load(rows->now[k] + x);
      past[0] = past[1] = v16_load(rows->past[k] + x);
    } else {
      v16_load2(rows->now[k] + 2 * x, now);
      v16_load2(rows->past[k] + 2 * x, past);
    }
    d[2 * k] = v16_sub(now[0], past[0]);
    d[2 * k + 1] = v16_sub(now[1], past[1]);
  }
}

/* Stores the mean of the differences in units of its noise, and returns its square. */
GS_INLINE VF store_change(const V16 d[4], VF per_noise, float per_cell, int16_t *out) {
  V16 sum = v16_add_sat(v16_add(d[0], d[1]), v16_add(d[2], d[3]));
  VF change = vf_mul(vf_from_v16(sum), vf_mul(per_noise, vf_splat(per_cell / 4)));
  v16_store(out,
            ad_within(v16_from_vf(vf_mul(change, vf_splat(AD_SIGMA))), -MOST_CHANGE, MOST_CHANGE));
  return vf_mul(change, change);
}

GS_INLINE VF mean_square(const V16 d[4], VF per_noise, float per_pixel) {
  P16 upper = p16_pair(d[0], d[1]), lower = p16_pair(d[2], d[3]);
  VF sum = vf_from_v32(v32_add_dot(v32_dot(upper, upper), lower, lower));
  return vf_mul(sum, vf_mul(vf_mul(per_noise, per_noise), vf_splat(per_pixel * per_pixel / 4)));
}

static void compare_row(const AdFrame *frame, int y, const CellRows rows[3]) {
  const AdSettings settings = frame->settings;
  int channels = frame->channels, width = frame->mismatch.width;
  int chroma_shift = frame->average[channels - 1][0].shift_x;
  /* The shares of luma's pixels, luma's mean and each chroma mean in the mismatch. */
  float of_chroma = channels > 1 ? 0.125F : 0, of_mean = 0.25F;
  float of_pixels = 1 - of_mean - 2 * of_chroma;
  const int16_t *variance = ad_row(&frame->noise_left, y);
  int16_t *mismatch = ad_row(&frame->mismatch, y), *change[3] = {ad_row(&frame->change[0], y)};
  for (int c = 1; c < channels; c++)
    change[c] = ad_row(&frame->change[c], y);

  AD_EACH_VECTOR(x, width) {
    V16 luma = ad_mean_2x2(rows[0].past[0] + 2 * x, rows[0].past[1] + 2 * x), d[4];
    VF both = vf_sqrt(vf_add(vf_splat(1), fraction(v16_load(variance + x))));
    VF per_noise = vf_div(vf_splat(1), vf_mul(both, fraction(gain_at(settings.link_gain, luma))));
    differences(&rows[0], x, 0, d);
    VF sum = vf_mul(mean_square(d, per_noise, settings.per_pixel), vf_splat(of_pixels));
    VF mean = store_change(d, per_noise, settings.per_cell[0], change[0] + x);
    sum = vf_add(sum, vf_mul(mean, vf_splat(of_mean)));
    for (int c = 1; c < channels; c++) {
      differences(&rows[c], x, chroma_shift, d);
      mean = store_change(d, per_noise, settings.per_cell[c], change[c] + x);
      sum = vf_add(sum, vf_mul(mean, vf_splat(of_chroma)));
    }
    sum = vf_min(vf_mul(sum, vf_splat(AD_EXPECTED)), vf_splat(MOST_MISMATCH));
    v16_store(mismatch + x, v16_from_vf(sum));
  }
  for (int c = 0; c < channels; c++)
    gs_row_extend(change[c], width, WIDE);
}

static void compare_band(const AdFrame *frame, int band, const AdPrediction *prediction) {
  AdRows cells = ad_rows_of(&frame->mismatch, ad_band_rows(frame, band));
  for (int y = cells.begin; y < cells.end; y++) {
    CellRows rows[3];
    for (int c = 0; c < 3; c++)
      rows[c] = cell_rows(frame, c < frame->channels ? c : 0, band, y, prediction);
    compare_row(frame, y, rows);
  }
}

/* ---- Averaging ---- */

/* Sums a map down the columns of each window. */
static void sum_columns(const AdPlane *map, int y, int16_t *near, int16_t *wide) {
  const int16_t *rows[2 * WIDE + 1];
  for (int i = 0; i <= 2 * WIDE; i++)
    rows[i] = ad_row(map, y + i - WIDE);
  const int16_t *soon = ad_row(map, y + WIDE + 2);
  int width = map->width;
  AD_EACH_VECTOR(x, width) {
    ad_prefetch(soon + x);
    V16 sum = v16_load(rows[WIDE] + x);
    GS_UNROLL for (int i = 1; i <= WIDE; i++) {
      sum = v16_add(sum, v16_add(v16_load(rows[WIDE - i] + x), v16_load(rows[WIDE + i] + x)));
      if (i == NEAR)
        v16_store(near + x, sum);
    }
    v16_store(wide + x, sum);
  }
  gs_row_extend(near, width, NEAR);
  gs_row_extend(wide, width, WIDE);
}

/* Rises from 0 to AD_ONE as a value that is not negative goes from `from` to `from + span`. */
GS_INLINE V16 ramp(V16 value, int from, int span) {
  V16 beyond = v16_min(v16_sub_sat_u(value, v16_splat(from)), v16_splat(span));
  return v16_mul(beyond, v16_splat(AD_ONE / span));
}

/* How sure it is that a window's mean square is more than noise: from and span are multiples. */
GS_INLINE V16 doubt_mismatch(const int16_t *columns, int radius, double from, double span) {
  int expected = (2 * radius + 1) * (2 * radius + 1) * AD_EXPECTED;
  return ramp(ad_sum_across(columns, radius), (int)(from * expected), (int)(span * expected));
}

/* Likewise for the sum of side x side changes: from and span are in standard deviations. */
GS_INLINE V16 doubt_change(V16 sum, double side, int per_area, double from, double span) {
  double sigma = side * AD_SIGMA / 2;
  return ramp(ad_scaled(v16_abs(sum), per_area), (int)(from * sigma), (int)(span * sigma));
}

/* How sure it is that each cell has changed, and the share of its noise that has not, as in a
 * repeated frame or a block that a codec skipped: no average removes that. Both are up to AD_ONE.
 */
static void doubt_row(const AdFrame *frame, int y, const GsSlice *slice, int16_t *out,
                      int16_t *frozen) {
  int16_t *near = ad_scratch_row(frame->job, slice, NEAR_SUMS);
  int16_t *wide = ad_scratch_row(frame->job, slice, WIDE_SUMS);
  int width = frame->mismatch.width;
  int least = (int)(frame->settings.least_mismatch * (2 * WIDE + 1) * (2 * WIDE + 1) * AD_EXPECTED);
  sum_columns(&frame->mismatch, y, near, wide);
  AD_EACH_VECTOR(x, width) {
    V16 doubt = v16_add_sat(doubt_mismatch(near + x, NEAR, 1.75, 2),
                            doubt_mismatch(wide + x, WIDE, 1.5, 2));
    v16_store(out + x, doubt);
    V16 renewed = ramp(ad_sum_across(wide + x, WIDE), 0, least);
    v16_store(frozen + x, v16_sub(v16_splat(AD_ONE), renewed));
  }
  for (int c = 0; c < frame->channels; c++) {
    int per_area = frame->settings.per_area[c];
    double line_from = c ? 2.7 : frame->settings.line_from, line_span = c ? 1.2 : 0.9;
    const int16_t *row = ad_row(&frame->change[c], y);
    sum_columns(&frame->change[c], y, near, wide);
    AD_EACH_VECTOR(x, width) {
      V16 doubt =
          v16_max(doubt_change(ad_sum_across(near + x, NEAR), 2 * NEAR + 1, per_area, 2.8, 2),
                  doubt_change(ad_sum_across(wide + x, WIDE), 2 * WIDE + 1, per_area, 3, 7));
      /* An edge that moves slowly uncovers only a line. */
      V16 line = v16_max(v16_abs(v16_load(wide + x)), v16_abs(ad_sum_across(row + x, WIDE)));
      doubt = v16_max(doubt, doubt_change(line, ROOT_OF_LINE, per_area, line_from, line_span));
      v16_store(out + x, v16_add_sat(v16_load(out + x), doubt));
    }
  }
  gs_row_extend(out, width, 1);
}

/* Real changes come in clusters, and reach further than they show: so the doubts of the 3x3 cells
 * around one all weaken its link. */
GS_INLINE V16 link_at(int16_t *const doubts[3], int x) {
  V16 link = v16_splat(AD_ONE);
  GS_UNROLL for (int i = 0; i < 9; i++) {
    link = v16_sub_sat_u(link, ad_scaled(v16_load(doubts[i / 3] + x + i % 3 - 1), AD_Q15(0.3)));
  }
  return link;
}

/* Finds the past's share in each cell, and brings the variance up to date. */
static void weigh_row(const AdFrame *frame, int y, int16_t *const doubts[3], int16_t *share) {
  const int16_t *moved = ad_row(&frame->noise_left, y);
  int16_t *variance = ad_row(&frame->variance, y);
  int width = frame->variance.width;
  const int16_t *soon[2] = {ad_row(&frame->noise_left, y + 1), ad_row(&frame->variance, y + 1)};
  V16 one = v16_splat(AD_ONE), most = v16_splat(frame->settings.most_past);
  AD_EACH_VECTOR(x, width) {
    ad_prefetch(soon[0] + x);
    ad_prefetch(soon[1] + x);
    V16 before = v16_load(moved + x), link = link_at(doubts, x);
    /* 1 / (1 + variance) leaves the least noise. */
    V16 best = v16_from_vf(vf_div(vf_splat(AD_ONE), vf_add(vf_splat(1), fraction(before))));
    V16 past = v16_mul_q15(v16_min(best, most), link);
    /* A weak link lets in some error, which counts as noise. */
    before = v16_add_sat(before, ad_scaled(v16_sub(one, link), AD_Q15(0.6)));
    V16 after = v16_add_sat(v16_mul_q15(squared(past), before), squared(v16_sub(one, past)));
    v16_store(share + x, past);
    v16_store(variance + x, after);
  }
}

static void blend_row(int16_t *now, const int16_t *past, const int16_t *share, int width,
                      const int16_t *soon) {
  AD_EACH_VECTOR(x, width) {
    ad_prefetch(soon + x);
    V16 a = v16_load(now + x);
    V16 step = v16_mul_q15(v16_sub(v16_load(past + x), a), v16_load(share + x));
    v16_store(now + x, ad_within(v16_add(a, step), AD_MIN, AD_MAX));
  }
}

static int16_t *ring_row(const AdFrame *frame, const GsSlice *slice, int ring, int y) {
  return ad_scratch_row(frame->job, slice, ring + (y + 3) % 3);
}

/* The doubts of the rows around y. Within a slice, those of the row before are still there. */
static void gather_doubts(const AdFrame *frame, int y, const GsSlice *slice, int16_t *doubts[3]) {
  bool first = 2 * y % AD_BLOCK == 0 && 2 * y < slice->begin + AD_BLOCK;
  for (int i = 0; i < 3; i++) {
    int row = y - 1 + i, last = frame->mismatch.height - 1;
    doubts[i] = ring_row(frame, slice, DOUBTS, row);
    if (first || i == 2)
      doubt_row(frame,
                row < 0      ? 0
                : row < last ? row
                             : last,
                slice, doubts[i], ring_row(frame, slice, FROZEN, row));
  }
}

static void blend_cells(const AdFrame *frame, int band, int y, const AdPrediction *prediction,
                        const GsSlice *slice) {
  int16_t *share = ad_scratch_row(frame->job, slice, SHARE), *doubts[3];
  int16_t *doubled = ad_scratch_row(frame->job, slice, DOUBLED);
  gather_doubts(frame, y, slice, doubts);
  weigh_row(frame, y, doubts, share);
  ad_cells_for(share, frame->variance.width, 0, doubled);
  for (int c = 0; c < frame->channels; c++) {
    const AdPlane *plane = &frame->average[c][0];
    AdRows rows = ad_rows_of(plane, (AdRows){2 * y, 2 * y + 2});
    int top = band * AD_BLOCK >> plane->shift_y;
    for (int row = rows.begin; row < rows.end && row < plane->height; row++)
      blend_row(ad_row(plane, row), prediction->row[c][row - top], plane->shift_x ? share : doubled,
                plane->width, ad_row(plane, row + 2));
  }
}

static void measure_noise_left(const AdFrame *frame, int y, const int16_t *frozen) {
  const AdSettings settings = frame->settings;
  const AdPlane *luma = &frame->average[0][0];
  int16_t *upper = ad_row(luma, 2 * y), *lower = ad_row(luma, 2 * y + 1);
  int16_t *variance = ad_row(&frame->variance, y), *left = ad_row(&frame->noise_left, y);
  int width = frame->variance.width;
  gs_row_extend(upper, luma->width, 1);
  gs_row_extend(lower, luma->width, 1);
  AD_EACH_VECTOR(x, width) {
    VF gain = vf_from_v16(gain_at(settings.gain, ad_mean_2x2(upper + 2 * x, lower + 2 * x)));
    V16 share = v16_max(v16_load(variance + x), v16_load(frozen + x));
    v16_store(left + x, v16_from_vf(vf_mul(gain, vf_sqrt(fraction(share)))));
  }

  gs_row_extend(variance, width, AD_REACH);
}

static void average_band(const AdFrame *frame, int band, const AdPrediction *prediction,
                         const GsSlice *slice) {
  AdRows cells = ad_rows_of(&frame->variance, ad_band_rows(frame, band));
  for (int y = cells.begin; y < cells.end; y++) {
    int16_t *variance = ad_row(&frame->variance, y);
    if (prediction)
      blend_cells(frame, band, y, prediction, slice);
    else
      AD_EACH_VECTOR(x, frame->variance.width) v16_store(variance + x, v16_splat(AD_ONE));
    measure_noise_left(frame, y, prediction ? ring_row(frame, slice, FROZEN, y) : variance);
  }
}

const AdTimeKernels GS_KERNELS(ad_time) = {compare_band, average_band};
