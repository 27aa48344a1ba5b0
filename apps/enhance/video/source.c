/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Opens a file and reads its packets. */
#include "source.h"

#include <math.h>
#include <string.h>

static AVIOContext *open_file(const char *path) {
  capture_log();
  g_autofree char *url = g_strconcat("file:", path, NULL);
  AVIOContext *file = NULL;
  avio_open(&file, url, AVIO_FLAG_READ);
  return file;
}

/* Goes by the contents alone, so is given no name. */
static const AVInputFormat *probe(AVIOContext *file) {
  const AVInputFormat *format = NULL;
  if (!file || av_probe_input_buffer(file, (void *)&format, "", NULL, 0, 0) < 0)
    return NULL;
  return format;
}

const char *video_demuxer(const char *path) {
  AVIOContext *file = open_file(path);
  const AVInputFormat *format = probe(file);
  avio_closep(&file);
  return format ? format->name : NULL;
}

static gboolean is_read_as(const Source *source, const char *demuxer) {
  return g_str_has_prefix(source->av->iformat->name, demuxer);
}

/* The AVI demuxer mends the length of a file that is cut short, so ask the header instead. */
static void check_riff_length(AVIOContext *file, const char *name) {
  gboolean riff = avio_rl32(file) == MKTAG('R', 'I', 'F', 'F');
  int64_t stated = avio_rl32(file), size = avio_size(file);
  if (riff && stated != G_MAXUINT32 && stated + 8 > size)
    fail("%s is truncated: it has %" PRId64 " bytes of %" PRId64, name, size, stated + 8);
  avio_seek(file, 0, SEEK_SET);
}

static AVFormatContext *open_container(const char *path, const char *name) {
  AVFormatContext *av = avformat_alloc_context();
  av->pb = open_file(path);
  const AVInputFormat *format = probe(av->pb);
  if (!format) {
    char head[512];
    int size = av->pb && avio_seek(av->pb, 0, SEEK_SET) == 0
                   ? avio_read(av->pb, (guint8 *)head, sizeof head)
                   : 0;
    if (size > 0 && g_utf8_validate(head, size, NULL))
      decline("%s is not a picture or a video: it looks like text/plain", name);
    complain("%s is damaged, or neither a picture nor a video", name);
    give_up(format_named(name) ? EXIT_FAILURE : DECLINED);
  }
  if (g_str_has_suffix(format->name, "_pipe"))
    decline("%s is a kind of still that is not supported (%.*s): convert it to PNG first", name,
            (int)(strlen(format->name) - strlen("_pipe")), format->name);
  if (is_listed("hls dash concat sdp imf", format->name))
    decline("%s is a playlist: give the files that it lists instead", name);
  check_riff_length(av->pb, name);
  av->protocol_whitelist = av_strdup("none"); /* it may lead to no other file, and no network */
  int code = avformat_open_input(&av, "", (void *)format, NULL);
  if (code < 0)
    fail("%s is damaged or truncated: %s", name, explain(code));
  return av;
}

static Kind kind_of(const AVFormatContext *av, const AVStream *stream) {
  uint32_t tag = stream->codecpar->codec_tag;
  switch (stream->codecpar->codec_type) {
  case AVMEDIA_TYPE_VIDEO:
    return stream->disposition & AV_DISPOSITION_ATTACHED_PIC ? KIND_COVER : KIND_VIDEO;
  case AVMEDIA_TYPE_AUDIO:
    return KIND_SOUND;
  case AVMEDIA_TYPE_SUBTITLE:
    return KIND_SUBTITLES;
  case AVMEDIA_TYPE_ATTACHMENT:
    return KIND_ATTACHMENT;
  default:
    return tag == MKTAG('t', 'm', 'c', 'd') || (av->nb_chapters && tag == MKTAG('t', 'e', 'x', 't'))
               ? KIND_DERIVED
               : KIND_DATA;
  }
}

