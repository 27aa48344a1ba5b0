/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "frame.h"

#include <stdlib.h>
#include <string.h>

#define FAIL(error, ...)                                                                           \
  (g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT, __VA_ARGS__), false)

bool gs_frame_applies_crop(const GstVideoInfo *info, const GstVideoCropMeta *crop) {
  return crop->width == (guint)info->width && crop->height == (guint)info->height;
}

bool gs_frame_has_default_layout(const GstVideoInfo *info, GstBuffer *buffer) {
  const GstVideoMeta *meta = gst_buffer_get_video_meta(buffer);
  if (!meta)
    return true;
  for (guint plane = 0; plane < GST_VIDEO_INFO_N_PLANES(info); plane++)
    if (meta->offset[plane] != info->offset[plane] || meta->stride[plane] != info->stride[plane])
      return false;
  return meta->width == (guint)info->width && meta->height == (guint)info->height;
}

/* ---- Where the picture is ---- */

static bool is_limited_range(const GstVideoInfo *info) {
  if (info->colorimetry.range == GST_VIDEO_COLOR_RANGE_UNKNOWN)
    return GST_VIDEO_INFO_IS_YUV(info);
  return info->colorimetry.range == GST_VIDEO_COLOR_RANGE_16_235;
}

static bool is_hdr(const GstVideoInfo *info) {
  return info->colorimetry.transfer == GST_VIDEO_TRANSFER_SMPTE2084 ||
         info->colorimetry.transfer == GST_VIDEO_TRANSFER_ARIB_STD_B67;
}

/* Sizes come from the caps: the mapped frame can be larger. */
static GsPicture picture_of(const GstVideoFrame *mapped, const GstVideoInfo *info) {
  GsPicture picture = {.format = gs_format_find(GST_VIDEO_INFO_NAME(info)),
                       .width = info->width,
                       .height = GST_VIDEO_INFO_FIELD_HEIGHT(info),
                       .limited_range = is_limited_range(info),
                       .hdr = is_hdr(info)};
  for (int plane = 0; plane < gs_picture_planes(&picture); plane++) {
    picture.data[plane] = mapped->data[plane];
    picture.stride[plane] = mapped->info.stride[plane];
  }
  return picture;
}

static GsScan scan_of(const GstVideoFrame *mapped) {
  switch (GST_VIDEO_INFO_INTERLACE_MODE(&mapped->info)) {
  case GST_VIDEO_INTERLACE_MODE_INTERLEAVED:
    return GS_SCAN_INTERLEAVED;
  case GST_VIDEO_INTERLACE_MODE_MIXED:
    return GST_VIDEO_FRAME_IS_INTERLACED(mapped) ? GS_SCAN_INTERLEAVED : GS_SCAN_PROGRESSIVE;
  case GST_VIDEO_INTERLACE_MODE_ALTERNATE:
    return GST_VIDEO_BUFFER_IS_BOTTOM_FIELD(mapped->buffer) ? GS_SCAN_BOTTOM_FIELD
                                                            : GS_SCAN_TOP_FIELD;
  default:
    return GS_SCAN_PROGRESSIVE;
  }
}

/* v210 packs six pixels into 16 bytes. */
enum { V210_PIXELS = 6, V210_BYTES = 16 };

/* Bytes from a plane's first sample to the pixel (x, y), rounded down to whole chroma samples. */
static gint64 offset_of_pixel(const GstVideoFrame *mapped, int plane, guint x, guint y) {
  const GstVideoFormatInfo *format = mapped->info.finfo;
  if (format->format == GST_VIDEO_FORMAT_v210)
    return (gint64)y * mapped->info.stride[plane] + (gint64)(x / V210_PIXELS) * V210_BYTES;
  int component = GST_VIDEO_FORMAT_INFO_N_COMPONENTS(format) - 1; /* chroma, if it has any */
  while ((int)format->plane[component] != plane)
    component--;
  return (gint64)(y >> format->h_sub[component]) * mapped->info.stride[plane] +
         (gint64)(x >> format->w_sub[component]) * format->pixel_stride[component];
}

static uint8_t *row_of(const GsPicture *picture, int plane, int row) {
  return picture->data[plane] + row * picture->stride[plane];
}

/* ---- Checks ---- */

/* What gst_video_frame_map() would refuse without saying why, or with a g_critical(). */
static bool check_buffer(const GstVideoInfo *info, GstBuffer *buffer, GError **error) {
  const GstVideoMeta *meta = gst_buffer_get_video_meta(buffer);
  if (!meta) {
    gsize size = gst_buffer_get_size(buffer);
    return size >= info->size || FAIL(error, "it has %zu bytes and needs %zu", size, info->size);
  }
  if (meta->format != GST_VIDEO_INFO_FORMAT(info) ||
      meta->n_planes != GST_VIDEO_INFO_N_PLANES(info) || (int)meta->width < info->width ||
      (int)meta->height < info->height)
    return FAIL(error, "its video meta describes %ux%u %s in %u planes", meta->width, meta->height,
                gst_video_format_to_string(meta->format), meta->n_planes);
  return true;
}

