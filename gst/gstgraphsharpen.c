/* SPDX-License-Identifier: LGPL-2.1-or-later */
/**
 * SECTION:element-graphsharpen
 * @title: graphsharpen
 *
 * Removes noise from video and sharpens it in one step. It measures the noise itself; `alpha` sets
 * how much it smooths, and `lambda` how much it sharpens. `method` chooses among:
 *
 * - `adaptive`, the one for cameras. It averages each pixel over time along the motion, removes
 *   the remaining noise at several scales, and sharpens, all steered by a small trained model.
 * - `gms3`, the default. It links neighbouring pixels that differ by no more than the noise
 *   explains, averages each pixel with those it is linked to, and pushes it away from the others.
 * - `ngms3`, which is gms3 with a sharpening step of fixed length.
 * - `sslgd`, which weighs the same links with fuzzy rules.
 * - `grid`, which smooths a mesh of the pixels and moves its vertices towards edges. Offline.
 * - `dos`, which smooths and sharpens by the difference of two non-local filters. Offline.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 v4l2src ! 'video/x-raw,framerate=[24/1,60/1];image/jpeg,framerate=[24/1,60/1]' \
 *   ! decodebin ! graphsharpen method=adaptive view=split ! videoconvert ! autovideosink
 * ]|
 */
#include "gstgraphsharpen.h"

#include "frame.h"

GST_DEBUG_CATEGORY(gst_graph_sharpen_debug);

#define parent_class gst_graph_sharpen_parent_class
G_DEFINE_TYPE_WITH_CODE(GstGraphSharpen, gst_graph_sharpen, GST_TYPE_VIDEO_FILTER,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, gst_graph_sharpen_preset_init))
GST_ELEMENT_REGISTER_DEFINE(graphsharpen, "graphsharpen", GST_RANK_NONE, GST_TYPE_GRAPH_SHARPEN)

/* ---- The stream ---- */

static void forget_history(GstGraphSharpen *self) {
  gs_stereo_reset(&self->stereo);
  gst_graph_sharpen_live_restart(self);
}

/* Takes the settings for the next frame. Passthrough is decided here, on the streaming thread,
 * because the base class reads it several times in the course of one buffer. */
static void take_settings(GstGraphSharpen *self) {
  GstBaseTransform *trans = GST_BASE_TRANSFORM(self);
  g_mutex_lock(&self->lock);
  self->current = self->settings;
  g_mutex_unlock(&self->lock);
  bool fast = self->current.effort == GST_GRAPH_SHARPEN_EFFORT_AUTO
                  ? self->live.pace.fast
                  : self->current.effort == GST_GRAPH_SHARPEN_EFFORT_FAST;
  self->current.params.effort = fast ? GS_EFFORT_FAST : GS_EFFORT_FULL;

  gst_graph_sharpen_announce_latency(self);

  gboolean passthrough = gs_params_are_identity(&self->current.params) && !self->hold.frames;
  if (passthrough == gst_base_transform_is_passthrough(trans))
    return;
  GST_DEBUG_OBJECT(self, "passthrough %s", passthrough ? "begins" : "ends");
  gst_base_transform_set_passthrough(trans, passthrough);
  forget_history(self);
  /* Our pool comes or goes, and so does upstream's use of downstream's. */
  if (gst_pad_has_current_caps(trans->srcpad)) {
    gst_base_transform_reconfigure_src(trans);
    gst_base_transform_reconfigure_sink(trans);
  }
}

bool gst_graph_sharpen_prepare_workers(GstGraphSharpen *self) {
  if (self->workers && self->workers_asked == self->current.n_threads)
    return true;
  g_clear_pointer(&self->workers, gs_workers_free);
  self->workers_asked = self->current.n_threads;
  self->workers = gs_workers_new(self->workers_asked);
  if (!self->workers)
    return false;
  int missing = gs_workers_missing(self->workers);
  if (missing)
    GST_ELEMENT_WARNING(self, RESOURCE, FAILED,
                        ("Could not start %d of the threads; filtering without them", missing),
                        (NULL));
  return true;
}

