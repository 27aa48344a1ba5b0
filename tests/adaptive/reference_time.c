/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The reference's prediction, model and running average. */
#include <math.h>
#include <stdlib.h>

#include "adaptive/reference.h"

enum { WIDTH = 16, INPUTS = 28, OUTPUTS = 12 };

typedef struct Scene {
  const Given *given;
  const Past *past;
  bool has_past;
  Shape shape;
  int channels;
  Plane now[3], prediction[3]; /* filled out to whole blocks */
  Plane level;                 /* by cell */
} Scene;

static int sub_x(const Scene *scene, int c) { return c ? scene->shape.sub_x : 0; }
static int sub_y(const Scene *scene, int c) { return c ? scene->shape.sub_y : 0; }

static GsVector vector_at(const Scene *scene, int x, int y) {
  const GsMotionField *motion = &scene->given->motion;
  return scene->has_past ? motion->vectors[y / 16 * motion->columns + x / 16] : (GsVector){0, 0};
}

static double lanczos(double x) {
  return x == 0 ? 1 : 3 * sin(PI * x) * sin(PI * x / 3) / (PI * PI * x * x);
}

static double predicted(const Scene *scene, int c, int x, int y) {
  GsVector vector = vector_at(scene, x << sub_x(scene, c), y << sub_y(scene, c));
  double u = x + trunc(ldexp(vector.x, -sub_x(scene, c))) / 16,
         v = y + trunc(ldexp(vector.y, -sub_y(scene, c))) / 16;
  double sum = 0, weights = 0;
  for (int i = 0; i < 36; i++) {
    int column = (int)floor(u) - 2 + i % 6, row = (int)floor(v) - 2 + i / 6;
    double weight = lanczos(u - column) * lanczos(v - row);
    sum += weight * plane_at(&scene->past->average.plane[c], column, row);
    weights += weight;
  }
  return within(sum / weights, -2048, 2047);
}

/* The mean of a channel over a square of luma pixels. */
static double mean_in(const Scene *scene, const Plane *planes, int c, int left, int top, int size) {
  double sum = 0;
  for (int i = 0; i < size * size; i++)
    sum += AT(planes[c], (left + i % size) >> sub_x(scene, c), (top + i / size) >> sub_y(scene, c));
  return sum / (size * size);
}

static double level_at(const Scene *scene, int x, int y) {
  const GsCameraNoise *noise = &scene->given->noise;
  double values[GS_MAX_SITES],
      place = (mean_in(scene, scene->now, 0, 4 * x, 4 * y, 4) + 2048) / 128;
  for (int i = 0; i < noise->columns * noise->rows; i++)
    values[i] = noise->map[i];
  int bin = (int)place;
  return noise->curve[bin] + (place - bin) * (noise->curve[bin + 1] - noise->curve[bin]) +
         plane_enlarged_at(&(Plane){noise->columns, noise->rows, values}, x, y,
                           scene->shape.width / 4.0 / noise->columns,
                           scene->shape.height / 4.0 / noise->rows);
}

/* ---- The model's inputs ---- */

/* Of the frame, the prediction or their difference: the sizes of a square's three Haar details. */
static double activity(const Scene *scene, int c, int of, int left, int top, int size) {
  double q[4];
  for (int i = 0; i < 4; i++) {
    int x = left + i % 2 * size / 2, y = top + i / 2 * size / 2;
    q[i] = (of != 1) * mean_in(scene, scene->now, c, x, y, size / 2) -
           (of != 0) * mean_in(scene, scene->prediction, c, x, y, size / 2);
  }
  double sum = fabs(q[0] - q[1] + q[2] - q[3]) + fabs(q[0] + q[1] - q[2] - q[3]) +
               fabs(q[0] - q[1] - q[2] + q[3]);
  return fmin(sum / 4, 2048);
}

