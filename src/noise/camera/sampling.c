/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "noise/camera/sampling.h"

#include <stdlib.h>
#include <string.h>

#include "network/network.h"
#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsSamplingKernels, gs_sampling_kernels, gs_sampling)

#define REACH 24
#define ABOVE 28 /* rows around a site that a search may read: even, for chroma's sake */
#define RING (GS_BLOCK + 2 * ABOVE)
_Static_assert(ABOVE >= REACH + GS_MOTION_HALO, "the ring holds every match");
/* Every other site keeps its block for this many frames. A camera's own filter or a codec makes
 * noise last from one frame to the next, but seldom this long. */
#define LONGEST_LAG 4

/* Where a site's block begins: on a chroma sample, in the middle of its share of the picture. */
static int site_start(int index, int count, int size) {
  int start = (2 * index + 1) * size / (2 * count) - GS_BLOCK / 2;
  return start > 0 ? start / 2 * 2 : 0;
}

/* One thread's memory and its place in the picture. */
typedef struct Reader {
  const GsJob *job;
  GsWindow window;
  int16_t *ring[3][RING];
  const int16_t *rows[3][RING]; /* in order, from ABOVE the sites, at each channel's resolution */
  int next;                     /* the first row not yet read */
  GsBlockBatch *batch;          /* one for each channel, and as many for the differences */
} Reader;

static void take_memory(Reader *reader, GsArena *arena, const GsPicture *picture) {
  reader->batch = gs_arena_take(arena, 2 * gs_channels(picture) * sizeof(GsBlockBatch));
  for (int c = 0; c < gs_channels(picture); c++)
    for (int i = 0; i < RING >> (c ? picture->format->sub_y : 0); i++)
      reader->ring[c][i] = gs_arena_row(arena, gs_channel_width(picture, c));
}

size_t gs_sample_blocks_size(const GsPicture *picture) {
  GsSampleGrid grid = gs_sample_grid(picture, GS_EFFORT_FULL);
  size_t each = sizeof(GsSampleBlock) + gs_channels(picture) * sizeof(int16_t[GS_BLOCK][GS_BLOCK]);
  return grid.columns * grid.rows * each +
         GS_ALIGN; /* the widest vectors read past a block's row */
}

size_t gs_sampling_scratch_size(const GsPicture *picture) {
  GsArena arena = {0};
  take_memory(&(Reader){0}, &arena, picture);
  return arena.used;
}

/* A picture smaller than a block is mirrored to fill one, which keeps its noise's spectrum. */
static int mirrored(int i, int size) {
  i = (i < 0 ? -1 - i : i) % (2 * size);
  return i < size ? i : 2 * size - 1 - i;
}

static void read_around(Reader *reader, int top) {
  const GsPicture *src = &reader->job->src;
  for (int i = 0; i < RING; i++) {
    int y = top - ABOVE + i;
    int16_t *row[3] = {0};
    for (int c = 0; c < (y & src->format->sub_y ? 1 : gs_channels(src)); c++) {
      int sub_y = c ? src->format->sub_y : 0;
      reader->rows[c][i >> sub_y] = row[c] = reader->ring[c][(y + RING) % RING >> sub_y];
    }
    if (y < reader->next)
      continue;
    gs_sample_kernels(reader->job->simd)
        ->read(src, reader->window, mirrored(y, src->height), row, NULL);
    for (int c = 0; c < 3 && row[c]; c++) {
      int width = gs_channel_width(src, c), filled = width;
      for (; filled < GS_BLOCK; filled++)
        row[c][filled] = row[c][mirrored(filled, width)];
      gs_row_extend(row[c], filled, ABOVE);
    }
  }
  reader->next = top - ABOVE + RING;
}

static void put_in_lane(GsBlockBatch *batch, int lane, const int16_t *const *rows, int left) {
  for (int y = 0; y < batch->height; y++) {
    int16_t *to = (int16_t *)batch->at[y] + lane * batch->width;
    if (batch->width == GS_BLOCK)
      memcpy(to, rows[y] + left, sizeof(int16_t[GS_BLOCK]));
    else
      memcpy(to, rows[y] + left, sizeof(int16_t[GS_BLOCK / 2]));
  }
}

static const int16_t *const *site_rows(const Reader *reader, int channel) {
  return reader->rows[channel] + (ABOVE >> (channel ? reader->job->src.format->sub_y : 0));
}

static int site_left(const Reader *reader, int channel, int left) {
  return left >> (channel ? reader->job->src.format->sub_x : 0);
}

typedef int16_t Difference[GS_BLOCK][2 * GS_BLOCK];