static gboolean set_caps(GstBaseTransform *trans, GstCaps *input, GstCaps *output) {
  if (!GST_BASE_TRANSFORM_CLASS(parent_class)->set_caps(trans, input, output))
    return FALSE;
  /* GstVideoFilter takes the lack of a transform_frame() to mean this. */
  gst_base_transform_set_in_place(trans, FALSE);
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  if (self->hold.frames) /* so only downstream has renegotiated */
    return TRUE;
  forget_history(self);
  gst_graph_sharpen_note_frame_rate(self);
  take_settings(self);
  self->has_new_caps = true;
  return TRUE;
}

/* Both events hold the stream lock; FLUSH_START does not, and can arrive in mid-frame. A DISCONT is
 * no reason to forget: QoS causes one with each drop, when a new estimate is least affordable. */
static gboolean sink_event(GstBaseTransform *trans, GstEvent *event) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  GstEventType type = GST_EVENT_TYPE(event);
  if (gst_graph_sharpen_hold_event(self, event))
    return TRUE;
  if (type == GST_EVENT_FLUSH_STOP || type == GST_EVENT_STREAM_START)
    forget_history(self);
  if (type == GST_EVENT_CAPS)
    self->has_new_caps = false;
  if (!GST_BASE_TRANSFORM_CLASS(parent_class)->sink_event(trans, event))
    return FALSE;
  /* Not in set_caps(), which comes before the pool is chosen. */
  if (type == GST_EVENT_CAPS && self->has_new_caps &&
      gst_graph_sharpen_live_wants_preparing(self) && gst_graph_sharpen_prepare_workers(self))
    gst_graph_sharpen_live_prepare(self);
  return TRUE;
}

static gboolean src_event(GstBaseTransform *trans, GstEvent *event) {
  g_autoptr(GstEvent) kept = gst_event_ref(event);
  gst_graph_sharpen_live_note_event(GST_GRAPH_SHARPEN(trans), event);
  gboolean handled = GST_BASE_TRANSFORM_CLASS(parent_class)->src_event(trans, event);
  if (GST_EVENT_TYPE(kept) == GST_EVENT_QOS)
    gst_graph_sharpen_advance_qos(GST_GRAPH_SHARPEN(trans), kept);
  return handled;
}

static gboolean query(GstBaseTransform *trans, GstPadDirection direction, GstQuery *query) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  if (direction == GST_PAD_SINK && GST_QUERY_TYPE(query) == GST_QUERY_DRAIN)
    gst_graph_sharpen_drain(self);
  if (!GST_BASE_TRANSFORM_CLASS(parent_class)->query(trans, direction, query))
    return FALSE;
  if (direction == GST_PAD_SRC && GST_QUERY_TYPE(query) == GST_QUERY_LATENCY)
    gst_graph_sharpen_add_latency(self, query);
  return TRUE;
}

static void before_transform(GstBaseTransform *trans, GstBuffer *buffer) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  GstClockTime stream_time = gst_graph_sharpen_stream_time(self, buffer);
  if (GST_CLOCK_TIME_IS_VALID(stream_time))
    gst_object_sync_values(GST_OBJECT(self), stream_time);
  take_settings(self);
  gs_stereo_count(&self->stereo, buffer);
}

static bool holds_a_frame(GstGraphSharpen *self, GstBuffer *buffer) {
  GsFrame frame;
  if (!gs_frame_map(&frame, &(GsScan){0}, &GST_VIDEO_FILTER(self)->in_info, buffer))
    return false;
  gst_video_frame_unmap(&frame.mapped);
  return true;
}

/* The base class drops a frame here if QoS finds it late. A buffer that lacks part of its frame is
 * an error, unless the source has flagged it as damaged. */
