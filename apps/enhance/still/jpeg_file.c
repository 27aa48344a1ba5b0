/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads and writes JPEG. */
#include "ifd.h"
#include "picture.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jpeglib.h> /* after stdio.h, which it needs */

#include <jerror.h> /* after jpeglib.h, which configures it */

enum { EXIF_OR_XMP = JPEG_APP0 + 1, MAX_SEGMENT = 65533 };

static const char exif_header[] = "Exif\0", xmp_header[] = "http://ns.adobe.com/xap/1.0/";
static const char index_header[] = "MPF";

static void on_error(j_common_ptr jpeg) {
  const char *name = jpeg->client_data;
  char message[JMSG_LENGTH_MAX];
  jpeg->err->format_message(jpeg, message);
  if (!jpeg->is_decompressor)
    fail("cannot write %s: %s", name, message);
  if (jpeg->err->msg_code == JWRN_JPEG_EOF)
    fail("%s is truncated: the JPEG data ends early", name);
  fail("%s is damaged, or a rare kind of JPEG: %s", name, message);
}

/* libjpeg only warns of lost data, and paints it grey. */
static void on_message(j_common_ptr jpeg, int level) {
  int code = jpeg->err->msg_code;
  if (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE ||
      code == JWRN_MUST_RESYNC)
    on_error(jpeg);
  if (level < 0)
    jpeg->err->output_message(jpeg);
}

static struct jpeg_error_mgr *handle_errors(struct jpeg_error_mgr *errors) {
  jpeg_std_error(errors);
  errors->error_exit = on_error;
  errors->emit_message = on_message;
  return errors;
}

/* ---- The pictures after the first ---- */

/* The offset of the index that the Multi-Picture Format keeps of them, or 0. */
static gsize find_index(const guint8 *file, gsize size) {
  enum { HEADER = 4 }; /* a segment's marker and length */
  for (gsize at = 2; at + HEADER + sizeof index_header < size && file[at] == 0xff;
       at += 2 + read_big_endian(file + at + 2, 2))
    if (memcmp(file + at + HEADER, index_header, sizeof index_header) == 0)
      return at + HEADER + sizeof index_header;
  return 0;
}

/* The index has the first picture's size, and the others' distances from the index itself. */
static void update_index(const Picture *picture, guint8 *file, gsize size) {
  enum { ENTRIES_TAG = 0xb002, ENTRY_SIZE = 16, SIZE = 4, DISTANCE = 8 };
  gsize offset = find_index(file, size);
  Tiff index = {file + offset, MIN(size - offset, MAX_SEGMENT), 0};
  gsize tag = offset ? ifd_find(index, ENTRIES_TAG) : 0;
  if (!tag)
    return;
  gsize first = ifd_get(index, tag + IFD_VALUE, 4);
  gsize end = MIN(first + ifd_get(index, tag + IFD_COUNT, 4), index.size);
  gsize moved = (size - offset) - (picture->trailer_offset - picture->index_offset);
  ifd_set(index, first + SIZE, 4, size);
  for (gsize entry = first + ENTRY_SIZE; entry < end; entry += ENTRY_SIZE)
    ifd_set(index, entry + DISTANCE, 4, ifd_get(index, entry + DISTANCE, 4) + moved);
}

static void read_trailer(Picture *picture, GBytes *file, gsize left, const char *name) {
  gsize size;
  const guint8 *data = g_bytes_get_data(file, &size);
  picture->trailer_offset = size - left;
  picture->index_offset = find_index(data, size);
  int pictures = 1;
  gboolean padding = TRUE;
  for (gsize at = picture->trailer_offset; at < size; at++) {
    pictures += at + 2 < size && memcmp(data + at - 2, "\xff\xd9\xff\xd8\xff", 5) == 0;
    padding &= data[at] == 0 || data[at] == 0xff;
  }
  if (pictures > 2 && !picture->index_offset && !picture->exif && !picture->xmp)
    decline("%s is a bare stream of JPEG frames: put it in an AVI or Matroska file first", name);
  if (!padding)
    picture->trailer = g_bytes_new_from_bytes(file, picture->trailer_offset, left);
}

