/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The changed blocks and their history are packed into an atlas, which goes through the same steps
 * as any picture. What comes out is unpacked into the newest average and the cached output. */
#include "methods/adaptive/repeats/repeats.h"

#include <math.h>
#include <string.h>

#include "methods/adaptive/brighten/exposure.h"
#include "methods/adaptive/guard/guard.h"
#include "methods/adaptive/repeats/atlas.h"
#include "methods/adaptive/settings.h"
#include "methods/adaptive/temporal.h"

/* The whole picture is filtered after so many frames, to follow the noise model's slow changes, */
#define MAX_AGE 60
/* when the noise level falls, or rises by this factor, */
#define MAX_RISE 1.1
/* and when brighten's gain has moved by this many stops, which is a quarter of a level in 100. */
#define MAX_STOPS_BEHIND (1.0F / 256)

/* What the last whole picture was filtered with. */
typedef struct Header {
  double sigma;
  GsLook look;
  int age; /* in frames */
} Header;

typedef struct Cache {
  Header *header;
  GsPicture output;
  GsSamples noise_map; /* a row for each band */
  GsAtlas atlas;
  /* The atlas's own, with room for the largest. */
  GsPicture src, dst;
  GsSamples atlas_noise_map;
  GsAdaptiveHistory *history;
} Cache;

static GsSamples take_noise_map(GsArena *arena, int columns, int rows) {
  GsSamples map = {.pitch = (ptrdiff_t)gs_cell_pitch(columns * GS_BLOCK / GS_CELL), .height = rows};
  map.data = gs_arena_take(arena, map.pitch * rows * sizeof *map.data);
  return map;
}

static Cache take_cache(GsArena *arena, const GsPicture *picture) {
  Cache cache = {.header = gs_arena_take(arena, sizeof(Header))};
  cache.output = gs_take_picture_like(arena, picture);
  cache.atlas = gs_take_atlas(arena, picture);
  cache.noise_map =
      take_noise_map(arena, gs_blocks_in(picture->width), gs_blocks_in(picture->height));
  GsPicture largest = *picture;
  largest.width = cache.atlas.columns * GS_BLOCK;
  largest.height = cache.atlas.rows * GS_BLOCK;
  cache.src = gs_take_picture_like(arena, &largest);
  cache.dst = gs_take_picture_like(arena, &largest);
  cache.atlas_noise_map = take_noise_map(arena, cache.atlas.columns, cache.atlas.rows);
  cache.history = gs_arena_take(arena, gs_adaptive_history_size(&largest));
  return cache;
}

/* Decoders give luma and chroma in planes of their own. Only there can each channel be cut along
 * the guard's squares. */
size_t gs_adaptive_cache_size(const GsPicture *picture) {
  const GsFormat *format = picture->format;
  if ((format->layout != GS_PLANAR && format->layout != GS_SEMIPLANAR) ||
      format->family == GS_RGB || format->quarter_chroma || picture->chroma_rows ||
      !gs_take_atlas(&(GsArena){0}, picture).rows)
    return 0;
  GsArena arena = {0};
  take_cache(&arena, picture);
  return arena.used;
}

/* The cache is written first, since the output must not be read. */
void gs_write_through_cache(GsAdaptiveFrame frame) {
  const GsJob *job = frame.job;
  GsAdaptiveHistory *history = job->history;
  if (!job->cache) {
    gs_adaptive_write(frame, history);
    return;
  }
  Cache cache = take_cache(&(GsArena){job->cache, 0}, &job->src);
  GsJob into_cache = *job;
  into_cache.dst = cache.output;
  frame.job = &into_cache;
  gs_adaptive_write(frame, history);
  *cache.header = (Header){.sigma = job->sigma, .look = history->look};
  gs_picture_copy_columns(&cache.output, &job->dst, job->src.width);
}

/* ---- Planes as the atlas sees them ---- */

static GsBlockPlane picture_plane(const GsPicture *picture, int plane) {
  int channel = plane == GS_ALPHA_PLANE ? 0 : plane, width = gs_channel_width(picture, channel);
  return (GsBlockPlane){picture->data[plane],
                        picture->stride[plane],
                        (int)gs_picture_row_bytes(picture, plane) / width,
                        width,
                        gs_picture_rows(picture, plane),
                        GS_BLOCK >> (channel ? picture->format->sub_x : 0),
                        GS_BLOCK >> gs_plane_sub_y(picture->format, plane)};
}

