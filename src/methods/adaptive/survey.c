/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/survey.h"

#include <math.h>
#include <stdlib.h>

#include "methods/adaptive/kernels.h"

#define FULL_BLOCKS 2048
#define GLANCE_BLOCKS 192

/* Blocks are taken evenly from a grid over the picture. */
typedef struct Survey {
  int size; /* of a block: less than AD_BLOCK in a tiny picture */
  int grid_x, grid_y;
  int columns, bands;
  AdBlock *blocks;
} Survey;

static Survey plan(const GsPicture *picture, GsEffort effort) {
  Survey survey = {.size = AD_BLOCK};
  while (survey.size > 4 && (picture->width < survey.size || picture->height < survey.size))
    survey.size /= 2;
  survey.columns = survey.grid_x = picture->width / survey.size;
  survey.bands = survey.grid_y = picture->height / survey.size;
  /* Rows are read whole, so bands cost more than columns. */
  int most = effort == GS_EFFORT_FULL ? FULL_BLOCKS : GLANCE_BLOCKS;
  while (survey.columns * survey.bands > most) {
    if (survey.columns > 3 * survey.bands)
      survey.columns--;
    else
      survey.bands--;
  }
  return survey;
}

int ad_survey_capacity(const GsPicture *picture) {
  Survey survey = plan(picture, GS_EFFORT_FULL);
  return survey.grid_x * survey.grid_y < FULL_BLOCKS ? survey.grid_x * survey.grid_y : FULL_BLOCKS;
}

static int spread(int index, int count, int grid) { return (2 * index + 1) * grid / (2 * count); }

typedef struct Patch {
  float at[AD_BLOCK][AD_BLOCK];
  int width, height;
} Patch;

/* The orthonormal cosine transform of each four rows, transposed: twice is the 4x4 transform. */
static void transform_down(const Patch *in, Patch *out) {
  const float major = 0.65328148F, minor = 0.27059805F;
  *out = (Patch){.width = in->height, .height = in->width};
  for (int y = 0; y + 4 <= in->height; y += 4) {
    for (int x = 0; x < in->width; x++) {
      float a = in->at[y][x], b = in->at[y + 1][x], c = in->at[y + 2][x], d = in->at[y + 3][x];
      out->at[x][y] = ((a + d) + (b + c)) / 2;
      out->at[x][y + 1] = major * (a - d) + minor * (b - c);
      out->at[x][y + 2] = ((a + d) - (b + c)) / 2;
      out->at[x][y + 3] = minor * (a - d) - major * (b - c);
    }
  }
}

static void find_squared_frequencies(const Patch *patch, Patch *out) {
  Patch half_done;
  transform_down(patch, &half_done);
  transform_down(&half_done, out);
  for (int y = 0; y < out->height; y++)
    for (int x = 0; x < out->width; x++)
      out->at[y][x] *= out->at[y][x];
}

/* The relative variance of the energy, in the lower and in the finer classes: from window to window
 * and, where it is more than noise could give, from frequency to frequency as in stripes. Each
 * class is weighed by its mean, so that the colour of the noise does not matter. */
static float find_unevenness(const Patch *squares, const float energy[AD_CLASSES], bool fine) {
  float weight[4][4] = {{0}}, by_frequency[4][4] = {{0}}, frequencies = fine ? 6 : 9;
  float share = 16 / (float)(squares->width * squares->height), in_place = 0, in_direction = 0;
  for (int i = 1; i < 16; i++) {
    int k = ad_class(0, i % 4, i / 4);
    weight[i / 4][i % 4] = (k >= AD_FINE) == fine ? 1 / (energy[k] + 1e-6F) : 0;
  }
  for (int y = 0; y < squares->height; y += 4) {
    for (int x = 0; x < squares->width; x += 4) {
      float sum[4] = {0};
      for (int v = 0; v < 4; v++) {
        for (int u = 0; u < 4; u++) {
          sum[u] += weight[v][u] * squares->at[y + v][x + u];
          by_frequency[v][u] += weight[v][u] * squares->at[y + v][x + u];
        }
      }
      float excess = ((sum[0] + sum[1]) + (sum[2] + sum[3])) / frequencies - 1;
      in_place += share * excess * excess;
    }
  }
  for (int i = 1; i < 16; i++) {
    float excess = weight[i / 4][i % 4] > 0 ? share * by_frequency[i / 4][i % 4] - 1 : 0;
    in_direction += excess * excess / frequencies;
  }
  float by_chance = 0.2F + 2 * share;
  return in_place + (in_direction > by_chance ? 4 * (in_direction - by_chance) : 0);
}

static void measure_scale(const Patch *patch, int scale, float energy[AD_CLASSES]) {
  float squares[4][4] = {{0}}, sum[AD_CLASSES] = {0};
  for (int y = 0; y < patch->height; y++)
    for (int x = 0; x < patch->width; x += 4)
      for (int u = 0; u < 4; u++)
        squares[y % 4][u] += patch->at[y][x + u];
  int count[AD_CLASSES] = {0};
  /* At the coarsest scale the two lowest frequencies are mostly shading. */
  for (int i = 1; i < 16; i++) {
    if (scale < 2 || i / 4 + i % 4 > 1) {
      sum[ad_class(scale, i % 4, i / 4)] += squares[i / 4][i % 4];
      count[ad_class(scale, i % 4, i / 4)] += patch->width * patch->height / 16;
    }
  }
  for (int k = 0; k < AD_CLASSES; k++)
    if (count[k])
      energy[k] = sum[k] * (float)(1 << 2 * scale) / (float)count[k];
}

