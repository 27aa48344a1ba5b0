/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A still in memory. Stills go through libpng and libjpeg because GStreamer's own elements lose
 * 16-bit colour and metadata, and let a truncated file pass. */
#pragma once

#include <glib.h>
#include <stdio.h>

typedef struct Picture {
  int width, height;
  int channels;     /* 1 grey, 2 grey and alpha, 3 RGB, 4 RGB and alpha */
  int depth;        /* 8 or 16 */
  guint8 *pixels;   /* rows without padding; 16-bit samples are big-endian, as in PNG */
  GBytes *icc;      /* the colour profile, or NULL */
  GBytes *exif;     /* holds a photograph's orientation; NULL if there is none */
  GArray *metadata; /* of Block: the rest, which only the format that it came from can hold */
  struct {
    int unit, x, y;
  } jpeg_density;
} Picture;

typedef struct Block {
  char png_chunk[5]; /* empty for a JPEG marker */
  int jpeg_marker;   /* 0 for a PNG chunk */
  GBytes *data;
} Block;

static inline size_t picture_row_bytes(const Picture *p) {
  return (size_t)p->width * p->channels * p->depth / 8;
}

/* Allocates the pixels once the size is known. `name`, here and below, is for messages. */
void picture_allocate(Picture *picture, const char *name);
void picture_clear(Picture *picture);

/* A sample at the picture's own depth. */
int picture_get(const Picture *picture, int x, int y, int channel);
void picture_set(Picture *picture, int x, int y, int channel, int value);

Picture read_png(FILE *file, const char *name);
void write_png(const Picture *picture, FILE *file, const char *name);
Picture read_jpeg(FILE *file, const char *name);
void write_jpeg(const Picture *picture, FILE *file, const char *name);
