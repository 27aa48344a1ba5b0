/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "ffmpeg.h"

#include <string.h>

static GMutex log_lock;
static char last_error[200];
static int complaints;

static void on_log(void *context, int level, const char *format, va_list arguments) {
  if (level > AV_LOG_ERROR)
    return;
  g_mutex_lock(&log_lock);
  g_vsnprintf(last_error, sizeof last_error, format, arguments);
  g_mutex_unlock(&log_lock);
  if (context && *(const AVClass **)context == avformat_get_class() &&
      ((AVFormatContext *)context)->iformat)
    g_atomic_int_set(&complaints, 1);
}

void capture_log(void) { av_log_set_callback(on_log); }

const char *explain(int code) {
  static char text[300];
  g_mutex_lock(&log_lock);
  g_snprintf(text, sizeof text, *last_error ? "%s (%s)" : "%s", av_err2str(code),
             g_strchomp(last_error));
  *last_error = 0;
  g_mutex_unlock(&log_lock);
  return text;
}

gboolean demuxer_complained(void) { return g_atomic_int_compare_and_exchange(&complaints, 1, 0); }

#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
#define SIDE_DATA(stream) ((stream)->codecpar->coded_side_data)
#define SIDE_DATA_COUNT(stream) ((stream)->codecpar->nb_coded_side_data)

void set_side_data(AVStream *to, enum AVPacketSideDataType type, const void *data, size_t size) {
  AVPacketSideData *item =
      av_packet_side_data_new(&SIDE_DATA(to), &SIDE_DATA_COUNT(to), type, size, 0);
  if (item)
    memcpy(item->data, data, size);
}
#else
#define SIDE_DATA(stream) ((stream)->side_data)
#define SIDE_DATA_COUNT(stream) ((stream)->nb_side_data)

void set_side_data(AVStream *to, enum AVPacketSideDataType type, const void *data, size_t size) {
  uint8_t *copy = av_stream_new_side_data(to, type, size);
  if (copy)
    memcpy(copy, data, size);
}
#endif

const void *side_data(const AVStream *stream, enum AVPacketSideDataType type, size_t *size) {
  for (int i = 0; i < SIDE_DATA_COUNT(stream); i++)
    if (SIDE_DATA(stream)[i].type == type) {
      *size = SIDE_DATA(stream)[i].size;
      return SIDE_DATA(stream)[i].data;
    }
  return NULL;
}

const enum AVPixelFormat *encoder_formats(const AVCodec *encoder) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 13, 100)
  const void *formats = NULL;
  avcodec_get_supported_config(NULL, encoder, AV_CODEC_CONFIG_PIX_FORMAT, 0, &formats, NULL);
  return formats;
#else
  return encoder->pix_fmts;
#endif
}

#if LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(57, 28, 100)
char *describe_channels(AVFrame *frame) {
  char text[256];
  if (frame->ch_layout.order == AV_CHANNEL_ORDER_UNSPEC)
    av_channel_layout_default(&frame->ch_layout, CHANNELS(frame));
  av_channel_layout_describe(&frame->ch_layout, text, sizeof text);
  return g_strdup(text);
}

void copy_channels(AVCodecContext *encoder, const AVFrame *frame) {
  av_channel_layout_copy(&encoder->ch_layout, &frame->ch_layout);
}
#else
char *describe_channels(AVFrame *frame) {
  if (!frame->channel_layout)
    frame->channel_layout = av_get_default_channel_layout(frame->channels);
  return g_strdup_printf("0x%" PRIx64, frame->channel_layout);
}

void copy_channels(AVCodecContext *encoder, const AVFrame *frame) {
  encoder->channels = frame->channels;
  encoder->channel_layout = frame->channel_layout;
}
#endif
