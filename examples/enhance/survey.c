/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "survey.h"

#include "output.h"

#include <errno.h>
#include <gst/pbutils/pbutils.h>
#include <stdlib.h>
#include <string.h>

static GstDiscovererInfo *discover(const char *path) {
  g_autofree char *absolute = realpath(path, NULL);
  if (!absolute)
    fail("cannot read %s: %s", path, g_strerror(errno));
  g_autofree char *uri = g_filename_to_uri(absolute, NULL, NULL);

  g_autoptr(GError) error = NULL;
  g_autoptr(GstDiscoverer) discoverer = gst_discoverer_new(60 * GST_SECOND, &error);
  if (!discoverer)
    fail("%s", error->message);
  GstDiscovererInfo *info = gst_discoverer_discover_uri(discoverer, uri, &error);
  GstDiscovererResult result = info ? gst_discoverer_info_get_result(info) : GST_DISCOVERER_ERROR;
  /* A missing decoder may be for a stream that we only copy. */
  if (result != GST_DISCOVERER_OK && result != GST_DISCOVERER_MISSING_PLUGINS)
    fail("%s is damaged or truncated: %s", path, error ? error->message : "no frame was found");
  return info;
}

/* The AVI demuxer mends the duration of a file that is cut short, so ask the header instead. */
static void check_avi_length(const char *path) {
  g_autoptr(GMappedFile) file = g_mapped_file_new(path, FALSE, NULL);
  gsize length = file ? g_mapped_file_get_length(file) : 0;
  if (length < 8 || memcmp(g_mapped_file_get_contents(file), "RIFF", 4) != 0)
    return;
  guint32 stated = GST_READ_UINT32_LE(g_mapped_file_get_contents(file) + 4);
  if (stated != G_MAXUINT32 && stated > length - 8)
    fail("%s is truncated: it has %zu bytes of %zu", path, length, (gsize)stated + 8);
}

static gboolean is_rotated(GstDiscovererStreamInfo *video) {
  const GstTagList *tags = gst_discoverer_stream_info_get_tags(video);
  g_autofree char *orientation = NULL;
  return tags && gst_tag_list_get_string(tags, GST_TAG_IMAGE_ORIENTATION, &orientation) &&
         !g_str_equal(orientation, "rotate-0");
}

Survey survey_video(const char *path) {
  check_avi_length(path);
  g_autoptr(GstDiscovererInfo) info = discover(path);
  GList *videos = gst_discoverer_info_get_video_streams(info);
  if (!videos && gst_discoverer_info_get_result(info) == GST_DISCOVERER_MISSING_PLUGINS)
    fail("%s needs a GStreamer plugin that is not installed: %s", path,
         *gst_discoverer_info_get_missing_elements_installer_details(info));
  if (!videos)
    fail("%s has no video", path);

  GstClockTime duration = gst_discoverer_info_get_duration(info);
  Survey survey = {.codec = gst_discoverer_stream_info_get_caps(videos->data),
                   .duration = duration ? duration : GST_CLOCK_TIME_NONE,
                   .rotated = is_rotated(videos->data)};
  gst_discoverer_stream_info_list_free(videos);
  return survey;
}
