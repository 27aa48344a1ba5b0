/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* graphsharpen-viewer: shows a camera, a file or a stream through the filter, with live controls.
 */
#include "config.h"
#include "controls.h"
#include "keyboard.h"
#include "player.h"
#include "source.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

GST_PLUGIN_STATIC_DECLARE(graphsharpen);

static gboolean user_wants_test_source(const GError *why) {
  if (!keyboard_has_terminal())
    return FALSE;
  g_print("%s. Show a test source instead? [Y/n] ", why->message);
  char answer[16];
  return fgets(answer, sizeof answer, stdin) && g_ascii_tolower(answer[0]) != 'n';
}

static GstElement *open_camera_or_offer_test(const char *name, GError **error) {
  g_autoptr(GError) no_camera = NULL;
  GstElement *camera = open_camera(name, &no_camera);
  if (camera)
    return camera;
  if (user_wants_test_source(no_camera))
    return open_test_source(error);
  g_set_error(error, no_camera->domain, no_camera->code, "%s. --test shows a test source instead.",
              no_camera->message);
  return NULL;
}

/* NULL if `name` is neither a URI nor a file, and so must be a camera. */
static char *as_uri(const char *name) {
  if (name && g_file_test(name, G_FILE_TEST_IS_REGULAR))
    return gst_filename_to_uri(name, NULL);
  return name && g_regex_match_simple("^[a-z][a-z0-9+.-]*://", name, G_REGEX_CASELESS, 0)
             ? g_strdup(name)
             : NULL;
}

static gboolean view(const char *name, gboolean test, PlayerOptions options, GError **error) {
  g_autofree char *uri = as_uri(name);
  g_autofree char *file_name =
      uri && !g_str_equal(uri, name) ? g_filename_display_basename(name) : NULL;
  options.uri = uri;
  /* Sinks name their window after the application. A URI may hold a password, so is not shown. */
  g_autofree char *title =
      g_strconcat("graphsharpen viewer", file_name ? ": " : NULL, file_name, NULL);
  g_set_application_name(title);
  if (!uri)
    options.source = test ? open_test_source(error) : open_camera_or_offer_test(name, error);
  return (options.uri || options.source) && play(&options, error);
}

int main(int argc, char **argv) {
  setlocale(LC_CTYPE, "");
  gboolean test = FALSE, list = FALSE, version = FALSE;
  PlayerOptions player = {0};
  g_auto(GStrv) names = NULL;
  const GOptionEntry options[] = {
      {"test", 't', 0, G_OPTION_ARG_NONE, &test, "Show a noisy test source", NULL},
      {"list", 'l', 0, G_OPTION_ARG_NONE, &list, "List the cameras", NULL},
      {"preset", 'p', 0, G_OPTION_ARG_STRING, &player.settings.preset,
       "Start from one of the filter's presets", "NAME"},
      {"set", 's', 0, G_OPTION_ARG_STRING_ARRAY, &player.settings.properties,
       "Start with a property of the filter set, as in -s view=split", "NAME=VALUE"},
      {"sink", 0, 0, G_OPTION_ARG_STRING, &player.sink, "Use this sink, such as kmssink",
       "ELEMENT"},
      {"once", 0, 0, G_OPTION_ARG_NONE, &player.once, "Quit at the end of a file", NULL},
      {"version", 0, 0, G_OPTION_ARG_NONE, &version, "Print the version", NULL},
      {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &names, NULL,
       "[DEVICE | CAMERA-NAME | FILE | URI]"},
      {0}};
  g_autoptr(GOptionContext) context = g_option_context_new(NULL);
  g_option_context_set_summary(context, "Shows live video through graphsharpen; by default, from "
                                        "the first camera.\nKeys: " KEY_HELP);
  g_option_context_add_main_entries(context, options, NULL);

  g_autoptr(GError) error = NULL;
  if (g_option_context_parse(context, &argc, &argv, &error)) {
    gst_init(NULL, NULL);
    GST_PLUGIN_STATIC_REGISTER(graphsharpen);
    if (version)
      puts("graphsharpen-viewer " VERSION);
    else if (names && (names[1] || test))
      g_set_error(&error, G_OPTION_ERROR, G_OPTION_ERROR_FAILED, "Give one source; see --help");
    else if (list)
      list_cameras();
    else
      view(names ? names[0] : NULL, test, player, &error);
  }
  g_free(player.sink);
  settings_clear(&player.settings);
  if (error)
    g_printerr("%s: %s\n", g_get_prgname(), error->message);
  return error ? EXIT_FAILURE : EXIT_SUCCESS;
}
