/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element's state, shared by the files that make it up. */
#pragma once

#include "graphsharpen.h"
#include "stereo.h"
#include "workers.h"

#include <gst/video/gstvideofilter.h>
#include <pthread.h>

GST_DEBUG_CATEGORY_EXTERN(gst_graph_sharpen_debug);
#define GST_CAT_DEFAULT gst_graph_sharpen_debug

#define GST_TYPE_GRAPH_SHARPEN (gst_graph_sharpen_get_type())
G_DECLARE_FINAL_TYPE(GstGraphSharpen, gst_graph_sharpen, GST, GRAPH_SHARPEN, GstVideoFilter)

GST_ELEMENT_REGISTER_DECLARE(graphsharpen);

/* The values of the properties. */
typedef struct GstGraphSharpenSettings {
  GsParams params;
  unsigned n_threads;
  bool post_messages;
  double estimated_sigma;
} GstGraphSharpenSettings;

struct _GstGraphSharpen {
  GstVideoFilter parent;

  /* Held only to copy values. Not the object lock, which ThreadSanitizer cannot see. */
  pthread_mutex_t lock;
  GstGraphSharpenSettings settings;

  /* The rest belongs to the streaming thread. */
  GstGraphSharpenSettings current; /* the settings of this frame */
  GsParams last_pushed;            /* the settings of the last frame that left, if has_pushed */
  bool has_pushed;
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