static GsBlockPlane samples_plane(const GsSamples *samples, int across, int down) {
  return (GsBlockPlane){(uint8_t *)samples->data,
                        samples->pitch * (ptrdiff_t)sizeof *samples->data,
                        sizeof *samples->data,
                        samples->width,
                        samples->height,
                        across,
                        down};
}

static GsBlockPlane vectors_plane(const GsMotionField *motion) {
  return (GsBlockPlane){(uint8_t *)motion->vectors,
                        motion->columns * (ptrdiff_t)sizeof *motion->vectors,
                        sizeof *motion->vectors,
                        motion->columns,
                        motion->rows,
                        1,
                        1};
}

/* A plane of an average, and how far its rows are extended. */
typedef struct Layer {
  const GsSamples *samples;
  GsBlockPlane plane;
  int margin;
} Layer;

enum { MAX_LAYERS = 3 + 1 + GS_STATES + GS_PROBES };

static Layer pixel_layer(const GsSamples *pixels) {
  return (Layer){pixels,
                 samples_plane(pixels, GS_BLOCK >> pixels->shift_x, GS_BLOCK >> pixels->shift_y),
                 GS_ROW_MARGIN};
}

static int list_layers(const GsAdaptiveFrame *frame, const GsAverage *average,
                       Layer layers[MAX_LAYERS]) {
  int count = 0, cells = gs_block_cells(frame);
  for (int c = 0; c < frame->channels; c++)
    layers[count++] = pixel_layer(&average->plane[c]);
  if (frame->effort.downscale)
    layers[count++] = pixel_layer(&average->searched);
  for (const GsSamples *state = average->state; state < average->state + GS_STATES; state++)
    layers[count++] = (Layer){state, samples_plane(state, cells, cells), GS_CELL_MARGIN};
  for (const GsSamples *probe = average->probe; probe < average->probe + GS_PROBES; probe++)
    layers[count++] = (Layer){probe, samples_plane(probe, cells, cells), 0};
  return count;
}

static void extend_band(const Layer *layer, int band) {
  for (int y = band * layer->plane.down; y < (band + 1) * layer->plane.down && layer->margin; y++)
    gs_row_extend(gs_samples_row(layer->samples, y), layer->samples->width, layer->margin);
}

/* ---- There and back ---- */

static void pack_noise_map(const Cache *cache, const GsAdaptiveFrame *whole,
                           GsAdaptiveFrame *packed) {
  int cells = gs_block_cells(whole);
  GsSamples by_band = cache->noise_map;
  by_band.width = whole->cells_x;
  for (int band = 0; band < by_band.height; band++) {
    GsMapRows map = gs_map_rows(whole, band * cells + cells / 2);
    int16_t *row = gs_samples_row(&by_band, band);
    for (int x = 0; x < by_band.width; x++)
      row[x] = gs_map_at(map, x);
  }
  packed->noise_map = cache->atlas_noise_map;
  packed->noise_map.height = cache->atlas.rows;
  gs_atlas_pack(&cache->atlas, samples_plane(&by_band, cells, 1),
                samples_plane(&packed->noise_map, cells, 1));
}

/* The whole picture's newest average becomes the atlas's history. */
static void pack(const Cache *cache, const GsAdaptiveFrame *whole, GsAdaptiveFrame *packed) {
  const GsAtlas *atlas = &cache->atlas;
  const GsPicture *src = &whole->job->src;
  for (int plane = 0; plane < gs_picture_planes(src); plane++)
    gs_atlas_pack(atlas, picture_plane(src, plane), picture_plane(&packed->job->src, plane));
  Layer from[MAX_LAYERS], to[MAX_LAYERS];
  list_layers(whole, &whole->average, from);
  for (int i = 0, count = list_layers(whole, &packed->history, to); i < count; i++) {
    gs_atlas_pack(atlas, from[i].plane, to[i].plane);
    for (int band = 0; band < atlas->rows; band++)
      extend_band(&to[i], band);
  }
  gs_atlas_pack(atlas, vectors_plane(&whole->average.motion),
                vectors_plane(&packed->history.motion));
  pack_noise_map(cache, whole, packed);
}

