/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* A video stream's way: decoder, conversion if the element needs one, graphsharpen, conversion if
 * the encoder needs one, encoder. */
#include "delay.h"
#include "track.h"

#include <math.h>

enum { LOOKAHEAD = 8 }; /* frames; more gains little */

typedef struct Pictures {
  Delay delay;
  const AVFrame *whole; /* describes a picture that holds every part, before any turn */
  Layout decoded;       /* of the present part */
  double aspect;        /* of its pixels */
  Layout filtered;      /* before any turn */
  Layout fitted;        /* in the output, without its border */
  char turn[50];        /* filters, each after a comma */
  Graph before, after;
  GHashTable *durations; /* by timestamp, of the frames inside the encoder */
  AVFrame *last;         /* that went in */
} Pictures;

/* ---- Timing ---- */

static void set_duration(Track *track, AVPacket *packet) {
  GHashTable *durations = ((Pictures *)track->state)->durations;
  packet->duration = GPOINTER_TO_SIZE(g_hash_table_lookup(durations, &packet->pts));
  g_hash_table_remove(durations, &packet->pts);
}

static void send_frame(Track *track, AVFrame *frame, double time) {
  int64_t *pts = g_new(int64_t, 1);
  *pts = frame->pts;
  g_hash_table_insert(((Pictures *)track->state)->durations, pts,
                      GSIZE_TO_POINTER(DURATION(frame)));
  g_array_append_val(track->times, time);
  encode(track, frame, set_duration);
}

/* A container without timestamps must be told that nothing changes until just before `pts`. */
static void repeat_until(Track *track, int64_t pts) {
  const Format *format = track->job->to;
  AVFrame *last = ((Pictures *)track->state)->last;
  while (format->timing == REPEATS && last->pts + 1 < pts) {
    note(track->job->input, "Repeating frames, as %s has a fixed frame rate", format->name);
    last->pts++;
    send_frame(track, last, to_seconds(last->pts, track->encoder->time_base));
  }
}

/* For a pause at the start or the end. The muxer fills those between two packets by itself. */
static void write_empty_packet(Track *track, int64_t pts) {
  if (track->job->to->timing != EMPTY_PACKETS)
    return;
  AVPacket *empty = av_packet_alloc();
  empty->pts = pts;
  write_packet(track, empty, track->encoder->time_base);
  av_packet_free(&empty);
}

static void on_converted(AVFrame *frame, void *data) {
  Track *track = data;
  Pictures *pictures = track->state;
  const AVCodecContext *encoder = track->encoder;
  AVRational base = track->in->av->time_base;
  double time = to_seconds(frame->pts, base);
  track->end = to_seconds(frame->pts + DURATION(frame), base);
  frame->pts = av_rescale_q(frame->pts, base, encoder->time_base);
  DURATION(frame) = track->job->to->timing == TIMESTAMPS
                        ? MAX(av_rescale_q(DURATION(frame), base, encoder->time_base), 1)
                        : 1;
  frame->format = encoder->pix_fmt;
  frame->color_range = encoder->color_range;
  frame->colorspace = encoder->colorspace;
  frame->color_primaries = encoder->color_primaries;
  frame->color_trc = encoder->color_trc;
  frame->sample_aspect_ratio = encoder->sample_aspect_ratio;
  frame->pict_type = AV_PICTURE_TYPE_NONE; /* the encoder's to choose */
  frame->quality = encoder->global_quality;
  av_frame_remove_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX);

  gboolean first = !pictures->last;
  if (first) {
    pictures->last = av_frame_clone(frame);
    pictures->last->pts = -1;
  }
  if (!first || track->job->to->timing != TIMESTAMPS)
    frame->pts = MAX(frame->pts, pictures->last->pts + 1);
  if (to_seconds(frame->pts - 1, encoder->time_base) > time + 0.05)
    fail("cannot write %s: %s has a fixed frame rate, and near %.1f s the frames come faster; "
         "try .mkv",
         track->job->output, track->job->to->name, time);
  if (first && frame->pts > 0)
    write_empty_packet(track, 0);
  repeat_until(track, frame->pts);
  send_frame(track, frame, time);
  av_frame_unref(pictures->last);
  av_frame_ref(pictures->last, frame);
}

