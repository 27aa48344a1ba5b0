/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The reference's prediction, model and running average. */
#include <math.h>
#include <stdlib.h>

#include "methods/adaptive/guard/guard.h"
#include "methods/adaptive/reference.h"

typedef struct Scene {
  const Given *given;
  const Past *past;
  bool has_history;
  Shape shape;
  int channels, cell;
  Plane now[3], prediction[3]; /* mirrored out to whole blocks */
  Plane allowed;               /* by cell: the logarithm of the noise that the guard allows for */
  Plane level;                 /* by cell */
  Plane change, energy[2];     /* by cell; the energies of luma, and of all channels */
} Scene;

static int sub_x(const Scene *scene, int c) { return c ? scene->shape.sub_x : 0; }
static int sub_y(const Scene *scene, int c) { return c ? scene->shape.sub_y : 0; }

static GsVector vector_at(const Scene *scene, int x, int y) {
  const GsMotionField *motion = &scene->given->motion;
  return scene->has_history ? motion->vectors[y / GS_BLOCK * motion->columns + x / GS_BLOCK]
                            : (GsVector){0, 0};
}

/* Chroma's is linear, and luma's Lanczos's or Keys's cubic. */
static double interpolator(const Scene *scene, int c, double x) {
  x = fabs(x);
  if (c)
    return fmax(1 - x, 0);
  if (scene->given->fast)
    return x < 1   ? 1.4 * x * x * x - 2.4 * x * x + 1
           : x < 2 ? -0.6 * (x - 1) * (x - 2) * (x - 2)
                   : 0;
  return x == 0 ? 1 : 3 * sin(PI * x) * sin(PI * x / 3) / (PI * PI * x * x);
}

static double predicted(const Scene *scene, int c, int x, int y) {
  GsVector vector = vector_at(scene, x << sub_x(scene, c), y << sub_y(scene, c));
  double u = x + trunc(ldexp(vector.x, -sub_x(scene, c))) / GS_SUBPIXELS,
         v = y + trunc(ldexp(vector.y, -sub_y(scene, c))) / GS_SUBPIXELS;
  double sum = 0, weights = 0;
  for (int i = 0; i < 36; i++) {
    int column = (int)floor(u) - 2 + i % 6, row = (int)floor(v) - 2 + i / 6;
    double weight = interpolator(scene, c, u - column) * interpolator(scene, c, v - row);
    sum += weight * plane_at(&scene->past->average.plane[c], column, row);
    weights += weight;
  }
  GsLight light = scene->given->light;
  double lit = within(sum / weights, GS_SAMPLE_MIN, GS_SAMPLE_MAX) * (1 + light.gain / 32768.0);
  return within(lit + (c ? 0 : light.offset / 4.0), GS_SAMPLE_MIN, GS_SAMPLE_MAX);
}

/* The mean of a channel over a square of luma pixels. */
static double mean_in(const Scene *scene, const Plane *planes, int c, int left, int top, int size) {
  double sum = 0;
  for (int i = 0; i < size * size; i++)
    sum += AT(planes[c], (left + i % size) >> sub_x(scene, c), (top + i / size) >> sub_y(scene, c));
  return sum / (size * size);
}

static double cell_mean(const Scene *scene, const Plane *planes, int c, int x, int y) {
  return mean_in(scene, planes, c, scene->cell * x, scene->cell * y, scene->cell);
}

static double level_at(const Scene *scene, int x, int y) {
  const GsCameraNoise *noise = &scene->given->noise;
  double values[GS_MAX_SAMPLE_BLOCKS],
      place = (cell_mean(scene, scene->now, 0, x, y) - GS_SAMPLE_MIN) / (1 << GS_BIN_BITS);
  for (int i = 0; i < noise->columns * noise->rows; i++)
    values[i] = noise->map[i];
  int bin = (int)place;
  return noise->curve[bin] + (place - bin) * (noise->curve[bin + 1] - noise->curve[bin]) +
         plane_enlarged_at(&(Plane){noise->columns, noise->rows, values}, x, y,
                           (double)scene->shape.width / scene->cell / noise->columns,
                           (double)scene->shape.height / scene->cell / noise->rows);
}

/* ---- The model's inputs ---- */

enum { FRAME, PREDICTION, DIFFERENCE };
enum { MEAN, ACROSS, DOWN, DIAGONAL };

