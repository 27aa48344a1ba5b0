/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "overlay.h"

#include "controls.h"

#include <gst/video/video.h>

void overlay_set_pace(Overlay *overlay, const char *pace) {
  g_mutex_lock(&overlay->lock);
  g_strlcpy(overlay->pace, pace, sizeof overlay->pace);
  g_mutex_unlock(&overlay->lock);
}

gint64 overlay_position(Overlay *overlay) {
  g_mutex_lock(&overlay->lock);
  gint64 position = overlay->position;
  g_mutex_unlock(&overlay->lock);
  return position;
}

/* White on black reads on any picture. Lines break only where two or more spaces part the items. */
static void set_text(GstElement *element, const char *text) {
  g_autoptr(GRegex) item = g_regex_new("\\S+( \\S+)*", 0, 0, NULL);
  g_autofree char *items =
      g_regex_replace(item, text, -1, 0, "<span allow_breaks='false'>\\0</span>", 0, NULL);
  g_autofree char *markup = g_strdup_printf("<span bgcolor='black'>%s</span>", items);
  g_object_set(element, "text", markup, "silent", !*text, NULL);
}

static void update_texts(Overlay *overlay) {
  g_autofree char *settings = describe_filter(overlay->filter);
  g_mutex_lock(&overlay->lock);
  g_autofree char *status = g_strdup_printf("%s  %s\n" KEY_HELP, settings, overlay->pace);
  g_mutex_unlock(&overlay->lock);
  if (g_str_hash(status) == overlay->shown)
    return;
  overlay->shown = g_str_hash(status);
  gboolean split = is_split(overlay->filter);
  set_text(overlay->texts[TEXT_STATUS], status);
  set_text(overlay->texts[TEXT_LEFT], split ? "original" : "");
  set_text(overlay->texts[TEXT_RIGHT], split ? "filtered" : "");
}

static void on_size(GstElement *divider G_GNUC_UNUSED, GstCaps *caps, guint width G_GNUC_UNUSED,
                    guint height G_GNUC_UNUSED, Overlay *overlay) {
  const GstStructure *video = gst_caps_get_structure(caps, 0);
  gst_structure_get_int(video, "width", &overlay->width);
  gst_structure_get_int(video, "height", &overlay->height);
  /* textoverlay's own sizes shrink with the picture until they cannot be read. */
  enum { LEAST_PIXELS = 12 };
  int pixels = MAX(MIN(overlay->width, overlay->height) / 36, LEAST_PIXELS);
  g_autofree char *font = g_strdup_printf("Sans %dpx", pixels);
  for (int i = 0; i < TEXTS; i++)
    g_object_set(overlay->texts[i], "font-desc", font, "xpad", pixels / 3, "ypad", pixels / 3,
                 NULL);
}

/* A black and a white column, so that one of them shows. */
static GstVideoOverlayComposition *draw_divider(const Overlay *overlay) {
  int half = MAX(overlay->width / 1280, 1), width = 2 * half;
  guint32 *pixels = g_new(guint32, (gsize)width * overlay->height);
  for (int i = 0; i < width * overlay->height; i++)
    pixels[i] = i % width < half ? 0xff000000 : 0xffffffff;
  g_autoptr(GstBuffer) buffer = gst_buffer_new_wrapped(pixels, (gsize)4 * width * overlay->height);
  gst_buffer_add_video_meta(buffer, 0, GST_VIDEO_OVERLAY_COMPOSITION_FORMAT_RGB, width,
                            overlay->height);
  g_autoptr(GstVideoOverlayRectangle) line = gst_video_overlay_rectangle_new_raw(
      buffer, overlay->width / 2 - half, 0, width, overlay->height, 0);
  return gst_video_overlay_composition_new(line);
}

/* For each frame, after the filter and before the texts. */
static GstVideoOverlayComposition *on_draw(GstElement *divider G_GNUC_UNUSED, GstSample *sample,
                                           Overlay *overlay) {
  GstClockTime time = gst_segment_to_stream_time(gst_sample_get_segment(sample), GST_FORMAT_TIME,
                                                 gst_sample_get_buffer(sample)->pts);
  g_mutex_lock(&overlay->lock);
  overlay->position = GST_CLOCK_TIME_IS_VALID(time) ? (gint64)time : 0;
  g_mutex_unlock(&overlay->lock);
  update_texts(overlay);
  return is_split(overlay->filter) ? draw_divider(overlay) : NULL;
}

static GstElement *find(GstBin *pipeline, const char *name) {
  GstElement *element = gst_bin_get_by_name(pipeline, name);
  gst_object_unref(element);
  return element;
}

void overlay_start(Overlay *overlay, GstBin *pipeline, GstElement *filter) {
  static const char *const names[TEXTS] = {"status", "left", "right"};
  *overlay = (Overlay){.filter = filter};
  g_mutex_init(&overlay->lock);
  for (int i = 0; i < TEXTS; i++) {
    overlay->texts[i] = find(pipeline, names[i]);
    g_object_set(overlay->texts[i], "auto-resize", FALSE, "draw-outline", FALSE, "draw-shadow",
                 FALSE, NULL);
    /* The black behind a text ends at its ink, which leaves a single word no margin. */
    g_object_set(overlay->texts[i], "shaded-background", i != TEXT_STATUS, "shading-value", 255,
                 NULL);
    gst_util_set_object_arg(G_OBJECT(overlay->texts[i]), "line-alignment", "left");
  }
  g_signal_connect(find(pipeline, "divider"), "caps-changed", G_CALLBACK(on_size), overlay);
  g_signal_connect(find(pipeline, "divider"), "draw", G_CALLBACK(on_draw), overlay);
}
