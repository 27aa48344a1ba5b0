/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "graph.h"

#include "../report.h"

#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>

static char *describe(const Graph *graph, const char *filters, AVFrame *frame) {
  AVRational base = graph->time_base;
  if (!frame->width) {
    g_autofree char *channels = describe_channels(frame);
    return g_strdup_printf(
        "abuffer=time_base=%d/%d:sample_rate=%d:sample_fmt=%s:channel_layout=%s,%s,abuffersink",
        base.num, base.den, frame->sample_rate, av_get_sample_fmt_name(frame->format), channels,
        filters);
  }
  char colours[50] = "";
#if LIBAVFILTER_VERSION_MAJOR >= 10
  g_snprintf(colours, sizeof colours, ":colorspace=%d:range=%d", frame->colorspace,
             frame->color_range);
#endif
  return g_strdup_printf("buffer=time_base=%d/%d:video_size=%dx%d:pix_fmt=%d%s,%s,buffersink",
                         base.num, base.den, frame->width, frame->height, frame->format, colours,
                         filters);
}

static void check(const Graph *graph, int code) {
  if (code < 0 && code != AVERROR(EAGAIN) && code != AVERROR_EOF)
    fail("FFmpeg cannot do the conversion %s: %s", graph->description, explain(code));
}

static void build(Graph *graph) {
  avfilter_graph_free(&graph->av);
  graph->av = avfilter_graph_alloc();
  AVFilterInOut *inputs, *outputs;
  check(graph, avfilter_graph_parse2(graph->av, graph->description, &inputs, &outputs));
  graph->source = graph->av->filters[0];
  graph->sink = graph->av->filters[graph->av->nb_filters - 1];
  check(graph, avfilter_graph_config(graph->av, NULL));
  if (graph->frame_size)
    av_buffersink_set_frame_size(graph->sink, graph->frame_size);
}

void graph_run(Graph *graph, const char *filters, AVFrame *frame, FrameHandler *handler,
               void *data) {
  g_autofree char *description = frame ? describe(graph, filters, frame) : NULL;
  if (frame && g_strcmp0(description, graph->description) != 0) {
    g_free(graph->description);
    graph->description = g_steal_pointer(&description);
    build(graph);
  }
  if (!graph->av)
    return;
  check(graph, av_buffersrc_write_frame(graph->source, frame));
  AVFrame *result = av_frame_alloc();
  int code;
  for (; (code = av_buffersink_get_frame(graph->sink, result)) >= 0; av_frame_unref(result))
    handler(result, data);
  check(graph, code);
  av_frame_free(&result);
}
