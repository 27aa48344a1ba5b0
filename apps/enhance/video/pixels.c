/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pixels.h"

#include <libavutil/imgutils.h>

Layout layout_of(const AVFrame *frame) {
  return (Layout){frame->width, frame->height, frame->format, frame->color_range,
                  frame->colorspace};
}

enum AVPixelFormat plain_format(enum AVPixelFormat format) {
  const char *name = av_get_pix_fmt_name(format);
  if (!g_str_has_prefix(name, "yuvj"))
    return format;
  g_autofree char *plain = g_strconcat("yuv", name + 4, NULL);
  return av_get_pix_fmt(plain);
}

gboolean is_rgb(enum AVPixelFormat format) {
  return (av_pix_fmt_desc_get(format)->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0;
}

gboolean is_full_range(Layout layout) {
  if (layout.range != AVCOL_RANGE_UNSPECIFIED)
    return layout.range == AVCOL_RANGE_JPEG;
  return is_rgb(layout.format) || av_pix_fmt_desc_get(layout.format)->nb_components < 3;
}

gboolean has_fixed_matrix(enum AVCodecID codec) {
  return codec == AV_CODEC_ID_MJPEG || codec == AV_CODEC_ID_VP8 || codec == AV_CODEC_ID_THEORA;
}

enum AVColorSpace usual_matrix(Layout layout) {
  return layout.height > 576 || layout.width >= 1280 ? AVCOL_SPC_BT709 : AVCOL_SPC_SMPTE170M;
}

/* ---- Conversions ---- */

static int has_alpha(enum AVPixelFormat format) {
  return (av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_ALPHA) != 0;
}

void note_conversion(const Job *job, Layout from, Layout to, const char *taker) {
  int loss = av_get_pix_fmt_loss(to.format, from.format, has_alpha(from.format));
  if (loss & (FF_LOSS_RESOLUTION | FF_LOSS_DEPTH | FF_LOSS_ALPHA | FF_LOSS_COLORSPACE))
    note(job->input, "Converting the pixels from %s to %s, to suit %s%s",
         av_get_pix_fmt_name(from.format), av_get_pix_fmt_name(to.format), taker,
         loss & FF_LOSS_ALPHA ? ", which leaves out the transparency" : "");
}

Layout nearest_layout(Layout from, FormatTest *allowed, const void *data) {
  if (allowed(from.format, data))
    return from;
  /* RGB clips what Y'CbCr holds, and the other way round, so stay in the family if possible. */
  enum AVPixelFormat kin = AV_PIX_FMT_NONE, other = AV_PIX_FMT_NONE;
  for (const AVPixFmtDescriptor *d = NULL; (d = av_pix_fmt_desc_next(d));) {
    enum AVPixelFormat format = av_pix_fmt_desc_get_id(d);
    enum AVPixelFormat *best = is_rgb(format) == is_rgb(from.format) ? &kin : &other;
    if (format == plain_format(format) && allowed(format, data))
      *best = av_find_best_pix_fmt_of_2(*best, format, from.format, has_alpha(from.format), NULL);
  }
  Layout to = from;
  to.format = kin != AV_PIX_FMT_NONE ? kin : other;
  if (to.format == AV_PIX_FMT_NONE)
    return to;
  if (is_rgb(to.format) != is_rgb(from.format)) {
    to.matrix = is_rgb(to.format) ? AVCOL_SPC_RGB : usual_matrix(to);
    to.range = is_rgb(to.format) ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  } else if (is_full_range(to) != is_full_range(from)) {
    to.range = is_full_range(from) ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  }
  return to;
}

static const char *matrix_name(Layout layout) {
  switch (layout.matrix == AVCOL_SPC_UNSPECIFIED ? usual_matrix(layout) : layout.matrix) {
  case AVCOL_SPC_BT709:
    return "bt709";
  case AVCOL_SPC_BT2020_NCL:
  case AVCOL_SPC_BT2020_CL:
    return "bt2020";
  case AVCOL_SPC_SMPTE240M:
    return "smpte240m";
  default:
    return "bt601";
  }
}

char *describe_conversion(Layout from, Layout to) {
  g_autofree char *matrices = NULL;
  if (is_rgb(from.format) != is_rgb(to.format) ||
      (from.matrix != to.matrix && !g_str_equal(matrix_name(from), matrix_name(to))))
    matrices = g_strdup_printf(":in_color_matrix=%s:out_color_matrix=%s", matrix_name(from),
                               matrix_name(to));
  /* With nothing to change, scale passes frames on untouched. */
  return g_strdup_printf("scale=%d:%d:interl=-1:flags=bicubic+accurate_rnd+full_chroma_int:"
                         "in_range=%s:out_range=%s%s,format=%s",
                         to.width, to.height, is_full_range(from) ? "pc" : "tv",
                         is_full_range(to) ? "pc" : "tv", matrices ? matrices : "",
                         av_get_pix_fmt_name(to.format));
}

/* FFmpeg's pad filter has no odd sizes, and no black for a full range. */
AVFrame *letterbox(const AVFrame *picture, Layout layout) {
  AVFrame *frame = av_frame_alloc();
  frame->width = layout.width;
  frame->height = layout.height;
  frame->format = layout.format;
  if (av_frame_get_buffer(frame, 0) < 0 || av_frame_copy_props(frame, picture) < 0)
    fail("there is not enough memory for a frame");
  const int *strides = frame->linesize;
  av_image_fill_black(frame->data, (ptrdiff_t[]){strides[0], strides[1], strides[2], strides[3]},
                      layout.format, is_full_range(layout) ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG,
                      layout.width, layout.height);
  AVFrame *window = av_frame_clone(frame);
  /* Multiples of 4 keep chroma with its luma, and rows in their fields. */
  window->crop_left = (layout.width - picture->width) / 2 & ~3;
  window->crop_top = (layout.height - picture->height) / 2 & ~3;
  if (av_frame_apply_cropping(window, AV_FRAME_CROP_UNALIGNED) < 0 ||
      av_frame_copy(window, picture) < 0)
    fail("cannot put a border around a frame");
  av_frame_free(&window);
  return frame;
}

/* ---- Through the element ---- */

/* Both libraries describe where each component lies, so no table of names is needed. */
static gboolean is_same_format(const AVPixFmtDescriptor *av, const GstVideoFormatInfo *gst) {
  enum { PLAIN = AV_PIX_FMT_FLAG_PLANAR | AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_ALPHA };
  if ((av->flags & ~PLAIN) || av->nb_components != gst->n_components ||
      !(av->flags & AV_PIX_FMT_FLAG_RGB) != !GST_VIDEO_FORMAT_INFO_IS_RGB(gst) ||
      (gst->flags & (GST_VIDEO_FORMAT_FLAG_COMPLEX | GST_VIDEO_FORMAT_FLAG_TILED)) ||
      (gst->bits > 8 && !GST_VIDEO_FORMAT_INFO_IS_LE(gst)) || g_str_has_prefix(av->name, "xyz") ||
      av->log2_chroma_w != gst->w_sub[1] || av->log2_chroma_h != gst->h_sub[1])
    return FALSE;
  for (int c = 0; c < av->nb_components; c++) {
    const AVComponentDescriptor *comp = &av->comp[c];
    /* In a plane of chroma pairs, some versions of GStreamer count the offset in samples. */
    int offset = comp->plane && gst->poffset[c] ? comp->step / 2 : (int)gst->poffset[c];
    if (comp->plane != (int)gst->plane[c] || comp->step != gst->pixel_stride[c] ||
        comp->offset != offset || comp->shift != (int)gst->shift[c] ||
        comp->depth != (int)gst->depth[c])
      return FALSE;
  }
  return TRUE;
}

static GstVideoFormat gst_format(const Filter *filter, enum AVPixelFormat format) {
  guint count;
  const GstVideoFormat *all = gst_video_formats_raw(&count);
  for (guint i = 0; i < count; i++)
    if (is_same_format(av_pix_fmt_desc_get(format), gst_video_format_get_info(all[i])) &&
        filter_takes(filter, all[i]))
      return all[i];
  return GST_VIDEO_FORMAT_UNKNOWN;
}

gboolean is_filterable(enum AVPixelFormat format, const void *filter) {
  return gst_format(filter, format) != GST_VIDEO_FORMAT_UNKNOWN;
}

void start_filter(Filter *filter, Layout layout, enum AVColorTransferCharacteristic transfer,
                  AVRational rate) {
  GstVideoInfo info;
  gst_video_info_set_interlaced_format(&info, gst_format(filter, layout.format),
                                       GST_VIDEO_INTERLACE_MODE_MIXED, layout.width, layout.height);
  info.fps_n = rate.num;
  info.fps_d = rate.den;
  info.colorimetry.range =
      is_full_range(layout) ? GST_VIDEO_COLOR_RANGE_0_255 : GST_VIDEO_COLOR_RANGE_16_235;
  info.colorimetry.transfer =
      gst_video_transfer_function_from_iso(transfer); /* brighten spares HDR */
  filter_start(filter, &info);
}

static void copy_planes(AVFrame *av, GstVideoFrame *gst, gboolean to_gst) {
  for (int p = 0; p < (int)GST_VIDEO_FRAME_N_PLANES(gst); p++) {
    int components[GST_VIDEO_MAX_COMPONENTS];
    gst_video_format_info_component(gst->info.finfo, p, components);
    int rows = GST_VIDEO_FRAME_COMP_HEIGHT(gst, components[0]);
    int bytes = av_image_get_linesize(av->format, av->width, p), stride = gst->info.stride[p];
    uint8_t *data = gst->data[p];
    if (to_gst)
      av_image_copy_plane(data, stride, av->data[p], av->linesize[p], bytes, rows);
    else
      av_image_copy_plane(av->data[p], av->linesize[p], data, stride, bytes, rows);
    /* Interlaced 4:2:0 may have one row of chroma more in GStreamer than in FFmpeg. */
    if (to_gst && rows % 2 && rows > 1 && rows < av->height)
      memcpy(data + (size_t)rows * stride, data + (size_t)(rows - 2) * stride, bytes);
  }
}

void send_pixels(Filter *filter, AVFrame *frame) {
  GstVideoFrame *input = filter_input(filter);
  copy_planes(frame, input, TRUE);
  if (IS_INTERLACED(frame))
    GST_BUFFER_FLAG_SET(input->buffer, GST_VIDEO_BUFFER_FLAG_INTERLACED |
                                           (IS_TOP_FIRST(frame) ? GST_VIDEO_BUFFER_FLAG_TFF : 0));
  filter_send(filter);
}

gboolean receive_pixels(Filter *filter, AVFrame *frame) {
  GstVideoFrame *result = filter_receive(filter);
  if (!result)
    return FALSE;
  if (av_frame_make_writable(frame) < 0)
    fail("there is not enough memory for a frame");
  copy_planes(frame, result, FALSE);
  return TRUE;
}