/* A square's mean or one of its three Haar details. */
static double haar(const Scene *scene, int c, int of, int part, int left, int top, int size) {
  double sum = 0;
  for (int i = 0; i < 4; i++) {
    int x = left + i % 2 * size / 2, y = top + i / 2 * size / 2;
    double quarter = (of != PREDICTION) * mean_in(scene, scene->now, c, x, y, size / 2) -
                     (of != FRAME) * mean_in(scene, scene->prediction, c, x, y, size / 2);
    sum += (i & part) % 3 ? -quarter : quarter;
  }
  return sum / 4;
}

/* The noise in a detail of a square of that size or, with `coarser`, in its mean. */
static double noise_in(const Scene *scene, int c, int size, int coarser, double level) {
  static const int classes[] = {GS_CLASS_MIDDLE, GS_CLASS_HALF_FINE, GS_CLASS_COARSE,
                                GS_CLASS_COARSE};
  int class = classes[(int)log2(size) - 1 - sub_x(scene, c) + coarser];
  return exp2(level + scene->given->noise.spectrum[c][class] +
              (sub_x(scene, c) + sub_y(scene, c)) / 2.0) /
         size;
}

/* The sizes of the details from `first` to `last` over the noise, in the squares of that size that
 * cover the cell. */
static double activity(const Scene *scene, int c, int of, int first, int last, int x, int y,
                       int size) {
  int squares = size < scene->cell ? 4 : 1;
  double total = 0;
  for (int i = 0; i < squares; i++) {
    double sum = 0;
    for (int part = first; part <= last; part++)
      sum += fabs(haar(scene, c, of, part, (scene->cell * x / size + i % 2) * size,
                       (scene->cell * y / size + i / 2) * size, size));
    total += (first < last ? fmin(sum, -GS_SAMPLE_MIN) : sum) / squares;
  }
  return total / noise_in(scene, c, size, 0, AT(scene->level, x, y));
}

/* Straight between the powers of two. */
static double rough_log2(double a) { return floor(log2(a)) + a / exp2(floor(log2(a))) - 1; }

static double compressed(double ratio) {
  return fmin(rough_log2(GS_LOG_FLOOR + ratio), GS_MAX_LOG);
}

static double drift_at(const Scene *scene, int c, int x, int y) {
  return cell_mean(scene, scene->prediction, c, x, y) - cell_mean(scene, scene->now, c, x, y);
}

/* The inputs of luma, or of both chroma channels. */
static void compare(const Scene *scene, int chroma, int x, int y, double *in) {
  double drifts = 0;
  for (int size = scene->cell / (2 - chroma); size <= 2 * scene->cell; size *= 2) {
    for (int of = FRAME; of <= DIFFERENCE; of++) {
      double sum = 0;
      for (int c = chroma; c <= 2 * chroma; c++)
        sum += activity(scene, c, of, ACROSS, DIAGONAL, x, y, size);
      *in++ = compressed(sum / (GS_NOISE_ACTIVITY * (1 + chroma)));
    }
  }
  for (int c = chroma; c <= 2 * chroma; c++)
    drifts +=
        fabs(drift_at(scene, c, x, y)) / noise_in(scene, c, scene->cell, 1, AT(scene->level, x, y));
  *in = compressed(drifts / (1 + chroma));
}

/* In standard deviations: the stronger of the lines in the cell's halves, whose detail is `part`.
 */
static double line_in(const Scene *scene, int part, int x, int y) {
  int size = scene->cell / 2;
  double level = AT(scene->level, x, y), most = 0;
  double of_mean = 0.5 * pow(noise_in(scene, 0, 2 * size, 0, level), -2),
         of_detail = 2 * pow(noise_in(scene, 0, size, 0, level), -2);
  for (int half = 0; half < 2; half++) {
    double mean = 0, detail = 0;
    for (int i = 0; i < 2; i++) {
      int left = (2 * x + (part == ACROSS ? half : i)) * size,
          top = (2 * y + (part == ACROSS ? i : half)) * size;
      mean += haar(scene, 0, DIFFERENCE, MEAN, left, top, size) / 2;
      detail += haar(scene, 0, DIFFERENCE, part, left, top, size) / 2;
    }
    most = fmax(most, fabs(mean) * of_mean + fabs(detail) * of_detail);
  }
  return most / sqrt(of_mean + of_detail);
}

