/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of formats, and the geometry of pictures. */
#include "picture/format.h"

#include <string.h>

#define SUB_420 .sub_x = 1, .sub_y = 1
#define SUB_422 .sub_x = 1
/* Only grey may be deeper than GS_NARROW_DEPTH, so methods see the top bits of 16-bit colour. */
#define COLOUR_16 .depth = GS_NARROW_DEPTH, .shift = 16 - GS_NARROW_DEPTH, .keeps_low = true
#define HOST_ORDER .big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__

/* A source that offers several formats tends to take the first: append new ones. */
static const GsFormat formats[] = {
    {"I420", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 8, SUB_420},
    {"YV12", GS_YUV, GS_PLANAR, {0, 2, 1}, .depth = 8, SUB_420},
    {"NV12", GS_YUV, GS_SEMIPLANAR, {0, 0, 1}, .depth = 8, SUB_420},
    {"NV21", GS_YUV, GS_SEMIPLANAR, {0, 1, 0}, .depth = 8, SUB_420},
    {"NV16", GS_YUV, GS_SEMIPLANAR, {0, 0, 1}, .depth = 8, SUB_422},
    {"Y42B", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 8, SUB_422},
    {"Y444", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 8},
    {"YUY2", GS_YUV, GS_PACKED_422, {0, 1, 3}, .depth = 8, SUB_422},
    {"UYVY", GS_YUV, GS_PACKED_422, {1, 0, 2}, .depth = 8, SUB_422},
    {"YVYU", GS_YUV, GS_PACKED_422, {0, 3, 1}, .depth = 8, SUB_422},
    {"AYUV", GS_YUV, GS_PACKED_4, {1, 2, 3}, .depth = 8, .alpha = true},
    {"RGBx", GS_RGB, GS_PACKED_4, {0, 1, 2}, .depth = 8},
    {"BGRx", GS_RGB, GS_PACKED_4, {2, 1, 0}, .depth = 8},
    {"xRGB", GS_RGB, GS_PACKED_4, {1, 2, 3}, .depth = 8},
    {"xBGR", GS_RGB, GS_PACKED_4, {3, 2, 1}, .depth = 8},
    {"RGBA", GS_RGB, GS_PACKED_4, {0, 1, 2}, .depth = 8, .alpha = true},
    {"BGRA", GS_RGB, GS_PACKED_4, {2, 1, 0}, .depth = 8, .alpha = true},
    {"ARGB", GS_RGB, GS_PACKED_4, {1, 2, 3}, .depth = 8, .alpha = true},
    {"ABGR", GS_RGB, GS_PACKED_4, {3, 2, 1}, .depth = 8, .alpha = true},
    {"RGB", GS_RGB, GS_PACKED_3, {0, 1, 2}, .depth = 8},
    {"BGR", GS_RGB, GS_PACKED_3, {2, 1, 0}, .depth = 8},
    {"GBR", GS_RGB, GS_PLANAR, {2, 0, 1}, .depth = 8},
    {"P010_10LE", GS_YUV, GS_SEMIPLANAR, {0, 0, 1}, .depth = 10, SUB_420, .shift = 6},
    {"I420_10LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 10, SUB_420},
    {"I422_10LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 10, SUB_422},
    {"Y444_10LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 10},
    {"GRAY8", GS_GREY, GS_PLANAR, {0}, .depth = 8},
    {"GRAY16_LE", GS_GREY, GS_PLANAR, {0}, .depth = 16},
    {"GRAY16_BE", GS_GREY, GS_PLANAR, {0}, .depth = 16, .big_endian = true},
    {"GRAY10_LE16", GS_GREY, GS_PLANAR, {0}, .depth = 10},
    {"NV24", GS_YUV, GS_SEMIPLANAR, {0, 0, 1}, .depth = 8},
    {"NV61", GS_YUV, GS_SEMIPLANAR, {0, 1, 0}, .depth = 8, SUB_422},
    {"VYUY", GS_YUV, GS_PACKED_422, {1, 2, 0}, .depth = 8, SUB_422},
    {"VUYA", GS_YUV, GS_PACKED_4, {2, 1, 0}, .depth = 8, .alpha = true},
    {"A420", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 8, SUB_420, .alpha = true},
    {"Y41B", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 8, SUB_422, .quarter_chroma = true},
    {"A420_10LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 10, SUB_420, .alpha = true},
    {"A422_10LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 10, SUB_422, .alpha = true},
    {"A444_10LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 10, .alpha = true},
    {"Y210", GS_YUV, GS_PACKED_422, {0, 1, 3}, .depth = 10, SUB_422, .shift = 6},
    {"Y410", GS_YUV, GS_PACKED_TENS, {1, 0, 2}, .depth = 10, .alpha = true},
    {"v210", GS_YUV, GS_V210, {1, 0, 2}, .depth = 10, SUB_422},
    {"I420_12LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 12, SUB_420},
    {"I422_12LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 12, SUB_422},
    {"Y444_12LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 12},
    {"P012_LE", GS_YUV, GS_SEMIPLANAR, {0, 0, 1}, .depth = 12, SUB_420, .shift = 4},
    {"Y212_LE", GS_YUV, GS_PACKED_422, {0, 1, 3}, .depth = 12, SUB_422, .shift = 4},
    {"Y412_LE", GS_YUV, GS_PACKED_4, {1, 0, 2}, .depth = 12, .shift = 4, .alpha = true},
    {"P016_LE", GS_YUV, GS_SEMIPLANAR, {0, 0, 1}, COLOUR_16, SUB_420},
    {"Y444_16LE", GS_YUV, GS_PLANAR, {0, 1, 2}, COLOUR_16},
    {"GBRA", GS_RGB, GS_PLANAR, {2, 0, 1}, .depth = 8, .alpha = true},
    {"GBR_10LE", GS_RGB, GS_PLANAR, {2, 0, 1}, .depth = 10},
    {"GBRA_10LE", GS_RGB, GS_PLANAR, {2, 0, 1}, .depth = 10, .alpha = true},
    {"GBR_12LE", GS_RGB, GS_PLANAR, {2, 0, 1}, .depth = 12},
    {"GBRA_12LE", GS_RGB, GS_PLANAR, {2, 0, 1}, .depth = 12, .alpha = true},
    {"ARGB64", GS_RGB, GS_PACKED_4, {1, 2, 3}, COLOUR_16, .alpha = true, HOST_ORDER},
    {"RGBA64_LE", GS_RGB, GS_PACKED_4, {0, 1, 2}, COLOUR_16, .alpha = true},
    {"RGBA64_BE", GS_RGB, GS_PACKED_4, {0, 1, 2}, COLOUR_16, .alpha = true, .big_endian = true},
};

const GsFormat *gs_format_at(int index) {
  return (size_t)index < sizeof formats / sizeof *formats ? &formats[index] : NULL;
}

const GsFormat *gs_format_find(const char *name) {
  for (int i = 0; name && gs_format_at(i); i++)
    if (strcmp(formats[i].name, name) == 0)
      return &formats[i];
  return NULL;
}

const char *gs_format_name(const GsFormat *format) { return format->name; }

int gs_picture_planes(const GsPicture *picture) {
  const GsFormat *format = picture->format;
  if (format->layout == GS_PLANAR)
    return gs_channels(picture) + format->alpha;
  return format->layout == GS_SEMIPLANAR ? 2 : 1;
}

int gs_picture_rows(const GsPicture *picture, int plane) {
  if (!gs_plane_sub_y(picture->format, plane))
    return picture->height;
  if (picture->chroma_rows)
    return picture->chroma_rows > 0 ? picture->chroma_rows : 0;
  return gs_channel_height(picture, plane);
}

/* The fewest columns that share no byte with their neighbours. */
static int group_width(const GsFormat *format) {
  return format->layout == GS_V210 ? 6 : format->quarter_chroma ? 4 : 1 << format->sub_x;
}

size_t gs_picture_row_bytes(const GsPicture *picture, int plane) {
  const GsFormat *format = picture->format;
  size_t pixels = (size_t)picture->skip + picture->width, bytes = format->depth > 8 ? 2 : 1;
  if (format->layout == GS_V210)
    return (pixels + 5) / 6 * 16;
  int sub = format->sub_x + format->quarter_chroma;
  size_t groups = (pixels + (1U << sub) - 1) >> sub;
  switch (format->layout) {
  case GS_PLANAR:
    return (plane && plane != GS_ALPHA_PLANE ? groups : pixels) * bytes;
  case GS_SEMIPLANAR:
    return (plane ? 2 * groups : pixels) * bytes;
  case GS_PACKED_3:
    return pixels * 3;
  case GS_PACKED_TENS:
    return pixels * 4;
  default:
    return groups * 4 * bytes;
  }
}

GsRange gs_range(const GsPicture *picture) {
  int depth = picture->format->depth, half = 1 << (depth - 1);
  GsRange range = {.min = -half, .max = half - 1, .black = -half, .white = half - 1};
  range.per_code = range.per_level = (2.0 * half - 1) / 255;
  if (picture->limited_range) {
    int step = 1 << (depth - 8);
    range.black = 16 * step - half;
    range.white = 235 * step - half;
    range.per_code = step;
    range.per_level = step * 219.0 / 255;
  }
  for (int c = 0; c < 3; c++) {
    bool narrow_chroma = c && picture->limited_range && picture->format->family == GS_YUV;
    range.high[c] = narrow_chroma ? (int)(112 * range.per_code) : range.white;
    range.low[c] = narrow_chroma ? -range.high[c] : range.black;
  }
  return range;
}

GsPicture gs_picture_field(const GsPicture *frame, int parity) {
  GsPicture field = *frame;
  field.height = (frame->height + 1 - parity) / 2;
  for (int plane = 0; plane < gs_picture_planes(frame); plane++) {
    int rows = (gs_picture_rows(frame, plane) + 1 - parity) / 2;
    if (rows)
      field.data[plane] += parity * frame->stride[plane];
    field.stride[plane] *= 2;
    if (gs_plane_sub_y(frame->format, plane))
      field.chroma_rows = rows ? rows : GS_BORROWED_CHROMA;
  }
  return field;
}

GsPicture gs_picture_columns(const GsPicture *picture, int x, int width) {
  GsPicture part = *picture;
  part.width = width;
  part.skip = (picture->skip + x) % group_width(picture->format);
  GsPicture passed = {.format = picture->format, .width = picture->skip + x - part.skip};
  for (int plane = 0; plane < gs_picture_planes(picture); plane++)
    part.data[plane] += gs_picture_row_bytes(&passed, plane);
  return part;
}

bool gs_picture_left_and_right(const GsPicture *picture, GsPicture half[2]) {
  int middle = picture->width / 2 - picture->width / 2 % group_width(picture->format);
  half[0] = gs_picture_columns(picture, 0, middle);
  half[1] = gs_picture_columns(picture, middle, picture->width - middle);
  return middle > 0;
}

bool gs_picture_top_and_bottom(const GsPicture *picture, GsScan scan, GsPicture half[2]) {
  int group = !picture->format->sub_y ? 1 : scan == GS_SCAN_INTERLEAVED ? 4 : 2;
  int middle = picture->height / 2 - picture->height / 2 % group;
  half[0] = half[1] = *picture;
  half[0].height = middle;
  half[0].chroma_rows = 0;
  half[1].height -= middle;
  if (picture->chroma_rows)
    half[1].chroma_rows -= middle / 2;
  for (int plane = 0; plane < gs_picture_planes(picture); plane++)
    half[1].data[plane] += gs_picture_rows(&half[0], plane) * picture->stride[plane];
  return middle > 0;
}

void gs_picture_copy_columns(const GsPicture *src, const GsPicture *dst, int width) {
  GsPicture part = gs_picture_columns(dst, 0, width);
  for (int plane = 0; plane < gs_picture_planes(dst); plane++)
    for (int y = 0; y < gs_picture_rows(dst, plane); y++)
      memcpy(dst->data[plane] + y * dst->stride[plane], gs_picture_row(src, plane, y),
             gs_picture_row_bytes(&part, plane));
}
