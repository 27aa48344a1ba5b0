/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "player.h"

#include "../settings.h"
#include "controls.h"
#include "keyboard.h"

#include <glib-unix.h>
#include <gst/video/video.h>
#include <signal.h>
#include <unistd.h>

typedef struct Player {
  GstElement *pipeline, *queue, *filter, *overlay, *sink; /* the pipeline holds the others */
  GMainLoop *loop;
  GError *error;
  int frames; /* since counted_since; atomic */
  gint64 counted_since;
  double fps;
} Player;

/* ---- The status line ---- */

static void show_status(Player *player) {
  double sigma;
  g_object_get(player->filter, "estimated-sigma", &sigma, NULL);
  g_autofree char *settings = describe_filter(player->filter);
  g_autofree char *status =
      g_strdup_printf("%s  noise %.1f  %.0f fps", settings, sigma, player->fps);
  g_autofree char *text = g_strconcat(status, "\n" KEY_HELP, NULL);
  g_object_set(player->overlay, "text", text, NULL);
  g_print(isatty(STDOUT_FILENO) ? "\r%s\033[K" : "%s\n", status);
}

static GstPadProbeReturn count_frame(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info G_GNUC_UNUSED,
                                     void *data) {
  g_atomic_int_inc(&((Player *)data)->frames);
  return GST_PAD_PROBE_OK;
}

static gboolean on_second(void *data) {
  Player *player = data;
  gint64 now = g_get_monotonic_time();
  int frames = g_atomic_int_get(&player->frames);
  g_atomic_int_add(&player->frames, -frames);
  player->fps = frames * (double)G_USEC_PER_SEC / (double)(now - player->counted_since);
  player->counted_since = now;
  show_status(player);
  return G_SOURCE_CONTINUE;
}

/* ---- Events ---- */

static gboolean quit(void *data) {
  g_main_loop_quit(((Player *)data)->loop);
  return G_SOURCE_CONTINUE;
}

static void on_key(const char *key, void *data) {
  Player *player = data;
  if (!g_ascii_strcasecmp(key, "q") || g_str_equal(key, "Escape"))
    quit(player);
  else if (apply_key(player->filter, key))
    show_status(player);
}

static gboolean on_message(GstBus *bus G_GNUC_UNUSED, GstMessage *message, void *data) {
  Player *player = data;
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR && !player->error) {
    gst_message_parse_error(message, &player->error, NULL);
    /* This is how a sink says that its window was closed. */
    if (GST_IS_VIDEO_SINK(message->src) && GST_STATE(player->pipeline) == GST_STATE_PLAYING &&
        g_error_matches(player->error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND)) {
      g_clear_error(&player->error);
      gst_bus_set_flushing(bus, TRUE); /* of the errors that follow from it */
    }
    quit(player);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) {
    quit(player);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_LATENCY) {
    gst_bin_recalculate_latency(GST_BIN(player->pipeline));
  }
  return G_SOURCE_CONTINUE;
}

static void on_stream(GstElement *decoder G_GNUC_UNUSED, GstPad *pad, Player *player) {
  g_autoptr(GstPad) input = gst_element_get_static_pad(player->queue, "sink");
  gst_pad_link_full(pad, input, GST_PAD_LINK_CHECK_CAPS); /* only the first video stream fits */
}

static void on_last_stream(GstElement *decoder, Player *player) {
  g_autoptr(GstPad) input = gst_element_get_static_pad(player->queue, "sink");
  if (!gst_pad_is_linked(input))
    GST_ELEMENT_ERROR(decoder, STREAM, WRONG_TYPE, ("The source has no video"), (NULL));
}

/* ---- The pipeline ---- */

static GstElement *child(Player *player, const char *name) {
  GstElement *element = gst_bin_get_by_name(GST_BIN(player->pipeline), name);
  gst_object_unref(element); /* the pipeline keeps it alive */
  return element;
}

