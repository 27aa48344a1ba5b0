/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A file being read, and a tally of what has come out of it. The input is read twice, for a survey
 * and for the work, and the output is read back in the same way. */
#pragma once

#include "../job.h"
#include "ffmpeg.h"

typedef enum Kind {
  KIND_VIDEO,
  KIND_SOUND,
  KIND_SUBTITLES,
  KIND_DATA,
  KIND_COVER,
  KIND_ATTACHMENT,
  KIND_DERIVED, /* a time code or chapter track, which the muxer makes anew from the metadata */
} Kind;

enum { SCAN_PROGRESSIVE = 1, SCAN_BOTTOM_FIRST = 2, SCAN_TOP_FIRST = 4 };

/* Times in seconds count from the file's start, or from a preview's. */
typedef struct Stream {
  struct Source *source;
  AVStream *av;
  AVCodecParameters *stated; /* by the container alone */
  Kind kind;

  int64_t packets, bytes;
  double start, end;
  int64_t next_dts; /* in the stream's time base */
  int64_t shift;    /* taken off its timestamps, in microseconds */

  AVCodecContext *decoder;
  gboolean has_key_frame;
  AVFrame *first;
  int64_t first_dts, delay, next_pts;
  GArray *times;      /* of double: when each video frame is shown */
  guint64 frame_data; /* a bit for each AVFrameSideDataType that was seen */

  /* Pictures may change in mid-file. */
  AVRational coded_shape; /* the pixel aspect that the codec stated first */
  AVFrame *largest;
  double display_width; /* the greatest, in square pixels */
  int height;           /* the greatest */
  int scans;            /* SCAN_* of each kind that was seen */
  int growths;          /* how often one of these four has changed */
} Stream;

typedef struct Source {
  const char *name; /* for messages */
  AVFormatContext *av;
  Stream *streams;
  int count;
  double start;        /* the time in the file that counts as 0; what precedes it is dropped */
  double limit;        /* the time at which to stop */
  int64_t shift;       /* the newest of the streams' */
  gboolean mend_jumps; /* in the timestamps, as where recordings were joined */
  gboolean lenient;    /* it states no length, so it may be cut from a broadcast at any byte */
  int64_t bytes_read;  /* the offset after the last packet */
} Source;

Source *source_open(const char *path, const char *name, double start, double limit);

/* The stream of the next packet, or NULL at the end. */
Stream *source_read(Source *source, AVPacket *packet);

/* Reads to the end, and fails if the file is cut short. Decodes each stream's first frame or, with
 * `all_video`, every picture. */
void source_survey(Source *source, gboolean all_video);

/* The time at which its video and sound have ended. */
double source_end(const Source *source);

/* An error, or only a note if the source is lenient. */
void source_damaged(const Source *source, double time, const char *cause);

/* Decodes a packet, or with NULL the rest. Each frame has a timestamp, and pictures have their
 * duration and all colour tags. `handler` may be NULL. */
void stream_decode(Stream *stream, const AVPacket *packet, FrameHandler *handler, void *data);

/* An open decoder, or NULL if FFmpeg has none. */
AVCodecContext *stream_decoder(Stream *stream);

/* The shape of its pixels, which are square unless it says otherwise. */
static inline double pixel_aspect(const AVFrame *frame) {
  return frame->sample_aspect_ratio.num ? av_q2d(frame->sample_aspect_ratio) : 1;
}

/* How often its pictures come, as a rule. */
AVRational stream_rate(const Stream *stream);

/* As in "sound stream 1 (aac)". Valid until the next call. */
const char *stream_name(const Stream *stream);
