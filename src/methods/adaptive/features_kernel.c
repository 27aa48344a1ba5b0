/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Haar transforms of a frame and of its prediction, summed up by cell. */
#include "methods/adaptive/temporal.h"
#include "methods/adaptive/vectors.h"

#define MOST_ACTIVITY 8191 /* so that four add up within 16 bits */

/* The sum of 2x2 samples, then their three details. */
GS_INLINE void haar(const int16_t *upper, const int16_t *lower, V16 out[4]) {
  V16 a[2], b[2];
  v16_load2(upper, a);
  v16_load2(lower, b);
  V16 left = v16_add(a[0], b[0]), right = v16_add(a[1], b[1]);
  V16 left_step = v16_sub(a[0], b[0]), right_step = v16_sub(a[1], b[1]);
  out[0] = v16_add(left, right);
  out[1] = v16_sub(left, right);
  out[2] = v16_add(left_step, right_step);
  out[3] = v16_sub(left_step, right_step);
}

GS_INLINE V16 activity_of(const V16 haar[4]) {
  V16 sum = v16_add(v16_add(v16_abs(haar[1]), v16_abs(haar[2])), v16_abs(haar[3]));
  return v16_min_u(sum, v16_splat(MOST_ACTIVITY));
}

/* The frame's row and the prediction's. */
typedef struct Pair {
  int16_t *now, *prediction;
} Pair;

/* Halves two rows of both. Stores each activity 2^shift times, unless `activity` is NULL. */
GS_INLINE void halve_pair(Pair upper, Pair lower, int count, Pair mean, int16_t *const *activity,
                          int shift) {
  int16_t *out[GS_ACTIVITIES] = {0};
  for (int i = 0; i < GS_ACTIVITIES && activity; i++)
    out[i] = activity[i];
  GS_EACH_VECTOR(x, count) {
    V16 of[GS_ACTIVITIES][4];
    haar(upper.now + 2 * x, lower.now + 2 * x, of[GS_OF_FRAME]);
    haar(upper.prediction + 2 * x, lower.prediction + 2 * x, of[GS_OF_PREDICTION]);
    v16_store(mean.now + x, v16_scale(of[GS_OF_FRAME][0], GS_Q15(0.25)));
    v16_store(mean.prediction + x, v16_scale(of[GS_OF_PREDICTION][0], GS_Q15(0.25)));
    if (!activity)
      continue;
    GS_UNROLL for (int i = 1; i < 4; i++) {
      of[GS_OF_DIFFERENCE][i] = v16_sub(of[GS_OF_FRAME][i], of[GS_OF_PREDICTION][i]);
    }
    GS_UNROLL for (int i = 0; i < GS_ACTIVITIES; i++) {
      v16_store_repeated(out[i] + (x << shift), activity_of(of[i]), shift);
    }
  }
}

static void halve(const int16_t *upper, const int16_t *lower, int16_t *out, int count) {
  GS_EACH_VECTOR(x, count) {
    V16 sums[2];
    int16_t both[2 * GS_LANES];
    GS_UNROLL for (int i = 0; i < 2 * GS_LANES; i += GS_LANES) {
      v16_store(both + i, v16_add(v16_load(upper + 2 * x + i), v16_load(lower + 2 * x + i)));
    }
    v16_load2(both, sums);
    v16_store(out + x, v16_scale(v16_add(sums[0], sums[1]), GS_Q15(0.25)));
  }
}

static void average_rows(const int16_t *upper, const int16_t *lower, int16_t *out, int count) {
  GS_EACH_VECTOR(x, count) {
    v16_store(out + x, v16_scale(v16_add(v16_load(upper + x), v16_load(lower + x)), GS_Q15(0.5)));
  }
}

/* The spare rows. */
enum {
  HALF,
  FINE_ACTIVITY = HALF + 4,
  MEAN = FINE_ACTIVITY + 2 * GS_ACTIVITIES,
  DISCARDED = MEAN + 4,
  SPARE_ROWS
};
_Static_assert(SPARE_ROWS == GS_HAAR_SPARE_ROWS, "temporal.h counts them");

