/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "noise/camera/sampling.h"

#include <stdlib.h>
#include <string.h>

#include "network/network.h"
#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsSamplingKernels, gs_sampling_kernels, gs_sampling)

#define REACH 24
#define ABOVE 28 /* rows above and below a block that a search may read; even, for 4:2:0 */
#define RING (GS_BLOCK + 2 * ABOVE)
_Static_assert(ABOVE >= REACH + GS_MOTION_HALO, "the ring holds every match");
/* A camera's own denoiser or a codec carries noise from one frame to the next. So every other
 * sample block keeps its reference pixels for several frames, and half of those for longer still
 * while nothing moves there. */
#define SHORT_LAG 4
#define LONG_LAG 32

/* The first pixel of block `index` of `count` along an axis. The block is centred in its part of
 * the axis, and begins on a chroma sample. */
static int block_start(int index, int count, int size) {
  int start = (2 * index + 1) * size / (2 * count) - GS_BLOCK / 2;
  return start > 0 ? start / 2 * 2 : 0;
}

/* One thread's ring of picture rows around the current row of sample blocks. */
typedef struct Reader {
  const GsJob *job;
  GsWindow window;
  int16_t *ring[3][RING];
  const int16_t *rows[3][RING]; /* the ring in order, starting ABOVE luma rows above the blocks */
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

/* Makes the ring hold the rows around the blocks that start at row `top`, padded on both sides. A
 * picture smaller than a block is mirrored to fill one, which keeps its noise's spectrum. */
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
        ->read(src, reader->window, gs_mirrored(y, src->height), row, NULL);
    for (int c = 0; c < 3 && row[c]; c++) {
      int width = gs_channel_width(src, c), filled = width;
      for (; filled < GS_BLOCK; filled++)
        row[c][filled] = row[c][gs_mirrored(filled, width)];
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

static const int16_t *const *block_rows(const Reader *reader, int channel) {
  return reader->rows[channel] + (ABOVE >> (channel ? reader->job->src.format->sub_y : 0));
}

static int block_left(const Reader *reader, int channel, int left) {
  return left >> (channel ? reader->job->src.format->sub_x : 0);
}

typedef int16_t Difference[GS_BLOCK][2 * GS_BLOCK];

static void subtract_half_row(int16_t *restrict from, const int16_t *restrict block) {
  for (int x = 0; x < GS_BLOCK / 2; x++)
    from[x] = (int16_t)(from[x] - block[x]);
}

/* Subtracts a block's stored pixels from the current frame's at `vector`, in one channel. The
 * difference goes to `out`, and to a lane of the batch. */
static void find_difference(const Reader *reader, const GsSampleBlock *block, int channel, int left,
                            GsVector vector, int lane, Difference out) {
  const GsFormat *format = reader->job->src.format;
  int width = reader->batch[channel].width, height = reader->batch[channel].height;
  int16_t *rows[GS_BLOCK];
  for (int y = 0; y < GS_BLOCK; y++)
    rows[y] = out[y];
  gs_fetch_kernels(reader->job->simd)
      ->fetch(block_rows(reader, channel),
              (GsArea){block_left(reader, channel, left), 0, width, height},
              channel ? gs_vector_in(vector, format->sub_x, format->sub_y) : vector, 6, rows);
  for (int y = 0; y < height; y++) {
    subtract_half_row(out[y], block->pixels[channel][y]);
    if (width == GS_BLOCK)
      subtract_half_row(out[y] + GS_BLOCK / 2, block->pixels[channel][y] + GS_BLOCK / 2);
  }
  put_in_lane(&reader->batch[gs_channels(&reader->job->src) + channel], lane,
              (const int16_t *const *)rows, 0);
}

/* The variance of 16x16 samples, times a constant. */
static int64_t scaled_variance(const int16_t *block, int pitch) {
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
  bool reliable; /* the difference has under 2/3 of the block's own variance */
} Match;

/* Searches the current frame for a block's stored luma. The search starts from the block's last
 * velocity and from its left neighbour's. */
static Match track_block(const Reader *reader, GsSampleBlock *block, const GsSampleBlock *neighbour,
                         int left, int lane, float noise) {
  const int16_t *rows[GS_BLOCK];
  for (int y = 0; y < GS_BLOCK; y++)
    rows[y] = block->pixels[0][y];
  GsSearch search = {.block = rows,
                     .reference = block_rows(reader, 0),
                     .x = left,
                     .height = GS_BLOCK,
                     .reach = REACH,
                     .noise = (int64_t)noise + 1,
                     .wide_search_ratio = 6,
                     .noise_is_unknown = true};
  GsVector guesses[2] = {block->velocity, neighbour->velocity};
  for (int i = 0; i < 2; i++)
    guesses[i] = (GsVector){guesses[i].x * block->age, guesses[i].y * block->age};
  GsVector vector = gs_search_kernels(reader->job->simd)->find(&search, guesses, 2);
  block->velocity = (GsVector){vector.x / block->age, vector.y / block->age};
  Difference difference;
  find_difference(reader, block, 0, left, vector, lane, difference);
  return (Match){vector, 3 * scaled_variance((const int16_t *)difference, 2 * GS_BLOCK) <
                             2 * scaled_variance((const int16_t *)block->pixels, GS_BLOCK)};
}

static int distance(GsVector a, GsVector b) { return abs(a.x - b.x) + abs(a.y - b.y); }

/* The vector median of the reliable matches' velocities and the zero vector. */
static GsVector median_velocity(const GsSampleBlock *blocks, const Match *matches, int count) {
  GsVector best = {0, 0};
  int least = INT32_MAX;
  for (int i = -1; i < count; i++) {
    GsVector velocity = i < 0 ? best : blocks[i].velocity;
    int sum = distance(velocity, (GsVector){0, 0});
    for (int other = 0; other < count; other++)
      sum += matches[other].reliable ? distance(velocity, blocks[other].velocity) : 0;
    if ((i < 0 || matches[i].reliable) && sum < least) {
      least = sum;
      best = velocity;
    }
  }
  return best;
}

static int16_t within_reach(int subpixels) {
  const int limit = (REACH - 1) * GS_SUBPIXELS;
  return (int16_t)(subpixels < -limit ? -limit : subpixels > limit ? limit : subpixels);
}

/* Keeps the block's current pixels as the reference for later frames. */
static void store_pixels(const Reader *reader, GsSampleBlock *block, int left) {
  for (int c = 0; c < gs_channels(&reader->job->src); c++)
    for (int y = 0; y < reader->batch[c].height; y++)
      memcpy(block->pixels[c][y], block_rows(reader, c)[y] + block_left(reader, c, left),
             reader->batch[c].width * sizeof(int16_t));
  block->age = 0;
}

typedef struct Pass {
  GsWindow window;
  GsSampleBlock *blocks;
  unsigned frame;
  GsSampling *sampling;
} Pass;

/* Stores the amplitudes of the picture or the frame difference, relative to the block's level. */
static void store_amplitudes(GsSampling *sampling, int block, const GsBatchMeasures *measures,
                             int channels, int lane, bool temporal) {
  int level = sampling->feature[GS_FEATURE_LEVEL][block] + GS_USUAL_LEVEL * GS_VALUE_ONE;
  int first = temporal ? GS_FEATURE_TEMPORAL : GS_FEATURE_SPATIAL;
  for (int i = 0; i < channels * GS_CLASSES; i++)
    sampling->feature[first + i][block] =
        measures[i / GS_CLASSES].classes[i % GS_CLASSES][lane] - level;
  first = temporal ? GS_FEATURE_TEMPORAL_WINDOWS : GS_FEATURE_SPATIAL_WINDOWS;
  for (int i = 0; i < 2 * GS_WINDOW_MEASURES; i++)
    sampling->feature[first + i][block] = measures->windows[i / 2][i % 2][lane] - level;
  for (int i = 0; i < 2 && channels > 1; i++) {
    int sum = measures[1].windows[GS_WINDOWS_QUIET][i][lane] +
              measures[2].windows[GS_WINDOWS_QUIET][i][lane];
    sampling->feature[first + 2 * GS_WINDOW_MEASURES + i][block] = sum / 2 - level;
  }
  for (int i = 0; i < 2 && !temporal; i++)
    sampling->feature[GS_FEATURE_DIRECTIONS + i][block] = measures->directions[i][lane] - level;
  if (temporal)
    sampling->feature[GS_FEATURE_DRIFT][block] =
        gs_value(gs_log2((float)(abs(measures->mean[lane]) + GS_NOISE_FLOOR))) - level;
}

static void store_picture(GsSampling *sampling, int block, const GsBatchMeasures *measures,
                          int lane, const GsPicture *picture) {
  int16_t(*feature)[GS_FEATURE_PITCH] = sampling->feature;
  int sum = 0;
  for (int k = 0; k <= GS_CLASS_FINEST; k++)
    sum += measures->classes[k][lane];
  feature[GS_FEATURE_LEVEL][block] = sum / (GS_CLASS_FINEST + 1) - GS_USUAL_LEVEL * GS_VALUE_ONE;
  store_amplitudes(sampling, block, measures, gs_channels(picture), lane, false);
  float brightness = gs_real(measures->mean[lane]);
  feature[GS_FEATURE_BRIGHTNESS][block] = measures->mean[lane];
  feature[GS_FEATURE_EXTREME][block] =
      gs_value(brightness * brightness * brightness * brightness / 4);
  feature[GS_FEATURE_CLIPPED][block] =
      measures->clipped[lane] * 4 * GS_VALUE_ONE / (GS_BLOCK * GS_BLOCK);
  feature[GS_FEATURE_RUNS][block] = measures->runs[lane] * 4 * GS_VALUE_ONE / (GS_BLOCK * GS_BLOCK);
  feature[GS_FEATURE_GREY][block] = (picture->format->family == GS_GREY) * GS_VALUE_ONE;
  feature[GS_FEATURE_RGB][block] = (picture->format->family == GS_RGB) * GS_VALUE_ONE;
  feature[GS_FEATURE_SUB_X][block] = picture->format->sub_x * GS_VALUE_ONE;
  feature[GS_FEATURE_SUB_Y][block] = picture->format->sub_y * GS_VALUE_ONE;
}

static void store_motion(GsSampling *sampling, int block, Match match, int age, int from_median) {
  GsVector vector = match.vector;
  int phase = abs(vector.x - GS_SUBPIXELS * gs_whole_pixels(vector.x)) +
              abs(vector.y - GS_SUBPIXELS * gs_whole_pixels(vector.y));
  float length = (float)(abs(vector.x) + abs(vector.y)) / GS_SUBPIXELS;
  sampling->feature[GS_FEATURE_COMPARED][block] = GS_VALUE_ONE;
  sampling->feature[GS_FEATURE_MATCHED][block] = match.reliable * GS_VALUE_ONE;
  sampling->feature[GS_FEATURE_APART][block] =
      gs_value(gs_log2(1 + (float)from_median / GS_SUBPIXELS));
  sampling->feature[GS_FEATURE_LAG][block] = gs_value(gs_log2((float)age));
  sampling->feature[GS_FEATURE_SPEED][block] = gs_value(gs_log2(1 + length));
  sampling->feature[GS_FEATURE_PHASE][block] = 2 * phase * GS_VALUE_ONE / GS_SUBPIXELS;
}

/* Up to GS_BATCH_BLOCKS neighbouring sample blocks of one row. */
typedef struct Run {
  int first, count;
  int left[GS_BATCH_BLOCKS];
  GsBatchMeasures measures[3];
} Run;

/* Measures each block's motion-compensated difference from its stored pixels. A block that holds
 * little but noise always finds a similar patch somewhere, and its noise would then read low. So a
 * block without a reliable match is given the median velocity of the others. */
static void compare_run(const Pass *pass, const Reader *reader, Run *run) {
  GsSampleBlock *blocks = pass->blocks + run->first;
  int channels = gs_channels(&reader->job->src);
  Match matches[GS_BATCH_BLOCKS];
  for (int i = 0; i < run->count; i++) {
    /* The block's own fine frequencies are an upper bound on its noise. */
    int fine =
        run->measures->classes[GS_CLASS_MIDDLE][i] + run->measures->classes[GS_CLASS_FINEST][i];
    blocks[i].age++;
    matches[i] = track_block(reader, &blocks[i], &blocks[i ? i - 1 : 0], run->left[i], i,
                             gs_exp2(gs_real(fine)) / 4);
  }
  GsVector median = median_velocity(blocks, matches, run->count);
  for (int i = 0; i < run->count; i++) {
    int age = blocks[i].age;
    if (!matches[i].reliable) {
      blocks[i].velocity = median;
      matches[i].vector = (GsVector){within_reach(median.x * age), within_reach(median.y * age)};
    }
    Difference difference;
    /* track_block() has already done the luma of a reliable match. */
    for (int c = matches[i].reliable; c < channels; c++)
      find_difference(reader, &blocks[i], c, run->left[i], matches[i].vector, i, difference);
    store_motion(pass->sampling, run->first + i, matches[i], age,
                 distance(blocks[i].velocity, median));
  }
  for (int c = 0; c < channels; c++)
    gs_sampling_kernels(reader->job->simd)
        ->measure(&reader->batch[channels + c], 0.5F, &run->measures[c]);
  for (int i = 0; i < run->count; i++)
    store_amplitudes(pass->sampling, run->first + i, run->measures, channels, i, true);
}

/* Whether a block has not moved, and differs from its reference by no more than noise could. Two
 * unrelated textures differ as noise does, but seldom have the same mean. */
static bool is_at_rest(const GsSampling *sampling, int block) {
  const int16_t(*feature)[GS_FEATURE_PITCH] = sampling->feature;
  int most = feature[GS_FEATURE_SPATIAL + GS_CLASS_LOW][block] + GS_VALUE_ONE / 2;
  return feature[GS_FEATURE_SPEED][block] == 0 && feature[GS_FEATURE_DRIFT][block] < most &&
         feature[GS_FEATURE_TEMPORAL + GS_CLASS_LOW][block] < most;
}

/* The blocks take turns to renew their references, so that every frame has all lags. */
static bool keeps_reference(const Pass *pass, int row, int column) {
  int block = row * pass->sampling->columns + column;
  if ((column + row) % 2 == 0)
    return false;
  bool waits_long = row % 2 == 0 && is_at_rest(pass->sampling, block);
  return (pass->frame + 5 * (unsigned)(block / 2)) % (waits_long ? LONG_LAG : SHORT_LAG) != 0;
}

static void sample_run(const Pass *pass, const Reader *reader, int row, int first_column,
                       int count) {
  const GsPicture *src = &reader->job->src;
  Run run = {.first = row * pass->sampling->columns + first_column, .count = count};
  for (int i = 0; i < count; i++)
    run.left[i] = block_start(first_column + i, pass->sampling->columns, src->width);
  for (int c = 0; c < gs_channels(src); c++) {
    reader->batch[c].count = reader->batch[gs_channels(src) + c].count = count;
    for (int i = 0; i < count; i++)
      put_in_lane(&reader->batch[c], i, block_rows(reader, c), block_left(reader, c, run.left[i]));
    gs_sampling_kernels(reader->job->simd)->measure(&reader->batch[c], 1, &run.measures[c]);
  }
  for (int i = 0; i < count; i++) {
    store_picture(pass->sampling, run.first + i, run.measures, i, src);
    pass->blocks[run.first + i].steps = gs_measure_grid_steps(
        block_rows(reader, 0), run.left[i], block_start(row, pass->sampling->rows, src->height));
  }
  if (pass->frame)
    compare_run(pass, reader, &run);
  for (int i = 0; i < count; i++) {
    GsSampleBlock *block = &pass->blocks[run.first + i];
    if (!pass->frame)
      block->velocity = (GsVector){0, 0};
    if (!pass->frame || !keeps_reference(pass, row, first_column + i))
      store_pixels(reader, block, run.left[i]);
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
    int top = block_start(row, pass->sampling->rows, src->height),
        columns = pass->sampling->columns;
    if (top < slice->begin || top >= slice->end)
      continue;
    read_around(&reader, top);
    for (int run = 0, runs = (columns - 1) / GS_BATCH_BLOCKS + 1; run < runs; run++) {
      int first = columns * run / runs;
      sample_run(pass, &reader, row, first, columns * (run + 1) / runs - first);
    }
  }
}

static void store_blocking(const GsSampleBlock *blocks, GsSampling *sampling) {
  int count = sampling->columns * sampling->rows;
  GsGridSteps sum = {0};
  for (int i = 0; i < count; i++)
    gs_add_grid_steps(&sum, &blocks[i].steps);
  sampling->blocking = gs_blocking_of(&sum, count);
  int16_t value = gs_value(gs_log_blocking(sampling->blocking));
  for (int i = 0; i < count; i++) {
    sampling->feature[GS_FEATURE_BLOCKING][i] = value;
    sampling->feature[GS_FEATURE_BLOCKING_SHARE][i] =
        (int16_t)(value - sampling->feature[GS_FEATURE_LEVEL][i]);
  }
}

void gs_sample_noise(const GsJob *job, GsWindow window, GsSampleBlock *blocks, unsigned frame,
                     GsSampling *sampling) {
  GsSampleGrid grid = gs_sample_grid(&job->src, job->params.effort);
  memset(sampling, 0, sizeof *sampling);
  sampling->columns = grid.columns;
  sampling->rows = grid.rows;
  int16_t(*pixels)[GS_BLOCK][GS_BLOCK] = (void *)(blocks + grid.columns * grid.rows);
  for (int i = 0; i < grid.columns * grid.rows; i++)
    blocks[i].pixels = pixels + i * gs_channels(&job->src);
  gs_run_slices(job, sample_slice, &(Pass){window, blocks, frame, sampling});
  store_blocking(blocks, sampling);
}

float gs_typical_change(const GsSampling *sampling) {
  enum { STEP = GS_VALUE_ONE / 16, STEPS = 16 * GS_SAMPLE_DEPTH };
  const int16_t(*feature)[GS_FEATURE_PITCH] = sampling->feature;
  int histogram[STEPS] = {0}, count = 0, median = 0;
  for (int i = 0; i < sampling->columns * sampling->rows && feature[GS_FEATURE_COMPARED][0]; i++) {
    if (feature[GS_FEATURE_LAG][i] > 0 || gs_block_is_flat(sampling, i))
      continue;
    int step = gs_block_change(sampling, i) / STEP;
    histogram[step < 1 ? 1 : step < STEPS ? step : STEPS - 1]++;
    count++;
  }
  for (int below = 0; 2 * below < count; below += histogram[median])
    median++;
  return gs_real(median * STEP);
}
