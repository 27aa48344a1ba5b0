/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "settings.h"

static char *describe_values(GParamSpec *spec) {
  if (G_IS_PARAM_SPEC_DOUBLE(spec))
    return g_strdup_printf("a number from %g to %g", G_PARAM_SPEC_DOUBLE(spec)->minimum,
                           G_PARAM_SPEC_DOUBLE(spec)->maximum);
  if (G_IS_PARAM_SPEC_UINT(spec))
    return g_strdup_printf("a whole number from %u to %u", G_PARAM_SPEC_UINT(spec)->minimum,
                           G_PARAM_SPEC_UINT(spec)->maximum);
  if (!G_IS_PARAM_SPEC_ENUM(spec))
    return g_strdup_printf("a %s", g_type_name(spec->value_type));

  GString *text = g_string_new("one of:");
  for (const GEnumValue *v = G_PARAM_SPEC_ENUM(spec)->enum_class->values; v->value_nick; v++)
    g_string_append_printf(text, " %s", v->value_nick);
  return g_string_free(text, FALSE);
}

static gboolean apply_setting(GstElement *filter, const char *setting, GError **error) {
  g_auto(GStrv) parts = g_strsplit(setting, "=", 2);
  if (g_strv_length(parts) != 2) {
    g_set_error(error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE, "'%s' is not NAME=VALUE", setting);
    return FALSE;
  }
  GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(filter), parts[0]);
  if (!spec || !(spec->flags & G_PARAM_WRITABLE)) {
    g_set_error(error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE,
                "the filter has no property '%s' to set", parts[0]);
    return FALSE;
  }
  g_auto(GValue) value = G_VALUE_INIT;
  g_value_init(&value, spec->value_type);
  if (!*parts[1] || !gst_value_deserialize(&value, parts[1]) ||
      g_param_value_validate(spec, &value)) {
    g_autofree char *values = describe_values(spec);
    g_set_error(error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE, "%s cannot be '%s': it is %s",
                parts[0], parts[1], values);
    return FALSE;
  }
  g_object_set_property(G_OBJECT(filter), parts[0], &value);
  return TRUE;
}

static gboolean load_preset(GstElement *filter, const char *name, GError **error) {
  g_auto(GStrv) names = gst_preset_get_preset_names(GST_PRESET(filter));
  if (g_strv_contains((const char *const *)names, name) &&
      gst_preset_load_preset(GST_PRESET(filter), name))
    return TRUE;
  g_autofree char *list = g_strjoinv(" ", names);
  g_set_error(error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE,
              "the preset cannot be '%s': it is one of: %s", name, list);
  return FALSE;
}

gboolean apply_settings(GstElement *filter, const Settings *settings, GError **error) {
  gst_util_set_object_arg(G_OBJECT(filter), "method", "adaptive");
  if (settings->preset && !load_preset(filter, settings->preset, error))
    return FALSE;
  for (char **setting = settings->properties; setting && *setting; setting++)
    if (!apply_setting(filter, *setting, error))
      return FALSE;
  return TRUE;
}

void settings_clear(Settings *settings) {
  g_free(settings->preset);
  g_strfreev(settings->properties);
}
