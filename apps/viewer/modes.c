/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Left alone, v4l2src before 1.24 takes the largest size, however slowly the camera sends it. */
#include "modes.h"

enum { WIDTH = 1920, HEIGHT = 1080, RATE = 30, USABLE_RATE = 23 };

/* The mode of an offer that is nearest to the wish, without the fields that do not matter here. */
static GstStructure *nearest_mode(const GstStructure *offer) {
  GstStructure *mode = gst_structure_new_empty(gst_structure_get_name(offer));
  for (const char *const *field = (const char *const[]){"width", "height", "framerate", NULL};
       *field; field++)
    if (gst_structure_has_field(offer, *field))
      gst_structure_set_value(mode, *field, gst_structure_get_value(offer, *field));
  if (gst_structure_has_field(mode, "width") && gst_structure_has_field(mode, "height")) {
    gst_structure_fixate_field_nearest_int(mode, "width", WIDTH);
    gst_structure_fixate_field_nearest_int(mode, "height", HEIGHT);
  }
  if (gst_structure_has_field(mode, "framerate"))
    gst_structure_fixate_field_nearest_fraction(mode, "framerate", RATE, 1);
  return mode;
}

/* Higher is better, and each entry decides only between modes that are equal in those before it. */
typedef struct Merit {
  double of[4];
} Merit;

static Merit merit_of(const GstStructure *mode) {
  int width = 0, height = 0, frames = RATE, seconds = 1; /* not every source states a rate */
  gst_structure_get(mode, "width", G_TYPE_INT, &width, "height", G_TYPE_INT, &height, NULL);
  gst_structure_get_fraction(mode, "framerate", &frames, &seconds);
  double pixels = (double)width * height, rate = (double)frames / seconds;
  return (Merit){{
      MIN(rate, USABLE_RATE),
      pixels <= WIDTH * HEIGHT ? pixels : -pixels,
      gst_structure_has_name(mode, "video/x-raw"), /* compression smears the noise */
      -ABS(rate - RATE),
  }};
}

static gboolean is_better(const GstStructure *mode, const GstStructure *than) {
  Merit a = merit_of(mode), b = merit_of(than);
  for (gsize i = 0; i < G_N_ELEMENTS(a.of); i++)
    if (a.of[i] != b.of[i])
      return a.of[i] > b.of[i];
  return FALSE;
}

static gboolean can_decode_jpeg(void) {
  g_autoptr(GstCaps) jpeg = gst_caps_new_empty_simple("image/jpeg");
  GList *all =
      gst_element_factory_list_get_elements(GST_ELEMENT_FACTORY_TYPE_DECODER, GST_RANK_MARGINAL);
  GList *decoders = gst_element_factory_list_filter(all, jpeg, GST_PAD_SINK, FALSE);
  gboolean found = decoders != NULL;
  gst_plugin_feature_list_free(decoders);
  gst_plugin_feature_list_free(all);
  return found;
}

GstCaps *preferred_modes(const GstCaps *offered) {
  g_autoptr(GstCaps) kinds =
      gst_caps_from_string(can_decode_jpeg() ? "video/x-raw; image/jpeg" : "video/x-raw");
  g_autoptr(GstCaps) usable = gst_caps_normalize(
      gst_caps_intersect_full((GstCaps *)offered, kinds, GST_CAPS_INTERSECT_FIRST));
  g_autoptr(GstStructure) best = NULL;
  for (guint i = 0; i < gst_caps_get_size(usable); i++) {
    g_autoptr(GstStructure) mode = nearest_mode(gst_caps_get_structure(usable, i));
    if (gst_structure_has_field(mode, "width") && (!best || is_better(mode, best))) {
      g_clear_pointer(&best, gst_structure_free);
      best = g_steal_pointer(&mode);
    }
  }
  if (!best)
    return NULL;
  GstCaps *wanted = gst_caps_new_full(g_steal_pointer(&best), NULL);
  gst_caps_append(wanted, g_steal_pointer(&kinds));
  return wanted;
}
