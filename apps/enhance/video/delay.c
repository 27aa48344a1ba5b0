/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "delay.h"

void delay_run(Delay *delay, AVFrame *frame, FrameHandler *handler, void *data) {
  if (frame) {
    AVFrame *kept = av_frame_clone(frame);
    if (!kept)
      fail("there is not enough memory for a frame");
    g_queue_push_tail(&delay->frames, kept);
    send_pixels(delay->filter, frame);
    av_frame_unref(frame); /* or the pixels would be copied before they are replaced */
  } else if (delay->frames.length) {
    filter_drain(delay->filter);
  }
  while (delay->frames.length && receive_pixels(delay->filter, g_queue_peek_head(&delay->frames))) {
    AVFrame *filtered = g_queue_pop_head(&delay->frames);
    handler(filtered, data);
    av_frame_free(&filtered);
  }
}
