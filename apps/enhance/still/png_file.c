/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads and writes PNG. */
#include "picture.h"

#include <math.h>
#include <png.h>
#include <string.h>

static const char xmp_header[] = "XML:com.adobe.xmp\0\0\0\0"; /* of an uncompressed iTXt */

typedef struct Reader {
  const char *name;
  const guint8 *data;
  gsize left;
} Reader;

static void on_read(png_structp png, png_bytep data, size_t size) {
  Reader *reader = png_get_io_ptr(png);
  if (size > reader->left)
    fail("%s is truncated: the PNG data ends early", reader->name);
  memcpy(data, reader->data, size);
  reader->data += size;
  reader->left -= size;
}

static void on_write(png_structp png, png_bytep data, size_t size) {
  g_string_append_len(png_get_io_ptr(png), (const char *)data, (gssize)size);
}

static void on_flush(png_structp png G_GNUC_UNUSED) {}

static void on_read_error(png_structp png, const char *message) {
  fail("%s is damaged: %s", (const char *)png_get_error_ptr(png), message);
}

static void on_write_error(png_structp png, const char *message) {
  fail("cannot write %s: %s", (const char *)png_get_error_ptr(png), message);
}

/* A chunk whose name ends in a capital may depend on the pixels, so it must be one that we know. */
static gboolean stays_true(const char *chunk, gboolean same_layout) {
  return (g_ascii_islower(chunk[0]) && g_ascii_islower(chunk[3])) ||
         is_listed("gAMA cHRM sRGB cICP mDCV cLLI tIME sPLT pCAL sCAL sTER", chunk) ||
         (same_layout && g_str_equal(chunk, "bKGD"));
}

static void read_metadata(Picture *picture, png_structp png, png_infop info, gboolean same_layout) {
  png_charp profile_name;
  png_bytep data;
  png_uint_32 size, x, y;
  int compression, unit;
  if (png_get_iCCP(png, info, &profile_name, &compression, &data, &size))
    picture->icc = g_bytes_new(data, size);
  if (png_get_eXIf_1(png, info, &size, &data))
    picture->exif = g_bytes_new(data, size);
  if (png_get_pHYs(png, info, &x, &y, &unit)) {
    picture->density.unit = unit == PNG_RESOLUTION_METER ? PER_CM : PIXEL_SHAPE;
    picture->density.x = picture->density.unit ? x / 100.0 : x;
    picture->density.y = picture->density.unit ? y / 100.0 : y;
  }

  png_unknown_chunkp chunk;
  for (int left = png_get_unknown_chunks(png, info, &chunk); left > 0; left--, chunk++) {
    const char *type = (const char *)chunk->name;
    if (g_str_equal(type, "acTL"))
      decline("%s is an animated PNG, which is not supported",
              (const char *)png_get_error_ptr(png));
    if (g_str_equal(type, "iTXt") && !picture->xmp &&
        (picture->xmp = bytes_after(chunk->data, chunk->size, xmp_header, sizeof xmp_header)))
      continue;
    g_autofree char *name = g_strdup_printf("the PNG chunk %s", type);
    Block *block = picture_add_block(picture, name, chunk->data, chunk->size);
    if (stays_true(type, same_layout))
      memcpy(block->png_chunk, type, 4);
  }
}

