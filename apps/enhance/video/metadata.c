/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Tags, chapters, flags and side data: copied to the output, and looked for in it afterwards. */
#include "track.h"

#include <math.h>
#include <string.h>

/* Some tags describe how the input was coded, and would be false of the output. */
static gboolean is_content(const AVDictionaryEntry *tag) {
  static const char coding[] = "^(encoder|software|major_brand|minor_version|compatible_brands|"
                               "handler_name|vendor_id|alpha_mode|rotate|duration|bps|number_of_.*|"
                               "_statistics_.*)(-[a-z]{3})?$";
  return *tag->value && !g_str_equal(tag->value, "und") &&
         !g_str_has_prefix(tag->key, "location-") && /* FFmpeg's copy of "location" */
         !g_regex_match_simple(coding, tag->key, G_REGEX_CASELESS, 0);
}

static void copy_tags(AVDictionary **to, const AVDictionary *from) {
  for (const AVDictionaryEntry *tag = NULL; (tag = next_tag(from, tag));) {
    if (is_content(tag))
      av_dict_set(to, tag->key, tag->value, 0);
  }
}

static void copy_chapters(const Source *source, AVFormatContext *muxer) {
  const AVFormatContext *in = source->av;
  muxer->chapters = av_calloc(in->nb_chapters + 1, sizeof *muxer->chapters);
  for (unsigned i = 0; i < in->nb_chapters && isinf(source->limit); i++) {
    AVChapter *chapter = av_memdup(in->chapters[i], sizeof *chapter);
    int64_t shift = av_rescale_q(source->shift, AV_TIME_BASE_Q, chapter->time_base);
    chapter->start = MAX(chapter->start - shift, 0);
    chapter->end = MAX(chapter->end - shift, 0);
    chapter->metadata = NULL;
    copy_tags(&chapter->metadata, in->chapters[i]->metadata);
    muxer->chapters[muxer->nb_chapters++] = chapter;
  }
}

static void copy_side_data(const Track *track) {
  for (enum AVPacketSideDataType type = 0; type < AV_PKT_DATA_NB; type++) {
    size_t size;
    const void *data = side_data(track->in->av, type, &size);
    gboolean stale = type == AV_PKT_DATA_DOVI_CONF || type == AV_PKT_DATA_CPB_PROPERTIES ||
                     type == AV_PKT_DATA_PALETTE ||
                     (type == AV_PKT_DATA_DISPLAYMATRIX && track->turned);
    if (data && !(stale && track->encoder))
      set_side_data(track->out, type, data, size);
  }
}

/* QuickTime's family has a short list of tags that every player reads, with a cover, or else
 * free-form ones, as phones write. */
static gboolean needs_free_tags(const AVFormatContext *muxer, const Format *format) {
  for (unsigned i = 0; i < muxer->nb_streams; i++)
    if (muxer->streams[i]->disposition & AV_DISPOSITION_ATTACHED_PIC)
      return FALSE;
  const char *more = is_format(format, "MP4")
                         ? "album_artist composer description grouping lyrics synopsis show "
                           "episode_id network media_type track disc season_number episode_sort"
                         : "make model";
  for (const AVDictionaryEntry *tag = NULL; (tag = next_tag(muxer->metadata, tag));) {
    g_autofree char *key = g_ascii_strdown(tag->key, -1);
    if (!is_listed(more, key) &&
        !is_listed("title artist album date comment genre copyright keywords location "
                   "creation_time timecode",
                   key))
      return TRUE;
  }
  return FALSE;
}

AVDictionary *copy_metadata(const Source *source, const Track *tracks, AVFormatContext *muxer) {
  copy_tags(&muxer->metadata, source->av->metadata);
  copy_chapters(source, muxer);
  if (source->av->nb_programs) /* a broadcast's name */
    copy_tags(&muxer->metadata, source->av->programs[0]->metadata);
  for (const Track *track = tracks; track < tracks + source->count; track++)
    if (track->out) {
      copy_tags(&track->out->metadata, track->in->av->metadata);
      track->out->disposition = track->in->av->disposition;
      copy_side_data(track);
    }
  AVDictionary *options = NULL;
  av_dict_set(&options, "default_mode", "passthrough", 0);
  if (is_format(tracks->job->to, "MP4 QuickTime"))
    av_dict_set(&options, "movflags",
                needs_free_tags(muxer, tracks->job->to) ? "+write_colr+use_metadata_tags"
                                                        : "+write_colr",
                0);
  return options;
}

/* ---- Afterwards ---- */

