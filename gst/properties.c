/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The properties. Their descriptions are written to be the whole manual in gst-inspect-1.0. */
#include "gstgraphsharpen.h"

#define LIVE (G_PARAM_READWRITE | GST_PARAM_MUTABLE_PLAYING)
#define CONTROLLABLE (LIVE | GST_PARAM_CONTROLLABLE)

/* A property's id says where its value is kept, so that one setter and one getter serve all. */
#define ID(field) (offsetof(GstGraphSharpenSettings, field) + 1)
#define ID_STATS (sizeof(GstGraphSharpenSettings) + 1)

static GParamSpec *estimated_sigma_spec;

/* ---- Enums ---- */

static GType register_enum(const char *name, const GEnumValue *values) {
  GType type = g_enum_register_static(name, values);
  gst_type_mark_as_plugin_api(type, 0);
  return type;
}

static GType register_methods(void) {
  static GEnumValue values[GS_METHOD_COUNT + 1];
  for (int id = 0; id < GS_METHOD_COUNT; id++)
    values[id] = (GEnumValue){id, gs_method_info(id)->summary, gs_method_info(id)->name};
  return register_enum("GstGraphSharpenMethod", values);
}

static GType register_instruction_sets(void) {
  static const char *const descriptions[GS_SIMD_COUNT] = {
      [GS_SIMD_AUTO] = "The widest that the processor runs",
      [GS_SIMD_NONE] = "Portable C",
      [GS_SIMD_SSE41] = "x86 SSE4.1, 128 bits",
      [GS_SIMD_AVX2] = "x86 AVX2, 256 bits",
      [GS_SIMD_AVX512] = "x86 AVX-512, 512 bits",
      [GS_SIMD_NEON] = "Arm NEON, 128 bits",
  };
  static GEnumValue values[GS_SIMD_COUNT + 1];
  for (int simd = 0; simd < GS_SIMD_COUNT; simd++)
    values[simd] = (GEnumValue){simd, descriptions[simd], gs_simd_name(simd)};
  return register_enum("GstGraphSharpenSimd", values);
}

static const GEnumValue views[] = {
    {GS_VIEW_OUTPUT, "The filtered picture", "output"},
    {GS_VIEW_SPLIT, "The left half untouched, the right half filtered", "split"},
    {GS_VIEW_GRAPH, "An edge map: the links in each pixel's component, as grey", "graph"},
    {GS_VIEW_NOISE, "What denoising removed, amplified four times about mid-grey", "noise"},
    {0},
};

static const GEnumValue efforts[] = {
    {GST_GRAPH_SHARPEN_EFFORT_FULL, "The best picture", "full"},
    {GST_GRAPH_SHARPEN_EFFORT_FAST, "About half the time, and a little more noise left", "fast"},
    {GST_GRAPH_SHARPEN_EFFORT_AUTO, "Fast while a live stream cannot keep up, and otherwise full",
     "auto"},
    {0},
};

static const GEnumValue meshes[] = {
    {GS_MESH_FOWA, "First-order weighted average", "fowa"},
    {GS_MESH_SOWA, "Second-order weighted average", "sowa"},
    {GS_MESH_CFOWA, "Contextual first-order: spares edges", "cfowa"},
    {GS_MESH_CSOWA, "Contextual second-order: spares edges and gradients", "csowa"},
    {0},
};

static const GEnumValue connectivities[] = {
    {4, "Horizontal and vertical neighbours", "4"},
    {8, "Diagonal neighbours too", "8"},
    {0},
};

static const GEnumValue mappings[] = {
    {GS_MAPPING_NEAREST, "The nearest grid point: harder edges", "nearest"},
    {GS_MAPPING_FACET, "The mean of the three nearest grid points: softer", "facet"},
    {0},
};

/* ---- Values ---- */

GstGraphSharpenSettings gst_graph_sharpen_default_settings(void) {
  return (GstGraphSharpenSettings){.params = gs_params_default()};
}

static void *field_of(GstGraphSharpen *self, guint id) { return (char *)&self->settings + id - 1; }

