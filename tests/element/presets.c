/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The built-in presets, and a user's own beside them. */
#include "suites.h"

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

GST_START_TEST(saved_presets) {
  const char *mine = "method=ngms3 alpha=2.5 lambda=9 sigma=3 grid-connectivity=8";
  g_autoptr(Rig) rig = rig_new(mine);
  GstPreset *preset = GST_PRESET(rig->element);
  fail_unless(gst_preset_save_preset(preset, "mine"));
  check_preset("mine", mine);

  fail_unless(gst_preset_rename_preset(preset, "mine", built_in[0][0]));
  g_auto(GStrv) names = gst_preset_get_preset_names(preset);
  fail_unless_equals_int(g_strv_length(names), G_N_ELEMENTS(built_in));
  check_preset(built_in[0][0], mine);
  fail_unless(gst_preset_delete_preset(preset, built_in[0][0]));
  check_preset(built_in[0][0], built_in[0][1]);
}
GST_END_TEST

void add_preset_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "presets");
  tcase_add_test(tcase, built_in_presets);
  tcase_add_test(tcase, saved_presets);
}
