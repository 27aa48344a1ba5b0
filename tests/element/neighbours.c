/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Behind real decoders and subtitle renderers. FFmpeg makes the files. */
#include "launch.h"
#include "rig.h"

#include <glib/gstdio.h>

#define FOLDER BUILD_FOLDER "/neighbours"

/* Returns the file's path. */
static char *encode(const char *name, const char *size, const char *options) {
  char *path = g_build_filename(FOLDER, name, NULL);
  g_autofree char *quoted = g_shell_quote(path);
  g_autofree char *command =
      g_strdup_printf("ffmpeg -v error -nostdin -y -f lavfi -i "
                      "testsrc2=s=%s:r=30000/1001,noise=alls=12:allf=t %s %s",
                      size, options, quoted);
  int status;
  fail_unless(g_spawn_command_line_sync(command, NULL, NULL, &status, NULL) && status == 0, "%s",
              command);
  return path;
}

/* ---- Decoders ---- */

static const struct {
  const char *name, *size, *options;
  const char *format; /* how the decoder's begins */
} files[] = {
    {"dv.avi", "720x480", "-c:v dvvideo -pix_fmt yuv411p", "Y41B"},
    {"hevc.mkv", "96x64", "-c:v libx265 -x265-params log-level=error -pix_fmt yuv420p12le",
     "I420_12LE"},
    {"prores.mov", "96x64", "-c:v prores_ks -profile:v 4 -pix_fmt yuva444p10le", "A444_1"},
    {"ffv1.mkv", "96x64", "-c:v ffv1 -pix_fmt gbrp10le", "GBR_10LE"},
    {"colour.png", "96x64", "-pix_fmt rgba64be", "ARGB64"},
    {"grey.png", "96x64", "-pix_fmt gray16be", "GRAY16_BE"},
    {"alpha.webm", "96x64", "-c:v libvpx-vp9 -pix_fmt yuva420p", "A420"},
    {"v210.mov", "100x64", "-c:v v210", "v210"},
};

static GstElement *start_decoding(const char *path, const char *filter) {
  g_autofree char *description = g_strdup_printf(
      "filesrc location=\"%s\" ! decodebin ! %s ! appsink name=sink sync=false max-buffers=2", path,
      filter);
  GstElement *pipeline = launch(description);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  return pipeline;
}

static GstSample *decode(const char *path, const char *filter) {
  g_autoptr(GstElement) pipeline = start_decoding(path, filter);
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
  GstSample *sample = pull_sample(sink);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return sample;
}

/* formats.c holds an element on its own to the reference. */
GST_START_TEST(straight_after_a_decoder) {
  /* GStreamer 1.26 gives no picture for a single frame of VP9 with alpha. */
  int frames = g_str_has_suffix(files[__i__].name, ".png") ? 1 : 4;
  g_autofree char *options = g_strdup_printf("-frames:v %d %s", frames, files[__i__].options);
  g_autofree char *path = encode(files[__i__].name, files[__i__].size, options);
  g_autoptr(GstSample) plain = decode(path, "identity");
  g_autoptr(GstSample) filtered = decode(path, "graphsharpen");
  g_autoptr(Picture) input = picture_from_sample(plain), output = picture_from_sample(filtered);
  const char *format = output->info.finfo->name;
  fail_unless(g_str_has_prefix(format, files[__i__].format), "%s gave %s", path, format);
  if (g_str_equal(format, "ARGB64")) /* pngdec 1.22 leaves this one sample uninitialised */
    *picture_at(input, 3, 0, 0) = *picture_at(output, 3, 0, 0);

  g_autoptr(Rig) rig = rig_new("");
  GstBuffer *buffer = picture_to_buffer(input);
  GST_BUFFER_FLAGS(buffer) = GST_BUFFER_FLAGS(gst_sample_get_buffer(plain)); /* DV is interlaced */
  g_autoptr(Picture) expected = rig_filter_buffer(rig, &input->info, buffer);
  assert_same_picture(output, expected);
  fail_unless(picture_difference(output, input, 0) > 0);
  fail_if(picture_difference(output, input, 3), "%s changed alpha", format);
}
GST_END_TEST

/* ---- Subtitles ---- */

static GstPadProbeReturn offer_overlays(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *probe,
                                        gpointer data G_GNUC_UNUSED) {
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY(probe);
  if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION)
    return GST_PAD_PROBE_OK;
  gst_query_add_allocation_meta(query, GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE, NULL);
  return GST_PAD_PROBE_HANDLED;
}

/* Makes an appsink answer as a sink does that draws subtitles itself. */
static void take_overlays(GstElement *sink) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(sink, "sink");
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, offer_overlays, NULL, NULL);
}

static bool has_subtitles(GstSample *sample) {
  const GstVideoOverlayCompositionMeta *meta =
      gst_buffer_get_video_overlay_composition_meta(gst_sample_get_buffer(sample));
  return meta && gst_video_overlay_composition_n_rectangles(meta->overlay) > 0;
}

