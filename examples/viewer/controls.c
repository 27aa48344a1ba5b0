/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "controls.h"

static const double STEP = 1.25, DEFAULT = -1;

static GEnumValue *current_value(GstElement *filter, const char *property) {
  GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(filter), property);
  int value;
  g_object_get(filter, property, &value, NULL);
  return g_enum_get_value(G_PARAM_SPEC_ENUM(spec)->enum_class, value);
}

static void cycle(GstElement *filter, const char *property) {
  const GEnumValue *next = current_value(filter, property) + 1;
  g_object_set(filter, property, next->value_nick ? next->value : 0, NULL);
}

/* A strength left to the method reads as -1, so the first step starts from the manual's figure. */
static double usual_strength(GstElement *filter, const char *property) {
  static const struct {
    const char *method;
    double alpha, lambda;
  } usual[] = {{"gms3", 4.43, 0.16}, {"ngms3", 8.67, 4.54}, {"grid", 3, 0.003}, {"dos", 1.7, 1.2}};

  for (size_t i = 0; i < G_N_ELEMENTS(usual); i++)
    if (g_str_equal(usual[i].method, current_value(filter, "method")->value_nick))
      return g_str_equal(property, "alpha") ? usual[i].alpha : usual[i].lambda;
  return 1;
}

static void scale(GstElement *filter, const char *property, double factor) {
  double value, usual = usual_strength(filter, property), least = usual / 8;
  g_object_get(filter, property, &value, NULL);
  value = (value < 0 ? usual : value) * factor;
  if (value < least) /* multiplying alone would never reach 0, or leave it */
    value = factor > 1 ? least : 0;
  g_object_set(filter, property, MIN(value, 100.0), NULL);
}

static void reset_strengths(GstElement *filter) {
  g_object_set(filter, "alpha", DEFAULT, "lambda", DEFAULT, NULL);
}

static gboolean is(const char *key, const char *name) { return !g_ascii_strcasecmp(key, name); }

gboolean apply_key(GstElement *filter, const char *key) {
  if (is(key, "m")) {
    reset_strengths(filter); /* each method has its own scale */
    cycle(filter, "method");
  } else if (is(key, "v")) {
    cycle(filter, "view");
  } else if (is(key, "a") || is(key, "Up")) {
    scale(filter, "alpha", STEP);
  } else if (is(key, "z") || is(key, "Down")) {
    scale(filter, "alpha", 1 / STEP);
  } else if (is(key, "s") || is(key, "Right")) {
    scale(filter, "lambda", STEP);
  } else if (is(key, "x") || is(key, "Left")) {
    scale(filter, "lambda", 1 / STEP);
  } else if (is(key, "r")) {
    reset_strengths(filter);
  } else {
    return FALSE;
  }
  return TRUE;
}

static char *describe_strength(GstElement *filter, const char *property) {
  double value;
  g_object_get(filter, property, &value, NULL);
  return value < 0 ? g_strdup("default") : g_strdup_printf("%.3g", value);
}

char *describe_filter(GstElement *filter) {
  g_autofree char *alpha = describe_strength(filter, "alpha");
  g_autofree char *lambda = describe_strength(filter, "lambda");
  return g_strdup_printf("%s  alpha %s  lambda %s  view %s",
                         current_value(filter, "method")->value_nick, alpha, lambda,
                         current_value(filter, "view")->value_nick);
}
