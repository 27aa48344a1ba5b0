/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element's state, shared by the files that make it up. */
#pragma once

#include "graphsharpen.h"
#include "pace.h"
#include "stereo.h"
#include "workers.h"

#include <gst/video/gstvideofilter.h>
#include <stdatomic.h>

GST_DEBUG_CATEGORY_EXTERN(gst_graph_sharpen_debug);
#define GST_CAT_DEFAULT gst_graph_sharpen_debug

#define GST_TYPE_GRAPH_SHARPEN (gst_graph_sharpen_get_type())
G_DECLARE_FINAL_TYPE(GstGraphSharpen, gst_graph_sharpen, GST, GRAPH_SHARPEN, GstVideoFilter)

GST_ELEMENT_REGISTER_DECLARE(graphsharpen);

/* The library's efforts, and the element's choice between them. */
typedef enum GstGraphSharpenEffort {
  GST_GRAPH_SHARPEN_EFFORT_FULL,
  GST_GRAPH_SHARPEN_EFFORT_FAST,
  GST_GRAPH_SHARPEN_EFFORT_AUTO,
} GstGraphSharpenEffort;

/* The values of the properties. */
typedef struct GstGraphSharpenSettings {
  GsParams params; /* its effort is set for each frame, from the next field */
  GstGraphSharpenEffort effort;
  unsigned n_threads;
  bool post_messages;
  double estimated_sigma;
} GstGraphSharpenSettings;

typedef struct GsStats {
  guint64 processed, repeated, dropped, corrupted;
  GstClockTime total_time, worst_time;
  unsigned threads; /* of the last frame, */
  bool fast;        /* and its effort */
} GsStats;

/* The atomic fields are also written by events from downstream. */
typedef struct GsLive {
  atomic_bool answered; /* upstream has said whether it is live */
  bool is_live;
  GsPace pace;
  atomic_int late, latency_ms;
  int lost;
  guint64 next_offset;
  bool warned;
} GsLive;

struct _GstGraphSharpen {
  GstVideoFilter parent;

  /* Held only to copy values. */
  GMutex lock;
  GstGraphSharpenSettings settings;
  GsStats stats;

  /* The rest belongs to the streaming thread. */
  GstGraphSharpenSettings current; /* the settings of this frame */
  GsParams last_pushed;            /* the settings of the last frame that left, if has_pushed */
  bool has_pushed;
  bool has_new_caps;
  GsLive live;
  GstClock *stopwatch; /* the system clock: the pipeline's may be coarse, or stand still */
  GsStereo stereo;
  GsWorkers *workers;
  unsigned workers_asked; /* the n-threads that they were made for */
  GsSimd logged_simd;
  bool downstream_ignores_layout; /* it was asked, and does not read GstVideoMeta */
};

/* properties.c */
void gst_graph_sharpen_install_properties(GObjectClass *klass);
GstGraphSharpenSettings gst_graph_sharpen_default_settings(void);
/* Call it with no lock held: it notifies. */
void gst_graph_sharpen_set_estimated_sigma(GstGraphSharpen *self, double sigma);

/* presets.c */
void gst_graph_sharpen_preset_init(gpointer interface, gpointer data);

/* negotiation.c */
void gst_graph_sharpen_install_negotiation(GstBaseTransformClass *klass);

/* stats.c */
GstStructure *gst_graph_sharpen_get_stats(GstGraphSharpen *self);
void gst_graph_sharpen_reset_stats(GstGraphSharpen *self);
void gst_graph_sharpen_count_buffer(GstGraphSharpen *self, bool corrupted, bool dropped);
void gst_graph_sharpen_count_frame(GstGraphSharpen *self, GstClockTime cost, bool repeated);

/* live.c */
void gst_graph_sharpen_live_start(GstGraphSharpen *self);
/* Times from before this cannot be compared with those after it. */
void gst_graph_sharpen_live_restart(GstGraphSharpen *self);
bool gst_graph_sharpen_live_wants_preparing(GstGraphSharpen *self);
/* Touches the memory that the first frames will use. Needs the workers. */
void gst_graph_sharpen_live_prepare(GstGraphSharpen *self);
/* An event from downstream, on any thread. */
void gst_graph_sharpen_live_note_event(GstGraphSharpen *self, GstEvent *event);
/* Every buffer that arrives, and then each that was filtered, with its running time. */
void gst_graph_sharpen_live_note_buffer(GstGraphSharpen *self, GstBuffer *buffer, bool too_late);
void gst_graph_sharpen_live_note_frame(GstGraphSharpen *self, GstClockTime captured,
                                       GstClockTime cost);