static void halve(Patch *patch) {
  patch->width /= 2;
  patch->height /= 2;
  for (int y = 0; y < patch->height; y++) {
    const float *upper = patch->at[2 * y], *lower = patch->at[2 * y + 1];
    for (int x = 0; x < patch->width; x++)
      patch->at[y][x] = ((upper[2 * x] + upper[2 * x + 1]) + (lower[2 * x] + lower[2 * x + 1])) / 4;
  }
}

/* Scales that the patch is too small for continue the lowest class of the one before. */
static void measure_patch(Patch *patch, float energy[AD_CLASSES], float *unevenness) {
  float lowest = 0;
  for (int scale = 0; scale < 3; scale++) {
    int first = ad_class(scale, 0, 1);
    for (int k = first; k < AD_CLASSES; k++)
      energy[k] = lowest;
    if (patch->width < 4 || patch->height < 4)
      return;
    Patch squares;
    find_squared_frequencies(patch, &squares);
    measure_scale(&squares, scale, energy);
    for (int fine = 0; fine < 2 && scale == 0 && unevenness; fine++)
      unevenness[fine] = find_unevenness(&squares, energy, fine);
    lowest = energy[first];
    halve(patch);
  }
}

/* Sets a block's content and knot from its luma. */
static void classify(AdBlock *block, int16_t *const *rows, int left, int size, AdBounds legal) {
  int sum = 0, steps = 0, runs = 0, triples = size * (size - 2), lowest = AD_MAX, highest = AD_MIN;
  for (int y = 0; y < size; y++) {
    const int16_t *row = rows[y] + left;
    for (int x = 0; x < size; x++) {
      sum += row[x];
      lowest = row[x] < lowest ? row[x] : lowest;
      highest = row[x] > highest ? row[x] : highest;
    }
    for (int x = 2; x < size; x++) {
      runs += (row[x] == row[x - 1]) & (row[x] == row[x - 2]);
      steps += abs(row[x] - row[x - 2]);
    }
  }
  int mean = sum / (size * size), reach = 5 * steps / (2 * triples);
  block->knot = (mean - AD_MIN) / AD_KNOT_SPACING;
  if (lowest == highest)
    block->content = AD_BLANK;
  else if (4 * runs > triples && highest - lowest > 24 * AD_PER_CODE)
    block->content = AD_GRAPHIC;
  else if (mean - reach <= legal.low || mean + reach >= legal.high)
    block->content = AD_CLIPPED;
  else
    block->content = AD_NATURAL;
}

static void measure_block(const GsPicture *picture, int16_t *rows[3][AD_BLOCK], int left, int size,
                          AdBlock *block) {
  *block = (AdBlock){0};
  classify(block, rows[0], left, size, ad_legal_luma(picture));
  for (int c = 0; c < gs_channels(picture); c++) {
    int sub_x = c ? picture->format->sub_x : 0, sub_y = c ? picture->format->sub_y : 0;
    Patch patch = {.width = size >> sub_x, .height = size >> sub_y};
    for (int y = 0; y < patch.height; y++)
      for (int x = 0; x < patch.width; x++)
        patch.at[y][x] = rows[c][y << sub_y][(left >> sub_x) + x];
    measure_patch(&patch, block->energy[c], c ? NULL : block->unevenness);
  }
  if (block->content == AD_NATURAL &&
      block->energy[0][AD_LOW] + block->energy[0][AD_MIDDLE] < AD_PER_CODE * AD_PER_CODE)
    block->content = AD_SMOOTH;
  static const float weight[AD_CLASSES] = {2, 3, 4, 3, 3, 3, 3, 3};
  for (int k = 0; k < AD_CLASSES; k++)
    block->activity +=
        weight[k] * (block->energy[0][k] + (block->energy[1][k] + block->energy[2][k]) / 4);
}

static void survey_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Survey *survey = data;
  int16_t *rows[3][AD_BLOCK];
  for (int i = 0; i < 3 * AD_BLOCK; i++)
    rows[i / AD_BLOCK][i % AD_BLOCK] = ad_scratch_row(job, slice, i);
  for (int band = 0; band < survey->bands; band++) {
    int top = spread(band, survey->bands, survey->grid_y) * survey->size;
    if (top < slice->begin || top >= slice->end)
      continue;
    for (int y = 0; y < survey->size; y++) {
      bool chroma = gs_channels(&job->src) > 1 && !(y & job->src.format->sub_y);
      int16_t *row[3] = {rows[0][y], chroma ? rows[1][y] : NULL, chroma ? rows[2][y] : NULL};
      ad_sample_kernels(job->simd)->read(job, top + y, row, NULL);
    }
    for (int i = 0; i < survey->columns; i++)
      measure_block(&job->src, rows, spread(i, survey->columns, survey->grid_x) * survey->size,
                    survey->size, &survey->blocks[band * survey->columns + i]);
  }
}

int ad_survey(const GsJob *job, GsEffort effort, AdBlock *blocks) {
  Survey survey = plan(&job->src, effort);
  survey.blocks = blocks;
  gs_run_slices(job, survey_slice, &survey);
  for (int i = 0; i < survey.columns * survey.bands; i++)
    blocks[i].place = i;
  return survey.columns * survey.bands;
}
