/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Held frames: each comes out once, in its place, with what belongs to it. */
#include "launch.h"
#include "pool.h"
#include "suites.h"

#include "graphsharpen.h"

#include <gst/app/app.h>
#include <gst/controller/controller.h>

static Rig *rig_ahead(int lookahead, const GstVideoInfo *info) {
  Rig *rig = rig_new("method=adaptive");
  g_object_set(rig->element, "lookahead", lookahead, NULL);
  gst_harness_set_live(rig->harness, FALSE);
  rig_negotiate(rig, info);
  return rig;
}

static GstVideoInfo small(const char *extra) { return video_info("I420", 48, 32, extra); }

/* One scene, with each frame's own noise. */
static Picture *frame_of(const GstVideoInfo *info, int index) {
  return picture_grey(*info, 6, index);
}

static GstBuffer *next_buffer(Rig *rig) {
  g_autoptr(Picture) picture = frame_of(&rig->info, rig->frames);
  return picture_to_buffer(picture);
}

static void push_picture(Rig *rig, const Picture *picture, guint flags) {
  GstBuffer *buffer = picture_to_buffer(picture);
  GST_BUFFER_FLAG_SET(buffer, flags);
  fail_unless_equals_int(rig_push(rig, buffer), GST_FLOW_OK);
}

static void push_frames(Rig *rig, int count) {
  for (int i = 0; i < count; i++)
    fail_unless_equals_int(rig_push(rig, next_buffer(rig)), GST_FLOW_OK);
}

static void drain(Rig *rig) {
  g_autoptr(GstQuery) query = gst_query_new_drain();
  gst_pad_peer_query(rig->harness->srcpad, query);
}

static Picture *next_output(Rig *rig) {
  g_autoptr(GstBuffer) buffer = gst_harness_try_pull(rig->harness);
  fail_unless(buffer, "a frame is missing");
  return picture_from_buffer(&rig->info, buffer);
}

/* Writes down what leaves: a frame's number, with ! for DISCONT, or an event's name. */
static GstPadProbeReturn note(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *probe, gpointer log) {
  GstBuffer *buffer = GST_IS_BUFFER(probe->data) ? probe->data : NULL;
  if (buffer)
    g_string_append_printf(log, "%d%s ", (int)(buffer->pts / FRAME_DURATION),
                           GST_BUFFER_IS_DISCONT(buffer) ? "!" : "");
  else
    g_string_append_printf(log, "%s ", GST_EVENT_TYPE_NAME((GstEvent *)probe->data));
  return GST_PAD_PROBE_OK;
}

static void free_log(gpointer log) { g_string_free(log, TRUE); }

/* It lasts as long as the rig. */
static GString *watch(Rig *rig) {
  GString *log = g_string_new("");
  gst_pad_add_probe(rig->harness->sinkpad, GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM, note, log, free_log);
  return log;
}

static void send(Rig *rig, GstEvent *event) {
  fail_unless(gst_harness_push_event(rig->harness, event));
}
static GstEvent *tags(void) {
  return gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "title", NULL));
}

/* ---- Order and pixels ---- */

static GsPicture grey_view(GstMapInfo *map) {
  return (GsPicture){gs_format_find("GRAY8"), 48, 32, .data = {map->data}, .stride = {48}};
}

GST_START_TEST(frames_come_out_as_the_library_makes_them) {
  static const int cases[][2] = {{1, 1}, {1, 4}, {8, 3}, {8, 8}, {8, 20}, {32, 35}};
  int lookahead = cases[__i__][0], length = cases[__i__][1];
  GstVideoInfo info = video_info("GRAY8", 48, 32, NULL);
  g_autoptr(Rig) rig = rig_ahead(lookahead, &info);
  GsFilter *filter = gs_filter_new();
  GsParams params = gs_params_default();
  params.method = GS_METHOD_ADAPTIVE;
  params.lookahead = lookahead;
  for (int in = 0, out = -lookahead; out < length; in++, out++) {
    g_autoptr(GstBuffer) expected = next_buffer(rig);
    GstMapInfo map;
    fail_unless(gst_buffer_map(expected, &map, GST_MAP_READWRITE));
    GsPicture view = grey_view(&map);
    if (in < length) {
      fail_unless(gs_filter_push(filter, &params, &view, GS_SCAN_PROGRESSIVE, false, NULL) ==
                  GS_OK);
      push_frames(rig, 1);
      fail_unless_equals_int(gst_harness_buffers_in_queue(rig->harness), out >= 0);
    } else if (in == length) {
      send(rig, gst_event_new_eos());
    }
    fail_unless(out < 0 || gs_filter_pull(filter, &view, NULL, NULL) == GS_OK);
    gst_buffer_unmap(expected, &map);
    if (out < 0)
      continue;
    g_autoptr(GstBuffer) output = gst_harness_try_pull(rig->harness);
    fail_unless(output && output->pts == (GstClockTime)out * FRAME_DURATION &&
                output->duration == FRAME_DURATION);
    fail_unless(same_bytes(output, expected), "frame %d", out);
  }
  fail_unless_equals_int(gst_harness_buffers_received(rig->harness), length);
  fail_unless_equals_int(rig_count(rig, "processed"), length);
  gs_filter_free(filter);
}
GST_END_TEST

