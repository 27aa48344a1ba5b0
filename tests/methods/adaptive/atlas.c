/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finding the changed blocks, packing them, and putting them back. */
#include "methods/adaptive/repeats/atlas.h"
#include "driver/fingerprint.h"
#include "methods/adaptive/planes.h"
#include "methods/adaptive/reference.h"
#include "support/frame.h"
#include "support/suite.h"

static uint8_t *byte_at(const GsBlockPlane *plane, int x, int y, int byte) {
  return plane->data + y * plane->stride + (ptrdiff_t)x * plane->unit + byte;
}

/* Like `shape`, with random bytes and no byte to spare. */
static GsBlockPlane random_plane(GsBlockPlane shape, int width, int height, Rng *rng) {
  shape.width = width;
  shape.height = height;
  shape.stride = (ptrdiff_t)width * shape.unit;
  shape.data = malloc(shape.stride * height);
  for (ptrdiff_t i = 0; i < shape.stride * height; i++)
    shape.data[i] = (uint8_t)rng_next(rng);
  return shape;
}

static bool is_near_a_change(const GsChanges *changes, const GsBlockPlane *plane, int x, int y,
                             int reach) {
  for (int i = 0; i < 9; i++) {
    int column = gs_index_within(x + (i % 3 - 1) * reach, plane->width);
    int row = gs_index_within(y + (i / 3 - 1) * reach, plane->height);
    if (changes->changed[row / plane->down * changes->columns + column / plane->across])
      return true;
  }
  return false;
}

/* A reach of a whole block shows that each tile's border holds the true neighbours. */
START_TEST(changed_blocks_and_their_surroundings_come_back_and_nothing_else) {
  Rng rng = {_i};
  GsPicture picture = {.width = 300 + rng_below(&rng, 500), .height = 400 + rng_below(&rng, 300)};
  GsChanges changes = {(picture.width + 15) / 16, (picture.height + 15) / 16, 0, NULL};
  uint8_t *changed = calloc(changes.columns, changes.rows);
  for (int spots = 1 + rng_below(&rng, 4); spots > 0; spots--) {
    int left = rng_below(&rng, changes.columns + 4) - 4, top = rng_below(&rng, changes.rows);
    int right = spots == 4 ? changes.columns : left + 5, bottom = top + (spots == 4 ? 1 : 3);
    for (int y = top; y < bottom && y < changes.rows; y++)
      for (int x = left < 0 ? 0 : left; x < right && x < changes.columns; x++)
        changed[y * changes.columns + x] = rng_below(&rng, 3) > 0;
  }
  changed[_i % 2 ? 0 : changes.columns * changes.rows - 1] = true;
  changes.changed = changed;

  GsArena arena = {0};
  gs_take_atlas(&arena, &picture);
  arena = (GsArena){malloc(arena.used), 0};
  GsAtlas atlas = gs_take_atlas(&arena, &picture);
  ck_assert(gs_plan_atlas(&atlas, &changes));
  ck_assert_int_le(2 * atlas.rows, changes.rows);

  int size = 1 << rng_below(&rng, 3), reach = rng_below(&rng, size + 1);
  GsBlockPlane shape = {.unit = 1 + rng_below(&rng, 4), .across = size, .down = size};
  int width = (picture.width * size + 15) / 16, height = (picture.height * size + 15) / 16;
  GsBlockPlane from = random_plane(shape, width, height, &rng);
  GsBlockPlane packed = random_plane(shape, atlas.columns * size, atlas.rows * size, &rng);
  GsBlockPlane to = random_plane(shape, width, height, &(Rng){7});
  GsBlockPlane before = random_plane(shape, width, height, &(Rng){7});
  gs_atlas_pack(&atlas, from, packed);
  gs_atlas_unpack(&atlas, &changes, packed, to, reach, reach);
  int wrong = 0;
  EACH_PIXEL(to, x, y) {
    const GsBlockPlane *right = is_near_a_change(&changes, &to, x, y, reach) ? &from : &before;
    wrong += memcmp(byte_at(&to, x, y, 0), byte_at(right, x, y, 0), to.unit) != 0;
  }
  ck_assert_int_eq(wrong, 0);

  void *memory[] = {changed, arena.base, from.data, packed.data, to.data, before.data};
  for (int i = 0; i < COUNT(memory); i++)
    free(memory[i]);
}
END_TEST

START_TEST(any_one_bit_marks_its_block) {
  Rng rng = {_i};
  const char *format = gs_format_name(gs_format_at(_i));
  Shape shape = format_shape(format, 17 + rng_below(&rng, 90), 17 + rng_below(&rng, 50), false);
  Frame frame = frame_new(format, shape, 3, 0x55);
  const GsPicture *picture = &frame.picture;
  GsJob job = {.src = *picture, .scratch_size = gs_fingerprint_scratch_size(picture), .slices = 1};
  job.scratch = malloc(job.scratch_size);
  void *fingerprints = calloc(1, gs_fingerprints_size(picture));
  gs_find_changes(&job, fingerprints);
  for (int turn = 0; turn < 200; turn++) {
    int plane = rng_below(&rng, gs_picture_planes(picture));
    int bytes = (int)gs_picture_row_bytes(picture, plane), rows = gs_picture_rows(picture, plane);
    int byte = turn % 8 ? rng_below(&rng, bytes) : bytes - 1;
    int y = turn % 5 ? rng_below(&rng, rows) : rows - 1;
    frame_row(picture, plane, y)[byte] ^= 1 << rng_below(&rng, 8);
    GsChanges changes = gs_find_changes(&job, fingerprints);
    ck_assert_int_eq(changes.count, 1);

    GsPicture block = {.format = picture->format, .width = 16, .height = 16};
    int at = y / gs_picture_rows(&block, plane) * changes.columns +
             byte / (int)gs_picture_row_bytes(&block, plane);
    ck_assert(changes.changed[at] || picture->format->quarter_chroma);
  }
  ck_assert_int_eq(gs_find_changes(&job, fingerprints).count, 0);
  free(fingerprints);
  free(job.scratch);
  frame_free(&frame);
}
END_TEST

int main(void) {
  int formats = 0;
  while (gs_format_at(formats))
    formats++;
  TCase *tests = tcase_create("atlas");
  tcase_add_loop_test(tests, changed_blocks_and_their_surroundings_come_back_and_nothing_else, 0,
                      100);
  tcase_add_loop_test(tests, any_one_bit_marks_its_block, 0, formats);
  return run_suite("adaptive", tests);
}
