/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The `stats` property. */
#include "gstgraphsharpen.h"

GstStructure *gst_graph_sharpen_get_stats(GstGraphSharpen *self) {
  g_mutex_lock(&self->lock);
  GstGraphSharpenSettings settings = self->settings;
  GsStats stats = self->stats;
  g_mutex_unlock(&self->lock);

  /* From the properties as they are now, so that they are right while paused too. */
  GsStrengths strengths = gs_strengths_in_effect(&settings.params, settings.estimated_sigma);
  bool fast = settings.params.method == GS_METHOD_ADAPTIVE &&
              (settings.effort == GST_GRAPH_SHARPEN_EFFORT_AUTO
                   ? stats.fast
                   : settings.effort == GST_GRAPH_SHARPEN_EFFORT_FAST);
  guint64 mean_time = stats.processed ? stats.total_time / stats.processed : 0;
  return gst_structure_new("application/x-graphsharpen-stats",                  //
                           "processed", G_TYPE_UINT64, stats.processed,         //
                           "repeated", G_TYPE_UINT64, stats.repeated,           //
                           "dropped", G_TYPE_UINT64, stats.dropped,             //
                           "corrupted", G_TYPE_UINT64, stats.corrupted,         //
                           "mean-frame-time", G_TYPE_UINT64, mean_time,         //
                           "worst-frame-time", G_TYPE_UINT64, stats.worst_time, //
                           "effort", G_TYPE_STRING, fast ? "fast" : "full",     //
                           "simd", G_TYPE_STRING,
                           gs_simd_name(gs_simd_resolve(settings.params.simd)), //
                           "threads", G_TYPE_UINT, stats.threads,               //
                           "alpha", G_TYPE_DOUBLE, strengths.alpha,             //
                           "lambda", G_TYPE_DOUBLE, strengths.lambda, NULL);
}

void gst_graph_sharpen_reset_stats(GstGraphSharpen *self) {
  g_mutex_lock(&self->lock);
  self->stats = (GsStats){0};
  g_mutex_unlock(&self->lock);
}

void gst_graph_sharpen_count_buffer(GstGraphSharpen *self, bool corrupted, bool dropped) {
  g_mutex_lock(&self->lock);
  self->stats.corrupted += corrupted;
  self->stats.dropped += dropped;
  g_mutex_unlock(&self->lock);
}

void gst_graph_sharpen_count_frame(GstGraphSharpen *self, GstClockTime cost, bool repeated) {
  GsStats *stats = &self->stats;
  g_mutex_lock(&self->lock);
  stats->processed++;
  stats->repeated += repeated;
  stats->total_time += cost;
  stats->worst_time = MAX(stats->worst_time, cost);
  stats->threads = gs_workers_threads(self->workers);
  stats->fast = self->current.params.effort == GS_EFFORT_FAST;
  g_mutex_unlock(&self->lock);
}
