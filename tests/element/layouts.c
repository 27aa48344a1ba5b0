/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Wherever a buffer keeps its samples, the result is that of the tightly packed frame. */
#include "pool.h"
#include "suites.h"

#include <fcntl.h>
#include <glib/gstdio.h>
#include <gst/allocators/gstfdmemory.h>
#include <unistd.h>

/* Takes the buffer, which holds the picture. */
static void check_equals_packed(const char *properties, const Picture *picture, GstBuffer *taken) {
  g_autoptr(GstBuffer) buffer = taken;
  g_autoptr(GstBuffer) before = gst_buffer_copy_deep(buffer);
  g_autoptr(Picture) expected = filter_alone(properties, picture);
  g_autoptr(Rig) rig = rig_new(properties);
  g_autoptr(Picture) output = rig_filter_buffer(rig, &picture->info, gst_buffer_copy(buffer));
  assert_same_picture(output, expected);
  fail_unless(same_bytes(before, buffer), "the input was changed");
}

GST_START_TEST(camera_strides) {
  g_autoptr(Picture) picture = picture_tiles(video_info("I420", 1456, 1088, NULL), 6, 1);
  Layout layout = {.offset = {0, 1472 * 1088, 1472 * 1088 + 736 * 544},
                   .stride = {1472, 736, 736},
                   .size = 1472 * 1088 + 2 * 736 * 544};
  check_equals_packed("", picture, picture_to_buffer_in(picture, &layout));
}
GST_END_TEST

GST_START_TEST(decoder_frame_taller_than_caps) {
  g_autoptr(Picture) picture = picture_tiles(video_info("NV12", 1920, 1080, NULL), 6, 1);
  Layout layout = {
      .offset = {0, 1920 * 1088}, .stride = {1920, 1920}, .size = 1920 * 1632, .fill = 0xff};
  GstBuffer *buffer = picture_to_buffer_in(picture, &layout);
  gst_buffer_get_video_meta(buffer)->height = 1088;
  check_equals_packed("", picture, buffer);
}
GST_END_TEST

/* Each piece is a separate allocation. */
static GstBuffer *split_buffer(GstBuffer *whole, const gsize *starts, int pieces) {
  GstBuffer *split = gst_buffer_new();
  for (int i = 0; i < pieces; i++) {
    gsize end = i + 1 < pieces ? starts[i + 1] : gst_buffer_get_size(whole);
    gst_buffer_copy_into(split, whole, GST_BUFFER_COPY_MEMORY | GST_BUFFER_COPY_DEEP, starts[i],
                         end - starts[i]);
  }
  GstVideoMeta *meta = gst_buffer_get_video_meta(whole);
  if (meta)
    gst_buffer_add_video_meta_full(split, meta->flags, meta->format, meta->width, meta->height,
                                   meta->n_planes, meta->offset, meta->stride);
  gst_buffer_unref(whole);
  fail_unless_equals_int(gst_buffer_n_memory(split), pieces);
  return split;
}

GST_START_TEST(one_memory_per_plane) {
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  Layout layout = layout_spaced(picture, 5, 0xff);
  const gsize starts[] = {0, layout.offset[1], layout.offset[2]};
  check_equals_packed("", picture, split_buffer(picture_to_buffer_in(picture, &layout), starts, 3));
  check_equals_packed("", picture,
                      split_buffer(picture_to_buffer(picture), picture->info.offset, 3));
}
GST_END_TEST

GST_START_TEST(read_only_file_memory) {
  g_autoptr(Picture) picture = picture_sample("NV12", 1);
  g_autoptr(GstBuffer) packed = picture_to_buffer(picture);
  g_autofree char *bytes = NULL, *path = NULL;
  gsize size;
  gst_buffer_extract_dup(packed, 0, picture->info.size, (gpointer *)&bytes, &size);
  close(g_file_open_tmp(NULL, &path, NULL));
  fail_unless(g_file_set_contents(path, bytes, (gssize)size, NULL));

  g_autoptr(GstAllocator) allocator = gst_fd_allocator_new();
  GstMemory *memory =
      gst_fd_allocator_alloc(allocator, g_open(path, O_RDONLY, 0), size, GST_FD_MEMORY_FLAG_NONE);
  g_unlink(path);
  GST_MINI_OBJECT_FLAG_SET(memory, GST_MEMORY_FLAG_READONLY);
  GstBuffer *buffer = gst_buffer_new();
  gst_buffer_append_memory(buffer, memory);
  check_equals_packed("", picture, buffer);
}
GST_END_TEST

GST_START_TEST(bottom_up_rows) {
  g_autoptr(Picture) picture = picture_sample("BGR", 1);
  Layout layout = layout_default(&picture->info, 0);
  layout.offset[0] = layout.size - layout.stride[0];
  layout.stride[0] = -layout.stride[0];
  check_equals_packed("", picture, picture_to_buffer_in(picture, &layout));
}
GST_END_TEST

