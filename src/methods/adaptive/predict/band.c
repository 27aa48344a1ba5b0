/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/predict/band.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "methods/adaptive/light/light.h"
#include "methods/adaptive/predict/still.h"
#include "methods/adaptive/renewal/renewal.h"

#define ABOVE (GS_MOTION_REACH + GS_MOTION_HALO)

/* Two blocks are searched for as one at half size. */
static int filled_width(const GsPicture *picture) {
  return gs_halved(picture->width, 5) * 2 * GS_BLOCK;
}

GsBandRows gs_take_band_rows(GsArena *arena, const GsPicture *picture) {
  GsBandRows rows = {0};
  for (int c = 0; c < gs_channels(picture); c++) {
    int width = filled_width(picture) >> (c ? picture->format->sub_x : 0);
    int height = GS_BLOCK >> (c ? picture->format->sub_y : 0);
    gs_arena_rows(arena, rows.now[c], height, width);
    gs_arena_rows(arena, rows.prediction[c], height, width);
  }
  return rows;
}

GsBandMotion gs_take_band_motion(GsArena *arena, const GsPicture *picture, int downscale) {
  GsBandMotion motion = {0};
  int width = filled_width(picture);
  motion.vectors = gs_arena_take(arena, width / GS_BLOCK * sizeof *motion.vectors);
  motion.noise = gs_arena_take(arena, width / GS_BLOCK * sizeof *motion.noise);
  motion.means = gs_arena_row(arena, width / GS_CELL);
  gs_arena_rows(arena, motion.differences, GS_BLOCK / GS_CELL >> downscale, width / GS_CELL);
  motion.runs = gs_arena_take(arena, (width / GS_BLOCK + 1) * sizeof *motion.runs);
  motion.speed = gs_arena_row(arena, width / GS_CELL);
  for (int i = 0; i < 2 && downscale; i++)
    gs_arena_rows(arena, motion.halved[i], GS_BLOCK / 2, width / 2);
  return motion;
}

static void read_band(const GsAdaptiveFrame *frame, int band, bool owned, const GsBandRows *rows) {
  const GsPicture *src = &frame->job->src;
  GsRange range = gs_range(src);
  for (int i = 0; i < GS_BLOCK; i++) {
    int y = band * GS_BLOCK + i;
    int16_t *row[3] = {0};
    GsBounds bounds[3];
    for (int c = 0; c < 3; c++)
      bounds[c] = (GsBounds){range.low[c], range.high[c]};
    for (int c = 0; c < gs_channels_at(frame, y); c++)
      row[c] = rows->now[c][i >> frame->average.plane[c].shift_y];
    gs_sample_kernels(frame->job->simd)->read(src, frame->noise->window, y, row, bounds);
    for (int c = 0; c < gs_channels_at(frame, y); c++)
      gs_row_extend(row[c], frame->average.plane[c].width, 2 * GS_BLOCK);
    if (owned && y < src->height)
      memcpy(frame->bounds[y], bounds, sizeof bounds);
  }
}

static void view_luma(const GsAdaptiveFrame *frame, int16_t *const rows[GS_BLOCK],
                      int16_t *const *halved, int16_t *view[GS_BLOCK]) {
  memcpy(view, frame->effort.downscale ? halved : rows,
         (GS_BLOCK >> frame->effort.downscale) * sizeof *view);
  for (int y = 0; y < GS_BLOCK / 2 && frame->effort.downscale; y++)
    gs_feature_kernels(frame->job->simd)
        ->reduce(rows + 2 * y, 1, 1, view[y], filled_width(&frame->job->src) / 2);
}

/* The mean difference of the probes in what is searched for as one block. */
static float mean_difference(const GsAdaptiveFrame *frame, const GsBandMotion *motion, int column) {
  int rows = gs_block_cells(frame), first = column * rows, sum = 0;
  int count = gs_index_within(first + GS_BLOCK / GS_CELL - 1, frame->cells_x) + 1 - first;
  for (int y = 0; y < rows; y++)
    for (int x = first; x < first + count; x++)
      sum += motion->differences[y][x];
  return (float)sum / (float)(rows * count * GS_PROBES);
}