static bool explain_failed_map(GstBuffer *buffer, GError **error) {
  const GstVideoMeta *meta = gst_buffer_get_video_meta(buffer);
  gsize size = gst_buffer_get_size(buffer);
  for (guint plane = 0; meta && plane < meta->n_planes; plane++)
    if (meta->offset[plane] >= size)
      return FAIL(error, "its video meta puts plane %u at byte %zu, and it has %zu bytes", plane,
                  meta->offset[plane], size);
  return FAIL(error, "its memory of %zu bytes cannot be mapped", size);
}

static bool check_crop(const GstVideoFrame *mapped, const GstVideoInfo *info,
                       const GstVideoCropMeta *crop, GError **error) {
  const GstVideoInfo *bounds = gs_frame_applies_crop(info, crop) ? &mapped->info : info;
  if ((gint64)crop->x + crop->width > bounds->width ||
      (gint64)crop->y + crop->height > bounds->height)
    return FAIL(error, "its crop meta selects %ux%u at %u,%u from %dx%d", crop->width, crop->height,
                crop->x, crop->y, bounds->width, bounds->height);
  if (GST_VIDEO_INFO_FORMAT(info) == GST_VIDEO_FORMAT_v210 && gs_frame_applies_crop(info, crop) &&
      crop->x % V210_PIXELS)
    return FAIL(error, "its crop meta begins at column %u, which is not a multiple of %d", crop->x,
                V210_PIXELS);
  return true;
}

/* Checks `rows` rows that begin `offset` bytes after the picture's plane. error may be NULL. */
static bool check_rows(const GsFrame *frame, int plane, gint64 offset, int rows, GError **error) {
  gint64 stride = frame->picture.stride[plane];
  gint64 row_bytes = (gint64)gs_picture_row_bytes(&frame->picture, plane);
  if (rows > 1 && llabs(stride) < row_bytes)
    return FAIL(error, "plane %d has a stride of %lld bytes for rows of %lld", plane,
                (long long)stride, (long long)row_bytes);

  const GstMapInfo *memory = &frame->mapped.map[frame->mapped.meta ? plane : 0];
  if (!memory->data)
    return true; /* a video meta with its own map function need not tell the bounds */
  gint64 first = frame->picture.data[plane] - memory->data + offset;
  gint64 last = first + (rows - 1) * stride;
  gint64 begin = MIN(first, last), end = MAX(first, last) + row_bytes;
  if (begin < 0 || end > (gint64)memory->size)
    return FAIL(error,
                "plane %d (%d rows, stride %lld) reaches from byte %lld to %lld of a memory of %zu "
                "bytes",
                plane, rows, (long long)stride, (long long)begin, (long long)end, memory->size);
  return true;
}

static bool locate_picture(GsFrame *frame, const GstVideoInfo *info, const GstVideoCropMeta *crop,
                           GError **error) {
  if (crop && !check_crop(&frame->mapped, info, crop, error))
    return false;
  bool cropped = crop && gs_frame_applies_crop(info, crop);
  bool one_field = info->interlace_mode == GST_VIDEO_INTERLACE_MODE_ALTERNATE;
  guint x = cropped ? crop->x : 0, y = cropped ? crop->y >> one_field : 0;

  frame->picture = picture_of(&frame->mapped, info);
  for (int plane = 0; plane < gs_picture_planes(&frame->picture); plane++) {
    gint64 offset = offset_of_pixel(&frame->mapped, plane, x, y);
    if (!check_rows(frame, plane, offset, gs_picture_rows(&frame->picture, plane), error))
      return false;
    frame->picture.data[plane] += offset;
  }
  return true;
}

static bool map_frame(GsFrame *frame, const GstVideoInfo *info, GstBuffer *buffer,
                      GstMapFlags access, GError **error) {
  if (!check_buffer(info, buffer, error))
    return false;
  *frame = (GsFrame){0};
  if (!gst_video_frame_map(&frame->mapped, info, buffer,
                           access | (GstMapFlags)GST_VIDEO_FRAME_MAP_FLAG_NO_REF))
    return explain_failed_map(buffer, error);
  GstVideoCropMeta *crop = access == GST_MAP_READ ? gst_buffer_get_video_crop_meta(buffer) : NULL;
  if (locate_picture(frame, info, crop, error))
    return true;
  gst_video_frame_unmap(&frame->mapped);
  return false;
}

bool gs_frame_map(GsFrame *frame, GsScan *scan, const GstVideoInfo *info, GstBuffer *input) {
  if (!map_frame(frame, info, input, GST_MAP_READ, NULL))
    return false;
  *scan = scan_of(&frame->mapped);
  return true;
}

/* ---- Outside the picture ---- */

