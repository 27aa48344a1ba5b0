/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Streams that go into the output as they are. */
#include "track.h"

static void take_packet(Track *track, AVPacket *packet) {
  if (!packet)
    return;
  AVRational base = track->in->av->time_base, samples = {1, track->out->codecpar->sample_rate};
  if (track->in->kind == KIND_SOUND && packet->dts != AV_NOPTS_VALUE && samples.den > 0) {
    /* Where times are rounded to milliseconds, count samples: the packets then join exactly. */
    int length = av_get_audio_frame_duration2(track->out->codecpar, packet->size);
    /* The last packet may be stated shorter, to hide its padding. */
    if (length <= 0 ||
        (packet->duration > 0 && av_rescale_q(packet->duration + 1, base, samples) < length))
      length = (int)av_rescale_q(packet->duration, base, samples);
    packet->pts = packet->dts =
        av_rescale_delta(base, packet->dts, samples, length, track->state, samples);
    packet->duration = length;
    base = samples;
  }
  write_packet(track, packet, base);
}

gboolean start_copy(Track *track) {
  const Stream *in = track->in;
  const Format *to = track->job->to;
  if (!may_keep_codec(track, in->kind == KIND_SOUND ? to->sound : to->other) ||
      (in->kind == KIND_ATTACHMENT ? to->takes != TAKES_ANY : !in->av->codecpar->codec_id))
    return FALSE;

  AVCodecParameters *codec = avcodec_parameters_alloc();
  avcodec_parameters_copy(codec, in->av->codecpar);
  if (in->kind != KIND_DATA &&
      av_codec_get_id(track->muxer->oformat->codec_tag, codec->codec_tag) != codec->codec_id)
    codec->codec_tag = 0; /* another container's name for it */
  if (codec->codec_id == AV_CODEC_ID_MP3 || codec->codec_id == AV_CODEC_ID_AC3)
    codec->block_align = 0; /* AVI's would make other muxers miscount */
  if (in->kind == KIND_SOUND && g_str_has_prefix(avcodec_get_name(codec->codec_id), "adpcm"))
    /* Without this, AVI's muxer goes by a bit rate that many files state wrongly. */
    codec->frame_size = av_get_audio_frame_duration2(codec, codec->block_align);
  /* QuickTime's muxer would label any data as GoPro's. */
  gboolean mislabelled =
      codec->codec_id == AV_CODEC_ID_BIN_DATA && codec->codec_tag != MKTAG('g', 'p', 'm', 'd');
  gboolean added = !mislabelled && add_stream(track, codec, in->av->time_base);
  avcodec_parameters_free(&codec);
  if (added && in->kind != KIND_ATTACHMENT) {
    int64_t *next_sample = track->state = g_new(int64_t, 1);
    *next_sample = AV_NOPTS_VALUE;
    track->take = take_packet;
  }
  return added;
}

/* Matroska keeps a cover as an attached file. */
static gboolean attach_cover(Track *track) {
  const AVStream *in = track->in->av;
  const AVCodecDescriptor *type = avcodec_descriptor_get(in->codecpar->codec_id);
  if (!type || !type->mime_types)
    return FALSE;
  AVCodecParameters *file = avcodec_parameters_alloc();
  file->codec_type = AVMEDIA_TYPE_ATTACHMENT;
  file->extradata = av_memdup(in->attached_pic.data, in->attached_pic.size);
  file->extradata_size = in->attached_pic.size;
  gboolean added = add_stream(track, file, in->time_base);
  avcodec_parameters_free(&file);
  if (added) {
    g_autofree char *name =
        g_strconcat("cover.", type->id == AV_CODEC_ID_MJPEG ? "jpg" : type->name, NULL);
    av_dict_set(&track->out->metadata, "filename", name, 0);
    av_dict_set(&track->out->metadata, "mimetype", type->mime_types[0], 0);
  }
  return added;
}

gboolean start_cover(Track *track) {
  const AVStream *in = track->in->av;
  if (in->disposition & AV_DISPOSITION_TIMED_THUMBNAILS)
    return FALSE;
  if (track->job->to->takes == TAKES_ANY)
    return attach_cover(track);
  if (!is_format(track->job->to, "MP4") ||
      !is_listed("mjpeg png bmp", avcodec_get_name(in->codecpar->codec_id)))
    return FALSE;
  /* A trial would take it for a video stream, of which other rules hold. */
  track->out = avformat_new_stream(track->muxer, NULL);
  avcodec_parameters_copy(track->out->codecpar, in->codecpar);
  track->out->disposition = AV_DISPOSITION_ATTACHED_PIC;
  track->take = take_packet;
  return TRUE;
}
