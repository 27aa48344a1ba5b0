/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A camera of 25 frames a second on a test clock, which moves on by a frame's cost while the
 * element has that frame mapped. No real time is measured. */
#include "suites.h"

#include <gst/check/gsttestclock.h>

/* The machine and the pipeline around the element. Times are in milliseconds. */
typedef struct World {
  double cost;      /* of a frame at full effort; fast takes half */
  double elsewhere; /* what the decoder and the encoder take on the same thread */
  double delay;     /* from capture to arrival */
  double drift;     /* added to that delay with each frame */
  enum { KEEPS_ALL, LEAKY_QUEUE, NUMBERS_FRAMES, DROPS_SILENTLY } source;
  double sink_deadline; /* a sink sends QoS if a frame is later than this; 0 is no such sink */
} World;

static GstClock *test_clock;
static Rig *rig;
static Picture *pictures[2];
static World world;
static int next_frame, switches;
static bool fast;

static GstClockTime from_ms(double ms) { return (GstClockTime)(ms * GST_MSECOND); }
static double now(void) { return (double)gst_clock_get_time(test_clock) / GST_MSECOND; }
static void spend(double ms) {
  gst_test_clock_advance_time(GST_TEST_CLOCK(test_clock), (GstClockTimeDiff)from_ms(ms));
}

static void set_up(void) {
  test_clock = gst_test_clock_new();
  gst_system_clock_set_default(test_clock);
  rig = rig_new("method=adaptive effort=auto n-threads=1");
  gst_element_set_clock(rig->element, test_clock);
  gst_harness_set_drop_buffers(rig->harness, TRUE);
  for (int i = 0; i < 2; i++)
    pictures[i] = picture_grey(video_info("GRAY8", 16, 16, NULL), 6, i);
  next_frame = switches = 0;
  fast = false;
}

static void tear_down(void) {
  rig_free(rig);
  picture_free(pictures[0]);
  picture_free(pictures[1]);
  gst_system_clock_set_default(NULL);
  gst_object_unref(test_clock);
}

static gboolean (*plain_map)(GstVideoMeta *, guint, GstMapInfo *, gpointer *, gint *, GstMapFlags);

static gboolean slow_map(GstVideoMeta *meta, guint plane, GstMapInfo *info, gpointer *data,
                         gint *stride, GstMapFlags flags) {
  spend(fast ? world.cost / 2 : world.cost);
  return plain_map(meta, plane, info, data, stride, flags);
}

static GstBuffer *capture(int frame, bool after_a_loss) {
  GstBuffer *buffer = picture_to_buffer(pictures[frame % 2]);
  GstVideoMeta *meta = gst_buffer_add_video_meta(buffer, 0, GST_VIDEO_FORMAT_GRAY8, 16, 16);
  plain_map = meta->map;
  meta->map = slow_map;
  buffer->pts = frame * FRAME_DURATION;
  buffer->duration = FRAME_DURATION;
  if (world.source == LEAKY_QUEUE && after_a_loss)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  if (world.source == NUMBERS_FRAMES) {
    buffer->offset = frame;
    buffer->offset_end = frame + 1;
  }
  return buffer;
}

static double arrival(int frame) { return frame * (40 + world.drift) + world.delay; }

static void play_frame(void) {
  int wanted = next_frame;
  while (world.source != KEEPS_ALL && arrival(next_frame + 1) <= now())
    next_frame++;
  int frame = next_frame++;
  spend(MAX(arrival(frame) - now(), 0));
  fail_unless_equals_int(rig_push(rig, capture(frame, frame > wanted)), GST_FLOW_OK);
  spend(world.elsewhere);
  if (world.sink_deadline > 0) {
    double lateness = now() - 40 * frame - world.sink_deadline;
    gst_harness_push_upstream_event(
        rig->harness, gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 1,
                                        (GstClockTimeDiff)(MAX(lateness, 0) * GST_MSECOND),
                                        frame * FRAME_DURATION));
  }
  g_autoptr(GstStructure) stats = rig_stats(rig);
  bool was_fast = fast;
  fast = g_str_equal(gst_structure_get_string(stats, "effort"), "fast");
  switches += fast != was_fast;
}

static void play(double seconds, World in) {
  world = in;
  rig_negotiate(rig, &pictures[0]->info);
  for (double end = now() + 1000 * seconds; now() < end;)
    play_frame();
}

/* How long the next frame has been waiting. */
static double backlog(void) { return now() - arrival(next_frame); }

/* NULL expects no warning, and anything else exactly one that says it. */
static void expect_warning(const char *advice) {
  g_autoptr(GstMessage) warning = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_WARNING);
  g_autoptr(GError) error = NULL;
  if (warning)
    gst_message_parse_warning(warning, &error, NULL);
  const char *text = error ? error->message : "no warning";
  fail_unless(advice ? strstr(text, advice) != NULL : !warning, "got: %s", text);
  fail_if(gst_bus_pop_filtered(rig->bus, GST_MESSAGE_WARNING), "it warned twice");
}

GST_START_TEST(stays_full_while_it_keeps_up) {
  static const World worlds[] = {
      {.cost = 32},
      {.cost = 20, .elsewhere = 19},
      {.cost = 20, .delay = 2000},
      {.cost = 20, .drift = 0.04},
      {.cost = 10, .sink_deadline = 15, .source = NUMBERS_FRAMES},
  };
  play(200, worlds[__i__]);
  fail_unless_equals_int(switches, 0);
  expect_warning(NULL);
}
GST_END_TEST