Source *source_open(const char *path, const char *name, double start, double limit) {
  AVFormatContext *av = open_container(path, name);
  /* Looking into the streams overwrites the container's colour tags. */
  g_autoptr(GPtrArray) stated = g_ptr_array_new();
  for (unsigned i = 0; i < av->nb_streams; i++) {
    g_ptr_array_add(stated, avcodec_parameters_alloc());
    avcodec_parameters_copy(stated->pdata[i], av->streams[i]->codecpar);
  }
  demuxer_complained();
  int code = avformat_find_stream_info(av, NULL);
  if (code < 0)
    fail("%s is damaged or truncated: %s", name, explain(code));

  /* Start on a tick of the video's clock, which may be coarse, so that the sound keeps step. */
  int video = av_find_best_stream(av, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0);
  if (start > 0 && video >= 0)
    start = round(start / av_q2d(av->streams[video]->time_base)) *
            av_q2d(av->streams[video]->time_base);

  Source *source = g_new(Source, 1);
  gboolean jumps = (av->iformat->flags & AVFMT_TS_DISCONT) != 0;
  *source =
      (Source){.name = name,
               .av = av,
               .streams = g_new(Stream, av->nb_streams),
               .count = (int)av->nb_streams,
               .start = start,
               .limit = limit,
               .shift = MAX(av->start_time, 0) + llround(start * AV_TIME_BASE),
               .mend_jumps = jumps,
               .lenient = jumps || av->duration_estimation_method != AVFMT_DURATION_FROM_STREAM};
  for (unsigned i = 0; i < av->nb_streams; i++)
    source->streams[i] =
        (Stream){.source = source,
                 .av = av->streams[i],
                 .stated = i < stated->len ? stated->pdata[i] : av->streams[i]->codecpar,
                 .kind = kind_of(av, av->streams[i]),
                 .start = INFINITY,
                 .end = -start,
                 .next_pts = -llround(start / av_q2d(av->streams[i]->time_base)),
                 .next_dts = AV_NOPTS_VALUE,
                 .shift = source->shift,
                 .times = g_array_new(FALSE, FALSE, sizeof(double))};
  /* Where timestamps jump or are missing, or if this fails, tally() skips to the start instead. */
  if (start > 0 && !jumps && av->start_time != AV_NOPTS_VALUE)
    av_seek_frame(av, -1, MAX(source->shift - AV_TIME_BASE, 0), AVSEEK_FLAG_BACKWARD);
  return source;
}

const char *stream_name(const Stream *stream) {
  static const char *const kinds[] = {"video stream", "sound stream",  "subtitle stream",
                                      "data stream",  "cover picture", "attachment",
                                      "track"};
  static char text[200];
  const AVCodecParameters *codec = stream->av->codecpar;
  const AVDictionaryEntry *file = av_dict_get(stream->av->metadata, "filename", NULL, 0);
  g_snprintf(text, sizeof text, "%s %d (%s)", kinds[stream->kind], stream->av->index,
             file              ? file->value
             : codec->codec_id ? avcodec_get_name(codec->codec_id)
                               : av_fourcc2str(codec->codec_tag));
  return text;
}

void source_damaged(const Source *source, double time, const char *cause) {
  if (!source->lenient)
    fail("%s is damaged or truncated near %.1f s: %s", source->name, time, cause);
  note(source->name, "Leaving out what is damaged or cut off, which cannot be decoded");
}

double source_end(const Source *source) {
  double end = 0;
  for (const Stream *s = source->streams; s < source->streams + source->count; s++)
    if (s->kind <= KIND_SOUND)
      end = MAX(end, s->end);
  return end;
}

/* After a jump, the first stream to meet it goes on from where it was, and the others keep step. */
static void mend_jump(Stream *stream, int64_t dts) {
  Source *source = stream->source;
  if (stream->kind > KIND_SOUND || stream->next_dts == AV_NOPTS_VALUE) {
    stream->shift = source->shift;
    return;
  }
  int64_t seamless = av_rescale_q(dts - stream->next_dts, stream->av->time_base, AV_TIME_BASE_Q);
  int64_t jump = seamless - stream->shift;
  if (jump > -AV_TIME_BASE / 5 && jump < 10 * AV_TIME_BASE)
    return;
  if (source->shift == stream->shift || llabs(seamless - source->shift) > AV_TIME_BASE)
    source->shift = seamless;
  stream->shift = source->shift;
  note(source->name, "Closing up a jump in the timestamps, as where recordings were joined");
}

static void set_times(Stream *stream, AVPacket *packet) {
  if (stream->source->mend_jumps && packet->dts != AV_NOPTS_VALUE)
    mend_jump(stream, packet->dts);
  int64_t shift = av_rescale_q(stream->shift, AV_TIME_BASE_Q, stream->av->time_base);
  if (packet->pts != AV_NOPTS_VALUE)
    packet->pts -= shift;
  if (packet->dts != AV_NOPTS_VALUE)
    packet->dts -= shift;
  if (packet->dts != AV_NOPTS_VALUE || stream->next_dts != AV_NOPTS_VALUE)
    stream->next_dts =
        (packet->dts != AV_NOPTS_VALUE ? packet->dts : stream->next_dts) + packet->duration;
}

