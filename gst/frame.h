/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From buffers to the library's pictures, checking that every row lies inside its memory. */
#pragma once

#include "graphsharpen.h"

#include <gst/video/video.h>

typedef struct GsFrame {
  GstVideoFrame mapped;
  GsPicture picture;
} GsFrame;

static inline bool gs_buffer_is_gap(GstBuffer *buffer) {
  return GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP);
}

static inline bool gs_buffer_is_empty_gap(GstBuffer *buffer) {
  return gs_buffer_is_gap(buffer) && gst_buffer_get_size(buffer) == 0;
}

static inline bool gs_buffer_is_corrupted(GstBuffer *buffer) {
  return GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_CORRUPTED);
}

/* An input buffer and the output buffer that it is filtered into. */
typedef struct GsFramePair {
  GsFrame in, out;
  GsScan scan;
} GsFramePair;

/* Also writes whatever of the output lies outside its picture and is ours, so that no stale memory
 * leaves the element. On failure nothing stays mapped, and the error names the sizes. */
bool gs_frame_pair_map(GsFramePair *pair, const GstVideoInfo *info, GstBuffer *input,
                       GstBuffer *output, GError **error);
void gs_frame_pair_unmap(GsFramePair *pair);

/* An input buffer on its own. Undo it with gst_video_frame_unmap(). */
bool gs_frame_map(GsFrame *frame, GsScan *scan, const GstVideoInfo *info, GstBuffer *input);

/* A pair's halves, for a frame that is held between the two. Undo them likewise. */
bool gs_frame_map_input(GsFrame *frame, GsScan *scan, const GstVideoInfo *info, GstBuffer *input,
                        GError **error);
bool gs_frame_map_output(GsFrame *frame, GsScan scan, const GstVideoInfo *info, GstBuffer *output,
                         GError **error);

/* True when the crop selects the picture that the caps describe from a larger frame. Any other crop
 * is a part of that picture, and is left for downstream to apply. */
bool gs_frame_applies_crop(const GstVideoInfo *info, const GstVideoCropMeta *crop);

/* True when the caps alone say where the buffer's samples are. */
bool gs_frame_has_default_layout(const GstVideoInfo *info, GstBuffer *buffer);
