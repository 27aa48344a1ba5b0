/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Enhances a still: its colour goes through the filter, and the rest stays. */
#include "../filter.h"
#include "picture.h"

#include <errno.h>
#include <stdio.h>

/* Some channels of one page. */
typedef struct Part {
  int page, first, count;
} Part;

static void copy_part(Picture *picture, Part part, GstVideoFrame *frame, gboolean to_frame) {
  for (int y = 0, row = part.page * picture->height; y < picture->height; y++, row++)
    for (int c = 0; c < part.count; c++) {
      guint8 *sample = (guint8 *)GST_VIDEO_FRAME_COMP_DATA(frame, c) +
                       (gsize)y * GST_VIDEO_FRAME_COMP_STRIDE(frame, c);
      int step = GST_VIDEO_FRAME_COMP_PSTRIDE(frame, c), channel = part.first + c;
      for (int x = 0; x < picture->width; x++, sample += step) {
        if (!to_frame)
          picture_set(picture, x, row, channel,
                      picture->depth == 16 ? GST_READ_UINT16_LE(sample) : *sample);
        else if (picture->depth == 16)
          GST_WRITE_UINT16_LE(sample, picture_get(picture, x, row, channel));
        else
          *sample = picture_get(picture, x, row, channel);
      }
    }
}

static void filter_channels(Filter *filter, Picture *picture, int first, int count) {
  static const GstVideoFormat formats[2][2] = {
      {GST_VIDEO_FORMAT_GRAY8, GST_VIDEO_FORMAT_RGB},
      {GST_VIDEO_FORMAT_GRAY16_LE, GST_VIDEO_FORMAT_RGBA64_LE}};
  GstVideoInfo info;
  gst_video_info_set_format(&info, formats[picture->depth == 16][count == 3], picture->width,
                            picture->height);
  info.colorimetry.range = GST_VIDEO_COLOR_RANGE_0_255;
  for (Part part = {0, first, count}; part.page < picture->pages; part.page++) {
    if (part.page == 0 || !picture->duration) /* only an animation's frames follow on */
      filter_start(filter, &info);
    copy_part(picture, part, filter_input(filter), TRUE);
    copy_part(picture, part, filter_run(filter), FALSE);
  }
}

static Picture read_picture(const char *path, const Format *format, const char *name) {
  GError *error = NULL;
  g_autoptr(GMappedFile) mapping = g_mapped_file_new(path, FALSE, &error);
  if (!mapping)
    fail("%s", error->message);
  GBytes *file = g_mapped_file_get_bytes(mapping);
  return is_format(format, "PNG")    ? read_png(file, name)
         : is_format(format, "JPEG") ? read_jpeg(file, name)
                                     : read_with_vips(file, format, name);
}

static void write_picture(const Picture *picture, const Job *job) {
  g_autoptr(GBytes) bytes = is_format(job->to, "PNG")    ? write_png(picture, job)
                            : is_format(job->to, "JPEG") ? write_jpeg(picture, job)
                                                         : write_with_vips(picture, job);
  FILE *file = fopen(job->temporary, "wb");
  if (!file || fwrite(g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes), 1, file) != 1 ||
      fclose(file) != 0)
    fail("cannot write %s: %s", job->output, g_strerror(errno));
}

void enhance_still(const Job *job) {
  /* These are TIFF files, whose first picture is only a thumbnail. */
  if (has_extension(job->input, ".dng .cr2 .nef .nrw .arw .sr2 .pef .srw .3fr .iiq .erf"))
    decline("%s is a camera's raw file: develop it into a TIFF or a JPEG first", job->input);
  Picture picture = read_picture(job->input, job->from, job->input);
  if (picture.colours == 4 && !is_format(job->to, "JPEG TIFF"))
    fail("cannot write %s: %s does not hold CMYK; use .jpg or .tif", job->output, job->to->name);
  if (picture.pages > 1 && is_format(job->to, "PNG JPEG BMP"))
    fail("cannot write %s: %s does not hold %d pictures; use .webp or .tif", job->output,
         job->to->name, picture.pages);

  Filter *filter = filter_new(job);
  filter_channels(filter, &picture, 0, MIN(picture.colours, 3));
  if (picture.colours == 4)
    filter_channels(filter, &picture, 3, 1);

  write_picture(&picture, job);
  Picture read = read_picture(job->temporary, job->to, job->output);
  check_still(&picture, &read, job);
}
