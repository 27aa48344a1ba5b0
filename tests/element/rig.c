/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "rig.h"

static GstPadProbeReturn answer_allocation(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *probe,
                                           gpointer data) {
  Rig *rig = data;
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY(probe);
  if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION)
    return GST_PAD_PROBE_OK;
  if (rig->pool)
    gst_query_add_allocation_pool(query, rig->pool, rig->info.size, 0, 0);
  for (const GType *api = rig->metas; *api; api++)
    gst_query_add_allocation_meta(query, *api, NULL);
  return GST_PAD_PROBE_HANDLED;
}

Rig *rig_new(const char *properties) {
  Rig *rig = g_new0(Rig, 1);
  rig->element = gst_object_ref_sink(gst_element_factory_make("graphsharpen", NULL));
  rig->bus = gst_bus_new();
  gst_element_set_bus(rig->element, rig->bus);
  rig_set(rig, properties);
  rig->harness = gst_harness_new_with_element(rig->element, "sink", "src");
  gst_pad_add_probe(rig->harness->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, answer_allocation,
                    rig, NULL);
  gst_video_info_init(&rig->info);
  return rig;
}

void rig_free(Rig *rig) {
  gst_harness_teardown(rig->harness);
  gst_bus_set_flushing(rig->bus, TRUE);
  gst_object_unref(rig->bus);
  ASSERT_OBJECT_REFCOUNT(rig->element, "element", 1);
  gst_object_unref(rig->element);
  gst_clear_object(&rig->pool);
  g_free(rig);
}

void rig_set(Rig *rig, const char *properties) {
  g_auto(GStrv) words = g_strsplit_set(properties, " =", 0);
  for (char **word = words; word[0] && word[1]; word += 2) {
    GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(rig->element), word[0]);
    fail_unless(spec, "no property %s", word[0]);
    g_auto(GValue) value = G_VALUE_INIT;
    fail_unless(gst_value_deserialize(g_value_init(&value, spec->value_type), word[1]));
    g_object_set_property(G_OBJECT(rig->element), word[0], &value);
  }
}

double rig_sigma(Rig *rig) {
  double sigma;
  g_object_get(rig->element, "estimated-sigma", &sigma, NULL);
  return sigma;
}

GstStructure *rig_stats(Rig *rig) {
  GstStructure *stats;
  g_object_get(rig->element, "stats", &stats, NULL);
  return stats;
}

guint64 rig_count(Rig *rig, const char *field) {
  g_autoptr(GstStructure) stats = rig_stats(rig);
  guint64 count;
  fail_unless(gst_structure_get_uint64(stats, field, &count), "the stats have no %s", field);
  return count;
}

void rig_negotiate(Rig *rig, const GstVideoInfo *info) {
  if (gst_video_info_is_equal(&rig->info, info))
    return;
  bool first = rig->info.width == 0;
  rig->info = *info;
  g_autoptr(GstCaps) caps = gst_video_info_to_caps(info);
  fail_unless(gst_harness_push_event(rig->harness, gst_event_new_caps(caps)));
  if (first)
    rig_send_segment(rig, GST_FORMAT_TIME, 0, 0);
}

GstQuery *rig_query_allocation(Rig *rig) {
  g_autoptr(GstCaps) caps = gst_video_info_to_caps(&rig->info);
  GstQuery *query = gst_query_new_allocation(caps, TRUE);
  fail_unless(gst_pad_peer_query(rig->harness->srcpad, query));
  return query;
}

void rig_send_segment(Rig *rig, GstFormat format, guint64 start, guint64 time) {
  GstSegment segment;
  gst_segment_init(&segment, format);
  segment.start = start;
  segment.time = time;
  fail_unless(gst_harness_push_event(rig->harness, gst_event_new_segment(&segment)));
}

void rig_flush(Rig *rig) {
  gst_harness_push_event(rig->harness, gst_event_new_flush_start()); /* it may have begun */
  fail_unless(gst_harness_push_event(rig->harness, gst_event_new_flush_stop(TRUE)));
  rig_send_segment(rig, GST_FORMAT_TIME, 0, 0);
}

GstFlowReturn rig_push(Rig *rig, GstBuffer *buffer) {
  if (!GST_BUFFER_PTS_IS_VALID(buffer)) {
    GST_BUFFER_PTS(buffer) = rig->frames * FRAME_DURATION;
    GST_BUFFER_DURATION(buffer) = FRAME_DURATION;
  }
  rig->frames++;
  return gst_harness_push(rig->harness, buffer);
}

static char *pop_error(Rig *rig) {
  g_autoptr(GstMessage) message = gst_bus_pop_filtered(rig->bus, GST_MESSAGE_ERROR);
  if (!message)
    return g_strdup("no error on the bus");
  g_autoptr(GError) error = NULL;
  gst_message_parse_error(message, &error, NULL);
  return g_strdup(error->message);
}

GstBuffer *rig_process(Rig *rig, GstBuffer *buffer) {
  GstFlowReturn flow = rig_push(rig, buffer);
  if (flow != GST_FLOW_OK)
    fail("%s: %s", gst_flow_get_name(flow), pop_error(rig));
  GstBuffer *output = gst_harness_try_pull(rig->harness);
  fail_unless(output, "the frame was held back");
  return output;
}

Picture *rig_filter_buffer(Rig *rig, const GstVideoInfo *info, GstBuffer *buffer) {
  rig_negotiate(rig, info);
  g_autoptr(GstBuffer) output = rig_process(rig, buffer);
  return picture_from_buffer(info, output);
}

Picture *rig_filter(Rig *rig, const Picture *picture) {
  return rig_filter_buffer(rig, &picture->info, picture_to_buffer(picture));
}

