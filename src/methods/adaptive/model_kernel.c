/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The trained model, a row of cells at a time. Every output is held within fixed bounds, so the
 * past's weight stays below 1 and no input can make the recursion run away. */
#include "methods/adaptive/temporal.h"
#include "methods/adaptive/vectors.h"

#define LOG_FLOOR 0.125F /* added to a ratio before its logarithm */
#define MOST_LOG 6
#define MOST_SIGNED 4
#define LINE_SCORE 3.5 /* noise takes one of a cell's six lines past this once in 350 times */
#define MOST_LINE_SCORE 8
#define SLOW (5 * GS_SUBPIXELS / 2)
#define DEAD_ZONE                                                                                  \
  (GS_Q15_ONE / 16.0F) /* lets the past's weight reach 0, so that a cut leaves no ghost */

GS_INLINE V16 value_within(V16 a, int low, int high) {
  return v16_within(a, low * GS_VALUE_ONE, high * GS_VALUE_ONE);
}

GS_INLINE VF scaled(V16 a, float factor) { return vf_mul(vf_from_v16(a), vf_splat(factor)); }

GS_INLINE V16 compressed(VF ratio) {
  return v16_min(v16_log2(vf_add(ratio, vf_splat(LOG_FLOOR))), v16_splat(MOST_LOG * GS_VALUE_ONE));
}

/* Half the logarithm of a fraction of 15 bits. */
GS_INLINE V16 log_deviation(V16 variance) {
  return v16_shr(v16_log2(scaled(variance, 1.0F / 32768)), 1);
}

/* Luma's inputs, or those of both chroma channels together. */
GS_INLINE void compare(const GsAdaptiveSettings *settings, const GsCellMeasures *cells, bool chroma,
                       int x, VF per_noise, V16 *in) {
  GS_UNROLL for (int size = chroma; size < GS_HAAR_SIZES; size++) {
    GS_UNROLL for (int i = 0; i < GS_ACTIVITIES; i++) {
      VF sum = scaled(v16_load(cells->activity[chroma][size][i] + x),
                      settings->per_activity[chroma][size]);
      if (chroma)
        sum = vf_add(sum, scaled(v16_load(cells->activity[2][size][i] + x),
                                 settings->per_activity[2][size]));
      *in++ = compressed(vf_mul(sum, per_noise));
    }
  }
  VF size = vf_splat(0);
  GS_UNROLL for (int i = 0; i <= chroma; i++) {
    VF drift = vf_mul(
        scaled(v16_load(cells->drift[chroma + i] + x), settings->per_drift[chroma + i]), per_noise);
    size = vf_add(size, vf_max(drift, vf_sub(vf_splat(0), drift)));
    drift = vf_min(vf_max(drift, vf_splat(-2 * MOST_SIGNED)), vf_splat(2 * MOST_SIGNED));
    in[1 + i] = v16_from_vf(vf_mul(drift, vf_splat(GS_VALUE_ONE / 2.0F)));
  }
  in[0] = compressed(chroma ? vf_mul(size, vf_splat(0.5F)) : size);
}

static void extend_hidden(int16_t *hidden, int cells, int count) {
  for (int k = 0; k < GS_MODEL_WIDTH; k++)
    gs_row_extend(hidden + k * gs_cell_pitch(cells), cells, count);
}

static void input(const GsAdaptiveFrame *frame, const GsCellMeasures *cells, int y,
                  int16_t *hidden) {
  ptrdiff_t soon = gs_index_within(y + 3, frame->cells_y) * frame->past.state->pitch;
  const GsAdaptiveSettings *settings = &frame->settings;
  size_t pitch = gs_cell_pitch(frame->cells_x);
  V16 in[GS_INPUTS] = {0}, out[GS_MODEL_WIDTH];
  GS_EACH_VECTOR(x, frame->cells_x) {
    V16 level = v16_load(cells->level + x);
    VF per_noise = vf_exp2(v16_sub(v16_zero(), level));
    compare(settings, cells, false, x, per_noise, in + GS_IN_LUMA_ACTIVITY);
    if (frame->channels > 1)
      compare(settings, cells, true, x, per_noise, in + GS_IN_CHROMA_ACTIVITY);
    in[GS_IN_LEVEL] = v16_sub(level, v16_splat(GS_USUAL_LEVEL * GS_VALUE_ONE));
    VF speed = scaled(v16_load(cells->speed + x), 1.0F / GS_SUBPIXELS);
    in[GS_IN_SPEED] = v16_shr(v16_log2(vf_add(speed, vf_splat(1))), 1);
    GS_UNROLL for (int i = 0; i < GS_STATES; i++) {
      V16 state = v16_load(cells->state[i] + x);
      GS_PREFETCH(frame->past.state[i].data + soon + x);
      in[GS_IN_VARIANCE + i] = i < GS_STATE_CARRIED ? log_deviation(state) : state;
    }
    v16_dense(GS_INPUTS, GS_MODEL_WIDTH, gs_adaptive_weights.input.weights, settings->input_biases,
              in, out);
    GS_UNROLL for (int k = 0; k < GS_MODEL_WIDTH; k++) {
      v16_store(hidden + k * pitch + x, v16_max(out[k], v16_zero()));
    }
  }
  extend_hidden(hidden, frame->cells_x, 1);
}

