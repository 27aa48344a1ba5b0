/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Enhances a video. Only the picture is decoded; sound and subtitles are copied as they are.
 *
 *                       ┌ turn upright ! graphsharpen ! encoder ! queue ┐
 *   filesrc ! decodebin ┤                                               ├ muxer ! filesink
 *                       └──────────── every other stream ────── ! queue ┘
 */
#include "job.h"
#include "output.h"
#include "progress.h"
#include "survey.h"

#include <gst/pbutils/pbutils.h>
#include <gst/video/video.h>

/* The muxer waits for the slowest stream, so a bounded queue on another could stall them all. */
#define QUEUE "queue max-size-buffers=0 max-size-bytes=0 max-size-time=0"

typedef struct Video {
  const Job *job;
  Survey survey;
  GstElement *pipeline, *muxer;
  GstPad *picture_pad; /* where decoded frames enter */
  Progress *progress;
} Video;

static GstPad *input_of(GstElement *element) { return element->sinkpads->data; }

/* ---- Keeping what the stream says of itself true ---- */

/* Once the pixels are upright, a player must not be told to turn them again. */
static GstEvent *without_orientation(GstEvent *event) {
  GstTagList *tags;
  gst_event_parse_tag(event, &tags);
  tags = gst_tag_list_copy(tags);
  gst_tag_list_remove_tag(tags, GST_TAG_IMAGE_ORIENTATION);
  return gst_event_new_tag(tags);
}

/* Many cameras state full range and no matrix, and GStreamer then forgets the range as well. */
static GstEvent *with_whole_colorimetry(GstEvent *event) {
  GstCaps *stated;
  gst_event_parse_caps(event, &stated);
  const char *text = gst_structure_get_string(gst_caps_get_structure(stated, 0), "colorimetry");
  GstVideoColorimetry colours;
  GstVideoInfo info;
  if (!text || !gst_video_colorimetry_from_string(&colours, text) ||
      colours.range != GST_VIDEO_COLOR_RANGE_0_255 || !gst_video_info_from_caps(&info, stated))
    return gst_event_ref(event);
  info.colorimetry.range = colours.range;
  g_autofree char *whole = gst_video_colorimetry_to_string(&info.colorimetry);
  g_autoptr(GstCaps) caps = gst_caps_copy(stated);
  gst_caps_set_simple(caps, "colorimetry", G_TYPE_STRING, whole, NULL);
  return gst_event_new_caps(caps);
}

typedef struct Rewrite {
  GstEventType type;
  GstEvent *(*function)(GstEvent *event);
} Rewrite;

static GstPadProbeReturn on_event(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info, void *data) {
  const Rewrite *rewrite = data;
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT(info);
  if (GST_EVENT_TYPE(event) == rewrite->type) {
    info->data = rewrite->function(event);
    gst_event_unref(event);
  }
  return GST_PAD_PROBE_OK;
}

static void rewrite_events(GstElement *before, GstElement *after) {
  static Rewrite caps = {GST_EVENT_CAPS, with_whole_colorimetry};
  static Rewrite tags = {GST_EVENT_TAG, without_orientation};
  gst_pad_add_probe(input_of(before), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, on_event, &caps, NULL);
  gst_pad_add_probe(input_of(after), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, on_event, &tags, NULL);
}

/* ---- Building the pipeline ---- */

static void add_picture_branch(Video *video) {
  g_autofree char *encoder = choose_encoder(video->survey.codec, video->muxer);
  g_autofree char *tail = g_strdup_printf("videoconvert ! %s ! " QUEUE, encoder);
  /* Each videoconvert does nothing unless a neighbour lacks the format. */
  GstElement *before = make_bin(video->survey.rotated
                                    ? "videoconvert ! videoflip video-direction=auto ! videoconvert"
                                    : "videoconvert");
  GstElement *filter = video->job->filter, *after = make_bin(tail);
  gst_bin_add_many(GST_BIN(video->pipeline), before, filter, after, NULL);
  if (!gst_element_link_many(before, filter, after, video->muxer, NULL))
    fail("cannot write %s: %s does not take this video", video->job->output,
         video->job->format->muxer);

  video->picture_pad = input_of(before);
  progress_watch(video->progress, video->picture_pad, STREAM_PICTURE);
  rewrite_events(before, after);
}

static gboolean copy_stream(Video *video, GstPad *pad, const GstCaps *caps) {
  /* Containers frame AAC in different ways, between which its parser converts. */
  static GstStaticCaps aac = GST_STATIC_CAPS("audio/mpeg, mpegversion={2,4}");
  g_autoptr(GstCaps) aac_caps = gst_static_caps_get(&aac);
  GstElement *branch =
      make_bin(gst_caps_can_intersect(caps, aac_caps) ? "aacparse ! " QUEUE : QUEUE);
  gst_bin_add(GST_BIN(video->pipeline), branch);
  gst_element_sync_state_with_parent(branch);
  if (gst_pad_link(pad, input_of(branch)) == GST_PAD_LINK_OK &&
      gst_element_link(branch, video->muxer))
    return TRUE;
  gst_element_set_state(branch, GST_STATE_NULL);
  gst_bin_remove(GST_BIN(video->pipeline), branch);
  return FALSE;
}

