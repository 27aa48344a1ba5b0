/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Chooses and opens the encoder for a video stream. */
#include "track.h"

#include <libavutil/mastering_display_metadata.h>
#include <math.h>

typedef struct Encoder {
  const char *codec, *name;
  /* For a constant quality: the defaults would undo our work. */
  const char *options, *quality_option;
  int qualities[QUALITIES];
} Encoder;

#define QSCALE(low, medium, high, best)                                                            \
  "global_quality", {                                                                              \
    (low) * FF_QP2LAMBDA, (medium)*FF_QP2LAMBDA, (high)*FF_QP2LAMBDA, (best)*FF_QP2LAMBDA          \
  }

/* Lossless codecs need no row. */
static const Encoder encoders[] = {
    {"h264", "libx264", "preset=fast", "crf", {28, 23, 18, 12}},
    {"hevc", "libx265", "preset=fast x265-params=log-level=none", "crf", {30, 25, 20, 14}},
    {"vp9", "libvpx-vp9", "b=0 cpu-used=4 row-mt=1", "crf", {38, 28, 15, 6}},
    {"vp8", "libvpx", "b=200M cpu-used=4 auto-alt-ref=0", "crf", {32, 20, 10, 4}},
    {"av1", "libaom-av1", "b=0 cpu-used=6 row-mt=1", "crf", {38, 30, 18, 8}},
    /* Key frames only: libtheora writes nothing for a frame like the last, and readers skip it. */
    {"theora", "libtheora", "flags=+qscale g=1", QSCALE(5, 7, 9, 10)},
    {"mjpeg", "mjpeg", "flags=+qscale qmin=1 strict=unofficial", QSCALE(6, 4, 2, 1)},
    {"mpeg4", "mpeg4", "flags=+qscale qmin=1", QSCALE(6, 4, 2, 1)},
    {"flv1", "flv", "flags=+qscale qmin=1", QSCALE(6, 4, 2, 1)},
    {"prores", "prores_ks", "", NULL, {0}},
    {"ffv1", "ffv1", "level=3", NULL, {0}},
    {"wrapped_avframe", "wrapped_avframe", "", NULL, {0}},
};

static gboolean is_lossless(enum AVCodecID id) {
  const AVCodecDescriptor *codec = avcodec_descriptor_get(id);
  return codec && (codec->props & AV_CODEC_PROP_LOSSLESS) && !(codec->props & AV_CODEC_PROP_LOSSY);
}

/* Its name is NULL if we do not write this codec. */
static Encoder find_encoder(const AVCodecDescriptor *codec) {
  for (size_t i = 0; i < G_N_ELEMENTS(encoders); i++)
    if (g_str_equal(encoders[i].codec, codec->name))
      return encoders[i];
  const AVCodec *any = avcodec_find_encoder(codec->id);
  return (Encoder){codec->name, any && is_lossless(codec->id) ? any->name : NULL, "", NULL, {0}};
}

/* ---- The pixel format ---- */

typedef struct Choice {
  const AVCodec *codec;
  const Format *container;
  Layout layout;
  gboolean common; /* only what nearly every player takes */
} Choice;

static enum AVPixelFormat name_for_encoder(const AVCodec *codec, enum AVPixelFormat format,
                                           gboolean full_range) {
  const enum AVPixelFormat *list = encoder_formats(codec);
  enum AVPixelFormat found = list ? AV_PIX_FMT_NONE : format;
  for (; list && *list != AV_PIX_FMT_NONE; list++)
    if (plain_format(*list) == format &&
        (found == AV_PIX_FMT_NONE || (*list != format) == full_range))
      found = *list;
  return found;
}