/* One of the two rows at half of luma's size that a row of cells has. */
static Pair half_size_row(const GsSamples *plane, int channel, int16_t *const *now,
                          int16_t *const *prediction, int y, int count, int16_t *const *spare) {
  if (plane->shift_y)
    return (Pair){now[y], prediction[y]};
  Pair half = {spare[HALF + y % 2 * 2], spare[HALF + y % 2 * 2 + 1]};
  Pair upper = {now[2 * y], prediction[2 * y]}, lower = {now[2 * y + 1], prediction[2 * y + 1]};
  if (plane->shift_x) {
    average_rows(upper.now, lower.now, half.now, count);
    average_rows(upper.prediction, lower.prediction, half.prediction, count);
  } else if (channel) {
    halve_pair(upper, lower, count, half, NULL, 0);
  } else {
    halve_pair(upper, lower, count, half, spare + FINE_ACTIVITY + y % 2 * GS_ACTIVITIES, 0);
  }
  return half;
}

static void measure(const GsSamples *plane, int channel, int16_t *const *now,
                    int16_t *const *prediction, const GsCellMeasures cells[2],
                    int16_t *const spare[GS_HAAR_SPARE_ROWS]) {
  int count = ((plane->width << plane->shift_x) + GS_BLOCK - 1) / GS_BLOCK * GS_BLOCK_CELLS;
  Pair mean[2];
  for (int row = 0; row < 2; row++) {
    Pair half[2];
    for (int i = 0; i < 2; i++)
      half[i] = half_size_row(plane, channel, now, prediction, 2 * row + i, 2 * count, spare);
    for (int i = 0; i < GS_ACTIVITIES && !channel; i++)
      halve(spare[FINE_ACTIVITY + i], spare[FINE_ACTIVITY + GS_ACTIVITIES + i],
            cells[row].activity[0][0][i], count);
    mean[row] =
        (Pair){channel ? spare[MEAN + 2 * row] : cells[row].brightness, spare[MEAN + 2 * row + 1]};
    halve_pair(half[0], half[1], count, mean[row], cells[row].activity[channel][1], 0);
    int16_t *drift = cells[row].drift[channel];
    GS_EACH_VECTOR(x, count) {
      v16_store(drift + x,
                v16_sub(v16_load(mean[row].prediction + x), v16_load(mean[row].now + x)));
    }
    if (!channel) {
      gs_row_extend(drift, count, GS_LINE / 2);
      GS_EACH_VECTOR(x, count)
      v16_store(cells[row].drift_across + x, v16_sum_across(drift + x, GS_LINE / 2));
    }
  }
  halve_pair(mean[0], mean[1], count / 2, (Pair){spare[DISCARDED], spare[DISCARDED]},
             cells[0].activity[channel][2], 1);
  for (int i = 0; i < GS_ACTIVITIES; i++)
    memcpy(cells[1].activity[channel][2][i], cells[0].activity[channel][2][i],
           count * sizeof(int16_t));
}

GS_INLINE V16 strongest_line(const V16 sums[GS_LINE]) {
  V16 most = v16_zero();
  GS_UNROLL for (int i = 2; i < GS_LINE - 2; i++) {
    V16 beside = v16_add(v16_shr(sums[i - 2], 1), v16_shr(sums[i + 2], 1));
    most = v16_max_u(most, v16_distance(sums[i], beside));
  }
  return v16_min_u(most, v16_splat(INT16_MAX));
}

static void find_lines(const GsCellMeasures *const rows[GS_LINE], int count, int16_t *down) {
  V16 sums[GS_LINE];
  GS_EACH_VECTOR(x, count) {
    V16 sum = v16_zero();
    GS_UNROLL for (int i = 0; i < GS_LINE; i++) sum = v16_add(sum, v16_load(rows[i]->drift[0] + x));
    v16_store(down + x, sum);
  }
  gs_row_extend(down, count, GS_LINE / 2);
  GS_EACH_VECTOR(x, count) {
    GS_UNROLL for (int i = 0; i < GS_LINE; i++) sums[i] = v16_load(down + x + i - GS_LINE / 2);
    V16 upright = strongest_line(sums);
    GS_UNROLL for (int i = 0; i < GS_LINE; i++) sums[i] = v16_load(rows[i]->drift_across + x);
    v16_store(rows[GS_LINE / 2]->line + x, v16_max(upright, strongest_line(sums)));
  }
}

const GsFeatureKernels GS_KERNELS(gs_features) = {measure, find_lines, halve};
