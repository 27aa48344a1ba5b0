/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Finds a tag in a directory of a TIFF structure, which EXIF and MPF are too. */
#pragma once

#include <glib.h>

typedef struct Tiff {
  guint8 *data;
  gsize size;
  gsize directory; /* its offset, or 0 for the first */
} Tiff;

enum { IFD_TYPE = 2, IFD_COUNT = 4, IFD_VALUE = 8 }; /* offsets within an entry */

/* The offset of the nth entry, or of the tag's; or 0. */
gsize ifd_entry(Tiff tiff, gsize n);
gsize ifd_find(Tiff tiff, guint tag);

/* A number of 2 or 4 bytes. Beyond the end, it reads as 0 and is not written. */
guint32 ifd_get(Tiff tiff, gsize offset, gsize bytes);
void ifd_set(Tiff tiff, gsize offset, gsize bytes, guint32 value);
