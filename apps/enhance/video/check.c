/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Reads the output back and compares it with the input. */
#include "track.h"

#include <math.h>

static const double SLACK = 0.1; /* seconds: codecs pad sound, and containers round its times */

static G_GNUC_PRINTF(2, 3) G_NORETURN void mismatch(const Track *track, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  const Job *job = track->job;
  fail("%s was not kept: read back, %s %s%s", job->output, stream_name(track->in), text,
       is_format(job->to, "Matroska") ? "" : "; try .mkv");
}

static double time_at(const GArray *times, guint i) { return g_array_index(times, double, i); }

/* ---- Video ---- */

/* A tag that is missing, since the container has no place for it, is noted. A wrong one is fatal.
 */
static void check_tag(const Track *track, const char *what, const char *wanted, const char *found) {
  if (g_str_equal(wanted, found))
    return;
  if (!g_str_equal(found, "unknown") ||
      (track->job->to == track->job->from &&
       track->encoder->codec_id == track->in->av->codecpar->codec_id))
    mismatch(track, "has the %s %s instead of %s", what, found, wanted);
  note(track->job->input, "Leaving out the %s (%s), which cannot be carried into this %s", what,
       wanted, track->job->to->name);
}

static char *describe_shape(AVRational shape) {
  return shape.num ? g_strdup_printf("%.3g", av_q2d(shape)) : g_strdup("unknown");
}

static void check_look(const Track *track, const AVFrame *frame) {
  const AVCodecContext *wanted = track->encoder;
  if (frame->width != wanted->width || frame->height != wanted->height)
    mismatch(track, "is %dx%d instead of %dx%d", frame->width, frame->height, wanted->width,
             wanted->height);
  if (wanted->codec_id == AV_CODEC_ID_RAWVIDEO && frame->format != track->layout.format)
    mismatch(track, "is taken for %s", av_get_pix_fmt_name(frame->format));
  /* Most containers say nothing of a limited range, as it is the usual one. */
  if (is_full_range(layout_of(frame)) != is_full_range(track->layout))
    mismatch(track, "has the wrong range of levels");
  check_tag(track, "colour matrix", av_color_space_name(wanted->colorspace),
            av_color_space_name(frame->colorspace));
  check_tag(track, "colour primaries", av_color_primaries_name(wanted->color_primaries),
            av_color_primaries_name(frame->color_primaries));
  check_tag(track, "transfer function", av_color_transfer_name(wanted->color_trc),
            av_color_transfer_name(frame->color_trc));

  g_autofree char *shape = describe_shape(wanted->sample_aspect_ratio);
  g_autofree char *found = describe_shape(frame->sample_aspect_ratio);
  if (!is_listed("1 unknown", shape) || !is_listed("1 unknown", found))
    check_tag(track, "pixel aspect ratio", shape, found);
}

static void note_lost_scans(const Track *track, const Stream *out) {
  int had = track->in->scans;
  if (had != SCAN_PROGRESSIVE && out->scans == SCAN_PROGRESSIVE &&
      out->av->codecpar->field_order <= AV_FIELD_PROGRESSIVE)
    note(track->job->input, "Leaving out the mark that it is interlaced, which this %s cannot hold",
         track->job->to->name);
  else if ((had & (had - 1)) && out->scans != had)
    note(track->job->input,
         "Leaving out the changes of interlacing in mid-file: all frames of "
         "this %s are marked as interlaced",
         track->job->to->name);
}

static void note_skipped_packets(const Track *track) {
  const Stream *in = track->in;
  int64_t frames = in->times->len;
  if (frames * (in->scans != SCAN_PROGRESSIVE ? 2 : 1) < in->packets) /* one may hold a field */
    note(track->job->input,
         "Leaving out %" PRId64 " of the %" PRId64 " packets of %s, which decode to no picture",
         in->packets - frames, in->packets, stream_name(in));
}

