/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads and writes PNG. */
#include "output.h"
#include "picture.h"

#include <errno.h>
#include <png.h>
#include <string.h>

/* Chunks that are carried over as they are, and the one that marks an animation. */
static const png_byte raw_chunks[] = "gAMA\0cHRM\0sRGB\0cICP\0pHYs\0tEXt\0zTXt\0iTXt\0acTL";

static void on_read_error(png_structp png, const char *message) {
  const char *name = png_get_error_ptr(png);
  if (feof(png_get_io_ptr(png)))
    fail("%s is truncated: the PNG data ends early", name);
  fail("%s is damaged: %s", name, message);
}

static void on_write_error(png_structp png, const char *message) {
  fail("cannot write %s: %s", (const char *)png_get_error_ptr(png),
       ferror(png_get_io_ptr(png)) ? g_strerror(errno) : message);
}

static void read_metadata(Picture *picture, png_structp png, png_infop info) {
  png_charp profile_name;
  png_bytep data;
  png_uint_32 size;
  int compression;
  if (png_get_iCCP(png, info, &profile_name, &compression, &data, &size))
    picture->icc = g_bytes_new(data, size);
  if (png_get_eXIf_1(png, info, &size, &data))
    picture->exif = g_bytes_new(data, size);

  png_unknown_chunkp chunks;
  int count = png_get_unknown_chunks(png, info, &chunks);
  for (int i = 0; i < count; i++) {
    Block block = {.data = g_bytes_new(chunks[i].data, chunks[i].size)};
    memcpy(block.png_chunk, chunks[i].name, 4);
    g_array_append_val(picture->metadata, block);
    if (g_str_equal(block.png_chunk, "acTL"))
      fail("%s is an animated PNG, which is not supported", (const char *)png_get_error_ptr(png));
  }
}

Picture read_png(FILE *file, const char *name) {
  png_structp png =
      png_create_read_struct(PNG_LIBPNG_VER_STRING, (void *)name, on_read_error, NULL);
  png_infop info = png_create_info_struct(png);
  if (!info)
    fail("cannot start libpng");
  png_init_io(png, file);
  png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_ALWAYS, raw_chunks, sizeof raw_chunks / 5);
  png_read_info(png, info);
  png_set_expand(png); /* filtering makes new colours, so a palette becomes RGB */
  int passes = png_set_interlace_handling(png);
  png_read_update_info(png, info);

  Picture picture = {.width = (int)png_get_image_width(png, info),
                     .height = (int)png_get_image_height(png, info),
                     .channels = png_get_channels(png, info),
                     .depth = png_get_bit_depth(png, info)};
  picture_allocate(&picture, name);
  for (int pass = 0; pass < passes; pass++)
    for (int y = 0; y < picture.height; y++)
      png_read_row(png, picture.pixels + y * picture_row_bytes(&picture), NULL);
  png_read_end(png, info);
  read_metadata(&picture, png, info);
  png_destroy_read_struct(&png, &info, NULL);
  return picture;
}

static void write_header(const Picture *picture, png_structp png, png_infop info) {
  static const int types[] = {PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA, PNG_COLOR_TYPE_RGB,
                              PNG_COLOR_TYPE_RGB_ALPHA};
  png_set_IHDR(png, info, picture->width, picture->height, picture->depth,
               types[picture->channels - 1], PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
               PNG_FILTER_TYPE_DEFAULT);
  png_set_benign_errors(png, TRUE); /* many cameras' profiles have flaws that harm nothing */
  if (picture->icc)
    png_set_iCCP(png, info, "ICC profile", PNG_COMPRESSION_TYPE_BASE,
                 g_bytes_get_data(picture->icc, NULL), g_bytes_get_size(picture->icc));
  if (picture->exif)
    png_set_eXIf_1(png, info, g_bytes_get_size(picture->exif),
                   (png_bytep)g_bytes_get_data(picture->exif, NULL));
  png_write_info(png, info);

  for (guint i = 0; i < picture->metadata->len; i++) {
    const Block *block = &g_array_index(picture->metadata, Block, i);
    if (*block->png_chunk)
      png_write_chunk(png, (png_const_bytep)block->png_chunk, g_bytes_get_data(block->data, NULL),
                      g_bytes_get_size(block->data));
  }
}

void write_png(const Picture *picture, FILE *file, const char *name) {
  png_structp png =
      png_create_write_struct(PNG_LIBPNG_VER_STRING, (void *)name, on_write_error, NULL);
  png_infop info = png_create_info_struct(png);
  if (!info)
    fail("cannot start libpng");
  png_init_io(png, file);
  write_header(picture, png, info);
  for (int y = 0; y < picture->height; y++)
    png_write_row(png, picture->pixels + y * picture_row_bytes(picture));
  png_write_end(png, NULL);
  png_destroy_write_struct(&png, &info);
}
