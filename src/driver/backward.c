/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "driver/backward.h"

#include "driver/filter.h"
#include "driver/params.h"

/* Pictures of one field and one shot, from the oldest on, each of which differs from the last. */
typedef struct Shot {
  const GsPart *part[GS_MAX_LOOKAHEAD + 1];
  int count;
} Shot;

static const GsPart *part_in(const GsHeldFrame *held, int field) {
  for (int i = 0; i < held->frame.count && !held->damaged; i++)
    if (held->frame.part[i].field == field)
      return &held->frame.part[i];
  return NULL;
}

static Shot find_shot(const GsQueue *queue, const GsPart *first) {
  Shot shot = {{first}, 1};
  int most = 1 + (int)first->job.params.lookahead;
  for (const GsHeldFrame *held = queue->oldest->next; held && shot.count < most;
       held = held->next) {
    const GsPart *part = part_in(held, first->field);
    if (!part || (part->job.repeat && part->runs_method))
      continue;
    if (part->job.fresh || part->noise.cut || !part->runs_method)
      break;
    shot.part[shot.count++] = part;
  }
  return shot;
}

/* Of a look-ahead of so many frames. */
static int frames_served(int lookahead) { return lookahead / 2 + 1; }

static bool reserve(GsBackward *backward, const GsMethod *method, const GsJob *job) {
  size_t size = method->lookahead->estimate_size(&job->src);
  size_t count = frames_served((int)job->params.lookahead);
  if (size >= GS_TOO_MUCH / count)
    return false;
  if (backward->estimates.size >= size * (count + 1)) /* the look-ahead has become shorter */
    gs_block_release(&backward->estimates);
  backward->estimate_size = size;
  return gs_block_reserve(&backward->estimates, size * count) &&
         gs_block_reserve(&backward->history, method->history_size(&job->src));
}

static void *estimate_at(const GsBackward *backward, int index) {
  return backward->estimates.data + index * backward->estimate_size;
}

/* A shot's first frame had its noise guessed from that picture alone. The second's estimate has
 * compared the two, and serves the first better. */
static const GsCameraNoise *best_noise(const Shot *shot, int index) {
  const GsPart *own = shot->part[index], *second = shot->part[1];
  bool borrows = (own->job.fresh || own->noise.cut) && own->noise.camera &&
                 own->job.params.sigma == second->job.params.sigma &&
                 gs_same_window(own->noise.camera->window, second->noise.camera->window);
  return (borrows ? second : own)->noise.camera;
}

/* Backwards, a frame follows the one after it, and so takes that one's figures of change. */
static const GsCameraNoise *backward_noise(const Shot *shot, int index, GsCameraNoise *copy) {
  const GsCameraNoise *own = best_noise(shot, index);
  const GsCameraNoise *next = index + 1 < shot->count ? shot->part[index + 1]->noise.camera : NULL;
  if (!own || !next)
    return own;
  *copy = *own;
  copy->motion = next->motion;
  copy->renewal = next->renewal;
  return copy;
}

static bool run_backwards(GsFilter *filter, const Shot *shot, const GsExecutor *executor) {
  const GsPart *first = shot->part[0];
  const GsMethod *method = gs_method(first->job.params.method);
  GsBackward *backward = &filter->backward[first->field];
  if (!reserve(backward, method, &first->job))
    return false;
  int later = shot->count - 1, served = frames_served(later);
  backward->next = 0;
  backward->count = served < later ? served : later;
  for (int i = later; i >= 0; i--) {
    GsPart part = *shot->part[i];
    if (!gs_provide(filter, &part, executor))
      return false;
    part.job.history = backward->history.data;
    part.job.fresh = i == later;
    GsCameraNoise copy;
    part.noise.camera = backward_noise(shot, i, &copy);
    part.noise.cut = false;
    bool kept = i < backward->count;
    bool useful = method->lookahead->step_back(&part.job, &part.noise,
                                               kept ? estimate_at(backward, i) : NULL);
    if (kept)
      backward->useful[i] = useful;
  }
  return true;
}

bool gs_find_future(GsFilter *filter, const GsPart *part, const GsExecutor *executor,
                    GsFuture *future) {
  GsBackward *backward = &filter->backward[part->field];
  if (!part->job.repeat && part->runs_method) {
    backward->last = (GsFuture){0};
    if (backward->next == backward->count && gs_params_lookahead(&part->job.params)) {
      Shot shot = find_shot(&filter->queue, part);
      if (shot.count > 1 && !run_backwards(filter, &shot, executor))
        return false;
    }
    if (backward->next < backward->count) {
      int index = backward->next++;
      if (backward->useful[index])
        backward->last = (GsFuture){estimate_at(backward, index), backward->history.data};
    }
  }
  *future = backward->last;
  return true;
}

void gs_backward_reset(GsBackward *backward) {
  backward->next = backward->count = 0;
  backward->last = (GsFuture){0};
}

void gs_backward_release(GsBackward *backward) {
  gs_block_release(&backward->history);
  gs_block_release(&backward->estimates);
  gs_backward_reset(backward);
}