GST_START_TEST(an_interruption_drains) {
  GstVideoInfo info = small(NULL), larger = video_info("NV12", 64, 32, NULL);
  g_autoptr(Rig) rig = rig_ahead(8, &info);
  GString *log = watch(rig);
  push_frames(rig, 3);
  fail_unless_equals_string(log->str, "");
  const char *expected[] = {"0 1 2 eos ",
                            "0 1 2 gap ",
                            "0 1 2 segment ",
                            "0 1 2 caps ",
                            "0 1 2 stream-start ",
                            "0 1 2 segment-done ",
                            "0 1 2 custom-downstream ",
                            "0 1 2 3 ",
                            "0 1 2 "};
  GstBuffer *gap;
  switch (__i__) {
  case 0:
    send(rig, gst_event_new_eos());
    break;
  case 1:
    send(rig, gst_event_new_gap(3 * FRAME_DURATION, FRAME_DURATION));
    break;
  case 2:
    rig_send_segment(rig, GST_FORMAT_TIME, 0, GST_SECOND);
    break;
  case 3:
    rig_negotiate(rig, &larger);
    break;
  case 4:
    send(rig, gst_event_new_stream_start("next"));
    break;
  case 5:
    send(rig, gst_event_new_segment_done(GST_FORMAT_TIME, 0));
    break;
  case 6:
    send(rig, gst_video_event_new_still_frame(TRUE));
    break;
  case 7:
    gap = gst_buffer_new();
    GST_BUFFER_FLAG_SET(gap, GST_BUFFER_FLAG_GAP);
    fail_unless_equals_int(rig_push(rig, gap), GST_FLOW_OK);
    break;
  default:
    drain(rig);
  }
  fail_unless_equals_string(log->str, expected[__i__]);
  if (__i__ == 0)
    return;
  guint before = gst_harness_buffers_received(rig->harness);
  push_frames(rig, 9);
  fail_unless_equals_int(gst_harness_buffers_received(rig->harness), before + 1);
}
GST_END_TEST

GST_START_TEST(a_flush_drops_the_frames_and_keeps_the_tags) {
  GstVideoInfo info = small(NULL);
  g_autoptr(Rig) rig = rig_ahead(2, &info);
  g_autoptr(Rig) fresh = rig_ahead(2, &info);
  GString *log = watch(rig);
  push_frames(rig, 3);
  picture_free(next_output(rig));
  send(rig, tags());
  rig_flush(rig);
  fresh->frames = 3;
  push_frames(rig, 3);
  push_frames(fresh, 3);
  fail_unless_equals_string(log->str, "0 segment tag 3 ");
  g_autoptr(Picture) output = next_output(rig), expected = next_output(fresh);
  assert_same_picture(output, expected);
}
GST_END_TEST

GST_START_TEST(events_flags_and_metas_stay_with_their_frames) {
  GstVideoInfo info = small(NULL);
  g_autoptr(Rig) rig = rig_ahead(3, &info);
  GString *log = watch(rig);
  for (int i = 0; i < 9; i++) {
    if (i == 2)
      send(rig, tags());
    if (i == 3) {
      g_autoptr(GstCaps) same = gst_pad_get_current_caps(rig->harness->srcpad);
      send(rig, gst_event_new_caps(same));
      fail_unless_equals_string(log->str, "");
    }
    if (i == 7)
      send(rig, gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("x")));
    GstBuffer *buffer = next_buffer(rig);
    buffer->offset = 100 + i;
    GST_BUFFER_FLAG_SET(buffer, i == 4 ? GST_BUFFER_FLAG_DISCONT : 0);
    gst_buffer_add_video_region_of_interest_meta(buffer, "face", i, 0, 8, 8);
    fail_unless_equals_int(rig_push(rig, buffer), GST_FLOW_OK);
  }
  send(rig, gst_event_new_eos());
  fail_unless_equals_string(log->str, "0 1 tag 2 3 4! 5 6 custom-downstream 7 8 eos ");
  for (guint i = 0; i < 9; i++) {
    g_autoptr(GstBuffer) output = gst_harness_pull(rig->harness);
    const GstVideoRegionOfInterestMeta *region =
        gst_buffer_get_video_region_of_interest_meta(output);
    fail_unless(region && region->x == i && output->offset == 100 + i);
  }
}
GST_END_TEST