/* The noise in a detail of a square of 2^bits pixels or, with `coarser`, in its mean. */
static double noise_in(const Scene *scene, int c, int bits, int coarser, double level) {
  static const int classes[] = {2, 6, 7};
  return exp2(level +
              scene->given->noise.spectrum[c][classes[bits - 1 - sub_x(scene, c) + coarser]] -
              bits + (sub_x(scene, c) + sub_y(scene, c)) / 2.0);
}

static double compressed(double ratio) { return fmin(log2(0.125 + ratio), 6); }

static double drift_at(const Scene *scene, int c, int x, int y) {
  return mean_in(scene, scene->prediction, c, 4 * x, 4 * y, 4) -
         mean_in(scene, scene->now, c, 4 * x, 4 * y, 4);
}

/* The inputs of luma, or of both chroma channels. */
static void compare(const Scene *scene, int chroma, int x, int y, double *in) {
  double level = AT(scene->level, x, y), drifts = 0;
  for (int bits = 1 + chroma; bits <= 3; bits++) {
    for (int of = 0; of < 3; of++) {
      int size = 1 << bits, squares = bits == 1 ? 4 : 1;
      double sum = 0;
      for (int c = chroma; c <= 2 * chroma; c++)
        for (int i = 0; i < squares; i++)
          sum += activity(scene, c, of, 4 * x / size * size + i % 2 * 2,
                          4 * y / size * size + i / 2 * 2, size) /
                 noise_in(scene, c, bits, 0, level);
      *in++ = compressed(sum / (2.4 * squares * (1 + chroma)));
    }
  }
  for (int c = chroma; c <= 2 * chroma; c++) {
    double drift = drift_at(scene, c, x, y) / noise_in(scene, c, 2, 1, level);
    drifts += fabs(drift) / (1 + chroma);
    in[1 + c - chroma] = within(drift / 2, -4, 4);
  }
  in[0] = compressed(drifts);
}

static double state_at(const Scene *scene, int i, int x, int y) {
  if (!scene->has_past)
    return i < 3;
  GsVector vector = vector_at(scene, 4 * x, 4 * y);
  return plane_at(&scene->past->state[i], x + (int)floor(vector.x / 64.0 + 0.5),
                  y + (int)floor(vector.y / 64.0 + 0.5));
}

static void inputs_at(const Scene *scene, int x, int y, double in[INPUTS]) {
  compare(scene, 0, x, y, in);
  if (scene->channels > 1)
    compare(scene, 1, x, y, in + 11);
  GsVector vector = vector_at(scene, 4 * x, 4 * y);
  in[20] = AT(scene->level, x, y) - 6;
  in[21] = log2(1 + (abs(vector.x) + abs(vector.y)) / 16.0) / 2;
  for (int i = 0; i < 6; i++)
    in[22 + i] = i < 3 ? log2(state_at(scene, i, x, y)) / 2 : state_at(scene, i, x, y);
}

static double line_score(const Scene *scene, int x, int y) {
  double most = 0;
  for (int line = 0; line < 6; line++) {
    double sum = 0;
    for (int i = 0; i < 21; i++) {
      int along = i / 3 - 3, across = line / 2 - 1 + 2 * (i % 3 - 1);
      int column = (int)within(x + (line % 2 ? along : across), 0, scene->level.width - 1);
      int row = (int)within(y + (line % 2 ? across : along), 0, scene->level.height - 1);
      sum += (i % 3 == 1 ? 1 : -0.5) * drift_at(scene, 0, column, row);
    }
    most = fmax(most, fabs(sum));
  }
  double noise =
      noise_in(scene, 0, 2, 1, AT(scene->level, x, y) + 2 * scene->given->noise.uncertainty);
  return fmin(most / noise / sqrt(10.5 * (1 + state_at(scene, 1, x, y))), 8);
}

static double veto_at(const Scene *scene, int x, int y) {
  GsVector vector = vector_at(scene, 4 * x, 4 * y);
  return abs(vector.x) + abs(vector.y) > 40
             ? 0
             : within(line_score(scene, x, y) - 3.5 + state_at(scene, 1, x, y), 0, 1);
}

/* ---- The model ---- */

