/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The search looks at the vertices in growing rings round the pixels where they began, a tile's
 * width of pixels at a time, until none further out can have come nearer than those found. */
#include "methods/grid/nearest.h"
#include "simd/cpu.h"
#include "simd/simd.h"

#include <string.h>

#define FAR_AWAY 1000.0f
#define PLACE_MASK ((1 << 2 * GS_KEY_AXIS_BITS) - 1)

/* Floats that are not negative order as their bits do. */
static inline int32_t bits_of(float value) {
  int32_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static inline int32_t lesser(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t greater(int32_t a, int32_t b) { return a > b ? a : b; }

static void prepare(float *restrict shifts, int width, float *restrict tile_shifts) {
  int padded = gs_plane_padded(width);
  memset(shifts + width, 0, (size_t)(padded - width) * sizeof(float));
  for (int tile = 0; tile < padded / GS_TILE_WIDTH; tile++) {
    float *shift = shifts + tile * GS_TILE_WIDTH;
    int32_t largest = bits_of(tile_shifts[tile]);
    for (int i = 0; i < GS_TILE_WIDTH; i++) {
      int32_t bits = bits_of(shift[i]);
      int32_t size = lesser(bits & INT32_MAX, bits_of(GS_MAX_SHIFT));
      largest = greater(largest, size);
      bits = (bits & INT32_MIN) | size;
      memcpy(&shift[i], &bits, sizeof bits);
    }
    memcpy(&tile_shifts[tile], &largest, sizeof largest);
  }
  for (int x = -GS_PLANE_MARGIN; x < 0; x++)
    shifts[x] = FAR_AWAY;
  for (int x = width; x < padded + GS_PLANE_MARGIN; x++)
    shifts[x] = FAR_AWAY;
}

typedef GsVertexKey Ranking[3][GS_TILE_WIDTH];

/* Ranks, for each pixel, the vertex that began (dx, dy) from it. */
GS_INLINE void rank(const float *restrict shift_x, const float *restrict shift_y, int dx, int dy,
                    int count, Ranking best) {
  int32_t place = (dy + GS_SEARCH_REACH) << GS_KEY_AXIS_BITS | (dx + GS_SEARCH_REACH);
  for (int i = 0; i < GS_TILE_WIDTH; i++) {
    float across = shift_x[i + dx] + (float)dx, down = shift_y[i + dx] + (float)dy;
    GsVertexKey key = (bits_of(across * across + down * down) & ~PLACE_MASK) | place;
    for (int k = 0; k < count; k++) {
      GsVertexKey held = best[k][i];
      best[k][i] = lesser(held, key);
      key = greater(held, key);
    }
  }
}

GS_INLINE void rank_ring(const GsSearch *s, int ring, int count, Ranking best) {
  int last = lesser(ring, s->shift->height - 1 - s->y);
  for (int dy = greater(-ring, -s->y); dy <= last; dy++) {
    const float *shift_x = gs_plane_row(&s->shift[0], s->y + dy) + s->x;
    const float *shift_y = gs_plane_row(&s->shift[1], s->y + dy) + s->x;
    int stride = dy == -ring || dy == ring ? 1 : 2 * ring;
    for (int dx = -ring; dx <= ring; dx += stride)
      rank(shift_x, shift_y, dx, dy, count, best);
  }
}

GS_INLINE void search_rings(const GsSearch *s, int count, GsVertexKey *const keys[3]) {
  Ranking best;
  int pixels = s->shift->width - s->x;
  for (int k = 0; k < count; k++)
    for (int i = 0; i < GS_TILE_WIDTH; i++)
      best[k][i] = i < pixels ? INT32_MAX : 0; /* what lies past the row never holds us up */

  for (int ring = 0; ring <= GS_SEARCH_REACH; ring++) {
    rank_ring(s, ring, count, best);
    GsVertexKey worst = 0;
    for (int i = 0; i < GS_TILE_WIDTH; i++)
      worst = greater(worst, best[count - 1][i]);
    float unseen = (float)(ring + 1) - s->largest_shift;
    if (unseen > 0 && (worst | PLACE_MASK) < bits_of(unseen * unseen))
      break;
  }
  for (int k = 0; k < count; k++)
    memcpy(keys[k] + s->x, best[k], sizeof best[k]);
}

static void search(const GsSearch *s, int count, GsVertexKey *const keys[3]) {
  if (count == 1)
    search_rings(s, 1, keys);
  else
    search_rings(s, 3, keys);
}

static void gather(const GsSource *source, int y, const GsVertexKey *restrict keys,
                   float *restrict sums) {
  const float *values = source->values->origin;
  int pitch = (int)source->values->pitch, sub_x = source->sub_x, sub_y = source->sub_y;
  for (int x = 0, width = source->width; x < width; x++)
    sums[x] +=
        values[((y + gs_key_dy(keys[x])) >> sub_y) * pitch + ((x + gs_key_dx(keys[x])) >> sub_x)];
}

static void average(const GsSource *source, int y, float *restrict sums, int count,
                    GsLimits legal) {
  int width = source->values->width;
  if (source->sub_x) {
    if (source->width % 2)
      sums[source->width] = sums[source->width - 1];
    for (int x = 0; x < width; x++)
      sums[x] = sums[2 * x] + sums[2 * x + 1];
    count *= 2;
  }
  const float *before = gs_plane_row(source->values, y >> source->sub_y);
  for (int x = 0; x < width; x++) {
    float low = before[x] < legal.low ? before[x] : legal.low;
    float high = before[x] > legal.high ? before[x] : legal.high;
    float mean = sums[x] / (float)count;
    mean = mean > low ? mean : low;
    sums[x] = mean < high ? mean : high;
  }
}

const GsNearestKernels GS_KERNELS(gs_nearest) = {prepare, search, gather, average};
