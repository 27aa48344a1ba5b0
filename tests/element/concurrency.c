/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element under several threads at once. Meant for ThreadSanitizer too. */
#include "concurrency.h"

#include <gst/base/gstbasetransform.h>
#include <pthread.h>
#include <stdatomic.h>

GST_START_TEST(thread_count_changes_no_sample) {
  static const char *const formats[] = {"BGRA", "I420", "P010_10LE"};
  static const unsigned counts[] = {0, 2, 3, 7, G_MAXUINT};
  for (gsize f = 0; f < G_N_ELEMENTS(formats); f++) {
    g_autoptr(Rig) single = rig_new(method_property(__i__)),
                   shared = rig_new(method_property(__i__));
    rig_set(single, "n-threads=1");
    for (gsize i = 0; i < G_N_ELEMENTS(counts); i++) {
      g_autoptr(Picture) picture = picture_tiles(video_info(formats[f], 17, 59, NULL), 6, i);
      g_object_set(shared->element, "n-threads", counts[i], NULL);
      g_autoptr(Picture) output = rig_filter(shared, picture),
                         expected = rig_filter(single, picture);
      assert_same_picture(output, expected);
    }
  }
}
GST_END_TEST

GST_START_TEST(threads_last_from_the_first_frame_to_stop) {
  g_autoptr(Rig) rig = rig_new("n-threads=4");
  rig_feed(rig, picture_sample("I420", 1));
  await_workers(MIN(3, most_workers()), 'S');
  rig_set(rig, "n-threads=2");
  rig_feed(rig, picture_sample("RGB", 1));
  await_workers(1, 0);
  gst_element_set_state(rig->element, GST_STATE_READY);
  await_workers(0, 0);
}
GST_END_TEST

/* ---- A second thread that meddles while frames flow ---- */

typedef struct Meddler {
  Rig *rig;
  void (*act)(Rig *rig, int round);
  int rounds;
  pthread_t thread;
  /* Relaxed, so that keeping pace does not order the threads and hide a race. */
  atomic_int frames;
  atomic_bool done;
} Meddler;

static void *meddle(void *data) {
  Meddler *self = data;
  for (int round = 0; round < self->rounds; round++) {
    self->act(self->rig, round);
    /* Now and then a whole frame must see the result, however the two threads are scheduled. */
    int seen = atomic_load_explicit(&self->frames, memory_order_relaxed);
    while (round % 20 == 0 && atomic_load_explicit(&self->frames, memory_order_relaxed) < seen + 2)
      g_usleep(50);
  }
  atomic_store(&self->done, true);
  return NULL;
}

/* Call it before each frame. Returns false when the meddler has finished. */
static bool meddling(Meddler *self) {
  if (atomic_fetch_add_explicit(&self->frames, 1, memory_order_relaxed) == 0)
    fail_if(pthread_create(&self->thread, NULL, meddle, self));
  if (!atomic_load(&self->done))
    return true;
  pthread_join(self->thread, NULL);
  return false;
}

static void set_everything(Rig *rig, int round) {
  g_autoptr(GRand) random = g_rand_new_with_seed(round);
  g_autoptr(GPtrArray) specs = own_properties();
  for (guint i = 0; i < specs->len; i++) {
    GParamSpec *spec = specs->pdata[i];
    g_auto(GValue) value = G_VALUE_INIT;
    random_value(spec, random, &value);
    if (spec->flags & G_PARAM_WRITABLE)
      g_object_set_property(G_OBJECT(rig->element), spec->name, &value);
    g_object_get_property(G_OBJECT(rig->element), spec->name, &value);
  }
  if (round % 8 < 4)
    rig_set(rig, "alpha=0 lambda=0 view=output");
}

GST_START_TEST(every_property_set_a_thousand_times) {
  g_autoptr(Picture) picture = picture_tiles(video_info("I420", 24, 24, NULL), 6, 1);
  g_autoptr(Rig) rig = rig_new("");
  gst_bus_set_flushing(rig->bus, TRUE);
  rig_negotiate(rig, &picture->info);
  int frames = 0, received = 0, passed_through = 0;
  for (Meddler meddler = {rig, set_everything, .rounds = 1000}; meddling(&meddler); frames++) {
    fail_unless_equals_int(rig_push(rig, picture_to_buffer(picture)), GST_FLOW_OK);
    bool passes = gst_base_transform_is_passthrough(GST_BASE_TRANSFORM(rig->element));
    for (GstBuffer *next; (next = gst_harness_try_pull(rig->harness)); received++) {
      g_autoptr(GstBuffer) buffer = next;
      fail_unless(buffer->pts == (GstClockTime)received * FRAME_DURATION);
      g_autoptr(Picture) output = picture_from_buffer(&picture->info, buffer);
      if (passes)
        assert_same_picture(output, picture);
    }
    fail_unless(received > frames - (passes ? 0 : 4)); /* the largest random look-ahead */
    passed_through += passes;
  }
  fail_unless(passed_through > 0 && passed_through < frames);

  const char *settled = "method=gms3 alpha=-1 lambda=-1 sigma=5 chroma=true view=output";
  rig_set(rig, settled);
  rig_send_segment(rig, GST_FORMAT_TIME, 0, 0);
  fail_unless_equals_int(gst_harness_buffers_in_queue(rig->harness), frames - received);
  for (; received < frames; received++)
    gst_buffer_unref(gst_harness_pull(rig->harness));
  g_autoptr(Picture) output = rig_filter(rig, picture), expected = filter_alone(settled, picture);
  assert_same_picture(output, expected);
}
GST_END_TEST

