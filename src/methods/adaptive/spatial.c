/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/spatial.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "methods/adaptive/brighten/brighten.h"
#include "methods/adaptive/grain/grain.h"
#include "methods/adaptive/guard/guard.h"
#include "methods/adaptive/pyramid.h"
#include "methods/adaptive/sharpen/sharpen.h"
#include "methods/adaptive/shrink/shrink.h"

enum { RING = 2 * GS_BATCH_ROWS };

/* Rows of the picture. Luma's batches and subsampled chroma's are less than this far apart. */
enum { INPUT_RING = 4 * GS_BATCH_ROWS };
_Static_assert(GS_BATCH_ROWS == GS_SQUARE, "a batch is a row of the guard's squares");

/* The frame as it came, read again for the guard and the grain. */
typedef struct Input {
  int16_t *rows[3][INPUT_RING];
  int next; /* the first row of the picture that has not been read */
  const GsGuard *guard;
  GsGuardRows guard_rows;
} Input;

/* What all threads share. */
typedef struct Pass {
  const GsAdaptiveFrame *frame;
  int scale;                /* the level of the pyramid */
  GsShrinkage shrinkage[2]; /* of luma and chroma at that level */
  GsGuard guard;
  GsSharpening sharpening;
  GsToneCurve curve;
} Pass;

/* Luma, or both chroma planes, which share their thresholds. */
typedef struct Group {
  const GsAdaptiveFrame *frame;
  Input *input;
  int planes, y; /* the next batch's top row */
  GsShrinker shrinker[2];
  GsThresholds thresholds;
  int16_t *smooth[2][RING]; /* the finished rows */
} Group;

typedef struct Scratch {
  Group group[2];
  GsAhead ahead;
  Input input;
  GsSharpener sharpener;
  GsBrightener brightener;
  int16_t *removed[GS_GRAIN_ROWS]; /* from luma, in the rows around the one being written */
  int16_t *sharp[GS_BATCH_ROWS], *spare[3];
} Scratch;

/* Rows of cells are enlarged in whole vectors. */
static int room_for(int width) { return width + GS_BLOCK + 4 * GS_ROW_MARGIN; }

static void take_group(Group *group, GsArena *arena, int planes, int width) {
  group->planes = planes;
  for (int i = 0; i < planes; i++) {
    gs_arena_rows(arena, group->shrinker[i].rows, GS_BATCH_ROWS + 3, width);
    gs_arena_rows(arena, group->smooth[i], RING, width);
    gs_arena_rows(arena, group->shrinker[i].pending, planes == 1 ? 2 : 1, 3 * 4 * width / 2);
  }
  for (int half = 0; half < 2; half++)
    gs_arena_rows(arena, group->thresholds.half[half], GS_THRESHOLDS, width / 2);
  group->thresholds.spare = gs_arena_row(arena, width / 2);
}

static Scratch take_scratch(GsArena *arena, const GsPicture *picture) {
  Scratch s = {0};
  int width = room_for(picture->width);
  gs_arena_rows(arena, s.sharpener.spare, 4, width);
  take_group(&s.group[0], arena, 1, width);
  if (gs_channels(picture) > 1)
    take_group(&s.group[1], arena, 2, room_for(gs_channel_width(picture, 1)));
  s.sharpener.noise = gs_arena_row(arena, width);
  gs_arena_rows(arena, s.sharp, GS_BATCH_ROWS, width);
  gs_arena_rows(arena, s.spare, 3, width);
  for (int c = 0; c < gs_channels(picture); c++)
    gs_arena_rows(arena, s.input.rows[c], INPUT_RING >> (c ? picture->format->sub_y : 0),
                  gs_channel_width(picture, c));
  s.input.guard_rows = gs_take_guard_rows(arena, picture);
  gs_arena_rows(arena, s.removed, GS_GRAIN_ROWS, width);
  s.brightener.peak = gs_arena_row(arena, width);
  return s;
}