static double way_at(const Scene *scene, int x, int y, int size) {
  return rough_log2(1 + activity(scene, 0, PREDICTION, ACROSS, ACROSS, x, y, size)) -
         rough_log2(1 + activity(scene, 0, PREDICTION, DOWN, DOWN, x, y, size));
}

static double state_at(const Scene *scene, int i, int x, int y) {
  if (!scene->has_history)
    return i < GS_BLENDS;
  GsVector vector = vector_at(scene, scene->cell * x, scene->cell * y);
  return plane_at(&scene->past->state[i],
                  x + (int)floor((double)vector.x / GS_SUBPIXELS / scene->cell + 0.5),
                  y + (int)floor((double)vector.y / GS_SUBPIXELS / scene->cell + 0.5));
}

static void inputs_at(const Scene *scene, int x, int y, double in[GS_INPUTS]) {
  compare(scene, 0, x, y, in);
  for (int i = 0; i < 2; i++)
    in[GS_IN_LINE + i] = compressed(line_in(scene, ACROSS + i, x, y) / 2);
  in[GS_IN_ORIENTATION] = way_at(scene, x, y, scene->cell / 2);
  if (scene->channels > 1)
    compare(scene, 1, x, y, in + GS_IN_CHROMA_ACTIVITY);
  GsVector vector = vector_at(scene, scene->cell * x, scene->cell * y);
  in[GS_IN_LEVEL] = AT(scene->level, x, y) - GS_USUAL_LEVEL;
  in[GS_IN_SPEED] = log2(1 + (double)(abs(vector.x) + abs(vector.y)) / GS_SUBPIXELS) / 2;
  for (int i = 0; i < GS_BLENDS + GS_CARRIED; i++)
    in[GS_IN_VARIANCE + i] =
        i < GS_BLENDS ? log2(state_at(scene, i, x, y)) / 2 : state_at(scene, i, x, y);
  in[GS_IN_CHANGE] = compressed(AT(scene->change, x, y));
  in[GS_IN_ENERGY] = compressed(AT(scene->energy[0], x, y));
}

/* ---- The model ---- */

/* The library's values saturate. */
static double saturated(double value) { return within(value, -32, 32); }

/* The mean of that output of each of the layer's experts. */
static double neuron(const GsLayer *layer, const double *shares, int experts, int output,
                     const double *in) {
  double sum = 0, bias = 0;
  for (int expert = 0; expert < experts; expert++, output += layer->outputs / experts) {
    for (int i = 0; i < layer->inputs; i++)
      sum += shares[expert] * layer->weights[output * layer->inputs + i] * in[i];
    bias += shares[expert] * layer->biases[output];
  }
  return saturated(saturated(ldexp(sum, -GS_WEIGHT_BITS)) + ldexp(bias, -GS_VALUE_BITS));
}

static double frame_outputs(const Scene *scene, int output) {
  const GsCameraNoise *noise = &scene->given->noise;
  const float(*spectrum)[GS_CLASSES] = noise->spectrum;
  double traits[GS_FRAME_FEATURES + GS_GATE_WIDTH] = {!scene->has_history,
                                                      scene->channels == 1,
                                                      (sub_x(scene, 1) + sub_y(scene, 1)) / 2.0,
                                                      scene->shape.family == FAMILY_RGB,
                                                      noise->fresh_noise,
                                                      4.0 * noise->uncertainty};
  for (int i = 0; i < 3; i++) {
    int class = (int[]){GS_CLASS_LOW, GS_CLASS_FINEST, GS_CLASS_COARSE}[i];
    traits[6 + i] = spectrum[0][class];
    traits[9 + i] = scene->channels > 1 ? (spectrum[1][class] + spectrum[2][class]) / 2 : 0;
  }
  traits[12] = noise->level - GS_USUAL_LEVEL;
  traits[13] = log2(1 + noise->blocking / 2.0) / 2;
  traits[14] = scene->has_history ? noise->motion : 0;
  traits[15] = scene->has_history ? noise->renewal / 2 : 0;
  const GsAdaptiveWeights *weights = weights_of(scene->given);
  for (int k = 0; k < GS_GATE_WIDTH; k++)
    traits[GS_FRAME_FEATURES + k] = fmax(neuron(&weights->gate, &(double){1}, 1, k, traits), 0);
  return neuron(&weights->frame, &(double){1}, 1, output, traits);
}

