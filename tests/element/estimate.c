/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The cached noise estimate, as an application sees it: a property and messages. */
#include "suites.h"

static Picture *noise(double sigma, guint32 seed) {
  return picture_grey(video_info("GRAY8", 160, 120, NULL), sigma, seed);
}

static void feed_noise(Rig *rig, double sigma, int frames) {
  for (int frame = 0; frame < frames; frame++)
    rig_feed(rig, noise(sigma, rig->frames));
}

#define assert_within(value, expected, share)                                                      \
  fail_unless(fabs((value) / (expected)-1) <= (share), "%g is not near %g", (double)(value),       \
              (double)(expected))

static int count_messages(Rig *rig) {
  int count = 0;
  for (GstMessage *message; (message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ELEMENT));
       count++)
    gst_message_unref(message);
  return count;
}

GST_START_TEST(first_frame_uses_its_own_estimate) {
  g_autoptr(Picture) picture = noise(8, 1);
  g_autoptr(Rig) estimating = rig_new("");
  fail_unless(rig_sigma(estimating) == 0);
  g_autoptr(Picture) output = rig_filter(estimating, picture);
  assert_within(rig_sigma(estimating), 8, 0.05);

  g_autoptr(Rig) told = rig_new("");
  g_object_set(told->element, "sigma", rig_sigma(estimating), NULL);
  g_autoptr(Picture) expected = rig_filter(told, picture);
  assert_same_picture(output, expected);
}
GST_END_TEST

GST_START_TEST(sigma_overrides_the_estimate) {
  g_autoptr(Rig) rig = rig_new("sigma=20 post-messages=true");
  rig_set(rig, method_property(__i__));
  rig_feed(rig, picture_sample("I420", 1));
  fail_unless(rig_sigma(rig) == 20);
  fail_unless_equals_int(count_messages(rig), 0);
  rig_set(rig, "sigma=-1");
  rig_feed(rig, picture_sample("I420", 2));
  fail_unless(rig_sigma(rig) > 0 && rig_sigma(rig) < 20);
  fail_unless_equals_int(count_messages(rig), 1);
}
GST_END_TEST

GST_START_TEST(interval_sets_the_refreshes) {
  static const struct {
    const char *properties;
    int estimates;
  } cases[] = {{"", 3},
               {"noise-interval=10", 7},
               {"noise-interval=1", 61},
               {"noise-interval=0", 1},
               {"noise-interval=4294967295", 1}};
  for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autoptr(Rig) rig = rig_new("post-messages=true");
    rig_set(rig, cases[i].properties);
    feed_noise(rig, 8, 61);
    fail_unless_equals_int(count_messages(rig), cases[i].estimates);
  }
}
GST_END_TEST

GST_START_TEST(interval_1_takes_each_frame_on_its_own) {
  g_autoptr(Rig) rig = rig_new("noise-interval=1");
  for (int sigma = 5; sigma < 9; sigma++) {
    g_autoptr(Picture) picture = noise(sigma, sigma);
    g_autoptr(Picture) expected = filter_alone("", picture);
    g_autoptr(Picture) output = rig_filter(rig, picture);
    assert_same_picture(output, expected);
  }
}
GST_END_TEST

GST_START_TEST(steady_noise_does_not_pump) {
  g_autoptr(Rig) rig = rig_new("noise-interval=5");
  double least = G_MAXDOUBLE, most = 0;
  for (int frame = 0; frame < 60; frame++) {
    feed_noise(rig, 8, 1);
    least = MIN(least, rig_sigma(rig));
    most = MAX(most, rig_sigma(rig));
  }
  assert_within(most, least, 0.03);
}
GST_END_TEST

GST_START_TEST(follows_a_cut_within_five_frames) {
  g_autoptr(Rig) rig = rig_new("");
  for (int frame = 0; frame < 3; frame++)
    rig_feed(rig, picture_new(video_info("GRAY8", 160, 120, NULL)));
  static const double scenes[] = {2, 15, 2};
  for (gsize i = 0; i < G_N_ELEMENTS(scenes); i++) {
    feed_noise(rig, scenes[i], 5);
    assert_within(rig_sigma(rig), scenes[i], 0.2);
  }
}
GST_END_TEST

