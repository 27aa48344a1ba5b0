/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Smoothing at each scale, and joining the scales.
 *
 * Every 4x4 window, at every position, is taken apart into the frequencies of its grid graph,
 * which are the cosine transform's. What noise could explain of each is put back together, averaged
 * over the 16 windows that hold a pixel, and subtracted. */
#include "methods/adaptive/vectors.h"

#define TAN_PI_8 0.41421356
#define ODD_WEIGHT (2 / (1 + TAN_PI_8 * TAN_PI_8)) /* 4 / an odd frequency's squared length */

/* Pixels are taken a stretch at a time, so that the 20 rows in between stay in the first cache. */
#define WINDOWS 352
#define STRETCH (WINDOWS - 32)

/* Even frequencies come out with a gain of 2, and odd ones of AD_ODD_GAIN. */
GS_INLINE void to_frequencies(const V16 in[4], V16 out[4]) {
  V16 outer = v16_add(in[0], in[3]), inner = v16_add(in[1], in[2]);
  V16 far = v16_sub(in[0], in[3]), near = v16_sub(in[1], in[2]);
  out[0] = v16_add(outer, inner);
  out[1] = v16_add(far, ad_scaled(near, AD_Q15(TAN_PI_8)));
  out[2] = v16_sub(outer, inner);
  out[3] = v16_sub(ad_scaled(far, AD_Q15(TAN_PI_8)), near);
}

/* A quarter of the inverse, since four windows overlap along each axis. */
GS_INLINE void from_frequencies(const V16 in[4], V16 out[4]) {
  int major = AD_Q15(ODD_WEIGHT / 16), minor = AD_Q15(ODD_WEIGHT * TAN_PI_8 / 16);
  V16 outer = ad_scaled(v16_add_sat(in[0], in[2]), AD_Q15(1.0 / 16));
  V16 inner = ad_scaled(v16_sub_sat(in[0], in[2]), AD_Q15(1.0 / 16));
  V16 far = v16_add(ad_scaled(in[1], major), ad_scaled(in[3], minor));
  V16 near = v16_sub(ad_scaled(in[1], minor), ad_scaled(in[3], major));
  out[0] = v16_add(outer, far);
  out[1] = v16_add(inner, near);
  out[2] = v16_sub(inner, near);
  out[3] = v16_sub(outer, far);
}

/* All of a value up to 2/3 of the threshold, then less and less, and nothing from twice it. */
GS_INLINE V16 noise_in(V16 value, V16 threshold) {
  V16 most = v16_sub_sat_u(threshold, v16_shr_u(v16_abs(value), 1));
  return v16_clamp(value, v16_sub(v16_zero(), most), most);
}

/* Index i is for the window whose left column is 3 before pixel i of the stretch. */
typedef struct Stretch {
  _Alignas(GS_ALIGN) int16_t down[4][WINDOWS + 32]; /* [vertical frequency] */
  int16_t noise_left[WINDOWS + 32];
  int16_t noise[4][4][WINDOWS]; /* [vertical frequency][column] */
} Stretch;

GS_INLINE void analyse_columns(Stretch *stretch, const int16_t *const rows[4],
                               const int16_t *noise_left, int first, int count) {
  AD_EACH_VECTOR(i, count + 6) {
    V16 column[4], frequency[4];
    GS_UNROLL for (int k = 0; k < 4; k++) column[k] = v16_load(rows[k] + first + i - 3);
    to_frequencies(column, frequency);
    GS_UNROLL for (int k = 0; k < 4; k++) v16_store(stretch->down[k] + i, frequency[k]);
    const int16_t *left = noise_left + first + i;
    v16_store(stretch->noise_left + i, v16_max(v16_load(left - 3), v16_load(left)));
  }
}

