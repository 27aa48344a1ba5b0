/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* docs/element.md and the descriptions in gst-inspect-1.0 are in step with the element. */
#include "suites.h"

#include "graphsharpen.h"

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
    check_cell(values, "%u or more", G_PARAM_SPEC_UINT(spec)->minimum);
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
  }
}
GST_END_TEST

void add_manual_tests(Suite *suite) {
  TCase *tcase = add_case(suite, "manual");
  tcase_add_test(tcase, lists_the_properties);
  tcase_add_test(tcase, gives_each_method_its_defaults);
  tcase_add_test(tcase, lists_the_formats_and_presets);
}
