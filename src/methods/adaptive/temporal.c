/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/temporal.h"

#include <string.h>

#include "methods/adaptive/blend/blend.h"
#include "methods/adaptive/guard/guard.h"
#include "methods/adaptive/model/model.h"
#include "methods/adaptive/pyramid.h"
#include "methods/adaptive/renewal/renewal.h"
#include "simd/cpu.h"
#include "simd/hints.h"

GS_DEFINE_DISPATCH(GsBlendKernels, gs_blend_kernels, gs_blend)

/* In rows of cells. `near` sees one to each side, `wide` two more, and the blend one more again.
 * That is a band, and so it is with larger cells and no `wide`: a slice redoes one band of each
 * neighbour, and the blend runs one band behind the search. */
enum { NEAR_ROWS = 3, WIDE_ROWS = 5, CELL_RING = 6 };

/* One thread's rings. */
typedef struct Pipeline {
  const GsAdaptiveFrame *frame;
  const GsModel *model;
  GsGuard guard;
  GsGuardRows guard_rows;
  int first_band, end_band; /* that it writes */
  GsBandRows band[2];
  GsBandMotion motion;
  GsCellMeasures cells[CELL_RING];
  int16_t *first_hidden[NEAR_ROWS], *second_hidden[WIDE_ROWS];
  int16_t *weight[GS_BLENDS], *quarters[2][2];
  GsBlendRow blend[2];
} Pipeline;

/* The first of `count` rows of cells. */
static int16_t *take_cell_rows(GsArena *arena, int count, int cells) {
  int16_t *block =
      gs_arena_take(arena, (count * gs_hidden_pitch(cells) + GS_CELL_MARGIN) * sizeof *block);
  return block ? block + 2 * GS_CELL_MARGIN : NULL;
}

static void take_each(GsArena *arena, int16_t **rows, int count, int cells) {
  for (int i = 0; i < count; i++)
    rows[i] = take_cell_rows(arena, 1, cells);
}

/* Rows that are read or written in pairs of vectors have the wider margins of pixels. */
static void take_measures(GsArena *arena, GsCellMeasures *ring, int channels, int width) {
  for (int c = 0; c < channels; c++) {
    gs_arena_rows(arena, ring->channel[c].activity[2], GS_ACTIVITIES, width);
    memcpy(ring[1].channel[c].activity[2], ring->channel[c].activity[2],
           sizeof ring->channel[c].activity[2]);
  }
  for (int i = 0; i < CELL_RING; i++) {
    GsCellMeasures *cells = &ring[i];
    if (i < 2) {
      for (int c = 0; c < channels; c++) {
        for (int size = c > 0; size < 2; size++)
          take_each(arena, cells->channel[c].activity[size], GS_ACTIVITIES, width);
        cells->channel[c].mean = gs_arena_row(arena, width);
        cells->channel[c].predicted = gs_arena_row(arena, width);
      }
      take_each(arena, cells->line, 2, width);
      take_each(arena, cells->gradient, 2, width);
      take_each(arena, cells->state + GS_STATE_CARRIED, GS_CARRIED, width);
    } else {
      *cells = ring[i % 2];
    }
    /* Only these are still needed when the model's output comes. */
    take_each(arena, cells->state, GS_BLENDS, width);
    take_each(arena, cells->energy, 2, width);
    cells->allowed = take_cell_rows(arena, 1, width);
    cells->change = take_cell_rows(arena, 1, width);
    cells->drift = take_cell_rows(arena, 1, width);
    cells->level = take_cell_rows(arena, 1, width);
  }
}

