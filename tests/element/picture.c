/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "picture.h"

#include "support/image.h"

#include <sys/mman.h>
#include <unistd.h>

GstVideoInfo video_info(const char *format, int width, int height, const char *extra) {
  bool alternate = extra && strstr(extra, "alternate");
  g_autofree char *text =
      g_strdup_printf("video/x-raw%s,format=%s,width=%d,height=%d,framerate=25/1%s%s",
                      alternate ? "(format:Interlaced)" : "", format, width, height,
                      extra ? "," : "", extra ? extra : "");
  g_autoptr(GstCaps) caps = gst_caps_from_string(text);
  GstVideoInfo info;
  fail_unless(gst_video_info_from_caps(&info, caps), "bad caps %s", text);
  return info;
}

/* Each field's chroma rounds up, in the layout of most 4:2:0 formats but not P010's. */
static bool has_row_for_each_field(const GstVideoInfo *info) {
  guint planes = GST_VIDEO_INFO_N_PLANES(info), last = MIN(planes - 1, 2);
  gsize end = last + 1 < planes ? info->offset[last + 1] : info->size;
  return info->interlace_mode == GST_VIDEO_INTERLACE_MODE_INTERLEAVED && info->height % 4 == 2 &&
         (int)(end - info->offset[last]) / info->stride[last] > info->height / 2;
}

Picture *picture_new(GstVideoInfo info) {
  Picture *picture = g_new0(Picture, 1);
  picture->info = info;
  picture->components = GST_VIDEO_INFO_N_COMPONENTS(&info);
  for (int c = 0; c < picture->components; c++) {
    picture->width[c] = GST_VIDEO_INFO_COMP_WIDTH(&info, c);
    picture->height[c] = GST_VIDEO_INFO_COMP_HEIGHT(&info, c);
    if (info.finfo->h_sub[c] && has_row_for_each_field(&info))
      picture->height[c]++;
    picture->samples[c] = g_new0(guint16, (gsize)picture->width[c] * picture->height[c]);
  }
  return picture;
}

void picture_free(Picture *picture) {
  for (int c = 0; c < picture->components; c++)
    g_free(picture->samples[c]);
  g_free(picture);
}

/* ---- Pictures ---- */

static Picture *draw(GstVideoInfo info, double contrast, double sigma, guint32 seed) {
  Picture *picture = picture_new(info);
  Rng random = {seed};
  for (int c = 0; c < picture->components; c++) {
    int codes = 1 << info.finfo->depth[c];
    for (int y = 0; y < picture->height[c]; y++)
      for (int x = 0; x < picture->width[c]; x++) {
        int shade = (int)((x / 7 * (c + 1) + y / 5 * 2 + c) % 5) - 2;
        double level =
            c == 3 ? rng_below(&random, 256) : 128 + contrast * shade + sigma * rng_normal(&random);
        *picture_at(picture, c, x, y) = (guint16)CLAMP(level * codes / 256, 0, codes - 1);
      }
  }
  return picture;
}

Picture *picture_tiles(GstVideoInfo info, double sigma, guint32 seed) {
  return draw(info, 35, sigma, seed);
}

Picture *picture_grey(GstVideoInfo info, double sigma, guint32 seed) {
  return draw(info, 0, sigma, seed);
}

Picture *picture_sample(const char *format, guint32 seed) {
  return picture_tiles(video_info(format, 48, 32, NULL), 6, seed);
}

static Picture *pick(const Picture *picture, GstVideoInfo info, int x, int y, int step) {
  Picture *part = picture_new(info);
  for (int c = 0; c < part->components; c++) {
    int left = x >> info.finfo->w_sub[c], top = step == 1 ? y >> info.finfo->h_sub[c] : y;
    for (int row = 0; row < part->height[c]; row++)
      memcpy(picture_at(part, c, 0, row), picture_at(picture, c, left, top + row * step),
             part->width[c] * sizeof(guint16));
  }
  return part;
}

Picture *picture_crop(const Picture *picture, int x, int y, int width, int height) {
  return pick(picture, video_info(picture->info.finfo->name, width, height, NULL), x, y, 1);
}