GST_START_TEST(bars_and_highlights_do_not_count) {
  Picture *picture = noise(8, 1);
  for (int y = 0; y < 120; y++)
    for (int x = 0; x < 160; x++)
      if (y < 15 || y >= 105)
        *picture_at(picture, 0, x, y) = 16;
      else if (x < 50)
        *picture_at(picture, 0, x, y) = 255;
  g_autoptr(Rig) rig = rig_new("");
  rig_feed(rig, picture);
  assert_within(rig_sigma(rig), 8, 0.1);
}
GST_END_TEST

GST_START_TEST(message_has_the_level_and_the_times) {
  g_autoptr(Rig) rig = rig_new("noise-interval=1");
  feed_noise(rig, 8, 2);
  fail_unless_equals_int(count_messages(rig), 0);
  rig_set(rig, "post-messages=true");
  rig_send_segment(rig, GST_FORMAT_TIME, FRAME_DURATION, GST_SECOND);
  feed_noise(rig, 8, 1);

  g_autoptr(GstMessage) message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ELEMENT);
  fail_unless(message && gst_message_has_name(message, "graphsharpen"));
  double sigma, threshold;
  guint64 timestamp, stream_time, running_time, duration;
  fail_unless(gst_structure_get(gst_message_get_structure(message), "sigma", G_TYPE_DOUBLE, &sigma,
                                "threshold", G_TYPE_DOUBLE, &threshold, "timestamp", G_TYPE_UINT64,
                                &timestamp, "stream-time", G_TYPE_UINT64, &stream_time,
                                "running-time", G_TYPE_UINT64, &running_time, "duration",
                                G_TYPE_UINT64, &duration, NULL));
  fail_unless(sigma == rig_sigma(rig));
  assert_within(threshold, 4.59 * sigma + 11.16, 1e-9);
  fail_unless_equals_uint64(timestamp, 2 * FRAME_DURATION);
  fail_unless_equals_uint64(stream_time, GST_SECOND + FRAME_DURATION);
  fail_unless_equals_uint64(running_time, FRAME_DURATION);
  fail_unless_equals_uint64(duration, FRAME_DURATION);
}
GST_END_TEST

/* These would deadlock if they were called with a lock held. */
static GstBusSyncReply steer_from_message(GstBus *bus G_GNUC_UNUSED, GstMessage *message,
                                          gpointer rig) {
  if (gst_message_has_name(message, "graphsharpen"))
    rig_set(rig, "alpha=3 qos=false");
  return GST_BUS_PASS;
}

static void steer_from_notify(Rig *rig) {
  g_object_set(rig->element, "lambda", rig_sigma(rig) / 16, "qos", FALSE, NULL);
}

GST_START_TEST(handlers_may_use_the_properties) {
  g_autoptr(Rig) rig = rig_new("post-messages=true");
  gst_bus_set_sync_handler(rig->bus, steer_from_message, rig, NULL);
  g_signal_connect_swapped(rig->element, "notify::estimated-sigma", G_CALLBACK(steer_from_notify),
                           rig);
  feed_noise(rig, 8, 1);
  double alpha, lambda;
  g_object_get(rig->element, "alpha", &alpha, "lambda", &lambda, NULL);
  fail_unless(alpha == 3);
  assert_within(lambda, 0.5, 0.05);
}
GST_END_TEST

void add_estimate_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "estimate");
  tcase_add_test(tcase, first_frame_uses_its_own_estimate);
  add_test_per_method(tcase, sigma_overrides_the_estimate);
  tcase_add_test(tcase, interval_sets_the_refreshes);
  tcase_add_test(tcase, interval_1_takes_each_frame_on_its_own);
  tcase_add_test(tcase, steady_noise_does_not_pump);
  tcase_add_test(tcase, follows_a_cut_within_five_frames);
  tcase_add_test(tcase, bars_and_highlights_do_not_count);
  tcase_add_test(tcase, message_has_the_level_and_the_times);
  tcase_add_test(tcase, handlers_may_use_the_properties);
}
