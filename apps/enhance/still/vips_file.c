/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads and writes WebP, TIFF, BMP, GIF, HEIC and AVIF, through libvips. */
#include "ifd.h"
#include "picture.h"

#include <math.h>
#include <string.h>
#include <vips/vips.h>

static const char exif_header[] = "Exif\0";

static void ignore_warning(const char *domain G_GNUC_UNUSED, GLogLevelFlags level G_GNUC_UNUSED,
                           const char *message G_GNUC_UNUSED, void *data G_GNUC_UNUSED) {}

static void start_vips(void) {
  if (VIPS_INIT("graphsharpen-enhance"))
    fail("cannot start libvips: %s", vips_error_buffer());
  g_log_set_handler("VIPS", G_LOG_LEVEL_WARNING, ignore_warning, NULL);
}

static int get_int(VipsImage *image, const char *field) {
  int value = 0;
  return vips_image_get_typeof(image, field) && !vips_image_get_int(image, field, &value) ? value
                                                                                          : 0;
}

static GBytes *get_blob(VipsImage *image, const char *field) {
  const void *data;
  size_t size;
  return vips_image_get_typeof(image, field) && !vips_image_get_blob(image, field, &data, &size)
             ? g_bytes_new(data, size)
             : NULL;
}

static void set_blob(VipsImage *image, const char *field, GBytes *bytes) {
  if (bytes)
    vips_image_set_blob_copy(image, field, g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes));
}

static void set_exif(VipsImage *image, GBytes *exif) {
  set_blob(image, VIPS_META_EXIF_NAME, bytes_behind(exif_header, sizeof exif_header, exif));
}

/* ---- Reading ---- */

/* Without its header and, if the pixels are upright by now, without a request for another turn. */
static GBytes *plain_exif(GBytes *blob, gboolean upright) {
  enum { ORIENTATION_TAG = 0x112 };
  Tiff exif = {0};
  exif.data = g_bytes_unref_to_data(blob, &exif.size);
  if (exif.size > sizeof exif_header && memcmp(exif.data, exif_header, sizeof exif_header) == 0)
    memmove(exif.data, exif.data + sizeof exif_header, exif.size -= sizeof exif_header);
  gsize entry = ifd_find(exif, ORIENTATION_TAG);
  if (entry && upright)
    ifd_set(exif, entry + IFD_VALUE, 2, 1);
  return g_bytes_new_take(exif.data, exif.size);
}

/* libvips names a HEIF item by its type and number, and XMP too if it starts in the usual way. */
static void *read_heif_item(VipsImage *image, const char *field, GValue *value, void *data) {
  Picture *picture = data;
  if (!g_str_has_prefix(field, "heif-") || !G_VALUE_HOLDS(value, VIPS_TYPE_BLOB))
    return NULL;
  GBytes *item = get_blob(image, field);
  if (!picture->xmp &&
      g_strstr_len(g_bytes_get_data(item, NULL), (gssize)g_bytes_get_size(item), "<rdf:RDF"))
    picture->xmp = item;
  else
    picture_add_block(picture, "an item of other metadata", NULL, 0);
  return NULL;
}

static void read_metadata(Picture *picture, VipsImage *image) {
  picture->icc = get_blob(image, VIPS_META_ICC_NAME);
  picture->xmp = get_blob(image, VIPS_META_XMP_NAME);
  picture->exif = get_blob(image, VIPS_META_EXIF_NAME);
  if (picture->exif)
    picture->exif = plain_exif(picture->exif, picture->pages == 1);
  /* Setting it has libvips take the density from it, which its WebP reader forgets. */
  if (picture->exif && image->Xres <= 1)
    set_exif(image, picture->exif);
  vips_image_map(image, read_heif_item, picture);
  g_autoptr(GBytes) iptc = get_blob(image, VIPS_META_IPTC_NAME);
  if (iptc)
    picture_add_block(picture, "the IPTC data", g_bytes_get_data(iptc, NULL),
                      g_bytes_get_size(iptc))
        ->tiff_iptc = TRUE;
  int *delays, count;
  if (picture->pages > 1 && vips_image_get_typeof(image, "delay") &&
      !vips_image_get_array_int(image, "delay", &delays, &count))
    while (count--)
      picture->duration += delays[count];
  if (image->Xres > 1) { /* in pixels per millimetre, and 1 if the file does not say */
    picture->density.unit = PER_CM;
    picture->density.x = image->Xres * 10;
    picture->density.y = image->Yres * 10;
  }
}

static int count_colours(VipsImage *image, const char *name) {
  VipsInterpretation type = image->Type;
  int colours = type == VIPS_INTERPRETATION_CMYK                                        ? 4
                : type == VIPS_INTERPRETATION_sRGB || type == VIPS_INTERPRETATION_RGB16 ? 3
                                                                                        : 1;
  if ((image->BandFmt != VIPS_FORMAT_UCHAR && image->BandFmt != VIPS_FORMAT_USHORT) ||
      image->Coding != VIPS_CODING_NONE || image->Bands < colours || image->Bands > colours + 1)
    decline("%s is not grey, RGB or CMYK in whole numbers of up to 16 bits", name);
  return colours;
}