size_t gs_spatial_scratch_size(const GsPicture *picture) {
  GsArena arena = {0};
  take_scratch(&arena, picture);
  return arena.used;
}

/* The first row that the batch at y needs and the one before did not. */
static int first_new_row(const GsShrinker *shrinker, int y) {
  return y + (shrinker->shrinkage->cored ? 1 : 3);
}

/* Takes in the last four rows of the batch at y. */
static void load_rows(GsShrinker *shrinker, GsSimd simd, int y) {
  int16_t *spent[GS_BATCH_ROWS];
  memcpy(spent, shrinker->rows, sizeof spent);
  memcpy(shrinker->rows, shrinker->rows + GS_BATCH_ROWS, 3 * sizeof *spent);
  memcpy(shrinker->rows + 3, spent, sizeof spent);
  for (int i = 0; i < GS_BATCH_ROWS; i += 2)
    gs_shrink_kernels(simd)->load(shrinker, first_new_row(shrinker, y) + i, spent + i);
}

/* The batches before row `first` only fill the pending rows, and flush out whatever those held. */
static void start(Scratch *s, const Pass *pass, int chroma, int first) {
  const GsAdaptiveFrame *frame = pass->frame;
  int scale = pass->scale;
  Group *group = &s->group[chroma];
  const GsShrinkage *shrinkage = &pass->shrinkage[chroma];
  bool coarsest = scale + 1 == frame->scales[chroma];
  group->frame = frame;
  group->input = &s->input;
  group->thresholds.cell_row = INT_MIN;
  group->y = shrinkage->cored ? first / GS_BATCH_ROWS * GS_BATCH_ROWS
                              : (first + 3) / GS_BATCH_ROWS * GS_BATCH_ROWS - GS_BATCH_ROWS - 2;
  for (int i = 0; i < group->planes; i++) {
    GsShrinker *shrinker = &group->shrinker[i];
    shrinker->plane = &frame->pyramid[chroma + i][scale];
    shrinker->coarser = coarsest ? NULL : &frame->removed[chroma + i][scale + 1];
    shrinker->shrinkage = shrinkage;
    shrinker->ahead = &s->ahead;
    shrinker->share = shrinkage->share[i];
    shrinker->odd =
        (shrinker->plane->width + 2 * GS_ROW_MARGIN) / GS_ROW_MARGIN * (GS_ROW_MARGIN / 2);
    load_rows(shrinker, frame->job->simd, group->y - GS_BATCH_ROWS);
  }
}

/* What the batch after this one will load. */
static void expect_rows(const GsShrinker *shrinker, int y) {
  y = first_new_row(shrinker, y + GS_BATCH_ROWS);
  gs_expect_samples(shrinker->ahead, shrinker->plane, y, GS_BATCH_ROWS);
  if (shrinker->coarser)
    gs_expect_samples(shrinker->ahead, shrinker->coarser, (y + 1) / 2, GS_BATCH_ROWS / 2);
}

/* Row y of a channel. */
static int16_t *input_row(Input *input, const GsAdaptiveFrame *frame, int channel, int y) {
  const GsJob *job = frame->job;
  int shift = frame->average.plane[channel].shift_y;
  for (; input->next <= y << shift; input->next++) {
    int16_t *row[3] = {0};
    for (int c = 0; c < gs_channels_at(frame, input->next); c++)
      row[c] = input->rows[c][input->next % INPUT_RING >> frame->average.plane[c].shift_y];
    gs_sample_kernels(job->simd)->read(&job->src, frame->noise->window, input->next, row, NULL);
  }
  return input->rows[channel][y % (INPUT_RING >> shift)];
}

