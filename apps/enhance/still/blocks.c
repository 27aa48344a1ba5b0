/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What libvips passes over in silence, or gets wrong: found in a file's bytes, and put back. */
#include "ifd.h"
#include "picture.h"

#include <math.h>
#include <string.h>

enum { IPTC_TAG = 33723 };
enum { GIF_EXTENSION = 0x21, GIF_FRAME = 0x2c, GIF_END = 0x3b };

/* Where the text first occurs within `size` bytes, or NULL. */
static const guint8 *find(const guint8 *data, gsize size, const char *text) {
  for (gsize at = 0, length = strlen(text); at + length <= size; at++)
    if (memcmp(data + at, text, length) == 0)
      return data + at;
  return NULL;
}

static void inspect_tiff(Picture *picture, Tiff file) {
  /* These describe how the pixels are stored, or are checked as the profile, XMP and so on. */
  static const char known[] = "254 255 256 257 258 259 262 266 273 274 277 278 279 280 281 282 283 "
                              "284 292 293 296 297 305 317 320 322 323 324 325 332 338 339 347 "
                              "529 530 531 532 700 33723 34675";
  static const struct {
    guint tag;
    const char *name;
  } tags[] = {
      {269, "the document's name"}, {270, "the description"},    {271, "the camera's make"},
      {272, "the camera's model"},  {306, "the date"},           {315, "the artist"},
      {330, "the sub-images"},      {33432, "the copyright"},    {34377, "Photoshop's data"},
      {34665, "the EXIF data"},     {34735, "the map position"}, {34853, "the GPS position"},
      {37724, "the layers"}};
  if (!ifd_entry(file, 0))
    picture_add_block(picture, "any other tags of the BigTIFF", NULL, 0);
  for (gsize n = 0, entry; (entry = ifd_entry(file, n)); n++) {
    guint tag = ifd_get(file, entry, 2);
    g_autofree char *name = g_strdup_printf("the TIFF tag %u", tag);
    if (is_listed(known, strrchr(name, ' ') + 1))
      continue;
    size_t i = 0;
    while (i < G_N_ELEMENTS(tags) && tags[i].tag != tag)
      i++;
    picture_add_block(picture, i < G_N_ELEMENTS(tags) ? tags[i].name : name, NULL, 0);
  }
}

static void inspect_heif(Picture *picture, const guint8 *file, gsize size) {
  enum { BT709 = 1, UNSPECIFIED = 2, BT601 = 6, SRGB = 13 };
  const guint8 *boxes = find(file, size, "meta");
  if (!boxes || boxes < file + 4)
    return;
  if (find(file, boxes - file, "avis") || find(file, boxes - file, "msf1"))
    picture_add_block(picture, "the animation", NULL, 0);
  size = MIN(read_big_endian(boxes - 4, 4), (gsize)(file + size - boxes));
  if (find(boxes, size, "aux:") || find(boxes, size, "tmap") || find(boxes, size, "auxid:2") ||
      find(boxes, size, "auxiliary:depth"))
    picture_add_block(picture, "the gain map, depth map or matte", NULL, 0);

  const guint8 *colour = find(boxes, size, "colrnclx");
  if (!colour || colour + 12 > boxes + size || picture->icc)
    return;
  int primaries = read_big_endian(colour + 8, 2), transfer = read_big_endian(colour + 10, 2);
  picture->primaries = primaries > UNSPECIFIED ? primaries : 0;
  picture->transfer =
      transfer > UNSPECIFIED && transfer != BT601 && transfer != SRGB ? transfer : 0;
}

static void inspect_webp(Picture *picture, const guint8 *file, gsize size) {
  picture->lossy = !find(file, size, "VP8L");
  for (guint64 at = 12, length; at + 8 <= size; at += 8 + length + length % 2) {
    guint32 reversed = read_big_endian(file + at + 4, 4);
    length = GUINT32_SWAP_LE_BE(reversed);
    g_autofree char *type = g_strchomp(g_strcanon(
        g_strndup((const char *)file + at, 4), G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS " ", '?'));
    g_autofree char *name = g_strconcat("the WebP chunk ", type, NULL);
    if (!is_listed("VP8 VP8L VP8X ALPH ANIM ANMF ICCP EXIF XMP", type))
      picture_add_block(picture, name, NULL, 0);
  }
}