Picture read_with_vips(GBytes *file, const Format *format, const char *name) {
  start_vips();
  gsize size;
  const guint8 *data = g_bytes_get_data(file, &size);
  if (!vips_foreign_find_load_buffer(data, size))
    fail("%s is damaged, or this libvips does not read %s", name, format->name);
  VipsImage *image = vips_image_new_from_buffer(data, size, "n=-1,fail_on=error", NULL);
  if (image && vips_image_get_page_height(image) == image->Ysize &&
      vips_autorot(image, &image, NULL))
    image = NULL;
  if (!image)
    fail("%s is damaged, or a rare kind of %s: %s", name, format->name, vips_error_buffer());

  Picture picture = {.width = image->Xsize,
                     .height = vips_image_get_page_height(image),
                     .colours = count_colours(image, name),
                     .depth = image->BandFmt == VIPS_FORMAT_UCHAR ? 8 : 16,
                     .lossy = is_format(format, "HEIC AVIF"),
                     .vips_image = image};
  picture.pages = image->Ysize / picture.height;
  picture.alpha = image->Bands > picture.colours;
  picture_allocate(&picture, name);
  VipsImage *memory =
      vips_image_new_from_memory(picture.pixels, picture_bytes(&picture), image->Xsize,
                                 image->Ysize, image->Bands, image->BandFmt);
  if (!memory || vips_image_write(image, memory))
    fail("%s is damaged or truncated: %s", name, vips_error_buffer());

  read_metadata(&picture, image);
  find_blocks(&picture, file, format, name);
  return picture;
}

/* ---- Writing ---- */

static void *copy_field(VipsImage *from G_GNUC_UNUSED, const char *field, GValue *value, void *to) {
  if (is_listed("page-height delay loop orientation resolution-unit image-description iptc-data "
                "photoshop-data",
                field))
    vips_image_set(to, field, value);
  return NULL;
}

static VipsImage *to_image(const Picture *picture) {
  static const VipsInterpretation types[][2] = {
      [1] = {VIPS_INTERPRETATION_B_W, VIPS_INTERPRETATION_GREY16},
      [3] = {VIPS_INTERPRETATION_sRGB, VIPS_INTERPRETATION_RGB16},
      [4] = {VIPS_INTERPRETATION_CMYK, VIPS_INTERPRETATION_CMYK}};
  VipsImage *image = vips_image_new_from_memory(
      picture->pixels, picture_bytes(picture), picture->width, picture->height * picture->pages,
      picture_channels(picture), picture->depth == 8 ? VIPS_FORMAT_UCHAR : VIPS_FORMAT_USHORT);
  image->Type = types[picture->colours][picture->depth == 16];
  set_blob(image, VIPS_META_ICC_NAME, picture->icc);
  set_blob(image, VIPS_META_XMP_NAME, picture->xmp);
  if (picture->exif)
    set_exif(image, picture->exif);
  if (picture->density.unit) {
    double millimetres = picture->density.unit == PER_CM ? 10 : 25.4;
    image->Xres = picture->density.x / millimetres;
    image->Yres = picture->density.y / millimetres;
  }
  if (picture->vips_image)
    vips_image_map(picture->vips_image, copy_field, image);
  return image;
}

/* The extension and the options by which libvips chooses and sets its writer. */
static char *describe_writer(const Picture *picture, const Job *job) {
  static const int webp[QUALITIES] = {70, 82, 95, 100}, heif[QUALITIES] = {45, 60, 80, 95};
  if (is_format(job->to, "WebP"))
    return picture->lossy ? g_strdup_printf(".webp[Q=%d,smart_subsample]", webp[job->quality])
                          : g_strdup(".webp[lossless]");
  if (is_format(job->to, "TIFF"))
    return g_strdup(".tif[compression=deflate]");
  if (!is_format(job->to, "HEIC AVIF"))
    return g_strdup(job->to->extensions);
  VipsImage *source = picture->vips_image;
  gboolean ten_bits = source && (get_int(source, "heif-bitdepth") == 10 ||
                                 get_int(source, "bits-per-sample") == 10);
#ifndef HAVE_10_BIT_AVIF /* libheif 1.15 asks libaom for the wrong profile, which aborts */
  if (ten_bits && is_format(job->to, "AVIF")) {
    note(job->input, "Converting 10 bits to 12, as this libheif cannot write a 10-bit AVIF");
    ten_bits = FALSE;
  }
#endif
  return g_strdup_printf(
      "%s,Q=%d%s]", is_format(job->to, "HEIC") ? ".heic[compression=hevc" : ".avif[compression=av1",
      heif[job->quality], ten_bits ? ",bitdepth=10" : "");
}

GBytes *write_with_vips(const Picture *picture, const Job *job) {
  start_vips();
  VipsImage *image = to_image(picture);
  g_autofree char *writer = describe_writer(picture, job);
  void *data;
  size_t size;
  /* Not all of these formats can say how to turn the picture. */
  if ((picture->pages == 1 && vips_autorot(image, &image, NULL)) ||
      vips_image_write_to_buffer(image, writer, &data, &size, NULL))
    fail("cannot write %s: %s", job->output, vips_error_buffer());
  enum { BMP_DENSITY = 38 }; /* in pixels per metre, which libvips does not fill in */
  if (is_format(job->to, "BMP") && picture->density.unit && size > BMP_DENSITY + 8) {
    guint32 density[2] = {GUINT32_TO_LE(lround(image->Xres * 1000)),
                          GUINT32_TO_LE(lround(image->Yres * 1000))};
    memcpy((guint8 *)data + BMP_DENSITY, density, sizeof density);
  }
  GByteArray *file = g_byte_array_new_take(data, size);
  restore_blocks(picture, file, job->to);
  return g_byte_array_free_to_bytes(file);
}