Picture *picture_field(const Picture *frame, int parity) {
  int height = (frame->info.height + 1 - parity) / 2;
  GstVideoInfo info = video_info(frame->info.finfo->name, frame->info.width, height, NULL);
  return pick(frame, info, 0, parity, 2);
}

/* ---- Buffers ---- */

Layout layout_default(const GstVideoInfo *info, guint8 fill) {
  Layout layout = {.size = info->size, .fill = fill};
  memcpy(layout.offset, info->offset, sizeof layout.offset);
  memcpy(layout.stride, info->stride, sizeof layout.stride);
  return layout;
}

Layout layout_spaced(const Picture *picture, int gap, guint8 fill) {
  const GstVideoFormatInfo *format = picture->info.finfo;
  Layout layout = {.fill = fill};
  for (guint plane = 0; plane < format->n_planes; plane++) {
    int row_bytes = 0, rows = 0;
    for (int c = 0; c < picture->components; c++)
      if (format->plane[c] == plane) {
        row_bytes = format->format == GST_VIDEO_FORMAT_v210
                        ? (picture->width[0] + 5) / 6 * 16
                        : MAX(row_bytes, picture->width[c] * format->pixel_stride[c]);
        rows = picture->height[c];
      }
    layout.offset[plane] = layout.size + gap;
    layout.stride[plane] = row_bytes + gap;
    layout.size += (gsize)rows * layout.stride[plane];
  }
  return layout;
}

/* The bytes that hold a sample, and where it lies in them when they are read as one number. */
typedef struct Word {
  guint8 *address;
  int bytes;
  bool big_endian;
  unsigned shift;
  guint32 own_bits; /* the sample's, and those beside it that must be 0 */
} Word;

static Word word_of(const GstVideoFrame *frame, int c, int x, int y) {
  static const int uyvy[] = {1, 0, 2, 3}, yuyv[4] = {0, 1, 3}, vyuy[4] = {1, 2, 0};
  const GstVideoFormatInfo *format = frame->info.finfo;
  guint8 *row =
      (guint8 *)frame->data[format->plane[c]] + (gssize)y * GST_VIDEO_FRAME_COMP_STRIDE(frame, c);
  Word word = {row + (gssize)x * format->pixel_stride[c], format->depth[c] > 8 ? 2 : 1,
               .shift = format->shift[c]};
  word.own_bits = (1U << 8 * word.bytes) - 1;
  /* What GstVideoFormatInfo leaves out or has wrong. `helpers_agree_with_gstreamer` checks it. */
  switch (format->format) {
  case GST_VIDEO_FORMAT_v210: {
    int index = (c ? 4 : 2) * x + uyvy[c];
    return (Word){row + index / 3 * 4, 4, false, index % 3 * 10, 1023U << index % 3 * 10};
  }
  case GST_VIDEO_FORMAT_Y410:
    return (Word){word.address, 4, false, 10 * uyvy[c], 1023U << 10 * uyvy[c]};
  case GST_VIDEO_FORMAT_Y412_LE:
    word.address += 2 * uyvy[c];
    return word;
  case GST_VIDEO_FORMAT_Y210:
  case GST_VIDEO_FORMAT_Y212_LE:
    word.address += 2 * yuyv[c];
    word.shift = 16 - format->depth[c];
    return word;
  case GST_VIDEO_FORMAT_VYUY:
    word.address += vyuy[c];
    return word;
  default: /* GStreamer 1.22 counts the offset of P010's Cr in samples, not in bytes. */
    word.address += word.bytes == 2 ? GST_ROUND_UP_2(format->poffset[c]) : format->poffset[c];
    word.big_endian = word.bytes == 2 && !GST_VIDEO_FORMAT_INFO_IS_LE(format);
    return word;
  }
}

static guint32 read_word(Word word) {
  guint32 value = 0;
  for (int i = 0; i < word.bytes; i++)
    value |= (guint32)word.address[i ^ word.big_endian] << 8 * i;
  return value;
}