/* Rows beyond the picture are compared with themselves. */
static void guard_batch(const Group *group, int channel, int16_t *const denoised[GS_BATCH_ROWS]) {
  const GsAdaptiveFrame *frame = group->frame;
  const GsSamples *plane = &frame->average.plane[channel];
  int16_t *input[GS_BATCH_ROWS];
  for (int k = 0, y = group->y; k < GS_BATCH_ROWS; k++, y++)
    input[k] =
        y >= 0 && y < plane->height ? input_row(group->input, frame, channel, y) : denoised[k];
  int centre = (group->y + GS_BATCH_ROWS / 2) * (1 << plane->shift_y) / gs_cell_size(frame);
  gs_guard_output(group->input->guard, channel, gs_samples_row(&frame->map[GS_MAP_NOISE], centre),
                  input, denoised, &group->input->guard_rows);
}

static void run_batch(Group *group, bool finest, int16_t *out[2][GS_BATCH_ROWS]) {
  GsSimd simd = group->frame->job->simd;
  gs_threshold_kernels(simd)->find(group->frame, group->shrinker, group->y, &group->thresholds);
  for (int i = 0; i < group->planes; i++) {
    GsShrinker *shrinker = &group->shrinker[i];
    load_rows(shrinker, simd, group->y);
    expect_rows(shrinker, group->y);
    if (shrinker->shrinkage->cored)
      gs_shrink_kernels(simd)->core(shrinker, &group->thresholds, out[i]);
    else
      gs_shrink_kernels(simd)->shrink(shrinker, &group->thresholds, group->y, finest, out[i]);
    if (finest)
      guard_batch(group, group->planes - 1 + i, out[i]);
    for (int k = 0; k < GS_BATCH_ROWS; k++)
      gs_row_extend(out[i][k], shrinker->plane->width, 2);
  }
  group->y += GS_BATCH_ROWS;
}

/* Row y of the finest scale, extended by two samples. The rest of its batch is there too, and the
 * batch before. */
static int16_t *smooth_row(Group *group, int plane, int y) {
  y = gs_index_within(y, group->shrinker->plane->height);
  while (group->y <= y) {
    int16_t *out[2][GS_BATCH_ROWS];
    for (int i = 0; i < 2 * GS_BATCH_ROWS; i++)
      out[i % 2][i / 2] = group->smooth[i % 2][(group->y + RING + i / 2) % RING];
    run_batch(group, true, out);
  }
  return group->smooth[plane][y % RING];
}

static void smooth_scale(const GsJob *job, const GsSlice *slice, void *data) {
  const Pass *pass = data;
  const GsAdaptiveFrame *frame = pass->frame;
  Scratch s = take_scratch(&(GsArena){slice->scratch, 0}, &job->src);
  for (int c = 0; c < 2 && c < frame->channels; c++) {
    if (pass->scale >= frame->scales[c])
      continue;
    Group *group = &s.group[c];
    int shift = frame->pyramid[c][pass->scale].shift_y;
    int first = gs_halved(slice->begin, shift), end = gs_halved(slice->end, shift);
    for (start(&s, pass, c, first); group->y < end;) {
      int16_t *out[2][GS_BATCH_ROWS];
      for (int i = 0; i < group->planes; i++) {
        gs_expect_samples(&s.ahead, &frame->removed[c + i][pass->scale], group->y + GS_BATCH_ROWS,
                          GS_BATCH_ROWS);
        for (int k = 0, y = group->y; k < GS_BATCH_ROWS; k++, y++)
          out[i][k] = y >= first && y < end ? gs_samples_row(&frame->removed[c + i][pass->scale], y)
                                            : s.spare[0];
      }
      run_batch(group, false, out);
    }
  }
}

/* Sharpens the rows from y on, which is a multiple of 4. */
static void sharpen_batch(const GsAdaptiveFrame *frame, Scratch *s, int y) {
  const GsSharpenKernels *kernels = gs_sharpen_kernels(frame->job->simd);
  int16_t *window[GS_BATCH_ROWS + 4];
  for (int i = 0; i < GS_BATCH_ROWS + 4; i++)
    window[i] = smooth_row(s->group, 0, y - 2 + i);
  if (y % gs_cell_size(frame) == 0)
    kernels->prepare(frame, y / gs_cell_size(frame), &s->sharpener);
  kernels->sharpen(frame, &s->sharpener, window, s->sharp);
}

