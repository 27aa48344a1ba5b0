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

/* The frames that wait for later ones. The filters have their pixels. */
typedef struct GsHold {
  GQueue queue;              /* oldest first, with the events that came between them */
  unsigned frames, disconts; /* in it, and those of them with that flag */
  bool has_dropped;          /* a buffer, since the last one that was taken in */
  GstFlowReturn failure;     /* of a drain, for the next buffer to return */
} GsHold;

struct _GstGraphSharpen {
  GstVideoFilter parent;

  /* Held only to copy values. */
  GMutex lock;
  GstGraphSharpenSettings settings;
  GsStats stats;
  int fps_n, fps_d; /* of the caps */

  /* The rest belongs to the streaming thread. */
  GstGraphSharpenSettings current; /* the settings of this frame */
  GsParams last_pushed;            /* the settings of the last frame that left, if has_pushed */
  bool has_pushed;
  bool has_new_caps;
  GsLive live;
  GsHold hold;
  GstClockTime announced_latency;
  GstClock *stopwatch; /* the system clock: the pipeline's may be coarse, or stand still */
  GsStereo stereo;
  GsWorkers *workers;
  unsigned workers_asked; /* the n-threads that they were made for */
  GsSimd logged_simd;
  bool downstream_ignores_layout; /* it was asked, and does not read GstVideoMeta */
};

/* A buffer's times, or GST_CLOCK_TIME_NONE. */
static inline GstClockTime gst_graph_sharpen_stream_time(GstGraphSharpen *self, GstBuffer *buffer) {
  const GstSegment *segment = &GST_BASE_TRANSFORM(self)->segment;
  return segment->format == GST_FORMAT_TIME
             ? gst_segment_to_stream_time(segment, GST_FORMAT_TIME, buffer->pts)
             : GST_CLOCK_TIME_NONE;
}

static inline GstClockTime gst_graph_sharpen_running_time(GstGraphSharpen *self,
                                                          GstBuffer *buffer) {
  const GstSegment *segment = &GST_BASE_TRANSFORM(self)->segment;
  return segment->format == GST_FORMAT_TIME
             ? gst_segment_to_running_time(segment, GST_FORMAT_TIME, buffer->pts)
             : GST_CLOCK_TIME_NONE;
}

/* gstgraphsharpen.c */
bool gst_graph_sharpen_prepare_workers(GstGraphSharpen *self); /* false when out of memory */
/* For each frame: once it is filtered, and as its output leaves. The second takes the buffer. */
void gst_graph_sharpen_note_filtered(GstGraphSharpen *self, GstBuffer *input,
                                     const GsReport *report, GstClockTime cost);
GstBuffer *gst_graph_sharpen_settle_gap(GstGraphSharpen *self, GstBuffer *output,
                                        const GsParams *params);

/* messages.c */
void gst_graph_sharpen_publish(GstGraphSharpen *self, GstBuffer *buffer, const GsReport *report);
void gst_graph_sharpen_post_failure(GstGraphSharpen *self, GsStatus status, GsMethodId id,
                                    const GsPicture *picture);

/* hold.c */
/* Takes in the base class's queued buffer if that is to be held, and gives the oldest frame if it
 * is due. If there is no output and the buffer is still queued, nothing is held any more. */
GstFlowReturn gst_graph_sharpen_hold_exchange(GstGraphSharpen *self, GstBuffer **output);
/* For each event from upstream. True if it has taken the event, to send it on in its turn. */
bool gst_graph_sharpen_hold_event(GstGraphSharpen *self, GstEvent *event);
/* Pushes all that is held. */
void gst_graph_sharpen_drain(GstGraphSharpen *self);
void gst_graph_sharpen_hold_stop(GstGraphSharpen *self);

/* latency.c */
void gst_graph_sharpen_note_frame_rate(GstGraphSharpen *self);
/* Posts a message if the current settings change the latency. */
void gst_graph_sharpen_announce_latency(GstGraphSharpen *self);
/* Whether a frame of a live stream must leave now, if it is to keep within the latency. */
bool gst_graph_sharpen_has_waited_enough(GstGraphSharpen *self, GstBuffer *oldest,
                                         GstBuffer *newest);
/* These two on any thread: for upstream's answer, and after the base class has seen the event. */
void gst_graph_sharpen_add_latency(GstGraphSharpen *self, GstQuery *query);
void gst_graph_sharpen_advance_qos(GstGraphSharpen *self, GstEvent *event);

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
bool gst_graph_sharpen_is_live(GstGraphSharpen *self);
bool gst_graph_sharpen_live_wants_preparing(GstGraphSharpen *self);
/* Touches the memory that the first frames will use. Needs the workers. */
void gst_graph_sharpen_live_prepare(GstGraphSharpen *self);
/* An event from downstream, on any thread. */
void gst_graph_sharpen_live_note_event(GstGraphSharpen *self, GstEvent *event);
/* Every buffer that arrives, and then each that was filtered, with its running time. */
void gst_graph_sharpen_live_note_buffer(GstGraphSharpen *self, GstBuffer *buffer, bool too_late);
void gst_graph_sharpen_live_note_frame(GstGraphSharpen *self, GstClockTime captured,
                                       GstClockTime cost);
