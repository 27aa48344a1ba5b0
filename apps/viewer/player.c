/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "player.h"

#include "controls.h"
#include "keyboard.h"
#include "overlay.h"
#include "source.h"

#include <glib-unix.h>
#include <gst/video/video.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

typedef struct Player {
  const PlayerOptions *options;
  GstElement *pipeline, *queue, *filter, *sink; /* the pipeline holds the others */
  Overlay overlay;
  GMainLoop *loop;
  GError *error;
  gboolean stays; /* a file loops, and a still is held */
  enum { UNKNOWN, STILL, MOVING } kind;
  gboolean paused;
  gint64 paused_at;
  int frames; /* since counted_since; atomic */
  gint64 counted_since;
  double fps;
} Player;

/* ---- The status line ---- */

static void show_status(Player *player) {
  g_autofree char *settings = describe_filter(player->filter);
  g_autofree char *pace = player->kind == STILL && player->stays ? g_strdup("still")
                          : player->paused                       ? g_strdup("paused")
                                           : g_strdup_printf("%.0f fps", player->fps);
  overlay_set_pace(&player->overlay, pace);
  g_print(isatty(STDOUT_FILENO) ? "\r%s  %s\033[K" : "%s  %s\n", settings, pace);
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

static gboolean seek(Player *player, gint64 position) {
  return gst_element_seek_simple(player->pipeline, GST_FORMAT_TIME,
                                 GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, position);
}

static gboolean is_seekable(Player *player) {
  g_autoptr(GstQuery) query = gst_query_new_seeking(GST_FORMAT_TIME);
  gboolean seekable = FALSE;
  if (player->options->uri && gst_element_query(player->pipeline, query))
    gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);
  return seekable;
}

static void set_paused(Player *player, gboolean paused) {
  player->paused = paused;
  player->paused_at = overlay_position(&player->overlay);
  gst_element_set_state(player->pipeline, paused ? GST_STATE_PAUSED : GST_STATE_PLAYING);
}

static void on_key(const char *key, void *data) {
  Player *player = data;
  gboolean pause =
      !g_ascii_strcasecmp(key, "p") || g_str_equal(key, " ") || g_str_equal(key, "space");
  if (!g_ascii_strcasecmp(key, "q") || g_str_equal(key, "Escape")) {
    quit(player);
    return;
  }
  if (pause && player->kind != STILL && (player->paused || is_seekable(player)))
    set_paused(player, !player->paused);
  else if (!apply_key(player->filter, key))
    return;
  show_status(player);
  if (player->paused) /* filters the same frame again */
    seek(player, player->paused_at);
}

static gboolean on_message(GstBus *bus G_GNUC_UNUSED, GstMessage *message, void *data) {
  Player *player = data;
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR && !player->error) {
    gst_message_parse_error(message, &player->error, NULL);
    /* This is how a sink says that its window was closed. */
    if (GST_IS_VIDEO_SINK(message->src) && GST_STATE(player->pipeline) >= GST_STATE_PAUSED &&
        g_error_matches(player->error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND)) {
      g_clear_error(&player->error);
      gst_bus_set_flushing(bus, TRUE); /* of the errors that follow from it */
    }
    quit(player);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) {
    if (!player->stays || !is_seekable(player) || !seek(player, 0))
      quit(player);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ASYNC_DONE) {
    if (player->kind == STILL && player->stays && !player->paused)
      set_paused(player, TRUE);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_LATENCY) {
    gst_bin_recalculate_latency(GST_BIN(player->pipeline));
  }
  return G_SOURCE_CONTINUE;
}

/* The first call has the type of the whole file. */
static gboolean on_type(GstElement *decoder G_GNUC_UNUSED, GstPad *pad G_GNUC_UNUSED, GstCaps *caps,
                        Player *player) {
  if (player->kind == UNKNOWN)
    player->kind = is_still(player->options->uri, caps) ? STILL : MOVING;
  if (player->kind == STILL && player->stays)
    overlay_set_pace(&player->overlay, "still");
  return TRUE;
}

static void on_stream(GstElement *decoder, GstPad *pad, Player *player) {
  g_autoptr(GstPad) input = gst_element_get_static_pad(player->queue, "sink");
  if (!player->options->uri) {
    gst_pad_link(pad, input);
    return;
  }
  g_autoptr(GstCaps) caps = gst_pad_query_caps(pad, NULL);
  g_autoptr(GstCaps) video = gst_caps_from_string("video/x-raw(ANY)");
  if (gst_pad_is_linked(input) || !gst_caps_can_intersect(caps, video))
    return; /* only the first video stream is shown */
  g_autoptr(GError) error = NULL;
  GstElement *upright =
      open_upright(decoder, player->options->uri, player->kind == STILL, player->stays, &error);
  if (!upright) {
    GST_ELEMENT_ERROR(decoder, CORE, MISSING_PLUGIN, ("%s", error->message), (NULL));
    return;
  }
  gst_bin_add(GST_BIN(player->pipeline), upright);
  gst_element_link(upright, player->queue);
  gst_element_sync_state_with_parent(upright);
  gst_pad_link(pad, upright->sinkpads->data);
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
    g_signal_connect(decoder, "autoplug-continue", G_CALLBACK(on_type), player);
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

/* glimagesink calls every window "OpenGL renderer", so on X11 let the other sinks go first. */
static void prefer_titled_window(void) {
  g_autoptr(GstElementFactory) gl = gst_element_factory_find("glimagesink");
  if (gl && g_getenv("DISPLAY"))
    gst_plugin_feature_set_rank(GST_PLUGIN_FEATURE(gl), GST_RANK_MARGINAL);
}

/* Into a file, or nowhere, a video must end. */
static gboolean is_screen(GstElement *sink) {
  const char *kind = gst_element_get_metadata(sink, GST_ELEMENT_METADATA_KLASS);
  return strstr(kind, "Sink/Video") && !g_str_has_prefix(G_OBJECT_TYPE_NAME(sink), "GstFake");
}

static gboolean build(Player *player, const PlayerOptions *options, GError **error) {
  if (!options->sink && !has_display()) {
    g_set_error(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
                "There is no display. Name a sink, such as --sink kmssink or --sink fakesink");
    return FALSE;
  }
  prefer_titled_window();
  g_autofree char *description = g_strdup_printf(
      "queue name=queue max-size-buffers=2 ! videoconvert ! graphsharpen name=filter ! "
      "videoconvert ! " OVERLAY_ELEMENTS " ! videoconvert ! videoscale ! %s name=sink",
      options->sink ? options->sink : "autovideosink");
  player->pipeline = gst_parse_launch_full(description, NULL, GST_PARSE_FLAG_FATAL_ERRORS, error);
  if (!player->pipeline)
    return FALSE;
  player->queue = child(player, "queue");
  player->filter = child(player, "filter");
  player->sink = child(player, "sink");
  player->stays = !options->once && is_screen(player->sink);
  overlay_start(&player->overlay, GST_BIN(player->pipeline), player->filter);

  g_autoptr(GstPad) filtered = gst_element_get_static_pad(player->filter, "src");
  gst_pad_add_probe(filtered, GST_PAD_PROBE_TYPE_BUFFER, count_frame, player, NULL);
  return add_source(player, options, error) &&
         apply_settings(player->filter, &options->settings, error);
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
  Player player = {.options = options};
  if (build(&player, options, &player.error))
    run(&player);
  gst_clear_object(&player.pipeline);
  if (!player.error)
    return TRUE;
  g_propagate_error(error, player.error);
  return FALSE;
}