static void write_samples(const Picture *picture, GstBuffer *buffer) {
  GstVideoFrame frame;
  fail_unless(gst_video_frame_map(&frame, &picture->info, buffer, GST_MAP_WRITE));
  for (int c = 0; c < picture->components; c++)
    for (int y = 0; y < picture->height[c]; y++)
      for (int x = 0; x < picture->width[c]; x++) {
        Word word = word_of(&frame, c, x, y);
        guint32 value = read_word(word) & ~word.own_bits;
        value |= (guint32)*picture_at(picture, c, x, y) << word.shift;
        for (int i = 0; i < word.bytes; i++)
          word.address[i ^ word.big_endian] = value >> 8 * i;
      }
  gst_video_frame_unmap(&frame);
}

Picture *picture_from_buffer(const GstVideoInfo *info, GstBuffer *buffer) {
  Picture *picture = picture_new(*info);
  GstVideoFrame frame;
  fail_unless(gst_video_frame_map(&frame, info, buffer, GST_MAP_READ));
  guint32 stray_bits = 0;
  for (int c = 0; c < picture->components; c++)
    for (int y = 0; y < picture->height[c]; y++)
      for (int x = 0; x < picture->width[c]; x++) {
        Word word = word_of(&frame, c, x, y);
        guint32 value = read_word(word) & word.own_bits;
        stray_bits |= value & ~(((1U << info->finfo->depth[c]) - 1) << word.shift);
        *picture_at(picture, c, x, y) = value >> word.shift;
      }
  gst_video_frame_unmap(&frame);
  fail_if(stray_bits, "%s has bits 0x%x set outside its samples", info->finfo->name, stray_bits);
  return picture;
}

GstBuffer *picture_to_buffer(const Picture *picture) {
  GstBuffer *buffer = gst_buffer_new_allocate(NULL, picture->info.size, NULL);
  gst_buffer_memset(buffer, 0, 0, picture->info.size);
  write_samples(picture, buffer);
  return buffer;
}

typedef struct Pages {
  guint8 *start;
  gsize size;
} Pages;

static void release_pages(gpointer data) {
  Pages *pages = data;
  munmap(pages->start, pages->size);
  g_free(pages);
}

GstBuffer *guarded_buffer(gsize size, guint8 fill) {
  gsize page = sysconf(_SC_PAGESIZE), usable = (size + page - 1) / page * page;
  Pages *pages = g_new(Pages, 1);
  pages->size = usable + page;
  pages->start = mmap(NULL, pages->size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  fail_if(pages->start == MAP_FAILED || mprotect(pages->start + usable, page, PROT_NONE) != 0);
  guint8 *data = memset(pages->start + usable - size, fill, size);
  return gst_buffer_new_wrapped_full(0, data, size, 0, size, pages, release_pages);
}

GstBuffer *layout_buffer(const GstVideoInfo *info, const Layout *layout) {
  GstBuffer *buffer = guarded_buffer(layout->size, layout->fill);
  Layout copy = *layout; /* older GStreamers take arrays that are not const */
  gst_buffer_add_video_meta_full(buffer, GST_VIDEO_FRAME_FLAG_NONE, info->finfo->format,
                                 info->width, info->height, info->finfo->n_planes, copy.offset,
                                 copy.stride);
  return buffer;
}

GstBuffer *picture_to_buffer_in(const Picture *picture, const Layout *layout) {
  GstBuffer *buffer = layout_buffer(&picture->info, layout);
  write_samples(picture, buffer);
  return buffer;
}

/* ---- Comparing ---- */

int picture_difference(const Picture *a, const Picture *b, int component) {
  int worst = 0;
  for (int c = 0; c < a->components; c++) {
    if (component >= 0 && c != component)
      continue;
    if (a->width[c] != b->width[c] || a->height[c] != b->height[c])
      return G_MAXINT;
    for (int i = 0; i < a->width[c] * a->height[c]; i++)
      worst = MAX(worst, abs(a->samples[c][i] - b->samples[c][i]));
  }
  return worst;
}

bool same_bytes(GstBuffer *a, GstBuffer *b) {
  GstMapInfo map;
  fail_unless(gst_buffer_map(a, &map, GST_MAP_READ));
  bool same = gst_buffer_get_size(b) == map.size && !gst_buffer_memcmp(b, 0, map.data, map.size);
  gst_buffer_unmap(a, &map);
  return same;
}