static void note_loss(const Job *job, const char *what, const Stream *stream) {
  note(job->input, "Leaving out %s%s%s, which cannot be carried into this %s", what,
       stream ? " of " : "", stream ? stream_name(stream) : "", job->to->name);
}

/* Containers differ in whether a tag is the file's, a programme's or a stream's. */
static gboolean has_tag(const Source *source, const Stream *own, const AVDictionaryEntry *tag) {
  const AVFormatContext *av = source->av;
  const AVDictionary *places[] = {av->metadata, (own ? own : source->streams)->av->metadata,
                                  av->nb_programs ? av->programs[0]->metadata : NULL};
  for (size_t i = 0; i < G_N_ELEMENTS(places); i++) {
    const AVDictionaryEntry *found = av_dict_get(places[i], tag->key, NULL, 0);
    if (found && strstr(found->value, tag->value))
      return TRUE;
  }
  return FALSE;
}

static void note_lost_tags(const AVDictionary *tags, const Stream *in, const Source *output,
                           const Stream *out, const Job *job) {
  for (const AVDictionaryEntry *tag = NULL; (tag = next_tag(tags, tag));) {
    g_autofree char *what = g_strdup_printf("the tag %s=%.60s", tag->key, tag->value);
    if (is_content(tag) && !has_tag(output, out, tag))
      note_loss(job, g_strdelimit(what, "\n\r\033", ' '), in);
  }
}

void note_lost_metadata(const Source *input, const Source *output, const Job *job) {
  note_lost_tags(input->av->metadata, NULL, output, NULL, job);
  if (output->av->nb_chapters < input->av->nb_chapters && !job->preview)
    note_loss(job, "the chapters", NULL);
  if (input->av->nb_programs > 1)
    note_loss(job, "the grouping of streams into programmes", NULL);
}

static gboolean has_side_data(const Stream *stream, int of_stream, int of_frames) {
  size_t size;
  return (of_stream >= 0 && side_data(stream->av, of_stream, &size)) ||
         (of_frames >= 0 && (stream->frame_data >> of_frames & 1));
}

void note_lost_stream_metadata(const Track *track, const Stream *out) {
  static const struct {
    const char *name;
    int of_stream, of_frames;
  } kinds[] = {
      {"the HDR mastering display", AV_PKT_DATA_MASTERING_DISPLAY_METADATA,
       AV_FRAME_DATA_MASTERING_DISPLAY_METADATA},
      {"the HDR light levels", AV_PKT_DATA_CONTENT_LIGHT_LEVEL, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL},
      {"the HDR10+ data", -1, AV_FRAME_DATA_DYNAMIC_HDR_PLUS},
      {"the Dolby Vision data", AV_PKT_DATA_DOVI_CONF, -1},
      {"the closed captions", -1, AV_FRAME_DATA_A53_CC},
      {"the frames' time codes", -1, AV_FRAME_DATA_S12M_TIMECODE},
      {"the active picture area", -1, AV_FRAME_DATA_AFD},
      {"the 3D layout", AV_PKT_DATA_STEREO3D, AV_FRAME_DATA_STEREO3D},
      {"the 360-degree projection", AV_PKT_DATA_SPHERICAL, AV_FRAME_DATA_SPHERICAL},
      {"the colour profile", AV_PKT_DATA_ICC_PROFILE, AV_FRAME_DATA_ICC_PROFILE},
      {"the rotation", AV_PKT_DATA_DISPLAYMATRIX, -1},
  };
  const Stream *in = track->in;
  for (size_t i = 0; i < G_N_ELEMENTS(kinds); i++)
    if (has_side_data(in, kinds[i].of_stream, kinds[i].of_frames) &&
        !has_side_data(out, kinds[i].of_stream, kinds[i].of_frames) &&
        !(kinds[i].of_stream == AV_PKT_DATA_DISPLAYMATRIX && track->turned))
      note_loss(track->job, kinds[i].name, in);
  if (in->kind != KIND_COVER)
    note_lost_tags(in->av->metadata, in, out->source, out, track->job);

  /* Being the default means nothing to the only video or the only sound. */
  int flags = in->av->disposition & ~out->av->disposition, peers = 0;
  for (int i = 0; i < in->source->count; i++)
    peers += in->source->streams[i].kind == in->kind;
  if (flags & ~(peers == 1 && in->kind != KIND_SUBTITLES ? AV_DISPOSITION_DEFAULT : 0))
    note_loss(track->job, "the flags, such as default or forced,", in);
}