/* A block that passes the picture's edge repeats its last row or column, noise and all. Its costs
 * then vary by chance this many times as much. */
static float padding_factor(int inside, int size) {
  if (inside >= size)
    return 1;
  int copies = size - inside + 1;
  return sqrtf((float)(size - copies + copies * copies) / (float)size);
}

/* By the cell below and to the right of each block's centre. A repeated block gets 0. */
static void find_block_noise(const GsAdaptiveFrame *frame, int band, const GsBandMotion *motion) {
  int downscale = frame->effort.downscale, cells = gs_block_cells(frame);
  GsMapRows map = gs_map_rows(frame, band * cells + cells / 2);
  float of_means = frame->noise->spectrum[0][downscale ? GS_CLASS_COARSE : GS_CLASS_HALF_LOW];
  float of_repeat =
      GS_REPEATED_CHANGE * GS_NOISE_DIFFERENCE * gs_exp2(gs_probe_noise(frame) - of_means);
  const GsPicture *src = &frame->job->src;
  float down = padding_factor(src->height - band * GS_BLOCK, GS_BLOCK);
  gs_feature_kernels(frame->job->simd)
      ->reduce(motion->now + cells / 2 * GS_CELL, GS_CELL_BITS, GS_CELL_BITS, motion->means,
               frame->cells_x);
  for (int column = 0; column < frame->history.motion.columns; column += 1 << downscale) {
    int x = column * cells + cells / 2;
    float level = of_means + gs_real(gs_level_of(frame, motion->means[x]) + gs_map_at(map, x));
    float noise = gs_exp2(level < GS_SAMPLE_DEPTH ? level : GS_SAMPLE_DEPTH);
    bool repeated = frame->has_probes && mean_difference(frame, motion, column) < of_repeat * noise;
    float padding = down * padding_factor(src->width - column * GS_BLOCK, GS_BLOCK << downscale);
    motion->noise[column] =
        repeated ? 0 : 1 + (int32_t)(padding * noise * noise / (float)(4 << 2 * downscale));
  }
}

/* The rows that a band's vectors can reach; returns the entry for its top row. */
static const int16_t **rows_in_reach(const GsSamples *plane, int band,
                                     const int16_t *table[GS_BLOCK + 2 * ABOVE]) {
  for (int i = 0; i < GS_BLOCK + 2 * ABOVE; i++)
    table[i] = gs_samples_row(plane, (band * GS_BLOCK >> plane->shift_y) - ABOVE + i);
  return table + ABOVE;
}

/* A change of light would pass for motion, so it is undone first, in the `spare` rows. */
static void search(const GsAdaptiveFrame *frame, int band, const GsBandMotion *motion,
                   int16_t *const *spare) {
  bool relit = gs_light_changes(frame->light);
  int width = filled_width(&frame->job->src) >> frame->effort.downscale;
  for (int y = 0; y < GS_BLOCK >> frame->effort.downscale && relit; y++)
    gs_light_kernels(frame->job->simd)
        ->apply(gs_light_reversed(frame->light), motion->now[y], width, spare[y]);
  const int16_t *table[GS_BLOCK + 2 * ABOVE];
  find_block_noise(frame, band, motion);
  GsBlockRow row = {(const int16_t *const *)(relit ? spare : motion->now),
                    rows_in_reach(&frame->history.searched, band, table),
                    frame->effort.downscale,
                    band,
                    motion->noise,
                    frame->weights->guess_weight,
                    motion->ahead};
  gs_search_row(frame->job->simd, &row, &frame->history.motion, motion->vectors);
}

/* Too few taps would blur luma's average a little more with each frame. Chroma has nothing so fine.
 */