static double neuron(const GsLayer *layer, int output, const double *in, int inputs) {
  double sum = layer->biases[output] / 1024.0;
  for (int i = 0; i < inputs; i++)
    sum += layer->weights[output * inputs + i] / 2048.0 * in[i];
  return sum;
}

static double by_traits(const Scene *scene, int output) {
  const GsCameraNoise *noise = &scene->given->noise;
  const float(*spectrum)[GS_CLASSES] = noise->spectrum;
  double traits[12] = {!scene->has_past,
                       scene->channels == 1,
                       (sub_x(scene, 1) + sub_y(scene, 1)) / 2.0,
                       scene->shape.family == FAMILY_RGB,
                       noise->renewal,
                       4.0 * noise->uncertainty};
  for (int i = 0; i < 3; i++) {
    int class = (int[]){0, 4, 7}[i];
    traits[6 + i] = spectrum[0][class];
    traits[9 + i] = scene->channels > 1 ? (spectrum[1][class] + spectrum[2][class]) / 2 : 0;
  }
  return neuron(&gs_adaptive_weights.traits, output, traits, 12);
}

static void mix(Plane hidden[WIDTH], const GsLayer *layer, int step) {
  Plane mixed[WIDTH];
  for (int k = 0; k < WIDTH; k++)
    mixed[k] = plane_new(hidden->width, hidden->height);
  EACH_PIXEL(hidden[0], x, y) {
    double around[WIDTH] = {0};
    for (int i = 0; i < 9 * WIDTH; i++) {
      int k = i / 9, row = i % 9 / 3;
      around[k] += gs_adaptive_weights.taps[step - 1][k][i % 9] / 32768.0 *
                   plane_at(&hidden[k], x + (i % 3 - 1) * step, y + (row - 1) * step);
    }
    for (int k = 0; k < WIDTH; k++)
      AT(mixed[k], x, y) = AT(hidden[k], x, y) + fmax(neuron(layer, k, around, WIDTH), 0);
  }
  for (int k = 0; k < WIDTH; k++) {
    free(hidden[k].v);
    hidden[k] = mixed[k];
  }
}

static void run_model(const Scene *scene, Plane out[OUTPUTS]) {
  static const double bounds[OUTPUTS][2] = {{-2, 7}, {-2, 7}, {-2, 7}, {-5, 3}, {-5, 3}, {-5, 3},
                                            {-5, 3}, {-5, 3}, {-5, 3}, {-4, 4}, {-4, 4}, {-4, 4}};
  Plane hidden[WIDTH];
  for (int k = 0; k < WIDTH; k++)
    hidden[k] = plane_new(scene->level.width, scene->level.height);
  EACH_PIXEL(scene->level, x, y) {
    double in[INPUTS] = {0};
    inputs_at(scene, x, y, in);
    for (int k = 0; k < WIDTH; k++)
      AT(hidden[k], x, y) =
          fmax(neuron(&gs_adaptive_weights.input, k, in, INPUTS) + by_traits(scene, k), 0);
  }
  mix(hidden, &gs_adaptive_weights.near, 1);
  mix(hidden, &gs_adaptive_weights.wide, 2);
  for (int o = 0; o < OUTPUTS; o++)
    out[o] = plane_new(scene->level.width, scene->level.height);
  EACH_PIXEL(scene->level, x, y) {
    double in[WIDTH + 2] = {[WIDTH] = line_score(scene, x, y) / 4, veto_at(scene, x, y)};
    for (int k = 0; k < WIDTH; k++)
      in[k] = AT(hidden[k], x, y);
    for (int o = 0; o < OUTPUTS; o++)
      AT(out[o], x, y) =
          within(neuron(&gs_adaptive_weights.output, o, in, WIDTH + 2), bounds[o][0], bounds[o][1]);
  }
  for (int k = 0; k < WIDTH; k++)
    free(hidden[k].v);
}

/* ---- The average ---- */

