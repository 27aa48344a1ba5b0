/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* GstPreset: the library's presets, beside those that GStreamer keeps in files. Ours are not a .prs
 * file because GStreamer looks for those only under its own prefix. */
#include "gstgraphsharpen.h"

static GstPresetInterface from_files;

static const GsPreset *find_built_in(const char *name) {
  for (int i = 0; gs_preset_at(i); i++)
    if (g_str_equal(gs_preset_at(i)->name, name))
      return gs_preset_at(i);
  return NULL;
}

static bool is_saved(GstPreset *preset, const char *name) {
  g_auto(GStrv) saved = from_files.get_preset_names(preset);
  return saved && g_strv_contains((const char *const *)saved, name);
}

static char **get_preset_names(GstPreset *preset) {
  GPtrArray *names = g_ptr_array_new();
  for (int i = 0; gs_preset_at(i); i++)
    g_ptr_array_add(names, g_strdup(gs_preset_at(i)->name));
  g_auto(GStrv) saved = from_files.get_preset_names(preset);
  for (char **name = saved; name && *name; name++)
    if (!find_built_in(*name))
      g_ptr_array_add(names, g_strdup(*name));
  g_ptr_array_add(names, NULL);
  return (char **)g_ptr_array_free(names, FALSE);
}

/* GStreamer asks get_property_names() both what to save and what to load. Files may also hold
 * n-threads and the like, which earlier releases saved, and those are still loaded. */
static _Thread_local bool asking_what_to_load;

static char **get_property_names(GstPreset *preset) {
  static const char *const identity[] = {"name", "parent", NULL};
  static const char *const operation[] = {"qos", "n-threads", "simd", "post-messages", NULL};
  bool loading = asking_what_to_load;
  asking_what_to_load = false; /* a handler of notify may go on to save */
  GPtrArray *names = g_ptr_array_new();
  g_auto(GStrv) writable = from_files.get_property_names(preset);
  for (char **name = writable; name && *name; name++)
    if (!g_strv_contains(identity, *name) && (loading || !g_strv_contains(operation, *name)))
      g_ptr_array_add(names, g_strdup(*name));
  g_ptr_array_add(names, NULL);
  return (char **)g_ptr_array_free(names, FALSE);
}

/* All at once: no frame may get one method with another's strengths. */
static void apply(GstGraphSharpen *self, const GsPreset *preset) {
  GsParams *params = &self->settings.params;
  const struct {
    const char *name;
    double *field, value; /* a negative value leaves the property as it is */
  } numbers[] = {
      {"alpha", &params->alpha, preset->alpha},
      {"lambda", &params->lambda, preset->lambda},
      {"temporal", &params->temporal, preset->temporal},
      {"brighten", &params->brighten, preset->brighten},
      {"grain", &params->grain, preset->grain},
  };
  g_mutex_lock(&self->lock);
  params->method = preset->method;
  for (gsize i = 0; i < G_N_ELEMENTS(numbers); i++)
    if (numbers[i].value >= 0)
      *numbers[i].field = numbers[i].value;
  g_mutex_unlock(&self->lock);
  g_object_notify(G_OBJECT(self), "method");
  for (gsize i = 0; i < G_N_ELEMENTS(numbers); i++)
    if (numbers[i].value >= 0)
      g_object_notify(G_OBJECT(self), numbers[i].name);
}

/* What a user saved under a built-in name goes on top of it. */
static gboolean load_preset(GstPreset *preset, const char *name) {
  const GsPreset *built_in = find_built_in(name);
  if (built_in) {
    apply(GST_GRAPH_SHARPEN(preset), built_in);
    if (!is_saved(preset, name))
      return TRUE;
  }
  asking_what_to_load = true;
  gboolean loaded = from_files.load_preset(preset, name);
  asking_what_to_load = false;
  return loaded;
}

/* A built-in preset keeps its comment until the user gives it another. */
static gboolean get_meta(GstPreset *preset, const char *name, const char *tag, char **value) {
  const GsPreset *built_in = find_built_in(name);
  if (!built_in)
    return from_files.get_meta(preset, name, tag, value);
  if (!from_files.get_meta(preset, name, tag, value))
    *value = NULL;
  if (!*value && g_str_equal(tag, "comment"))
    *value = g_strdup(built_in->summary);
  return TRUE;
}

void gst_graph_sharpen_preset_init(gpointer interface, gpointer data G_GNUC_UNUSED) {
  GstPresetInterface *methods = interface;
  from_files = *methods;
  methods->get_preset_names = get_preset_names;
  methods->get_property_names = get_property_names;
  methods->load_preset = load_preset;
  methods->get_meta = get_meta;
}