/* Meanwhile fetches three rows of pixels and one of cells, for later. */
GS_INLINE void find_noise(Stretch *stretch, const int16_t threshold[16],
                          const int16_t *const soon[4], int count) {
  GS_UNROLL for (int v = 0; v < 4; v++) {
    V16 full[4];
    GS_UNROLL for (int u = 0; u < 4; u++) full[u] = v16_splat(threshold[4 * v + u]);
    AD_EACH_VECTOR(i, count + 3) {
      V16 row[4], frequency[4], left = v16_load(stretch->noise_left + i);
      ad_prefetch(soon[v] + (v == 3 ? i / 2 : i));
      GS_UNROLL for (int k = 0; k < 4; k++) row[k] = v16_load(stretch->down[v] + i + k);
      to_frequencies(row, frequency);
      GS_UNROLL for (int u = 0; u < 4; u++) {
        frequency[u] = u || v ? noise_in(frequency[u], v16_mul_q15(left, full[u])) : v16_zero();
      }
      from_frequencies(frequency, row);
      GS_UNROLL for (int k = 0; k < 4; k++) v16_store(stretch->noise[v][k] + i, row[k]);
    }
  }
}

/* `pending` holds the noise found so far in the windows' first three rows. Their top row is now
 * complete and goes to `out`, and the rest move up. */
GS_INLINE void subtract_noise(const Stretch *stretch, const int16_t *top, int16_t *const pending[3],
                              int16_t *out, int first, int count) {
  AD_EACH_VECTOR(i, count) {
    V16 frequency[4], noise[4];
    int x = first + i;
    GS_UNROLL for (int v = 0; v < 4; v++) {
      frequency[v] = v16_load(stretch->noise[v][3] + i);
      GS_UNROLL for (int k = 0; k < 3; k++) {
        frequency[v] = v16_add(frequency[v], v16_load(stretch->noise[v][k] + i + 3 - k));
      }
    }
    from_frequencies(frequency, noise);
    GS_UNROLL for (int k = 0; k < 3; k++) noise[k] = v16_add(noise[k], v16_load(pending[k] + x));
    GS_UNROLL for (int k = 0; k < 3; k++) v16_store(pending[k] + x, noise[k + 1]);
    v16_store(out + x, v16_sub(v16_load(top + x), noise[0]));
  }
}

/* A window goes by its noisiest part, here the rows from y down: the strip that a moving thing
 * uncovers is narrow, and would otherwise keep its noise. */
static const int16_t *most_noise_left(const AdPlane *cells, const AdPlane *plane, int y,
                                      int16_t *down, int16_t *out) {
  int step = 1 << plane->shift_y, width = cells->width;
  const int16_t *top = ad_row(cells, y * step / 2), *middle = ad_row(cells, (y + 2) * step / 2);
  const int16_t *bottom = ad_row(cells, ((y + 4) * step - 1) / 2);
  AD_EACH_VECTOR(x, width) {
    V16 ends = v16_max(v16_load(top + x), v16_load(bottom + x));
    v16_store(down + x, v16_max(ends, v16_load(middle + x)));
  }
  gs_row_extend(down, width, 3);
  return ad_cells_for(down, width, plane->shift_x, out);
}

/* Rows of scratch. */
enum { PENDING, CELLS = 3, RESAMPLED, DISCARDED, ROWS };

static void smooth_plane(const AdFrame *frame, int channel, int scale, const GsSlice *slice) {
  const AdPlane *in = &frame->average[channel][scale], *smooth = &frame->smooth[channel][scale];
  AdRows range = ad_rows_of(in, (AdRows){slice->begin, slice->end});
  if (range.begin == range.end)
    return;
  int16_t *scratch[ROWS];
  for (int i = 0; i < ROWS; i++)
    scratch[i] = ad_scratch_row(frame->job, slice, i);
  Stretch stretch = {0};
  /* The first three rows only fill the pending ones, and flush out whatever those held. */
  for (int y = range.begin - 3; y < range.end; y++) {
    const int16_t *rows[4];
    for (int k = 0; k < 4; k++)
      rows[k] = ad_row(in, y + k);
    const int16_t *left =
        most_noise_left(&frame->noise_left, in, y, scratch[CELLS], scratch[RESAMPLED]);
    const int16_t *next_cells = ad_row(&frame->noise_left, ((y + 6) * (1 << in->shift_y) - 1) / 2);
    int16_t *out = y < range.begin ? scratch[DISCARDED] : ad_row(smooth, y);
    for (int first = 0; first < in->width; first += STRETCH) {
      int count = in->width - first < STRETCH ? in->width - first : STRETCH;
      const int16_t *soon[4] = {ad_row(in, y + 4) + first, ad_row(in, y + 5) + first,
                                ad_row(smooth, y + 1) + first, next_cells + first / 2};
      analyse_columns(&stretch, rows, left, first, count);
      find_noise(&stretch, frame->settings.threshold[channel][scale], soon, count);
      subtract_noise(&stretch, rows[0], scratch + PENDING, out, first, count);
    }
    gs_row_extend(out, in->width, 1);
  }
}