static void subtract_half_row(int16_t *restrict from, const int16_t *restrict block) {
  for (int x = 0; x < GS_BLOCK / 2; x++)
    from[x] = (int16_t)(from[x] - block[x]);
}

/* Of one channel: where the vector points, less the site's block. Also puts it in a lane. */
static void find_difference(const Reader *reader, const GsSampleBlock *site, int channel, int left,
                            GsVector vector, int lane, Difference out) {
  const GsFormat *format = reader->job->src.format;
  int width = reader->batch[channel].width, height = reader->batch[channel].height;
  int16_t *rows[GS_BLOCK];
  for (int y = 0; y < GS_BLOCK; y++)
    rows[y] = out[y];
  gs_fetch_kernels(reader->job->simd)
      ->fetch(site_rows(reader, channel),
              (GsArea){site_left(reader, channel, left), 0, width, height},
              channel ? gs_vector_in(vector, format->sub_x, format->sub_y) : vector, 6, rows);
  for (int y = 0; y < height; y++) {
    subtract_half_row(out[y], site->block[channel][y]);
    if (width == GS_BLOCK)
      subtract_half_row(out[y] + GS_BLOCK / 2, site->block[channel][y] + GS_BLOCK / 2);
  }
  put_in_lane(&reader->batch[gs_channels(&reader->job->src) + channel], lane,
              (const int16_t *const *)rows, 0);
}

/* The variance of a block of luma's size, times a constant. */
static int64_t spread_of(const int16_t *block, int pitch) {
  int32_t sum = 0;
  uint32_t squares = 0;
  for (int y = 0; y < GS_BLOCK; y++) {
    for (int x = 0; x < GS_BLOCK; x++) {
      sum += block[y * pitch + x];
      squares += (uint32_t)(block[y * pitch + x] * block[y * pitch + x]);
    }
  }
  return (int64_t)squares * GS_BLOCK * GS_BLOCK - (int64_t)sum * sum;
}

typedef struct Match {
  GsVector vector;
  bool real; /* it explains the block better than a flat one would */
} Match;

/* Where the site's block has gone. It is guessed to move as it did, or as the site before does. */
static Match follow(const Reader *reader, GsSampleBlock *site, const GsSampleBlock *before,
                    int left, int lane, float noise) {
  const int16_t *block[GS_BLOCK];
  for (int y = 0; y < GS_BLOCK; y++)
    block[y] = site->block[0][y];
  GsSearch search = {block, site_rows(reader, 0), 0, left, GS_BLOCK,
                     REACH, (int64_t)noise + 1,   6, true, false,
                     NULL};
  GsVector guesses[2] = {site->velocity, before->velocity};
  for (int i = 0; i < 2; i++)
    guesses[i] = (GsVector){guesses[i].x * site->age, guesses[i].y * site->age};
  GsVector vector = gs_search_kernels(reader->job->simd)->find(&search, guesses, 2);
  site->velocity = (GsVector){vector.x / site->age, vector.y / site->age};
  Difference difference;
  find_difference(reader, site, 0, left, vector, lane, difference);
  return (Match){vector, 3 * spread_of((const int16_t *)difference, 2 * GS_BLOCK) <
                             2 * spread_of((const int16_t *)site->block, GS_BLOCK)};
}

static int distance(GsVector a, GsVector b) { return abs(a.x - b.x) + abs(a.y - b.y); }

/* Of the real matches' velocities and standing still, the one that lies nearest to the others. */
static GsVector common_velocity(const GsSampleBlock *sites, const Match *matches, int count) {
  GsVector best = {0, 0};
  int least = INT32_MAX;
  for (int i = -1; i < count; i++) {
    GsVector velocity = i < 0 ? best : sites[i].velocity;
    int sum = distance(velocity, (GsVector){0, 0});
    for (int other = 0; other < count; other++)
      sum += matches[other].real ? distance(velocity, sites[other].velocity) : 0;
    if ((i < 0 || matches[i].real) && sum < least) {
      least = sum;
      best = velocity;
    }
  }
  return best;
}

static int16_t within_reach(int subpixels) {
  const int most = (REACH - 1) * GS_SUBPIXELS;
  return (int16_t)(subpixels < -most ? -most : subpixels > most ? most : subpixels);
}

static void remember(const Reader *reader, GsSampleBlock *site, int left) {
  for (int c = 0; c < gs_channels(&reader->job->src); c++)
    for (int y = 0; y < reader->batch[c].height; y++)
      memcpy(site->block[c][y], site_rows(reader, c)[y] + site_left(reader, c, left),
             reader->batch[c].width * sizeof(int16_t));
  site->age = 0;
}

typedef struct Pass {
  GsWindow window;
  GsSampleBlock *sites;
  unsigned frame;
  GsSampling *sampling;
} Pass;

