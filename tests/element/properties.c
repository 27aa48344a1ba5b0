/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Each property is kept, and does what it says. */
#include "suites.h"

#include "graphsharpen.h"

GST_START_TEST(start_at_their_defaults_and_keep_apart) {
  g_autoptr(GPtrArray) specs = own_properties();
  for (guint changed = 0; changed < specs->len; changed++) {
    GParamSpec *target = specs->pdata[changed];
    if (!(target->flags & G_PARAM_WRITABLE))
      continue;
    fail_unless(target->flags & GST_PARAM_MUTABLE_PLAYING, "%s", target->name);
    g_autoptr(Rig) rig = rig_new("");
    g_auto(GValue) set = G_VALUE_INIT;
    g_autoptr(GRand) random = g_rand_new_with_seed(changed);
    random_value(target, random, &set);
    g_object_set_property(G_OBJECT(rig->element), target->name, &set);
    for (guint i = 0; i < specs->len; i++) {
      GParamSpec *spec = specs->pdata[i];
      if (G_IS_PARAM_SPEC_BOXED(spec))
        continue; /* stats, which has no default */
      g_auto(GValue) got = G_VALUE_INIT;
      g_object_get_property(G_OBJECT(rig->element), spec->name, &got);
      const GValue *expected = i == changed ? &set : g_param_spec_get_default_value(spec);
      fail_if(g_param_values_cmp(spec, &got, expected), "%s after %s", spec->name, target->name);
    }
  }
}
GST_END_TEST

GST_START_TEST(connectivity_is_4_or_8) {
  g_autoptr(Rig) rig = rig_new("");
  int connectivity;
  g_object_set(rig->element, "grid-connectivity", 8, NULL);
  if (glib_check_version(2, 76, 0) == NULL)
    ASSERT_CRITICAL(g_object_set(rig->element, "grid-connectivity", 5, NULL));
  else
    ASSERT_WARNING(g_object_set(rig->element, "grid-connectivity", 5, NULL));
  g_object_get(rig->element, "grid-connectivity", &connectivity, NULL);
  fail_unless_equals_int(connectivity, 8);
  rig_set(rig, "grid-connectivity=4");
  g_object_get(rig->element, "grid-connectivity", &connectivity, NULL);
  fail_unless_equals_int(connectivity, 4);
}
GST_END_TEST

GST_START_TEST(own_properties_of_a_method_reach_it) {
  static const char *const cases[][3] = {
      {"method=adaptive", "temporal=0", "temporal=1"},
      {"method=adaptive", "effort=fast", "effort=full"},
      {"method=grid", "grid-mesh=fowa", "grid-mesh=csowa"},
      {"method=grid", "grid-connectivity=4", "grid-connectivity=8"},
      {"method=grid", "grid-mapping=nearest", "grid-mapping=facet"},
      {"method=dos", "dos-ratio=2", "dos-ratio=8"},
      {"method=dos", "dos-chroma-lambda=0", "dos-chroma-lambda=2"},
  };
  g_autoptr(Picture) picture = picture_sample("I420", 2);
  for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
    g_autoptr(Rig) low = rig_new(cases[i][1]);
    g_autoptr(Rig) high = rig_new(cases[i][2]);
    rig_set(low, method_property(__i__));
    rig_set(high, method_property(__i__));
    rig_feed(low, picture_sample("I420", 1));
    rig_feed(high, picture_sample("I420", 1));
    g_autoptr(Picture) a = rig_filter(low, picture);
    g_autoptr(Picture) b = rig_filter(high, picture);
    fail_unless((picture_difference(a, b, -1) > 0) ==
                    g_str_equal(cases[i][0], method_property(__i__)),
                "%s with %s", cases[i][2], method_property(__i__));
  }
}
GST_END_TEST

