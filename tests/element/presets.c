/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The built-in presets, and a user's own beside them. */
#include "launch.h"
#include "suites.h"

#include "graphsharpen.h"

#include <glib/gstdio.h>

static const char *const built_in[][2] = {
    {"gms3-observers", "method=gms3 alpha=4.43 lambda=0.16"},
    {"gms3-brisque", "method=gms3 alpha=7 lambda=0.275"},
    {"ngms3-observers", "method=ngms3 alpha=8.67 lambda=4.54"},
    {"ngms3-brisque", "method=ngms3 alpha=5.5 lambda=3.5"},
};

static void check_preset(const char *name, const char *properties) {
  g_autoptr(Picture) picture = picture_sample("RGB", 1);
  g_autoptr(Rig) rig = rig_new("method=ngms3 alpha=1 lambda=1");
  g_auto(GStrv) names = gst_preset_get_preset_names(GST_PRESET(rig->element));
  fail_unless(g_strv_contains((const char *const *)names, name));
  fail_unless(gst_preset_load_preset(GST_PRESET(rig->element), name));
  g_autoptr(Picture) output = rig_filter(rig, picture);
  g_autoptr(Picture) expected = filter_alone(properties, picture);
  assert_same_picture(output, expected);
}

GST_START_TEST(built_in_presets) {
  g_autoptr(Rig) rig = rig_new("");
  GstPreset *preset = GST_PRESET(rig->element);
  for (gsize i = 0; i < G_N_ELEMENTS(built_in); i++) {
    check_preset(built_in[i][0], built_in[i][1]);
    g_autofree char *comment = NULL;
    fail_unless(gst_preset_get_meta(preset, built_in[i][0], "comment", &comment) && comment);
    fail_if(gst_preset_delete_preset(preset, built_in[i][0]));
  }
  fail_if(gst_preset_load_preset(preset, "no-such-preset"));
}
GST_END_TEST

static guint built_in_count(void) {
  int count = 0;
  while (gs_preset_at(count))
    count++;
  return count;
}

/* Their numbers are held to the manual in manual.c. */
GST_START_TEST(presets_for_cameras) {
  static const char *const names[] = {"camera-light",   "camera",    "camera-strong",
                                      "before-encoder", "low-light", "film"};
  const GsPreset *preset = NULL;
  for (int i = 0; gs_preset_at(i); i++)
    if (g_str_equal(gs_preset_at(i)->name, names[__i__]))
      preset = gs_preset_at(i);
  g_assert(preset);
  g_autoptr(Rig) rig = rig_new("method=ngms3 alpha=9 lambda=9 temporal=0");
  fail_unless(gst_preset_load_preset(GST_PRESET(rig->element), names[__i__]));
  g_autoptr(Rig) by_hand = rig_new("method=adaptive");
  g_object_set(by_hand->element, "alpha", preset->alpha, "lambda", preset->lambda, "temporal",
               preset->temporal, "brighten", MAX(preset->brighten, 0), "grain",
               MAX(preset->grain, 0), NULL);
  for (int frame = 0; frame < 3; frame++) {
    g_autoptr(Picture) input = picture_sample("I420", frame);
    g_autoptr(Picture) output = rig_filter(rig, input), expected = rig_filter(by_hand, input);
    assert_same_picture(output, expected);
  }
}
GST_END_TEST

/* In the first frame of a noisy grey. */
static double noise_left_by(const char *name) {
  g_autoptr(Rig) rig = rig_new("");
  fail_unless(gst_preset_load_preset(GST_PRESET(rig->element), name));
  g_autoptr(Picture) input = picture_grey(video_info("GRAY16_LE", 128, 96, NULL), 8, 1);
  g_autoptr(Picture) output = rig_filter(rig, input);
  double sum = 0;
  for (int i = 0; i < 128 * 96; i++)
    sum += abs(output->samples[0][i] - 32768);
  return sum;
}

GST_START_TEST(stronger_presets_leave_less_noise) {
  fail_unless(noise_left_by("camera") < noise_left_by("camera-light"));
  fail_unless(noise_left_by("camera-strong") < noise_left_by("camera"));
  fail_unless(noise_left_by("before-encoder") < noise_left_by("camera-light"));
}
GST_END_TEST

