/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A network gives each sample block a vote: a noise level and a weight. It votes twice, first from
 * the block's own features and then also from the other blocks' votes. The second votes are
 * smoothed into the curve and the map, and the blocks' weighted mean gives the spectrum. */
#include "noise/camera/inference.h"

#include <math.h>
#include <string.h>

#include "noise/camera/field.h"
#include "noise/camera/weights.h"

/* Limits on the networks' outputs, all as base-2 logarithms. */
#define MAX_LEVEL 11 /* half the range of samples */

enum { SPECTRUM = 3 * GS_CLASSES };

/* The rows that the context layer reads. */
enum {
  OWN_HIDDEN,
  MEAN_HIDDEN = GS_NOISE_WIDTH,
  ABOVE_MEAN = MEAN_HIDDEN + GS_NOISE_POOLED, /* the block's first vote minus the mean of all */
  NEIGHBOURS_ABOVE_MEAN,
  WEIGHT_ABOVE_MEAN,
  MEAN_LEVEL,
  CONTEXT,
};

typedef int16_t Row[GS_FEATURE_PITCH];

typedef struct Work {
  Row hidden[GS_NOISE_WIDTH], context[CONTEXT], vote[GS_VOTES];
  GsVotes votes;
  float share[GS_MAX_SAMPLE_BLOCKS]; /* each block's weight in weighted_mean() */
} Work;

size_t gs_inference_work_size(void) { return sizeof(Work); }

static float within(float a, float low, float high) { return a < low ? low : a > high ? high : a; }

static float weight_of(int16_t vote) {
  return gs_exp2(within(gs_real(vote), GS_MIN_VOTE_WEIGHT, GS_MAX_VOTE_WEIGHT));
}

/* log2 of the amplitude measured in a block's luma, texture and noise together. */
static float block_level(const GsSampling *sampling, int block) {
  return gs_real(sampling->feature[GS_FEATURE_LEVEL][block]) + GS_USUAL_LEVEL;
}

/* Turns the blocks' log2 weights into work->share, which adds up to 1. */
static void normalise_weights(Work *work, int count, const int16_t *votes) {
  float total = 0;
  for (int i = 0; i < count; i++)
    total += work->share[i] = weight_of(votes[i]);
  for (int i = 0; i < count; i++)
    work->share[i] /= total;
}

/* The mean of a value over the blocks, weighted by work->share. It is summed in four fixed lanes,
 * which a compiler can vectorise without changing the result. */
static float weighted_mean(const Work *work, int count, const int16_t *values) {
  float sum[4] = {0};
  for (int i = 0; i < count; i += 4)
    for (int k = 0; k < 4; k++)
      sum[k] += work->share[i + k] * (float)values[i + k];
  return ((sum[0] + sum[1]) + (sum[2] + sum[3])) / GS_VALUE_ONE;
}

static void fill(int16_t *row, int count, float real) {
  int16_t value = gs_value(real);
  for (int i = 0; i < count; i++)
    row[i] = value;
}

/* Fills the context layer's inputs from the first votes. */
static void gather_context(const GsSampling *sampling, Work *work, int count) {
  GsVotes *votes = &work->votes;
  normalise_weights(work, count, work->vote[GS_VOTE_WEIGHT]);
  for (int i = 0; i < count; i++) {
    votes->level[i] = block_level(sampling, i) + gs_real(work->vote[GS_VOTE_LEVEL][i]);
    votes->weight[i] = work->share[i];
  }
  float mean = gs_mean_vote(votes), sums[GS_MAX_SAMPLE_BLOCKS] = {0},
        weights[GS_MAX_SAMPLE_BLOCKS] = {0};
  for (int i = 0; i < count; i++) {
    weights[i] = work->share[i];
    sums[i] = weights[i] * (votes->level[i] - mean);
  }
  gs_sum_neighbours(votes, sums);
  gs_sum_neighbours(votes, weights);
  for (int i = 0; i < count; i++) {
    work->context[ABOVE_MEAN][i] = gs_value(votes->level[i] - mean);
    work->context[NEIGHBOURS_ABOVE_MEAN][i] = gs_value(sums[i] / weights[i]);
    work->context[WEIGHT_ABOVE_MEAN][i] = gs_value(gs_log2(work->share[i] * (float)count) / 2);
  }
  for (int k = 0; k < GS_NOISE_POOLED; k++)
    fill(work->context[MEAN_HIDDEN + k], count,
         weighted_mean(work, count, work->context[OWN_HIDDEN + k]));
  fill(work->context[MEAN_LEVEL], count, mean - GS_USUAL_LEVEL);
}

static void collect_second_votes(const GsSampling *sampling, Work *work, int count) {
  GsVotes *votes = &work->votes;
  for (int i = 0; i < count; i++) {
    votes->level[i] += gs_real(work->vote[GS_VOTE_LEVEL][i]);
    votes->brightness[i] = sampling->feature[GS_FEATURE_BRIGHTNESS][i];
    votes->weight[i] = weight_of(work->vote[GS_VOTE_WEIGHT][i]);
    votes->own_weight[i] = weight_of(work->vote[GS_VOTE_OWN][i]);
  }
}