static void find_shares(const Scene *scene, double shares[GS_EXPERTS]) {
  double total = 0;
  for (int i = 0; i < GS_EXPERTS; i++)
    total += shares[i] = exp2(frame_outputs(scene, GS_FRAME_VOTES + i));
  for (int i = 0; i < GS_EXPERTS; i++)
    shares[i] /= total;
}

static void mix(Plane hidden[GS_MODEL_WIDTH], const Given *given, const double *shares, int step) {
  const GsAdaptiveWeights *weights = weights_of(given);
  const GsLayer *layer = step == 1 ? &weights->near : &weights->wide;
  Plane mixed[GS_MODEL_WIDTH];
  for (int k = 0; k < GS_MODEL_WIDTH; k++)
    mixed[k] = plane_new(hidden->width, hidden->height);
  EACH_PIXEL(hidden[0], x, y) {
    double around[GS_MODEL_WIDTH] = {0};
    for (int i = 0; i < 9 * GS_MODEL_WIDTH; i++) {
      int k = i / 9, row = i % 9 / 3;
      around[k] += weights->taps[step - 1][k][i % 9] / 32768.0 *
                   plane_at(&hidden[k], x + (i % 3 - 1) * step, y + (row - 1) * step);
    }
    for (int k = 0; k < GS_MODEL_WIDTH; k++)
      around[k] = saturated(around[k]);
    for (int k = 0; k < GS_MODEL_WIDTH; k++)
      AT(mixed[k], x, y) =
          saturated(AT(hidden[k], x, y) + fmax(neuron(layer, shares, GS_EXPERTS, k, around), 0));
  }
  for (int k = 0; k < GS_MODEL_WIDTH; k++) {
    free(hidden[k].v);
    hidden[k] = mixed[k];
  }
}

static double clamped_output(int output, double value) {
  if (output >= GS_OUT_CARRIED)
    return within(value, -GS_MAX_CARRIED, GS_MAX_CARRIED);
  if (output >= GS_OUT_TILT)
    return within(value, -GS_MAX_TILT, GS_MAX_TILT);
  if (output >= GS_OUT_LUMA_THRESHOLD)
    return within(value, GS_MIN_THRESHOLD, GS_MAX_THRESHOLD);
  return within(value, GS_MIN_CHANGE, GS_MAX_CHANGE);
}

static void run_model(const Scene *scene, Plane out[GS_OUTPUTS]) {
  const GsAdaptiveWeights *weights = weights_of(scene->given);
  double shares[GS_EXPERTS] = {0};
  find_shares(scene, shares);
  Plane hidden[GS_MODEL_WIDTH];
  for (int k = 0; k < GS_MODEL_WIDTH; k++)
    hidden[k] = plane_new(scene->level.width, scene->level.height);
  EACH_PIXEL(scene->level, x, y) {
    double in[GS_INPUTS] = {0};
    inputs_at(scene, x, y, in);
    for (int k = 0; k < GS_MODEL_WIDTH; k++)
      AT(hidden[k], x, y) = fmax(neuron(&weights->input, shares, GS_EXPERTS, k, in) +
                                     frame_outputs(scene, GS_FRAME_BIASES + k),
                                 0);
  }
  mix(hidden, scene->given, shares, 1);
  if (!scene->given->fast)
    mix(hidden, scene->given, shares, 2);
  for (int o = 0; o < GS_OUTPUTS; o++)
    out[o] = plane_new(scene->level.width, scene->level.height);
  EACH_PIXEL(scene->level, x, y) {
    double in[GS_MODEL_WIDTH];
    for (int k = 0; k < GS_MODEL_WIDTH; k++)
      in[k] = AT(hidden[k], x, y);
    for (int o = 0; o < GS_OUTPUTS; o++)
      AT(out[o], x, y) = clamped_output(o, neuron(&weights->output, shares, GS_EXPERTS, o, in));
  }
  for (int k = 0; k < GS_MODEL_WIDTH; k++)
    free(hidden[k].v);
}

/* ---- The average ---- */

/* In a cell's quarters and, twice, in the cell: 4 x the sum of the Haar details' sizes. */
static double detail_at(const Scene *scene, int of, int x, int y) {
  double level = AT(scene->level, x, y), sum = 0;
  for (int size = scene->cell / 2; size <= scene->cell; size *= 2)
    sum += (size < scene->cell ? 16 : 8) * activity(scene, 0, of, ACROSS, DIAGONAL, x, y, size) *
           noise_in(scene, 0, size, 0, level);
  return sum;
}