static gboolean suits(enum AVPixelFormat format, const void *data) {
  const Choice *choice = data;
  const AVPixFmtDescriptor *d = av_pix_fmt_desc_get(format);
  enum AVCodecID codec = choice->codec->id;
  if (name_for_encoder(choice->codec, format, FALSE) == AV_PIX_FMT_NONE ||
      (d->flags & (AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_HWACCEL | AV_PIX_FMT_FLAG_BITSTREAM)))
    return FALSE;
  /* These have whole chroma samples only. */
  if ((codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_HEVC) &&
      (choice->layout.width % (1 << d->log2_chroma_w) ||
       choice->layout.height % (1 << d->log2_chroma_h)))
    return FALSE;
  if (codec == AV_CODEC_ID_RAWVIDEO && is_rgb(format)) /* containers know few orders of channels */
    return is_listed(is_format(choice->container, "AVI") ? "bgr24 bgra" : "rgb24 argb", d->name);
  if (codec == AV_CODEC_ID_WRAPPED_AVFRAME) /* for Y4M */
    return g_regex_match_simple("^(gray|yuv4(11|20|22|44)p)(1[026]le)?$|^yuva444p$", d->name, 0, 0);
  return !choice->common || is_listed("yuv420p yuva420p yuv420p10le", d->name);
}

static Layout choose_layout(const AVCodec *codec, const Format *container, Layout layout,
                            gboolean same_codec) {
  gboolean lossy = (avcodec_descriptor_get(codec->id)->props & AV_CODEC_PROP_LOSSY) != 0;
  Choice choice = {codec, container, layout, .common = lossy && !same_codec};
  Layout chosen = nearest_layout(layout, suits, &choice);
  choice.common = FALSE;
  if (chosen.format == AV_PIX_FMT_NONE)
    chosen = nearest_layout(layout, suits, &choice);
  if (!same_codec && has_fixed_matrix(codec->id)) {
    chosen.matrix = AVCOL_SPC_BT470BG;
    chosen.range = AVCOL_RANGE_MPEG;
  }
  return chosen;
}

/* ---- The settings ---- */

static long scaled(AVRational value, int unit) { return lround(av_q2d(value) * unit); }

/* Before FFmpeg 7, x264 and x265 are not told of HDR10's side data. */
static void pass_hdr10(const AVCodec *codec, const AVFrame *first, AVDictionary **options) {
  gboolean x264 = codec->id == AV_CODEC_ID_H264;
  if (!x264 && codec->id != AV_CODEC_ID_HEVC)
    return;
  g_autoptr(GString) text = g_string_new(NULL);
  const AVFrameSideData *data =
      av_frame_get_side_data(first, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA);
  const AVMasteringDisplayMetadata *display = data ? (const void *)data->data : NULL;
  if (display && display->has_primaries && display->has_luminance) {
    g_string_append(text, x264 ? ":mastering-display=" : ":master-display=");
    for (int i = 0; i < 4; i++) {
      const AVRational *xy = i < 3 ? display->display_primaries[(i + 1) % 3] : display->white_point;
      g_string_append_printf(text, "%s(%ld,%ld)", (const char *[]){"G", "B", "R", "WP"}[i],
                             scaled(xy[0], 50000), scaled(xy[1], 50000));
    }
    g_string_append_printf(text, "L(%ld,%ld)", scaled(display->max_luminance, 10000),
                           scaled(display->min_luminance, 10000));
  }
  if ((data = av_frame_get_side_data(first, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL))) {
    const AVContentLightMetadata *light = (const void *)data->data;
    g_string_append_printf(text, ":%s=%u,%u", x264 ? "cll" : "max-cll", light->MaxCLL,
                           light->MaxFALL);
  }
  if (text->len)
    av_dict_set(options, x264 ? "x264-params" : "x265-params", text->str + x264, AV_DICT_APPEND);
}

static void set_timing(const Track *track, AVCodecContext *encoder) {
  const Job *job = track->job;
  encoder->framerate = stream_rate(track->in);
  encoder->time_base = track->in->av->time_base;
  if (job->to->timing != TIMESTAMPS) {
    encoder->max_b_frames = 0; /* their order cannot be told without timestamps */
    if (job->to != job->from)
      encoder->time_base = av_inv_q(encoder->framerate);
  }
  if (encoder->codec_id == AV_CODEC_ID_MPEG4 && encoder->time_base.den > G_MAXUINT16)
    encoder->time_base = (AVRational){1, 60000};
}

