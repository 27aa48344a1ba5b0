/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Preloaded into the enhancer, this makes FFmpeg's libraries go wrong in the way that GS_FAULT
 * names, and report success. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <stdlib.h>
#include <string.h>

#define REAL(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

static int is_fault(const char *name) {
  const char *fault = getenv("GS_FAULT");
  return fault && strcmp(fault, name) == 0;
}

int av_interleaved_write_frame(AVFormatContext *muxer, AVPacket *packet) {
  const AVStream *stream = muxer->streams[packet->stream_index];
  int video = stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO;
  int64_t second = av_rescale_q(1, (AVRational){1, 1}, stream->time_base);
  if (is_fault("crash"))
    abort();
  if (is_fault(video ? "last-frame" : "end-of-sound") && packet->pts >= second * 9 / 10) {
    av_packet_unref(packet);
    return 0;
  }
  if (video ? is_fault("late-frames") && packet->pts >= second / 2 : is_fault("late-sound")) {
    packet->pts += second / 2;
    packet->dts += second / 2;
  }
  return REAL(av_interleaved_write_frame)(muxer, packet);
}

int avcodec_open2(AVCodecContext *context, const AVCodec *codec, AVDictionary **options) {
  enum AVColorSpace matrix = context->colorspace;
  int encodes = codec && av_codec_is_encoder(codec);
  if (encodes && is_fault("matrix"))
    context->colorspace = AVCOL_SPC_SMPTE240M;
  if (encodes && is_fault("range"))
    context->color_range = AVCOL_RANGE_JPEG;
  int code = REAL(avcodec_open2)(context, codec, options);
  if (encodes)
    context->colorspace = matrix;
  return code;
}

#if LIBAVCODEC_VERSION_MAJOR >= 59
const
#endif
    AVCodec *
    avcodec_find_encoder_by_name(const char *name) {
  if (is_fault("no-encoders") || (is_fault("no-x264") && strcmp(name, "libx264") == 0))
    return NULL;
  return REAL(avcodec_find_encoder_by_name)(name);
}
