/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Running out of memory and of threads. The plugin is linked in, and the linker's --wrap puts the
 * functions below between it and the C library; GStreamer's own calls are not affected. */
#include "rig.h"

#include "graphsharpen.h"
#include "processors.h"

#include <malloc.h>

static int allocations;
static int failing_allocation = -1;
static int threads_left = G_MAXINT;

static bool may_allocate(void) { return g_atomic_int_add(&allocations, 1) != failing_allocation; }

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and parameter lists
#define WRAP(Type, name, parameters, arguments, allowed, refusal)                                  \
  Type __real_##name parameters, __wrap_##name parameters;                                         \
  Type __wrap_##name parameters { return (allowed) ? __real_##name arguments : (refusal); }
// NOLINTEND(bugprone-macro-parentheses)

typedef void *Memory;
WRAP(Memory, malloc, (size_t size), (size), may_allocate(), NULL)
WRAP(Memory, calloc, (size_t count, size_t size), (count, size), may_allocate(), NULL)
WRAP(Memory, aligned_alloc, (size_t unit, size_t size), (unit, size), may_allocate(), NULL)
WRAP(Memory, g_thread_try_new, (const char *name, GThreadFunc run, void *data, GError **error),
     (name, run, data, error), threads_left-- > 0, NULL)

GST_START_TEST(each_allocation_may_fail) {
  g_autoptr(Picture) picture =
      picture_tiles(video_info("I420", 48, 32, "interlace-mode=interleaved"), 6, 1);
  allocations = 0;
  g_autoptr(Picture) expected = filter_alone(method_property(__i__), picture);
  int needed = allocations;
  fail_unless(needed >= 3);
  for (int failing = 0; failing < needed; failing++) {
    g_autoptr(Rig) rig = rig_new(method_property(__i__));
    rig_negotiate(rig, &picture->info);
    allocations = 0;
    failing_allocation = failing;
    rig_expect_error(rig, picture_to_buffer(picture), "memory", "48x32 I420",
                     method_property(__i__), NULL);
    g_autoptr(Picture) output = rig_filter(rig, picture);
    assert_same_picture(output, expected);
  }
  failing_allocation = -1;
}
GST_END_TEST

GST_START_TEST(frames_allocate_nothing) {
  g_autoptr(Rig) rig = rig_new("n-threads=3 noise-interval=2");
  rig_set(rig, method_property(__i__));
  rig_feed(rig, picture_sample("I420", 0));
  allocations = 0;
  for (int frame = 1; frame < 8; frame++) {
    g_object_set(rig->element, "alpha", frame / 8.0, NULL);
    rig_feed(rig, picture_sample("I420", frame));
  }
  fail_unless_equals_int(allocations, 0);
}
GST_END_TEST

size_t __sanitizer_get_current_allocated_bytes(void) __attribute__((weak));

static size_t heap_in_use(void) {
  if (__sanitizer_get_current_allocated_bytes)
    return __sanitizer_get_current_allocated_bytes();
  return mallinfo2().uordblks + mallinfo2().hblkhd;
}

GST_START_TEST(memory_is_flat_over_10000_frames) {
  g_autoptr(Picture) picture = picture_tiles(video_info("NV12", 16, 16, NULL), 6, 1);
  g_autoptr(GstBuffer) input = picture_to_buffer(picture);
  g_autoptr(Rig) rig = rig_new("n-threads=2 post-messages=true noise-interval=2");
  gst_bus_set_flushing(rig->bus, TRUE);
  rig_negotiate(rig, &picture->info);
  size_t settled = 0;
  for (int frame = 0; frame < 10000; frame++) {
    if (frame == 500)
      settled = heap_in_use();
    gst_buffer_unref(rig_process(rig, gst_buffer_copy(input)));
  }
  fail_unless(heap_in_use() < settled + 8192, "grew from %zu to %zu", settled, heap_in_use());
}
GST_END_TEST

GST_START_TEST(threads_may_be_refused) {
  g_autoptr(Picture) picture = picture_sample("I420", 1);
  g_autoptr(Picture) expected = filter_alone("n-threads=1", picture);
  for (int granted = 0; granted < MIN(3, 2 * gs_usable_processors()); granted++) {
    g_autoptr(Rig) rig = rig_new("n-threads=4");
    threads_left = granted;
    g_autoptr(Picture) output = rig_filter(rig, picture);
    assert_same_picture(output, expected);
    g_autoptr(GstMessage) warning = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_WARNING);
    fail_unless(warning);
    rig_feed(rig, picture_sample("I420", 2));
    fail_if(gst_bus_pop_filtered(rig->bus, GST_MESSAGE_WARNING), "it warns on every frame");
  }
  threads_left = G_MAXINT;
}
GST_END_TEST

/* The frame's pages are never touched, so it costs no memory. */
GST_START_TEST(frame_too_large_for_the_method) {
  const GsMethodInfo *method = gs_method_info(__i__);
  int height = (int)(method->max_pixels / GS_MAX_SIZE) + 1;
  GstVideoInfo info = video_info("GRAY8", GS_MAX_SIZE, height, NULL);
  g_autofree char *size = g_strdup_printf("%dx%d", GS_MAX_SIZE, height);
  g_autofree char *limit = g_strdup_printf("%zu", method->max_pixels);
  g_autoptr(Rig) rig = rig_new("");
  g_object_set(rig->element, "method", __i__, NULL);
  rig_negotiate(rig, &info);
  rig_expect_error(rig, gst_buffer_new_wrapped(g_malloc0(info.size), info.size), "too large", size,
                   limit, method->name, NULL);
}
GST_END_TEST

int main(int argc, char **argv) {
  start_gstreamer(&argc, &argv, NULL);
  Suite *suite = suite_create("element faults");
  TCase *tcase = add_case(suite, "faults");
  add_test_per_method(tcase, each_allocation_may_fail);
  add_test_per_method(tcase, frames_allocate_nothing);
  tcase_add_test(tcase, memory_is_flat_over_10000_frames);
  tcase_add_test(tcase, threads_may_be_refused);
  for (int id = 0; id < GS_METHOD_COUNT; id++)
    if (gs_method_info(id)->max_pixels)
      tcase_add_loop_test(tcase, frame_too_large_for_the_method, id, id + 1);
  return gst_check_run_suite(suite, "faults", __FILE__);
}
