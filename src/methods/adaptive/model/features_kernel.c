/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Haar transforms of a frame and of its prediction, summed up by cell. */
#include "methods/adaptive/model/features.h"
#include "methods/adaptive/vectors.h"

#define MAX_ACTIVITY 8191 /* so that four add up within 16 bits */

/* ---- Smaller rows ---- */

/* The means of 2^bits_x by 2^bits_y samples. */
GS_INLINE void reduce_by(int16_t *const *rows, int bits_x, int bits_y, int16_t *out, int count) {
  const int16_t *from[4];
  GS_UNROLL for (int y = 0; y < 1 << bits_y; y++) from[y] = rows[y];
  GS_UNROLL_SHORT for (ptrdiff_t x = 0; x < count; x += GS_LANES) {
    V16 sums[4];
    GS_UNROLL for (int i = 0; i < 1 << bits_x; i++) {
      ptrdiff_t at = (x << bits_x) + i * GS_LANES;
      sums[i] = v16_load(from[0] + at);
      GS_UNROLL for (int y = 1; y < 1 << bits_y; y++) sums[i] =
          v16_add(sums[i], v16_load(from[y] + at));
    }
    v16_store(out + x, v16_scale(v16_add_columns(sums, bits_x), 1 << (15 - bits_x - bits_y)));
  }
}

static void reduce(int16_t *const *rows, int bits_x, int bits_y, int16_t *out, int count) {
  if (bits_x == 2)
    reduce_by(rows, 2, 2, out, count);
  else if (bits_y == 2)
    reduce_by(rows, 1, 2, out, count);
  else if (bits_x == 1)
    reduce_by(rows, 1, 1, out, count);
  else
    reduce_by(rows, 0, 1, out, count);
}

/* ---- Details ---- */

/* 2x2 samples' sum, and their details: left less right, upper less lower, and the diagonals. */
enum { SUM, ACROSS, DOWN, DIAGONAL };
typedef struct Haar {
  V16 part[4];
} Haar;

GS_INLINE Haar haar(const V16 upper[2], const V16 lower[2]) {
  V16 left = v16_add(upper[0], lower[0]), right = v16_add(upper[1], lower[1]);
  V16 left_step = v16_sub(upper[0], lower[0]), right_step = v16_sub(upper[1], lower[1]);
  return (Haar){{v16_add(left, right), v16_sub(left, right), v16_add(left_step, right_step),
                 v16_sub(left_step, right_step)}};
}

GS_INLINE Haar haar_of_rows(int16_t *const rows[2], int x) {
  V16 upper[2], lower[2];
  v16_load2(rows[0] + 2 * x, upper);
  v16_load2(rows[1] + 2 * x, lower);
  return haar(upper, lower);
}

GS_INLINE V16 mean_of(Haar a) { return v16_scale(a.part[SUM], GS_Q15(0.25)); }

GS_INLINE Haar difference_of(Haar now, Haar prediction) {
  GS_UNROLL for (int i = 0; i < 4; i++) now.part[i] = v16_sub(prediction.part[i], now.part[i]);
  return now;
}

GS_INLINE V16 activity_of(Haar a) {
  V16 sum = v16_add(v16_abs(a.part[ACROSS]), v16_abs(a.part[DOWN]));
  return v16_min_u(v16_add(sum, v16_abs(a.part[DIAGONAL])), v16_splat(MAX_ACTIVITY));
}

/* Stores each lane 2^shift times. */
GS_INLINE void store_activities(int16_t *const out[GS_ACTIVITIES], int x, Haar now, Haar prediction,
                                int shift) {
  v16_store_repeated(out[GS_OF_FRAME] + (x << shift), activity_of(now), shift);
  v16_store_repeated(out[GS_OF_PREDICTION] + (x << shift), activity_of(prediction), shift);
  v16_store_repeated(out[GS_OF_DIFFERENCE] + (x << shift),
                     activity_of(difference_of(now, prediction)), shift);
}