/* With both strengths at 0 a frame is copied, and still waits its turn. */
GST_START_TEST(controlled_values_stay_with_their_frames) {
  GstVideoInfo info = small(NULL);
  g_autoptr(Rig) rig = rig_ahead(4, &info);
  rig_set(rig, "lambda=0");
  g_autoptr(GstControlSource) steps = gst_interpolation_control_source_new();
  for (int i = 0; i < 10; i++)
    gst_timed_value_control_source_set((gpointer)steps, i * FRAME_DURATION, i % 3 != 0);
  gst_object_add_control_binding(
      GST_OBJECT(rig->element),
      gst_direct_control_binding_new_absolute(GST_OBJECT(rig->element), "alpha", steps));
  push_frames(rig, 10);
  fail_unless_equals_int(gst_harness_buffers_received(rig->harness), 6);
  drain(rig);
  for (int i = 0; i < 10; i++) {
    g_autoptr(Picture) input = frame_of(&info, i), output = next_output(rig);
    fail_unless((picture_difference(input, output, -1) > 0) == (i % 3 != 0), "frame %d", i);
  }
}
GST_END_TEST

GST_START_TEST(it_can_be_changed_while_playing) {
  static const struct {
    const char *properties;
    int held;
  } steps[] = {{"lookahead=3", 3},
               {"lookahead=5", 5},
               {"lookahead=1", 1},
               {"lookahead=0", 0},
               {"lookahead=4 effort=fast", 4},
               {"effort=full n-threads=3 view=noise", 4},
               {"method=gms3 view=output", 0},
               {"method=adaptive", 4},
               {"lookahead=0 alpha=0 lambda=0", 0},
               {"lookahead=2", 2}};
  GstVideoInfo info = small(NULL);
  g_autoptr(Rig) rig = rig_ahead(0, &info);
  for (gsize i = 0; i < G_N_ELEMENTS(steps); i++) {
    rig_set(rig, steps[i].properties);
    push_frames(rig, 6);
    fail_unless_equals_int(gst_harness_buffers_received(rig->harness), rig->frames - steps[i].held);
  }
  drain(rig);
  for (int i = 0; i < rig->frames; i++) {
    g_autoptr(GstBuffer) output = gst_harness_try_pull(rig->harness);
    fail_unless(output && output->pts == (GstClockTime)i * FRAME_DURATION);
    g_autoptr(Picture) input = frame_of(&info, i), picture = picture_from_buffer(&info, output);
    fail_unless((picture_difference(input, picture, -1) == 0) == (i >= 48), "frame %d", i);
  }
}
GST_END_TEST

/* ---- Memory ---- */

GST_START_TEST(no_buffer_of_upstream_is_kept) {
  GstVideoInfo info = small(NULL);
  g_autoptr(Rig) rig = rig_ahead(8, &info);
  g_autoptr(GstBuffer) parent = gst_buffer_new();
  for (int i = 0; i < 3; i++) {
    GstBuffer *buffer = next_buffer(rig);
    buffer->pts = i * FRAME_DURATION;
    gst_buffer_add_parent_buffer_meta(buffer, parent);
    g_autoptr(GstMemory) memory = gst_buffer_get_memory(buffer, 0);
    fail_unless_equals_int(rig_push(rig, buffer), GST_FLOW_OK);
    ASSERT_MINI_OBJECT_REFCOUNT(memory, "memory", 1);
    ASSERT_MINI_OBJECT_REFCOUNT(parent, "parent", 1);
  }
}
GST_END_TEST

GST_START_TEST(layouts_change_nothing_and_all_is_written) {
  for (int f = 0; format_at(f); f++) {
    GstVideoInfo info =
        video_info(format_at(f), 26, 18, __i__ ? "interlace-mode=interleaved" : NULL);
    g_autoptr(Rig) plain = rig_ahead(1, &info);
    g_autoptr(Rig) rig = rig_new("method=adaptive lookahead=1");
    g_autoptr(Picture) input = picture_tiles(info, 6, 1), later = picture_tiles(info, 6, 2);
    Layout in = layout_spaced(input, 6, 0x55), out = layout_spaced(input, 10, 0xAA);
    rig->pool = dirty_pool_new(&info, &out);
    rig->metas[0] = GST_VIDEO_META_API_TYPE;
    rig_negotiate(rig, &info);
    for (int i = 0; i < 2; i++) {
      push_picture(plain, i ? later : input, 0);
      fail_unless_equals_int(rig_push(rig, picture_to_buffer_in(i ? later : input, &in)),
                             GST_FLOW_OK);
    }
    g_autoptr(Picture) output = next_output(rig), expected = next_output(plain);
    assert_same_picture(output, expected);
    if (input->components == 4)
      fail_unless_equals_int(picture_difference(output, input, 3), 0);
  }
}
GST_END_TEST

