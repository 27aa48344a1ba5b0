/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* What FFmpeg passes over in silence, in the boxes of QuickTime's family and in other files. */
#include "track.h"

#include <string.h>

static const guint8 xmp_uuid[] = {0xbe, 0x7a, 0xcf, 0xcb, 0x97, 0xa9, 0x42, 0xe8,
                                  0x9c, 0x71, 0x99, 0x94, 0x91, 0xe3, 0xaf, 0xac};
static const guint8 spherical_uuid[] = {0xff, 0xcc, 0x82, 0x63, 0xf8, 0x55, 0x4a, 0x93,
                                        0x88, 0x14, 0x58, 0x7a, 0x02, 0x52, 0x1f, 0xdd};

static gboolean is_quicktime(const Source *source) {
  return g_str_has_prefix(source->av->iformat->name, "mov");
}

/* With "xmp", and with each box of user data that FFmpeg has no name for. */
static const AVDictionary *all_tags(const Source *source) {
  AVFormatContext *av = avformat_alloc_context();
  av->pb = source->av->pb; /* which has been read to its end */
  av->protocol_whitelist = av_strdup("none");
  AVDictionary *options = NULL;
  av_dict_parse_string(&options, "export_xmp=1 export_all=1", "=", " ", 0);
  gboolean open = avio_seek(av->pb, 0, SEEK_SET) == 0 &&
                  avformat_open_input(&av, "", (void *)source->av->iformat, &options) >= 0;
  return open ? av->metadata : NULL;
}

void append_xmp(const Source *input, AVIOContext *output, const Job *job) {
  if (!is_quicktime(input) || !is_format(job->to, "MP4 QuickTime 3GP"))
    return;
  const AVDictionaryEntry *xmp = av_dict_get(all_tags(input), "xmp", NULL, 0);
  if (!xmp)
    return;
  int size = (int)strlen(xmp->value);
  avio_wb32(output, 8 + sizeof xmp_uuid + size);
  avio_write(output, (const guint8 *)"uuid", 4);
  avio_write(output, xmp_uuid, sizeof xmp_uuid);
  avio_write(output, (const guint8 *)xmp->value, size);
}

/* The boxes that we look into, outermost first, and what FFmpeg handles in each. */
typedef struct Level {
  const char *known, *inner;
} Level;

static const Level levels[] = {
    {"ftyp moov mdat free skip wide moof mfra sidx ssix styp pdin prft", "moov"},
    {"mvhd iods trak mvex udta meta free skip", "trak"},
    {"tkhd tapt load edts tref trgr mdia udta meta free skip", NULL},
};

static void find_boxes(AVIOContext *file, int64_t at, int64_t end, const Level *level,
                       AVDictionary **found) {
  while (at + 8 <= end && avio_seek(file, at, SEEK_SET) >= 0) {
    int64_t size = avio_rb32(file);
    const char *type = av_fourcc2str(avio_rl32(file));
    size = size == 1 ? (int64_t)avio_rb64(file) : size ? size : end - at;
    guint8 uuid[sizeof xmp_uuid] = {0};
    if (size < 8 || size > end - at) {
      av_dict_set(found, "what follows the last box, such as a camera's own data", "", 0);
      return;
    }
    if (!g_strcmp0(type, level->inner))
      find_boxes(file, avio_tell(file), at + size, level + 1, found);
    avio_read(file, uuid, sizeof uuid);
    g_autofree char *name = g_strconcat("the box ", type, NULL);
    const char *what = memcmp(uuid, xmp_uuid, sizeof uuid) == 0 ? "the XMP data"
                       : memcmp(uuid, spherical_uuid, sizeof uuid) == 0
                           ? "the track's 360-degree tags (GSpherical)"
                           : name;
    if (!is_listed(level->known, type))
      av_dict_set(found, what, "", 0);
    at += size;
  }
}

/* An EBML number has one byte more for each leading 0 bit. A size is without the 1 that follows. */
static int64_t read_number(AVIOContext *file, gboolean is_size) {
  int first = avio_r8(file), more = 7 - av_log2(first);
  uint64_t value = is_size ? first & 0x7f >> more : first;
  while (more--)
    value = value << 8 | avio_r8(file);
  return (int64_t)value;
}

static gboolean has_pixel_crop(AVIOContext *file) {
  enum {
    SEGMENT = 0x18538067,
    TRACKS = 0x1654ae6b,
    TRACK = 0xae,
    VIDEO = 0xe0,
    CLUSTER = 0x1f43b675
  };
  avio_seek(file, 0, SEEK_SET);
  for (int64_t id; (id = read_number(file, FALSE)) && id != CLUSTER;) {
    int64_t size = read_number(file, TRUE);
    if (id == 0x54aa || id == 0x54bb || id == 0x54cc || id == 0x54dd) { /* the four sides */
      for (size = MIN(size, 8); size > 0; size--)
        if (avio_r8(file))
          return TRUE;
    } else if (id != SEGMENT && id != TRACKS && id != TRACK && id != VIDEO &&
               avio_skip(file, size) < 0) {
      break;
    }
  }
  return FALSE;
}

/* XMP is plain text, so that it can be found without knowing the container. Editors put it near
 * the start or the end of AVI, FLV, ASF and the like. */
static gboolean has_xmp_packet(AVIOContext *file) {
  enum { REACH = 1 << 20 };
  static const char opening[] = "<x:xmpmeta";
  const int64_t starts[] = {0, MAX(avio_size(file) - REACH, 0)};
  guint8 *data = g_malloc(REACH);
  gboolean found = FALSE;
  for (size_t i = 0; i < G_N_ELEMENTS(starts); i++) {
    int size = avio_seek(file, starts[i], SEEK_SET) < 0 ? 0 : avio_read(file, data, REACH);
    for (int at = 0; at + (int)strlen(opening) <= size; at++)
      found |= memcmp(data + at, opening, strlen(opening)) == 0;
  }
  g_free(data);
  return found;
}

/* The keys name what the file holds, beyond what FFmpeg has told of. */
static AVDictionary *find_hidden(const Source *source) {
  AVDictionary *found = NULL;
  AVIOContext *file = source->av->pb;
  if (g_str_has_prefix(source->av->iformat->name, "matroska")) {
    if (has_pixel_crop(file))
      av_dict_set(&found, "the pixel crop", "", 0);
    return found;
  }
  if (!is_quicktime(source)) {
    if (has_xmp_packet(file))
      av_dict_set(&found, "the XMP data", "", 0);
    return found;
  }
  find_boxes(file, 0, avio_size(file), levels, &found);
  const AVDictionary *tags = all_tags(source);
  for (const AVDictionaryEntry *tag = NULL; (tag = next_tag(tags, tag));) {
    g_autofree char *name = g_str_equal(tag->key, "xmp") ? g_strdup("the XMP data")
                                                         : g_strconcat("the box ", tag->key, NULL);
    if (!av_dict_get(source->av->metadata, tag->key, NULL, 0) &&
        !is_listed("free name hnti hinf", tag->key))
      av_dict_set(&found, name, "", 0);
  }
  return found;
}

void note_lost_boxes(const Source *input, const Source *output, const Job *job) {
  const AVDictionary *had = find_hidden(input), *has = find_hidden(output);
  for (const AVDictionaryEntry *item = NULL; (item = next_tag(had, item));)
    if (!av_dict_get(has, item->key, NULL, 0))
      note(job->input, "Leaving out %s, which cannot be carried into this %s", item->key,
           job->to->name);
}
