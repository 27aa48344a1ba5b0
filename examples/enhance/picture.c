/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "picture.h"

#include "output.h"

enum { MAX_SIZE = 16384 }; /* the filter's */

static void clear_block(void *block) { g_bytes_unref(((Block *)block)->data); }

void picture_allocate(Picture *picture, const char *name) {
  if (picture->width > MAX_SIZE || picture->height > MAX_SIZE)
    fail("%s is %dx%d: the filter takes up to %dx%d", name, picture->width, picture->height,
         MAX_SIZE, MAX_SIZE);
  picture->pixels = g_try_malloc_n(picture->height, picture_row_bytes(picture));
  if (!picture->pixels)
    fail("there is not enough memory for %s", name);
  picture->metadata = g_array_new(FALSE, FALSE, sizeof(Block));
  g_array_set_clear_func(picture->metadata, clear_block);
}

void picture_clear(Picture *picture) {
  g_free(picture->pixels);
  g_bytes_unref(picture->icc);
  g_bytes_unref(picture->exif);
  g_array_unref(picture->metadata);
}

static guint8 *sample_at(const Picture *p, int x, int y, int channel) {
  return p->pixels + y * picture_row_bytes(p) + (x * p->channels + channel) * (p->depth / 8);
}

int picture_get(const Picture *picture, int x, int y, int channel) {
  const guint8 *sample = sample_at(picture, x, y, channel);
  return picture->depth == 8 ? sample[0] : sample[0] << 8 | sample[1];
}

void picture_set(Picture *picture, int x, int y, int channel, int value) {
  guint8 *sample = sample_at(picture, x, y, channel);
  if (picture->depth == 16)
    *sample++ = value >> 8;
  *sample = value & 0xff;
}
