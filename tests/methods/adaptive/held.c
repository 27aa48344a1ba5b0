/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Blocks that stand still are not moved, whatever the search finds in them. */
#include "methods/adaptive/scenes.h"
#include "methods/adaptive/stream.h"
#include "support/suite.h"

enum { WIDTH = 192, HEIGHT = 112, SETTLING = 8, NOISE = 2 };

/* The part of the picture that moves. */
typedef struct Mover {
  Box box;
  double shift;
} Mover;

static void add_frame(Stream *stream, Mover mover, double noise, Rng *rng) {
  Shape shape = format_shape("GRAY8", WIDTH, HEIGHT, false);
  Image input = draw(shape, shaded_scene, 0, 0), moved = draw(shape, shaded_scene, mover.shift, 0);
  EACH_PIXEL(mover.box, x, y) {
    AT(input.plane[0], mover.box.x + x, mover.box.y + y) =
        AT(moved.plane[0], mover.box.x + x, mover.box.y + y);
  }
  image_add_noise(&input, noise, rng);
  Image output = stream_filter(stream, &input);
  image_free(&input);
  image_free(&moved);
  image_free(&output);
}

static Stream settled_stream(GsEffort effort, double noise, Rng *rng) {
  Model model = {.sigma = NOISE, .alpha = 1, .temporal = 1, .effort = effort};
  Stream stream = stream_new("GRAY8", format_shape("GRAY8", WIDTH, HEIGHT, false), &model);
  for (int frame = 0; frame < SETTLING; frame++)
    add_frame(&stream, (Mover){0}, noise, rng);
  return stream;
}

/* The vectors that the last frame followed, of the blocks in a box. */
static int moved_blocks(const Stream *stream, Box box) {
  const GsMotionField *motion = &stream->given.motion;
  int count = 0;
  for (int y = box.y / GS_BLOCK; y < (box.y + box.height) / GS_BLOCK; y++)
    for (int x = box.x / GS_BLOCK; x < (box.x + box.width) / GS_BLOCK; x++)
      count += gs_vector_moves(motion->vectors[y * motion->columns + x]);
  return count;
}

/* One block of each row, or with effort=fast a pair that is searched for as one. */
static Box column_for(GsEffort effort) { return (Box){64, 16, GS_BLOCK << effort, 80}; }

/* In the full noise, the search finds moves by chance, after which a twitch is not the first. */
START_TEST(a_twitch_of_one_frame_is_not_followed) {
  Rng rng = {_i};
  Stream stream = settled_stream(_i, NOISE / 4.0, &rng);
  add_frame(&stream, (Mover){column_for(_i), 0.4}, NOISE, &rng);
  ck_assert_int_eq(moved_blocks(&stream, column_for(_i)), 0);
  stream_free(&stream);
}
END_TEST

START_TEST(a_slow_move_is_followed_from_its_second_frame) {
  Rng rng = {_i};
  Stream stream = settled_stream(_i, NOISE, &rng);
  for (int frame = 1; frame <= 2; frame++)
    add_frame(&stream, (Mover){column_for(_i), 0.4 * frame}, NOISE, &rng);
  ck_assert_int_ge(moved_blocks(&stream, column_for(_i)), 4 << _i);
  stream_free(&stream);
}
END_TEST

START_TEST(a_bump_of_the_camera_is_followed_at_once) {
  Box whole = {0, 0, WIDTH, HEIGHT};
  Rng rng = {_i};
  Stream stream = settled_stream(_i, NOISE, &rng);
  add_frame(&stream, (Mover){whole, 0.4}, NOISE, &rng);
  ck_assert_int_ge(moved_blocks(&stream, whole), WIDTH / GS_BLOCK * (HEIGHT / GS_BLOCK) * 9 / 10);
  stream_free(&stream);
}
END_TEST

/* With effort=fast, each block of the strip is searched for together with one beside it. */
START_TEST(a_moving_thing_drags_no_still_block_along) {
  Box strip = {64 + 16 * _i, 16, 16, 80}, beside = {80 - 16 * _i, 16, 16, 80};
  Rng rng = {_i};
  Stream stream = settled_stream(GS_EFFORT_FAST, NOISE, &rng);
  int followed = 0;
  for (int frame = 1; frame <= 4; frame++) {
    add_frame(&stream, (Mover){strip, 2 * frame}, NOISE, &rng);
    ck_assert_int_eq(moved_blocks(&stream, beside), 0);
    followed += moved_blocks(&stream, strip);
  }
  ck_assert_int_gt(followed, 0);
  stream_free(&stream);
}
END_TEST

int main(void) {
  TCase *tests = tcase_create("held");
  tcase_add_loop_test(tests, a_twitch_of_one_frame_is_not_followed, 0, 2);
  tcase_add_loop_test(tests, a_slow_move_is_followed_from_its_second_frame, 0, 2);
  tcase_add_loop_test(tests, a_bump_of_the_camera_is_followed_at_once, 0, 2);
  tcase_add_loop_test(tests, a_moving_thing_drags_no_still_block_along, 0, 2);
  return run_suite("adaptive", tests);
}