static gsize gif_palette_size(guint8 flags) { return flags & 0x80 ? 6 << (flags & 7) : 0; }

/* libvips takes a GIF that is cut after its first frame for a shorter one. */
static void inspect_gif(Picture *picture, const guint8 *file, gsize size, const char *name) {
  enum { HEADER = 13, FRAME_HEADER = 11, TIMING = 0xf9, COMMENT = 0xfe };
  gsize at = size > HEADER ? HEADER + gif_palette_size(file[10]) : size;
  while (at < size && file[at] != GIF_END) {
    const guint8 *block = file + at;
    if (*block != GIF_EXTENSION && *block != GIF_FRAME) { /* stray, and ignored by viewers */
      at++;
      continue;
    }
    at += *block == GIF_FRAME && at + 9 < size ? FRAME_HEADER + gif_palette_size(block[9]) : 2;
    while (at < size && file[at])
      at += 1 + file[at];
    gsize length = file + ++at - block;
    if (at >= size || *block == GIF_FRAME || block[1] == TIMING || find(block, length, "NETSCAPE2"))
      continue;
    const char *what = block[1] == COMMENT                  ? "the comment"
                       : find(block, length, "XMP DataXMP") ? "the GIF's XMP data"
                                                            : "a GIF extension";
    /* The one other kind draws text, and would take a frame's timing with it. */
    picture_add_block(picture, what, block, length)->gif = block[1] >= COMMENT;
  }
  if (at >= size)
    fail("%s is damaged or truncated: the GIF data ends early", name);
}

void find_blocks(Picture *picture, GBytes *file, const Format *format, const char *name) {
  gsize size;
  const guint8 *data = g_bytes_get_data(file, &size);
  if (is_format(format, "TIFF"))
    inspect_tiff(picture, (Tiff){(guint8 *)data, size, 0});
  if (is_format(format, "HEIC AVIF"))
    inspect_heif(picture, data, size);
  if (is_format(format, "WebP"))
    inspect_webp(picture, data, size);
  if (is_format(format, "GIF"))
    inspect_gif(picture, data, size, name);
}

/* ---- Putting back ---- */

static void append(GByteArray *file, GBytes *bytes) {
  g_byte_array_append(file, g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes));
}

/* Some versions of libvips write only the first quarter of it. */
static void restore_iptc(GByteArray *file, GBytes *iptc) {
  enum { UNDEFINED = 7 };
  if (file->len % 2)
    g_byte_array_append(file, (const guint8 *)"", 1);
  Tiff tiff = {file->data, file->len, 0};
  gsize entry = ifd_find(tiff, IPTC_TAG);
  if (!entry || g_bytes_get_size(iptc) <= 4) /* so little lies in the entry itself */
    return;
  ifd_set(tiff, entry + IFD_TYPE, 2, UNDEFINED);
  ifd_set(tiff, entry + IFD_COUNT, 4, g_bytes_get_size(iptc));
  ifd_set(tiff, entry + IFD_VALUE, 4, file->len);
  append(file, iptc);
}

void restore_blocks(const Picture *picture, GByteArray *file, const Format *format) {
  for (guint i = 0; i < picture->blocks->len; i++) {
    const Block *block = &g_array_index(picture->blocks, Block, i);
    if (block->gif && is_format(format, "GIF")) {
      append(g_byte_array_set_size(file, file->len - 1), block->data);
      g_byte_array_append(file, &(guint8){GIF_END}, 1);
    }
    if (block->tiff_iptc && is_format(format, "TIFF"))
      restore_iptc(file, block->data);
  }
}