void rig_feed(Rig *rig, Picture *picture) {
  rig_negotiate(rig, &picture->info);
  gst_buffer_unref(rig_process(rig, picture_to_buffer(picture)));
  picture_free(picture);
}

void rig_expect_error(Rig *rig, GstBuffer *buffer, ...) {
  fail_unless_equals_int(rig_push(rig, buffer), GST_FLOW_ERROR);
  fail_unless_equals_int(gst_harness_buffers_in_queue(rig->harness), 0);
  g_autofree char *error = pop_error(rig);
  va_list words;
  va_start(words, buffer);
  for (const char *word; (word = va_arg(words, const char *));)
    fail_unless(strstr(error, word), "\"%s\" does not say \"%s\"", error, word);
  va_end(words);
}

Picture *filter_alone(const char *properties, const Picture *picture) {
  g_autoptr(Rig) rig = rig_new(properties);
  return rig_filter(rig, picture);
}

/* ---- What the element offers ---- */

static GstElementClass *element_class(void) {
  return g_type_class_peek(g_type_from_name("GstGraphSharpen"));
}

GPtrArray *own_properties(void) {
  guint count;
  g_autofree GParamSpec **all =
      g_object_class_list_properties(G_OBJECT_CLASS(element_class()), &count);
  GPtrArray *own = g_ptr_array_new();
  for (guint i = 0; i < count; i++)
    if (all[i]->owner_type == G_TYPE_FROM_CLASS(element_class()))
      g_ptr_array_add(own, all[i]);
  return own;
}

void random_value(GParamSpec *spec, GRand *random, GValue *value) {
  g_value_init(value, spec->value_type);
  if (G_IS_PARAM_SPEC_DOUBLE(spec)) {
    const GParamSpecDouble *range = G_PARAM_SPEC_DOUBLE(spec);
    g_value_set_double(value, g_rand_double_range(random, range->minimum, range->maximum));
  } else if (G_IS_PARAM_SPEC_ENUM(spec)) {
    const GEnumClass *choices = G_PARAM_SPEC_ENUM(spec)->enum_class;
    g_value_set_enum(value, choices->values[g_rand_int(random) % choices->n_values].value);
  } else if (G_IS_PARAM_SPEC_UINT(spec)) {
    g_value_set_uint(value, g_rand_int(random) % 5);
  } else if (G_IS_PARAM_SPEC_BOOLEAN(spec)) {
    g_value_set_boolean(value, g_rand_boolean(random));
  }
}

static const GEnumClass *methods(void) {
  return g_type_class_peek(g_type_from_name("GstGraphSharpenMethod"));
}

int method_count(void) { return (int)methods()->n_values; }

const char *method_property(int index) {
  g_autofree char *text = g_strconcat("method=", methods()->values[index].value_nick, NULL);
  return g_intern_string(text);
}

const char *format_at(int index) {
  const GstCaps *caps = gst_element_class_get_pad_template(element_class(), "sink")->caps;
  const GValue *formats = gst_structure_get_value(gst_caps_get_structure(caps, 0), "format");
  if (index >= (int)gst_value_list_get_size(formats))
    return NULL;
  return g_value_get_string(gst_value_list_get_value(formats, index));
}

/* ---- Suites ---- */

TCase *add_case(Suite *suite, const char *name) {
  TCase *tcase = tcase_create(name);
  tcase_set_timeout(tcase, 180);
  suite_add_tcase(suite, tcase);
  return tcase;
}

char last_info_logged[100];

static void log_line(GstDebugCategory *category, GstDebugLevel level, const char *file,
                     const char *function, int line, GObject *object, GstDebugMessage *message,
                     gpointer data G_GNUC_UNUSED) {
  if (g_getenv("GST_DEBUG"))
    gst_debug_log_default(category, level, file, function, line, object, message, NULL);
  if (level == GST_LEVEL_INFO && g_str_equal(gst_debug_category_get_name(category), "graphsharpen"))
    g_strlcpy(last_info_logged, gst_debug_message_get(message), sizeof last_info_logged);
}

GST_PLUGIN_STATIC_DECLARE(graphsharpen);

/* Loading by name leaves the user's registry alone, and takes no scan of every plugin. */
bool load_system_plugin(const char *name) {
  g_autofree char *path = g_strdup_printf(SYSTEM_PLUGINS "/libgst%s.so", name);
  g_autoptr(GstPlugin) plugin = gst_plugin_load_file(path, NULL);
  return plugin != NULL;
}

void start_gstreamer(int *argc, char ***argv, const char *file) {
  static const char *const plugins[] = {
      "coreelements",      "app",          "playback",   "videotestsrc", "videocrop",
      "videoconvertscale", "videoconvert", "videoscale", "videofilter",  "deinterlace"};
  g_setenv("GST_REGISTRY_DISABLE", "yes", TRUE);
  g_setenv("XDG_DATA_HOME", BUILD_FOLDER, TRUE); /* for saved presets */
  /* Once GStreamer has started, changing these leaks. */
  gst_debug_remove_log_function(NULL);
  gst_debug_add_log_function(log_line, NULL, NULL);
  gst_check_init(argc, argv);
  for (gsize i = 0; i < G_N_ELEMENTS(plugins); i++)
    load_system_plugin(plugins[i]); /* not every version has them all */
  if (file) {
    g_autoptr(GError) error = NULL;
    GstPlugin *ours = gst_plugin_load_file(file, &error);
    g_assert_no_error(error);
    gst_object_unref(ours);
  } else {
    GST_PLUGIN_STATIC_REGISTER(graphsharpen);
  }
  gst_object_unref(gst_object_ref_sink(gst_element_factory_make("graphsharpen", NULL)));
}
