/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats.h"

#include "output.h"

#include <gst/pbutils/pbutils.h>
#include <string.h>

static const Format formats[] = {
    {".png", "image/png", NULL},
    {".jpg .jpeg", "image/jpeg", NULL},
    {".mp4 .m4v", "video/quicktime", "mp4mux"},
    {".mov", "video/quicktime", "qtmux"},
    {".3gp", "application/x-3gp", "3gppmux"},
    {".mkv", "video/x-matroska", "matroskamux"},
    {".webm", "video/webm", "webmmux"},
    {".avi", "video/x-msvideo", "avimux"},
    {".ts .mts .m2ts", "video/mpegts", "mpegtsmux"},
    {".flv", "video/x-flv", "flvmux"},
    {".ogv .ogg", "video/ogg", "oggmux"},
    {".y4m", "application/x-yuv4mpeg", "y4menc"},
};

typedef struct Encoder {
  const char *media_type;
  const char *element;
  const char *rest; /* settings for a high, constant quality: the defaults would undo our work */
} Encoder;

#define VPX_SETTINGS "end-usage=cq cq-level=10 target-bitrate=200000000 deadline=1000000 cpu-used=4"

/* In order of preference, for when the input's codec cannot be kept. */
static const Encoder encoders[] = {
    {"video/x-h264", "x264enc",
     "pass=qual quantizer=18 vbv-buf-capacity=0 speed-preset=fast ! h264parse"},
    {"video/x-vp9", "vp9enc", VPX_SETTINGS},
    {"video/x-vp8", "vp8enc", VPX_SETTINGS},
    {"video/x-h265", "x265enc",
     "option-string=crf=20:log-level=error speed-preset=fast ! h265parse"},
    {"video/x-theora", "theoraenc", "quality=56"},
    {"image/jpeg", "jpegenc", "quality=95"},
    {"video/x-ffv", "avenc_ffv1", ""},
    {"video/x-raw", "identity", ""},
};

/* From the last dot of the file's name, or the empty end of the path. */
static const char *extension_of(const char *path) {
  const char *slash = strrchr(path, '/');
  const char *name = slash ? slash + 1 : path;
  const char *dot = strrchr(name, '.');
  return dot && dot != name ? dot : name + strlen(name);
}

static gboolean has_extension(const Format *format, const char *path) {
  g_autofree char *extension = g_ascii_strdown(extension_of(path), -1);
  g_auto(GStrv) extensions = g_strsplit(format->extensions, " ", -1);
  return g_strv_contains((const char *const *)extensions, extension);
}

static const Format *format_of(const char *media_type) {
  for (const Format *format = formats; format < formats + G_N_ELEMENTS(formats); format++)
    if (g_str_equal(format->media_type, media_type))
      return format;
  return NULL;
}

char *default_output(const char *input, const char *media_type, const char *folder) {
  const char *extension = extension_of(input);
  g_autofree char *beside = g_strdup_printf("%.*s-enhanced%s", (int)(extension - input), input,
                                            format_of(media_type) ? extension : ".mkv");
  if (!folder)
    return g_steal_pointer(&beside);
  g_autofree char *name = g_path_get_basename(beside);
  return g_build_filename(folder, name, NULL);
}

const Format *choose_format(const char *input, const char *media_type, const char *output) {
  gboolean still = g_str_has_prefix(media_type, "image/");
  const Format *own = format_of(media_type);
  g_autoptr(GString) choices = g_string_new(NULL);
  for (const Format *format = formats; format < formats + G_N_ELEMENTS(formats); format++) {
    if (still != !format->muxer)
      continue;
    if (has_extension(format, output))
      return format;
    g_string_append_printf(choices, " %s", format->extensions);
  }
  const char *extension = extension_of(output);
  if (own && (!*extension || g_str_equal(extension, extension_of(input))))
    return own;
  fail("cannot write a %s as %s: give an output name that ends in one of%s",
       still ? "still" : "video", output, choices->str);
}

static gboolean is_usable(const Encoder *encoder, GstElement *muxer) {
  g_autoptr(GstElementFactory) installed = gst_element_factory_find(encoder->element);
  g_autoptr(GstCaps) caps = gst_caps_new_empty_simple(encoder->media_type);
  return installed && gst_element_factory_can_sink_any_caps(gst_element_get_factory(muxer), caps);
}

static gboolean has_odd_size(const GstStructure *video) {
  int width = 0, height = 0;
  gst_structure_get_int(video, "width", &width);
  gst_structure_get_int(video, "height", &height);
  return width % 2 || height % 2;
}

char *choose_encoder(const GstCaps *codec, GstElement *muxer) {
  const GstStructure *video = gst_caps_get_structure(codec, 0);
  const Encoder *chosen = NULL;
  for (const Encoder *encoder = encoders; encoder < encoders + G_N_ELEMENTS(encoders); encoder++)
    if ((!chosen || gst_structure_has_name(video, encoder->media_type)) &&
        is_usable(encoder, muxer))
      chosen = encoder;
  if (!chosen)
    fail("no video encoder for this kind of file is installed");
  if (!gst_structure_has_name(video, chosen->media_type)) {
    g_autofree char *name = gst_pb_utils_get_codec_description(codec);
    g_printerr("The video is %s; writing it with %s\n", name, chosen->element);
  }
  /* H.264 and H.265 can have an odd size only with chroma at full resolution. */
  gboolean full_chroma = has_odd_size(video) && g_str_has_prefix(chosen->media_type, "video/x-h26");
  return g_strdup_printf("%s%s %s", full_chroma ? "video/x-raw,format={Y444,Y444_10LE} ! " : "",
                         chosen->element, chosen->rest);
}