static GstFlowReturn submit_input_buffer(GstBaseTransform *trans, gboolean discont,
                                         GstBuffer *buffer) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  g_autoptr(GstBuffer) held = gst_buffer_ref(buffer);
  GstFlowReturn flow =
      GST_BASE_TRANSFORM_CLASS(parent_class)->submit_input_buffer(trans, discont, buffer);
  gst_graph_sharpen_live_note_buffer(self, held, flow == GST_BASE_TRANSFORM_FLOW_DROPPED);
  if (flow == GST_FLOW_OK && gs_buffer_is_corrupted(held) && !gs_buffer_is_empty_gap(held) &&
      !holds_a_frame(self, held)) {
    GST_WARNING_OBJECT(self, "dropping a corrupted buffer of %zu bytes", gst_buffer_get_size(held));
    gst_clear_buffer(&trans->queued_buf);
    flow = GST_BASE_TRANSFORM_FLOW_DROPPED;
  }
  gst_graph_sharpen_count_buffer(self, gs_buffer_is_corrupted(held),
                                 flow == GST_BASE_TRANSFORM_FLOW_DROPPED);
  self->hold.has_dropped |= flow == GST_BASE_TRANSFORM_FLOW_DROPPED;
  return flow;
}

/* The GAP flag marks a stretch of time without a picture, or a frame that repeats the last one.
 * With other settings, a repeated frame is a new picture. */
GstBuffer *gst_graph_sharpen_settle_gap(GstGraphSharpen *self, GstBuffer *output,
                                        const GsParams *params) {
  if (gs_buffer_is_gap(output) && self->has_pushed &&
      !gs_params_give_same_picture(&self->last_pushed, params)) {
    output = gst_buffer_make_writable(output);
    GST_BUFFER_FLAG_UNSET(output, GST_BUFFER_FLAG_GAP);
  }
  self->last_pushed = *params;
  self->has_pushed = true;
  return output;
}

/* The base class calls this until it gives no buffer. */
static GstFlowReturn generate_output(GstBaseTransform *trans, GstBuffer **output) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  GstFlowReturn flow = gst_graph_sharpen_hold_exchange(self, output);
  if (flow != GST_FLOW_OK || *output || !trans->queued_buf)
    return flow;
  self->hold.has_dropped = false;
  if (gs_buffer_is_empty_gap(trans->queued_buf)) {
    *output = g_steal_pointer(&trans->queued_buf);
    return GST_FLOW_OK;
  }
  flow = GST_BASE_TRANSFORM_CLASS(parent_class)->generate_output(trans, output);
  if (flow == GST_FLOW_OK && *output)
    *output = gst_graph_sharpen_settle_gap(self, *output, &self->current.params);
  return flow;
}

/* ---- Frames ---- */

static GsStatus run_filter(GstGraphSharpen *self, const GsFramePair *frames, GsReport *report) {
  if (!gst_graph_sharpen_prepare_workers(self))
    return GS_ERROR_NO_MEMORY;
  const GsExecutor *executor = gs_workers_begin_frame(self->workers);
  GST_LOG_OBJECT(self, "filtering on %d threads", executor->threads);
  GsStatus status = gs_stereo_run(&self->stereo, &GST_VIDEO_FILTER(self)->in_info,
                                  &self->current.params, frames, executor, report);
  gs_workers_end_frame(self->workers);
  return status;
}

void gst_graph_sharpen_note_filtered(GstGraphSharpen *self, GstBuffer *input,
                                     const GsReport *report, GstClockTime cost) {
  gst_graph_sharpen_count_frame(self, cost, report->repeated || gs_buffer_is_gap(input));
  gst_graph_sharpen_live_note_frame(self, gst_graph_sharpen_running_time(self, input), cost);
  gst_graph_sharpen_publish(self, input, report);
}

static bool map_frames(GstGraphSharpen *self, GsFramePair *frames, GstBuffer *input,
                       GstBuffer *output) {
  g_autoptr(GError) error = NULL;
  if (gs_frame_pair_map(frames, &GST_VIDEO_FILTER(self)->in_info, input, output, &error))
    return true;
  GST_ELEMENT_ERROR(self, STREAM, FORMAT, ("%s", error->message), (NULL));
  return false;
}

/* In place of GstVideoFilter's, which pushes the unwritten output when a buffer cannot be mapped.
 */