static double allowed_at(const Scene *scene, int x, int y) {
  double detail = fmin(detail_at(scene, FRAME, x, y), detail_at(scene, PREDICTION, x, y));
  double share =
      scene->has_history * GS_GUARD_DETAIL * sqrt(1 - pow(4, scene->given->noise.fresh_noise));
  return fmax(AT(scene->level, x, y), rough_log2(within(detail, 1, INT16_MAX)) + log2(share));
}

/* Counts up to the last of `size` places, back down, and so on. */
static int folded(int i, int size) { return i / size % 2 ? size - 1 - i % size : i % size; }

static Scene set_scene(const Past *past, const Image *now, const Given *given) {
  Scene scene = {.given = given,
                 .past = past,
                 .has_history = past->average.channels > 0,
                 .shape = now->shape,
                 .channels = now->channels,
                 .cell = cell_size(given)};
  int width = GS_BLOCK * given->motion.columns, height = GS_BLOCK * given->motion.rows;
  for (int c = 0; c < 3; c++) { /* grey's chroma stays 0 */
    scene.now[c] = plane_new(width >> sub_x(&scene, c), height >> sub_y(&scene, c));
    scene.prediction[c] = plane_new(scene.now[c].width, scene.now[c].height);
    if (c >= now->channels)
      continue;
    EACH_PIXEL(scene.now[c], x, y) {
      int column = folded(x, now->plane[c].width), down = GS_BLOCK >> sub_y(&scene, c);
      int top = y / down * down, row = top + folded(y - top, now->plane[c].height - top);
      AT(scene.now[c], x, y) = AT(now->plane[c], column, row);
      AT(scene.prediction[c], x, y) =
          scene.has_history ? predicted(&scene, c, column, row) : AT(scene.now[c], x, y);
    }
  }
  scene.level = plane_new(width / scene.cell, height / scene.cell);
  EACH_PIXEL(scene.level, x, y) { AT(scene.level, x, y) = level_at(&scene, x, y); }
  scene.allowed = plane_new(scene.level.width, scene.level.height);
  EACH_PIXEL(scene.level, x, y) { AT(scene.allowed, x, y) = allowed_at(&scene, x, y); }
  return scene;
}

/* `weight` is the past's for fine luma, coarse luma and chroma; the second is spoilt. */
static void blend(const Scene *scene, Plane weight[3], Image *average) {
  EACH_PIXEL(weight[1], x, y) {
    AT(weight[1], x, y) = (AT(weight[1], x, y) - AT(weight[0], x, y)) * drift_at(scene, 0, x, y);
  }
  for (int c = 0; c < average->channels; c++) {
    EACH_PIXEL(average->plane[c], x, y) {
      double step = plane_enlarged_at(&weight[c ? 2 : 0], x, y, scene->cell >> sub_x(scene, c),
                                      scene->cell >> sub_y(scene, c)) *
                    (AT(scene->prediction[c], x, y) - AT(scene->now[c], x, y));
      step += c ? 0 : plane_enlarged_at(&weight[1], x, y, scene->cell, scene->cell);
      AT(average->plane[c], x, y) =
          within(AT(scene->now[c], x, y) + step, GS_SAMPLE_MIN, GS_SAMPLE_MAX);
    }
  }
}

/* The largest among the squares that each cell touches, in the first so many channels. */
static Plane energy_by_cell(const Scene *scene, int channels) {
  Plane energy = plane_new(scene->level.width, scene->level.height);
  for (int c = 0; c < channels; c++) {
    Guarded guarded = {scene->given,          scene->shape,    c, &scene->now[c],
                       &scene->prediction[c], &scene->allowed, 1, true};
    int wide = scene->cell >> sub_x(scene, c), high = scene->cell >> sub_y(scene, c);
    EACH_PIXEL(energy, x, y) {
      for (int top = y * high / 4 * 4; top < (y + 1) * high; top += 4)
        for (int left = x * wide / 4 * 4; left < (x + 1) * wide; left += 4)
          AT(energy, x, y) =
              fmax(AT(energy, x, y), guard_energy(&guarded, left, top, (top + 3) / high));
    }
  }
  return energy;
}

