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

/* ---- What libvips passes over in silence ---- */

/* Where the text first occurs within `size` bytes, or NULL. */
static const guint8 *find(const guint8 *data, gsize size, const char *text) {
  for (gsize at = 0, length = strlen(text); at + length <= size; at++)
    if (memcmp(data + at, text, length) == 0)
      return data + at;
  return NULL;
}

static void inspect_tiff(Picture *picture, Tiff file) {
  static const struct {
    guint tag;
    const char *name;
  } tags[] = {{269, "the document's name"}, {270, "the description"}, {271, "the camera's make"},
              {272, "the camera's model"},  {306, "the date"},        {315, "the artist"},
              {330, "the sub-images"},      {33432, "the copyright"}, {33723, "the IPTC data"},
              {34377, "Photoshop's data"},  {34665, "the EXIF data"}, {34735, "the map position"},
              {34853, "the GPS position"},  {37724, "the layers"}};
  for (size_t i = 0; i < G_N_ELEMENTS(tags); i++)
    if (ifd_find(file, tags[i].tag))
      picture_add_block(picture, tags[i].name, NULL, 0);
}

static void inspect_heif(Picture *picture, const guint8 *file, gsize size) {
  enum { BT709 = 1, UNSPECIFIED = 2, BT601 = 6, SRGB = 13 };
  const guint8 *boxes = find(file, size, "meta");
  if (!boxes || boxes < file + 4)
    return;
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

/* ---- Reading ---- */

/* Without its header and, if the pixels are upright by now, without a request for another turn. */
static GBytes *plain_exif(GBytes *blob, gboolean upright) {
  enum { ORIENTATION_TAG = 0x112 };
  Tiff exif;
  exif.data = g_bytes_unref_to_data(blob, &exif.size);
  if (exif.size > sizeof exif_header && memcmp(exif.data, exif_header, sizeof exif_header) == 0)
    memmove(exif.data, exif.data + sizeof exif_header, exif.size -= sizeof exif_header);
  gsize entry = ifd_find(exif, ORIENTATION_TAG);
  if (entry && upright)
    ifd_set(exif, entry + IFD_VALUE, 2, 1);
  return g_bytes_new_take(exif.data, exif.size);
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
  if (vips_image_get_typeof(image, "gif-comment"))
    picture_add_block(picture, "the comment", NULL, 0);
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
    fail("%s is not grey, RGB or CMYK in whole numbers of up to 16 bits", name);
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
                     .lossy = is_format(format, "HEIC AVIF") ||
                              (is_format(format, "WebP") && !find(data, size, "VP8L")),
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
  if (is_format(format, "TIFF"))
    inspect_tiff(&picture, (Tiff){(guint8 *)data, size});
  if (is_format(format, "HEIC AVIF"))
    inspect_heif(&picture, data, size);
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
  return g_bytes_new_take(data, size);
}