static GstFlowReturn transform(GstBaseTransform *trans, GstBuffer *input, GstBuffer *output) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  GstClockTime began = gst_clock_get_time(self->stopwatch);
  GsFramePair frames;
  if (!map_frames(self, &frames, input, output))
    return GST_FLOW_ERROR;
  GsReport report;
  GsStatus status = run_filter(self, &frames, &report);
  gs_frame_pair_unmap(&frames);
  if (status != GS_OK) {
    gst_graph_sharpen_post_failure(self, status, self->current.params.method, &frames.in.picture);
    return GST_FLOW_ERROR;
  }
  GstClockTime cost = gst_clock_get_time(self->stopwatch) - began;
  gst_graph_sharpen_note_filtered(self, input, &report, cost);
  return GST_FLOW_OK;
}

/* While filtering we accept any strides. Such buffers are still on their way when passthrough
 * begins, and a downstream that does not read the video meta would show them sheared. */
static GstFlowReturn prepare_output_buffer(GstBaseTransform *trans, GstBuffer *input,
                                           GstBuffer **output) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  const GstVideoInfo *info = &GST_VIDEO_FILTER(trans)->in_info;
  if (!gst_base_transform_is_passthrough(trans) || !self->downstream_ignores_layout ||
      gs_frame_has_default_layout(info, input))
    return GST_BASE_TRANSFORM_CLASS(parent_class)->prepare_output_buffer(trans, input, output);

  g_autoptr(GstBuffer) repacked = gst_buffer_new_allocate(NULL, info->size, NULL);
  GsFramePair frames;
  if (!map_frames(self, &frames, input, repacked))
    return GST_FLOW_ERROR;
  gs_picture_copy_columns(&frames.in.picture, &frames.out.picture, frames.in.picture.width);
  gs_frame_pair_unmap(&frames);
  GST_BASE_TRANSFORM_GET_CLASS(trans)->copy_metadata(trans, input, repacked);
  *output = g_steal_pointer(&repacked);
  return GST_FLOW_OK;
}

/* ---- The object ---- */

static gboolean start(GstBaseTransform *trans) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  self->logged_simd = GS_SIMD_AUTO;
  self->downstream_ignores_layout = false;
  self->has_pushed = false;
  self->stopwatch = gst_system_clock_obtain();
  gst_graph_sharpen_live_start(self);
  gst_graph_sharpen_reset_stats(self);
  gst_graph_sharpen_set_estimated_sigma(self, 0);
  return TRUE;
}

static gboolean stop(GstBaseTransform *trans) {
  GstGraphSharpen *self = GST_GRAPH_SHARPEN(trans);
  gst_graph_sharpen_hold_stop(self);
  g_clear_pointer(&self->workers, gs_workers_free);
  gs_stereo_clear(&self->stereo);
  gst_clear_object(&self->stopwatch);
  return TRUE;
}

static void finalize(GObject *object) {
  g_mutex_clear(&GST_GRAPH_SHARPEN(object)->lock);
  G_OBJECT_CLASS(parent_class)->finalize(object);
}

static void gst_graph_sharpen_init(GstGraphSharpen *self) {
  g_mutex_init(&self->lock);
  self->settings = gst_graph_sharpen_default_settings();
  /* Keeps the GAP flag: a blank or repeated frame is still one after filtering. */
  gst_base_transform_set_gap_aware(GST_BASE_TRANSFORM(self), TRUE);
}

static void gst_graph_sharpen_class_init(GstGraphSharpenClass *klass) {
  GST_DEBUG_CATEGORY_INIT(gst_graph_sharpen_debug, "graphsharpen", 0, "Denoising and sharpening");
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Graph denoiser and sharpener", "Filter/Effect/Video",
      "Removes noise and sharpens edges in one step", "The graphsharpen project");

  G_OBJECT_CLASS(klass)->finalize = finalize;
  gst_graph_sharpen_install_properties(G_OBJECT_CLASS(klass));

  GstBaseTransformClass *trans = GST_BASE_TRANSFORM_CLASS(klass);
  gst_graph_sharpen_install_negotiation(trans);
  trans->start = start;
  trans->stop = stop;
  trans->set_caps = set_caps;
  trans->sink_event = sink_event;
  trans->src_event = src_event;
  trans->query = query;
  trans->before_transform = before_transform;
  trans->submit_input_buffer = submit_input_buffer;
  trans->generate_output = generate_output;
  trans->prepare_output_buffer = prepare_output_buffer;
  trans->transform = transform;
  trans->transform_ip_on_passthrough = FALSE;
}
