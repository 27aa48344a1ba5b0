/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Y4M from standard input to standard output. Its headers are copied, so nothing in them is lost;
 * FFmpeg's reader would drop some, and take a cut stream for a whole one. */
#include "delay.h"
#include "graph.h"
#include "graphsharpen.h"

#include <errno.h>
#include <libavutil/imgutils.h>
#include <libavutil/parseutils.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { MAX_LINE = 4096 };

typedef struct Pipe {
  Delay delay;
  GQueue headers; /* of the frames in it */
  Layout layout, filtered;
  Graph before, after;
  guint8 *pixels; /* of one frame, as in the stream */
  int size;
} Pipe;

static void put(const void *data, size_t size) {
  if (fwrite(data, 1, size, stdout) == size && fflush(stdout) == 0)
    return;
  if (errno == EPIPE) /* the reader has all that it wants */
    give_up(EXIT_SUCCESS);
  fail("cannot write to standard output: %s", g_strerror(errno));
}

/* What follows `key` up to a space, or else `usual`. It is never freed, nor made twice. */
static const char *parameter(const char *header, const char *key, const char *usual) {
  const char *found = strstr(header, key);
  g_autofree char *value =
      found ? g_strndup(found + strlen(key), strcspn(found + strlen(key), " \n")) : NULL;
  return value ? g_intern_string(value) : usual;
}

static enum AVPixelFormat parse_format(const char *chroma) {
  g_autofree char *name = is_listed("420 420jpeg 420mpeg2 420paldv", chroma) ? g_strdup("yuv420p")
                          : g_str_equal(chroma, "444alpha")                  ? g_strdup("yuva444p")
                          : g_str_has_prefix(chroma, "mono")
                              ? g_strconcat("gray", chroma + 4, chroma[4] ? "le" : "", NULL)
                              : g_strconcat("yuv", chroma, strchr(chroma, 'p') ? "le" : "p", NULL);
  return av_get_pix_fmt(name);
}

static Layout parse_layout(const char *header) {
  gint64 width = g_ascii_strtoll(parameter(header, " W", ""), NULL, 10);
  gint64 height = g_ascii_strtoll(parameter(header, " H", ""), NULL, 10);
  if (MIN(width, height) < 1 || MAX(width, height) > GS_MAX_SIZE)
    fail("standard input has no size from 1x1 to %dx%d in its header", GS_MAX_SIZE, GS_MAX_SIZE);
  const char *chroma = parameter(header, " C", "420"),
             *range = parameter(header, " XCOLORRANGE=", "");
  if (parse_format(chroma) == AV_PIX_FMT_NONE)
    fail("standard input has the unknown pixel format C%s", chroma);
  return (Layout){(int)width, (int)height, parse_format(chroma),
                  g_str_equal(range, "FULL")      ? AVCOL_RANGE_JPEG
                  : g_str_equal(range, "LIMITED") ? AVCOL_RANGE_MPEG
                                                  : AVCOL_RANGE_UNSPECIFIED,
                  AVCOL_SPC_UNSPECIFIED};
}

/* "Im" leaves it to each frame, whose first letter is the field order and whose second is i if its
 * fields were taken at two times. */
static void set_scan(AVFrame *frame, const char *header, const char *frame_header) {
  const char *scan = parameter(header, " I", "p"), *own = parameter(frame_header, " I", "");
  if (*scan == 'm' && *own && own[1] == 'i')
    scan = own;
  SET_SCAN(frame, *scan && strchr("tTbB", *scan), g_ascii_tolower(*scan) == 't');
}

static void on_converted(AVFrame *frame, void *data) {
  Pipe *pipe = data;
  g_autofree char *header = g_queue_pop_head(&pipe->headers);
  put(header, strlen(header));
  av_image_copy_to_buffer(pipe->pixels, pipe->size, (const uint8_t *const *)frame->data,
                          frame->linesize, frame->format, frame->width, frame->height, 1);
  put(pipe->pixels, pipe->size);
}

