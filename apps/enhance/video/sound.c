/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sound in a codec that the output cannot hold is converted to one that it can. */
#include "track.h"

#define SURROUND "channel_layouts=mono|stereo|3.0|5.0|5.1|7.1"

static const struct {
  const char *codec, *encoder;
  const char *formats; /* for the aformat filter */
} encoders[] = {
    {"aac", "aac", "sample_fmts=fltp:sample_rates=44100|48000|96000:" SURROUND},
    {"opus", "libopus", "sample_fmts=flt:sample_rates=48000:" SURROUND},
    {"vorbis", "libvorbis", "sample_fmts=fltp:sample_rates=44100|48000:" SURROUND},
    {"flac", "flac", "sample_fmts=s16|s32"},
    {"pcm_s16le", "pcm_s16le", "sample_fmts=s16"},
};

typedef struct Sound {
  Graph convert; /* built anew if the input's format changes */
  Graph cut;     /* into frames of the encoder's size */
  char *filters;
} Sound;

static void on_cut(AVFrame *frame, void *track) { encode(track, frame, NULL); }

static void on_converted(AVFrame *frame, void *data) {
  Track *track = data;
  graph_run(&((Sound *)track->state)->cut, "anull", frame, on_cut, track);
}

static void on_decoded(AVFrame *frame, void *data) {
  Track *track = data;
  Sound *sound = track->state;
  graph_run(&sound->convert, sound->filters, frame, on_converted, track);
}

static void take_sound(Track *track, AVPacket *packet) {
  stream_decode(track->in, packet, on_decoded, track);
  if (packet)
    return;
  on_decoded(NULL, track);
  on_converted(NULL, track);
  encode(track, NULL, NULL);
}

static void set_format(AVFrame *frame, void *data) {
  static const int bits_per_channel[QUALITIES] = {48000, 64000, 96000, 128000};
  Track *track = data;
  track->encoder->sample_fmt = frame->format;
  track->encoder->sample_rate = frame->sample_rate;
  track->encoder->time_base = (AVRational){1, frame->sample_rate};
  track->encoder->bit_rate = CHANNELS(frame) * bits_per_channel[track->job->quality];
  copy_channels(track->encoder, frame);
  g_autofree char *channels = describe_channels(frame);
  Sound *sound = track->state;
  g_free(sound->filters);
  /* async fills gaps with silence, so that the sound keeps its place. */
  sound->filters =
      g_strdup_printf("aresample=async=1,aformat=sample_fmts=%s:sample_rates=%d:channel_layouts=%s",
                      av_get_sample_fmt_name(frame->format), frame->sample_rate, channels);
}

/* Sends the first frame through, for FFmpeg to choose the nearest of the formats. */
static gboolean open_encoder(Track *track, const char *name, const char *formats) {
  if (!(track->encoder = new_encoder(track, avcodec_find_encoder_by_name(name))))
    return FALSE;
  Graph trial = {.time_base = track->in->av->time_base};
  g_autofree char *filters = g_strconcat("aresample,aformat=", formats, NULL);
  graph_run(&trial, filters, track->survey->first, set_format, track);
  graph_run(&trial, filters, NULL, set_format, track);
  return avcodec_open2(track->encoder, NULL, NULL) >= 0 && add_encoded_stream(track);
}

gboolean start_sound_conversion(Track *track) {
  Sound *sound = track->state = g_new0(Sound, 1);
  g_auto(GStrv) codecs = g_strsplit(track->job->to->sound, " ", -1);
  for (char **codec = codecs; *codec && track->survey->first; codec++)
    for (size_t i = 0; i < G_N_ELEMENTS(encoders); i++) {
      if (!g_str_equal(*codec, encoders[i].codec) ||
          !open_encoder(track, encoders[i].encoder, encoders[i].formats))
        continue;
      sound->convert.time_base = track->in->av->time_base;
      sound->cut =
          (Graph){.time_base = track->encoder->time_base, .frame_size = track->encoder->frame_size};
      track->take = take_sound;
      if (CHANNELS(track->encoder) < CHANNELS(track->survey->first))
        note(track->job->input, "Mixing %s down to %d channels, as %s takes no more",
             stream_name(track->in), CHANNELS(track->encoder), *codec);
      return TRUE;
    }
  return FALSE;
}