static void unpack_average(const GsAtlas *atlas, const GsAdaptiveFrame *packed,
                           const GsAdaptiveFrame *whole) {
  const GsChanges *changes = &whole->job->changes;
  Layer from[MAX_LAYERS], to[MAX_LAYERS];
  list_layers(whole, &packed->average, from);
  for (int i = 0, count = list_layers(whole, &whole->average, to); i < count; i++) {
    gs_atlas_unpack(atlas, changes, from[i].plane, to[i].plane, 0, 0);
    for (int band = 0, first = 0; band < changes->rows; band++, first += changes->columns)
      if (changes->changed[first] || changes->changed[first + changes->columns - 1])
        extend_band(&to[i], band);
  }
  const GsMotionField *motion = &whole->average.motion;
  memset(motion->vectors, 0, sizeof *motion->vectors * motion->columns * motion->rows);
  gs_atlas_unpack(atlas, changes, vectors_plane(&packed->average.motion), vectors_plane(motion), 0,
                  0);
}

/* The output is renewed a little beyond a changed block, as far as sharpening reaches, and in whole
 * squares of the guard's. Those lie two rows off the blocks, except in cored chroma. */
static void unpack_output(const Cache *cache, const GsAdaptiveFrame *whole) {
  for (int plane = 0; plane < gs_picture_planes(&cache->output); plane++) {
    int reach_y = plane && whole->effort.cores_finest_chroma ? 0 : GS_SQUARE / 2;
    gs_atlas_unpack(&cache->atlas, &whole->job->changes, picture_plane(&cache->dst, plane),
                    picture_plane(&cache->output, plane), GS_SQUARE, reach_y);
  }
}

/* With most blocks unchanged, the light is too. */
static void filter_atlas(Cache *cache, const GsAdaptiveFrame *whole) {
  cache->src.width = cache->dst.width = cache->atlas.columns * GS_BLOCK;
  cache->src.height = cache->dst.height = cache->atlas.rows * GS_BLOCK;
  GsJob job = *whole->job;
  job.src = cache->src;
  job.dst = cache->dst;
  job.history = cache->history;
  job.slices = job.slices < cache->atlas.rows ? job.slices : cache->atlas.rows;

  GsAdaptiveFrame packed = *whole;
  packed.job = &job;
  packed.has_probes = packed.has_motion = true;
  packed.look = cache->header->look;
  gs_adaptive_lay_out(&packed);
  pack(cache, whole, &packed);
  gs_temporal_pass(&packed);
  unpack_average(&cache->atlas, &packed, whole);
  gs_review_coarse_luma(&packed);
  gs_adaptive_render(packed);
  unpack_output(cache, whole);
}

/* Any fall of the noise level counts, since the guard's bound rests on it. */
static bool is_stale(const Header *header, const GsJob *job) {
  return header->age >= MAX_AGE || job->sigma < header->sigma ||
         job->sigma > MAX_RISE * header->sigma;
}

static bool update_cache(Cache *cache, const GsJob *job, const GsNoise *noise,
                         const GsAdaptiveWeights *weights) {
  GsAdaptiveHistory *history = job->history;
  Header *header = cache->header;
  if (noise->cut || is_stale(header, job) ||
      !gs_same_window(noise->camera->window, history->window) ||
      gs_adaptive_temporal(&job->params) == 0 || !gs_plan_atlas(&cache->atlas, &job->changes))
    return false;

  GsAdaptiveFrame whole = {
      .job = job, .noise = noise->camera, .weights = weights, .channels = history->channels};
  gs_adaptive_lay_out(&whole);
  GsLook look = {gs_follow_exposure(&whole, history->look.exposure)};
  if (fabsf(look.exposure.stops - header->look.exposure.stops) > MAX_STOPS_BEHIND)
    return false;
  gs_adaptive_set_up(&whole, true);
  filter_atlas(cache, &whole);
  header->age++;
  history->look = look;
  history->had_history = history->patched = true;
  return true;
}

bool gs_filter_changes(const GsJob *job, const GsNoise *noise, const GsAdaptiveWeights *weights) {
  if (!job->cache || !job->cached)
    return false;
  Cache cache = take_cache(&(GsArena){job->cache, 0}, &job->src);
  if (!job->repeat && !update_cache(&cache, job, noise, weights))
    return false;
  gs_picture_copy_columns(&cache.output, &job->dst, job->src.width);
  return true;
}
