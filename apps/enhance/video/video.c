/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Enhances a video: FFmpeg's libraries read and write it, and the element filters its pictures.
 * Every other stream is copied, or else converted, or else left out with a note. */
#include "progress.h"
#include "track.h"

#include <libavutil/opt.h>
#include <math.h>

static gboolean has_video(const Stream *stream) {
  return stream->kind == KIND_VIDEO && stream->packets;
}

static gboolean start(Track *track) {
  switch (track->in->kind) {
  case KIND_VIDEO:
    return start_pictures(track);
  case KIND_SOUND:
    return start_copy(track) || start_sound_conversion(track);
  case KIND_SUBTITLES:
    return start_copy(track) || start_text_conversion(track);
  case KIND_COVER:
    return start_cover(track);
  default:
    return start_copy(track);
  }
}

static void start_or_note(Track *track) {
  const Job *job = track->job;
  const Stream *in = track->survey;
  if (in->kind == KIND_DERIVED)
    return;
  if (in->kind < KIND_COVER && !in->packets) {
    if (!job->preview)
      note(job->input, "Leaving out %s, which is empty", stream_name(in));
  } else if (!start(track)) {
    if (in->kind == KIND_VIDEO)
      fail("cannot write %s: this FFmpeg has no encoder that puts %s into %s", job->output,
           stream_name(in), job->to->name);
    note(job->input, "Leaving out %s, which cannot be carried into %s", stream_name(in),
         job->to->name);
  } else if (track->encoder && track->encoder->codec_id != in->av->codecpar->codec_id &&
             track->encoder->codec_id != AV_CODEC_ID_WRAPPED_AVFRAME &&
             !(job->codec && in->kind == KIND_VIDEO)) {
    note(job->input, "Converting %s to %s for this %s%s", stream_name(in),
         avcodec_get_name(track->encoder->codec_id), job->to->name,
         in->kind == KIND_SUBTITLES ? "; some styling may be lost" : "");
  }
}

static AVFormatContext *new_muxer(const Job *job) {
  AVFormatContext *muxer;
  check_write(job, avformat_alloc_output_context2(&muxer, NULL, job->to->muxer, ""));
  if (is_format(job->to, "Y4M MP4")) /* for more than 8 bits in the one, and FLAC in the other */
    muxer->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;
  if (job->to->timing == EMPTY_PACKETS) /* else the sound's priming would cost a whole frame */
    av_opt_set(muxer, "avoid_negative_ts", "disabled", 0);
  g_autofree char *url = g_strconcat("file:", job->temporary, NULL);
  check_write(job, avio_open(&muxer->pb, url, AVIO_FLAG_WRITE));
  return muxer;
}

/* Returns FALSE as soon as a track is outgrown. */
static gboolean run(Source *source, Track *tracks, int64_t pictures, Progress *progress) {
  AVPacket *packet = av_packet_alloc();
  int64_t done = 0;
  gboolean outgrown = FALSE;
  for (Stream *stream; !outgrown && (stream = source_read(source, packet));) {
    Track *track = &tracks[stream->av->index];
    if (track->take)
      track->take(track, packet);
    outgrown = track->outgrown;
    done += stream->kind == KIND_VIDEO && stream->packets;
    progress_show(progress, MIN((double)done / (double)pictures, 0.99));
  }
  av_packet_free(&packet);
  for (Track *track = tracks; track < tracks + source->count && !outgrown; track++) {
    if (track->take)
      track->take(track, NULL);
    outgrown = track->outgrown;
  }
  return !outgrown;
}

/* Returns FALSE if the survey did not foresee a picture. */
static gboolean write_video(const Job *job, gboolean survey_all) {
  double limit = job->preview ? PREVIEW_SECONDS : INFINITY;
  Source *survey = source_open(job->input, job->input, job->start, limit);
  source_survey(survey, survey_all);
  int64_t pictures = 0;
  for (int i = 0; i < survey->count; i++)
    pictures += has_video(&survey->streams[i]) ? survey->streams[i].packets : 0;
  if (!pictures && job->start > 0)
    decline("%s has no video after %g s", job->input, job->start);
  if (!pictures)
    decline("%s has no video", job->input);

  Source *source = source_open(job->input, job->input, job->start, limit);
  if (source->count != survey->count)
    fail("%s changed while it was being read", job->input);
  AVFormatContext *muxer = new_muxer(job);
  g_autofree Track *tracks = g_new(Track, source->count);
  for (int i = 0; i < source->count; i++) {
    tracks[i] = (Track){.job = job,
                        .muxer = muxer,
                        .survey = &survey->streams[i],
                        .in = &source->streams[i],
                        .times = g_array_new(FALSE, FALSE, sizeof(double))};
  }
  /* Matroska's attachments come last, and a trial cannot tell a cover from a video. */
  for (int last = 0; last < 2; last++)
    for (int i = 0; i < source->count; i++)
      if ((tracks[i].in->kind >= KIND_COVER) == last)
        start_or_note(&tracks[i]);
  AVDictionary *options = copy_metadata(source, tracks, muxer);
  check_write(job, avformat_write_header(muxer, &options));

  Progress progress = {0};
  progress_show(&progress, 0);
  if (!run(source, tracks, pictures, &progress)) {
    for (int i = 0; i < source->count; i++) {
      avcodec_free_context(&tracks[i].encoder);
      avcodec_free_context(&tracks[i].in->decoder);
    }
    avio_closep(&muxer->pb);
    return FALSE;
  }
  check_write(job, av_write_trailer(muxer));
  append_xmp(source, muxer->pb, job);
  check_write(job, avio_closep(&muxer->pb));
  check_video(source, tracks, job);
  progress_show(&progress, 1);
  return TRUE;
}

/* Few videos change in mid-file, so only those that do are decoded once more to find their size. */
void enhance_video(const Job *job) {
  if (!write_video(job, FALSE) && !write_video(job, TRUE))
    fail("%s changed while it was being read", job->input);
}