GST_START_TEST(saved_presets) {
  const char *mine = "method=ngms3 alpha=2.5 lambda=9 sigma=3 grid-connectivity=8 lookahead=5";
  g_autoptr(Rig) rig = rig_new(mine);
  GstPreset *preset = GST_PRESET(rig->element);
  fail_unless(gst_preset_save_preset(preset, "mine"));
  check_preset("mine", mine);

  fail_unless(gst_preset_rename_preset(preset, "mine", built_in[0][0]));
  g_auto(GStrv) names = gst_preset_get_preset_names(preset);
  fail_unless_equals_int(g_strv_length(names), built_in_count());
  check_preset(built_in[0][0], mine);
  fail_unless(gst_preset_delete_preset(preset, built_in[0][0]));
  check_preset(built_in[0][0], built_in[0][1]);
}
GST_END_TEST

GST_START_TEST(a_saved_effort_loads_again) {
  static const char *const efforts[] = {"effort=full", "effort=fast", "effort=auto"};
  for (int number = 0; number < 3; number++) {
    g_autoptr(Rig) saved = rig_new(efforts[number]), loaded = rig_new(efforts[(number + 1) % 3]);
    fail_unless(gst_preset_save_preset(GST_PRESET(saved->element), "mine"));
    fail_unless(gst_preset_load_preset(GST_PRESET(loaded->element), "mine"));
    int effort;
    g_object_get(loaded->element, "effort", &effort, NULL);
    fail_unless_equals_int(effort, number);
  }
  g_autoptr(Rig) rig = rig_new("");
  fail_unless(gst_preset_delete_preset(GST_PRESET(rig->element), "mine"));
}
GST_END_TEST

static char *user_file(void) {
  return g_build_filename(g_get_user_data_dir(), "gstreamer-1.0", "presets", "GstGraphSharpen.prs",
                          NULL);
}

static void remove_user_file(void) {
  g_autofree char *path = user_file();
  g_unlink(path);
}

/* Two elements with the preset, each of which the launch line must still find by its name. */
static GstElement *launch_two_with(const char *preset) {
  g_autofree char *description =
      g_strdup_printf("graphsharpen name=a @preset=%s graphsharpen name=b @preset=%s "
                      "appsrc name=source ! a. a. ! b. b. ! appsink name=sink",
                      preset, preset);
  return launch(description);
}

GST_START_TEST(only_the_picture_is_saved) {
  g_autoptr(Rig) rig = rig_new("method=ngms3 alpha=2 n-threads=3 simd=none post-messages=true");
  fail_unless(gst_preset_save_preset(GST_PRESET(rig->element), "mine"));
  g_autofree char *path = user_file();
  g_autoptr(GKeyFile) file = g_key_file_new();
  fail_unless(g_key_file_load_from_file(file, path, G_KEY_FILE_NONE, NULL));
  g_auto(GStrv) keys = g_key_file_get_keys(file, "mine", NULL, NULL);
  g_auto(GStrv) wanted =
      g_strsplit("method alpha lambda sigma noise-interval chroma view temporal effort "
                 "lookahead brighten grain grid-mesh grid-connectivity grid-mapping dos-ratio "
                 "dos-chroma-lambda",
                 " ", 0);
  fail_unless_equals_int(g_strv_length(keys), g_strv_length(wanted));
  for (char **key = wanted; *key; key++)
    fail_unless(g_strv_contains((const char *const *)keys, *key), "%s was not saved", *key);

  g_autoptr(GstElement) pipeline = launch_two_with("mine");
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "source");
  g_autoptr(Picture) input = picture_sample("I420", 1);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  supply(source, input);
  g_autoptr(Picture) output = pull(pipeline, "sink");
  gst_element_set_state(pipeline, GST_STATE_NULL);
  g_autoptr(Picture) once = filter_alone("method=ngms3 alpha=2", input);
  g_autoptr(Picture) twice = filter_alone("method=ngms3 alpha=2", once);
  assert_same_picture(output, twice);
}
GST_END_TEST

