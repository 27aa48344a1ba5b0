/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/temporal.h"

#include <stdlib.h>
#include <string.h>

#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsFeatureKernels, gs_feature_kernels, gs_features)
GS_DEFINE_DISPATCH(GsModelKernels, gs_model_kernels, gs_model)
GS_DEFINE_DISPATCH(GsBlendKernels, gs_blend_kernels, gs_blend)

/* In rows of cells. `near` sees one to each side, `wide` two more, and the blend one more again:
 * so a slice redoes one band of each neighbour, and the blend runs one band behind the search. */
enum { NEAR_ROWS = 3, WIDE_ROWS = 5, OUTPUT_LAG = 3, CELL_RING = 2 * GS_BLOCK_CELLS };

/* One thread's rings. */
typedef struct Pipeline {
  const GsAdaptiveFrame *frame;
  int first_band, end_band; /* that it writes */
  GsBandRows band[2];
  GsCellMeasures cells[CELL_RING];
  int16_t *first_hidden[NEAR_ROWS], *second_hidden[WIDE_ROWS];
  int16_t *weight[GS_BLENDS], *spare[GS_HAAR_SPARE_ROWS];
  GsBlendRow blend[2];
  GsVector *vectors;
  int32_t *block_noise;
} Pipeline;

/* The first of `count` rows of cells. */
static int16_t *take_cell_rows(GsArena *arena, int count, int cells) {
  int16_t *block =
      gs_arena_take(arena, (count * gs_cell_pitch(cells) + GS_CELL_MARGIN) * sizeof *block);
  return block ? block + 2 * GS_CELL_MARGIN : NULL;
}

static void take_each(GsArena *arena, int16_t **rows, int count, int cells) {
  for (int i = 0; i < count; i++)
    rows[i] = take_cell_rows(arena, 1, cells);
}

static void take_cells(GsArena *arena, GsCellMeasures *cells, int channels, int width) {
  for (int c = 0; c < channels; c++)
    for (int size = c > 0; size < GS_HAAR_SIZES; size++)
      gs_arena_rows(arena, cells->activity[c][size], GS_ACTIVITIES, width);
  take_each(arena, cells->drift + 1, channels - 1, width);
  take_each(arena, cells->state + GS_STATE_CARRIED, GS_CARRIED, width);
  cells->brightness = take_cell_rows(arena, 1, width);
  cells->line = take_cell_rows(arena, 1, width);
}

static void take_memory(Pipeline *p, GsArena *arena, const GsPicture *picture) {
  int blocks = (picture->width + GS_BLOCK - 1) / GS_BLOCK, width = blocks * GS_BLOCK,
      cells = width / GS_CELL;
  for (int i = 0; i < 2; i++) {
    for (int c = 0; c < gs_channels(picture); c++) {
      int sub_x = c ? picture->format->sub_x : 0, sub_y = c ? picture->format->sub_y : 0;
      gs_arena_rows(arena, p->band[i].now[c], GS_BLOCK >> sub_y, width >> sub_x);
      gs_arena_rows(arena, p->band[i].prediction[c], GS_BLOCK >> sub_y, width >> sub_x);
    }
    p->blend[i].fine = gs_arena_row(arena, width);
    p->blend[i].coarse = gs_arena_row(arena, width);
    p->blend[i].chroma = gs_channels(picture) > 1 ? gs_arena_row(arena, width) : NULL;
  }
  for (int i = 0; i < CELL_RING; i++) {
    GsCellMeasures *row = &p->cells[i];
    if (i < 2)
      take_cells(arena, row, gs_channels(picture), cells);
    else
      *row = p->cells[i % 2];
    /* Only these are still needed when the model's output comes. */
    take_each(arena, row->state, GS_BLENDS, cells);
    row->drift[0] = take_cell_rows(arena, 1, cells);
    row->drift_across = take_cell_rows(arena, 1, cells);
    row->level = take_cell_rows(arena, 1, cells);
    row->speed = take_cell_rows(arena, 1, cells);
  }
  for (int i = 0; i < NEAR_ROWS; i++)
    p->first_hidden[i] = take_cell_rows(arena, GS_MODEL_WIDTH, cells);
  for (int i = 0; i < WIDE_ROWS; i++)
    p->second_hidden[i] = take_cell_rows(arena, GS_MODEL_WIDTH, cells);
  take_each(arena, p->weight, GS_BLENDS, cells);
  gs_arena_rows(arena, p->spare, GS_HAAR_SPARE_ROWS, width / 2);
  p->vectors = gs_arena_take(arena, blocks * sizeof *p->vectors);
  p->block_noise = gs_arena_take(arena, blocks * sizeof *p->block_noise);
}

