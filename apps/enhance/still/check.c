/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Compares a still that was read back with the one that was written. */
#include "ifd.h"
#include "picture.h"

#include <string.h>

static G_NORETURN void mismatch(const Job *job, const char *what) {
  fail("%s was not kept: read back, it differs from %s in %s", job->output, job->input, what);
}

static void note_loss(const Job *job, gboolean had, gboolean has, const char *what) {
  if (had && !has)
    note(job->input, "Leaving out %s, which cannot be carried into this %s", what, job->to->name);
}

static gboolean has_block(const Picture *picture, const Block *wanted) {
  for (guint i = 0; i < picture->blocks->len; i++) {
    const Block *block = &g_array_index(picture->blocks, Block, i);
    /* A JPEG's index of its pictures is meant to change. */
    if (g_str_equal(block->name, wanted->name) &&
        (block->jpeg_marker || g_bytes_equal(block->data, wanted->data)))
      return TRUE;
  }
  return FALSE;
}

/* The first directory of the EXIF data, or the one that its tag `pointer` leads to. */
static Tiff exif_directory(GBytes *bytes, guint pointer) {
  Tiff exif = {(guint8 *)g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), 0};
  gsize entry = pointer ? ifd_find(exif, pointer) : 0;
  exif.directory = entry ? ifd_get(exif, entry + IFD_VALUE, 4) : 0;
  return pointer && !exif.directory ? (Tiff){0} : exif;
}

/* libvips writes the EXIF data anew, without the tags that its libexif does not know. */
static void note_lost_exif(GBytes *written, GBytes *read, const Job *job) {
  static const guint pointers[] = {0, 34665, 34853}; /* the camera's settings, and its position */
  for (size_t i = 0; i < G_N_ELEMENTS(pointers); i++) {
    Tiff had = exif_directory(written, pointers[i]), has = exif_directory(read, pointers[i]);
    for (gsize n = 0, entry; (entry = ifd_entry(had, n)); n++) {
      guint tag = ifd_get(had, entry, 2);
      g_autofree char *name = g_strdup_printf("the EXIF tag %u", tag);
      note_loss(job, TRUE, ifd_find(has, tag) != 0, name);
    }
  }
}

/* The pixels that are less than opaque, and those of them that are not clear either. */
typedef struct Transparency {
  gsize any, partial;
} Transparency;

static Transparency transparency_of(const Picture *picture) {
  Transparency count = {0};
  for (int y = 0; picture->alpha && y < picture->height * picture->pages; y++)
    for (int x = 0; x < picture->width; x++) {
      int top = picture_get(picture, x, y, picture->colours) >> (picture->depth - 8);
      count.any += top < 255;
      count.partial += top < 255 && top > 0;
    }
  return count;
}

static void check_pixels(const Picture *written, const Picture *read, const Job *job) {
  gboolean upright = read->width == written->width && read->height == written->height;
  gboolean turned = read->width == written->height && read->height == written->width;
  if (!upright && !(turned && written->exif))
    mismatch(job, "size");
  /* An animation's writer may merge frames that are alike, and lengthen the very shortest. */
  if (written->duration && read->duration ? read->duration < written->duration * 0.9
                                          : read->pages != written->pages)
    mismatch(job, "the number of pictures");
  if (read->primaries != written->primaries || read->transfer != written->transfer)
    mismatch(job, "colour space. HDR and wide-gamut stills need a colour profile");

  Transparency before = transparency_of(written), after = transparency_of(read);
  if (before.any && !read->alpha)
    fail("cannot write %s: this %s would lose the transparency; use .png", job->output,
         job->to->name);
  if (is_format(job->to, "PNG") &&
      (picture_bytes(read) != picture_bytes(written) ||
       memcmp(read->pixels, written->pixels, picture_bytes(read)) != 0))
    mismatch(job, "its pixels");
  note_loss(job, before.partial > 0, after.partial > 0, "partial transparency");
  note_loss(job, written->depth > 8, read->depth > 8, "the precision beyond 8 bits");
  note_loss(job, written->duration, read->duration, "the animation's timing");
  note_loss(job, !is_format(job->from, "GIF"), !is_format(job->to, "GIF"), "all but 256 colours");
  note_loss(job, written->depth > 8 && !is_format(job->from, "HEIC AVIF"),
            !is_format(job->to, "HEIC AVIF"), "the precision beyond 12 bits");
}

void check_still(const Picture *written, const Picture *read, const Job *job) {
  check_pixels(written, read, job);
  if (written->icc && read->icc && !g_bytes_equal(written->icc, read->icc))
    mismatch(job, "its colour profile");
  note_loss(job, !!written->icc, !!read->icc, "the colour profile");
  note_loss(job, !!written->exif, !!read->exif, "the EXIF data");
  if (written->exif && read->exif)
    note_lost_exif(written->exif, read->exif, job);
  note_loss(job, !!written->xmp, !!read->xmp, "the XMP data");
  note_loss(job, written->density.x > 0, read->density.x > 0, "the pixel density");
  for (guint i = 0; i < written->blocks->len; i++) {
    const Block *block = &g_array_index(written->blocks, Block, i);
    note_loss(job, TRUE, has_block(read, block), block->name);
  }
  const char *trailer = "what follows the first picture (a gain map, another view or a video)";
  note_loss(job, !!written->trailer, !!read->trailer, trailer);
  if (read->trailer)
    note(job->input, "Copying %s unfiltered", trailer);
}