static double history_cap(const Plane *energy, int x, int y) {
  double largest = AT(*energy, x, y);
  for (int i = 0; i < 9; i++)
    largest = fmax(largest, GS_GUARD_SPREAD * plane_at(energy, x + i % 3 - 1, y + i / 3 - 1));
  return guard_share(largest);
}

/* By the usual share of the noise that averaging leaves, or by what it has left in some cells. */
static bool leaves_blotches(const Given *given, const Plane *variance, double lasting) {
  double noise = given->noise.level + given->noise.spectrum[0][GS_CLASS_HALF_LOW];
  double limit = weights_of(given)->blotchy, unsettled = 0;
  EACH_PIXEL(*variance, x, y) {
    double left = log2(AT(*variance, x, y)) / 2;
    unsettled += left > GS_SETTLED && noise + left > limit;
  }
  return noise + log2(fmax(lasting, 1.0 / 8)) / 2 > limit ||
         unsettled / (variance->width * variance->height) > GS_UNSETTLED_SHARE;
}

Steering reference_average(Past *past, const Image *now, const Given *given) {
  Scene scene = set_scene(past, now, given);
  Plane out[GS_OUTPUTS], *energy = scene.energy;
  energy[0] = energy_by_cell(&scene, 1);
  energy[1] = energy_by_cell(&scene, scene.channels);
  scene.change = change_by_cell(given, now->plane, &past->luma, &scene.level);
  run_model(&scene, out);

  Past next = {.average = image_new(now->shape),
               .luma = plane_new(now->shape.width, now->shape.height)};
  EACH_PIXEL(next.luma, x, y) { AT(next.luma, x, y) = AT(now->plane[0], x, y); }
  double most = scene.has_history * given->temporal * fmin(given->alpha, 1);
  double lasting = 1 - pow(4, given->noise.fresh_noise);
  for (int i = 0; i < GS_BLENDS; i++) {
    next.state[i] = plane_new(out->width, out->height);
    next.state[GS_BLENDS + i] = out[GS_OUT_CARRIED + i];
    EACH_PIXEL(out[i], x, y) {
      double variance = state_at(&scene, i, x, y), renewal = renewal_at(&scene.change, x, y);
      double error = variance * renewal * pow(4, AT(out[i], x, y));
      double weight = AT(out[i], x, y) =
          within((1 + GS_DEAD_ZONE) / (1 + error) - GS_DEAD_ZONE, 0,
                 fmin(most * (1 - (1 - GS_MAX_HISTORY_WEIGHT) * renewal),
                      history_cap(&energy[i == GS_BLEND_CHROMA], x, y)));
      AT(next.state[i], x, y) = weight * weight * variance + (1 - weight) * (1 - weight) +
                                2 * weight * (1 - weight) * (1 - renewal) * variance;
    }
  }
  blend(&scene, out, &next.average);

  bool blotchy = leaves_blotches(given, &next.state[GS_BLEND_FINE], lasting);
  Steering steering = {.coarse_luma =
                           most * GS_MAX_HISTORY_WEIGHT < GS_LONG_HISTORY_WEIGHT || blotchy,
                       .tilt = {out[GS_OUT_TILT], out[GS_OUT_TILT + 1]},
                       .noise_left = plane_new(out->width, out->height),
                       .allowed = scene.allowed};
  EACH_PIXEL(scene.level, x, y) {
    AT(steering.noise_left, x, y) =
        AT(scene.level, x, y) + log2(fmax(AT(next.state[0], x, y), lasting)) / 2;
  }
  for (int i = 0; i < 6; i++) {
    const Plane *variance = &next.state[i < 3 ? 0 : i == 3 ? 1 : 2];
    steering.threshold[i] = out[GS_OUT_LUMA_THRESHOLD + i];
    EACH_PIXEL(*variance, x, y) {
      AT(steering.threshold[i], x, y) += AT(scene.level, x, y) + log2(AT(*variance, x, y)) / 2;
    }
  }
  for (int i = 0; i < 2 * GS_SCALES; i++)
    steering.by_scale[i / GS_SCALES][i % GS_SCALES] = frame_outputs(&scene, GS_FRAME_FACTORS + i);
  find_shares(&scene, steering.expert_share);

  for (int i = 0; i < 3; i++) {
    free(out[i].v);
    free(scene.now[i].v);
    free(scene.prediction[i].v);
  }
  free(scene.change.v);
  free(scene.level.v);
  free(energy[0].v);
  free(energy[1].v);
  past_free(past);
  *past = next;
  return steering;
}