/* Sets the values that apply to the whole picture (spectrum, fresh_noise and uncertainty), and
 * corrects the curve's overall level. Returns the odds of a cut, as gs_infer_noise() does. */
static float summarise(const GsSampling *sampling, Work *work, int count, GsCameraNoise *noise) {
  normalise_weights(work, count, work->vote[GS_VOTE_SPECTRUM]);
  float excess = 0; /* the mean of the blocks' measured levels minus their noise levels */
  for (int i = 0; i < count; i++)
    excess += work->share[i] * (block_level(sampling, i) - work->votes.level[i]);
  bool compared = sampling->feature[GS_FEATURE_COMPARED][0];
  int present = sampling->feature[GS_FEATURE_GREY][0] ? GS_CLASSES : SPECTRUM;

  int16_t in[2 * SPECTRUM + GS_NOISE_WIDTH] = {0}, hidden[GS_MAX_LAYER],
                            out[SPECTRUM + GS_SUMMARIES];
  for (int i = 0; i < 2 * SPECTRUM; i++)
    if (i % SPECTRUM < present && (compared || i < SPECTRUM))
      in[i] =
          gs_value(weighted_mean(work, count, sampling->feature[GS_FEATURE_SPATIAL + i]) + excess);
  for (int k = 0; k < GS_NOISE_WIDTH; k++)
    in[2 * SPECTRUM + k] = gs_value(weighted_mean(work, count, work->hidden[k]));
  gs_layer_apply(&gs_noise_weights.picture, true, in, hidden);
  gs_layer_apply(&gs_noise_weights.summary, false, hidden, out);

  const int16_t *summary = out + SPECTRUM;
  float temporal = compared ? within(gs_real(summary[GS_SUMMARY_TEMPORAL]), 0, 1) : 0;
  for (int i = 0; i < SPECTRUM; i++) {
    float measured = gs_real(in[i]) + temporal * gs_real(in[SPECTRUM + i] - in[i]);
    noise->spectrum[i / GS_CLASSES][i % GS_CLASSES] =
        i < present ? within(measured + gs_real(out[i]), -GS_MAX_NOISE_RATIO, GS_MAX_NOISE_RATIO)
                    : 0;
  }
  noise->fresh_noise = within(gs_real(summary[GS_SUMMARY_FRESH_NOISE]), GS_MIN_FRESH_NOISE, 0);
  noise->uncertainty =
      gs_exp2(within(gs_real(summary[GS_SUMMARY_UNCERTAINTY]), GS_MIN_UNCERTAINTY, 0));
  for (int i = 0; i < GS_BINS; i++)
    noise->curve[i] = within(noise->curve[i] + gs_real(summary[GS_SUMMARY_LEVEL]), 0, MAX_LEVEL);
  return compared ? gs_real(summary[GS_SUMMARY_CUT]) : -INFINITY;
}

/* log2 of the root mean square of luma's noise over the blocks. Blocks of a single value, as in
 * letterbox bars, are left out. */
static float overall_level(const GsSampling *sampling, const GsCameraNoise *noise, int count) {
  float sum = 0;
  int counted = 0;
  for (int i = 0; i < count; i++) {
    if (!gs_block_is_flat(sampling, i)) {
      float brightness = sampling->feature[GS_FEATURE_BRIGHTNESS][i];
      sum += gs_exp2(2 * (gs_camera_curve_at(noise->curve, brightness) + noise->map[i]));
      counted++;
    }
  }
  return gs_log2(counted ? sum / (float)counted : GS_NOISE_FLOOR * GS_NOISE_FLOOR) / 2;
}

float gs_infer_noise(const GsSampling *sampling, GsSimd simd, void *memory, GsCameraNoise *noise) {
  const GsNoiseWeights *weights = &gs_noise_weights;
  const GsNetworkKernels *network = gs_network_kernels(simd);
  Work *work = memory;
  int count = sampling->columns * sampling->rows;
  noise->columns = work->votes.columns = sampling->columns;
  noise->rows = work->votes.rows = sampling->rows;
  memset(work->share, 0, sizeof work->share);

  network->dense(&weights->input, true, *sampling->feature, *work->hidden, count, GS_FEATURE_PITCH);
  network->dense(&weights->hidden, true, *work->hidden, *work->context, count, GS_FEATURE_PITCH);
  network->dense(&weights->first, false, *work->context, *work->vote, count, GS_FEATURE_PITCH);
  gather_context(sampling, work, count);
  network->dense(&weights->context, true, *work->context, *work->hidden, count, GS_FEATURE_PITCH);
  network->dense(&weights->second, false, *work->hidden, *work->vote, count, GS_FEATURE_PITCH);
  collect_second_votes(sampling, work, count);

  gs_fit_field(&work->votes, noise);
  float cut = summarise(sampling, work, count, noise);
  for (int i = 0; i < count; i++)
    noise->map[i] = within(noise->map[i], -GS_MAX_NOISE_RATIO, GS_MAX_NOISE_RATIO);
  noise->level = overall_level(sampling, noise, count);
  noise->blocking = sampling->blocking;
  return cut;
}