static void describe_pictures(const Track *track, AVCodecContext *encoder, const AVFrame *first) {
  Layout layout = track->layout;
  encoder->width = layout.width;
  encoder->height = layout.height;
  encoder->pix_fmt = name_for_encoder(encoder->codec, layout.format, is_full_range(layout));
  encoder->color_range = layout.range;
  encoder->colorspace = layout.matrix;
  encoder->color_primaries = first->color_primaries;
  encoder->color_trc = first->color_trc;
  encoder->chroma_sample_location = first->chroma_location;
  encoder->sample_aspect_ratio = first->sample_aspect_ratio;
  encoder->field_order = track->in->av->codecpar->field_order;
  int scans = track->survey->scans;
  if (scans != SCAN_PROGRESSIVE && encoder->field_order <= AV_FIELD_PROGRESSIVE)
    encoder->field_order = scans & SCAN_TOP_FIRST ? AV_FIELD_TT : AV_FIELD_BB;
  if (scans != SCAN_PROGRESSIVE && layout.height % 4 == 0 &&
      is_listed("h264 mpeg4 prores", avcodec_get_name(encoder->codec_id)))
    encoder->flags |= AV_CODEC_FLAG_INTERLACED_DCT | AV_CODEC_FLAG_INTERLACED_ME;
}

static gboolean try_codec(Track *track, const char *name, const AVFrame *first) {
  const AVCodecDescriptor *descriptor = avcodec_descriptor_get_by_name(name);
  if (!descriptor)
    return FALSE;
  const AVCodecParameters *input = track->in->av->codecpar;
  gboolean same = descriptor->id == input->codec_id;
  Encoder row = find_encoder(descriptor);
  if (same && descriptor->id == AV_CODEC_ID_H264 && is_rgb(first->format))
    row.name = "libx264rgb";
  const AVCodec *codec = row.name ? avcodec_find_encoder_by_name(row.name) : NULL;
  if (!codec)
    return FALSE;
  track->layout = choose_layout(codec, track->job->to, layout_of(first), same);
  if (track->layout.format == AV_PIX_FMT_NONE)
    return FALSE;

  AVCodecContext *encoder = track->encoder = new_encoder(track, codec);
  encoder->thread_count = 0;
  set_timing(track, encoder);
  describe_pictures(track, encoder, first);
  AVDictionary *options = NULL;
  av_dict_parse_string(&options, row.options, "=", " ", 0);
  if (row.quality_option)
    av_dict_set_int(&options, row.quality_option, row.qualities[track->job->quality], 0);
  if (same && codec->id == AV_CODEC_ID_PRORES && input->profile >= 0)
    av_dict_set_int(&options, "profile", input->profile, 0);
  pass_hdr10(codec, first, &options);
  gboolean open = avcodec_open2(encoder, codec, &options) >= 0;
  av_dict_free(&options);
  if (open && codec->id == AV_CODEC_ID_HEVC && is_format(track->job->to, "MP4 QuickTime"))
    encoder->codec_tag = MKTAG('h', 'v', 'c', '1'); /* Apple's players take no other */
  return open && add_encoded_stream(track);
}

gboolean open_picture_encoder(Track *track, const AVFrame *first) {
  if (track->job->codec)
    return try_codec(track, track->job->codec, first);
  const char *usual = track->job->to->video;
  const char *own = avcodec_get_name(track->in->av->codecpar->codec_id);
  /* These two are our last resort, and no better for being the input's. */
  if (!is_listed("mpeg4 flv1", own) && may_keep_codec(track, usual) && try_codec(track, own, first))
    return TRUE;
  if (is_lossless(track->in->av->codecpar->codec_id) && is_listed(usual, "ffv1") &&
      try_codec(track, "ffv1", first))
    return TRUE;
  g_auto(GStrv) codecs = g_strsplit(usual, " ", -1);
  for (char **codec = codecs; *codec; codec++)
    if (try_codec(track, *codec, first))
      return TRUE;
  return FALSE;
}
