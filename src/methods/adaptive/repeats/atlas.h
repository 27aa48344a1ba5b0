/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Packs the changed blocks of a picture into a smaller one, the atlas, and unpacks them again.
 *
 * The atlas is a stack of shelves of one height, each filled with tiles. A tile is a rectangle of
 * the picture's blocks. Its outermost blocks are a border, which only gives the others their
 * surroundings. All places and sizes are in blocks. */
#pragma once

#include "job/job.h"

typedef struct GsTile {
  int x, y;             /* in the picture, whose edge the border may pass */
  int atlas_x, atlas_y; /* in the atlas */
  int width;
} GsTile;

typedef struct GsAtlas {
  int columns, rows;
  int tile_height, count;
  GsTile *tiles;
  int *covered; /* while planning: by column of the picture, the first row that no tile holds */
} GsAtlas;

/* The largest atlas that is worth its copying. It has no rows for a very small picture. */
GsAtlas gs_take_atlas(GsArena *arena, const GsPicture *picture);

/* Shrinks that atlas to hold the changed blocks. False if they do not fit. */
bool gs_plan_atlas(GsAtlas *atlas, const GsChanges *changes);

/* Any plane that has so many units `across` and `down` in each block. */
typedef struct GsBlockPlane {
  uint8_t *data;
  ptrdiff_t stride;
  int unit;          /* in bytes */
  int width, height; /* in units */
  int across, down;
} GsBlockPlane;

/* Fills all of `packed`. The picture is mirrored at its edges. */
void gs_atlas_pack(const GsAtlas *atlas, GsBlockPlane plane, GsBlockPlane packed);

/* Copies the changed blocks back, each with `reach_x` and `reach_y` units around it. */
void gs_atlas_unpack(const GsAtlas *atlas, const GsChanges *changes, GsBlockPlane packed,
                     GsBlockPlane plane, int reach_x, int reach_y);