static void halve(const AdPlane *plane, const AdPlane *half, AdRows rows) {
  int width = half->width;
  for (int y = rows.begin; y < rows.end; y++) {
    const int16_t *upper = ad_row(plane, 2 * y), *lower = ad_row(plane, 2 * y + 1);
    int16_t *out = ad_row(half, y);
    AD_EACH_VECTOR(x, width) v16_store(out + x, ad_mean_2x2(upper + 2 * x, lower + 2 * x));
    gs_row_extend(out, width, 3);
  }
}

GS_INLINE V16 quarter_way(V16 from, V16 to) {
  return v16_add(from, ad_scaled(v16_sub(to, from), AD_Q15(0.25)));
}

static void corrected_row(const AdFrame *frame, int channel, int scale, int y, int16_t *out) {
  const AdPlane *plane = &frame->smooth[channel][scale];
  const int16_t *smooth = ad_row(plane, y);
  if (scale + 1 == AD_SCALES) {
    memcpy(out, smooth, plane->width * sizeof *out);
    return;
  }
  const AdPlane *correction = &frame->average[channel][scale + 1];
  const int16_t *near = ad_row(correction, y / 2),
                *far = ad_row(correction, y / 2 + (y % 2 ? 1 : -1));
  const int16_t *soon = ad_row(plane, y + 2), *soon_correction = ad_row(correction, y / 2 + 2);
  int width = correction->width;
  AD_EACH_VECTOR(x, width) {
    V16 across[3], pair[2];
    ad_prefetch(soon + 2 * x);
    ad_prefetch(soon_correction + x);
    GS_UNROLL for (int i = 0; i < 3; i++) {
      across[i] = quarter_way(v16_load(near + x + i - 1), v16_load(far + x + i - 1));
    }
    v16_load2(smooth + 2 * x, pair);
    GS_UNROLL for (int i = 0; i < 2; i++) {
      pair[i] = ad_within(v16_add(pair[i], quarter_way(across[1], across[2 * i])), AD_MIN, AD_MAX);
    }
    v16_store2(out + 2 * x, pair);
  }
}

static void correct(const AdFrame *frame, int channel, int scale, const GsSlice *slice) {
  const AdPlane *correction = &frame->average[channel][scale];
  const AdPlane *finer = &frame->smooth[channel][scale - 1];
  AdRows rows = ad_rows_of(correction, (AdRows){slice->begin, slice->end});
  int width = correction->width;
  for (int y = rows.begin; y < rows.end; y++) {
    const int16_t *upper = ad_row(finer, 2 * y), *lower = ad_row(finer, 2 * y + 1);
    int16_t *out = ad_row(correction, y);
    const int16_t *soon[2] = {ad_row(finer, 2 * y + 2), ad_row(finer, 2 * y + 3)};
    corrected_row(frame, channel, scale, y, out);
    AD_EACH_VECTOR(x, width) {
      ad_prefetch(soon[0] + 2 * x);
      ad_prefetch(soon[1] + 2 * x);
      v16_store(out + x, v16_sub(v16_load(out + x), ad_mean_2x2(upper + 2 * x, lower + 2 * x)));
    }
    gs_row_extend(out, width, 1);
  }
}

const AdScaleKernels GS_KERNELS(ad_scale) = {halve, smooth_plane, correct, corrected_row};