static void finish(Track *track) {
  const Stream *in = track->in;
  /* Only its header counts the frames that an AVI dropped at its end. */
  if (is_format(track->job->from, "AVI") && !in->source->lenient && !track->job->preview)
    track->end = MAX(track->end, to_seconds(in->av->nb_frames, in->av->time_base) -
                                     to_seconds(in->shift, AV_TIME_BASE_Q));
  const AVFrame *last = ((Pictures *)track->state)->last;
  if (!last)
    fail("%s is damaged: no frame of it can be decoded", track->job->input);
  int64_t end = llround(track->end / av_q2d(track->encoder->time_base));
  repeat_until(track, end);
  encode(track, NULL, set_duration);
  if (last->pts + 1 < end)
    write_empty_packet(track, end - 1);
}

/* ---- Pixels ---- */

static gboolean is_transposed(const Pictures *p) { return g_str_has_prefix(p->turn, ",transpose"); }

static Layout resized(Layout layout, int width, int height) {
  Layout result = {width, height, layout.format, layout.range, layout.matrix};
  /* Players guess an unnamed matrix from the size, so name it if their guess would change. */
  if (layout.matrix == AVCOL_SPC_UNSPECIFIED && usual_matrix(result) != usual_matrix(layout))
    result.matrix = usual_matrix(layout);
  return result;
}

static Layout upright(const Pictures *pictures, Layout layout) {
  return is_transposed(pictures) ? resized(layout, layout.height, layout.width) : layout;
}

static void on_fitted(AVFrame *frame, void *data) {
  Track *track = data;
  AVFrame *boxed = frame->width < track->layout.width || frame->height < track->layout.height
                       ? letterbox(frame, track->layout)
                       : NULL;
  on_converted(boxed ? boxed : frame, track);
  av_frame_free(&boxed);
}

static void on_filtered(AVFrame *frame, void *data) {
  Track *track = data;
  Pictures *pictures = track->state;
  g_autofree char *filters =
      describe_conversion(upright(pictures, pictures->filtered), pictures->fitted);
  graph_run(&pictures->after, filters, frame, on_fitted, track);
}

/* NULL is the end of a part. */
static void on_filterable(AVFrame *frame, void *data) {
  Track *track = data;
  delay_run(&((Pictures *)track->state)->delay, frame, on_filtered, track);
}

static gboolean suits_filter(enum AVPixelFormat format, const void *data) {
  const Pictures *pictures = data;
  const AVPixFmtDescriptor *d = av_pix_fmt_desc_get(format);
  return (!*pictures->turn || d->log2_chroma_w == d->log2_chroma_h) &&
         is_filterable(format, pictures->delay.filter);
}

/* An even length, or `whole` if no border would be worth having. */
static int fit(double length, int whole) {
  return length > whole - 4 ? whole : MAX((int)lround(length / 2) * 2, 2);
}

/* Each part of a video is filtered at its own size, and then enlarged until it meets two sides. */
static void start_part(Track *track, const AVFrame *frame) {
  Pictures *pictures = track->state;
  const AVFrame *whole = pictures->whole;
  on_filterable(NULL, track);
  pictures->decoded = layout_of(frame);
  pictures->aspect = pixel_aspect(frame);
  pictures->filtered = nearest_layout(pictures->decoded, suits_filter, pictures);
  note_conversion(track->job, pictures->decoded, pictures->filtered, "the filter");
  start_filter(pictures->delay.filter, upright(pictures, pictures->filtered), frame->color_trc,
               track->encoder->framerate);

  double width = frame->width * pixel_aspect(frame) / pixel_aspect(whole);
  double scale = MIN(whole->width / width, (double)whole->height / frame->height);
  int size[] = {fit(width * scale, whole->width), fit(frame->height * scale, whole->height)};
  pictures->fitted = track->layout;
  pictures->fitted.width = size[is_transposed(pictures)];
  pictures->fitted.height = size[!is_transposed(pictures)];
  if (frame->width != whole->width || frame->height != whole->height ||
      frame->format != whole->format || pixel_aspect(frame) != pixel_aspect(whole))
    note(track->job->input,
         "Converting the parts in %dx%d %s to fit %dx%d %s, with their shape kept", frame->width,
         frame->height, av_get_pix_fmt_name(frame->format), whole->width, whole->height,
         av_get_pix_fmt_name(whole->format));
}

static void on_decoded(AVFrame *frame, void *data) {
  Track *track = data;
  Pictures *pictures = track->state;
  track->outgrown = track->in->growths > track->survey->growths;
  if (track->outgrown)
    return;
  Layout now = layout_of(frame);
  if (memcmp(&now, &pictures->decoded, sizeof now) != 0 || pixel_aspect(frame) != pictures->aspect)
    start_part(track, frame);
  if (frame->color_primaries != pictures->whole->color_primaries ||
      frame->color_trc != pictures->whole->color_trc)
    note(track->job->input,
         "Leaving out the colour tags of the parts in %s and %s, as a stream has one set",
         av_color_primaries_name(frame->color_primaries), av_color_transfer_name(frame->color_trc));
  g_autofree char *conversion = describe_conversion(now, pictures->filtered);
  g_autofree char *filters = g_strconcat(conversion, pictures->turn, NULL);
  graph_run(&pictures->before, filters, frame, on_filterable, track);
}

