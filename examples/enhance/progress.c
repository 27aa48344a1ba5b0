/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "progress.h"

#include "output.h"

#include <stdio.h>
#include <unistd.h>

typedef struct Stream {
  Progress *progress;
  GstClockTime end;     /* of its latest buffer */
  GstClockTime skipped; /* at its start, as the file asks */
  guint buffers;
} Stream;

struct Progress {
  const Job *job;
  GstClockTime duration;
  int percent_shown;
  GMutex lock; /* for `streams`, which the streaming threads write */
  Stream streams[STREAM_KINDS];
};

static double seconds(GstClockTime time) { return (double)time / GST_SECOND; }

Progress *progress_new(const Job *job, GstClockTime duration) {
  Progress *progress = g_new(Progress, 1);
  *progress = (Progress){.job = job, .duration = duration, .percent_shown = -10};
  g_mutex_init(&progress->lock);
  for (int kind = 0; kind < STREAM_KINDS; kind++)
    progress->streams[kind].progress = progress;
  progress_show(progress);
  return progress;
}

static void note_buffer(Stream *stream, const GstSegment *segment, const GstBuffer *buffer) {
  GstClockTime start = gst_segment_to_stream_time(segment, GST_FORMAT_TIME, buffer->pts);
  GstClockTime length = GST_BUFFER_DURATION_IS_VALID(buffer) ? buffer->duration : 0;
  if (GST_CLOCK_TIME_IS_VALID(start))
    stream->end = MAX(stream->end, start + length);
  stream->buffers++;

  const Progress *progress = stream->progress;
  if (stream == &progress->streams[STREAM_PICTURE] &&
      GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED))
    fail("%s is damaged near %.1f s", progress->job->input, seconds(stream->end));
}

static GstPadProbeReturn on_data(GstPad *pad, GstPadProbeInfo *info, void *data) {
  Stream *stream = data;
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
  const GstSegment *segment = NULL;
  if (event)
    gst_event_parse_segment(event, &segment);
  if (!segment || segment->format != GST_FORMAT_TIME)
    return GST_PAD_PROBE_OK;

  g_mutex_lock(&stream->progress->lock);
  stream->skipped = segment->start;
  if (info->type & GST_PAD_PROBE_TYPE_BUFFER)
    note_buffer(stream, segment, GST_PAD_PROBE_INFO_BUFFER(info));
  g_mutex_unlock(&stream->progress->lock);
  return GST_PAD_PROBE_OK;
}

void progress_watch(Progress *progress, GstPad *pad, StreamKind kind) {
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, on_data,
                    &progress->streams[kind], NULL);
}

static void show_percent(Progress *progress, int percent) {
  gboolean terminal = isatty(STDERR_FILENO);
  if (!terminal && percent / 10 == progress->percent_shown / 10)
    return;
  fprintf(stderr, terminal && percent < 100 ? "%3d%%\r" : "%3d%%\n", percent);
  progress->percent_shown = percent;
}

void progress_show(void *data) {
  Progress *progress = data;
  g_mutex_lock(&progress->lock);
  Stream picture = progress->streams[STREAM_PICTURE];
  g_mutex_unlock(&progress->lock);
  if (GST_CLOCK_TIME_IS_VALID(progress->duration))
    show_percent(progress, (int)MIN(100 * seconds(picture.end) / seconds(progress->duration), 99));
  else if (isatty(STDERR_FILENO))
    fprintf(stderr, "%u frames\r", picture.buffers);
}

/* Bare streams and MPEG containers state no duration: theirs is an estimate. */
static gboolean has_exact_duration(const Progress *progress) {
  static const char *const exact[] = {"video/quicktime",  "application/x-3gp", "video/webm",
                                      "video/x-matroska", "video/x-flv",       NULL};
  return GST_CLOCK_TIME_IS_VALID(progress->duration) &&
         g_strv_contains(exact, progress->job->media_type);
}

/* Most demuxers take a file that is cut short for one that has ended. */
static void check_length(const Progress *progress) {
  const char *input = progress->job->input;
  const Stream *picture = &progress->streams[STREAM_PICTURE];
  const Stream *sound = &progress->streams[STREAM_SOUND];
  GstClockTime end = MAX(picture->end, MAX(sound->end, progress->streams[STREAM_OTHER].end));
  GstClockTime slack = GST_SECOND / 10 + 3 * picture->end / picture->buffers;
  if (end + slack < progress->duration)
    fail("%s is damaged or truncated: it ends at %.1f s of %.1f s", input, seconds(end),
         seconds(progress->duration));

  /* When an MP4's edit list skips the start of the sound, qtdemux 1.22 drops as much of its end. */
  if (g_str_equal(progress->job->media_type, "video/quicktime") &&
      sound->end + slack < progress->duration &&
      sound->end + sound->skipped + GST_SECOND / 20 >= progress->duration)
    fail("%s was trimmed without re-encoding, and this GStreamer loses the end of such a file's "
         "sound. Repack it first: ffmpeg -i FILE -c copy FILE.mkv",
         input);
}

void progress_finish(Progress *progress) {
  if (progress->streams[STREAM_PICTURE].buffers == 0)
    fail("%s is damaged: no frame of it can be decoded", progress->job->input);
  if (has_exact_duration(progress))
    check_length(progress);
  show_percent(progress, 100);
  g_mutex_clear(&progress->lock);
  g_free(progress);
}