static Scene set_scene(const Past *past, const Image *now, const Given *given) {
  Scene scene = {.given = given,
                 .past = past,
                 .has_past = past->average.channels > 0,
                 .shape = now->shape,
                 .channels = now->channels};
  int width = 16 * given->motion.columns, height = 16 * given->motion.rows;
  for (int c = 0; c < 3; c++) { /* grey's chroma stays 0 */
    scene.now[c] = plane_new(width >> sub_x(&scene, c), height >> sub_y(&scene, c));
    scene.prediction[c] = plane_new(scene.now[c].width, scene.now[c].height);
    if (c >= now->channels)
      continue;
    EACH_PIXEL(scene.now[c], x, y) {
      AT(scene.now[c], x, y) = plane_at(&now->plane[c], x, y);
      AT(scene.prediction[c], x, y) =
          scene.has_past ? predicted(&scene, c, x, y) : AT(scene.now[c], x, y);
    }
  }
  scene.level = plane_new(width / 4, height / 4);
  EACH_PIXEL(scene.level, x, y) { AT(scene.level, x, y) = level_at(&scene, x, y); }
  return scene;
}

/* `weight` is the past's for fine luma, coarse luma and chroma; the second is spoilt. */
static void blend(const Scene *scene, Plane weight[3], Image *average) {
  EACH_PIXEL(weight[1], x, y) {
    AT(weight[1], x, y) = (AT(weight[1], x, y) - AT(weight[0], x, y)) * drift_at(scene, 0, x, y);
  }
  for (int c = 0; c < average->channels; c++) {
    EACH_PIXEL(average->plane[c], x, y) {
      double step =
          plane_enlarged_at(&weight[c ? 2 : 0], x, y, 4 >> sub_x(scene, c), 4 >> sub_y(scene, c)) *
          (AT(scene->prediction[c], x, y) - AT(scene->now[c], x, y));
      step += c ? 0 : plane_enlarged_at(&weight[1], x, y, 4, 4);
      AT(average->plane[c], x, y) = within(AT(scene->now[c], x, y) + step, -2048, 2047);
    }
  }
}

Steering reference_average(Past *past, const Image *now, const Given *given) {
  Scene scene = set_scene(past, now, given);
  Plane out[OUTPUTS];
  run_model(&scene, out);

  Past next = {.average = image_new(now->shape)};
  double most = scene.has_past * 0.97 * given->temporal * fmin(given->alpha, 1);
  for (int i = 0; i < 3; i++) {
    next.state[i] = plane_new(out->width, out->height);
    next.state[3 + i] = out[9 + i];
    EACH_PIXEL(out[i], x, y) {
      double variance = state_at(&scene, i, x, y);
      double weight = AT(out[i], x, y) =
          (1 - veto_at(&scene, x, y)) *
          within((17 / (1 + variance * pow(4, AT(out[i], x, y))) - 1) / 16, 0, most);
      AT(next.state[i], x, y) = weight * weight * variance + (1 - weight) * (1 - weight);
    }
  }
  blend(&scene, out, &next.average);

  Steering steering = {.noise_left = plane_new(out->width, out->height)};
  EACH_PIXEL(scene.level, x, y) {
    double lasting = 1 - pow(4, given->noise.renewal);
    AT(steering.noise_left, x, y) =
        AT(scene.level, x, y) + log2(fmax(AT(next.state[0], x, y), lasting)) / 2;
  }
  for (int i = 0; i < 6; i++) {
    const Plane *variance = &next.state[i < 3 ? 0 : i == 3 ? 1 : 2];
    steering.threshold[i] = out[3 + i];
    EACH_PIXEL(*variance, x, y) {
      AT(steering.threshold[i], x, y) += AT(scene.level, x, y) + log2(AT(*variance, x, y)) / 2;
    }
  }
  for (int i = 0; i < 8; i++)
    steering.by_scale[i / 4][i % 4] = by_traits(&scene, WIDTH + i);

  for (int i = 0; i < 3; i++) {
    free(out[i].v);
    free(scene.now[i].v);
    free(scene.prediction[i].v);
  }
  free(scene.level.v);
  past_free(past);
  *past = next;
  return steering;
}