static void take_picture(Track *track, AVPacket *packet) {
  stream_decode(track->in, packet, on_decoded, track);
  if (packet || track->outgrown)
    return;
  on_filterable(NULL, track);
  finish(track);
}

/* ---- Setting up ---- */

/* HDR10's data and the rotation may be in the container or in the codec. Puts them in both. */
static void share_side_data(const Track *track, AVFrame *first) {
  static const struct {
    enum AVPacketSideDataType stream;
    enum AVFrameSideDataType frame;
  } pairs[] = {{AV_PKT_DATA_MASTERING_DISPLAY_METADATA, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA},
               {AV_PKT_DATA_CONTENT_LIGHT_LEVEL, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL},
               {AV_PKT_DATA_DISPLAYMATRIX, AV_FRAME_DATA_DISPLAYMATRIX}};
  for (size_t i = 0; i < G_N_ELEMENTS(pairs); i++) {
    size_t size;
    const void *data = side_data(track->in->av, pairs[i].stream, &size);
    AVFrameSideData *own = av_frame_get_side_data(first, pairs[i].frame);
    if (own && !data)
      set_side_data(track->in->av, pairs[i].stream, own->data, own->size);
    if (!own && data && (own = av_frame_new_side_data(first, pairs[i].frame, size)))
      memcpy(own->data, data, size);
  }
}

/* QuickTime's family can say how to turn the picture, which loses nothing. For other containers,
 * and for a preview, whose halves must lie side by side, we turn the pixels. */
static void plan_turn(Track *track, Pictures *pictures) {
  size_t size;
  const int32_t *m = side_data(track->in->av, AV_PKT_DATA_DISPLAYMATRIX, &size);
  if (!m || (is_format(track->job->to, "MP4 QuickTime 3GP") && !track->job->preview))
    return;
  gboolean transposed = !m[0] && !m[4];
  track->turned = transposed || (!m[1] && !m[3]);
  if (track->turned)
    g_snprintf(pictures->turn, sizeof pictures->turn, "%s%s%s",
               transposed ? ",transpose=cclock_flip" : "", m[0] + m[3] < 0 ? ",hflip" : "",
               m[1] + m[4] < 0 ? ",vflip" : "");
}

/* Only for its description: its pixels keep their size. */
static void resize(AVFrame *frame, Layout layout) {
  frame->width = layout.width;
  frame->height = layout.height;
  frame->colorspace = layout.matrix;
}

gboolean start_pictures(Track *track) {
  const Stream *survey = track->survey;
  if (!survey->first && !stream_decoder(track->in))
    fail("%s has %s, which this FFmpeg cannot decode", track->job->input, stream_name(survey));
  if (!survey->first)
    fail("%s is damaged: no frame of it can be decoded", track->job->input);
  AVFrame *whole = av_frame_clone(survey->largest), *first = av_frame_clone(survey->largest);
  share_side_data(track, first);
  double extra = survey->display_width / pixel_aspect(whole) - whole->width;
  resize(whole,
         resized(layout_of(whole), whole->width + (int)lround(extra / 2) * 2, survey->height));

  Pictures *pictures = track->state = g_new(Pictures, 1);
  *pictures =
      (Pictures){.delay.filter = filter_new_for_video(track->job, LOOKAHEAD),
                 .whole = whole,
                 .before.time_base = survey->av->time_base,
                 .after.time_base = survey->av->time_base,
                 .durations = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL)};
  plan_turn(track, pictures);
  Layout wanted = upright(pictures, layout_of(whole));
  resize(first, wanted);
  if (is_transposed(pictures) && first->sample_aspect_ratio.num)
    first->sample_aspect_ratio = av_inv_q(first->sample_aspect_ratio);
  gboolean open = open_picture_encoder(track, first);
  av_frame_free(&first);
  if (!open)
    return FALSE;

  note_conversion(track->job, wanted, track->layout, "the output");
  track->out->avg_frame_rate = track->job->to->timing == TIMESTAMPS
                                   ? track->encoder->framerate
                                   : av_inv_q(track->encoder->time_base);
  track->take = take_picture;
  return TRUE;
}