static void take_memory(Pipeline *p, GsArena *arena, const GsPicture *picture, int downscale) {
  int cells = gs_blocks_in(picture->width) * (GS_BLOCK / GS_CELL >> downscale);
  /* In whole vectors of cells. */
  int enlarged = ((int)gs_cell_pitch(cells) - 2 * GS_CELL_MARGIN) * (GS_CELL << downscale);
  p->motion = gs_take_band_motion(arena, picture, downscale);
  p->guard_rows = gs_take_guard_rows(arena, picture);
  for (int i = 0; i < 2; i++) {
    p->band[i] = gs_take_band_rows(arena, picture);
    p->blend[i].fine = gs_arena_row(arena, enlarged);
    p->blend[i].coarse = gs_arena_row(arena, enlarged);
    p->blend[i].chroma = gs_channels(picture) > 1 ? gs_arena_row(arena, enlarged) : NULL;
    gs_arena_rows(arena, p->quarters[i], gs_channels(picture) > 1 ? 2 : 0, 2 * cells);
  }
  take_measures(arena, p->cells, gs_channels(picture), cells);
  int16_t *renewal = take_cell_rows(arena, 1, cells);
  for (int i = 0; i < CELL_RING; i++) {
    p->cells[i].speed = p->motion.speed;
    p->cells[i].renewal = renewal;
  }
  for (int i = 0; i < NEAR_ROWS; i++)
    p->first_hidden[i] = take_cell_rows(arena, GS_MODEL_WIDTH, cells);
  for (int i = 0; i < WIDE_ROWS; i++)
    p->second_hidden[i] = take_cell_rows(arena, GS_MODEL_WIDTH, cells);
  take_each(arena, p->weight, GS_BLENDS, cells);
}

size_t gs_temporal_scratch_size(const GsPicture *picture) {
  GsArena arenas[2] = {0};
  for (int downscale = 0; downscale < 2; downscale++)
    take_memory(&(Pipeline){0}, &arenas[downscale], picture, downscale);
  return gs_larger(arenas[0].used, arenas[1].used);
}

static bool owns(const Pipeline *p, int band) {
  return band >= p->first_band && band < p->end_band;
}

/* ---- A row of cells ---- */

static void measure_chroma(const Pipeline *p, int y, int channel) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsFeatureKernels *kernels = gs_feature_kernels(frame->job->simd);
  const GsSamples *plane = &frame->average.plane[channel];
  const GsBandRows *band = &p->band[y / gs_block_cells(frame) % 2];
  /* From the plane's samples to quarters of a cell. */
  int bits_x = 1 + frame->effort.downscale - plane->shift_x,
      bits_y = 1 + frame->effort.downscale - plane->shift_y;
  int top = y % gs_block_cells(frame) * 2 << bits_y;
  int16_t *const *rows[2] = {band->now[channel] + top, band->prediction[channel] + top};
  for (int i = 0; i < 2 && bits_y; i++) {
    for (int k = 0; k < 2; k++)
      kernels->reduce(rows[i] + (k << bits_y), bits_x, bits_y, p->quarters[i][k],
                      2 * frame->cells_x);
    rows[i] = p->quarters[i];
  }
  kernels->measure_chroma(rows[0], rows[1], &p->cells[y % CELL_RING].channel[channel],
                          frame->cells_x);
}

/* The guard's energies of one channel, for the rows of cells y and y + 1. */
static void measure_energy(const Pipeline *p, int y, int channel) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsGuardKernels *kernels = gs_guard_kernels(frame->job->simd);
  const GsBandRows *band = &p->band[y / gs_block_cells(frame) % 2];
  const GsCellMeasures *cells = &p->cells[y % CELL_RING];
  int height = gs_cell_size(frame) >> frame->average.plane[channel].shift_y; /* of a cell */
  int top = y % gs_block_cells(frame) * height;
  /* The mirrored samples count too, since the model has never met a cell without energy. */
  int width = frame->cells_x * gs_cell_size(frame) >> frame->average.plane[channel].shift_x;
  for (int row = 0; row < 2 * height; row += GS_SQUARE) {
    int first = row / height, last = (row + GS_SQUARE - 1) / height;
    kernels->measure(&p->guard, channel, cells[last].allowed, band->now[channel] + top + row,
                     band->prediction[channel] + top + row, width, &p->guard_rows);
    for (int i = first; i <= last; i++)
      kernels->raise_cells(&p->guard, channel, &p->guard_rows, cells[i].energy[channel > 0]);
  }
}