/* Stores the amplitudes of the picture or of the differences, relative to the site's level. */
static void store_amplitudes(GsSampling *sampling, int site, const GsBatchMeasures *measures,
                             int channels, int lane, bool temporal) {
  int level = sampling->feature[GS_FEATURE_LEVEL][site] + GS_USUAL_LEVEL * GS_VALUE_ONE;
  int first = temporal ? GS_FEATURE_TEMPORAL : GS_FEATURE_SPATIAL;
  for (int i = 0; i < channels * GS_CLASSES; i++)
    sampling->feature[first + i][site] =
        measures[i / GS_CLASSES].classes[i % GS_CLASSES][lane] - level;
  first = temporal ? GS_FEATURE_TEMPORAL_TYPICAL : GS_FEATURE_SPATIAL_TYPICAL;
  for (int i = 0; i < 2; i++) {
    sampling->feature[first + i][site] = measures->typical[i][lane] - level;
    if (!temporal)
      sampling->feature[GS_FEATURE_DIRECTIONS + i][site] = measures->directions[i][lane] - level;
  }
  if (temporal)
    sampling->feature[GS_FEATURE_DRIFT][site] =
        gs_value(gs_log2((float)(abs(measures->mean[lane]) + GS_NOISE_FLOOR))) - level;
}

static void store_picture(GsSampling *sampling, int site, const GsBatchMeasures *measures, int lane,
                          const GsPicture *picture) {
  int16_t(*feature)[GS_FEATURE_PITCH] = sampling->feature;
  int sum = 0;
  for (int k = 0; k <= GS_CLASS_FINEST; k++)
    sum += measures->classes[k][lane];
  feature[GS_FEATURE_LEVEL][site] = sum / (GS_CLASS_FINEST + 1) - GS_USUAL_LEVEL * GS_VALUE_ONE;
  store_amplitudes(sampling, site, measures, gs_channels(picture), lane, false);
  float brightness = gs_real(measures->mean[lane]);
  feature[GS_FEATURE_BRIGHTNESS][site] = measures->mean[lane];
  feature[GS_FEATURE_EXTREME][site] =
      gs_value(brightness * brightness * brightness * brightness / 4);
  feature[GS_FEATURE_CLIPPED][site] =
      measures->clipped[lane] * 4 * GS_VALUE_ONE / (GS_BLOCK * GS_BLOCK);
  feature[GS_FEATURE_RUNS][site] = measures->runs[lane] * 4 * GS_VALUE_ONE / (GS_BLOCK * GS_BLOCK);
  feature[GS_FEATURE_GREY][site] = (picture->format->family == GS_GREY) * GS_VALUE_ONE;
  feature[GS_FEATURE_RGB][site] = (picture->format->family == GS_RGB) * GS_VALUE_ONE;
  feature[GS_FEATURE_SUB_X][site] = picture->format->sub_x * GS_VALUE_ONE;
  feature[GS_FEATURE_SUB_Y][site] = picture->format->sub_y * GS_VALUE_ONE;
}

static void store_motion(GsSampling *sampling, int site, Match match, int age, int apart) {
  GsVector vector = match.vector;
  int phase = abs(vector.x - GS_SUBPIXELS * gs_whole_pixels(vector.x)) +
              abs(vector.y - GS_SUBPIXELS * gs_whole_pixels(vector.y));
  float length = (float)(abs(vector.x) + abs(vector.y)) / GS_SUBPIXELS;
  sampling->feature[GS_FEATURE_COMPARED][site] = GS_VALUE_ONE;
  sampling->feature[GS_FEATURE_MATCHED][site] = match.real * GS_VALUE_ONE;
  sampling->feature[GS_FEATURE_APART][site] = gs_value(gs_log2(1 + (float)apart / GS_SUBPIXELS));
  sampling->feature[GS_FEATURE_LAG][site] = gs_value(gs_log2((float)age));
  sampling->feature[GS_FEATURE_SPEED][site] = gs_value(gs_log2(1 + length));
  sampling->feature[GS_FEATURE_PHASE][site] = 2 * phase * GS_VALUE_ONE / GS_SUBPIXELS;
}

/* Up to GS_BATCH_BLOCKS sites of one row. */
typedef struct Run {
  int first, count;
  int left[GS_BATCH_BLOCKS];
  GsBatchMeasures measures[3];
} Run;

/* A block of little but noise finds its like somewhere, and would then read low. So a site without
 * a real match goes with the others. */
