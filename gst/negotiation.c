/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What the element agrees with its neighbours: caps, buffer pools and metas. */
#include "frame.h"
#include "gstgraphsharpen.h"

static GstBaseTransformClass *parent_class;

/* ---- Caps ---- */

#define OVERLAY GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION

static void append(GstCaps *caps, const GstStructure *structure, const char *features) {
  gst_caps_append_structure_full(caps, gst_structure_copy(structure),
                                 gst_caps_features_from_string(features));
}

static GstCaps *supported_caps(void) {
  GValue formats = G_VALUE_INIT;
  g_value_init(&formats, GST_TYPE_LIST);
  for (int i = 0; gs_format_at(i); i++) {
    const char *name = gs_format_name(gs_format_at(i));
    if (gst_video_format_from_string(name) == GST_VIDEO_FORMAT_UNKNOWN)
      continue; /* newer than this GStreamer */
    GValue value = G_VALUE_INIT;
    g_value_set_static_string(g_value_init(&value, G_TYPE_STRING), name);
    gst_value_list_append_and_take_value(&formats, &value);
  }
  GstStructure *frames = gst_structure_new_empty("video/x-raw");
  gst_structure_take_value(frames, "format", &formats);
  gst_structure_set(frames, "width", GST_TYPE_INT_RANGE, 1, GS_MAX_SIZE, NULL);
  gst_structure_set(frames, "height", GST_TYPE_INT_RANGE, 1, GS_MAX_SIZE, NULL);
  gst_structure_set(frames, "framerate", GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, NULL);

  GstStructure *fields = gst_structure_copy(frames);
  gst_structure_set(fields, "interlace-mode", G_TYPE_STRING, "alternate", NULL);
  GstCaps *caps = gst_caps_new_empty();
  append(caps, frames, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY);
  append(caps, fields, GST_CAPS_FEATURE_FORMAT_INTERLACED);
  /* An overlay element burns its text in, for us to filter, unless the caps name its meta. */
  append(caps, frames, GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY "," OVERLAY);
  append(caps, frames, OVERLAY);
  append(caps, fields, GST_CAPS_FEATURE_FORMAT_INTERLACED "," OVERLAY);
  gst_structure_free(frames);
  gst_structure_free(fields);
  return caps;
}

static gboolean can_be_filtered(GstCapsFeatures *features G_GNUC_UNUSED, GstStructure *structure,
                                gpointer data G_GNUC_UNUSED) {
  return g_strcmp0(gst_structure_get_string(structure, "interlace-mode"), "fields") != 0 &&
         gs_stereo_takes_mode(gst_structure_get_string(structure, "multiview-mode"));
}

/* Refuses interlace-mode=fields and some multiview modes. Listing the other modes in the templates
 * would do that too, but would leave caps that name no mode unfixed, as in
 * `filesrc ! video/x-raw,... ! graphsharpen`. */
static GstCaps *transform_caps(GstBaseTransform *trans, GstPadDirection direction, GstCaps *caps,
                               GstCaps *filter) {
  GstCaps *same =
      gst_caps_make_writable(parent_class->transform_caps(trans, direction, caps, filter));
  gst_caps_filter_and_map_in_place(same, can_be_filtered, NULL);
  return same;
}

/* ---- Metas ---- */

/* The picture keeps its size, orientation and colour space, so what depends only on those holds. */
static bool survives_filtering(GType api) {
  static const char *const unchanged[] = {GST_META_TAG_VIDEO_STR, GST_META_TAG_VIDEO_SIZE_STR,
                                          GST_META_TAG_VIDEO_ORIENTATION_STR,
                                          GST_META_TAG_VIDEO_COLORSPACE_STR, NULL};
  for (const char *const *tag = gst_meta_api_type_get_tags(api); tag && *tag; tag++)
    if (!g_strv_contains(unchanged, *tag))
      return false;
  return true;
}

static gboolean transform_meta(GstBaseTransform *trans, GstBuffer *output G_GNUC_UNUSED,
                               GstMeta *meta, GstBuffer *input G_GNUC_UNUSED) {
  if (meta->info->api == GST_VIDEO_CROP_META_API_TYPE)
    return !gs_frame_applies_crop(&GST_VIDEO_FILTER(trans)->in_info, (GstVideoCropMeta *)meta);
  return survives_filtering(meta->info->api);
}

/* Which of the metas that downstream reads to offer upstream: subtitles, for one, then travel
 * beside the picture and are not filtered with it. */
static gboolean filter_meta(GstBaseTransform *trans G_GNUC_UNUSED, GstQuery *query G_GNUC_UNUSED,
                            GType api, const GstStructure *params G_GNUC_UNUSED) {
  return survives_filtering(api);
}

/* ---- Allocation ---- */

/* The minimum is how many buffers we hold, which is one while it is filtered. v4l2src adds two to
 * it, and with only two in all it loses frames. */
static void ask_for_a_buffer_to_hold(GstQuery *query) {
  if (gst_query_get_n_allocation_pools(query) == 0)
    return;
  g_autoptr(GstBufferPool) pool = NULL;
  guint size, min, max;
  gst_query_parse_nth_allocation_pool(query, 0, &pool, &size, &min, &max);
  gst_query_set_nth_allocation_pool(query, 0, pool, size, MAX(min, 1), max);
}

/* Never asks for crop metas, even in passthrough, which can end with any frame: not every
 * rectangle can be addressed in place (an odd column of YUY2). */
static gboolean propose_allocation(GstBaseTransform *trans, GstQuery *decided, GstQuery *query) {
  if (!parent_class->propose_allocation(trans, decided, query))
    return FALSE;
  if (decided)
    ask_for_a_buffer_to_hold(query);
  if (!decided && gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL))
    GST_GRAPH_SHARPEN(trans)->downstream_ignores_layout = false;
  guint index;
  while (gst_query_find_allocation_meta(query, GST_VIDEO_CROP_META_API_TYPE, &index))
    gst_query_remove_nth_allocation_meta(query, index);
  return TRUE;
}

/* After passthrough, upstream may still be drawing on downstream's pool. It deactivates that pool
 * when it next negotiates, which would stop us too. */
static void decline_pool_in_use(GstQuery *query) {
  if (gst_query_get_n_allocation_pools(query) == 0)
    return;
  g_autoptr(GstBufferPool) pool = NULL;
  guint size, min, max;
  gst_query_parse_nth_allocation_pool(query, 0, &pool, &size, &min, &max);
  if (pool && gst_buffer_pool_is_active(pool))
    gst_query_set_nth_allocation_pool(query, 0, NULL, size, min, max);
}

static gboolean decide_allocation(GstBaseTransform *trans, GstQuery *query) {
  GST_GRAPH_SHARPEN(trans)->downstream_ignores_layout =
      !gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
  decline_pool_in_use(query);
  return parent_class->decide_allocation(trans, query);
}

void gst_graph_sharpen_install_negotiation(GstBaseTransformClass *klass) {
  parent_class = g_type_class_peek_parent(klass);

  g_autoptr(GstCaps) caps = supported_caps();
  GST_MINI_OBJECT_FLAG_SET(caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  gst_element_class_add_pad_template(
      GST_ELEMENT_CLASS(klass), gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, caps));
  gst_element_class_add_pad_template(
      GST_ELEMENT_CLASS(klass), gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps));

  klass->transform_caps = transform_caps;
  klass->transform_meta = transform_meta;
  klass->filter_meta = filter_meta;
  klass->propose_allocation = propose_allocation;
  klass->decide_allocation = decide_allocation;
}
