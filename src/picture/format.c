/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The table of formats, and the geometry of pictures. */
#include "picture/format.h"

#include <string.h>

#include "picture/rows.h"
#include "simd/cpu.h"

GS_DEFINE_DISPATCH(GsRowKernels, gs_row_kernels, gs_rows)

/* Only grey may be deeper than GS_NARROW_DEPTH. */
static const GsFormat formats[] = {
    {"I420", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 8, .sub_x = 1, .sub_y = 1},
    {"YV12", GS_YUV, GS_PLANAR, {0, 2, 1}, .depth = 8, .sub_x = 1, .sub_y = 1},
    {"NV12", GS_YUV, GS_SEMIPLANAR, {0, 0, 1}, .depth = 8, .sub_x = 1, .sub_y = 1},
    {"NV21", GS_YUV, GS_SEMIPLANAR, {0, 1, 0}, .depth = 8, .sub_x = 1, .sub_y = 1},
    {"NV16", GS_YUV, GS_SEMIPLANAR, {0, 0, 1}, .depth = 8, .sub_x = 1},
    {"Y42B", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 8, .sub_x = 1},
    {"Y444", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 8},
    {"YUY2", GS_YUV, GS_PACKED_422, {0, 1, 3}, .depth = 8, .sub_x = 1},
    {"UYVY", GS_YUV, GS_PACKED_422, {1, 0, 2}, .depth = 8, .sub_x = 1},
    {"YVYU", GS_YUV, GS_PACKED_422, {0, 3, 1}, .depth = 8, .sub_x = 1},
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
    {"P010_10LE",
     GS_YUV,
     GS_SEMIPLANAR,
     {0, 0, 1},
     .depth = 10,
     .sub_x = 1,
     .sub_y = 1,
     .shift = 6},
    {"I420_10LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 10, .sub_x = 1, .sub_y = 1},
    {"I422_10LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 10, .sub_x = 1},
    {"Y444_10LE", GS_YUV, GS_PLANAR, {0, 1, 2}, .depth = 10},
    {"GRAY8", GS_GREY, GS_PLANAR, {0}, .depth = 8},
    {"GRAY16_LE", GS_GREY, GS_PLANAR, {0}, .depth = 16},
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
  GsLayout layout = picture->format->layout;
  return layout == GS_PLANAR ? gs_channels(picture) : layout == GS_SEMIPLANAR ? 2 : 1;
}

int gs_picture_rows(const GsPicture *picture, int plane) {
  if (plane && picture->format->sub_y && picture->chroma_rows)
    return picture->chroma_rows > 0 ? picture->chroma_rows : 0;
  return gs_channel_height(picture, plane);
}

size_t gs_picture_row_bytes(const GsPicture *picture, int plane) {
  size_t width = (size_t)gs_channel_width(picture, plane);
  size_t bytes = picture->format->depth > 8 ? 2 : 1;
  switch (picture->format->layout) {
  case GS_PLANAR:
    return width * bytes;
  case GS_SEMIPLANAR:
    return width * bytes * (plane ? 2 : 1);
  case GS_PACKED_422:
    return (width + 1) / 2 * 4;
  case GS_PACKED_3:
    return width * 3;
  default:
    return width * 4;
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
    if (plane && frame->format->sub_y)
      field.chroma_rows = rows ? rows : GS_BORROWED_CHROMA;
  }
  return field;
}

GsPicture gs_picture_columns(const GsPicture *picture, int x, int width) {
  GsPicture part = *picture;
  part.width = x;
  for (int plane = 0; plane < gs_picture_planes(picture); plane++)
    part.data[plane] += gs_picture_row_bytes(&part, plane);
  part.width = width;
  return part;
}

void gs_picture_copy_columns(const GsPicture *src, const GsPicture *dst, int width) {
  GsPicture part = gs_picture_columns(dst, 0, width);
  for (int plane = 0; plane < gs_picture_planes(dst); plane++)
    for (int y = 0; y < gs_picture_rows(dst, plane); y++)
      memcpy(dst->data[plane] + y * dst->stride[plane], gs_picture_row(src, plane, y),
             gs_picture_row_bytes(&part, plane));
}
