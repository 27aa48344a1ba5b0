/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One stream's way from the input to the output. */
#pragma once

#include "graph.h"
#include "pixels.h"
#include "source.h"

typedef struct Track Track;

struct Track {
  const Job *job;
  AVFormatContext *muxer;
  const Stream *survey; /* the whole stream, as read beforehand */
  Stream *in;           /* the same, as read for the work */
  AVStream *out;        /* NULL if it is left out */

  /* Takes each packet, and NULL at the end. NULL if the header holds all of the stream. */
  void (*take)(Track *track, AVPacket *packet);
  void *state; /* that function's own */
  AVCodecContext *encoder;
  int64_t next_dts;

  /* Video only: what the output is to show. */
  Layout layout;
  gboolean turned;
  gboolean outgrown; /* a picture has come that the survey did not foresee */
  GArray *times;     /* of double, for each frame */
  double end;
};

/* Each adds a stream to the muxer, or returns FALSE if the container cannot hold it in this way. */
gboolean start_pictures(Track *track);
gboolean start_copy(Track *track);
gboolean start_cover(Track *track);
gboolean start_sound_conversion(Track *track);
gboolean start_text_conversion(Track *track);

/* Opens a video encoder for pictures like `first`, and sets the track's encoder and layout. */
gboolean open_picture_encoder(Track *track, const AVFrame *first);

/* ---- For those functions ---- */

/* Whether the codec may go in the output as it is. `usual` is one of the format's lists. */
gboolean may_keep_codec(const Track *track, const char *usual);

/* An encoder, not yet open, with what the container asks of it. NULL if `codec` is. */
AVCodecContext *new_encoder(const Track *track, const AVCodec *codec);

/* Adds the track's stream, if a trial shows that the muxer takes it beside the others. */
gboolean add_stream(Track *track, const AVCodecParameters *parameters, AVRational time_base);
gboolean add_encoded_stream(Track *track);

/* Encodes a frame, or with NULL the rest. `amend` may change each packet; it may be NULL. */
void encode(Track *track, const AVFrame *frame, void (*amend)(Track *track, AVPacket *packet));

void write_packet(Track *track, AVPacket *packet, AVRational time_base);
void check_write(const Job *job, int code);

/* ---- Metadata, and the check ---- */

/* Gives the muxer the input's tags, chapters and flags. Returns the options that it then needs. */
AVDictionary *copy_metadata(const Source *source, const Track *tracks, AVFormatContext *muxer);

/* These note what the output lacks. */
void note_lost_metadata(const Source *input, const Source *output, const Job *job);
void note_lost_stream_metadata(const Track *track, const Stream *output);
void note_lost_boxes(const Source *input, const Source *output, const Job *job);

/* Adds the input's XMP to the finished output, if both are of QuickTime's family. */
void append_xmp(const Source *input, AVIOContext *output, const Job *job);

/* Reads the output back, and fails unless it holds what the tracks were to write. */
void check_video(const Source *input, const Track *tracks, const Job *job);
