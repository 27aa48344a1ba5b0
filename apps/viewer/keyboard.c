/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "keyboard.h"

#include <glib-unix.h>
#include <gst/video/navigation.h>
#include <termios.h>
#include <unistd.h>

static struct {
  KeyHandler *handler;
  void *data;
  struct termios saved;
  gboolean terminal_changed;
} keyboard;

static gboolean deliver(void *key) {
  keyboard.handler(key, keyboard.data);
  return G_SOURCE_REMOVE;
}

/* Runs in the sink's thread. */
static GstPadProbeReturn on_upstream_event(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info,
                                           void *data G_GNUC_UNUSED) {
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT(info);
  const char *key;
  if (GST_EVENT_TYPE(event) == GST_EVENT_NAVIGATION &&
      gst_navigation_event_get_type(event) == GST_NAVIGATION_EVENT_KEY_PRESS &&
      gst_navigation_event_parse_key_event(event, &key))
    g_idle_add_full(G_PRIORITY_DEFAULT, deliver, g_strdup(key), g_free);
  return GST_PAD_PROBE_OK;
}

/* A terminal sends the arrows as ESC [ A to ESC [ D. */
static void deliver_typed(const char *text) {
  static const char *const arrows[] = {"Up", "Down", "Right", "Left"};
  if (text[0] != '\033') {
    for (; *text; text++)
      keyboard.handler((char[]){*text, 0}, keyboard.data);
  } else if (text[1] == '[' && text[2] >= 'A' && text[2] <= 'D') {
    keyboard.handler(arrows[text[2] - 'A'], keyboard.data);
  }
}

static gboolean on_input(int input, GIOCondition condition G_GNUC_UNUSED,
                         void *data G_GNUC_UNUSED) {
  char text[64] = {0};
  if (read(input, text, sizeof text - 1) <= 0)
    return G_SOURCE_REMOVE;
  deliver_typed(text);
  return G_SOURCE_CONTINUE;
}

gboolean keyboard_has_terminal(void) { return tcgetpgrp(STDIN_FILENO) == getpgrp(); }

void keyboard_start(GstElement *element, KeyHandler *handler, void *data) {
  keyboard.handler = handler;
  keyboard.data = data;
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "src");
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, on_upstream_event, NULL, NULL);

  if (keyboard_has_terminal() && tcgetattr(STDIN_FILENO, &keyboard.saved) == 0) {
    struct termios key_by_key = keyboard.saved;
    key_by_key.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    keyboard.terminal_changed = tcsetattr(STDIN_FILENO, TCSANOW, &key_by_key) == 0;
  }
  /* Reading the terminal from the background would stop the program. */
  if (keyboard_has_terminal() || !isatty(STDIN_FILENO))
    g_unix_fd_add(STDIN_FILENO, G_IO_IN | G_IO_HUP, on_input, NULL);
}

void keyboard_stop(void) {
  if (keyboard.terminal_changed)
    tcsetattr(STDIN_FILENO, TCSANOW, &keyboard.saved);
}
