/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* method=sslgd: each pixel is a blend of the 3x3 mean and a fuzzy filter, by the number of links in
 * its component (Perez-Benito, Morillas, Jordan and Conejero, 2018). */
#include "cpu.h"
#include "graph.h"
#include "sslgd/beta_tables.h"
#include "sslgd/fuzzy.h"

#include <math.h>
#include <string.h>

GS_DEFINE_DISPATCH(GsFuzzyKernels, gs_fuzzy_kernels, gs_fuzzy)

#define RADIUS GS_FUZZY_COLOUR_RADIUS
#define COLOUR_ROWS (2 * RADIUS + 1)
#define WAITING_ROWS (RADIUS + 1) /* a blend waits for the colour of the rows below it */

/* Filters the rows of channels that share a graph, from top to bottom. */
typedef struct Stream {
  GsSslgdKind kind;
  int first_channel, height;
  int radius; /* of the colour step; 0 without one */
  GsGraph graph;
  GsFuzzyWindow window;
  float *beta[WAITING_ROWS], *partial[WAITING_ROWS], *colour[COLOUR_ROWS], *spare;
  int16_t *counts, *out[3];

  const GsJob *job;
  const GsGraphKernels *graphs;
  const GsFuzzyKernels *fuzzy;
  float alpha, beta_of[GS_SSLGD_COUNTS];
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

static float *take_planes(GsArena *arena, const GsFuzzyWindow *window, int count) {
  float *block = gs_arena_take(arena, (size_t)(count * window->pitch) * sizeof(float));
  return block ? block + GS_ALIGN / sizeof(float) : NULL;
}

static void lay_out(Stream *s, GsArena *arena, const GsPicture *picture, bool chroma) {
  *s = (Stream){.kind = kind_of(picture->format, chroma), .first_channel = chroma};
  s->height = gs_channel_height(picture, chroma);
  /* Subsampling has averaged the colour already; doing so again would smear it over ten pixels. */
  s->radius = s->kind == GS_SSLGD_RGB || s->kind == GS_SSLGD_CHROMA ? RADIUS : 0;
  gs_graph_init(&s->graph, arena, picture, chroma);

  const int width = s->graph.width, channels = s->graph.channels;
  GsFuzzyWindow *w = &s->window;
  /* An odd number of cache lines keeps the planes from competing for the same cache sets. */
  *w = (GsFuzzyWindow){.width = width, .channels = channels};
  w->pitch = (ptrdiff_t)(gs_row_pitch(width) - GS_ALIGN / sizeof(float));
  for (int i = 0; i < 3; i++)
    w->row[i] = take_planes(arena, w, channels);
  for (int i = 0; i < 2 && channels > 1; i++)
    w->distances[i] = take_planes(arena, w, gs_fuzzy_pairs(channels) * GS_FUZZY_DIRECTIONS);
  for (int i = 0; i <= s->radius; i++) {
    s->beta[i] = take_planes(arena, w, 1);
    s->partial[i] = take_planes(arena, w, channels);
  }
  if (s->radius) {
    for (int i = 0; i < COLOUR_ROWS; i++)
      s->colour[i] = take_planes(arena, w, 2);
    s->spare = take_planes(arena, w, 2);
  }
  s->counts = gs_arena_row(arena, width);
  for (int c = 0; c < channels; c++)
    s->out[c] = gs_arena_row(arena, width);
}

/* RGB, grey or luma first; then chroma, if there is any. Returns the bytes that they take. */
static size_t lay_out_all(Stream streams[2], void *scratch, const GsPicture *picture) {
  GsArena arena = {scratch, 0};
  lay_out(&streams[0], &arena, picture, false);
  if (picture->format->family == GS_YUV)
    lay_out(&streams[1], &arena, picture, true);
  return arena.used;
}

static size_t scratch_size(const GsPicture *picture) {
  Stream streams[2];
  return lay_out_all(streams, NULL, picture);
}

static void push(Stream *s, int y) {
  int16_t *const *samples = gs_graph_advance(&s->graph);
  int16_t *wanted[3] = {NULL};
  for (int c = 0; c < s->window.channels; c++)
    wanted[s->first_channel + c] = samples[c];
  const int sub = s->first_channel ? s->job->src.format->sub_y : 0;
  s->job->rows->read(&s->job->src, clamp_row(s, y) << sub, wanted);
  s->graphs->link(&s->graph);

  GsFuzzyWindow *w = &s->window;
  const GsFuzzyWindow old = *w;
  for (int i = 0; i < 3; i++)
    w->row[i] = old.row[(i + 1) % 3];
  for (int i = 0; i < 2; i++)
    w->distances[i] = old.distances[1 - i];
  s->fuzzy->push(w, samples);
}

static void start(Stream *s, const GsJob *job, int y) {
  s->job = job;
  s->graphs = gs_graph_kernels(job->simd);
  s->fuzzy = gs_fuzzy_kernels(job->simd);
  s->alpha = (float)fmin(job->params.alpha, 1);
  const int nearest_noise = job->sigma < 15 ? 0 : job->sigma < 25 ? 1 : 2;
  for (int n = 0; n < GS_SSLGD_COUNTS; n++)
    s->beta_of[n] = s->alpha * (float)gs_sslgd_beta[s->kind][nearest_noise][n] / 100;
  gs_graph_set_threshold(&s->graph, gs_link_threshold(job->sigma));
  s->next = clamp_row(s, y - s->radius);
  push(s, s->next - 1);
  push(s, s->next);
}

static GsFuzzyBlend blend_of(const Stream *s, int y) {
  const int slot = y % (s->radius + 1);
  return (GsFuzzyBlend){s->beta[slot], s->partial[slot], s->colour[y % COLOUR_ROWS]};
}

static void blend_next(Stream *s) {
  const GsFuzzyBlend blend = blend_of(s, s->next);
  push(s, ++s->next);
  s->graphs->connect(&s->graph);
  s->graphs->count_links(&s->graph, s->counts);
  for (int x = 0; x < s->window.width; x++)
    blend.beta[x] = s->beta_of[s->counts[x]];
  s->fuzzy->blend(&s->window, s->alpha, s->radius > 0, &blend);
}

/* Leaves row y in `out`. */
static void finish_row(Stream *s, int y) {
  while (s->next <= clamp_row(s, y + s->radius))
    blend_next(s);
  const GsFuzzyBlend blend = blend_of(s, y);
  if (s->radius) {
    float *colour[COLOUR_ROWS];
    for (int i = 0; i < COLOUR_ROWS; i++)
      colour[i] = blend_of(s, clamp_row(s, y - RADIUS + i)).colour;
    s->fuzzy->add_colour(&s->window, colour, s->spare, &blend);
  }
  for (int c = 0; c < s->window.channels; c++)
    s->fuzzy->round(blend.partial + c * s->window.pitch, s->window.width, s->out[c]);
}

static void filter_slice(const GsJob *job, const GsSlice *slice, void *data) {
  (void)data;
  const GsFormat *format = job->src.format;
  const bool has_chroma = format->family == GS_YUV && job->params.chroma;
  Stream streams[2], *first = &streams[0], *chroma = &streams[1];
  /* What was left in the margins might not be a number. */
  memset(slice->scratch, 0, job->scratch_size);
  lay_out_all(streams, slice->scratch, &job->src);

  int16_t *out[3] = {first->out[0], first->out[1], first->out[2]};
  start(first, job, slice->begin);
  if (has_chroma) {
    start(chroma, job, slice->begin >> format->sub_y);
    out[1] = chroma->out[0];
    out[2] = chroma->out[1];
  }
  for (int y = slice->begin; y < slice->end; y++) {
    finish_row(first, y);
    if (has_chroma && !(y & format->sub_y))
      finish_row(chroma, y >> format->sub_y);
    job->rows->write(&job->dst, &job->src, y, out);
  }
}

static void filter(const GsJob *job, const GsNoise *noise) {
  (void)noise;
  gs_run_slices(job, filter_slice, NULL);
}

const GsMethod gs_method_sslgd = {
    .info = {.name = "sslgd",
             .summary = "Smooths heavy noise without sharpening",
             .alpha = 1,
             .lambda = 0},
    .scratch_size = scratch_size,
    .filter = filter,
};