static void set_property(GObject *object, guint id, const GValue *value,
                         GParamSpec *spec G_GNUC_UNUSED) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(object);
  void *field = field_of(self, id);
  g_mutex_lock(&self->lock);
  if (G_VALUE_HOLDS_DOUBLE(value))
    *(double *)field = g_value_get_double(value);
  else if (G_VALUE_HOLDS_UINT(value))
    *(unsigned *)field = g_value_get_uint(value);
  else if (G_VALUE_HOLDS_BOOLEAN(value))
    *(bool *)field = g_value_get_boolean(value);
  else
    *(int *)field = g_value_get_enum(value);
  g_mutex_unlock(&self->lock);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec G_GNUC_UNUSED) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(object);
  if (id == ID_STATS) {
    g_value_take_boxed(value, gst_graph_sharpen_get_stats(self));
    return;
  }
  const void *field = field_of(self, id);
  g_mutex_lock(&self->lock);
  if (G_VALUE_HOLDS_DOUBLE(value))
    g_value_set_double(value, *(const double *)field);
  else if (G_VALUE_HOLDS_UINT(value))
    g_value_set_uint(value, *(const unsigned *)field);
  else if (G_VALUE_HOLDS_BOOLEAN(value))
    g_value_set_boolean(value, *(const bool *)field);
  else
    g_value_set_enum(value, *(const int *)field);
  g_mutex_unlock(&self->lock);
}

void gst_graph_sharpen_set_estimated_sigma(GstGraphSharpen *self, double sigma) {
  g_mutex_lock(&self->lock);
  bool changed = self->settings.estimated_sigma != sigma;
  self->settings.estimated_sigma = sigma;
  g_mutex_unlock(&self->lock);
  if (changed)
    g_object_notify_by_pspec(G_OBJECT(self), estimated_sigma_spec);
}

/* ---- Descriptions ---- */

static const struct {
  const char *alpha, *lambda; /* NULL where the method has no use for it */
} units[GS_METHOD_COUNT] = {
    [GS_METHOD_GMS3] = {"width of the weights, in square roots of 8-bit levels",
                        "share of the step across an edge"},
    [GS_METHOD_NGMS3] = {"as for gms3", "8-bit levels"},
    [GS_METHOD_ADAPTIVE] = {"multiplier", "multiplier"},
    [GS_METHOD_SSLGD] = {"share of the filtered picture, up to 1", NULL},
    [GS_METHOD_GRID] = {"mesh theta", "grid theta"},
    [GS_METHOD_DOS] = {"h1 as a multiple of the noise level", "beta"},
};

static void describe_unit(GString *text, const char *method, const char *unit, double fallback) {
  char number[G_ASCII_DTOSTR_BUF_SIZE];
  if (!unit)
    g_string_append_printf(text, " %s: unused.", method);
  else
    g_string_append_printf(text, " %s: %s; default %s.", method, unit,
                           fallback < 0 ? "from the noise level"
                                        : g_ascii_formatd(number, sizeof number, "%g", fallback));
}

static void install_strengths(GObjectClass *klass, const GsParams *defaults) {
  g_autoptr(GString) alpha = g_string_new("Higher removes more noise, and more fine texture; 0 is "
                                          "no smoothing; negative is the method's default.");
  g_autoptr(GString) lambda =
      g_string_new("Higher makes edges crisper; 0 is no sharpening, and with alpha=0 passthrough; "
                   "negative is the method's default.");
  for (int id = 0; id < GS_METHOD_COUNT; id++) {
    const GsMethodInfo *info = gs_method_info(id);
    describe_unit(alpha, info->name, units[id].alpha, info->alpha);
    describe_unit(lambda, info->name, units[id].lambda, info->lambda);
  }
  g_object_class_install_property(klass, ID(params.alpha),
                                  g_param_spec_double("alpha", "Smoothing", alpha->str, -1,
                                                      GS_MAX_STRENGTH, defaults->alpha,
                                                      CONTROLLABLE));
  g_object_class_install_property(klass, ID(params.lambda),
                                  g_param_spec_double("lambda", "Sharpening", lambda->str, -1,
                                                      GS_MAX_STRENGTH, defaults->lambda,
                                                      CONTROLLABLE));
}