/* The depthwise 3x3 filters, with taps `step` apart. */
GS_INLINE void filter_around(int16_t *const around[3], int cells, int step, int16_t *out) {
  for (int k = 0; k < GS_MODEL_WIDTH; k++) {
    size_t at = k * gs_cell_pitch(cells);
    const int16_t *rows[3] = {around[0] + at, around[1] + at, around[2] + at};
    V16 taps[9];
    GS_UNROLL for (int i = 0; i < 9; i++) taps[i] =
        v16_splat(gs_adaptive_weights.taps[step - 1][k][i]);
    GS_EACH_VECTOR(x, cells) {
      V16 sum = v16_zero();
      GS_UNROLL for (int i = 0; i < 9; i++) {
        V16 term = v16_mul_q15(v16_load(rows[i / 3] + x + (i % 3 - 1) * step), taps[i]);
        sum = i ? v16_add_sat(sum, term) : term;
      }
      v16_store(out + at + x, sum);
    }
  }
}

/* A dense layer on the filtered values, rectified and added to those before the filters. */
GS_INLINE void mix(const GsLayer *layer, const int16_t *filtered, const int16_t *before,
                   size_t pitch, V16 out[GS_MODEL_WIDTH]) {
  V16 in[GS_MODEL_WIDTH];
  GS_UNROLL for (int k = 0; k < GS_MODEL_WIDTH; k++) in[k] = v16_load(filtered + k * pitch);
  v16_dense(GS_MODEL_WIDTH, GS_MODEL_WIDTH, layer->weights, layer->biases, in, out);
  GS_UNROLL for (int k = 0; k < GS_MODEL_WIDTH; k++) {
    out[k] = v16_add_sat(v16_load(before + k * pitch), v16_max(out[k], v16_zero()));
  }
}

static void near(const GsAdaptiveFrame *frame, int16_t *const around[3], int16_t *hidden) {
  size_t pitch = gs_cell_pitch(frame->cells_x);
  filter_around(around, frame->cells_x, 1, hidden);
  GS_EACH_VECTOR(x, frame->cells_x) {
    V16 out[GS_MODEL_WIDTH];
    mix(&gs_adaptive_weights.near, hidden + x, around[1] + x, pitch, out);
    GS_UNROLL for (int k = 0; k < GS_MODEL_WIDTH; k++) v16_store(hidden + k * pitch + x, out[k]);
  }
  extend_hidden(hidden, frame->cells_x, 2);
}

/* A Kalman filter's weight for the past, given the prediction's variance over the frame's. */
GS_INLINE V16 past_weight(V16 variance, V16 change, int most) {
  VF error =
      vf_mul(scaled(variance, 1.0F / 32768), vf_exp2(v16_shl(value_within(change, -2, 7), 1)));
  VF weight = vf_div(vf_splat(GS_Q15_ONE + DEAD_ZONE), vf_add(vf_splat(1), error));
  return v16_within(v16_from_vf(vf_sub(weight, vf_splat(DEAD_ZONE))), 0, most);
}

GS_INLINE V16 variance_after(V16 variance, V16 past) {
  V16 now = v16_sub(v16_splat(GS_Q15_ONE), past);
  return v16_add_sat(v16_mul_q15(v16_mul_q15(past, past), variance), v16_mul_q15(now, now));
}

/* A threshold goes with the noise that the average has left. */
GS_INLINE void store_maps(const GsAdaptiveFrame *frame, ptrdiff_t at, const V16 *out, V16 level,
                          const V16 variance[GS_BLENDS]) {
  V16 left[GS_BLENDS];
  GS_UNROLL for (int i = 0; i < GS_BLENDS; i++) left[i] =
      v16_add(level, log_deviation(variance[i]));
  GS_UNROLL for (int i = 0; i < GS_SCALES; i++) {
    V16 factor = value_within(out[GS_OUT_LUMA_THRESHOLD + i], -5, 3);
    v16_store(frame->map[GS_MAP_LUMA + i].data + at,
              v16_add(factor, left[i + 1 < GS_SCALES ? GS_BLEND_FINE : GS_BLEND_COARSE]));
  }
  for (int i = 0; i < 2 && frame->channels > 1; i++) {
    V16 factor = value_within(out[GS_OUT_CHROMA_THRESHOLD + i], -5, 3);
    v16_store(frame->map[GS_MAP_CHROMA + i].data + at, v16_add(factor, left[GS_BLEND_CHROMA]));
  }
  V16 lasting = v16_add(level, v16_splat(frame->settings.lasting));
  v16_store(frame->map[GS_MAP_NOISE_LEFT].data + at, v16_max(left[GS_BLEND_FINE], lasting));
}