static void predict(const GsAdaptiveFrame *frame, int band, int chroma, const GsBandMotion *motion,
                    GsBandRows *rows) {
  const GsSamples *past = &frame->history.plane[chroma];
  const int16_t *table[2][GS_BLOCK + 2 * ABOVE];
  GsFetchedRow row = {.taps = chroma ? 2 : frame->effort.luma_taps,
                      .shift_x = past->shift_x,
                      .shift_y = past->shift_y,
                      .ahead = motion->ahead};
  for (int i = 0; i <= chroma; i++) {
    row.reference[i] = rows_in_reach(past + i, band, table[i]);
    row.out[i] = rows->prediction[chroma + i];
  }
  gs_fetch_kernels(frame->job->simd)
      ->fetch_row(&row, motion->vectors, frame->history.motion.columns);
}

static void follow_light(const GsAdaptiveFrame *frame, const GsBandRows *rows) {
  for (int c = 0; c < frame->channels && gs_light_changes(frame->light); c++) {
    const GsSamples *plane = &frame->history.plane[c];
    GsLight light = {frame->light.gain, (int16_t)(c ? 0 : frame->light.offset)};
    int width = frame->history.motion.columns * GS_BLOCK >> plane->shift_x;
    for (int y = 0; y < GS_BLOCK >> plane->shift_y; y++)
      gs_light_kernels(frame->job->simd)
          ->apply(light, rows->prediction[c][y], width, rows->prediction[c][y]);
  }
}

static void find_runs(const GsAdaptiveFrame *frame, GsBandMotion *motion) {
  const int bits = GS_SUBPIXEL_BITS + GS_CELL_BITS + frame->effort.downscale,
            half = 1 << (bits - 1);
  int cells = gs_block_cells(frame), count = 0;
  GsCellRun last = {.dx = INT16_MAX};
  for (int column = 0; column < frame->history.motion.columns; column++) {
    GsVector vector = motion->vectors[column];
    GsCellRun run = {column * cells, (vector.x + half) >> bits, (vector.y + half) >> bits};
    motion->runs[count] = run;
    count += (run.dx != last.dx) | (run.dy != last.dy);
    last = run;
    uint64_t speeds = (uint64_t)(abs(vector.x) + abs(vector.y)) * 0x0001000100010001U;
    memcpy(motion->speed + run.first, &speeds, sizeof speeds);
  }
  motion->runs[count].first = frame->cells_x;
}

static void expect_band(GsAhead *ahead, const GsSamples *plane, int band, int further) {
  int rows = GS_BLOCK >> plane->shift_y;
  gs_expect_samples(ahead, plane, band * rows + further, rows);
}

/* In the order of their use, up to the search in the next band. */
static void expect_memory(const GsAdaptiveFrame *frame, int band, GsAhead *ahead) {
  int cells = gs_block_cells(frame);
  for (int c = !frame->effort.downscale; c < frame->channels; c++)
    expect_band(ahead, &frame->history.plane[c], band, GS_MOTION_HALO);
  for (int i = 0; i < GS_STATES; i++)
    gs_expect_samples(ahead, &frame->history.state[i], band * cells + 1, cells);
  for (int i = 0; i < GS_STATES; i++)
    gs_expect_samples(ahead, &frame->average.state[i], band * cells - 1, cells);
  for (int i = 0; i < GS_PROBES; i++) {
    gs_expect_samples(ahead, &frame->history.probe[i], (band + 1) * cells, cells);
    gs_expect_samples(ahead, &frame->average.probe[i], (band + 1) * cells, cells);
  }
  for (int i = 0; i < GS_MAPS && frame->map[i].data; i++)
    if (gs_uses_map(frame, i))
      gs_expect_samples(ahead, &frame->map[i], band * cells - 1, cells);
  for (int c = 0; c < frame->channels && frame->effort.prefetches_average; c++)
    expect_band(ahead, &frame->average.plane[c], band, 0);
  gs_expect_picture(ahead, &frame->job->src, (band + 1) * GS_BLOCK, GS_BLOCK);
  expect_band(ahead, &frame->history.searched, band + 1, GS_BLOCK);
}