static void on_stream(GstElement *decoder G_GNUC_UNUSED, GstPad *pad, Video *video) {
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);
  if (!caps)
    caps = gst_pad_query_caps(pad, NULL);
  const char *type = gst_structure_get_name(gst_caps_get_structure(caps, 0));
  if (g_str_equal(type, "video/x-raw")) {
    if (gst_pad_link(pad, video->picture_pad) != GST_PAD_LINK_OK)
      fail("%s has a second video stream, and only one is supported", video->job->input);
    return;
  }
  gboolean sound = g_str_has_prefix(type, "audio/");
  progress_watch(video->progress, pad, sound ? STREAM_SOUND : STREAM_OTHER);
  if (copy_stream(video, pad, caps))
    return;
  g_autofree char *name = gst_pb_utils_get_codec_description(caps);
  if (sound)
    fail("%s cannot hold the sound (%s): try .mkv", video->job->output, name);
  g_printerr("Leaving out a stream that the output cannot hold: %s\n", name);
}

static void on_unknown_stream(GstElement *decoder G_GNUC_UNUSED, GstPad *pad G_GNUC_UNUSED,
                              GstCaps *caps, Video *video) {
  const char *type = gst_structure_get_name(gst_caps_get_structure(caps, 0));
  if (g_str_has_prefix(type, "video/") || g_str_has_prefix(type, "audio/"))
    fail("%s needs a GStreamer plugin for %s, which is not installed", video->job->input, type);
  g_printerr("Leaving out a stream of unknown kind: %s\n", type);
}

/* Has decodebin hand over, still encoded, every stream but the picture. */
static int on_autoplug_select(GstElement *decoder G_GNUC_UNUSED, GstPad *pad G_GNUC_UNUSED,
                              GstCaps *caps G_GNUC_UNUSED, GstElementFactory *factory,
                              void *data G_GNUC_UNUSED) {
  enum { TRY, EXPOSE }; /* GstAutoplugSelectResult, which has no public header */
  gboolean decodes = gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_DECODER);
  gboolean pictures = gst_element_factory_list_is_type(
      factory, GST_ELEMENT_FACTORY_TYPE_MEDIA_VIDEO | GST_ELEMENT_FACTORY_TYPE_MEDIA_IMAGE);
  gboolean subtitles =
      gst_element_factory_list_is_type(factory, GST_ELEMENT_FACTORY_TYPE_MEDIA_SUBTITLE);
  return subtitles || (decodes && !pictures) ? EXPOSE : TRY;
}

/* Decoders skip frames that they cannot read, unless told otherwise. */
static void on_element_added(GstBin *decoder G_GNUC_UNUSED, GstElement *element,
                             void *data G_GNUC_UNUSED) {
  if (GST_IS_VIDEO_DECODER(element))
    gst_video_decoder_set_max_errors(GST_VIDEO_DECODER(element), 0);
}

static void build_pipeline(Video *video) {
  GstElement *source = make_element("filesrc"), *decoder = make_element("decodebin");
  GstElement *sink = make_element("filesink");
  video->muxer = make_element(video->job->format->muxer);
  g_object_set(source, "location", video->job->input, NULL);
  g_object_set(sink, "location", video->job->temporary, NULL);
  g_object_set(decoder, "force-sw-decoders", TRUE, NULL);
  g_signal_connect(decoder, "autoplug-select", G_CALLBACK(on_autoplug_select), NULL);
  g_signal_connect(decoder, "element-added", G_CALLBACK(on_element_added), NULL);
  g_signal_connect(decoder, "unknown-type", G_CALLBACK(on_unknown_stream), video);
  g_signal_connect(decoder, "pad-added", G_CALLBACK(on_stream), video);

  video->pipeline = gst_object_ref_sink(gst_pipeline_new(NULL));
  gst_bin_add_many(GST_BIN(video->pipeline), source, decoder, video->muxer, sink, NULL);
  gst_element_link(source, decoder);
  gst_element_link(video->muxer, sink);
  add_picture_branch(video);
}

void enhance_video(const Job *job) {
  Video video = {.job = job, .survey = survey_video(job->input)};
  video.progress = progress_new(job, video.survey.duration);
  build_pipeline(&video);
  run_pipeline(job, video.pipeline, progress_show, video.progress);
  gst_element_set_state(video.pipeline, GST_STATE_NULL);
  progress_finish(video.progress);
  gst_object_unref(video.pipeline);
  gst_caps_unref(video.survey.codec);
}
