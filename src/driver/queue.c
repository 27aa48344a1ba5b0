/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "driver/queue.h"

#include <stdlib.h>

#include "driver/noise_view.h"

static void free_frame(GsHeldFrame *held) {
  if (held)
    gs_block_release(&held->pixels);
  free(held);
}

GsHeldFrame *gs_queue_append(GsQueue *queue, const GsPicture *picture) {
  GsArena needed = {0};
  gs_take_picture_like(&needed, picture);
  if (!queue->spare)
    queue->spare = calloc(1, sizeof *queue->spare);
  GsHeldFrame *held = queue->spare, **end = &queue->oldest;
  if (!held || !gs_block_reserve(&held->pixels, needed.used))
    return NULL;
  held->frame.src = gs_take_picture_like(&(GsArena){held->pixels.data, 0}, picture);
  gs_picture_copy_columns(picture, &held->frame.src, picture->width);
  while (*end)
    end = &(*end)->next;
  *end = held;
  held->next = queue->spare = NULL;
  return held;
}

void gs_queue_drop_oldest(GsQueue *queue) {
  free_frame(queue->spare);
  queue->spare = queue->oldest;
  queue->oldest = queue->oldest->next;
}

void gs_queue_release(GsQueue *queue) {
  while (queue->oldest)
    gs_queue_drop_oldest(queue);
  free_frame(queue->spare);
  queue->spare = NULL;
}
