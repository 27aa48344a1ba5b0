/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "source.h"

#include "modes.h"

#include <gst/tag/tag.h>
#include <gst/video/video.h>
#include <string.h>

static GList *find_cameras(void) {
  g_autoptr(GstDeviceMonitor) monitor = gst_device_monitor_new();
  if (!gst_device_monitor_add_filter(monitor, "Video/Source", NULL))
    return NULL; /* no plugin here can look for cameras */
  return gst_device_monitor_get_devices(monitor);
}

void list_cameras(void) {
  g_autolist(GstDevice) cameras = find_cameras();
  for (GList *item = cameras; item; item = item->next) {
    g_autofree char *name = gst_device_get_display_name(item->data);
    g_print("%s\n", name);
  }
  if (!cameras)
    g_print("No camera was found.\n");
}

/* offered may be NULL. */
static GstElement *in_best_mode(GstElement *camera, const GstCaps *offered) {
  g_autoptr(GstCaps) wanted = offered ? preferred_modes(offered) : NULL;
  GstElement *filter = wanted ? gst_element_factory_make("capsfilter", NULL) : NULL;
  if (!filter)
    return camera;
  g_object_set(filter, "caps", wanted, NULL);
  GstElement *bin = gst_bin_new(NULL);
  gst_bin_add_many(GST_BIN(bin), camera, filter, NULL);
  gst_element_link(camera, filter);
  g_autoptr(GstPad) output = gst_element_get_static_pad(filter, "src");
  gst_element_add_pad(bin, gst_ghost_pad_new("src", output));
  return bin;
}

static GstElement *open_device_path(const char *path, GError **error) {
  GstElement *camera = gst_element_factory_make("v4l2src", NULL);
  if (!camera) {
    g_set_error(error, GST_CORE_ERROR, GST_CORE_ERROR_MISSING_PLUGIN, "v4l2src is not installed");
    return NULL;
  }
  g_object_set(camera, "device", path, NULL);
  /* A device that cannot be opened says why when the pipeline starts. */
  gboolean opened = gst_element_set_state(camera, GST_STATE_READY) == GST_STATE_CHANGE_SUCCESS;
  g_autoptr(GstCaps) offered = opened ? gst_pad_query_caps(camera->srcpads->data, NULL) : NULL;
  gst_element_set_state(camera, GST_STATE_NULL);
  return in_best_mode(camera, offered);
}

GstElement *open_camera(const char *name, GError **error) {
  if (name && g_path_is_absolute(name) && g_file_test(name, G_FILE_TEST_EXISTS))
    return open_device_path(name, error);

  g_autolist(GstDevice) cameras = find_cameras();
  for (GList *item = cameras; item; item = item->next) {
    g_autofree char *display_name = gst_device_get_display_name(item->data);
    GstElement *camera =
        !name || strstr(display_name, name) ? gst_device_create_element(item->data, NULL) : NULL;
    if (camera) {
      g_print("Camera: %s\n", display_name);
      g_autoptr(GstCaps) offered = gst_device_get_caps(item->data);
      return in_best_mode(camera, offered);
    }
  }
  if (name)
    g_set_error(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
                "There is no camera or file called '%s' (--list shows the cameras)", name);
  else
    g_set_error(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND, "No camera was found");
  return NULL;
}

GstElement *open_test_source(GError **error) {
#define SIZE "video/x-raw,format=I420,width=640,height=360,framerate=30/1"
  return gst_parse_bin_from_description_full(
      "compositor name=mix sink_1::alpha=0.1 ! capsfilter caps=" SIZE " "
      "videotestsrc is-live=true pattern=smpte75 horizontal-speed=1 ! " SIZE " ! mix.sink_0 "
      "videotestsrc is-live=true pattern=snow ! " SIZE " ! mix.sink_1",
      TRUE, NULL, GST_PARSE_FLAG_FATAL_ERRORS, error);
}

gboolean is_still(const char *uri, const GstCaps *type) {
  const char *name = gst_structure_get_name(gst_caps_get_structure(type, 0));
  return g_str_has_prefix(name, "image/") && !g_str_equal(name, "image/gif") &&
         !g_regex_match_simple("\\.mjpe?g$", uri, G_REGEX_CASELESS, 0);
}

/* GStreamer's decoders for stills do not read EXIF data. */
static GstVideoOrientationMethod exif_orientation(const char *uri) {
  GstVideoOrientationMethod turn = GST_VIDEO_ORIENTATION_AUTO;
  g_autofree char *path = g_filename_from_uri(uri, NULL, NULL);
  g_autoptr(GMappedFile) file = path ? g_mapped_file_new(path, FALSE, NULL) : NULL;
  gsize size = file ? g_mapped_file_get_length(file) : 0;
  if (!size)
    return turn;
  char *data = g_mapped_file_get_contents(file);
  /* As JPEG, PNG and WebP introduce it. */
  g_autoptr(GRegex) start = g_regex_new("(Exif\\x00\\x00|eXIf|EXIF....)(?=II\\*\\x00|MM\\x00\\*)",
                                        G_REGEX_RAW | G_REGEX_DOTALL, 0, NULL);
  g_autoptr(GMatchInfo) match = NULL;
  int offset;
  if (!g_regex_match_full(start, data, (gssize)size, 0, 0, &match, NULL) ||
      !g_match_info_fetch_pos(match, 0, NULL, &offset))
    return turn;
  g_autoptr(GstBuffer) exif = gst_buffer_new_wrapped_full(GST_MEMORY_FLAG_READONLY, data, size,
                                                          offset, size - offset, NULL, NULL);
  g_autoptr(GstTagList) tags = gst_tag_list_from_exif_buffer_with_tiff_header(exif);
  if (tags)
    gst_video_orientation_from_tag(tags, &turn);
  return turn;
}

static gboolean read_orientation(GstElement *element G_GNUC_UNUSED, GstPad *pad, void *turn) {
  GstEvent *event;
  for (guint i = 0; (event = gst_pad_get_sticky_event(pad, GST_EVENT_TAG, i)); i++) {
    GstTagList *tags;
    gst_event_parse_tag(event, &tags);
    gst_video_orientation_from_tag(tags, turn);
    gst_event_unref(event);
  }
  return TRUE;
}

static void ask_element(const GValue *element, void *turn) {
  gst_element_foreach_sink_pad(g_value_get_object(element), read_orientation, turn);
}

/* videoflip would read the tag itself, but only after the window has opened at the wrong size. */
static GstVideoOrientationMethod tagged_orientation(GstElement *decoder) {
  GstVideoOrientationMethod turn = GST_VIDEO_ORIENTATION_AUTO;
  g_autoptr(GstIterator) elements = gst_bin_iterate_recurse(GST_BIN(decoder));
  gst_iterator_foreach(elements, ask_element, &turn);
  return turn;
}

GstElement *open_upright(GstElement *decoder, const char *uri, gboolean still, gboolean hold,
                         GError **error) {
  g_autofree char *description =
      g_strdup_printf("videoconvert ! videoflip video-direction=%d%s",
                      still ? exif_orientation(uri) : tagged_orientation(decoder),
                      still && hold ? " ! imagefreeze" : "");
  return gst_parse_bin_from_description_full(description, TRUE, NULL, GST_PARSE_FLAG_FATAL_ERRORS,
                                             error);
}
