/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A still in memory. PNG and JPEG go through libpng and libjpeg, which hand over every chunk and
 * segment as it is; the other formats go through libvips. */
#pragma once

#include "../job.h"

/* Metadata that only the format that it came from can hold. */
typedef struct Block {
  char name[40];     /* for messages, and to find it again in the output */
  char png_chunk[5]; /* or empty */
  int jpeg_marker;   /* or 0 */
  gboolean gif, tiff_iptc;
  GBytes *data; /* empty if we only know that it is there */
} Block;

typedef struct Picture {
  int width, height; /* of one page */
  int pages;         /* of a document, or frames of an animation */
  int duration;      /* of an animation, in milliseconds; otherwise 0 */
  int colours;       /* 1 grey, 3 RGB, 4 CMYK as amounts of ink */
  gboolean alpha;    /* follows the colours */
  int depth;         /* 8 or 16 */
  guint8 *pixels;    /* page after page, without padding, in the machine's byte order */
  gboolean lossy;    /* in its file */

  GBytes *icc, *exif, *xmp; /* or NULL */
  GArray *blocks;
  struct {
    enum { PIXEL_SHAPE, PER_INCH, PER_CM } unit; /* numbered as in JPEG */
    double x, y;                                 /* 0 if unknown */
  } density;
  int primaries, transfer; /* H.273 codes, if other than sRGB's and there is no profile; or 0 */

  /* What follows a JPEG's first picture: a gain map, a second view, a motion photo's video. */
  GBytes *trailer;
  gsize trailer_offset, index_offset; /* in the file; the second of the MPF index, or 0 */

  void *vips_image; /* what libvips read, with the metadata that it carries by itself */
} Picture;

static inline int picture_channels(const Picture *p) { return p->colours + p->alpha; }
static inline size_t picture_row_bytes(const Picture *p) {
  return (size_t)p->width * picture_channels(p) * p->depth / 8;
}
static inline size_t picture_bytes(const Picture *p) {
  return picture_row_bytes(p) * p->height * p->pages;
}

/* Allocates the pixels once the size is known. `name`, here and below, is for messages. */
void picture_allocate(Picture *picture, const char *name);
Block *picture_add_block(Picture *picture, const char *name, const void *data, gsize size);

/* A sample at the picture's own depth. Rows are counted on through the pages. */
int picture_get(const Picture *picture, int x, int y, int channel);
void picture_set(Picture *picture, int x, int y, int channel, int value);

/* A number of 1 to 4 bytes, at any address. */
guint32 read_big_endian(const guint8 *data, int bytes);

/* What follows the prefix, or NULL if the data starts otherwise. */
GBytes *bytes_after(const void *data, gsize size, const char *prefix, gsize prefix_size);
GBytes *bytes_behind(const char *prefix, gsize prefix_size, GBytes *bytes);

Picture read_png(GBytes *file, const char *name);
Picture read_jpeg(GBytes *file, const char *name);
Picture read_with_vips(GBytes *file, const Format *format, const char *name);
GBytes *write_png(const Picture *picture, const Job *job);
GBytes *write_jpeg(const Picture *picture, const Job *job);
GBytes *write_with_vips(const Picture *picture, const Job *job);

/* For the formats of libvips: adds what it does not report, and puts back what it does not write.
 */
void find_blocks(Picture *picture, GBytes *file, const Format *format, const char *name);
void restore_blocks(const Picture *picture, GByteArray *file, const Format *format);

/* Fails if what was read back is not what was to be written, and notes what it lacks. */
void check_still(const Picture *written, const Picture *read, const Job *job);