size_t gs_temporal_scratch_size(const GsPicture *picture) {
  GsArena arena = {0};
  take_memory(&(Pipeline){0}, &arena, picture);
  return arena.used;
}

static bool owns(const Pipeline *p, int band) {
  return band >= p->first_band && band < p->end_band;
}

/* ---- A band's pixels ---- */

static void read_band(const Pipeline *p, int band) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsPicture *src = &frame->job->src;
  GsRange range = gs_range(src);
  for (int i = 0; i < GS_BLOCK; i++) {
    int y = band * GS_BLOCK + i;
    int16_t *row[3] = {0};
    GsBounds bounds[3];
    for (int c = 0; c < 3; c++)
      bounds[c] = (GsBounds){range.low[c], range.high[c]};
    for (int c = 0; c < gs_channels_at(frame, y); c++)
      row[c] = p->band[band % 2].now[c][i >> frame->average.plane[c].shift_y];
    gs_sample_kernels(frame->job->simd)->read(src, frame->noise->window, y, row, bounds);
    for (int c = 0; c < gs_channels_at(frame, y); c++)
      gs_row_extend(row[c], frame->average.plane[c].width, GS_BLOCK);
    if (owns(p, band) && y < src->height)
      memcpy(frame->bounds[y], bounds, sizeof bounds);
  }
}

/* The two rows of the noise map around a row of cells, and the way between them in 8 bits. */
typedef struct MapRows {
  const int16_t *above, *below;
  int way;
} MapRows;

static MapRows map_rows(const GsAdaptiveFrame *frame, int y) {
  int place =
      (int)((int64_t)(2 * y + 1) * frame->noise->rows * GS_CELL * 128 / frame->job->src.height) +
      128;
  return (MapRows){gs_samples_row(&frame->noise_map, (place >> 8) - 1),
                   gs_samples_row(&frame->noise_map, place >> 8), place & 255};
}

static int16_t level_at(const GsAdaptiveFrame *frame, MapRows map, int x, int brightness) {
  return (int16_t)(frame->settings.level[(brightness - GS_SAMPLE_MIN) >> GS_LEVEL_TABLE_BITS] +
                   map.above[x] + ((map.below[x] - map.above[x]) * map.way >> 8));
}

static void find_block_noise(const Pipeline *p, int band) {
  const GsAdaptiveFrame *frame = p->frame;
  MapRows map = map_rows(frame, band * GS_BLOCK_CELLS + GS_BLOCK_CELLS / 2);
  for (int column = 0; column < frame->past.motion.columns; column++) {
    int x = column * GS_BLOCK + GS_BLOCK / 2, sum = 0;
    for (int i = 0; i < GS_CELL * GS_CELL; i++)
      sum += p->band[band % 2].now[0][GS_BLOCK / 2 + i / GS_CELL][x + i % GS_CELL];
    float level = gs_real(level_at(frame, map, x / GS_CELL, sum / (GS_CELL * GS_CELL))) +
                  frame->noise->spectrum[0][GS_CLASS_HALF_LOW];
    p->block_noise[column] =
        1 + (int32_t)gs_exp2(2 * (level < GS_SAMPLE_DEPTH ? level : GS_SAMPLE_DEPTH) - 2);
  }
}

static void predict_channel(const Pipeline *p, int band, int channel) {
  enum { ABOVE = GS_MOTION_REACH + GS_MOTION_HALO };
  const GsAdaptiveFrame *frame = p->frame;
  const GsSamples *past = &frame->past.plane[channel];
  const GsBandRows *rows = &p->band[band % 2];
  int width = GS_BLOCK >> past->shift_x, height = GS_BLOCK >> past->shift_y,
      columns = frame->past.motion.columns;
  const int16_t *reference[GS_BLOCK + 2 * ABOVE];
  for (int i = 0; i < GS_BLOCK + 2 * ABOVE; i++)
    reference[i] = gs_samples_row(past, band * height - ABOVE + i);
  if (channel == 0)
    gs_search_row(frame->job->simd, (const int16_t *const *)rows->now[0], reference + ABOVE,
                  &frame->past.motion, band, p->block_noise, p->vectors);
  for (int first = 0, end = 1; first < columns; first = end++) {
    GsVector vector = p->vectors[first];
    while (end < columns && p->vectors[end].x == vector.x && p->vectors[end].y == vector.y)
      end++;
    gs_fetch_kernels(frame->job->simd)
        ->fetch(reference + ABOVE, first * width,
                gs_vector_in(vector, past->shift_x, past->shift_y), (end - first) * width, height,
                rows->prediction[channel], first * width);
  }
}