/* Rows y and y + 1. */
static void measure_pair(const Pipeline *p, int y) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsFeatureKernels *kernels = gs_feature_kernels(frame->job->simd);
  const GsCellMeasures *cells = &p->cells[y % CELL_RING];
  for (int i = 0; i < 2; i++) {
    int top = (y + i) % gs_block_cells(frame) * GS_CELL;
    kernels->measure_luma(p->motion.now + top, p->motion.prediction + top, p->model->line_share,
                          cells + i, frame->cells_x);
    for (int c = 1; c < frame->channels; c++)
      measure_chroma(p, y + i, c);
    gs_model_kernels(frame->job->simd)->find_level(frame, cells + i, y + i);
    gs_renewal_kernels(frame->job->simd)
        ->scale(frame, p->motion.differences[top / GS_CELL], cells + i);
    gs_guard_kernels(frame->job->simd)->allow(&p->guard, cells + i);
    memset(cells[i].energy[0], 0, frame->cells_x * sizeof(int16_t));
  }
  for (int c = 0; c < frame->channels; c++)
    kernels->measure_around(&cells[0].channel[c], &cells[1].channel[c], frame->cells_x);
  if (frame->max_history_weight)
    measure_energy(p, y, 0);
  for (int i = 0; i < 2; i++) /* where luma has changed, chroma's history is stale too */
    memcpy(cells[i].energy[1], cells[i].energy[0], frame->cells_x * sizeof(int16_t));
  for (int c = 1; c < frame->channels && frame->max_history_weight; c++)
    measure_energy(p, y, c);
  for (int i = 0; i < 4; i++)
    gs_row_extend(cells[i / 2].energy[i % 2], frame->cells_x, 1);
}

/* Runs are taken from left to right, so it does no harm to copy more cells than one has. */
static void move_state(const Pipeline *p, int y, const GsCellMeasures *cells) {
  enum { AT_ONCE = 8 };
  const GsAdaptiveFrame *frame = p->frame;
  const int16_t *from[GS_STATES];
  int16_t *to[GS_STATES];
  for (int i = 0; i < GS_STATES; i++)
    from[i] = frame->history.state[i].data, to[i] = cells->state[i];
  for (const GsCellRun *run = p->motion.runs; run->first < frame->cells_x; run++) {
    ptrdiff_t at =
        gs_index_within(y + run->dy, frame->cells_y) * frame->history.state->pitch + run->dx;
    for (ptrdiff_t x = run->first, end = run[1].first; x < end; x += AT_ONCE) {
      GS_UNROLL for (int i = 0; i < GS_STATES; i++)
          memcpy(to[i] + x, from[i] + at + x, sizeof(int16_t[AT_ONCE]));
    }
  }
}

static void start_state(const GsAdaptiveFrame *frame, const GsCellMeasures *cells) {
  for (int i = 0; i < GS_STATES; i++)
    for (int x = 0; x < frame->cells_x; x++)
      cells->state[i][x] = i < GS_STATE_CARRIED ? GS_Q15_ONE : 0;
}

static void take_in_cells(Pipeline *p, int y) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsCellMeasures *cells = &p->cells[y % CELL_RING];
  int band = y / gs_block_cells(frame);
  if (y % gs_block_cells(frame) == 0)
    gs_load_band(frame, band, owns(p, band), &p->band[band % 2], &p->motion);
  if (y % 2 == 0)
    measure_pair(p, y);
  if (frame->max_history_weight)
    move_state(p, y, cells);
  else
    start_state(frame, cells);
  gs_model_kernels(frame->job->simd)
      ->input(p->model, cells, p->first_hidden[y % NEAR_ROWS], p->motion.ahead);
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
  gs_model_kernels(p->frame->job->simd)
      ->mix(p->model, 1, around, p->second_hidden[y % WIDE_ROWS], p->motion.ahead);
}

/* Fills the rows of weights with the largest that the guard allows. */
static void cap_weights(const Pipeline *p, int y) {
  const GsAdaptiveFrame *frame = p->frame;
  for (int chroma = 0; chroma < 2; chroma++) {
    int16_t *energy[3];
    for (int i = 0; i < 3; i++)
      energy[i] = p->cells[gs_index_within(y + i - 1, frame->cells_y) % CELL_RING].energy[chroma];
    gs_guard_kernels(frame->job->simd)
        ->cap(energy, frame->cells_x, p->weight[chroma ? GS_BLEND_CHROMA : GS_BLEND_FINE]);
  }
  memcpy(p->weight[GS_BLEND_COARSE], p->weight[GS_BLEND_FINE], frame->cells_x * sizeof(int16_t));
}