/* ---- Reading ---- */

static void read_segment(Picture *picture, jpeg_saved_marker_ptr m) {
  if (m->marker == EXIF_OR_XMP && !picture->exif &&
      (picture->exif = bytes_after(m->data, m->data_length, exif_header, sizeof exif_header)))
    return;
  if (m->marker == EXIF_OR_XMP && !picture->xmp &&
      (picture->xmp = bytes_after(m->data, m->data_length, xmp_header, sizeof xmp_header)))
    return;
  g_autofree char *id = g_strndup((const char *)m->data, m->data_length);
  if (m->marker != JPEG_COM && is_listed("JFIF ICC_PROFILE Adobe", id)) /* libjpeg writes these */
    return;
  g_autofree char *name = m->marker == JPEG_COM ? g_strdup("the comment")
                          : m->marker == JPEG_APP0 + 13
                              ? g_strdup("the IPTC data")
                              : g_strdup_printf("the JPEG segment APP%d", m->marker - JPEG_APP0);
  picture_add_block(picture, name, m->data, m->data_length)->jpeg_marker = m->marker;
}

static void read_metadata(Picture *picture, j_decompress_ptr jpeg) {
  if (jpeg->density_unit <= PER_CM && (jpeg->density_unit || jpeg->X_density != jpeg->Y_density)) {
    picture->density.unit = jpeg->density_unit;
    picture->density.x = jpeg->X_density;
    picture->density.y = jpeg->Y_density;
  }
  JOCTET *profile;
  unsigned size;
  if (jpeg_read_icc_profile(jpeg, &profile, &size))
    picture->icc = g_bytes_new_with_free_func(profile, size, free, profile);
  for (jpeg_saved_marker_ptr m = jpeg->marker_list; m; m = m->next)
    read_segment(picture, m);
}

Picture read_jpeg(GBytes *file, const char *name) {
  struct jpeg_error_mgr errors;
  struct jpeg_decompress_struct jpeg = {.err = handle_errors(&errors), .client_data = (void *)name};
  jpeg_create_decompress(&jpeg);
  jpeg_mem_src(&jpeg, g_bytes_get_data(file, NULL), g_bytes_get_size(file));
  for (int i = 0; i <= 16; i++)
    jpeg_save_markers(&jpeg, i < 16 ? JPEG_APP0 + i : JPEG_COM, 0xffff);
  jpeg_read_header(&jpeg, TRUE);
  if (jpeg.out_color_space == JCS_UNKNOWN)
    decline("%s is a rare kind of JPEG, with %d channels", name, jpeg.num_components);

  Picture picture = {.width = (int)jpeg.image_width,
                     .height = (int)jpeg.image_height,
                     .pages = 1,
                     .colours = jpeg.num_components,
                     .depth = 8,
                     .lossy = TRUE};
  picture_allocate(&picture, name);
  read_metadata(&picture, &jpeg);
  jpeg_start_decompress(&jpeg);
  for (int y = 0; y < picture.height; y++)
    jpeg_read_scanlines(&jpeg, &(JSAMPROW){picture.pixels + y * picture_row_bytes(&picture)}, 1);
  /* Adobe stores CMYK inverted, and libjpeg's files are marked as Adobe's. */
  for (size_t i = 0; picture.colours == 4 && jpeg.saw_Adobe_marker && i < picture_bytes(&picture);
       i++)
    picture.pixels[i] ^= 0xff;
  jpeg_finish_decompress(&jpeg);
  read_trailer(&picture, file, jpeg.src->bytes_in_buffer, name);
  jpeg_destroy_decompress(&jpeg);
  return picture;
}

/* ---- Writing ---- */

static void write_segment(j_compress_ptr jpeg, int marker, GBytes *data) {
  if (g_bytes_get_size(data) <= MAX_SEGMENT)
    jpeg_write_marker(jpeg, marker, g_bytes_get_data(data, NULL), g_bytes_get_size(data));
}

