/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* FFmpeg's libraries, behind one face for versions 4.4 to 7.1. */
#pragma once

#include <glib.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/channel_layout.h>
#include <libavutil/pixdesc.h>

/* Keeps FFmpeg's messages off the terminal, and its last error for explain(). */
void capture_log(void);

/* An error code in words, with the last error that FFmpeg logged. Valid until the next call. */
const char *explain(int code);

/* Whether a demuxer has logged an error since the last call. */
gboolean demuxer_complained(void);

/* A stream's side data, or NULL. */
const void *side_data(const AVStream *stream, enum AVPacketSideDataType type, size_t *size);
void set_side_data(AVStream *stream, enum AVPacketSideDataType type, const void *data, size_t size);

/* Ends with AV_PIX_FMT_NONE. NULL if the encoder takes any. */
const enum AVPixelFormat *encoder_formats(const AVCodec *encoder);

/* A sound frame's channels, in the syntax of filters. Gives unnamed ones their usual places. */
char *describe_channels(AVFrame *frame);
void copy_channels(AVCodecContext *encoder, const AVFrame *frame);

#if LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(57, 28, 100)
#define CHANNELS(frame) ((frame)->ch_layout.nb_channels)
#else
#define CHANNELS(frame) ((frame)->channels)
#endif

#if LIBAVUTIL_VERSION_MAJOR >= 58
#define DURATION(frame) ((frame)->duration)
#else
#define DURATION(frame) ((frame)->pkt_duration)
#endif

#ifdef AV_FRAME_FLAG_INTERLACED
#define IS_INTERLACED(frame) (((frame)->flags & AV_FRAME_FLAG_INTERLACED) != 0)
#define IS_TOP_FIRST(frame) (((frame)->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST) != 0)
#define SET_SCAN(frame, interlaced, top_first)                                                     \
  ((frame)->flags = ((interlaced) ? AV_FRAME_FLAG_INTERLACED : 0) |                                \
                    ((top_first) ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0))
#else
#define IS_INTERLACED(frame) ((frame)->interlaced_frame != 0)
#define IS_TOP_FIRST(frame) ((frame)->top_field_first != 0)
#define SET_SCAN(frame, interlaced, top_first)                                                     \
  ((frame)->interlaced_frame = (interlaced), (frame)->top_field_first = (top_first))
#endif

static inline const AVDictionaryEntry *next_tag(const AVDictionary *tags,
                                                const AVDictionaryEntry *tag) {
  return av_dict_get(tags, "", tag, AV_DICT_IGNORE_SUFFIX);
}

static inline double to_seconds(int64_t time, AVRational base) {
  return (double)time * av_q2d(base);
}

typedef void FrameHandler(AVFrame *frame, void *data);