static void keep_vectors(const GsMotionField *field, int band, const GsVector *vectors) {
  memcpy(field->vectors + band * field->columns, vectors, field->columns * sizeof *vectors);
}

static void follow_motion(const GsAdaptiveFrame *frame, int band, GsBandRows *rows,
                          const GsBandMotion *motion) {
  if (frame->has_motion) {
    const GsMotionField *last = &frame->history.motion;
    gs_hold_first_moves(last, band, frame->effort.downscale, motion->vectors);
    gs_hold_moves_from_outside(last, band, frame->effort.downscale, motion->vectors);
  }
  predict(frame, band, 0, motion, rows);
  if (frame->effort.downscale)
    gs_hold_dragged_blocks(frame, band, rows, motion->vectors);
  if (frame->channels > 1)
    predict(frame, band, 1, motion, rows);
  follow_light(frame, rows);
}

/* Fills a band's blocks beyond the plane's right and lower edges with its mirror image. */
static void mirror_rows(const GsSamples *plane, int band, int blocks, int16_t *const *rows) {
  int height = GS_BLOCK >> plane->shift_y, width = blocks * GS_BLOCK >> plane->shift_x;
  int inside = plane->height - band * height;
  for (int y = 0; y < height; y++) {
    if (y >= inside)
      memcpy(rows[y], rows[gs_mirrored(y, inside)], width * sizeof **rows);
    for (int x = plane->width; x < width && y < inside; x++)
      rows[y][x] = rows[y][gs_mirrored(x, plane->width)];
  }
}

/* The search needs the picture's edges repeated, as the history's are. But that turns noise into
 * streaks, which the model would take for a change. */
static void mirror_edges(const GsAdaptiveFrame *frame, int band, const GsBandRows *rows,
                         GsBandMotion *motion) {
  const GsPicture *src = &frame->job->src;
  if (src->width % GS_BLOCK == 0 && (band + 1) * GS_BLOCK <= src->height)
    return;
  for (int c = 0, blocks = frame->history.motion.columns; c < frame->channels; c++) {
    mirror_rows(&frame->average.plane[c], band, blocks, rows->now[c]);
    if (frame->max_history_weight)
      mirror_rows(&frame->average.plane[c], band, blocks, rows->prediction[c]);
  }
  view_luma(frame, rows->now[0], motion->halved[0], motion->now);
}

void gs_load_band(const GsAdaptiveFrame *frame, int band, bool owned, GsBandRows *rows,
                  GsBandMotion *motion) {
  read_band(frame, band, owned, rows);
  expect_memory(frame, band, motion->ahead);
  view_luma(frame, rows->now[0], motion->halved[0], motion->now);
  for (int i = 0, cells = gs_block_cells(frame); i < cells; i++)
    gs_renewal_kernels(frame->job->simd)
        ->compare(frame, band * cells + i, owned, motion->now + i * GS_CELL,
                  motion->differences[i]);
  if (frame->max_history_weight)
    search(frame, band, motion, rows->prediction[0]);
  else
    memset(motion->vectors, 0, frame->history.motion.columns * sizeof *motion->vectors);
  if (owned)
    keep_vectors(&frame->average.motion, band, motion->vectors);
  if (frame->max_history_weight)
    follow_motion(frame, band, rows, motion);
  else /* a frame without a history is its own prediction */
    memcpy(rows->prediction, rows->now, sizeof rows->now);
  mirror_edges(frame, band, rows, motion);
  view_luma(frame, rows->prediction[0], motion->halved[1], motion->prediction);
  find_runs(frame, motion);
  if (owned)
    keep_vectors(&frame->followed, band, motion->vectors);
}
