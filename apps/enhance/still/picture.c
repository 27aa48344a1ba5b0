/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "picture.h"

#include "graphsharpen.h"

#include <string.h>

void picture_allocate(Picture *picture, const char *name) {
  if (picture->width > GS_MAX_SIZE || picture->height > GS_MAX_SIZE)
    decline("%s is %dx%d: the filter takes up to %dx%d", name, picture->width, picture->height,
            GS_MAX_SIZE, GS_MAX_SIZE);
  picture->pixels = g_try_malloc(picture_bytes(picture));
  if (!picture->pixels)
    fail("there is not enough memory for %s", name);
  picture->blocks = g_array_new(FALSE, FALSE, sizeof(Block));
}

Block *picture_add_block(Picture *picture, const char *name, const void *data, gsize size) {
  Block block = {.data = g_bytes_new(data, size)};
  g_strlcpy(block.name, name, sizeof block.name);
  g_array_append_val(picture->blocks, block);
  return &g_array_index(picture->blocks, Block, picture->blocks->len - 1);
}

static size_t index_of(const Picture *p, int x, int y, int channel) {
  return ((size_t)y * p->width + x) * picture_channels(p) + channel;
}

int picture_get(const Picture *picture, int x, int y, int channel) {
  size_t i = index_of(picture, x, y, channel);
  return picture->depth == 8 ? picture->pixels[i] : ((const guint16 *)picture->pixels)[i];
}

void picture_set(Picture *picture, int x, int y, int channel, int value) {
  if (picture->depth == 8)
    picture->pixels[index_of(picture, x, y, channel)] = value;
  else
    ((guint16 *)picture->pixels)[index_of(picture, x, y, channel)] = value;
}

guint32 read_big_endian(const guint8 *data, int bytes) {
  guint32 value = 0;
  for (int i = 0; i < bytes; i++)
    value = value << 8 | data[i];
  return value;
}

GBytes *bytes_after(const void *data, gsize size, const char *prefix, gsize prefix_size) {
  if (size <= prefix_size || memcmp(data, prefix, prefix_size) != 0)
    return NULL;
  return g_bytes_new((const char *)data + prefix_size, size - prefix_size);
}

GBytes *bytes_behind(const char *prefix, gsize prefix_size, GBytes *bytes) {
  GByteArray *array = g_bytes_unref_to_array(g_bytes_ref(bytes));
  return g_byte_array_free_to_bytes(
      g_byte_array_prepend(array, (const guint8 *)prefix, prefix_size));
}
