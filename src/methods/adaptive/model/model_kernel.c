/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The trained model, a row of cells at a time. Every output is held within fixed bounds, so the
 * history's weight stays below 1 and no input can make the recursion run away. */
#include "methods/adaptive/guard/guard.h"
#include "methods/adaptive/model/model.h"
#include "methods/adaptive/vectors.h"

#define MAX_TILT ((int)(GS_VALUE_ONE * GS_MAX_TILT))
#define DEAD_ZONE (GS_Q15_ONE * GS_DEAD_ZONE)
#define LINES_AHEAD GS_LANES

GS_INLINE V16 value_within(V16 a, int low, int high) {
  return v16_within(a, low * GS_VALUE_ONE, high * GS_VALUE_ONE);
}

GS_INLINE VF scaled(V16 a, float factor) { return vf_mul(vf_from_v16(a), vf_splat(factor)); }

/* Half the logarithm of a fraction of 15 bits. */
GS_INLINE V16 log_deviation(V16 variance) {
  return v16_shr(v16_log2(scaled(variance, 1.0F / 32768)), 1);
}

/* ---- Inputs ---- */

static void find_level(const GsAdaptiveFrame *frame, const GsCellMeasures *cells, int y) {
  GsMapRows map = gs_map_rows(frame, y);
  int16_t *level = cells->level;
  const int16_t *brightness = cells->channel[0].mean;
  ptrdiff_t count = frame->cells_x;
  GS_UNROLL_SHORT for (ptrdiff_t x = 0; x < count; x++) level[x] =
      gs_level_of(frame, brightness[x]);
  GS_EACH_VECTOR(x, count) {
    V16 by_place = v16_between(v16_load(map.above + x), v16_load(map.below + x), map.way);
    v16_store(level + x, v16_add(v16_load(level + x), by_place));
  }
}

/* The logarithm of `least` + a size's ratio to the noise. */
GS_INLINE V16 log_ratio(VF size, VF per_noise, float least) {
  return v16_rough_log2(vf_add(vf_mul(size, per_noise), vf_splat(least)));
}

GS_INLINE V16 compressed(VF size, VF per_noise) {
  return v16_min(log_ratio(size, per_noise, GS_LOG_FLOOR), v16_splat(GS_MAX_LOG * GS_VALUE_ONE));
}

GS_INLINE VF size_of(V16 a) { return vf_from_v32(v32_from_v16_u(a)); }
GS_INLINE VF size_at(const int16_t *p) { return size_of(v16_load(p)); }
GS_INLINE VF times(VF a, float factor) { return vf_mul(a, vf_splat(factor)); }

GS_INLINE V16 drift_in(const GsChannelMeasures *channel, ptrdiff_t x) {
  return v16_sub(v16_load(channel->predicted + x), v16_load(channel->mean + x));
}

GS_INLINE void compare_luma(const GsModel *model, const GsCellMeasures *cells, ptrdiff_t x,
                            VF per_noise, V16 *in) {
  GS_UNROLL for (int size = 0; size < GS_HAAR_SIZES; size++) {
    VF per_size = times(per_noise, model->per_activity[size]);
    GS_UNROLL for (int i = 0; i < GS_ACTIVITIES; i++) {
      in[GS_IN_LUMA_ACTIVITY + GS_ACTIVITIES * size + i] =
          compressed(size_at(cells->channel[0].activity[size][i] + x), per_size);
    }
  }
  V16 drift = drift_in(&cells->channel[0], x);
  v16_store(cells->drift + x, drift);
  in[GS_IN_LUMA_DRIFT] = compressed(size_of(v16_abs(drift)), times(per_noise, model->per_drift));
  GS_UNROLL for (int i = 0; i < 2; i++) {
    in[GS_IN_LINE + i] = compressed(size_at(cells->line[i] + x), times(per_noise, model->per_line));
  }
  VF per_detail = times(per_noise, model->per_activity[0] * GS_NOISE_ACTIVITY);
  in[GS_IN_ORIENTATION] = v16_sub_sat(log_ratio(size_at(cells->gradient[0] + x), per_detail, 1),
                                      log_ratio(size_at(cells->gradient[1] + x), per_detail, 1));
}

