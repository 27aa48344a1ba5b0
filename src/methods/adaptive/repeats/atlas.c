/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "methods/adaptive/repeats/atlas.h"

#include <string.h>

#include "methods/adaptive/planes.h"

enum {
  BORDERS = 2, /* what a tile has more than its inside, each way */
  SMALLEST_TILE = 1 + BORDERS,
  TALLEST_INSIDE = 8,
  COLUMN_STEP = 8 /* makes whole vectors of cells */
};

static int smaller(int a, int b) { return a < b ? a : b; }
static int larger(int a, int b) { return a > b ? a : b; }

GsAtlas gs_take_atlas(GsArena *arena, const GsPicture *picture) {
  GsAtlas atlas = {.columns = picture->width / GS_BLOCK}; /* so the picture's scratch will do */
  atlas.rows = atlas.columns < COLUMN_STEP ? 0 : gs_blocks_in(picture->height) / 2;
  size_t tiles = (size_t)(atlas.columns / SMALLEST_TILE) * (atlas.rows / SMALLEST_TILE);
  atlas.tiles = gs_arena_take(arena, tiles * sizeof *atlas.tiles);
  atlas.covered = gs_arena_take(arena, gs_blocks_in(picture->width) * sizeof *atlas.covered);
  return atlas;
}

/* ---- Planning ---- */

/* The atlas as far as it is filled. Its last shelf has `used` columns taken. */
typedef struct Plan {
  GsAtlas atlas;
  int used, most_rows;
  const GsChanges *changes;
} Plan;

/* Whether a column has a changed block that no tile holds yet, in `count` rows from y on. */
static bool is_wanted(const Plan *plan, int x, int y, int count) {
  const GsChanges *changes = plan->changes;
  if (x < 0 || x >= changes->columns)
    return false;
  for (int row = larger(y, plan->atlas.covered[x]); row < smaller(y + count, changes->rows); row++)
    if (changes->changed[row * changes->columns + x])
      return true;
  return false;
}

/* The last wanted column in one direction. A gap no wider than two borders is taken along. */
static int end_of_run(const Plan *plan, int x, int y, int step) {
  for (int gap = 0; gap <= BORDERS; gap++) {
    if (is_wanted(plan, x + (gap + 1) * step, y, plan->atlas.tile_height - BORDERS)) {
      x += (gap + 1) * step;
      gap = -1;
    }
  }
  return x;
}

/* One tile for these columns, or more where a shelf ends. False when the atlas is full. */
static bool shelve(Plan *plan, int first, int end, int y) {
  GsAtlas *atlas = &plan->atlas;
  for (int x = first; x < end; x++)
    atlas->covered[x] = y + atlas->tile_height - BORDERS;
  while (first < end) {
    if (plan->used + SMALLEST_TILE > atlas->columns) {
      plan->used = 0;
      atlas->rows += atlas->tile_height;
      if (atlas->rows > plan->most_rows)
        return false;
    }
    int width = smaller(end - first + BORDERS, atlas->columns - plan->used);
    atlas->tiles[atlas->count++] =
        (GsTile){first - 1, y - 1, plan->used, atlas->rows - atlas->tile_height, width};
    plan->used += width;
    first += width - BORDERS;
  }
  return true;
}

/* Each tile begins at the topmost block that is still wanted. */
static bool cover(Plan *plan, int columns, int tile_height) {
  const GsChanges *changes = plan->changes;
  GsAtlas *atlas = &plan->atlas;
  atlas->columns = plan->used = columns;
  atlas->tile_height = tile_height;
  atlas->rows = atlas->count = 0;
  memset(atlas->covered, 0, changes->columns * sizeof *atlas->covered);
  for (int y = 0; y < changes->rows; y++) {
    const uint8_t *changed = changes->changed + (ptrdiff_t)y * changes->columns;
    for (int x = 0; x < changes->columns; x++)
      if (changed[x] && atlas->covered[x] <= y &&
          !shelve(plan, end_of_run(plan, x, y, -1), end_of_run(plan, x, y, 1) + 1, y))
        return false;
  }
  return true;
}

