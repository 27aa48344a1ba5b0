/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Text subtitles in a codec that the output cannot hold are converted to one that it can. */
#include "track.h"

static gboolean is_text(const AVCodecDescriptor *codec) {
  return codec && (codec->props & AV_CODEC_PROP_TEXT_SUB);
}

static void take_text(Track *track, AVPacket *packet) {
  AVSubtitle subtitle;
  int complete = 0;
  int code =
      packet ? avcodec_decode_subtitle2(track->in->decoder, &subtitle, &complete, packet) : 0;
  if (code < 0)
    fail("%s has subtitles that cannot be converted, so try .mkv: %s", track->job->input,
         explain(code));
  if (!complete)
    return;
  AVPacket *text = av_packet_alloc();
  check_write(track->job, av_new_packet(text, 16 * packet->size + 4096));
  int size = avcodec_encode_subtitle(track->encoder, text->data, text->size, &subtitle);
  check_write(track->job, size);
  av_shrink_packet(text, size);
  text->pts = packet->pts;
  text->duration = packet->duration;
  text->flags = AV_PKT_FLAG_KEY;
  /* A drawing or an effect leaves no text, and the check should expect none. */
  if (size > (track->encoder->codec_id == AV_CODEC_ID_MOV_TEXT ? 2 : 0)) {
    double time = to_seconds(packet->pts, track->in->av->time_base);
    g_array_append_val(track->times, time);
    write_packet(track, text, track->in->av->time_base);
  }
  av_packet_free(&text);
  avsubtitle_free(&subtitle);
}

gboolean start_text_conversion(Track *track) {
  const AVCodecDescriptor *codec = avcodec_descriptor_get_by_name(track->job->to->other);
  const AVCodecContext *decoder = stream_decoder(track->in);
  if (!is_text(codec) || !decoder || !is_text(avcodec_descriptor_get(decoder->codec_id)) ||
      !(track->encoder = new_encoder(track, avcodec_find_encoder(codec->id))))
    return FALSE;
  track->encoder->time_base = (AVRational){1, 1000};
  track->encoder->subtitle_header = (uint8_t *)av_strdup((const char *)decoder->subtitle_header);
  track->encoder->subtitle_header_size = decoder->subtitle_header_size;
  if (avcodec_open2(track->encoder, NULL, NULL) < 0 || !add_encoded_stream(track))
    return FALSE;
  track->take = take_text;
  return TRUE;
}