GS_INLINE V16 of_both(const GsChromaScale *scale, V16 first, V16 second, VF per_noise) {
  V32 sum = v32_add_weighted(v32_splat(0), p16_pair(first, second), scale->share);
  return compressed(vf_from_v32(sum), times(per_noise, scale->factor));
}

GS_INLINE void compare_chroma(const GsModel *model, const GsChannelMeasures *both, ptrdiff_t x,
                              VF per_noise, V16 *in) {
  GS_UNROLL for (int i = 0; i < 2 * GS_ACTIVITIES; i++) {
    int size = 1 + i / GS_ACTIVITIES, of = i % GS_ACTIVITIES;
    in[GS_IN_CHROMA_ACTIVITY + i] =
        of_both(&model->per_chroma[size - 1], v16_load(both[0].activity[size][of] + x),
                v16_load(both[1].activity[size][of] + x), per_noise);
  }
  in[GS_IN_CHROMA_DRIFT] = of_both(&model->per_chroma[2], v16_abs(drift_in(&both[0], x)),
                                   v16_abs(drift_in(&both[1], x)), per_noise);
}

GS_INLINE void find_inputs(const GsModel *model, const GsCellMeasures *cells, ptrdiff_t x,
                           V16 in[GS_INPUTS]) {
  V16 level = v16_load(cells->level + x);
  VF per_noise = vf_exp2(v16_sub(v16_zero(), level));
  compare_luma(model, cells, x, per_noise, in);
  if (model->frame->channels > 1)
    compare_chroma(model, cells->channel + 1, x, per_noise, in);
  in[GS_IN_LEVEL] = v16_sub(level, v16_splat(GS_USUAL_LEVEL * GS_VALUE_ONE));
  VF speed = scaled(v16_load(cells->speed + x), 1.0F / GS_SUBPIXELS);
  in[GS_IN_SPEED] = v16_shr(v16_log2(vf_add(speed, vf_splat(1))), 1);
  GS_UNROLL for (int i = 0; i < GS_STATES; i++) {
    V16 state = v16_load(cells->state[i] + x);
    in[GS_IN_VARIANCE + i] = i < GS_STATE_CARRIED ? log_deviation(state) : state;
  }
  in[GS_IN_CHANGE] = compressed(size_at(cells->change + x), vf_splat(1.0F / GS_VALUE_ONE));
  in[GS_IN_ENERGY] = compressed(size_at(cells->energy[0] + x), vf_splat(1.0F / GS_ENERGY_ONE));
}

/* ---- Hidden layers ---- */

static void extend_hidden(int16_t *hidden, int cells, int count) {
  for (int k = 0; k < GS_MODEL_WIDTH; k++)
    gs_row_extend(hidden + k * gs_hidden_pitch(cells), cells, count);
}

/* Rectified and, if it `adds`, added to what was there before. */
GS_INLINE void run_hidden(int inputs, const int16_t *weights, const int16_t *biases, const V16 *in,
                          const int16_t *before, bool adds, int16_t *hidden, ptrdiff_t pitch) {
  P16 pairs[GS_INPUTS / 2];
  GS_UNROLL for (int i = 0; i < inputs; i += 2) pairs[i / 2] = p16_pair(in[i], in[i + 1]);
  GS_NO_UNROLL for (ptrdiff_t first = 0; first < GS_MODEL_WIDTH; first += 4) {
    V16 out[4];
    v16_dense_group(inputs, 4, weights + first * inputs, biases + first, pairs, out);
    GS_UNROLL for (int k = 0; k < 4; k++) {
      ptrdiff_t at = (first + k) * pitch;
      V16 value = v16_max(out[k], v16_zero());
      v16_store(hidden + at, adds ? v16_add_sat(value, v16_load(before + at)) : value);
    }
  }
}

static void input(const GsModel *model, const GsCellMeasures *cells, int16_t *hidden,
                  GsAhead *ahead) {
  const GsAdaptiveFrame *frame = model->frame;
  V16 in[GS_INPUTS] = {0};
  GS_EACH_VECTOR(x, frame->cells_x) {
    gs_ahead_ask(ahead, LINES_AHEAD);
    find_inputs(model, cells, x, in);
    run_hidden(GS_INPUTS, model->input.weights, model->input.biases, in, NULL, false, hidden + x,
               gs_hidden_pitch(frame->cells_x));
  }
  extend_hidden(hidden, frame->cells_x, 1);
}

