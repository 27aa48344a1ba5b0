/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "formats.h"
#include "report.h"

#include <stdio.h>
#include <string.h>

#define QUICKTIME "mov,mp4,m4a,3gp,3g2,mj2"

static const Format formats[] = {
    {.name = "PNG", .extensions = ".png"},
    {.name = "JPEG", .extensions = ".jpg .jpeg .mpo"},
    {.name = "WebP", .extensions = ".webp"},
    {.name = "TIFF", .extensions = ".tif .tiff"},
    {.name = "BMP", .extensions = ".bmp"},
    {.name = "GIF", .extensions = ".gif"},
    {.name = "HEIC", .extensions = ".heic .heif .hif"},
    {.name = "AVIF", .extensions = ".avif"},
    {"MP4", ".mp4 .m4v", "mp4", QUICKTIME, "h264 hevc vp9 av1 mpeg4",
     "aac mp3 mp2 ac3 eac3 opus alac", "mov_text", TAKES_ITS_OWN, TIMESTAMPS},
    {"QuickTime", ".mov", "mov", QUICKTIME, "h264 hevc mpeg4 prores mjpeg qtrle png v210",
     "aac mp3 mp2 ac3 eac3 alac pcm_s16le pcm_s16be pcm_s24le pcm_s24be pcm_s32le pcm_f32le pcm_u8",
     "mov_text", TAKES_ITS_OWN, TIMESTAMPS},
    {"3GP", ".3gp", "3gp", QUICKTIME, "h264 mpeg4", "aac amr_nb amr_wb", "mov_text", TAKES_ITS_OWN,
     TIMESTAMPS},
    {"Matroska", ".mkv", "matroska", "matroska,webm", "h264 vp9 ffv1", "flac", "ass", TAKES_ANY,
     TIMESTAMPS},
    {"WebM", ".webm", "webm", "matroska,webm", "vp9 vp8 av1", "opus vorbis", "webvtt", TAKES_LISTED,
     TIMESTAMPS},
    {"AVI", ".avi", "avi", "avi", "h264 mpeg4 mjpeg vp8 ffv1 huffyuv utvideo rawvideo",
     "pcm_s16le pcm_s24le pcm_u8 mp3 mp2 ac3 aac", "", TAKES_ITS_OWN, EMPTY_PACKETS},
    {"MPEG-TS", ".ts .mts .m2ts", "mpegts", "mpegts", "h264 hevc mpeg4",
     "aac aac_latm mp3 mp2 ac3 eac3 dts truehd opus", "dvb_subtitle dvb_teletext klv timed_id3",
     TAKES_LISTED, TIMESTAMPS},
    {"FLV", ".flv", "flv", "flv", "h264 flv1", "aac mp3", "", TAKES_ITS_OWN, TIMESTAMPS},
    {"Ogg", ".ogv .ogg", "ogg", "ogg", "theora vp8", "vorbis opus flac speex", "", TAKES_LISTED,
     REPEATS},
    {"Y4M", ".y4m", "yuv4mpegpipe", "yuv4mpegpipe", "wrapped_avframe", "", "", TAKES_LISTED,
     REPEATS},
};

static const Format *const formats_end = formats + G_N_ELEMENTS(formats);

gboolean is_listed(const char *list, const char *word) {
  g_auto(GStrv) words = g_strsplit(list, " ", -1);
  return g_strv_contains((const char *const *)words, word);
}

/* From the last dot of the file's name, or the empty end of the path. */
static const char *extension_of(const char *path) {
  const char *slash = strrchr(path, '/');
  const char *name = slash ? slash + 1 : path;
  const char *dot = strrchr(name, '.');
  return dot && dot != name ? dot : name + strlen(name);
}

gboolean has_extension(const char *path, const char *extensions) {
  g_autofree char *extension = g_ascii_strdown(extension_of(path), -1);
  return is_listed(extensions, extension);
}

const Format *format_named(const char *path) {
  for (const Format *format = formats; format < formats_end; format++) {
    if (has_extension(path, format->extensions))
      return format;
  }
  return NULL;
}

gboolean takes_codec(const Format *format, const char *codec) {
  return format && (!codec || is_still(format) || format->takes == TAKES_ANY ||
                    is_listed(format->video, codec));
}

/* A name with the extension that the file's first bytes call for, or NULL if they do not tell. */
static const char *signature_of(const char *path) {
  static const struct {
    const char *example, *pattern;
  } signatures[] = {
      {"a.png", "\\x89PNG"},
      {"a.jpg", "\\xff\\xd8\\xff"},
      {"a.webp", "RIFF....WEBP"},
      {"a.tif", "II[*+]\\x00|MM\\x00[*+]"},
      {"a.bmp", "BM.{13}\\x00{3}"},
      {"a.gif", "GIF8[79]a"},
      /* Animated AVIF and HEIC, Motion JPEG 2000 and Canon's raw files: FFmpeg reads them as MP4.
       */
      {"none", "....ftyp(avis|msf1|hev[cxms]|mjp2|crx )"},
      {"a.avif", "....ftyp(avif|mif1(....){1,6}avif)"},
      {"a.heic", "....ftyp(hei[cxms]|mif1)"},
  };
  char head[64];
  FILE *file = fopen(path, "rb");
  if (!file)
    return NULL;
  gssize size = (gssize)fread(head, 1, sizeof head, file);
  fclose(file);
  for (size_t i = 0; i < G_N_ELEMENTS(signatures); i++) {
    g_autoptr(GRegex) regex = g_regex_new(signatures[i].pattern,
                                          G_REGEX_RAW | G_REGEX_DOTALL | G_REGEX_ANCHORED, 0, NULL);
    if (g_regex_match_full(regex, head, size, 0, 0, NULL, NULL))
      return signatures[i].example;
  }
  return NULL;
}

const Format *identify(const char *path) {
  if (!g_file_test(path, G_FILE_TEST_IS_REGULAR))
    return NULL;
  const char *example = signature_of(path);
  if (example)
    return format_named(example);
  const Format *found = NULL;
  const char *demuxer = video_demuxer(path);
  /* Where formats share a demuxer, the extension decides. */
  for (const Format *format = formats; format < formats_end; format++) {
    if (demuxer && !g_strcmp0(format->demuxer, demuxer) && (!found || format == format_named(path)))
      found = format;
  }
  return found;
}

char *default_output(const char *input, const Format *own, const char *suffix, const char *folder) {
  const char *extension = extension_of(input);
  g_autofree char *beside = g_strdup_printf("%.*s-%s%s", (int)(extension - input), input, suffix,
                                            own ? extension : ".mkv");
  if (!folder)
    return g_steal_pointer(&beside);
  g_autofree char *name = g_path_get_basename(beside);
  return g_build_filename(folder, name, NULL);
}

const Format *choose_format(const char *input, const Format *own, const char *output) {
  const Format *named = format_named(output);
  if (named && is_still(named) == is_still(own))
    return named;
  const char *extension = extension_of(output);
  if (own && (!*extension || g_str_equal(extension, extension_of(input))))
    return own;
  GString *choices = g_string_new(NULL);
  for (const Format *format = formats; format < formats_end; format++) {
    if (is_still(format) == is_still(own))
      g_string_append_printf(choices, " %s", format->extensions);
  }
  fail("cannot write a %s as %s: give an output name that ends in one of%s",
       is_still(own) ? "still" : "video", output, choices->str);
}