static void on_filtered(AVFrame *frame, void *data) {
  Pipe *pipe = data;
  g_autofree char *filters = describe_conversion(pipe->filtered, pipe->layout);
  graph_run(&pipe->after, filters, frame, on_converted, pipe);
}

/* NULL is the end of the stream. */
static void on_filterable(AVFrame *frame, void *data) {
  Pipe *pipe = data;
  delay_run(&pipe->delay, frame, on_filtered, pipe);
}

void enhance_pipe(const Job *job) {
  Job named = *job;
  named.input = "standard input";
  if (job->codec)
    fail("a pipe carries Y4M, which has no codec: leave out --codec");
  if (isatty(STDIN_FILENO) || isatty(STDOUT_FILENO))
    fail("- - is for Y4M from a pipe or a file to another, not for a terminal");
  signal(SIGPIPE, SIG_IGN);
  capture_log();
  char header[MAX_LINE], line[MAX_LINE];
  if (!fgets(header, sizeof header, stdin) || !g_str_has_prefix(header, "YUV4MPEG2 ") ||
      !g_str_has_suffix(header, "\n"))
    fail("standard input does not start with a whole Y4M header; FFmpeg writes one with -f "
         "yuv4mpegpipe");
  AVRational rate;
  if (av_parse_ratio(&rate, parameter(header, " F", ""), G_MAXINT, 0, NULL) < 0 || rate.num <= 0 ||
      rate.den <= 0)
    rate = (AVRational){25, 1};

  Layout layout = parse_layout(header);
  /* The writer may be waiting for each frame to come back, so look ahead only if told to. */
  Pipe pipe = {.delay.filter = filter_new_for_video(&named, 0),
               .layout = layout,
               .before.time_base = av_inv_q(rate),
               .after.time_base = av_inv_q(rate),
               .size = av_image_get_buffer_size(layout.format, layout.width, layout.height, 1)};
  if (pipe.size <= 0 || !(pipe.pixels = g_try_malloc(pipe.size)))
    fail("there is not enough memory for a frame");
  pipe.filtered = nearest_layout(layout, is_filterable, pipe.delay.filter);
  if (av_pix_fmt_desc_get(pipe.filtered.format)->log2_chroma_w !=
      av_pix_fmt_desc_get(layout.format)->log2_chroma_w)
    note(named.input, "Converting the chroma to full size and back, to suit the filter");
  start_filter(pipe.delay.filter, pipe.filtered, AVCOL_TRC_UNSPECIFIED, rate);
  g_autofree char *filters = describe_conversion(layout, pipe.filtered);
  AVFrame *frame = av_frame_alloc();
  frame->width = layout.width;
  frame->height = layout.height;
  frame->format = layout.format;
  frame->color_range = layout.range;
  av_image_fill_arrays(frame->data, frame->linesize, pipe.pixels, layout.format, layout.width,
                       layout.height, 1);

  put(header, strlen(header));
  double end = job->preview ? job->start + PREVIEW_SECONDS : INFINITY;
  for (frame->pts = 0;
       to_seconds(frame->pts, av_inv_q(rate)) < end && fgets(line, sizeof line, stdin);
       frame->pts++) {
    if (!g_str_has_prefix(line, "FRAME") || !g_str_has_suffix(line, "\n") ||
        fread(pipe.pixels, pipe.size, 1, stdin) != 1) {
      on_filterable(NULL, &pipe);
      fail("standard input is %s in frame %" PRId64, feof(stdin) ? "truncated" : "damaged",
           frame->pts + 1);
    }
    if (to_seconds(frame->pts, av_inv_q(rate)) < job->start)
      continue;
    g_queue_push_tail(&pipe.headers, g_strdup(line));
    set_scan(frame, header, line);
    graph_run(&pipe.before, filters, frame, on_filterable, &pipe);
  }
  int error = errno;
  on_filterable(NULL, &pipe);
  if (ferror(stdin))
    fail("cannot read standard input: %s", g_strerror(error));
  av_frame_free(&frame);
  g_free(pipe.pixels);
}
