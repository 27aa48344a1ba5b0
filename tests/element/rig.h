/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One graphsharpen in a GstHarness, fed with pictures. */
#pragma once

#include "picture.h"

#include <gst/check/gstharness.h>

#define FRAME_DURATION (40 * GST_MSECOND)

typedef struct Rig {
  GstHarness *harness;
  GstElement *element;
  GstBus *bus;
  GstVideoInfo info; /* of the last caps sent */
  int frames;        /* pushed so far, which gives the next timestamp */
  /* What downstream answers to the allocation query. */
  GstBufferPool *pool;
  GType metas[4];
} Rig;

/* Properties are written as in a launch line: "method=ngms3 alpha=2". */
Rig *rig_new(const char *properties);
void rig_free(Rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)

void rig_set(Rig *rig, const char *properties);
double rig_sigma(Rig *rig);
GstStructure *rig_stats(Rig *rig);
guint64 rig_count(Rig *rig, const char *field); /* of the stats */

/* Sends caps, unless they are the last ones sent. */
void rig_negotiate(Rig *rig, const GstVideoInfo *info);
/* Asks as upstream would. */
GstQuery *rig_query_allocation(Rig *rig);
void rig_flush(Rig *rig);
void rig_send_segment(Rig *rig, GstFormat format, guint64 start, guint64 time);

/* Takes the buffer, and gives it the next timestamp unless it has one. */
GstFlowReturn rig_push(Rig *rig, GstBuffer *buffer);
/* These fail unless the frame comes out before the push returns. */
GstBuffer *rig_process(Rig *rig, GstBuffer *buffer);
Picture *rig_filter_buffer(Rig *rig, const GstVideoInfo *info, GstBuffer *buffer);
Picture *rig_filter(Rig *rig, const Picture *picture);
/* Filters and drops the result. Takes the picture. */
void rig_feed(Rig *rig, Picture *picture);

/* Pushing the buffer must fail, with nothing pushed on and an error on the bus that has all the
 * words of a NULL-terminated list. */
void rig_expect_error(Rig *rig, GstBuffer *buffer, ...) G_GNUC_NULL_TERMINATED;

/* What a new element makes of the picture. */
Picture *filter_alone(const char *properties, const Picture *picture);

/* What the element itself offers, so that a new method or format is tested without more ado. */
int method_count(void);
const char *method_property(int index); /* "method=..." */
const char *format_at(int index);       /* NULL past the last */
GPtrArray *own_properties(void);        /* of GParamSpec, without the inherited ones */
void random_value(GParamSpec *spec, GRand *random, GValue *value);

/* Runs the test once for each method, with `__i__` for method_property(). */
#define add_test_per_method(tcase, test) tcase_add_loop_test(tcase, test, 0, method_count())

/* Adds the test case that all the tests of one file go in. */
TCase *add_case(Suite *suite, const char *name);

/* In the element's debug category, once its threshold is raised. */
extern char last_info_logged[100];

/* Starts GStreamer with only the plugins that the tests use. Ours comes from `file`, or is the one
 * linked in if that is NULL. */
void start_gstreamer(int *argc, char ***argv, const char *file);
/* One more, by the name in its file's. False if it is not installed. */
bool load_system_plugin(const char *name);
