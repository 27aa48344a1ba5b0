/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Running out of memory and of threads. The plugin is linked in, and the linker's --wrap puts the
 * functions below between it and the C library; GStreamer's own calls are not affected. */
#include "rig.h"

#include "graphsharpen.h"
#include "processors.h"

#include <malloc.h>
#include <sys/prctl.h>
#include <sys/resource.h>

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
    gst_harness_set_live(rig->harness, FALSE);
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

/* A live stream's memory is allocated with the caps. What fails then, the first frame tries again.
 */
GST_START_TEST(a_live_stream_is_ready_before_its_first_frame) {
  static const char *const layouts[] = {NULL, "interlace-mode=interleaved",
                                        "multiview-mode=top-bottom"};
  for (gsize i = 0; i < G_N_ELEMENTS(layouts); i++) {
    g_autoptr(Picture) picture = picture_tiles(video_info("I420", 48, 32, layouts[i]), 6, 1);
    allocations = 0;
    g_autoptr(Picture) expected = filter_alone(method_property(__i__), picture);
    for (int failing = -1, needed = allocations; failing < needed; failing++) {
      g_autoptr(Rig) rig = rig_new(method_property(__i__));
      allocations = 0;
      failing_allocation = failing;
      rig_negotiate(rig, &picture->info);
      failing_allocation = -1;
      allocations = 0;
      g_autoptr(Picture) output = rig_filter(rig, picture);
      assert_same_picture(output, expected);
      fail_unless((allocations == 0) == (failing < 0));
    }
  }
}
GST_END_TEST

static long page_faults_of_first_frames(bool live) {
  GstVideoInfo info = video_info("NV12", 1280, 720, NULL);
  g_autoptr(Picture) first = picture_grey(info, 6, 1), second = picture_grey(info, 6, 2);
  GstBuffer *frames[] = {picture_to_buffer(first), picture_to_buffer(second)};
  g_autoptr(Rig) rig = rig_new("method=adaptive n-threads=2");
  gst_harness_set_live(rig->harness, live);
  rig_negotiate(rig, &info);
  struct rusage before, after;
  getrusage(RUSAGE_SELF, &before);
  for (int i = 0; i < 2; i++)
    fail_unless_equals_int(rig_push(rig, frames[i]), GST_FLOW_OK);
  getrusage(RUSAGE_SELF, &after);
  return after.ru_minflt - before.ru_minflt;
}

size_t __sanitizer_get_current_allocated_bytes(void) __attribute__((weak));

GST_START_TEST(a_live_stream_has_its_pages_before_its_first_frame) {
  mallopt(M_MMAP_THRESHOLD, 64 << 10); /* so that no freed pages are used again */
  fail_if(prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0));
  long unprepared = page_faults_of_first_frames(false);
  long prepared = page_faults_of_first_frames(true);
  fail_unless(prepared < unprepared / 10, "%ld page faults, against %ld", prepared, unprepared);
}
GST_END_TEST

GST_START_TEST(a_damaged_frame_may_run_out_of_memory) {
  g_autoptr(Picture) first = picture_sample("I420", 1), second = picture_sample("I420", 2);
  g_autoptr(Rig) unbroken = rig_new("method=adaptive");
  picture_free(rig_filter(unbroken, first));
  g_autoptr(Picture) expected = rig_filter(unbroken, second);
  GstFlowReturn flow = GST_FLOW_ERROR;
  for (int failing = 0; flow != GST_FLOW_OK; failing++) {
    g_autoptr(Rig) rig = rig_new("method=adaptive");
    picture_free(rig_filter(rig, first));
    GstBuffer *damaged = picture_to_buffer(second);
    GST_BUFFER_FLAG_SET(damaged, GST_BUFFER_FLAG_CORRUPTED);
    allocations = 0;
    failing_allocation = failing;
    flow = rig_push(rig, damaged);
    failing_allocation = -1;
    fail_unless_equals_int(flow, allocations > failing ? GST_FLOW_ERROR : GST_FLOW_OK);
    if (flow == GST_FLOW_OK)
      gst_buffer_unref(gst_harness_pull(rig->harness));
    g_autoptr(Picture) output = rig_filter(rig, second);
    assert_same_picture(output, expected);
  }
}
GST_END_TEST