/* In standard deviations: the noise of a line's sum, less the mean of two others, has 1.5 x GS_LINE
 * times the variance of one cell's drift. */
GS_INLINE V16 line_score(const GsAdaptiveSettings *settings, const GsCellMeasures *cells, int x) {
  VF variance =
      vf_add(vf_splat(1),
             scaled(v16_load(cells->state[GS_STATE_VARIANCE + GS_BLEND_COARSE] + x), 1.0F / 32768));
  VF noise = vf_mul(vf_sqrt(vf_mul(variance, vf_splat(1.5F * GS_LINE))),
                    vf_exp2(v16_load(cells->level + x)));
  VF score = vf_div(scaled(v16_load(cells->line + x), settings->per_line * GS_VALUE_ONE), noise);
  return v16_from_vf(vf_min(score, vf_splat(MOST_LINE_SCORE * GS_VALUE_ONE)));
}

/* From 0 to 1. Trails are rare, so a model that is fitted to the mean error puts up with them; this
 * test does not. In faster motion such lines are everywhere, and the model judges alone. */
GS_INLINE V16 veto_of(V16 score, V16 variance, V16 speed) {
  /* A false alarm costs little where there is no average to lose, so there it comes sooner. */
  score = v16_add(score, v16_shr(variance, 15 - GS_VALUE_BITS));
  V16 veto = value_within(v16_sub(score, v16_splat((int)(LINE_SCORE * GS_VALUE_ONE))), 0, 1);
  return v16_unless(v16_gt(speed, v16_splat(SLOW)), veto);
}

static void output(const GsAdaptiveFrame *frame, int16_t *const around[3],
                   const GsCellMeasures *cells, int y, int16_t *spare,
                   int16_t *const weight[GS_BLENDS]) {
  const GsLayer *layer = &gs_adaptive_weights.output;
  const GsSamples *state = frame->average.state;
  size_t pitch = gs_cell_pitch(frame->cells_x);
  filter_around(around, frame->cells_x, 2, spare);
  GS_EACH_VECTOR(x, frame->cells_x) {
    V16 hidden[GS_MODEL_WIDTH + 2], out[GS_OUTPUTS], variance[GS_BLENDS];
    mix(&gs_adaptive_weights.wide, spare + x, around[1] + x, pitch, hidden);
    V16 score = line_score(&frame->settings, cells, x),
        veto = veto_of(score, v16_load(cells->state[GS_STATE_VARIANCE + GS_BLEND_COARSE] + x),
                       v16_load(cells->speed + x));
    hidden[GS_MODEL_WIDTH] = v16_shr(score, 2);
    hidden[GS_MODEL_WIDTH + 1] = veto;
    V16 allowed = v16_sub_sat_u(v16_splat(GS_Q15_ONE), v16_shl(veto, 15 - GS_VALUE_BITS));
    v16_dense(GS_MODEL_WIDTH + 2, GS_OUTPUTS, layer->weights, layer->biases, hidden, out);
    GS_UNROLL for (int i = 0; i < GS_BLENDS; i++) {
      V16 before = v16_load(cells->state[GS_STATE_VARIANCE + i] + x);
      V16 past = past_weight(before, out[GS_OUT_CHANGE + i], frame->settings.most_past);
      past = v16_mul_q15(past, allowed);
      v16_store(weight[i] + x, past);
      variance[i] = variance_after(before, past);
    }
    if (y < 0)
      continue;
    ptrdiff_t at = y * state->pitch + x;
    GS_UNROLL for (int i = 0; i < GS_STATES; i++) {
      v16_store(state[i].data + at,
                i < GS_STATE_CARRIED
                    ? variance[i]
                    : value_within(out[GS_OUT_CARRIED + i - GS_STATE_CARRIED], -4, 4));
    }
    store_maps(frame, at, out, v16_load(cells->level + x), variance);
  }
  for (int i = 0; i < GS_STATES && y >= 0; i++)
    gs_row_extend(gs_samples_row(&state[i], y), frame->cells_x, GS_MOTION_REACH / GS_CELL);
}

const GsModelKernels GS_KERNELS(gs_model) = {input, near, output};