/* `shift` is how much later everything is in the output. */
static void check_pictures(const Track *track, const Stream *out, double shift) {
  guint frames = out->times->len;
  if (frames != track->times->len)
    mismatch(track, "has %u frames instead of %u", frames, track->times->len);

  double tick = av_q2d(track->encoder->time_base);
  double slack = track->job->to->timing == TIMESTAMPS ? 0.002 : tick + 0.05;
  for (guint i = 0; i < frames; i++)
    if (fabs(time_at(out->times, i) - shift - time_at(track->times, i)) > slack)
      mismatch(track, "has frame %u at %.3f s instead of %.3f s", i, time_at(out->times, i) - shift,
               time_at(track->times, i));

  /* Some containers tell how long the last frame lasts only by their own length. */
  double end = out->end - shift, frame = 1 / av_q2d(track->encoder->framerate);
  double stated = to_seconds(out->source->av->duration, AV_TIME_BASE_Q) - shift;
  if (MAX(end, stated) < track->end - SLACK - frame || end > track->end + SLACK + frame)
    mismatch(track, "ends at %.2f s instead of %.2f s", end, track->end);

  check_look(track, out->first);
  check_look(track, out->largest);
  note_lost_scans(track, out);
  note_skipped_packets(track);
}

/* ---- Other streams ---- */

static void check_packets(const Track *track, const Stream *out, double shift) {
  const Stream *in = track->in;
  gboolean text = in->kind == KIND_SUBTITLES && track->encoder;
  int64_t packets = text ? track->times->len : in->packets;
  /* A container may cut the same bytes into other packets, or put a header on each. */
  if ((text || !track->encoder) && out->packets != packets && (text || out->bytes != in->bytes))
    mismatch(track, "has %" PRId64 " packets instead of %" PRId64, out->packets, packets);
  if (!packets || in->kind == KIND_DATA)
    return;

  double start = text ? time_at(track->times, 0) : in->start, slack = SLACK;
  if (in->kind == KIND_SOUND && out->packets)
    slack += MIN(MAX((in->end - in->start) / (double)in->packets,
                     (out->end - out->start) / (double)out->packets),
                 0.25);
  if (fabs(out->start - shift - start) > slack)
    mismatch(track, "starts at %.2f s instead of %.2f s", out->start - shift, start);
  if (in->kind == KIND_SOUND && fabs(out->end - shift - in->end) > slack)
    mismatch(track, "ends at %.2f s instead of %.2f s", out->end - shift, in->end);
}

static int file_size(const Stream *stream) {
  return stream->kind == KIND_COVER ? stream->av->attached_pic.size
                                    : stream->av->codecpar->extradata_size;
}

/* Muxers may sort the streams by kind, but keep the order within each. */
static const Stream *find_output(const Track *tracks, const Track *track, const Source *output) {
  int earlier = 0;
  for (const Track *other = tracks; other < track; other++)
    earlier += other->out && other->in->kind == track->in->kind;
  for (const Stream *s = output->streams; s < output->streams + output->count; s++)
    if (s->kind == track->in->kind && earlier-- == 0)
      return s;
  mismatch(track, "is missing");
}

void check_video(const Source *input, const Track *tracks, const Job *job) {
  Source *output = source_open(job->temporary, job->output, 0, INFINITY);
  output->mend_jumps = FALSE;
  source_survey(output, TRUE);

  const Track *leader = tracks;
  while (leader->in->kind != KIND_VIDEO || !leader->out)
    leader++;
  const Stream *video = find_output(tracks, leader, output);
  if (!video->first)
    mismatch(leader, "cannot be decoded");
  double shift = time_at(video->times, 0) - time_at(leader->times, 0);

  for (const Track *track = tracks; track < tracks + input->count; track++) {
    if (!track->out)
      continue;
    const Stream *out = find_output(tracks, track, output);
    if (track->in->kind == KIND_VIDEO)
      check_pictures(track, out, shift);
    else if (track->in->kind < KIND_COVER)
      check_packets(track, out, shift);
    else if (file_size(out) != file_size(track->in))
      mismatch(track, "has %d bytes instead of %d", file_size(out), file_size(track->in));
    note_lost_stream_metadata(track, out);
  }
  note_lost_metadata(input, output, job);
  note_lost_boxes(input, output, job);
}