GST_START_TEST(chroma_false_leaves_chroma_untouched) {
  static const char *const formats[] = {"I420", "NV21",    "UYVY", "AYUV", "P010_10LE", "A420",
                                        "Y41B", "P016_LE", "Y210", "Y410", "Y412_LE",   "v210"};
  g_autofree char *luma_only = g_strconcat(method_property(__i__), " chroma=false", NULL);
  for (gsize f = 0; f < G_N_ELEMENTS(formats); f++) {
    g_autoptr(Picture) picture = picture_sample(formats[f], 1);
    g_autoptr(Picture) all = filter_alone(method_property(__i__), picture);
    g_autoptr(Picture) output = filter_alone(luma_only, picture);
    fail_unless(picture_difference(output, picture, 0) > 0, "%s", formats[f]);
    for (int c = 1; c < 3; c++) {
      fail_unless(picture_difference(all, picture, c) > 0, "%s", formats[f]);
      fail_unless(picture_difference(output, picture, c) == 0, "%s", formats[f]);
    }
  }
}
GST_END_TEST

GST_START_TEST(split_view_leaves_the_left_half) {
  g_autofree char *split = g_strconcat(method_property(__i__), " view=split", NULL);
  for (int f = 0; format_at(f); f++) {
    g_autoptr(Picture) picture = picture_tiles(video_info(format_at(f), 24, 12, NULL), 6, f);
    g_autoptr(Picture) filtered = filter_alone(method_property(__i__), picture);
    g_autoptr(Picture) output = filter_alone(split, picture);
    for (int x = 0; x < 24; x += 12) {
      g_autoptr(Picture) half = picture_crop(output, x, 0, 12, 12);
      g_autoptr(Picture) expected = picture_crop(x ? filtered : picture, x, 0, 12, 12);
      assert_same_picture(half, expected);
    }
  }
}
GST_END_TEST

GST_START_TEST(graph_view_is_a_grey_edge_map) {
  for (int f = 0; format_at(f); f++) {
    g_autoptr(Picture) picture = picture_grey(video_info(format_at(f), 16, 8, NULL), 0, 1);
    int middle = *picture_at(picture, 0, 0, 0);
    for (int y = 0; y < 8; y++)
      for (int x = 8; x < 16; x++)
        *picture_at(picture, 0, x, y) = middle / 4;
    g_autoptr(Picture) output = filter_alone("view=graph sigma=2", picture);
    int flat = *picture_at(output, 0, 3, 4), edge = *picture_at(output, 0, 7, 4);
    fail_unless(edge < flat && edge == *picture_at(output, 0, 8, 4), "%s", format_at(f));
    fail_unless(flat == *picture_at(output, 0, 12, 4), "%s", format_at(f));
    for (int c = 1; c < MIN(picture->components, 3); c++)
      fail_unless(*picture_at(output, c, 7 >> picture->info.finfo->w_sub[c], 2) ==
                      (GST_VIDEO_INFO_IS_RGB(&picture->info) ? edge : middle),
                  "%s", format_at(f));
  }
}
GST_END_TEST

GST_START_TEST(simd_caps_what_runs_and_changes_no_sample) {
  gst_debug_set_threshold_for_name("graphsharpen", GST_LEVEL_INFO);
  g_autoptr(Picture) picture = picture_tiles(video_info("NV12", 150, 20, NULL), 6, 1);
  g_autoptr(Picture) expected = filter_alone(method_property(__i__), picture);
  for (int simd = 0; simd < GS_SIMD_COUNT; simd++) {
    g_autofree char *properties =
        g_strconcat(method_property(__i__), " simd=", gs_simd_name(simd), NULL);
    g_autofree char *line =
        g_strconcat("instruction set: ", gs_simd_name(gs_simd_resolve(simd)), NULL);
    last_info_logged[0] = '\0';
    g_autoptr(Picture) output = filter_alone(properties, picture);
    assert_same_picture(output, expected);
    fail_unless_equals_string(last_info_logged, line);
  }
}
GST_END_TEST

void add_property_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "properties");
  tcase_add_test(tcase, start_at_their_defaults_and_keep_apart);
  tcase_add_test(tcase, connectivity_is_4_or_8);
  add_test_per_method(tcase, own_properties_of_a_method_reach_it);
  add_test_per_method(tcase, chroma_false_leaves_chroma_untouched);
  add_test_per_method(tcase, split_view_leaves_the_left_half);
  tcase_add_test(tcase, graph_view_is_a_grey_edge_map);
  add_test_per_method(tcase, simd_caps_what_runs_and_changes_no_sample);
}