/* Adds grain to row y of luma. It is called for each row of a slice in turn. */
static void add_grain(const GsAdaptiveFrame *frame, Scratch *s, int y, bool first, int16_t *luma) {
  const GsJob *job = frame->job;
  const GsGrainKernels *kernels = gs_grain_kernels(job->simd);
  for (int ahead = first ? -GS_GRAIN_REACH : GS_GRAIN_REACH; ahead <= GS_GRAIN_REACH; ahead++) {
    int row = gs_index_within(y + ahead, job->src.height);
    int16_t *denoised = smooth_row(s->group, 0, row), *oldest = s->removed[0];
    kernels->subtract(input_row(&s->input, frame, 0, row), denoised, job->src.width, oldest);
    memmove(s->removed, s->removed + 1, sizeof s->removed - sizeof oldest);
    s->removed[GS_GRAIN_ROWS - 1] = oldest;
  }
  kernels->add(s->removed, (int)lround(GS_Q15_ONE * job->params.grain), job->src.width, s->spare[0],
               luma);
}

static void write_slice(const GsJob *job, const GsSlice *slice, void *data) {
  const Pass *pass = data;
  const GsAdaptiveFrame *frame = pass->frame;
  Scratch s = take_scratch(&(GsArena){slice->scratch, 0}, &job->src);
  s.sharpener.settings = &pass->sharpening;
  s.sharpener.ahead = &s.ahead;
  s.brightener.curve = &pass->curve;
  s.input.guard = &pass->guard;
  s.input.next = slice->begin ? slice->begin - GS_BATCH_ROWS : 0;
  bool sharpens = job->params.lambda > 0;
  int sub_y = job->src.format->sub_y;
  start(&s, pass, 0, slice->begin - 2);
  if (frame->channels > 1)
    start(&s, pass, 1, slice->begin >> sub_y);
  for (int y = slice->begin; y < slice->end; y++) {
    if (y % GS_BATCH_ROWS == 0) {
      gs_expect_picture(&s.ahead, &job->src, y + 3 * GS_BATCH_ROWS, GS_BATCH_ROWS);
      gs_expect_picture(&s.ahead, &job->dst, y, GS_BATCH_ROWS);
    }
    if (sharpens && y % GS_BATCH_ROWS == 0)
      sharpen_batch(frame, &s, y);
    int16_t *row[3] = {sharpens ? s.sharp[y % GS_BATCH_ROWS] : smooth_row(s.group, 0, y)};
    for (int c = 1; c < gs_channels_at(frame, y); c++)
      row[c] = smooth_row(&s.group[1], c - 1, y >> sub_y);
    if (job->params.grain > 0)
      add_grain(frame, &s, y, y == slice->begin, row[0]);
    if (pass->curve.gain > 1)
      gs_write_brightened(frame, &s.brightener, y, row, s.spare);
    else
      gs_sample_kernels(job->simd)->write(&job->dst, &job->src, frame->noise->window, y, row,
                                          frame->bounds[y], s.spare);
  }
}

void gs_spatial_passes(const GsAdaptiveFrame *frame) {
  const int *scales = frame->scales;
  gs_finish_pyramid(frame);
  Pass pass = {.frame = frame,
               .guard = gs_guard_for(frame, fmax(gs_adaptive_alpha(&frame->job->params), 1)),
               .sharpening = gs_sharpening_for(frame),
               .curve = gs_tone_curve_for(frame)};
  for (pass.scale = (scales[0] > scales[1] ? scales[0] : scales[1]) - 1; pass.scale >= 0;
       pass.scale--) {
    for (int c = 0; c < 2; c++)
      if (pass.scale < scales[c])
        pass.shrinkage[c] = gs_shrinkage_for(frame, c, pass.scale);
    gs_run_slices(frame->job, pass.scale ? smooth_scale : write_slice, &pass);
  }
}