static GstSample *through_textoverlay(const Picture *picture, const char *filter, bool sink_draws) {
  g_autofree char *description = g_strdup_printf(
      "appsrc name=source format=time ! textoverlay text=Hi ! %s ! appsink name=sink sync=false",
      filter);
  g_autoptr(GstElement) pipeline = launch(description);
  g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(pipeline), "source");
  g_autoptr(GstElement) sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
  if (sink_draws)
    take_overlays(sink);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  supply(source, picture);
  GstSample *sample = pull_sample(sink);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return sample;
}

GST_START_TEST(text_travels_beside_the_picture) {
  const char *properties = __i__ ? "alpha=0 lambda=0" : "";
  g_autofree char *filter = g_strconcat("graphsharpen ", properties, NULL);
  g_autoptr(Picture) input = picture_tiles(video_info("I420", 320, 240, NULL), 6, 1);
  g_autoptr(GstSample) sample = through_textoverlay(input, filter, true);
  fail_unless(has_subtitles(sample));
  g_autoptr(Picture) output = picture_from_sample(sample);
  g_autoptr(Picture) expected = filter_alone(properties, input);
  assert_same_picture(output, expected);
}
GST_END_TEST

GST_START_TEST(text_is_burnt_in_for_a_sink_that_cannot_draw_it) {
  g_autoptr(Picture) input = picture_tiles(video_info("I420", 320, 240, NULL), 6, 1);
  g_autoptr(GstSample) plain = through_textoverlay(input, "identity", false);
  g_autoptr(GstSample) sample = through_textoverlay(input, "graphsharpen", false);
  fail_if(has_subtitles(sample));
  g_autoptr(Picture) burnt = picture_from_sample(plain), output = picture_from_sample(sample);
  fail_unless(picture_difference(burnt, input, 0) > 50);
  g_autoptr(Picture) expected = filter_alone("", burnt);
  assert_same_picture(output, expected);
}
GST_END_TEST

/* The subtitles have a thread of their own, and may miss the first frames. */
GST_START_TEST(subtitles_in_playbin) {
  fail_unless(g_file_set_contents(FOLDER "/clip.srt", "1\n00:00:00,000 --> 00:00:05,000\nHi\n\n",
                                  -1, NULL));
  g_autofree char *clip = encode(
      "clip.mkv", "160x120", "-i \"" FOLDER "/clip.srt\" -t 4 -c:s srt -c:v ffv1 -pix_fmt yuv420p");
  g_autofree char *uri = gst_filename_to_uri(clip, NULL);
  g_autoptr(GstElement) playbin = launch("playbin video-filter=graphsharpen");
  GstElement *sink = gst_element_factory_make("appsink", NULL);
  take_overlays(sink);
  g_object_set(playbin, "uri", uri, "video-sink", sink, NULL);
  gst_element_set_state(playbin, GST_STATE_PLAYING);

  g_autoptr(GstElement) alone = start_decoding(clip, "graphsharpen");
  for (bool seen = false; !seen;) {
    g_autoptr(GstSample) sample = pull_sample(sink);
    g_autoptr(Picture) output = picture_from_sample(sample), expected = pull(alone, "sink");
    assert_same_picture(output, expected);
    seen = has_subtitles(sample);
  }
  gst_element_set_state(playbin, GST_STATE_NULL);
  gst_element_set_state(alone, GST_STATE_NULL);
}
GST_END_TEST

static const char *find_what_is_missing(void) {
  static const char *const plugins[] = {"typefindfunctions", "libav", "avi",     "isomp4",
                                        "matroska",          "png",   "vpx",     "codecalpha",
                                        "videoparsersbad",   "pango", "subparse"};
  for (gsize i = 0; i < G_N_ELEMENTS(plugins); i++)
    if (!load_system_plugin(plugins[i]))
      return plugins[i];
  g_autofree char *ffmpeg = g_find_program_in_path("ffmpeg");
  return ffmpeg ? NULL : "ffmpeg";
}

int main(int argc, char **argv) {
  start_gstreamer(&argc, &argv, PLUGIN_FILE);
  const char *missing = find_what_is_missing();
  if (missing) {
    g_print("Skipped: needs FFmpeg and GStreamer's codecs, and %s is missing\n", missing);
    return 77;
  }
  g_mkdir_with_parents(FOLDER, 0755);
  Suite *suite = suite_create("neighbours");
  TCase *tcase = add_case(suite, "neighbours");
  tcase_add_loop_test(tcase, straight_after_a_decoder, 0, G_N_ELEMENTS(files));
  tcase_add_loop_test(tcase, text_travels_beside_the_picture, 0, 2);
  tcase_add_test(tcase, text_is_burnt_in_for_a_sink_that_cannot_draw_it);
  tcase_add_test(tcase, subtitles_in_playbin);
  return gst_check_run_suite(suite, "neighbours", __FILE__);
}