Picture read_png(GBytes *file, const char *name) {
  png_structp png =
      png_create_read_struct(PNG_LIBPNG_VER_STRING, (void *)name, on_read_error, NULL);
  png_infop info = png_create_info_struct(png);
  if (!info)
    fail("cannot start libpng");
  Reader reader = {name, g_bytes_get_data(file, NULL), g_bytes_get_size(file)};
  png_set_read_fn(png, &reader, on_read);
  /* Take every chunk as it is, however many and large, but for three that other formats share. */
  png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_ALWAYS, NULL, -1);
  png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_AS_DEFAULT,
                              (png_const_bytep) "iCCP\0eXIf\0pHYs", 3);
  png_set_chunk_cache_max(png, 0);
  png_set_chunk_malloc_max(png, MAX(reader.left, png_get_chunk_malloc_max(png)));
  png_read_info(png, info);
  gboolean same_layout =
      png_get_color_type(png, info) != PNG_COLOR_TYPE_PALETTE && png_get_bit_depth(png, info) >= 8;
  png_set_expand(png); /* filtering makes new colours, so a palette becomes RGB */
  if (G_BYTE_ORDER == G_LITTLE_ENDIAN)
    png_set_swap(png);
  int passes = png_set_interlace_handling(png);
  png_read_update_info(png, info);

  int type = png_get_color_type(png, info);
  Picture picture = {.width = (int)png_get_image_width(png, info),
                     .height = (int)png_get_image_height(png, info),
                     .pages = 1,
                     .colours = type & PNG_COLOR_MASK_COLOR ? 3 : 1,
                     .alpha = (type & PNG_COLOR_MASK_ALPHA) != 0,
                     .depth = png_get_bit_depth(png, info)};
  picture_allocate(&picture, name);
  for (int pass = 0; pass < passes; pass++)
    for (int y = 0; y < picture.height; y++)
      png_read_row(png, picture.pixels + y * picture_row_bytes(&picture), NULL);
  png_read_end(png, info);
  read_metadata(&picture, png, info, same_layout);
  png_destroy_read_struct(&png, &info, NULL);
  return picture;
}

static void write_chunk(png_structp png, const char *type, GBytes *data) {
  png_write_chunk(png, (png_const_bytep)type, g_bytes_get_data(data, NULL), g_bytes_get_size(data));
}

static void write_header(const Picture *picture, png_structp png, png_infop info) {
  int type = (picture->colours == 3 ? PNG_COLOR_MASK_COLOR : 0) |
             (picture->alpha ? PNG_COLOR_MASK_ALPHA : 0);
  png_set_IHDR(png, info, picture->width, picture->height, picture->depth, type, PNG_INTERLACE_NONE,
               PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_set_benign_errors(png, TRUE); /* many cameras' profiles have flaws that harm nothing */
  if (picture->icc)
    png_set_iCCP(png, info, "ICC profile", PNG_COMPRESSION_TYPE_BASE,
                 g_bytes_get_data(picture->icc, NULL), g_bytes_get_size(picture->icc));
  static const double scales[] = {[PIXEL_SHAPE] = 1, [PER_INCH] = 100 / 2.54, [PER_CM] = 100};
  double scale = scales[picture->density.unit];
  if (picture->density.x > 0)
    png_set_pHYs(png, info, lround(picture->density.x * scale), lround(picture->density.y * scale),
                 picture->density.unit ? PNG_RESOLUTION_METER : PNG_RESOLUTION_UNKNOWN);
  png_write_info(png, info);

  if (picture->exif)
    write_chunk(png, "eXIf", picture->exif);
  if (picture->xmp)
    write_chunk(png, "iTXt", bytes_behind(xmp_header, sizeof xmp_header, picture->xmp));
  for (guint i = 0; i < picture->blocks->len; i++) {
    const Block *block = &g_array_index(picture->blocks, Block, i);
    if (*block->png_chunk)
      write_chunk(png, block->png_chunk, block->data);
  }
}

GBytes *write_png(const Picture *picture, const Job *job) {
  png_structp png =
      png_create_write_struct(PNG_LIBPNG_VER_STRING, (void *)job->output, on_write_error, NULL);
  png_infop info = png_create_info_struct(png);
  if (!info)
    fail("cannot start libpng");
  GString *file = g_string_new(NULL);
  png_set_write_fn(png, file, on_write, on_flush);
  write_header(picture, png, info);
  if (G_BYTE_ORDER == G_LITTLE_ENDIAN)
    png_set_swap(png);
  for (int y = 0; y < picture->height; y++)
    png_write_row(png, picture->pixels + y * picture_row_bytes(picture));
  png_write_end(png, NULL);
  png_destroy_write_struct(&png, &info);
  return g_string_free_to_bytes(file);
}
