/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Decodes a source's packets. */
#include "pixels.h"
#include "source.h"

#include <math.h>

AVRational stream_rate(const Stream *stream) {
  AVRational rate = av_guess_frame_rate(stream->source->av, stream->av, NULL);
  if (rate.num <= 0 || av_q2d(rate) > 240) /* a clock rather than a rate */
    rate = stream->av->avg_frame_rate.num > 0 ? stream->av->avg_frame_rate : rate;
  return rate.num > 0 ? rate : (AVRational){25, 1};
}

AVCodecContext *stream_decoder(Stream *stream) {
  if (stream->decoder)
    return stream->decoder;
  const AVCodecParameters *parameters = stream->av->codecpar;
  const AVCodec *codec = NULL;
  /* FFmpeg's own VP8 and VP9 decoders ignore alpha. */
  if (av_dict_get(stream->av->metadata, "alpha_mode", NULL, 0) &&
      (parameters->codec_id == AV_CODEC_ID_VP8 || parameters->codec_id == AV_CODEC_ID_VP9))
    codec = avcodec_find_decoder_by_name(parameters->codec_id == AV_CODEC_ID_VP8 ? "libvpx"
                                                                                 : "libvpx-vp9");
  if (!codec && !(codec = avcodec_find_decoder(parameters->codec_id)))
    return NULL;
  stream->decoder = avcodec_alloc_context3(codec);
  avcodec_parameters_to_context(stream->decoder, parameters);
  stream->decoder->pkt_timebase = stream->av->time_base;
  stream->decoder->thread_count = 0;
  if (avcodec_open2(stream->decoder, codec, NULL) < 0)
    avcodec_free_context(&stream->decoder);
  return stream->decoder;
}

static void complete_tags(Stream *stream, AVFrame *frame) {
  const AVCodecParameters *stated = stream->stated;
  if (plain_format(frame->format) != frame->format)
    frame->color_range = AVCOL_RANGE_JPEG;
  frame->format = plain_format(frame->format);
  if (frame->color_range == AVCOL_RANGE_UNSPECIFIED)
    frame->color_range = stated->color_range;
  if (frame->color_primaries == AVCOL_PRI_UNSPECIFIED || !frame->color_primaries)
    frame->color_primaries =
        stated->color_primaries ? stated->color_primaries : AVCOL_PRI_UNSPECIFIED;
  if (frame->color_trc == AVCOL_TRC_UNSPECIFIED || !frame->color_trc)
    frame->color_trc = stated->color_trc ? stated->color_trc : AVCOL_TRC_UNSPECIFIED;
  /* Codecs that cannot name their matrix are BT.601, unless the container says otherwise. */
  gboolean fixed = has_fixed_matrix(stream->decoder->codec_id);
  if (fixed || frame->colorspace == AVCOL_SPC_UNSPECIFIED)
    frame->colorspace = stated->color_space;
  if (fixed && frame->colorspace == AVCOL_SPC_UNSPECIFIED)
    frame->colorspace = AVCOL_SPC_BT470BG;
  if (is_rgb(frame->format) || frame->colorspace == AVCOL_SPC_RGB)
    frame->colorspace = is_rgb(frame->format) ? AVCOL_SPC_RGB : AVCOL_SPC_UNSPECIFIED;
  /* The container overrules the codec, but speaks only for the start of the file. */
  if (!stream->first)
    stream->coded_shape = frame->sample_aspect_ratio;
  if (!frame->sample_aspect_ratio.num || !av_cmp_q(frame->sample_aspect_ratio, stream->coded_shape))
    frame->sample_aspect_ratio =
        av_guess_sample_aspect_ratio(stream->source->av, stream->av, frame);
}

/* By their pixels, then by their bits, and then by which has the narrower pixels. */
static gboolean is_larger(const AVFrame *a, const AVFrame *b) {
  int pixels = a->width * a->height - b->width * b->height;
  int bits = av_get_bits_per_pixel(av_pix_fmt_desc_get(a->format)) -
             av_get_bits_per_pixel(av_pix_fmt_desc_get(b->format));
  return pixels ? pixels > 0 : bits ? bits > 0 : pixel_aspect(a) < pixel_aspect(b);
}