GST_START_TEST(each_allocation_for_looking_ahead_may_fail) {
  GstVideoInfo info = video_info("I420", 48, 32, "multiview-mode=top-bottom");
  for (int failing = 0, needed = 1; failing < needed; failing++) {
    g_autoptr(Rig) rig = rig_new("method=adaptive lookahead=2 n-threads=1");
    gst_harness_set_live(rig->harness, FALSE);
    rig_negotiate(rig, &info);
    allocations = 0;
    failing_allocation = failing;
    int errors = 0;
    for (int frame = 0; frame < 7; frame++) {
      g_autoptr(Picture) picture = picture_grey(info, 6, frame);
      errors += rig_push(rig, picture_to_buffer(picture)) == GST_FLOW_ERROR;
    }
    failing_allocation = -1;
    needed = allocations;
    g_autoptr(GstMessage) message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ERROR);
    fail_unless_equals_int(errors, failing < needed);
    if (!errors)
      continue;
    g_autoptr(GError) error = NULL;
    gst_message_parse_error(message, &error, NULL);
    fail_unless(g_error_matches(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NO_SPACE_LEFT));
    fail_unless(gst_harness_buffers_received(rig->harness) > 0, "it does not recover");
  }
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

static size_t heap_after_frames(Rig *rig, const char *properties, int count) {
  rig_set(rig, properties);
  for (int i = 0; i < count; i++) {
    g_autoptr(Picture) picture = picture_grey(rig->info, 6, rig->frames);
    fail_unless_equals_int(rig_push(rig, picture_to_buffer(picture)), GST_FLOW_OK);
  }
  return heap_in_use();
}

GST_START_TEST(memory_follows_the_lookahead_alone) {
  GstVideoInfo info = video_info("GRAY8", 160, 120, NULL);
  g_autoptr(Rig) rig = rig_new("method=adaptive n-threads=1");
  gst_harness_set_drop_buffers(rig->harness, TRUE);
  gst_bus_set_flushing(rig->bus, TRUE);
  rig_negotiate(rig, &info);
  size_t none = heap_after_frames(rig, "", 3), four = heap_after_frames(rig, "lookahead=4", 8);
  allocations = 0;
  fail_unless(heap_after_frames(rig, "", 20) < four + info.size);
  fail_unless_equals_int(allocations, 0);
  fail_unless(heap_after_frames(rig, "lookahead=12", 16) > four + 8 * info.size);
  fail_unless(heap_after_frames(rig, "lookahead=4", 12) < four + info.size);
  fail_unless(heap_after_frames(rig, "lookahead=0", 2) < none + info.size);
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
  add_test_per_method(tcase, a_live_stream_is_ready_before_its_first_frame);
  if (__sanitizer_get_current_allocated_bytes)
    g_print("Skipped: counting page faults, since a sanitizer has its own\n");
  else
    tcase_add_test(tcase, a_live_stream_has_its_pages_before_its_first_frame);
  tcase_add_test(tcase, a_damaged_frame_may_run_out_of_memory);
  add_test_per_method(tcase, frames_allocate_nothing);
  tcase_add_test(tcase, memory_is_flat_over_10000_frames);
  tcase_add_test(tcase, each_allocation_for_looking_ahead_may_fail);
  tcase_add_test(tcase, memory_follows_the_lookahead_alone);
  tcase_add_test(tcase, threads_may_be_refused);
  for (int id = 0; id < GS_METHOD_COUNT; id++)
    if (gs_method_info(id)->max_pixels)
      tcase_add_loop_test(tcase, frame_too_large_for_the_method, id, id + 1);
  return gst_check_run_suite(suite, "faults", __FILE__);
}