static gboolean add_source(Player *player, const PlayerOptions *options, GError **error) {
  GstElement *decoder = gst_parse_launch(options->source ? "decodebin" : "uridecodebin", error);
  if (!decoder)
    return FALSE;
  g_signal_connect(decoder, "pad-added", G_CALLBACK(on_stream), player);
  g_signal_connect(decoder, "no-more-pads", G_CALLBACK(on_last_stream), player);
  gst_bin_add(GST_BIN(player->pipeline), decoder);
  if (!options->source) {
    g_object_set(decoder, "uri", options->uri, NULL);
    return TRUE;
  }
  gst_bin_add(GST_BIN(player->pipeline), options->source);
  gst_element_link(options->source, decoder);
  /* Show a camera's newest frame at once: a slow method then lowers the rate, and never lags. */
  gst_util_set_object_arg(G_OBJECT(player->queue), "leaky", "downstream");
  gst_util_set_object_arg(G_OBJECT(player->sink), "sync", "false");
  return TRUE;
}

/* Given none, autovideosink would quietly throw the frames away. */
static gboolean has_display(void) {
#ifdef __APPLE__
  return TRUE;
#else
  return g_getenv("DISPLAY") || g_getenv("WAYLAND_DISPLAY");
#endif
}

static gboolean build(Player *player, const PlayerOptions *options, GError **error) {
  if (!options->sink && !has_display()) {
    g_set_error(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
                "There is no display. Name a sink, such as --sink kmssink or --sink fakesink");
    return FALSE;
  }
  g_autofree char *description = g_strdup_printf(
      "queue name=queue max-size-buffers=2 ! videoconvert ! graphsharpen name=filter ! "
      "videoconvert ! textoverlay name=overlay font-desc=\"Sans 10\" shaded-background=true "
      "valignment=top halignment=left line-alignment=left xpad=8 ypad=8 ! videoconvert ! "
      "%s name=sink",
      options->sink ? options->sink : "autovideosink");
  player->pipeline = gst_parse_launch_full(description, NULL, GST_PARSE_FLAG_FATAL_ERRORS, error);
  if (!player->pipeline)
    return FALSE;
  player->queue = child(player, "queue");
  player->filter = child(player, "filter");
  player->overlay = child(player, "overlay");
  player->sink = child(player, "sink");

  g_autoptr(GstPad) filtered = gst_element_get_static_pad(player->filter, "src");
  gst_pad_add_probe(filtered, GST_PAD_PROBE_TYPE_BUFFER, count_frame, player, NULL);
  gst_util_set_object_arg(G_OBJECT(player->filter), "method", "adaptive");
  return add_source(player, options, error) &&
         apply_settings(player->filter, options->settings, error);
}

static void run(Player *player) {
  g_autoptr(GMainLoop) loop = player->loop = g_main_loop_new(NULL, FALSE);
  g_autoptr(GstBus) bus = gst_element_get_bus(player->pipeline);
  gst_bus_add_watch(bus, on_message, player);
  g_timeout_add(1000, on_second, player);
  g_unix_signal_add(SIGINT, quit, player);
  g_unix_signal_add(SIGTERM, quit, player);
  keyboard_start(player->filter, on_key, player);
  g_print("%s\n", KEY_HELP);

  player->counted_since = g_get_monotonic_time();
  /* A failure to start arrives as a message. */
  gst_element_set_state(player->pipeline, GST_STATE_PLAYING);
  g_main_loop_run(loop);

  keyboard_stop();
  if (isatty(STDOUT_FILENO))
    g_print("\n");
  gst_element_set_state(player->pipeline, GST_STATE_NULL);
  gst_bus_remove_watch(bus);
}

gboolean play(const PlayerOptions *options, GError **error) {
  Player player = {0};
  if (build(&player, options, &player.error))
    run(&player);
  gst_clear_object(&player.pipeline);
  if (!player.error)
    return TRUE;
  g_propagate_error(error, player.error);
  return FALSE;
}