GST_START_TEST(padding_affects_nothing) {
  g_autoptr(Rig) rig = rig_new("noise-interval=1");
  for (int f = 0; format_at(f); f++)
    for (int width = 853; width <= 855; width++) {
      g_autoptr(Picture) picture =
          picture_tiles(video_info(format_at(f), width, 9, NULL), 6, width);
      Layout zeros = layout_default(&picture->info, 0x00),
             ones = layout_default(&picture->info, 0xff);
      rig_negotiate(rig, &picture->info);
      g_autoptr(GstBuffer) a = rig_process(rig, picture_to_buffer_in(picture, &zeros));
      g_autoptr(GstBuffer) b = rig_process(rig, picture_to_buffer_in(picture, &ones));
      fail_unless(same_bytes(a, b), "%s at width %d", format_at(f), width);
    }
}
GST_END_TEST

/* Odd gaps also leave 16-bit samples unaligned. */
GST_START_TEST(strides_differ_by_buffer_and_side) {
  for (int f = 0; format_at(f); f++) {
    g_autoptr(Picture) picture = picture_tiles(video_info(format_at(f), 35, 11, NULL), 6, f);
    g_autoptr(Rig) packed = rig_new(method_property(__i__));
    g_autoptr(Rig) spaced = rig_new(method_property(__i__));
    Layout output_layout = layout_spaced(picture, 3, 0xaa);
    spaced->pool = dirty_pool_new(&picture->info, &output_layout);
    spaced->metas[0] = GST_VIDEO_META_API_TYPE;
    for (int gap = 0; gap <= 7; gap += 7) {
      Layout layout = layout_spaced(picture, gap, 0xff);
      g_autoptr(Picture) expected = rig_filter(packed, picture);
      g_autoptr(Picture) output =
          rig_filter_buffer(spaced, &picture->info, picture_to_buffer_in(picture, &layout));
      assert_same_picture(output, expected);
    }
  }
}
GST_END_TEST

static GstBuffer *filter_over(const char *properties, const Picture *picture,
                              const Layout *layout) {
  g_autoptr(Rig) rig = rig_new(properties);
  rig->pool = dirty_pool_new(&picture->info, layout);
  rig_negotiate(rig, &picture->info);
  GstBuffer *output = rig_process(rig, picture_to_buffer(picture));
  fail_unless(output->pool == rig->pool, "downstream's pool was not used");
  return output;
}

GST_START_TEST(no_stale_byte_leaves) {
  static const char *const settings[] = {"", "chroma=false", "view=split", "view=graph",
                                         "view=noise"};
  for (int f = 0; format_at(f); f++)
    for (gsize s = 0; s < G_N_ELEMENTS(settings); s++) {
      const char *extra = s % 2 ? "interlace-mode=interleaved" : NULL;
      g_autoptr(Picture) picture =
          picture_tiles(video_info(format_at(f), 13, 9 + s / 2, extra), 6, f);
      Layout zeros = layout_default(&picture->info, 0x00),
             ones = layout_default(&picture->info, 0xff);
      g_autoptr(GstBuffer) a = filter_over(settings[s], picture, &zeros);
      g_autoptr(GstBuffer) b = filter_over(settings[s], picture, &ones);
      fail_unless(same_bytes(a, b), "%s %s", format_at(f), settings[s]);
    }
}
GST_END_TEST

/* In downstream's own layout they may belong to another picture. */
GST_START_TEST(bytes_between_foreign_rows_are_left_alone) {
  g_autoptr(Picture) picture = picture_tiles(video_info("I420", 13, 9, NULL), 6, 1);
  Layout layout = layout_spaced(picture, 6, 0xaa);
  g_autoptr(Picture) filtered = filter_alone("", picture);
  g_autoptr(GstBuffer) expected = picture_to_buffer_in(filtered, &layout);
  g_autoptr(GstBuffer) output = filter_over("", picture, &layout);
  fail_unless(same_bytes(output, expected));
}
GST_END_TEST

void add_layout_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "layouts");
  tcase_add_test(tcase, camera_strides);
  tcase_add_test(tcase, decoder_frame_taller_than_caps);
  tcase_add_test(tcase, one_memory_per_plane);
  tcase_add_test(tcase, read_only_file_memory);
  tcase_add_test(tcase, bottom_up_rows);
  tcase_add_test(tcase, padding_affects_nothing);
  add_test_per_method(tcase, strides_differ_by_buffer_and_side);
  tcase_add_test(tcase, no_stale_byte_leaves);
  tcase_add_test(tcase, bytes_between_foreign_rows_are_left_alone);
}