/* From the means of a cell's quarters. */
GS_INLINE void store_cell(const GsChannelMeasures *out, int x, Haar now, Haar prediction) {
  store_activities(out->activity[1], x, now, prediction, 0);
  v16_store(out->mean + x, mean_of(now));
  v16_store(out->predicted + x, mean_of(prediction));
}

/* A thin line shows in the mean and in the detail of the half of a cell that it runs along. */
GS_INLINE V16 line_in(V16 means, V16 details, int share) {
  V16 detail = v16_abs(details);
  return v16_between(detail, v16_shl(v16_abs(means), 2), share);
}

static void measure_luma(int16_t *const now[4], int16_t *const prediction[4], int line_share,
                         const GsCellMeasures *cells, int count) {
  const GsChannelMeasures out = cells->channel[0];
  GS_EACH_VECTOR(x, count) {
    V16 activity[GS_ACTIVITIES] = {0}, gradient[2] = {0}, detail[2][2] = {0}, mean[2][2][2];
    GS_UNROLL for (int y = 0; y < 2; y++) {
      V16 rows[2][2][4];
      GS_UNROLL for (int i = 0; i < 2; i++) {
        v16_load4(now[2 * y + i] + 4 * x, rows[0][i]);
        v16_load4(prediction[2 * y + i] + 4 * x, rows[1][i]);
      }
      GS_UNROLL for (int i = 0; i < 2; i++) {
        Haar of[GS_ACTIVITIES];
        GS_UNROLL for (int k = 0; k < 2; k++) {
          of[k] = haar(rows[k][0] + 2 * i, rows[k][1] + 2 * i);
          mean[k][y][i] = mean_of(of[k]);
        }
        of[GS_OF_DIFFERENCE] = difference_of(of[GS_OF_FRAME], of[GS_OF_PREDICTION]);
        GS_UNROLL for (int k = 0; k < GS_ACTIVITIES; k++) activity[k] =
            v16_add(activity[k], activity_of(of[k]));
        GS_UNROLL for (int k = 0; k < 2; k++) {
          gradient[k] = v16_add(gradient[k], v16_abs(of[GS_OF_PREDICTION].part[ACROSS + k]));
          detail[k][k ? y : i] =
              v16_add(detail[k][k ? y : i], of[GS_OF_DIFFERENCE].part[ACROSS + k]);
        }
      }
    }
    GS_UNROLL for (int k = 0; k < GS_ACTIVITIES; k++)
        v16_store(out.activity[0][k] + x, activity[k]);
    Haar own = haar(mean[0][0], mean[0][1]), predicted = haar(mean[1][0], mean[1][1]);
    Haar step = difference_of(own, predicted);
    store_cell(&out, x, own, predicted);
    GS_UNROLL for (int k = 0; k < 2; k++) {
      V16 sum = v16_shr(step.part[SUM], 1), lean = v16_shr(step.part[ACROSS + k], 1);
      v16_store(cells->line[k] + x, v16_max(line_in(v16_add(sum, lean), detail[k][0], line_share),
                                            line_in(v16_sub(sum, lean), detail[k][1], line_share)));
      v16_store(cells->gradient[k] + x, gradient[k]);
    }
  }
}

static void measure_chroma(int16_t *const now[2], int16_t *const prediction[2],
                           const GsChannelMeasures *cells, int count) {
  const GsChannelMeasures out = *cells;
  GS_EACH_VECTOR(x, count) store_cell(&out, x, haar_of_rows(now, x), haar_of_rows(prediction, x));
}

static void measure_around(const GsChannelMeasures *upper, const GsChannelMeasures *lower,
                           int count) {
  int16_t *const now[2] = {upper->mean, lower->mean}, *const prediction[2] = {upper->predicted,
                                                                              lower->predicted};
  const GsChannelMeasures out = *upper;
  GS_EACH_VECTOR(x, count / 2) {
    store_activities(out.activity[2], x, haar_of_rows(now, x), haar_of_rows(prediction, x), 1);
  }
}

const GsFeatureKernels GS_KERNELS(gs_features) = {reduce, measure_luma, measure_chroma,
                                                  measure_around};
