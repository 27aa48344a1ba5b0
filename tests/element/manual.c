/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* docs/element.md and the descriptions in gst-inspect-1.0 are in step with the element. */
#include "suites.h"

#include "config.h"
#include "graphsharpen.h"

#include <gst/controller/controller.h>

/* The text under a heading of the manual. */
static char *section(const char *title) {
  g_autofree char *manual = NULL;
  fail_unless(g_file_get_contents(MANUAL, &manual, NULL, NULL));
  g_autofree char *heading = g_strdup_printf("\n## %s\n", title);
  const char *start = strstr(manual, heading);
  g_assert(start);
  const char *end = strstr(start + 1, "\n## ");
  return end ? g_strndup(start, end - start) : g_strdup(start);
}

/* The cells of the table row whose first is `name`. */
static char **row(const char *text, const char *name) {
  g_autofree char *first = g_strdup_printf("\n| `%s` | ", name);
  const char *start = strstr(text, first);
  if (!start)
    g_error("docs/element.md has no row for %s", name);
  g_autofree char *line = g_strndup(start, strcspn(start + 1, "\n") - 1);
  return g_strsplit(line, " | ", 0);
}

static guint count(const char *text, const char *needle) {
  g_auto(GStrv) parts = g_strsplit(text, needle, 0);
  return g_strv_length(parts) - 1;
}

static void check_mentions(const char *text, const char *name) {
  g_autofree char *quoted = g_strdup_printf("`%s`", name);
  fail_unless(strstr(text, quoted), "docs/element.md lacks %s in: %s", quoted, text);
}

static void check_cell(const char *cell, const char *format, ...) G_GNUC_PRINTF(2, 3);
static void check_cell(const char *cell, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *expected = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  fail_if(strcmp(cell, expected), "docs/element.md says \"%s\" for \"%s\"", cell, expected);
}

static void check_property(GParamSpec *spec, const char *values, const char *fallback) {
  if (!(spec->flags & G_PARAM_WRITABLE)) {
    check_cell(values, "read-only");
  } else if (G_IS_PARAM_SPEC_DOUBLE(spec)) {
    GParamSpecDouble *number = G_PARAM_SPEC_DOUBLE(spec);
    check_cell(values, "%g to %g%s", number->minimum, number->maximum,
               spec->flags & GST_PARAM_CONTROLLABLE ? ", controllable" : "");
    check_cell(fallback, "%g", number->default_value);
  } else if (G_IS_PARAM_SPEC_UINT(spec)) {
    GParamSpecUInt *number = G_PARAM_SPEC_UINT(spec);
    if (number->maximum == G_MAXUINT)
      check_cell(values, "%u or more", number->minimum);
    else
      check_cell(values, "%u to %u", number->minimum, number->maximum);
    check_cell(fallback, "%u", G_PARAM_SPEC_UINT(spec)->default_value);
  } else if (G_IS_PARAM_SPEC_BOOLEAN(spec)) {
    check_cell(values, "boolean");
    check_cell(fallback, G_PARAM_SPEC_BOOLEAN(spec)->default_value ? "true" : "false");
  } else {
    GParamSpecEnum *choice = G_PARAM_SPEC_ENUM(spec);
    for (guint i = 0; i < choice->enum_class->n_values; i++)
      check_mentions(values, choice->enum_class->values[i].value_nick);
    check_cell(fallback, "`%s`",
               g_enum_get_value(choice->enum_class, choice->default_value)->value_nick);
  }
}

GST_START_TEST(lists_the_properties) {
  g_autofree char *text = section("Properties");
  g_autoptr(GPtrArray) specs = own_properties();
  fail_unless_equals_int(count(text, "\n| `"), specs->len);
  for (guint i = 0; i < specs->len; i++) {
    GParamSpec *spec = specs->pdata[i];
    g_auto(GStrv) cells = row(text, spec->name);
    check_property(spec, cells[1], cells[2]);
  }
}
GST_END_TEST

/* A description says "METHOD: its unit; default 4.43." or "METHOD: unused." */
static void check_default(const char *property, const char *method, double value,
                          const char *cell) {
  g_autoptr(Rig) rig = rig_new("");
  GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(rig->element), property);
  g_autofree char *pattern =
      g_strdup_printf(" %s: ([^;:]+; default )?\\Q%s\\E\\.( |$)", method, cell);
  fail_unless(g_regex_match_simple(pattern, g_param_spec_get_blurb(spec), 0, 0),
              "docs/element.md gives %s's %s as %s, unlike: %s", method, property, cell,
              g_param_spec_get_blurb(spec));
  if (value > 0)
    check_cell(cell, "%g", value);
}