GST_START_TEST(a_short_buffer_is_an_error_at_once) {
  GstVideoInfo info = small(NULL);
  g_autoptr(Rig) rig = rig_ahead(4, &info);
  push_frames(rig, 2);
  rig_expect_error(rig, guarded_buffer(1, 0), "input buffer", "needs 2304", NULL);
  drain(rig);
  fail_unless_equals_int(gst_harness_buffers_received(rig->harness), 2);
}
GST_END_TEST

/* ---- Fields and views ---- */

enum { LENGTH = 7 };

static Picture *half_of(const Picture *frame, int packing, int index) {
  return packing == 0   ? picture_field(frame, index)
         : packing == 1 ? picture_crop(frame, 24 * index, 0, 24, 32)
                        : picture_crop(frame, 0, 16 * index, 48, 16);
}

GST_START_TEST(each_half_of_a_buffer_has_its_own_future) {
  GstVideoInfo info =
      small((const char *[]){"interlace-mode=interleaved", "multiview-mode=side-by-side",
                             "multiview-mode=top-bottom"}[__i__]);
  GstVideoInfo half = video_info("I420", __i__ == 1 ? 24 : 48, __i__ == 1 ? 32 : 16, NULL);
  for (int index = 0; index < 2; index++) {
    g_autoptr(Rig) rig = rig_ahead(3, &info);
    g_autoptr(Rig) alone = rig_ahead(3, &half);
    for (int i = 0; i < LENGTH; i++) {
      g_autoptr(Picture) input = frame_of(&info, i), part = half_of(input, __i__, index);
      part->info = half;
      push_picture(rig, input, 0);
      push_picture(alone, part, 0);
    }
    drain(rig);
    drain(alone);
    for (int i = 0; i < LENGTH; i++) {
      g_autoptr(Picture) output = next_output(rig), expected = next_output(alone);
      g_autoptr(Picture) part = half_of(output, __i__, index);
      assert_same_picture(part, expected);
    }
  }
}
GST_END_TEST

GST_START_TEST(alternate_buffers_have_their_own_futures) {
  GstVideoInfo info = __i__ ? video_info("I420", 48, 64, "interlace-mode=alternate")
                            : small("multiview-mode=frame-by-frame,views=2");
  GstVideoInfo single = small(NULL);
  const guint flags[2][2] = {{GST_VIDEO_BUFFER_FLAG_FIRST_IN_BUNDLE, 0},
                             {GST_VIDEO_BUFFER_FLAG_TOP_FIELD, GST_VIDEO_BUFFER_FLAG_BOTTOM_FIELD}};
  g_autoptr(Rig) rig = rig_ahead(3, &info);
  g_autoptr(Rig) first = rig_ahead(3, &single);
  g_autoptr(Rig) second = rig_ahead(3, &single);
  for (int i = 0; i < 2 * LENGTH; i++) {
    g_autoptr(Picture) input = frame_of(&single, i);
    push_picture(rig, input, flags[__i__][i % 2]);
    push_picture(i % 2 ? second : first, input, 0);
  }
  fail_unless_equals_int(gst_harness_buffers_received(rig->harness), 2 * (LENGTH - 3));
  drain(rig);
  drain(first);
  drain(second);
  rig->info = single;
  for (int i = 0; i < 2 * LENGTH; i++) {
    g_autoptr(Picture) output = next_output(rig), expected = next_output(i % 2 ? second : first);
    assert_same_picture(output, expected);
  }
}
GST_END_TEST