/* Release 1.0.0 saved every writable property. None of these values is a default. */
GST_START_TEST(a_file_with_every_property_loads_but_for_the_name) {
  g_auto(GStrv) values = g_strsplit(
      "qos=false method=dos alpha=2.25 lambda=0.125 sigma=4 noise-interval=7 chroma=false "
      "view=split simd=none temporal=0.5 effort=fast grid-mesh=sowa grid-connectivity=8 "
      "grid-mapping=facet "
      "dos-ratio=5 dos-chroma-lambda=1.5 n-threads=3 post-messages=true",
      " ", 0);
  g_autofree char *lines = g_strjoinv("\n", values), *path = user_file();
  g_autofree char *text = g_strconcat("[_presets_]\nelement-name=GstGraphSharpen\nversion=1.20.0\n"
                                      "[old]\nname=other\nparent=\"NULL\"\n",
                                      lines, NULL);
  g_autofree char *folder = g_path_get_dirname(path);
  fail_unless(g_mkdir_with_parents(folder, 0700) == 0 && g_file_set_contents(path, text, -1, NULL));

  g_autoptr(GstElement) pipeline = launch_two_with("old");
  g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), "b");
  fail_unless(element);
  for (char **pair = values; *pair; pair++) {
    g_auto(GStrv) words = g_strsplit(*pair, "=", 2);
    g_auto(GValue) value = G_VALUE_INIT;
    g_object_get_property(G_OBJECT(element), words[0], &value);
    g_autofree char *loaded = gst_value_serialize(&value);
    fail_unless_equals_string(loaded, words[1]);
  }
}
GST_END_TEST

static void check_meta(GstPreset *preset, const char *tag, const char *expected) {
  g_autofree char *value = NULL;
  fail_unless(gst_preset_get_meta(preset, built_in[0][0], tag, &value));
  fail_if(g_strcmp0(value, expected), "%s is %s", tag, value);
}

GST_START_TEST(a_built_in_preset_keeps_its_comment) {
  g_autoptr(Rig) rig = rig_new("");
  GstPreset *preset = GST_PRESET(rig->element);
  const char *name = built_in[0][0], *comment = gs_preset_at(0)->summary;
  check_meta(preset, "rating", NULL);
  fail_unless(gst_preset_set_meta(preset, name, "rating", "5"));
  check_meta(preset, "rating", "5");
  check_meta(preset, "comment", comment);
  check_preset(name, built_in[0][1]);

  fail_unless(gst_preset_set_meta(preset, name, "comment", "my own"));
  check_meta(preset, "comment", "my own");
  fail_unless(gst_preset_delete_preset(preset, name));
  check_meta(preset, "comment", comment);
}
GST_END_TEST

GST_START_TEST(a_property_before_the_preset_is_overridden) {
  g_autoptr(GstElement) element = launch("graphsharpen alpha=1 temporal=0.5 @preset=gms3-brisque");
  double alpha, temporal;
  g_object_get(element, "alpha", &alpha, "temporal", &temporal, NULL);
  fail_unless(alpha == 7 && temporal == 0.5);
}
GST_END_TEST

GST_START_TEST(a_preset_leaves_alone_what_it_does_not_set) {
  g_autoptr(GstElement) element = launch("graphsharpen brighten=0.25 grain=0.75 @preset=camera");
  double brighten, grain;
  g_object_get(element, "brighten", &brighten, "grain", &grain, NULL);
  fail_unless(brighten == 0.25 && grain == 0.75);
  fail_unless(gst_preset_load_preset(GST_PRESET(element), "low-light"));
  g_object_get(element, "brighten", &brighten, "grain", &grain, NULL);
  fail_unless(brighten == 1 && grain == 0.75);
}
GST_END_TEST

void add_preset_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "presets");
  tcase_add_checked_fixture(tcase, remove_user_file, remove_user_file);
  tcase_add_test(tcase, built_in_presets);
  tcase_add_loop_test(tcase, presets_for_cameras, 0, 6);
  tcase_add_test(tcase, stronger_presets_leave_less_noise);
  tcase_add_test(tcase, saved_presets);
  tcase_add_test(tcase, a_saved_effort_loads_again);
  tcase_add_test(tcase, only_the_picture_is_saved);
  tcase_add_test(tcase, a_file_with_every_property_loads_but_for_the_name);
  tcase_add_test(tcase, a_built_in_preset_keeps_its_comment);
  tcase_add_test(tcase, a_property_before_the_preset_is_overridden);
  tcase_add_test(tcase, a_preset_leaves_alone_what_it_does_not_set);
}