static void swap_presets(Rig *rig, int round) {
  gst_preset_load_preset(GST_PRESET(rig->element),
                         round % 3 ? "gms3-observers" : "ngms3-observers");
}

GST_START_TEST(settings_take_effect_whole) {
  g_autoptr(Picture) picture = picture_sample("RGB", 1);
  g_autoptr(Picture) gms3 = filter_alone("sigma=4", picture);
  g_autoptr(Picture) ngms3 = filter_alone("sigma=4 method=ngms3", picture);
  g_autoptr(Rig) rig = rig_new("sigma=4 n-threads=2");
  for (Meddler meddler = {rig, swap_presets, .rounds = 1000}; meddling(&meddler);) {
    g_autoptr(Picture) output = rig_filter(rig, picture);
    fail_if(picture_difference(output, gms3, -1) && picture_difference(output, ngms3, -1));
  }
}
GST_END_TEST

/* ---- Interruptions ---- */

typedef struct Stream {
  Rig *rig;
  GstBuffer *frame;
  GstFlowReturn flow;
} Stream;

static void *push_until_refused(void *data) {
  Stream *self = data;
  do
    self->flow = rig_push(self->rig, gst_buffer_copy(self->frame));
  while (self->flow == GST_FLOW_OK);
  return NULL;
}

/* The streaming thread does little but filter, so that is where the interruption finds it. */
static void interrupt_stream(Rig *rig, const Picture *picture, void (*interrupt)(Rig *rig)) {
  g_autoptr(GstBuffer) frame = picture_to_buffer(picture);
  Stream stream = {.rig = rig, .frame = frame};
  gst_harness_set_drop_buffers(rig->harness, TRUE);
  guint received = gst_harness_buffers_received(rig->harness);
  pthread_t thread;
  fail_if(pthread_create(&thread, NULL, push_until_refused, &stream));
  while (gst_harness_buffers_received(rig->harness) == received)
    g_usleep(100);
  interrupt(rig);
  pthread_join(thread, NULL);
  gst_harness_set_drop_buffers(rig->harness, FALSE);
  fail_unless_equals_int(stream.flow, GST_FLOW_FLUSHING);
}

static void start_flush(Rig *rig) {
  gst_harness_push_event(rig->harness, gst_event_new_flush_start());
}

static void stop(Rig *rig) { gst_element_set_state(rig->element, GST_STATE_NULL); }

GST_START_TEST(a_hundred_flushes_and_stops_in_mid_frame) {
  GstVideoInfo info = video_info("GRAY8", 8, 24, NULL);
  g_autoptr(Picture) picture = picture_tiles(info, 6, 1), next = picture_tiles(info, 7, 2);
  for (int round = 0; round < 100; round++) {
    g_autoptr(Rig) rig = rig_new(method_property(round % method_count()));
    rig_set(rig, "n-threads=3");
    g_autoptr(Picture) expected = rig_filter(rig, next);
    interrupt_stream(rig, picture, start_flush);
    rig_flush(rig);
    g_autoptr(Picture) output = rig_filter(rig, next);
    assert_same_picture(output, expected);
    interrupt_stream(rig, picture, stop);
    await_workers(0, 0);
  }
}
GST_END_TEST

/* ---- Many elements ---- */

typedef struct Instance {
  Rig *rig;
  Picture *last;
  int index;
  pthread_t thread;
} Instance;

static void *play_instance(void *data) {
  Instance *self = data;
  for (int frame = 0; frame < 3; frame++)
    rig_feed(self->rig, picture_sample(format_at(self->index * 3), frame));
  g_autoptr(Picture) picture = picture_sample(format_at(self->index * 3), 3);
  self->last = rig_filter(self->rig, picture);
  return NULL;
}

static Instance new_instance(int index) {
  return (Instance){.rig = rig_new(method_property(index % method_count())), .index = index};
}

GST_START_TEST(eight_instances_at_once) {
  Instance alone[8], together[8];
  for (int i = 0; i < 8; i++) {
    alone[i] = new_instance(i);
    together[i] = new_instance(i);
    play_instance(&alone[i]);
  }
  for (int i = 0; i < 8; i++)
    fail_if(pthread_create(&together[i].thread, NULL, play_instance, &together[i]));
  for (int i = 0; i < 8; i++)
    pthread_join(together[i].thread, NULL);
  for (int i = 0; i < 8; i++) {
    g_autoptr(Picture) output = together[i].last, expected = alone[i].last;
    assert_same_picture(output, expected);
    rig_free(alone[i].rig);
    rig_free(together[i].rig);
  }
}
GST_END_TEST

int main(int argc, char **argv) {
  start_gstreamer(&argc, &argv, NULL);
  Suite *suite = suite_create("element threads");
  add_worker_tests(suite);
  add_quota_tests(suite);
  TCase *tcase = add_case(suite, "concurrency");
  add_test_per_method(tcase, thread_count_changes_no_sample);
  tcase_add_test(tcase, threads_last_from_the_first_frame_to_stop);
  tcase_add_test(tcase, every_property_set_a_thousand_times);
  tcase_add_test(tcase, settings_take_effect_whole);
  tcase_add_test(tcase, a_hundred_flushes_and_stops_in_mid_frame);
  tcase_add_test(tcase, eight_instances_at_once);
  return gst_check_run_suite(suite, "threads", __FILE__);
}