/* Each run of like buffers ends without a future, so its last frame is as with no look-ahead. */
GST_START_TEST(the_packing_may_change_with_each_buffer) {
  g_type_ensure(GST_TYPE_VIDEO_MULTIVIEW_FLAGSET);
  g_autofree char *mono = g_strdup_printf(
      "multiview-mode=side-by-side,multiview-flags=(GstVideoMultiviewFlagsSet)%x:ffffffff",
      GST_VIDEO_MULTIVIEW_FLAGS_MIXED_MONO);
  GstVideoInfo info =
      video_info("I420", 48, 36,
                 (const char *[]){"interlace-mode=mixed",
                                  "interlace-mode=mixed,multiview-mode=top-bottom", mono}[__i__]);
  guint flag = __i__ < 2 ? GST_VIDEO_BUFFER_FLAG_INTERLACED : GST_VIDEO_BUFFER_FLAG_MULTIPLE_VIEW;
  g_autoptr(Rig) rig = rig_ahead(4, &info);
  g_autoptr(Rig) plain = rig_ahead(0, &info);
  for (int i = 0; i < 8; i++) {
    g_autoptr(Picture) input = frame_of(&info, i);
    push_picture(rig, input, i / 2 % 2 * flag);
    push_picture(plain, input, i / 2 % 2 * flag);
  }
  drain(rig);
  for (int i = 0; i < 8; i++) {
    g_autoptr(Picture) output = next_output(rig), without = next_output(plain);
    fail_unless((picture_difference(output, without, -1) == 0) == i % 2, "frame %d", i);
  }
}
GST_END_TEST

/* ---- In a pipeline ---- */

/* The ball's place tells which frame the pixels are from. */
GST_START_TEST(seeks_and_reverse_play_give_the_same_frames) {
  GstElement *pipelines[2];
  GstElement *sinks[2];
  for (int ahead = 0; ahead < 2; ahead++) {
    g_autofree char *text = g_strdup_printf(
        "videotestsrc pattern=ball ! video/x-raw,format=GRAY8,width=64,height=64,framerate=25/1 ! "
        "%s ! appsink name=sink sync=false",
        ahead ? "graphsharpen method=adaptive lookahead=8 lambda=0 sigma=0.5" : "identity");
    pipelines[ahead] = gst_parse_launch(text, NULL);
    sinks[ahead] = gst_bin_get_by_name(GST_BIN(pipelines[ahead]), "sink");
    gst_element_set_state(pipelines[ahead], GST_STATE_PAUSED);
    fail_unless(gst_element_get_state(pipelines[ahead], NULL, NULL, -1) ==
                GST_STATE_CHANGE_SUCCESS);
    fail_unless(gst_element_seek(pipelines[ahead], __i__ ? -1 : 1, GST_FORMAT_TIME,
                                 GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, __i__ ? 0 : GST_SECOND,
                                 GST_SEEK_TYPE_SET, (__i__ ? 15 : 40) * FRAME_DURATION));
    gst_element_set_state(pipelines[ahead], GST_STATE_PLAYING);
  }
  int count = 0;
  for (GstSample *next; (next = gst_app_sink_pull_sample(GST_APP_SINK(sinks[0]))); count++) {
    g_autoptr(GstSample) source = next, filtered = pull_sample(sinks[1]);
    fail_unless(gst_sample_get_buffer(source)->pts == gst_sample_get_buffer(filtered)->pts);
    g_autoptr(Picture) expected = picture_from_sample(source),
                       output = picture_from_sample(filtered);
    assert_close_picture(output, expected, 11); /* the guard's bound at this sigma */
  }
  fail_unless(count >= 15);
  fail_if(gst_app_sink_pull_sample(GST_APP_SINK(sinks[1])));
  for (int i = 0; i < 2; i++) {
    gst_element_set_state(pipelines[i], GST_STATE_NULL);
    gst_object_unref(sinks[i]);
    gst_object_unref(pipelines[i]);
  }
}
GST_END_TEST

void add_lookahead_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "lookahead");
  tcase_add_loop_test(tcase, frames_come_out_as_the_library_makes_them, 0, 6);
  tcase_add_loop_test(tcase, an_interruption_drains, 0, 9);
  tcase_add_test(tcase, a_flush_drops_the_frames_and_keeps_the_tags);
  tcase_add_test(tcase, events_flags_and_metas_stay_with_their_frames);
  tcase_add_test(tcase, controlled_values_stay_with_their_frames);
  tcase_add_test(tcase, it_can_be_changed_while_playing);
  tcase_add_test(tcase, no_buffer_of_upstream_is_kept);
  tcase_add_loop_test(tcase, layouts_change_nothing_and_all_is_written, 0, 2);
  tcase_add_test(tcase, a_short_buffer_is_an_error_at_once);
  tcase_add_loop_test(tcase, each_half_of_a_buffer_has_its_own_future, 0, 3);
  tcase_add_loop_test(tcase, alternate_buffers_have_their_own_futures, 0, 2);
  tcase_add_loop_test(tcase, the_packing_may_change_with_each_buffer, 0, 3);
  tcase_add_loop_test(tcase, seeks_and_reverse_play_give_the_same_frames, 0, 2);
}
