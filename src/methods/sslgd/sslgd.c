/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=sslgd: each pixel is a blend of the 3x3 mean and a fuzzy filter, by the number of links in
 * its component (Perez-Benito, Morillas, Jordan and Conejero, 2018). */
#include <math.h>

#include "methods/method.h"
#include "methods/sslgd/beta_tables.h"
#include "methods/sslgd/fuzzy.h"
#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsFuzzyKernels, gs_fuzzy_kernels, gs_fuzzy)

#define COLOUR_ROWS (2 * GS_FUZZY_COLOUR_RADIUS + 1)

/* Filters the rows of channels that share a graph, from top to bottom. */
typedef struct Stream {
  GsSslgdKind kind;
  int first_channel, height;
  int radius; /* of the colour step; 0 without one */
  GsFuzzy fuzzy;
  GsFuzzyBlend blends[COLOUR_ROWS]; /* a ring of 2 radius + 1 */
  int16_t *spare[2];
  int next; /* the next row to blend */
} Stream;

static int clamp_row(const Stream *s, int y) {
  return y < 0 ? 0 : y < s->height ? y : s->height - 1;
}

static GsSslgdKind kind_of(const GsFormat *format, bool chroma) {
  if (chroma)
    return format->sub_x ? GS_SSLGD_SUBSAMPLED_CHROMA : GS_SSLGD_CHROMA;
  return format->family == GS_RGB ? GS_SSLGD_RGB : GS_SSLGD_LUMA;
}

static void take_rows(GsArena *arena, int width, int count, int16_t **rows) {
  for (int i = 0; i < count; i++)
    rows[i] = gs_arena_row(arena, width);
}

static void lay_out(Stream *s, GsArena *arena, const GsPicture *picture, bool chroma) {
  *s = (Stream){.kind = kind_of(picture->format, chroma), .first_channel = chroma};
  s->height = gs_channel_height(picture, chroma);
  GsFuzzy *f = &s->fuzzy;
  /* Subsampling has averaged the colour already; doing so again would smear it over ten pixels. */
  f->colour_step = s->kind == GS_SSLGD_RGB || s->kind == GS_SSLGD_CHROMA;
  s->radius = f->colour_step ? GS_FUZZY_COLOUR_RADIUS : 0;
  gs_graph_init(&f->graph, arena, picture, chroma);

  const int width = f->graph.width, channels = f->graph.channels;
  const size_t distances = gs_fuzzy_pairs(channels) * GS_FUZZY_DIRECTIONS * gs_row_pitch(width);
  for (int i = 0; i < 2 && distances; i++) {
    int16_t *block = gs_arena_take(arena, distances * sizeof(int16_t));
    f->distances[i] = block ? block + GS_ROW_MARGIN : NULL;
  }
  f->counts = gs_arena_row(arena, width);
  for (int i = 0; i <= 2 * s->radius; i++) {
    take_rows(arena, width, channels, s->blends[i].out);
    if (f->colour_step) {
      take_rows(arena, width, 2, s->blends[i].colour);
      s->blends[i].share = gs_arena_row(arena, width);
    }
  }
  if (f->colour_step)
    take_rows(arena, width, 2, s->spare);
}

static size_t scratch_size(const GsPicture *picture) {
  GsArena arena = {0};
  Stream stream;
  lay_out(&stream, &arena, picture, false);
  if (picture->format->family == GS_YUV)
    lay_out(&stream, &arena, picture, true);
  return arena.used;
}

static void push(Stream *s, const GsJob *job, int y) {
  GsFuzzy *f = &s->fuzzy;
  int16_t *const *samples = gs_graph_advance(&f->graph);
  int16_t *wanted[3] = {NULL};
  for (int c = 0; c < f->graph.channels; c++)
    wanted[s->first_channel + c] = samples[c];
  const int sub = s->first_channel ? job->src.format->sub_y : 0;
  job->rows->read(&job->src, clamp_row(s, y) << sub, wanted);
  gs_graph_kernels(job->simd)->link(&f->graph);

  int16_t *oldest = f->distances[0];
  f->distances[0] = f->distances[1];
  f->distances[1] = oldest;
  gs_fuzzy_kernels(job->simd)->measure(f);
}

/* Readies a stream to give its row y first. */
static void start(Stream *s, GsArena *arena, const GsJob *job, bool chroma, int y) {
  lay_out(s, arena, &job->src, chroma);
  const int nearest_noise = job->sigma < 15 ? 0 : job->sigma < 25 ? 1 : 2;
  s->fuzzy.beta = gs_sslgd_beta[s->kind][nearest_noise];
  s->fuzzy.alpha = (float)fmin(job->params.alpha, 1);
  gs_graph_set_threshold(&s->fuzzy.graph, gs_link_threshold(job->sigma));
  s->next = clamp_row(s, y - s->radius);
  push(s, job, s->next - 1);
  push(s, job, s->next);
}

static const GsFuzzyBlend *blend_of(const Stream *s, int y) {
  return &s->blends[clamp_row(s, y) % (2 * s->radius + 1)];
}

/* Points `out` at the stream's channels of its row y. */
static void filter_row(Stream *s, const GsJob *job, int y, int16_t *out[3]) {
  const GsGraphKernels *graph = gs_graph_kernels(job->simd);
  const GsFuzzyKernels *kernels = gs_fuzzy_kernels(job->simd);
  GsFuzzy *f = &s->fuzzy;
  for (; s->next <= clamp_row(s, y + s->radius); s->next++) {
    push(s, job, s->next + 1);
    graph->connect(&f->graph);
    graph->count_links(&f->graph, f->counts);
    kernels->blend(f, blend_of(s, s->next));
  }
  if (f->colour_step) {
    const GsFuzzyBlend *around[COLOUR_ROWS];
    for (int i = 0; i < COLOUR_ROWS; i++)
      around[i] = blend_of(s, y - s->radius + i);
    kernels->add_colour(f, around, s->spare);
  }
  for (int c = 0; c < f->graph.channels; c++)
    out[s->first_channel + c] = blend_of(s, y)->out[c];
}

static void filter_slice(const GsJob *job, const GsSlice *slice, void *data) {
  (void)data;
  const GsFormat *format = job->src.format;
  const bool has_chroma = format->family == GS_YUV && job->params.chroma;
  GsArena arena = {slice->scratch, 0};
  Stream first, chroma;
  start(&first, &arena, job, false, slice->begin);
  if (has_chroma)
    start(&chroma, &arena, job, true, slice->begin >> format->sub_y);

  int16_t *out[3] = {NULL};
  for (int y = slice->begin; y < slice->end; y++) {
    filter_row(&first, job, y, out);
    if (has_chroma && !(y & format->sub_y))
      filter_row(&chroma, job, y >> format->sub_y, out);
    job->rows->write(&job->dst, &job->src, y, out);
  }
}

static void filter(const GsJob *job, const GsNoise *noise) {
  (void)noise;
  gs_run_strips(job, filter_slice, NULL);
}

const GsMethod gs_method_sslgd = {
    .info = {.name = "sslgd",
             .summary = "Smooths heavy noise without sharpening",
             .alpha = 1,
             .lambda = 0},
    .scratch_size = scratch_size,
    .filter = filter,
};
