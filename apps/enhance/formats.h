/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kinds of file that the enhancer writes, and their names. */
#pragma once

#include <glib.h>

/* Lists are separated by spaces. */
typedef struct Format {
  const char *name;
  const char *extensions;
  const char *muxer, *demuxer; /* FFmpeg's; NULL for a still */
  /* The codecs that players expect here. A stream in another codec is converted to the first of
   * its list that has an encoder, unless `takes` lets it in as it is. */
  const char *video, *sound, *other;
  enum { TAKES_ITS_OWN, TAKES_ANY, TAKES_LISTED } takes;
  /* A container without timestamps bridges a pause with empty packets, or with repeated frames. */
  enum { TIMESTAMPS, EMPTY_PACKETS, REPEATS } timing;
} Format;

gboolean is_listed(const char *list, const char *word);

static inline gboolean is_still(const Format *format) { return format && !format->muxer; }
static inline gboolean is_format(const Format *format, const char *names) {
  return format && is_listed(names, format->name);
}

/* By the file's contents. NULL for any other kind, and for a file that cannot be read. */
const Format *identify(const char *path);

/* By the name's extension, or NULL. */
const Format *format_named(const char *path);

gboolean has_extension(const char *path, const char *extensions);

/* The format that the output's extension asks for, or else the input's own. Fails if there is none.
 */
const Format *choose_format(const char *input, const Format *own, const char *output);

/* Whether a video in `codec` may go in this format. Any does for a still, and if `codec` is NULL.
 */
gboolean takes_codec(const Format *format, const char *codec);

/* "clip-SUFFIX.mp4" for "clip.mp4": in `folder`, or beside the input if that is NULL. */
char *default_output(const char *input, const Format *own, const char *suffix, const char *folder);

/* FFmpeg's name for the reader of this file, or NULL. */
const char *video_demuxer(const char *path);