/* Tries each height of tile, and then narrows the shelves so that the last one is about full. */
bool gs_plan_atlas(GsAtlas *atlas, const GsChanges *changes) {
  Plan plan = {.atlas = *atlas, .most_rows = atlas->rows, .changes = changes};
  int widest = atlas->columns, least = INT32_MAX, height = 0, shelves = 0;
  for (int inside = 1; inside <= TALLEST_INSIDE; inside *= 2) {
    if (!cover(&plan, widest, inside + BORDERS))
      continue;
    int area = plan.atlas.rows * widest - (widest - plan.used) * (inside + BORDERS);
    if (area < least)
      least = area, height = inside + BORDERS, shelves = plan.atlas.rows / height;
  }
  if (!shelves)
    return false;
  plan.most_rows = shelves * height;
  int columns = (least / plan.most_rows / COLUMN_STEP + 1) * COLUMN_STEP;
  while (!cover(&plan, smaller(columns, widest), height))
    columns += COLUMN_STEP;
  *atlas = plan.atlas;
  return true;
}

/* ---- Copying ---- */

static uint8_t *unit_at(const GsBlockPlane *plane, int x, int y) {
  return plane->data + y * plane->stride + (ptrdiff_t)x * plane->unit;
}

/* The picture's edges are mirrored. Repeating them would turn noise into streaks, which the model
 * takes for detail. */
static void pack_row(const GsBlockPlane *plane, int left, int count, int y, uint8_t *out) {
  int first = larger(left, 0), end = smaller(left + count, plane->width);
  memcpy(out + (ptrdiff_t)(first - left) * plane->unit, unit_at(plane, first, y),
         (size_t)(end - first) * plane->unit);
  for (int x = left < first ? left : end; x < left + count; x = x + 1 == first ? end : x + 1)
    for (int i = 0; i < plane->unit; i++)
      out[(x - left) * plane->unit + i] = unit_at(plane, gs_mirrored(x, plane->width), y)[i];
}

/* The last tile of a shelf is repeated to fill it. */
void gs_atlas_pack(const GsAtlas *atlas, GsBlockPlane plane, GsBlockPlane packed) {
  size_t block = (size_t)plane.across * plane.unit;
  for (const GsTile *tile = atlas->tiles, *end = tile + atlas->count; tile < end; tile++) {
    bool last = tile + 1 == end || tile[1].atlas_x == 0;
    size_t room = last ? (atlas->columns - tile->atlas_x) * block : 0;
    for (int i = 0; i < atlas->tile_height * plane.down; i++) {
      uint8_t *out = unit_at(&packed, tile->atlas_x * plane.across, tile->atlas_y * plane.down + i);
      pack_row(&plane, tile->x * plane.across, tile->width * plane.across,
               gs_mirrored(tile->y * plane.down + i, plane.height), out);
      for (size_t filled = tile->width * block; filled < room; filled *= 2)
        memcpy(out + filled, out, room - filled < filled ? room - filled : filled);
    }
  }
}

void gs_atlas_unpack(const GsAtlas *atlas, const GsChanges *changes, GsBlockPlane packed,
                     GsBlockPlane plane, int reach_x, int reach_y) {
  for (const GsTile *tile = atlas->tiles; tile < atlas->tiles + atlas->count; tile++) {
    int to_x = (tile->atlas_x - tile->x) * plane.across;
    int to_y = (tile->atlas_y - tile->y) * plane.down;
    int last_column = tile->x + tile->width - 1;
    for (int y = tile->y + 1; y < smaller(tile->y + atlas->tile_height - 1, changes->rows); y++) {
      const uint8_t *changed = changes->changed + (ptrdiff_t)y * changes->columns;
      int top = larger(y * plane.down - reach_y, 0);
      int bottom = smaller((y + 1) * plane.down + reach_y, plane.height);
      for (int first = tile->x + 1, end; first < last_column; first = end + 1) {
        for (end = first; end < last_column && changed[end];)
          end++;
        int left = larger(first * plane.across - reach_x, 0);
        int right = smaller(end * plane.across + reach_x, plane.width);
        for (int row = top; row < bottom && end > first; row++)
          memcpy(unit_at(&plane, left, row), unit_at(&packed, left + to_x, row + to_y),
                 (size_t)(right - left) * plane.unit);
      }
    }
  }
}
