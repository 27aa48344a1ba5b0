/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Enhances a still: its colour goes through the filter as one frame, and the rest stays. */
#include "job.h"
#include "output.h"
#include "picture.h"

#include <errno.h>
#include <gst/app/app.h>
#include <gst/video/video.h>
#include <math.h>

static int colours(const Picture *picture) { return picture->channels < 3 ? 1 : 3; }

/* The filter's deep colour is 10-bit Y'CbCr. To keep all 16 bits of a picture, we add what the
 * filter changed in such a copy to the original samples. */
static gboolean is_deep_colour(const Picture *p) { return p->depth == 16 && colours(p) == 3; }

static const double TO_10_BITS = 1023.0 / 65535.0;

/* The values that the filter is given for a pixel. */
static void to_frame_values(const Picture *picture, int x, int y, int values[3]) {
  for (int c = 0; c < colours(picture); c++)
    values[c] = picture_get(picture, x, y, c);
  if (!is_deep_colour(picture))
    return;
  double r = values[0] * TO_10_BITS, g = values[1] * TO_10_BITS, b = values[2] * TO_10_BITS;
  double luma = 0.299 * r + 0.587 * g + 0.114 * b; /* BT.601 */
  values[0] = (int)lround(luma);
  values[1] = (int)MIN(lround((b - luma) / 1.772) + 512, 1023);
  values[2] = (int)MIN(lround((r - luma) / 1.402) + 512, 1023);
}

static void from_frame_values(Picture *picture, int x, int y, const int values[3]) {
  if (!is_deep_colour(picture)) {
    for (int c = 0; c < colours(picture); c++)
      picture_set(picture, x, y, c, values[c]);
    return;
  }
  int before[3];
  to_frame_values(picture, x, y, before);
  double luma = values[0] - before[0], cb = values[1] - before[1], cr = values[2] - before[2];
  double change[3] = {luma + 1.402 * cr, luma - 0.344136 * cb - 0.714136 * cr, luma + 1.772 * cb};
  for (int c = 0; c < 3; c++) {
    long value = picture_get(picture, x, y, c) + lround(change[c] / TO_10_BITS);
    picture_set(picture, x, y, c, (int)CLAMP(value, 0, 65535));
  }
}

static GstVideoInfo frame_info(const Picture *picture) {
  static const GstVideoFormat formats[2][2] = {
      {GST_VIDEO_FORMAT_GRAY8, GST_VIDEO_FORMAT_RGB},
      {GST_VIDEO_FORMAT_GRAY16_LE, GST_VIDEO_FORMAT_Y444_10LE}};
  GstVideoInfo info;
  gst_video_info_set_format(&info, formats[picture->depth == 16][colours(picture) == 3],
                            picture->width, picture->height);
  info.colorimetry.range = GST_VIDEO_COLOR_RANGE_0_255;
  if (is_deep_colour(picture))
    info.colorimetry.matrix = GST_VIDEO_COLOR_MATRIX_BT601;
  return info;
}

static guint8 *sample_at(const GstVideoFrame *frame, int x, int y, int c) {
  return (guint8 *)GST_VIDEO_FRAME_COMP_DATA(frame, c) +
         (gsize)y * GST_VIDEO_FRAME_COMP_STRIDE(frame, c) +
         x * GST_VIDEO_FRAME_COMP_PSTRIDE(frame, c);
}

static GstBuffer *to_buffer(const Picture *picture, GstVideoInfo *info) {
  GstBuffer *buffer = gst_buffer_new_allocate(NULL, info->size, NULL);
  GstVideoFrame frame;
  if (!buffer || !gst_video_frame_map(&frame, info, buffer, GST_MAP_WRITE))
    fail("there is not enough memory for the picture");
  for (int y = 0; y < picture->height; y++)
    for (int x = 0; x < picture->width; x++) {
      int values[3] = {0};
      to_frame_values(picture, x, y, values);
      for (int c = 0; c < colours(picture); c++)
        if (picture->depth == 16)
          GST_WRITE_UINT16_LE(sample_at(&frame, x, y, c), values[c]);
        else
          *sample_at(&frame, x, y, c) = values[c];
    }
  gst_video_frame_unmap(&frame);
  return buffer;
}

static void from_buffer(Picture *picture, GstVideoInfo *info, GstBuffer *buffer) {
  GstVideoFrame frame;
  if (!gst_video_frame_map(&frame, info, buffer, GST_MAP_READ))
    fail("cannot read the filtered picture");
  for (int y = 0; y < picture->height; y++)
    for (int x = 0; x < picture->width; x++) {
      int values[3] = {0};
      for (int c = 0; c < colours(picture); c++) {
        const guint8 *sample = sample_at(&frame, x, y, c);
        values[c] = picture->depth == 16 ? GST_READ_UINT16_LE(sample) : *sample;
      }
      from_frame_values(picture, x, y, values);
    }
  gst_video_frame_unmap(&frame);
}

static void filter_picture(const Job *job, Picture *picture) {
  GstVideoInfo info = frame_info(picture);
  g_autoptr(GstCaps) caps = gst_video_info_to_caps(&info);
  g_autoptr(GstElement) pipeline = gst_object_ref_sink(gst_pipeline_new(NULL));
  GstElement *source = make_element("appsrc"), *sink = make_element("appsink");
  g_object_set(source, "caps", caps, "format", GST_FORMAT_TIME, NULL);
  g_object_set(sink, "sync", FALSE, "wait-on-eos", FALSE, NULL);
  gst_bin_add_many(GST_BIN(pipeline), source, job->filter, sink, NULL);
  gst_element_link_many(source, job->filter, sink, NULL);

  gst_element_set_state(pipeline, GST_STATE_PAUSED);
  gst_app_src_push_buffer(GST_APP_SRC(source), to_buffer(picture, &info));
  gst_app_src_end_of_stream(GST_APP_SRC(source));
  run_pipeline(job, pipeline, NULL, NULL);

  g_autoptr(GstSample) sample = gst_app_sink_pull_sample(GST_APP_SINK(sink));
  if (!sample)
    fail("the filter gave no picture");
  from_buffer(picture, &info, gst_sample_get_buffer(sample));
  gst_element_set_state(pipeline, GST_STATE_NULL);
}

static gboolean is_png(const char *media_type) { return g_str_equal(media_type, "image/png"); }

void enhance_still(const Job *job) {
  FILE *file = fopen(job->input, "rb");
  if (!file)
    fail("cannot read %s: %s", job->input, g_strerror(errno));
  Picture picture = (is_png(job->media_type) ? read_png : read_jpeg)(file, job->input);
  fclose(file);

  filter_picture(job, &picture);

  file = fopen(job->temporary, "wb");
  if (file)
    (is_png(job->format->media_type) ? write_png : write_jpeg)(&picture, file, job->output);
  if (!file || fclose(file) != 0)
    fail("cannot write %s: %s", job->output, g_strerror(errno));
  picture_clear(&picture);
}