/* The depthwise 3x3 filters, with taps `step` apart. */
GS_INLINE void filter_around(const GsAdaptiveFrame *frame, int16_t *const around[3], int step,
                             int16_t *out) {
  int cells = frame->cells_x;
  for (int k = 0; k < GS_MODEL_WIDTH; k++) {
    ptrdiff_t at = k * gs_hidden_pitch(cells);
    const int16_t *rows[3] = {around[0] + at, around[1] + at, around[2] + at};
    V16 taps[9];
    GS_UNROLL for (int i = 0; i < 9; i++) taps[i] = v16_splat(frame->weights->taps[step - 1][k][i]);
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

/* A dense layer on the filtered values, added to those before the filters. */
static void mix(const GsModel *model, int step, int16_t *const around[3], int16_t *hidden,
                GsAhead *ahead) {
  const GsAdaptiveFrame *frame = model->frame;
  const GsBlendedLayer *layer = &model->mixer[step - 1];
  const int16_t *before = around[1];
  ptrdiff_t pitch = gs_hidden_pitch(frame->cells_x);
  if (step == 1)
    filter_around(frame, around, 1, hidden);
  else
    filter_around(frame, around, 2, hidden);
  GS_EACH_VECTOR(x, frame->cells_x) {
    V16 in[GS_MODEL_WIDTH];
    gs_ahead_ask(ahead, LINES_AHEAD);
    GS_UNROLL for (int k = 0; k < GS_MODEL_WIDTH; k++) in[k] = v16_load(hidden + k * pitch + x);
    run_hidden(GS_MODEL_WIDTH, layer->weights, layer->biases, in, before + x, true, hidden + x,
               pitch);
  }
  if (step == 1)
    extend_hidden(hidden, frame->cells_x, 2);
}

/* ---- Outputs ---- */

/* A Kalman filter's weight for the history, given the prediction's variance over the frame's. The
 * less of the frame is new, the less it has to add. */
GS_INLINE V16 history_weight(V16 variance, VF renewal, V16 change, V16 most) {
  VF error = vf_mul(vf_mul(vf_from_v16(variance), renewal),
                    vf_exp2(v16_shl(value_within(change, GS_MIN_CHANGE, GS_MAX_CHANGE), 1)));
  VF weight = vf_div(vf_splat(GS_Q15_ONE + DEAD_ZONE), vf_add(vf_splat(1), error));
  return v16_clamp(v16_from_vf(vf_sub(weight, vf_splat(DEAD_ZONE))), v16_zero(), most);
}

/* The noise that the frame repeats is in the average already. Its covariance with the average is
 * taken to be the average's variance, as it is under the best weights. */
GS_INLINE V16 variance_after(V16 variance, V16 past, V16 repeated) {
  V16 now = v16_sub(v16_splat(GS_Q15_ONE), past), shared = v16_mul_q15(now, repeated);
  V16 added = v16_sub(v16_mul_q15(now, now), v16_mul_q15(v16_mul_q15(now, now), variance));
  /* past^2 + 2 past shared + now^2 is 1 - 2 past (now - shared), which is exact for a repeat. */
  V16 lost = v16_mul_q15(v16_mul_q15(past, variance), v16_sub(now, shared));
  return v16_max(v16_add_sat(v16_sub(variance, v16_add(lost, lost)), added), v16_splat(1));
}

/* A threshold goes with the noise that the average has left. */
GS_INLINE void store_maps(const GsModel *model, ptrdiff_t at, const V16 *out, V16 level,
                          const V16 variance[GS_BLENDS]) {
  const GsAdaptiveFrame *frame = model->frame;
  V16 left[GS_BLENDS];
  GS_UNROLL for (int i = 0; i < GS_BLENDS; i++) left[i] =
      v16_add(level, log_deviation(variance[i]));
  GS_UNROLL for (int i = 0; i < GS_SCALES; i++) {
    V16 factor = value_within(out[GS_OUT_LUMA_THRESHOLD + i], GS_MIN_THRESHOLD, GS_MAX_THRESHOLD);
    v16_store(frame->map[GS_MAP_LUMA + i].data + at,
              v16_add(factor, left[i + 1 < GS_SCALES ? GS_BLEND_FINE : GS_BLEND_COARSE]));
  }
  for (int i = 0; i < 2 && frame->channels > 1; i++) {
    V16 factor = value_within(out[GS_OUT_CHROMA_THRESHOLD + i], GS_MIN_THRESHOLD, GS_MAX_THRESHOLD);
    v16_store(frame->map[GS_MAP_CHROMA + i].data + at, v16_add(factor, left[GS_BLEND_CHROMA]));
  }
  for (int i = 0; i < GS_TILTS; i++) {
    v16_store(frame->map[GS_MAP_TILT + i].data + at,
              v16_shl(v16_within(out[GS_OUT_TILT + i], -MAX_TILT, MAX_TILT), 15 - GS_VALUE_BITS));
  }
  V16 correlated = v16_add(level, v16_splat(model->correlated));
  v16_store(frame->map[GS_MAP_NOISE_LEFT].data + at, v16_max(left[GS_BLEND_FINE], correlated));
}

GS_INLINE void use_outputs(const GsModel *model, const GsCellMeasures *cells, ptrdiff_t x, int y,
                           const V16 out[GS_OUTPUTS], int16_t *const weight[GS_BLENDS]) {
  const GsAdaptiveFrame *frame = model->frame;
  const GsSamples *state = frame->average.state;
  V16 variance[GS_BLENDS], renewal = v16_load(cells->renewal + x);
  V16 repeated = v16_sub(v16_splat(GS_Q15_ONE), renewal);
  /* The memory is counted in new observations, so a repeat does not shorten it. */
  int room = (int)(frame->max_history_weight * (1 / GS_MAX_HISTORY_WEIGHT - 1));
  V16 most = v16_add_sat(v16_splat(frame->max_history_weight), v16_scale(repeated, room));
  VF per_variance = scaled(renewal, 1.0F / 32768 / 32768);
  GS_UNROLL for (int i = 0; i < GS_BLENDS; i++) {
    V16 before = v16_load(cells->state[GS_STATE_VARIANCE + i] + x);
    V16 past = history_weight(before, per_variance, out[GS_OUT_CHANGE + i], most);
    past = v16_min(past, v16_load(weight[i] + x));
    v16_store(weight[i] + x, past);
    variance[i] = variance_after(before, past, repeated);
  }
  if (y < 0)
    return;
  ptrdiff_t at = y * state->pitch + x;
  GS_UNROLL for (int i = 0; i < GS_BLENDS; i++)
      v16_store(state[GS_STATE_VARIANCE + i].data + at, variance[i]);
  GS_UNROLL for (int i = 0; i < GS_CARRIED; i++)
      v16_store(state[GS_STATE_CARRIED + i].data + at,
                value_within(out[GS_OUT_CARRIED + i], -GS_MAX_CARRIED, GS_MAX_CARRIED));
  at = y * frame->map->pitch + x; /* the maps have no margins */
  v16_store(frame->map[GS_MAP_NOISE].data + at, v16_load(cells->allowed + x));
  store_maps(model, at, out, v16_load(cells->level + x), variance);
}

static void output(const GsModel *model, const int16_t *hidden, const GsCellMeasures *cells, int y,
                   int16_t *const weight[GS_BLENDS], GsAhead *ahead) {
  const GsAdaptiveFrame *frame = model->frame;
  const GsSamples *state = frame->average.state;
  ptrdiff_t pitch = gs_hidden_pitch(frame->cells_x);
  GS_EACH_VECTOR(x, frame->cells_x) {
    V16 in[GS_MODEL_WIDTH], out[GS_OUTPUTS];
    gs_ahead_ask(ahead, LINES_AHEAD);
    GS_UNROLL for (int k = 0; k < GS_MODEL_WIDTH; k++) in[k] = v16_load(hidden + k * pitch + x);
    v16_dense(GS_MODEL_WIDTH, GS_OUTPUTS, model->output.weights, model->output.biases, in, out);
    use_outputs(model, cells, x, y, out, weight);
  }
  for (int i = 0; i < GS_STATES && y >= 0; i++)
    gs_row_extend(gs_samples_row(&state[i], y), frame->cells_x, GS_MOTION_REACH / GS_CELL);
}

const GsModelKernels GS_KERNELS(gs_model) = {find_level, input, mix, output};
