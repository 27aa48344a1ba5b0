/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "pool.h"

G_DECLARE_FINAL_TYPE(DirtyPool, dirty_pool, DIRTY, POOL, GstBufferPool)

struct _DirtyPool {
  GstBufferPool parent;
  GstVideoInfo info;
  Layout layout;
};

G_DEFINE_TYPE(DirtyPool, dirty_pool, GST_TYPE_BUFFER_POOL)

static GstFlowReturn acquire_buffer(GstBufferPool *pool, GstBuffer **buffer,
                                    GstBufferPoolAcquireParams *params G_GNUC_UNUSED) {
  DirtyPool *self = DIRTY_POOL(pool);
  if (GST_BUFFER_POOL_IS_FLUSHING(pool))
    return GST_FLOW_FLUSHING;
  *buffer = layout_buffer(&self->info, &self->layout);
  return GST_FLOW_OK;
}

static void release_buffer(GstBufferPool *pool G_GNUC_UNUSED, GstBuffer *buffer) {
  gst_buffer_unref(buffer);
}

static void dirty_pool_init(DirtyPool *self G_GNUC_UNUSED) {}

static void dirty_pool_class_init(DirtyPoolClass *klass) {
  GST_BUFFER_POOL_CLASS(klass)->acquire_buffer = acquire_buffer;
  GST_BUFFER_POOL_CLASS(klass)->release_buffer = release_buffer;
}

GstBufferPool *dirty_pool_new(const GstVideoInfo *info, const Layout *layout) {
  DirtyPool *self = gst_object_ref_sink(g_object_new(dirty_pool_get_type(), NULL));
  self->info = *info;
  self->layout = *layout;
  return GST_BUFFER_POOL(self);
}