/* A frame without a past is its own prediction. */
static void predict_band(Pipeline *p, int band) {
  const GsAdaptiveFrame *frame = p->frame;
  size_t bytes = frame->past.motion.columns * sizeof *p->vectors;
  if (frame->settings.most_past) {
    find_block_noise(p, band);
    for (int c = 0; c < frame->channels; c++)
      predict_channel(p, band, c);
  } else {
    memset(p->vectors, 0, bytes);
    memcpy(p->band[band % 2].prediction, p->band[band % 2].now, sizeof p->band->now);
  }
  if (owns(p, band))
    memcpy(frame->average.motion.vectors + band * frame->past.motion.columns, p->vectors, bytes);
}

/* ---- A row of cells ---- */

static void move_state(const Pipeline *p, int y, const GsCellMeasures *cells) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsSamples *past = frame->past.state;
  int16_t *to[GS_STATES];
  memcpy(to, cells->state, sizeof to);
  const int bits = GS_SUBPIXEL_BITS + GS_CELL_BITS, half = 1 << (bits - 1);
  for (int x = 0; x < frame->cells_x; x += GS_BLOCK_CELLS) {
    GsVector vector = p->vectors[x / GS_BLOCK_CELLS];
    ptrdiff_t from =
        gs_index_within(y + ((vector.y + half) >> bits), frame->cells_y) * past->pitch + x +
        ((vector.x + half) >> bits);
    for (int i = 0; i < GS_STATES; i++)
      memcpy(to[i] + x, past[i].data + from, GS_BLOCK_CELLS * sizeof(int16_t));
  }
}

static void start_state(const GsAdaptiveFrame *frame, const GsCellMeasures *cells) {
  for (int i = 0; i < GS_STATES; i++)
    for (int x = 0; x < frame->cells_x; x++)
      cells->state[i][x] = i < GS_STATE_CARRIED ? GS_Q15_ONE : 0;
}

static void set_speed(const Pipeline *p, int16_t *speed) {
  for (int x = 0; x < p->frame->cells_x; x += GS_BLOCK_CELLS) {
    GsVector vector = p->vectors[x / GS_BLOCK_CELLS];
    for (int i = 0; i < GS_BLOCK_CELLS; i++)
      speed[x + i] = (int16_t)(abs(vector.x) + abs(vector.y));
  }
}

static void take_in_cells(Pipeline *p, int y) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsCellMeasures *cells = &p->cells[y % CELL_RING];
  int band = y / GS_BLOCK_CELLS;
  if (y % GS_BLOCK_CELLS == 0) {
    read_band(p, band);
    predict_band(p, band);
  }
  for (int c = 0; c < frame->channels && y % 2 == 0; c++) {
    const GsSamples *plane = &frame->average.plane[c];
    int top = y % GS_BLOCK_CELLS * GS_CELL >> plane->shift_y;
    gs_feature_kernels(frame->job->simd)
        ->measure(plane, c, p->band[band % 2].now[c] + top, p->band[band % 2].prediction[c] + top,
                  cells, p->spare);
  }
  MapRows map = map_rows(frame, y);
  for (int x = 0; x < frame->cells_x; x++)
    cells->level[x] = level_at(frame, map, x, cells->brightness[x]);
  set_speed(p, cells->speed);
  if (frame->settings.most_past)
    move_state(p, y, cells);
  else
    start_state(frame, cells);
  gs_model_kernels(frame->job->simd)->input(frame, cells, y, p->first_hidden[y % NEAR_ROWS]);
}

/* The rows of a ring `step` above and below row y, and its own. */
static void rows_around(const Pipeline *p, int16_t *const *ring, int y, int step,
                        int16_t *around[3]) {
  for (int i = 0; i < 3; i++)
    around[i] = ring[gs_index_within(y + (i - 1) * step, p->frame->cells_y) % (2 * step + 1)];
}

