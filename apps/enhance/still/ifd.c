/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "ifd.h"

static gsize shift_of(Tiff tiff, gsize byte, gsize bytes) {
  return 8 * (tiff.data[0] == 'I' ? byte : bytes - 1 - byte);
}

guint32 ifd_get(Tiff tiff, gsize offset, gsize bytes) {
  guint32 value = 0;
  for (gsize i = 0; i < bytes && offset + bytes <= tiff.size; i++)
    value |= (guint32)tiff.data[offset + i] << shift_of(tiff, i, bytes);
  return value;
}

void ifd_set(Tiff tiff, gsize offset, gsize bytes, guint32 value) {
  for (gsize i = 0; i < bytes && offset + bytes <= tiff.size; i++)
    tiff.data[offset + i] = value >> shift_of(tiff, i, bytes);
}

gsize ifd_entry(Tiff tiff, gsize n) {
  enum { MAGIC = 42, ENTRY_SIZE = 12 };
  gsize directory = tiff.directory ? tiff.directory : ifd_get(tiff, 4, 4);
  gboolean exists = ifd_get(tiff, 2, 2) == MAGIC && n < ifd_get(tiff, directory, 2);
  return exists ? directory + 2 + n * ENTRY_SIZE : 0;
}

gsize ifd_find(Tiff tiff, guint tag) {
  gsize entry;
  for (gsize n = 0; (entry = ifd_entry(tiff, n)) && ifd_get(tiff, entry, 2) != tag; n++)
    continue;
  return entry;
}
