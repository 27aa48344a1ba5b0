/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* graphsharpen-enhance: a still or a video in, the same kind out, cleaner and sharper. */
#include "../settings.h"
#include "job.h"
#include "output.h"

#include <errno.h>
#include <gst/base/gsttypefindhelper.h>
#include <gst/pbutils/pbutils.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

GST_PLUGIN_STATIC_DECLARE(graphsharpen);

static void check_readable(const char *path) {
  struct stat status;
  if (stat(path, &status) != 0 || access(path, R_OK) != 0)
    fail("cannot read %s: %s", path, g_strerror(errno));
  if (!S_ISREG(status.st_mode))
    fail("%s is %s", path, S_ISDIR(status.st_mode) ? "a directory" : "not a regular file");
  if (status.st_size == 0)
    fail("%s is empty", path);
}

/* A list of what we take, rather than of what we do not, keeps playlists off the network. */
static gboolean is_supported(const char *media_type) {
  static const char *const others[] = {"image/png",         "image/jpeg",
                                       "application/x-3gp", "application/x-yuv4mpeg",
                                       "application/mxf",   NULL};
  return g_str_has_prefix(media_type, "video/") || g_strv_contains(others, media_type);
}

static char *identify(const char *path) {
  check_readable(path);
  g_autoptr(GError) error = NULL;
  g_autoptr(GMappedFile) file = g_mapped_file_new(path, FALSE, &error);
  if (!file)
    fail("%s", error->message);
  g_autoptr(GstCaps) caps = gst_type_find_helper_for_data(
      NULL, (const guint8 *)g_mapped_file_get_contents(file), g_mapped_file_get_length(file), NULL);
  if (!caps)
    fail("%s is damaged, or neither a picture nor a video", path);
  const char *media_type = gst_structure_get_name(gst_caps_get_structure(caps, 0));
  if (!is_supported(media_type))
    fail("%s is not a PNG, a JPEG or a video: it looks like %s", path, media_type);
  return g_strdup(media_type);
}

static GstElement *make_filter(char **settings) {
  GstElement *filter = make_element("graphsharpen");
  gst_util_set_object_arg(G_OBJECT(filter), "method", "adaptive");
  g_object_set(filter, "qos", FALSE, NULL);
  GError *error = NULL;
  if (!apply_settings(filter, settings, &error))
    fail("%s", error->message);
  return filter;
}

int main(int argc, char **argv) {
  setlocale(LC_CTYPE, "");
  gboolean force = FALSE;
  g_auto(GStrv) settings = NULL;
  g_auto(GStrv) files = NULL;
  const GOptionEntry options[] = {
      {"set", 's', 0, G_OPTION_ARG_STRING_ARRAY, &settings,
       "Set a property of the filter, as in -s lambda=1.5 (the method starts as adaptive)",
       "NAME=VALUE"},
      {"force", 'f', 0, G_OPTION_ARG_NONE, &force, "Replace OUTPUT if it exists", NULL},
      {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &files, NULL,
       "INPUT [OUTPUT | FOLDER]"},
      {0}};
  g_autoptr(GOptionContext) context = g_option_context_new(NULL);
  g_option_context_set_summary(context, "Removes noise from a PNG, a JPEG or a video and sharpens "
                                        "it.\nWithout OUTPUT, clip.mp4 gives clip-enhanced.mp4.");
  g_option_context_add_main_entries(context, options, NULL);
  g_autoptr(GError) error = NULL;
  if (!g_option_context_parse(context, &argc, &argv, &error))
    fail("%s", error->message);
  if (!files || g_strv_length(files) > 2)
    fail("give one input file and, if you like, one output file; see --help");

  gst_init(NULL, NULL);
  gst_pb_utils_init();
  GST_PLUGIN_STATIC_REGISTER(graphsharpen);

  g_autofree char *media_type = identify(files[0]);
  gboolean named = files[1] && !g_file_test(files[1], G_FILE_TEST_IS_DIR);
  g_autofree char *output =
      named ? g_strdup(files[1]) : default_output(files[0], media_type, files[1]);
  Job job = {.input = files[0], .media_type = media_type, .output = output};
  job.filter = make_filter(settings);
  job.temporary = output_begin(job.input, output, force);
  job.format = choose_format(job.input, media_type, output);
  (job.format->muxer ? enhance_video : enhance_still)(&job);
  output_commit(output, force);
  printf("Wrote %s\n", output);
  return EXIT_SUCCESS;
}