static void find_renewal(const Pipeline *p, int y) {
  int16_t *change[3];
  for (int i = 0; i < 3; i++)
    change[i] = p->cells[gs_index_within(y + i - 1, p->frame->cells_y) % CELL_RING].change;
  gs_renewal_kernels(p->frame->job->simd)->pool(change, p->frame->cells_x, p->cells->renewal);
}

static void run_output(const Pipeline *p, int y) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsModelKernels *model = gs_model_kernels(frame->job->simd);
  const GsCellMeasures *cells = &p->cells[y % CELL_RING];
  int16_t *around[3], *hidden = p->first_hidden[(y + 1) % NEAR_ROWS]; /* `near` is past it */
  if (frame->effort.mixers == 1) {
    hidden = p->second_hidden[0];
    rows_around(p, p->first_hidden, y, 1, around);
  } else {
    rows_around(p, p->second_hidden, y, 2, around);
  }
  model->mix(p->model, frame->effort.mixers, around, hidden, p->motion.ahead);
  cap_weights(p, y);
  find_renewal(p, y);
  model->output(p->model, hidden, cells, owns(p, y / gs_block_cells(frame)) ? y : -1, p->weight,
                p->motion.ahead);
  gs_blend_kernels(frame->job->simd)->enlarge(frame, p->weight, cells->drift, &p->blend[y % 2]);
}

/* The pixels between the centres of the rows of cells y - 1 and y. */
static void blend_rows(const Pipeline *p, int y) {
  const GsAdaptiveFrame *frame = p->frame;
  const GsBlendRow *above = &p->blend[gs_index_within(y - 1, frame->cells_y) % 2];
  const GsBlendRow *below = &p->blend[gs_index_within(y, frame->cells_y) % 2];
  for (int c = 0; c < frame->channels; c++) {
    const GsSamples *plane = &frame->average.plane[c];
    int count = gs_cell_size(frame) >> plane->shift_y;
    for (int half = 0; half < 2; half++) {
      int row = y * count + (half - 1) * count / 2, band = row / (GS_BLOCK >> plane->shift_y);
      if (row >= 0 && row < plane->height && owns(p, band))
        gs_blend_kernels(frame->job->simd)->blend(frame, c, row, &p->band[band % 2], above, below);
    }
  }
}

/* A band belongs to the slice that has its first row. */
static void run_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const GsModel *model = data;
  Pipeline p = {.frame = model->frame,
                .model = model,
                .guard = gs_guard_for(model->frame, 1),
                .first_band = gs_blocks_in(slice->begin),
                .end_band = gs_blocks_in(slice->end)};
  if (p.first_band == p.end_band)
    return;
  take_memory(&p, &(GsArena){slice->scratch, 0}, &job->src, p.frame->effort.downscale);
  GsAhead ahead = {0};
  p.motion.ahead = &ahead;
  int band = gs_block_cells(p.frame), lag = band - 1, rows = p.frame->cells_y;
  int first = p.first_band * band, end = p.end_band * band;
  for (int y = first ? first - band : 0; y < end + band; y++) {
    int near = y - 1, out = y - lag;
    if (y < rows)
      take_in_cells(&p, y);
    if (p.frame->effort.mixers > 1 && near >= first - lag && near >= 0 && near < rows)
      run_near(&p, near);
    if (out >= first - 1 && out >= 0 && out < rows)
      run_output(&p, out);
    if (out >= first)
      blend_rows(&p, out);
    if (out > first && out % band == 0)
      gs_build_pyramid(p.frame, out / band - 1);
  }
}

void gs_temporal_pass(const GsAdaptiveFrame *frame) {
  GsModel model = gs_model_for(frame);
  gs_run_slices(frame->job, run_slice, &model);
}