static void install_picture_properties(GObjectClass *klass, const GsParams *defaults) {
  g_object_class_install_property(
      klass, ID(params.method),
      g_param_spec_enum(
          "method", "Method",
          "The filter to run. Each has its own units and defaults for alpha and lambda",
          register_methods(), defaults->method, LIVE));
  install_strengths(klass, defaults);
  g_object_class_install_property(
      klass, ID(params.chroma),
      g_param_spec_boolean(
          "chroma", "Filter chroma",
          "Filter the colour of Y'CbCr video too; false leaves it untouched, which "
          "is faster. No effect on RGB or grey",
          defaults->chroma, LIVE));
  g_object_class_install_property(
      klass, ID(params.view),
      g_param_spec_enum("view", "View", "What to show; split and graph help with tuning",
                        register_enum("GstGraphSharpenView", views), defaults->view, LIVE));
}

static void install_noise_properties(GObjectClass *klass, const GstGraphSharpenSettings *defaults) {
  g_object_class_install_property(
      klass, ID(params.sigma),
      g_param_spec_double("sigma", "Noise level",
                          "The noise's standard deviation, in 8-bit levels at any depth. Raise "
                          "it to treat stronger grain as noise, which is smoothed and not "
                          "sharpened; with a negative value it is measured from the video",
                          -1, GS_MAX_STRENGTH, defaults->params.sigma, CONTROLLABLE));
  g_object_class_install_property(
      klass, ID(params.noise_interval),
      g_param_spec_uint("noise-interval", "Noise interval",
                        "Frames for which a noise estimate is kept, unless the noise changes "
                        "abruptly. Higher is steadier; 1 is each frame on its own; 0 keeps the "
                        "first estimate until a flush, a new stream or new caps",
                        0, G_MAXUINT, defaults->params.noise_interval, LIVE));
  estimated_sigma_spec = g_param_spec_double(
      "estimated-sigma", "Noise level in use",
      "The noise level that the last frame was filtered with, in 8-bit levels; 0 before the first",
      0, G_MAXDOUBLE, defaults->estimated_sigma, G_PARAM_READABLE);
  g_object_class_install_property(klass, ID(estimated_sigma), estimated_sigma_spec);
  g_object_class_install_property(
      klass, ID(post_messages),
      g_param_spec_boolean("post-messages", "Post messages",
                           "Post an element message named graphsharpen at each new noise estimate, "
                           "with sigma and threshold (in 8-bit levels), timestamp, stream-time, "
                           "running-time and duration",
                           defaults->post_messages, LIVE));
}

static void install_speed_properties(GObjectClass *klass, const GstGraphSharpenSettings *defaults) {
  g_autofree char *threads = g_strdup_printf(
      "Threads that share each frame, of which at most %d are used. Higher is faster, up to the "
      "number of processors, and gives the same picture; 0 is one for each processor that the CPU "
      "affinity and quota allow, up to %d. All elements share at most %d threads a processor",
      GS_MAX_THREADS, GS_MAX_AUTO_THREADS, GS_WORKERS_PER_PROCESSOR);
  g_object_class_install_property(
      klass, ID(n_threads),
      g_param_spec_uint("n-threads", "Threads", threads, 0, G_MAXUINT, defaults->n_threads, LIVE));
  g_object_class_install_property(
      klass, ID(params.simd),
      g_param_spec_enum(
          "simd", "Instruction set",
          "The widest vector instructions to use, for tests and fault-finding. Wider "
          "is faster and gives the same picture; the processor's own limit still holds",
          register_instruction_sets(), defaults->params.simd, LIVE));
  g_object_class_install_property(
      klass, ID_STATS,
      g_param_spec_boxed("stats", "Statistics",
                         "Frames processed, repeated, dropped and corrupted since the start; "
                         "mean-frame-time and worst-frame-time, in nanoseconds; and the effort, "
                         "simd, threads, alpha and lambda in effect",
                         GST_TYPE_STRUCTURE, G_PARAM_READABLE));
}