static void write_metadata(const Picture *picture, j_compress_ptr jpeg) {
  if (picture->exif)
    write_segment(jpeg, EXIF_OR_XMP, bytes_behind(exif_header, sizeof exif_header, picture->exif));
  if (picture->xmp)
    write_segment(jpeg, EXIF_OR_XMP, bytes_behind(xmp_header, sizeof xmp_header, picture->xmp));
  if (picture->icc)
    jpeg_write_icc_profile(jpeg, g_bytes_get_data(picture->icc, NULL),
                           g_bytes_get_size(picture->icc));
  for (guint i = 0; i < picture->blocks->len; i++) {
    const Block *block = &g_array_index(picture->blocks, Block, i);
    if (block->jpeg_marker)
      write_segment(jpeg, block->jpeg_marker, block->data);
  }
}

static void set_density(const Picture *picture, j_compress_ptr jpeg) {
  /* JPEG has whole numbers only, and most densities are whole in inches. */
  gboolean to_inches = picture->density.unit == PER_CM && fmod(picture->density.x, 1) != 0;
  double x = picture->density.x * (to_inches ? 2.54 : 1);
  double y = picture->density.y * (to_inches ? 2.54 : 1);
  if (MIN(x, y) < 1 || MAX(x, y) > G_MAXUINT16)
    return;
  jpeg->write_JFIF_header = TRUE;
  jpeg->density_unit = to_inches ? PER_INCH : picture->density.unit;
  jpeg->X_density = lround(x);
  jpeg->Y_density = lround(y);
}

static void write_rows(const Picture *picture, j_compress_ptr jpeg) {
  JSAMPLE *row = g_malloc_n(picture->width, picture->colours);
  int inversion = picture->colours == 4 ? 0xff : 0;
  for (int y = 0; y < picture->height; y++) {
    for (int x = 0; x < picture->width; x++)
      for (int c = 0; c < picture->colours; c++) {
        int value = picture_get(picture, x, y, c);
        row[x * picture->colours + c] =
            (picture->depth == 16 ? (value + 128) / 257 : value) ^ inversion;
      }
    jpeg_write_scanlines(jpeg, &row, 1);
  }
  g_free(row);
}

GBytes *write_jpeg(const Picture *picture, const Job *job) {
  static const int qualities[QUALITIES] = {75, 85, 95, 100};
  static const J_COLOR_SPACE spaces[] = {[1] = JCS_GRAYSCALE, [3] = JCS_RGB, [4] = JCS_CMYK};
  struct jpeg_error_mgr errors;
  struct jpeg_compress_struct jpeg = {.err = handle_errors(&errors),
                                      .client_data = (void *)job->output};
  jpeg_create_compress(&jpeg);
  unsigned char *data = NULL;
  unsigned long size = 0;
  jpeg_mem_dest(&jpeg, &data, &size);
  jpeg.image_width = picture->width;
  jpeg.image_height = picture->height;
  jpeg.input_components = picture->colours;
  jpeg.in_color_space = spaces[picture->colours];
  jpeg_set_defaults(&jpeg);
  jpeg_set_quality(&jpeg, qualities[job->quality], TRUE);
  jpeg.optimize_coding = TRUE;
  jpeg.comp_info[0].h_samp_factor = jpeg.comp_info[0].v_samp_factor = 1; /* full-size chroma */
  set_density(picture, &jpeg);

  jpeg_start_compress(&jpeg, TRUE);
  write_metadata(picture, &jpeg);
  write_rows(picture, &jpeg);
  jpeg_finish_compress(&jpeg);
  jpeg_destroy_compress(&jpeg);
  if (!picture->trailer)
    return g_bytes_new_with_free_func(data, size, free, data);
  update_index(picture, data, size);
  GBytes *file = bytes_behind((const char *)data, size, picture->trailer);
  free(data);
  return file;
}
