/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "source.h"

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

static GstElement *open_device_path(const char *path, GError **error) {
  GstElement *camera = gst_element_factory_make("v4l2src", NULL);
  if (camera)
    g_object_set(camera, "device", path, NULL);
  else
    g_set_error(error, GST_CORE_ERROR, GST_CORE_ERROR_MISSING_PLUGIN, "v4l2src is not installed");
  return camera;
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
      return camera;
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