GST_START_TEST(goes_fast_when_overloaded_and_returns) {
  static const World worlds[] = {
      {.cost = 60},
      {.cost = 60, .source = DROPS_SILENTLY},
      {.cost = 30, .elsewhere = 20},
      {.cost = 30, .elsewhere = 20, .source = LEAKY_QUEUE},
      {.cost = 30, .elsewhere = 20, .source = NUMBERS_FRAMES},
      {.cost = 30, .sink_deadline = 20},
  };
  World relieved = {.cost = 15, .source = worlds[__i__].source};
  play(2, worlds[__i__]);
  fail_unless(fast);
  play(60, worlds[__i__]);
  fail_unless(switches == 1 && backlog() < 40);
  play(4, relieved);
  fail_unless(fast);
  play(3, relieved);
  fail_if(fast);
  play(60, relieved);
  fail_unless_equals_int(switches, 2);
  expect_warning(NULL);
}
GST_END_TEST

/* The filter's own time says that full effort would fit, and each try shows that it does not. */
GST_START_TEST(tries_full_effort_ever_more_rarely) {
  World tight = {.cost = 20, .elsewhere = 25};
  play(350, tight);
  fail_unless(switches > 3 && switches <= 13, "%d switches", switches);
  switches = 0;
  play(350, tight);
  fail_unless(switches <= 2 && backlog() < 200);
  expect_warning(NULL);
}
GST_END_TEST

GST_START_TEST(a_stall_is_not_overload) {
  play(3, (World){.cost = 20});
  spend(5000);
  play(30, (World){.cost = 20});
  fail_unless(!fast && backlog() < 40);
  play(30, (World){.cost = 20, .delay = 1500}); /* nor is a slower network */
  fail_if(fast);
  expect_warning(NULL);
}
GST_END_TEST

/* A sink holds frames back by the pipeline's latency. */
GST_START_TEST(lag_within_the_latency_is_none) {
  gst_harness_push_upstream_event(rig->harness, gst_event_new_latency(2 * GST_SECOND));
  for (int step = 0; step < 5; step++)
    play(2, (World){.cost = 20, .delay = 450 * step});
  fail_unless_equals_int(switches, 0);
  expect_warning(NULL);
}
GST_END_TEST

GST_START_TEST(a_file_always_gets_full_effort) {
  gst_harness_set_live(rig->harness, FALSE);
  play(20, (World){.cost = 200, .sink_deadline = 20});
  fail_unless_equals_int(switches, 0);
  expect_warning(NULL);
}
GST_END_TEST

GST_START_TEST(the_pictures_are_those_of_the_effort_that_it_reports) {
  g_autoptr(Rig) by_hand = rig_new("method=adaptive");
  gst_harness_set_drop_buffers(rig->harness, FALSE);
  play(0, (World){.cost = 60});
  for (int frame = 0; frame < 20; frame++) {
    play_frame();
    rig_set(by_hand, fast ? "effort=fast" : "effort=full");
    g_autoptr(GstBuffer) buffer = gst_harness_pull(rig->harness);
    g_autoptr(Picture) output = picture_from_buffer(&rig->info, buffer);
    g_autoptr(Picture) expected = rig_filter(by_hand, pictures[frame % 2]);
    assert_same_picture(output, expected);
  }
  fail_unless_equals_int(switches, 1);
}
GST_END_TEST

GST_START_TEST(warns_once_with_what_to_do) {
  static const struct {
    const char *properties, *advice;
    World world;
  } cases[] = {
      {"effort=full", "150% of its time. Set effort=auto", {.cost = 60}},
      {"effort=full", "Set effort=auto", {.cost = 60, .source = DROPS_SILENTLY}},
      {"effort=full", "Set effort=auto", {.cost = 60, .sink_deadline = 80}},
      {"effort=full", "Set effort=auto", {.cost = 20, .elsewhere = 22}},
      {"effort=fast", "Set method=gms3", {.cost = 120}},
      {"effort=auto", "Set method=gms3", {.cost = 120}},
      {"effort=auto", "The time goes elsewhere", {.cost = 2, .elsewhere = 50}},
      {"method=gms3", "Lower the size", {.cost = 45}},
      {"method=sslgd", "Set method=gms3", {.cost = 2000}},
  };
  rig_set(rig, cases[__i__].properties);
  play(60, cases[__i__].world);
  rig_flush(rig);
  play(60, cases[__i__].world);
  expect_warning(cases[__i__].advice);
}
GST_END_TEST

GST_START_TEST(stats_have_the_frame_times) {
  static const double costs[] = {10, 40, 4};
  for (int i = 0; i < 3; i++) {
    play(0, (World){.cost = costs[i], .elsewhere = 3});
    play_frame();
  }
  fail_unless_equals_uint64(rig_count(rig, "mean-frame-time"), from_ms(18));
  fail_unless_equals_uint64(rig_count(rig, "worst-frame-time"), from_ms(40));
}
GST_END_TEST

void add_overload_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "overload");
  tcase_add_checked_fixture(tcase, set_up, tear_down);
  tcase_add_loop_test(tcase, stays_full_while_it_keeps_up, 0, 5);
  tcase_add_loop_test(tcase, goes_fast_when_overloaded_and_returns, 0, 6);
  tcase_add_test(tcase, tries_full_effort_ever_more_rarely);
  tcase_add_test(tcase, a_stall_is_not_overload);
  tcase_add_test(tcase, lag_within_the_latency_is_none);
  tcase_add_test(tcase, a_file_always_gets_full_effort);
  tcase_add_test(tcase, the_pictures_are_those_of_the_effort_that_it_reports);
  tcase_add_loop_test(tcase, warns_once_with_what_to_do, 0, 9);
  tcase_add_test(tcase, stats_have_the_frame_times);
}