static void tally_look(Stream *stream, const AVFrame *frame) {
  int scan = !IS_INTERLACED(frame) ? SCAN_PROGRESSIVE
             : IS_TOP_FIRST(frame) ? SCAN_TOP_FIRST
                                   : SCAN_BOTTOM_FIRST;
  double width = frame->width * pixel_aspect(frame);
  gboolean larger = !stream->largest || is_larger(frame, stream->largest);
  stream->growths += larger || width > stream->display_width || frame->height > stream->height ||
                     (scan != SCAN_PROGRESSIVE && stream->scans == SCAN_PROGRESSIVE);
  if (larger) {
    av_frame_free(&stream->largest);
    stream->largest = av_frame_clone(frame);
  }
  stream->display_width = MAX(stream->display_width, width);
  stream->height = MAX(stream->height, frame->height);
  stream->scans |= scan;
}

static void set_picture_time(Stream *stream, AVFrame *frame) {
  /* AVI has times for decoding only, so each picture seems late by the decoder's delay. */
  if (!stream->first && frame->pts != AV_NOPTS_VALUE && stream->first_dts != AV_NOPTS_VALUE &&
      g_str_equal(stream->source->av->iformat->name, "avi"))
    stream->delay = frame->pts - stream->first_dts;
  stream->first_dts = AV_NOPTS_VALUE; /* a preview may drop this picture */
  if (frame->pts != AV_NOPTS_VALUE)
    frame->pts -= stream->delay;

  AVRational base = stream->av->time_base;
  if (frame->pts == AV_NOPTS_VALUE ||
      (stream->first && to_seconds(frame->pts, base) <=
                            g_array_index(stream->times, double, stream->times->len - 1)))
    frame->pts = stream->next_pts;
  if (DURATION(frame) <= 0)
    DURATION(frame) = MAX(av_rescale_q(1, av_inv_q(stream_rate(stream)), base), 1);
  stream->next_pts = frame->pts + DURATION(frame);
}

/* Returns whether the frame is wanted. */
static gboolean accept_picture(Stream *stream, AVFrame *frame) {
  set_picture_time(stream, frame);
  double time = to_seconds(frame->pts, stream->av->time_base);
  if ((time >= stream->source->limit && stream->first) || (time < 0 && stream->source->start > 0))
    return FALSE;
  if (frame->flags & AV_FRAME_FLAG_CORRUPT)
    source_damaged(stream->source, time, "a frame is not whole");
  if (frame->decode_error_flags)
    note(stream->source->name, "Some frames are damaged; the decoder has patched them up");
  complete_tags(stream, frame);
  tally_look(stream, frame);
  g_array_append_val(stream->times, time);
  for (int i = 0; i < frame->nb_side_data; i++)
    if (frame->side_data[i]->type < 64)
      stream->frame_data |= (guint64)1 << frame->side_data[i]->type;
  return TRUE;
}

static void check_code(const Stream *stream, int code) {
  /* A recording may start anywhere, and what precedes its first key frame means nothing. */
  gboolean started = stream->kind == KIND_VIDEO && stream->source->start == 0
                         ? stream->has_key_frame
                         : !!stream->first;
  if (code < 0 && code != AVERROR(EAGAIN) && code != AVERROR_EOF && started)
    source_damaged(stream->source, stream->end, explain(code));
}

void stream_decode(Stream *stream, const AVPacket *packet, FrameHandler *handler, void *data) {
  /* An empty packet says that the picture stays, but would tell the decoder to finish. */
  if ((packet && !packet->size) || !stream_decoder(stream))
    return;
  if (packet && !stream->has_key_frame && (packet->flags & AV_PKT_FLAG_KEY)) {
    stream->has_key_frame = TRUE;
    stream->first_dts = packet->dts;
  }
  check_code(stream, avcodec_send_packet(stream->decoder, packet));

  enum { MAX_ERRORS = 100 }; /* in a row; each of a decoder's threads may hold one */
  AVFrame *frame = av_frame_alloc();
  for (int errors = 0; errors < MAX_ERRORS;) {
    int code = avcodec_receive_frame(stream->decoder, frame);
    if (code == AVERROR(EAGAIN) || code == AVERROR_EOF)
      break;
    check_code(stream, code);
    errors = code < 0 ? errors + 1 : 0;
    frame->pts = frame->best_effort_timestamp;
    if (code < 0 || (stream->kind == KIND_VIDEO && !accept_picture(stream, frame)))
      continue;
    if (!stream->first)
      stream->first = av_frame_clone(frame);
    if (handler)
      handler(frame, data);
  }
  av_frame_free(&frame);
}
