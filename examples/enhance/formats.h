/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The kinds of file that the enhancer writes, and the encoders for them. */
#pragma once

#include <gst/gst.h>

typedef struct Format {
  const char *extensions; /* separated by spaces */
  const char *media_type;
  const char *muxer; /* NULL for a still */
} Format;

/* The format that the output's extension asks for, or else the input's own. */
const Format *choose_format(const char *input, const char *media_type, const char *output);

/* "clip-enhanced.mp4" for "clip.mp4": in `folder`, or beside the input if that is NULL. */
char *default_output(const char *input, const char *media_type, const char *folder);

/* Launch syntax for an encoder to `codec`, or to another codec if `muxer` does not take that one
 * or its encoder is not installed. */
char *choose_encoder(const GstCaps *codec, GstElement *muxer);