/* Only in the default layout is it certain that the bytes between the rows are the buffer's own. */
static void clear_padding(const GsFrame *frame, const GstVideoInfo *info) {
  const GsPicture *picture = &frame->picture;
  if (!gs_frame_has_default_layout(info, frame->mapped.buffer) ||
      gst_buffer_n_memory(frame->mapped.buffer) != 1 || frame->mapped.map[0].size < info->size)
    return;
  int planes = gs_picture_planes(picture);
  for (int plane = 0; plane < planes; plane++) {
    int rows = gs_picture_rows(picture, plane);
    size_t used = gs_picture_row_bytes(picture, plane), stride = picture->stride[plane];
    for (int row = 0; used < stride && row < rows; row++)
      memset(row_of(picture, plane, row) + used, 0, stride - used);
    size_t end = plane + 1 < planes ? info->offset[plane + 1] : info->size;
    memset(row_of(picture, plane, rows), 0, end - info->offset[plane] - rows * stride);
  }
}

/* They follow the luma plane, and may be followed by alpha. */
static int chroma_planes(const GsPicture *picture) {
  return MIN(gs_picture_planes(picture) - 1, 2);
}

/* Whether one more row after each chroma plane is inside the memory and no other plane's. */
static bool has_spare_chroma_row(const GsFrame *frame) {
  const GsPicture *picture = &frame->picture;
  int planes = gs_picture_planes(picture), rows = gs_picture_rows(picture, 1);
  for (int plane = 1; plane <= chroma_planes(picture); plane++) {
    if (!frame->mapped.map[0].data || picture->stride[plane] < 0 ||
        !check_rows(frame, plane, 0, rows + 1, NULL))
      return false;
    uintptr_t spare = (uintptr_t)row_of(picture, plane, rows);
    for (int other = 0; other < planes; other++)
      if ((uintptr_t)frame->mapped.data[other] - spare < gs_picture_row_bytes(picture, plane))
        return false;
  }
  return true;
}

/* Two fields of 4:2:0 with an odd number of rows each need one more chroma row than a progressive
 * frame. GStreamer's own layout has it, but a decoder's or a driver's may not. */
static bool uses_spare_chroma_row(const GsFrame *frame, GsScan scan) {
  return scan == GS_SCAN_INTERLEAVED && frame->picture.height % 4 == 2 &&
         frame->mapped.info.finfo->h_sub[1] && has_spare_chroma_row(frame);
}

static void settle_last_chroma_row(GsFramePair *pair) {
  GsPicture *in = &pair->in.picture, *out = &pair->out.picture;
  if (!uses_spare_chroma_row(&pair->out, pair->scan))
    return;
  int rows = in->height / 2;
  if (has_spare_chroma_row(&pair->in)) {
    in->chroma_rows = out->chroma_rows = rows + 1;
    return;
  }
  for (int plane = 1; plane <= chroma_planes(in); plane++)
    memcpy(row_of(out, plane, rows), row_of(in, plane, MAX(rows - 2, 0)),
           gs_picture_row_bytes(in, plane));
}

/* ---- Pairs ---- */

static bool blame(const char *culprit, const GstVideoInfo *info, GError **error) {
  g_prefix_error(error, "The %s buffer does not hold a frame of %dx%d %s: ", culprit, info->width,
                 info->height, GST_VIDEO_INFO_NAME(info));
  return false;
}

bool gs_frame_pair_map(GsFramePair *pair, const GstVideoInfo *info, GstBuffer *input,
                       GstBuffer *output, GError **error) {
  const char *culprit = "input";
  if (map_frame(&pair->in, info, input, GST_MAP_READ, error)) {
    if (map_frame(&pair->out, info, output, GST_MAP_WRITE, error)) {
      pair->scan = scan_of(&pair->in.mapped);
      clear_padding(&pair->out, info);
      settle_last_chroma_row(pair);
      return true;
    }
    gst_video_frame_unmap(&pair->in.mapped);
    culprit = "output";
  }
  return blame(culprit, info, error);
}

void gs_frame_pair_unmap(GsFramePair *pair) {
  gst_video_frame_unmap(&pair->out.mapped);
  gst_video_frame_unmap(&pair->in.mapped);
}

bool gs_frame_map_input(GsFrame *frame, GsScan *scan, const GstVideoInfo *info, GstBuffer *input,
                        GError **error) {
  if (!map_frame(frame, info, input, GST_MAP_READ, error))
    return blame("input", info, error);
  *scan = scan_of(&frame->mapped);
  if (uses_spare_chroma_row(frame, *scan))
    frame->picture.chroma_rows = frame->picture.height / 2 + 1;
  return true;
}

bool gs_frame_map_output(GsFrame *frame, GsScan scan, const GstVideoInfo *info, GstBuffer *output,
                         GError **error) {
  if (!map_frame(frame, info, output, GST_MAP_WRITE, error))
    return blame("output", info, error);
  clear_padding(frame, info);
  if (uses_spare_chroma_row(frame, scan))
    frame->picture.chroma_rows = frame->picture.height / 2 + 1;
  return true;
}
