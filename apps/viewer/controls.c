/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "controls.h"

#include "graphsharpen.h"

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

/* What a negative value, which leaves a strength to the method, stands for at the moment. */
static double usual_strength(GstElement *filter, const char *property) {
  GsParams params = gs_params_default();
  double sigma;
  g_object_get(filter, "method", &params.method, "grid-mesh", &params.grid_mesh, "estimated-sigma",
               &sigma, NULL);
  GsStrengths usual = gs_strengths_in_effect(&params, sigma);
  return g_str_equal(property, "alpha") ? usual.alpha : usual.lambda;
}

static double strength(GstElement *filter, const char *property) {
  double value;
  g_object_get(filter, property, &value, NULL);
  return value < 0 ? usual_strength(filter, property) : value;
}

static void scale(GstElement *filter, const char *property, double factor) {
  double value = strength(filter, property) * factor, least = usual_strength(filter, property) / 8;
  if (value < least) /* multiplying alone would never reach 0, or leave it */
    value = factor > 1 ? least : 0;
  g_object_set(filter, property, MIN(value, 100.0), NULL);
}

static void reset_strengths(GstElement *filter) {
  g_object_set(filter, "alpha", DEFAULT, "lambda", DEFAULT, NULL);
}

static gboolean is_adaptive(GstElement *filter) {
  return current_value(filter, "method")->value == GS_METHOD_ADAPTIVE;
}

/* Raises one of adaptive's shares to the next of `steps` equal steps, and from 1 goes back to 0. */
static void step_round(GstElement *filter, const char *property, int steps) {
  double value;
  g_object_get(filter, property, &value, NULL);
  if (is_adaptive(filter))
    g_object_set(filter, property, ((int)(value * steps) + 1) % (steps + 1) / (double)steps, NULL);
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
  } else if (is(key, "b")) {
    step_round(filter, "brighten", 2);
  } else if (is(key, "g")) {
    step_round(filter, "grain", 4);
  } else if (is(key, "r")) {
    reset_strengths(filter);
    g_object_set(filter, "brighten", 0.0, "grain", 0.0, NULL);
  } else {
    return FALSE;
  }
  return TRUE;
}

char *describe_filter(GstElement *filter) {
  double sigma, brighten, grain;
  g_object_get(filter, "estimated-sigma", &sigma, "brighten", &brighten, "grain", &grain, NULL);
  g_autofree char *look = is_adaptive(filter) && (brighten > 0 || grain > 0)
                              ? g_strdup_printf("  brighten %.2g  grain %.2g", brighten, grain)
                              : g_strdup("");
  return g_strdup_printf("%s  alpha %.3g  lambda %.3g%s  view %s  noise %.1f",
                         current_value(filter, "method")->value_nick, strength(filter, "alpha"),
                         strength(filter, "lambda"), look,
                         current_value(filter, "view")->value_nick, sigma);
}

gboolean is_split(GstElement *filter) {
  return current_value(filter, "view")->value == GS_VIEW_SPLIT;
}
