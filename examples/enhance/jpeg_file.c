/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads and writes JPEG. */
#include "output.h"
#include "picture.h"

#include <errno.h>
#include <jpeglib.h>
#include <stdlib.h>
#include <string.h>

#include <jerror.h> /* after jpeglib.h, which configures it */

enum { QUALITY = 95, EXIF_OR_XMP = JPEG_APP0 + 1, ICC = JPEG_APP0 + 2, IPTC = JPEG_APP0 + 13 };

static const char exif_header[6] = "Exif\0";

static void on_error(j_common_ptr jpeg) {
  const char *name = jpeg->client_data;
  char message[JMSG_LENGTH_MAX];
  jpeg->err->format_message(jpeg, message);
  int code = jpeg->err->msg_code;
  if (!jpeg->is_decompressor)
    fail("cannot write %s: %s", name, code == JERR_FILE_WRITE ? g_strerror(errno) : message);
  if (code == JWRN_JPEG_EOF)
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

static void read_metadata(Picture *picture, j_decompress_ptr jpeg) {
  picture->jpeg_density.unit = jpeg->density_unit;
  picture->jpeg_density.x = jpeg->X_density;
  picture->jpeg_density.y = jpeg->Y_density;

  JOCTET *profile;
  unsigned size;
  if (jpeg_read_icc_profile(jpeg, &profile, &size))
    picture->icc = g_bytes_new_with_free_func(profile, size, free, profile);

  for (jpeg_saved_marker_ptr m = jpeg->marker_list; m; m = m->next) {
    if (m->marker == EXIF_OR_XMP && !picture->exif && m->data_length > sizeof exif_header &&
        memcmp(m->data, exif_header, sizeof exif_header) == 0) {
      picture->exif =
          g_bytes_new(m->data + sizeof exif_header, m->data_length - sizeof exif_header);
    } else if (m->marker != ICC) {
      Block block = {.jpeg_marker = m->marker, .data = g_bytes_new(m->data, m->data_length)};
      g_array_append_val(picture->metadata, block);
    }
  }
}

static gboolean another_picture_follows(j_decompress_ptr jpeg, FILE *file) {
  return fseek(file, -(long)jpeg->src->bytes_in_buffer, SEEK_CUR) == 0 && fgetc(file) == 0xff &&
         fgetc(file) == 0xd8;
}

Picture read_jpeg(FILE *file, const char *name) {
  struct jpeg_error_mgr errors;
  struct jpeg_decompress_struct jpeg = {.err = handle_errors(&errors), .client_data = (void *)name};
  jpeg_create_decompress(&jpeg);
  jpeg_stdio_src(&jpeg, file);
  static const int kept[] = {EXIF_OR_XMP, ICC, IPTC, JPEG_COM};
  for (size_t i = 0; i < G_N_ELEMENTS(kept); i++)
    jpeg_save_markers(&jpeg, kept[i], 0xffff);
  jpeg_read_header(&jpeg, TRUE);
  if (jpeg.out_color_space != JCS_RGB && jpeg.out_color_space != JCS_GRAYSCALE)
    fail("%s is a CMYK JPEG, which is not supported: convert it to RGB first", name);

  Picture picture = {.width = (int)jpeg.image_width,
                     .height = (int)jpeg.image_height,
                     .channels = jpeg.num_components,
                     .depth = 8};
  picture_allocate(&picture, name);
  read_metadata(&picture, &jpeg);
  jpeg_start_decompress(&jpeg);
  for (int y = 0; y < picture.height; y++)
    jpeg_read_scanlines(&jpeg, &(JSAMPROW){picture.pixels + y * picture_row_bytes(&picture)}, 1);
  jpeg_finish_decompress(&jpeg);
  /* After a photograph, which has EXIF, a second picture is only a preview or a gain map. */
  if (!picture.exif && another_picture_follows(&jpeg, file))
    fail("%s is a bare stream of JPEG frames: put it in an AVI or Matroska file first", name);
  jpeg_destroy_decompress(&jpeg);
  return picture;
}

static void write_metadata(const Picture *picture, j_compress_ptr jpeg) {
  if (picture->exif) {
    g_autoptr(GByteArray) marker = g_bytes_unref_to_array(g_bytes_ref(picture->exif));
    g_byte_array_prepend(marker, (const guint8 *)exif_header, sizeof exif_header);
    jpeg_write_marker(jpeg, EXIF_OR_XMP, marker->data, marker->len);
  }
  if (picture->icc)
    jpeg_write_icc_profile(jpeg, g_bytes_get_data(picture->icc, NULL),
                           g_bytes_get_size(picture->icc));
  for (guint i = 0; i < picture->metadata->len; i++) {
    const Block *block = &g_array_index(picture->metadata, Block, i);
    if (block->jpeg_marker)
      jpeg_write_marker(jpeg, block->jpeg_marker, g_bytes_get_data(block->data, NULL),
                        g_bytes_get_size(block->data));
  }
}

void write_jpeg(const Picture *picture, FILE *file, const char *name) {
  if (picture->channels % 2 == 0 || picture->depth != 8)
    fail("cannot write %s: JPEG holds neither transparency nor 16 bits; use .png", name);

  struct jpeg_error_mgr errors;
  struct jpeg_compress_struct jpeg = {.err = handle_errors(&errors), .client_data = (void *)name};
  jpeg_create_compress(&jpeg);
  jpeg_stdio_dest(&jpeg, file);
  jpeg.image_width = picture->width;
  jpeg.image_height = picture->height;
  jpeg.input_components = picture->channels;
  jpeg.in_color_space = picture->channels == 1 ? JCS_GRAYSCALE : JCS_RGB;
  jpeg_set_defaults(&jpeg);
  jpeg_set_quality(&jpeg, QUALITY, TRUE);
  jpeg.optimize_coding = TRUE;
  jpeg.comp_info[0].h_samp_factor = jpeg.comp_info[0].v_samp_factor = 1; /* full-size chroma */
  if (picture->jpeg_density.x) {
    jpeg.density_unit = picture->jpeg_density.unit;
    jpeg.X_density = picture->jpeg_density.x;
    jpeg.Y_density = picture->jpeg_density.y;
  }

  jpeg_start_compress(&jpeg, TRUE);
  write_metadata(picture, &jpeg);
  for (int y = 0; y < picture->height; y++)
    jpeg_write_scanlines(&jpeg, &(JSAMPROW){picture->pixels + y * picture_row_bytes(picture)}, 1);
  jpeg_finish_compress(&jpeg);
  jpeg_destroy_compress(&jpeg);
}
