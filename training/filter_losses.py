# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the filter's model is fitted to. docs/training.md gives the reason for each term."""

import torch
from torch import Tensor

from bridge import PER_CODE
from filter_care import CARE, CAREFUL_FROM, careful_losses
from filter_errors import Chunk, fine_detail, mean_square, mean_square_change, mean_square_where, with_chroma
from filter_kinds import CHUNK
from filter_model import FilterModel
from filter_streams import HANDED_OVER, STREAMS, Group, filtered
from layers import enlarged, pooled
from scenes import night_sky

FLICKER_WEIGHT = 0.7  # of the error's change from frame to frame, with a fixed camera
CALM_WEIGHT = (1.0, 0.4)  # of that change alone, for a network camera, at each effort's first steps
# These few pixels hardly show in a picture's error, but do to the eye. So each has a term of its own.
TRAIL_WEIGHT = 2.0  # where a faint thing has just been
WAKE_WEIGHT = 0.4  # likewise, in the long scenes of fixed cameras
# The error left in a fixed camera's average at the end of a chunk, where nothing has changed. It
# stands for the many later frames that the gradients do not reach.
MEMORY_WEIGHT = 2.0
POINT_WEIGHT = 1.0  # stars, once the average has had time to find them
# Once the model has learnt to average, it is also charged for the share of a faint thing that stays in
# the average. The squared error puts up with some, for the noise that the history removes.
GHOST_WEIGHT = 11


def step_losses(model: FilterModel, group: Group, done: float) -> dict[str, Tensor]:
    """By stream, for the next chunk of each."""
    noisy, with_earlier = group.pictures("noisy"), group.pictures("clean", 2)
    careful, care = done > CAREFUL_FROM, CARE[group.fast]
    clean, frames = [plane[2:] for plane in with_earlier], group.frames(noisy, holds=careful)
    smooth, averages, state = filtered(model, frames, group.state, caches=careful)
    errors = [plane.view_as(truth) - truth for plane, truth in zip(smooth, clean)]
    chunk = Chunk(group.streams, frames, noisy, clean, errors)
    faint, watched, sigma = chunk.faint, chunk.watched, chunk.noise.sqrt()[:, None, None, None]

    def flicker(error: Tensor) -> Tensor:
        return FLICKER_WEIGHT * chunk.fixed * mean_square_change(error)

    total = with_chroma(mean_square(errors[0]) + flicker(errors[0]), errors)
    # Stressing changes that noise hides would only teach the model to average less everywhere.
    visible = (1.2 * sigma).clamp(min=3 * PER_CODE)
    gone = with_earlier[0][:-2] - clean[0]
    behind = gone.abs() > visible
    trail = mean_square_where(errors[0], behind)
    # Blotches look like faint things, and a model that took them for such would flicker.
    blotches = mean_square(pooled((noisy[0] - clean[0]).flatten(0, 1), 4)[None])
    blotches = blotches.view(CHUNK, STREAMS).mean(0).sqrt()[:, None, None, None]
    gone = gone * behind * (gone.abs() > care.above_blotches * blotches)
    kept, whole = ((part * gone).sum((0, 2, 3, 4)) for part in (averages - noisy[0], gone))
    ghost = (kept / (whole + 100 * visible.flatten() ** 2)).relu()
    points = mean_square_where(errors[0], fine_detail(clean[0]).abs() > 0.25 * sigma)

    changed = pooled((with_earlier[0] - clean[0][-1]).abs().amax(0), 4) > 0.25 * visible
    memory = mean_square_where((averages[-1] - clean[0][-1])[None], enlarged((~changed).float(), 4, False)[None])

    # Once ghosts are charged for, this keeps the model from taking blotches for faint things.
    remembers = chunk.fixed & (~faint | careful)
    strictness = care.strictness if careful else 1
    losses = {
        "smoothing": (chunk.weight * chunk.cost(total)).mean(0),
        "trails": (strictness * TRAIL_WEIGHT * faint + WAKE_WEIGHT * watched) * chunk.cost(trail),
        "calm": (care.calm if careful else CALM_WEIGHT[group.fast]) * watched * chunk.cost(flicker(errors[0])),
        "ghosts": GHOST_WEIGHT * careful * faint * ghost,
        "memory": MEMORY_WEIGHT * remembers * (chunk.age > 0) * chunk.cost(memory),
        "points": POINT_WEIGHT * chunk.shows(night_sky) * (chunk.age >= 2 * CHUNK) * chunk.cost(points),
    }
    if careful:
        losses |= careful_losses(model, chunk, behind, care)
    group.advance(state, care.handed_over if careful else HANDED_OVER)
    return losses