/* Returns whether the packet is needed. */
static gboolean tally(Stream *stream, const AVPacket *packet) {
  int64_t time = packet->pts != AV_NOPTS_VALUE ? packet->pts : packet->dts;
  double start = time != AV_NOPTS_VALUE ? to_seconds(time, stream->av->time_base) : stream->end;
  double end = start + to_seconds(packet->duration, stream->av->time_base);
  if (stream->source->start > 0 && start < 0 && stream->kind < KIND_COVER) {
    enum { KEY_FRAME_SECONDS = 30 }; /* a broadcast has a key frame at least this often */
    stream->end = end;
    return stream->kind == KIND_VIDEO &&
           (!stream->source->mend_jumps || start > -KEY_FRAME_SECONDS);
  }
  /* An edit list hides what was trimmed off. Sound needs a little of it, to start cleanly. */
  gboolean hidden = (packet->flags & AV_PKT_FLAG_DISCARD) &&
                    (stream->kind != KIND_SOUND || end < -0.1 || start > 0);
  if (hidden || start >= stream->source->limit)
    return stream->kind == KIND_VIDEO; /* other pictures may depend on it */
  if (packet->size <= (stream->av->codecpar->codec_id == AV_CODEC_ID_MOV_TEXT ? 2 : 0))
    return TRUE; /* it only marks time, or clears the screen */
  stream->packets++;
  stream->bytes += packet->size;
  stream->start = MIN(stream->start, start);
  stream->end = MAX(stream->end, end);
  return TRUE;
}

Stream *source_read(Source *source, AVPacket *packet) {
  for (;;) {
    av_packet_unref(packet);
    int code = av_read_frame(source->av, packet);
    if (code == AVERROR(EAGAIN))
      continue;
    if (code < 0 && code != AVERROR_EOF)
      fail("%s is damaged or truncated: %s", source->name, explain(code));
    /* Matroska's demuxer skips what it cannot read, and only logs it. */
    if ((packet->flags & AV_PKT_FLAG_CORRUPT) ||
        (is_read_as(source, "matroska") && demuxer_complained()))
      source_damaged(source, source_end(source), explain(AVERROR_INVALIDDATA));
    if (code < 0)
      return NULL;
    source->bytes_read = avio_tell(source->av->pb);
    if (packet->stream_index >= source->count) {
      note(source->name, "Leaving out stream %d, which the start of the file does not announce",
           packet->stream_index);
      continue;
    }
    Stream *stream = &source->streams[packet->stream_index];
    set_times(stream, packet);
    /* Streams lie at most a few seconds apart in a file. */
    if (stream->kind == KIND_VIDEO && stream->next_dts != AV_NOPTS_VALUE &&
        to_seconds(stream->next_dts, stream->av->time_base) > source->limit + 5)
      return NULL;
    if (tally(stream, packet))
      return stream;
  }
}

/* Demuxers take a file that is cut between two packets for one that has ended. */
static void check_length(const Source *source) {
  AVFormatContext *av = source->av;
  if (is_read_as(source, "yuv4mpeg") && source->bytes_read < avio_size(av->pb))
    fail("%s is truncated: its last frame is not whole", source->name);
  for (const Stream *s = source->streams; s < source->streams + source->count; s++) {
    if (s->kind != KIND_VIDEO || !s->packets || source->lenient)
      continue;
    double stated = is_read_as(source, "mov")   ? to_seconds(s->av->duration, s->av->time_base)
                    : is_read_as(source, "flv") ? to_seconds(av->duration, AV_TIME_BASE_Q)
                                                : 0;
    double end = source_end(source) + to_seconds(source->shift, AV_TIME_BASE_Q);
    if (end + 0.1 + 3 * s->end / (double)s->packets < stated)
      fail("%s is damaged or truncated: it ends at %.1f s of %.1f s", source->name, end, stated);
  }
}

void source_survey(Source *source, gboolean all_video) {
  AVPacket *packet = av_packet_alloc();
  for (Stream *s; (s = source_read(source, packet));)
    if (s->kind <= KIND_SOUND && (!s->first || (all_video && s->kind == KIND_VIDEO)))
      stream_decode(s, packet, NULL, NULL);
  av_packet_free(&packet);
  if (isinf(source->limit))
    check_length(source);
  for (Stream *s = source->streams; s < source->streams + source->count; s++) {
    if (s->decoder && (!s->first || all_video))
      stream_decode(s, NULL, NULL, NULL);
    avcodec_free_context(&s->decoder);
  }
}