GST_START_TEST(gives_each_method_its_defaults) {
  g_autofree char *text = section("Methods");
  for (int id = 0; id < GS_METHOD_COUNT; id++) {
    const GsMethodInfo *method = gs_method_info(id);
    g_auto(GStrv) cells = row(text, method->name);
    check_default("alpha", method->name, method->alpha, cells[2]);
    check_default("lambda", method->name, method->lambda, cells[4]);
  }
}
GST_END_TEST

GST_START_TEST(lists_the_formats_and_presets) {
  g_autofree char *formats = section("Formats");
  for (int f = 0; format_at(f); f++)
    check_mentions(formats, format_at(f));

  g_autofree char *presets = section("Presets");
  for (int i = 0; gs_preset_at(i); i++) {
    const GsPreset *preset = gs_preset_at(i);
    g_auto(GStrv) cells = row(presets, preset->name);
    check_cell(cells[1], "`%s`", gs_method_info(preset->method)->name);
    check_cell(cells[2], "%g", preset->alpha);
    check_cell(cells[3], "%g", preset->lambda);
    check_cell(cells[4], preset->temporal < 0 ? "unchanged" : "%g", preset->temporal);
    check_cell(cells[5], preset->brighten < 0 ? "unchanged" : "%g", preset->brighten);
    check_cell(cells[6], preset->grain < 0 ? "unchanged" : "%g", preset->grain);
  }
}
GST_END_TEST

static void fade_in(GstObject *filter, const char *property, double full_value) {
  GstControlSource *ramp = gst_interpolation_control_source_new();
  g_object_set(ramp, "mode", GST_INTERPOLATION_MODE_LINEAR, NULL);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(ramp), 0, 0);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(ramp), GST_SECOND, full_value);
  GstControlBinding *binding = gst_direct_control_binding_new_absolute(filter, property, ramp);
  gst_object_add_control_binding(filter, binding);
  gst_object_unref(ramp);
}

GST_START_TEST(shows_the_fade_that_is_tested) {
  g_autofree char *text = section("Fading"), *source = NULL;
  g_auto(GStrv) parts = g_regex_split_simple("```c?\n", text, 0, 0);
  fail_unless(g_file_get_contents(SOURCE_FOLDER "/manual.c", &source, NULL, NULL));
  fail_unless(g_strv_length(parts) > 2 && strstr(parts[1], "fade_in") && strstr(source, parts[1]));
}
GST_END_TEST

GST_START_TEST(the_fade_starts_at_nothing_and_ends_at_full_strength) {
  g_autoptr(Rig) rig = rig_new("sigma=6");
  fade_in(GST_OBJECT(rig->element), "alpha", 4.43);
  fade_in(GST_OBJECT(rig->element), "lambda", 0.16);
  for (int frame = 0; frame <= 27; frame++) {
    g_autoptr(Picture) input = picture_sample("I420", frame), output = rig_filter(rig, input);
    double share = MIN(frame / 25.0, 1);
    g_autoptr(Rig) fixed = rig_new("sigma=6");
    g_object_set(fixed->element, "alpha", 4.43 * share, "lambda", 0.16 * share, NULL);
    g_autoptr(Picture) expected = rig_filter(fixed, input);
    assert_same_picture(output, frame ? expected : input);
  }
}
GST_END_TEST

GST_START_TEST(the_plugin_names_its_origin) {
  g_autoptr(GstPlugin) plugin = gst_registry_find_plugin(gst_registry_get(), "graphsharpen");
  fail_unless_equals_string(gst_plugin_get_origin(plugin), PACKAGE_ORIGIN);
}
GST_END_TEST

void add_manual_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "manual");
  tcase_add_test(tcase, lists_the_properties);
  tcase_add_test(tcase, gives_each_method_its_defaults);
  tcase_add_test(tcase, lists_the_formats_and_presets);
  tcase_add_test(tcase, shows_the_fade_that_is_tested);
  tcase_add_test(tcase, the_fade_starts_at_nothing_and_ends_at_full_strength);
  tcase_add_test(tcase, the_plugin_names_its_origin);
}