static void install_method_properties(GObjectClass *klass, const GsParams *defaults) {
  g_object_class_install_property(
      klass, ID(params.temporal),
      g_param_spec_double("temporal", "Temporal smoothing",
                          "method=adaptive: how much past frames count, as a share. Higher removes "
                          "more noise and flicker where nothing moves; 0 is each frame on its own",
                          0, 1, defaults->temporal, CONTROLLABLE));
  g_object_class_install_property(
      klass, ID(params.lookahead),
      g_param_spec_uint(
          "lookahead", "Look-ahead",
          "method=adaptive: how many later frames it waits for and averages with too. "
          "Higher removes more noise, and adds that many frames of latency; 0 adds "
          "none. 8 suits files, and takes up to three times as long as 0",
          0, GS_MAX_LOOKAHEAD, defaults->lookahead, LIVE));
  g_object_class_install_property(
      klass, ID(effort),
      g_param_spec_enum("effort", "Effort",
                        "method=adaptive: fast is for 4K, several cameras or a small processor. A "
                        "change starts the average anew",
                        register_enum("GstGraphSharpenEffort", efforts),
                        GST_GRAPH_SHARPEN_EFFORT_FULL, LIVE));
  g_object_class_install_property(
      klass, ID(params.brighten),
      g_param_spec_double("brighten", "Brighten",
                          "method=adaptive: lifts a dark picture, by an amount that follows the "
                          "scene. Higher is brighter; 0 is none. Leaves a well-lit picture, PQ "
                          "and HLG alone",
                          0, 1, defaults->brighten, CONTROLLABLE));
  g_object_class_install_property(
      klass, ID(params.grain),
      g_param_spec_double("grain", "Grain",
                          "method=adaptive: the share of the removed fine luma noise that is put "
                          "back, unsharpened. Higher looks more like film, and costs more bits",
                          0, 1, defaults->grain, CONTROLLABLE));
  g_object_class_install_property(
      klass, ID(params.grid_mesh),
      g_param_spec_enum("grid-mesh", "Mesh smoother", "method=grid: how noise is smoothed",
                        register_enum("GstGraphSharpenGridMesh", meshes), defaults->grid_mesh,
                        LIVE));
  g_object_class_install_property(
      klass, ID(params.grid_connectivity),
      g_param_spec_enum("grid-connectivity", "Grid connectivity",
                        "method=grid: the neighbours that pull on each grid point. Higher follows "
                        "diagonal edges better, and is slower",
                        register_enum("GstGraphSharpenGridConnectivity", connectivities),
                        defaults->grid_connectivity, LIVE));
  g_object_class_install_property(
      klass, ID(params.grid_mapping),
      g_param_spec_enum(
          "grid-mapping", "Grid mapping", "method=grid: how pixels are taken from the moved grid",
          register_enum("GstGraphSharpenGridMapping", mappings), defaults->grid_mapping, LIVE));
  g_object_class_install_property(
      klass, ID(params.dos_ratio),
      g_param_spec_double("dos-ratio", "Ratio of the smoothers",
                          "method=dos: the second smoother's width as a multiple of the first's "
                          "(k). Higher sharpens stronger edges too",
                          GS_MIN_DOS_RATIO, GS_MAX_DOS_RATIO, defaults->dos_ratio, CONTROLLABLE));
  g_object_class_install_property(
      klass, ID(params.dos_chroma_lambda),
      g_param_spec_double("dos-chroma-lambda", "Chroma sharpening",
                          "method=dos: lambda (beta) for chroma. Higher makes colour edges "
                          "crisper; 0 only smooths them",
                          0, GS_MAX_STRENGTH, defaults->dos_chroma_lambda, CONTROLLABLE));
}

void gst_graph_sharpen_install_properties(GObjectClass *klass) {
  GstGraphSharpenSettings defaults = gst_graph_sharpen_default_settings();
  klass->set_property = set_property;
  klass->get_property = get_property;
  install_picture_properties(klass, &defaults.params);
  install_noise_properties(klass, &defaults);
  install_speed_properties(klass, &defaults);
  install_method_properties(klass, &defaults.params);
}
