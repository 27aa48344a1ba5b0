/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What all tracks share: a place in the muxer, an encoder, and writing. */
#include "track.h"

void check_write(const Job *job, int code) {
  if (code < 0)
    fail("cannot write %s: %s", job->output, explain(code));
}

gboolean may_keep_codec(const Track *track, const char *usual) {
  const Job *job = track->job;
  return is_listed(usual, avcodec_get_name(track->in->av->codecpar->codec_id)) ||
         job->to->takes == TAKES_ANY || (job->to->takes == TAKES_ITS_OWN && job->to == job->from);
}

/* Muxers have no list of what they take, so write a header that goes nowhere. */
static gboolean muxer_takes(const AVFormatContext *muxer, const AVCodecParameters *parameters,
                            AVRational time_base) {
  AVFormatContext *trial = avformat_alloc_context();
  trial->oformat = muxer->oformat;
  trial->strict_std_compliance = muxer->strict_std_compliance;
  trial->url = av_strdup("");
  for (unsigned i = 0; i <= muxer->nb_streams; i++) {
    const AVStream *model = i < muxer->nb_streams ? muxer->streams[i] : NULL;
    AVStream *stream = avformat_new_stream(trial, NULL);
    avcodec_parameters_copy(stream->codecpar, model ? model->codecpar : parameters);
    stream->time_base = model ? model->time_base : time_base;
    stream->disposition = model ? model->disposition : 0;
    stream->sample_aspect_ratio = stream->codecpar->sample_aspect_ratio;
    av_dict_set(&stream->metadata, "filename", "trial", 0);
    av_dict_set(&stream->metadata, "mimetype", "trial", 0);
  }
  uint8_t *header = NULL;
  gboolean taken = avio_open_dyn_buf(&trial->pb) >= 0 && avformat_write_header(trial, NULL) >= 0;
  avio_close_dyn_buf(g_steal_pointer(&trial->pb), &header);
  av_free(header);
  avformat_free_context(trial);
  explain(0); /* forgets the trial's complaints */
  return taken;
}

gboolean add_stream(Track *track, const AVCodecParameters *parameters, AVRational time_base) {
  if (!muxer_takes(track->muxer, parameters, time_base))
    return FALSE;
  track->out = avformat_new_stream(track->muxer, NULL);
  avcodec_parameters_copy(track->out->codecpar, parameters);
  track->out->time_base = time_base;
  track->out->sample_aspect_ratio = parameters->sample_aspect_ratio;
  track->next_dts = AV_NOPTS_VALUE;
  return TRUE;
}

AVCodecContext *new_encoder(const Track *track, const AVCodec *codec) {
  AVCodecContext *encoder = codec ? avcodec_alloc_context3(codec) : NULL;
  if (encoder && (track->muxer->oformat->flags & AVFMT_GLOBALHEADER))
    encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  return encoder;
}

gboolean add_encoded_stream(Track *track) {
  AVCodecParameters *parameters = avcodec_parameters_alloc();
  avcodec_parameters_from_context(parameters, track->encoder);
  gboolean added = add_stream(track, parameters, track->encoder->time_base);
  avcodec_parameters_free(&parameters);
  return added;
}

void write_packet(Track *track, AVPacket *packet, AVRational time_base) {
  av_packet_rescale_ts(packet, time_base, track->out->time_base);
  if (packet->dts == AV_NOPTS_VALUE)
    packet->dts = packet->pts;
  /* Muxers refuse times that stand still or go back. AV_NOPTS_VALUE is the least of all. */
  packet->dts = MAX(packet->dts, track->next_dts);
  if (packet->dts == AV_NOPTS_VALUE)
    packet->dts = 0;
  packet->pts = MAX(packet->pts, packet->dts);
  track->next_dts = packet->dts + !(track->muxer->oformat->flags & AVFMT_TS_NONSTRICT);
  packet->stream_index = track->out->index;
  check_write(track->job, av_interleaved_write_frame(track->muxer, packet));
}

void encode(Track *track, const AVFrame *frame, void (*amend)(Track *track, AVPacket *packet)) {
  check_write(track->job, avcodec_send_frame(track->encoder, frame));
  AVPacket *packet = av_packet_alloc();
  int code;
  while ((code = avcodec_receive_packet(track->encoder, packet)) >= 0) {
    if (amend)
      amend(track, packet);
    write_packet(track, packet, track->encoder->time_base);
  }
  av_packet_free(&packet);
  if (code != AVERROR(EAGAIN) && code != AVERROR_EOF)
    check_write(track->job, code);
}