static void run_near(const Pipeline *p, int y) {
  int16_t *around[3];
  rows_around(p, p->first_hidden, y, 1, around);
  gs_model_kernels(p->frame->job->simd)->near(p->frame, around, p->second_hidden[y % WIDE_ROWS]);
}

static void run_output(const Pipeline *p, int y) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsCellMeasures *cells = &p->cells[y % CELL_RING];
  int16_t *around[3];
  int16_t *spent = p->first_hidden[(y + 1) % NEAR_ROWS]; /* `near` is past it */
  const GsCellMeasures *line[GS_LINE];
  for (int i = 0; i < GS_LINE; i++)
    line[i] = &p->cells[gs_index_within(y + i - GS_LINE / 2, frame->cells_y) % CELL_RING];
  gs_feature_kernels(frame->job->simd)->find_lines(line, frame->cells_x, spent);
  rows_around(p, p->second_hidden, y, 2, around);
  gs_model_kernels(frame->job->simd)
      ->output(frame, around, cells, owns(p, y / GS_BLOCK_CELLS) ? y : -1, spent, p->weight);
  gs_blend_kernels(frame->job->simd)->enlarge(frame, p->weight, cells->drift[0], &p->blend[y % 2]);
}

/* The pixels between the centres of the rows of cells y - 1 and y. */
static void blend_rows(const Pipeline *p, int y) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsBlendRow *above = &p->blend[gs_index_within(y - 1, frame->cells_y) % 2];
  const GsBlendRow *below = &p->blend[gs_index_within(y, frame->cells_y) % 2];
  for (int c = 0; c < frame->channels; c++) {
    const GsSamples *plane = &frame->average.plane[c];
    int count = GS_CELL >> plane->shift_y;
    for (int i = 0; i < count; i++) {
      int row = y * count - count / 2 + i, band = row / (GS_BLOCK >> plane->shift_y);
      if (row >= 0 && row < plane->height && owns(p, band))
        gs_blend_kernels(frame->job->simd)
            ->blend(frame, c, row, &p->band[band % 2], above, below, (2 * i + 1) * 16384 / count);
    }
  }
}

static void build_pyramid(const GsAdaptiveFrame *frame, int band) {
  for (int c = 0; c < frame->channels; c++) {
    for (int scale = 1; scale < gs_scales_of(&frame->job->src, c); scale++) {
      const GsSamples *finer = &frame->pyramid[c][scale - 1], *half = finer + 1;
      int rows = GS_BLOCK >> half->shift_y;
      for (int y = band * rows; y < (band + 1) * rows && y < half->height; y++) {
        gs_feature_kernels(frame->job->simd)
            ->halve(gs_samples_row(finer, 2 * y), gs_samples_row(finer, 2 * y + 1),
                    gs_samples_row(half, y), half->width);
        gs_row_extend(gs_samples_row(half, y), half->width, 1);
      }
    }
  }
}

/* A band belongs to the slice that has its first row. */
static void run_slice(const GsJob *job, const GsSlice *slice, void *data) {
  Pipeline p = {.frame = data,
                .first_band = (slice->begin + GS_BLOCK - 1) / GS_BLOCK,
                .end_band = (slice->end + GS_BLOCK - 1) / GS_BLOCK};
  if (p.first_band == p.end_band)
    return;
  take_memory(&p, &(GsArena){slice->scratch, 0}, &job->src);
  int first = p.first_band * GS_BLOCK_CELLS, end = p.end_band * GS_BLOCK_CELLS,
      rows = p.frame->cells_y;
  for (int y = first ? first - GS_BLOCK_CELLS : 0; y < end + GS_BLOCK_CELLS; y++) {
    int near = y - 1, out = y - OUTPUT_LAG;
    if (y < rows)
      take_in_cells(&p, y);
    if (near >= first - OUTPUT_LAG && near >= 0 && near < rows)
      run_near(&p, near);
    if (out >= first - 1 && out >= 0 && out < rows)
      run_output(&p, out);
    if (out >= first)
      blend_rows(&p, out);
    if (out > first && out % GS_BLOCK_CELLS == 0)
      build_pyramid(p.frame, out / GS_BLOCK_CELLS - 1);
  }
}

void gs_temporal_pass(const GsAdaptiveFrame *frame) {
  gs_run_slices(frame->job, run_slice, (void *)frame);
}