static void compare_run(const Pass *pass, const Reader *reader, Run *run) {
  GsSampleBlock *sites = pass->sites + run->first;
  int channels = gs_channels(&reader->job->src);
  Match matches[GS_BATCH_BLOCKS];
  for (int i = 0; i < run->count; i++) {
    /* The block's own finer classes bound its noise. */
    int fine =
        run->measures->classes[GS_CLASS_MIDDLE][i] + run->measures->classes[GS_CLASS_FINEST][i];
    sites[i].age++;
    matches[i] = follow(reader, &sites[i], &sites[i ? i - 1 : 0], run->left[i], i,
                        gs_exp2(gs_real(fine)) / 4);
  }
  GsVector common = common_velocity(sites, matches, run->count);
  for (int i = 0; i < run->count; i++) {
    int age = sites[i].age;
    if (!matches[i].real) {
      sites[i].velocity = common;
      matches[i].vector = (GsVector){within_reach(common.x * age), within_reach(common.y * age)};
    }
    Difference difference;
    for (int c = matches[i].real; c < channels; c++) /* `follow` has done a real match's luma */
      find_difference(reader, &sites[i], c, run->left[i], matches[i].vector, i, difference);
    store_motion(pass->sampling, run->first + i, matches[i], age,
                 distance(sites[i].velocity, common));
  }
  for (int c = 0; c < channels; c++)
    gs_sampling_kernels(reader->job->simd)
        ->measure(&reader->batch[channels + c], 0.5F, &run->measures[c]);
  for (int i = 0; i < run->count; i++)
    store_amplitudes(pass->sampling, run->first + i, run->measures, channels, i, true);
}

static void sample_run(const Pass *pass, const Reader *reader, int row, int first_column,
                       int count) {
  const GsPicture *src = &reader->job->src;
  Run run = {.first = row * pass->sampling->columns + first_column, .count = count};
  for (int i = 0; i < count; i++)
    run.left[i] = site_start(first_column + i, pass->sampling->columns, src->width);
  for (int c = 0; c < gs_channels(src); c++) {
    reader->batch[c].count = reader->batch[gs_channels(src) + c].count = count;
    for (int i = 0; i < count; i++)
      put_in_lane(&reader->batch[c], i, site_rows(reader, c), site_left(reader, c, run.left[i]));
    gs_sampling_kernels(reader->job->simd)->measure(&reader->batch[c], 1, &run.measures[c]);
  }
  for (int i = 0; i < count; i++)
    store_picture(pass->sampling, run.first + i, run.measures, i, src);
  if (pass->frame)
    compare_run(pass, reader, &run);
  for (int i = 0; i < count; i++) {
    GsSampleBlock *site = &pass->sites[run.first + i];
    bool patient = (first_column + i + row) % 2;
    if (!pass->frame)
      site->velocity = (GsVector){0, 0};
    if (!pass->frame || !patient || (pass->frame + (run.first + i) / 2) % LONGEST_LAG == 0)
      remember(reader, site, run.left[i]);
  }
}

static void sample_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Pass *pass = data;
  const GsPicture *src = &job->src;
  Reader reader = {.job = job, .window = pass->window, .next = -ABOVE};
  take_memory(&reader, &(GsArena){slice->scratch, 0}, src);
  for (int i = 0; i < 2 * gs_channels(src); i++) {
    bool chroma = i % gs_channels(src);
    reader.batch[i].width = GS_BLOCK >> (chroma ? src->format->sub_x : 0);
    reader.batch[i].height = GS_BLOCK >> (chroma ? src->format->sub_y : 0);
  }
  for (int row = 0; row < pass->sampling->rows; row++) {
    int top = site_start(row, pass->sampling->rows, src->height), columns = pass->sampling->columns;
    if (top < slice->begin || top >= slice->end)
      continue;
    read_around(&reader, top);
    for (int run = 0, runs = (columns - 1) / GS_BATCH_BLOCKS + 1; run < runs; run++) {
      int first = columns * run / runs;
      sample_run(pass, &reader, row, first, columns * (run + 1) / runs - first);
    }
  }
}

void gs_sample_noise(const GsJob *job, GsWindow window, GsSampleBlock *sites, unsigned frame,
                     GsSampling *sampling) {
  GsSampleGrid grid = gs_sample_grid(&job->src, job->params.effort);
  memset(sampling, 0, sizeof *sampling);
  sampling->columns = grid.columns;
  sampling->rows = grid.rows;
  int16_t(*blocks)[GS_BLOCK][GS_BLOCK] = (void *)(sites + grid.columns * grid.rows);
  for (int i = 0; i < grid.columns * grid.rows; i++)
    sites[i].block = blocks + i * gs_channels(&job->src);
  gs_run_slices(job, sample_slice, &(Pass){window, sites, frame, sampling});
}
