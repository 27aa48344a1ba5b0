# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the filter's model is fitted to. docs/training.md gives the reason for each term."""

import torch
from torch import Tensor

from bridge import PER_CODE
from cameras import GOOD_SIGMA
from filter_kinds import CHUNK
from filter_model import FilterModel
from filter_streams import STREAMS, Group, filtered
from layers import enlarged, pooled
from scenes import creeping_things, faint_things, night_sky
from surveillance import watched_scene

CHROMA_WEIGHT = 0.7  # of each chroma plane's error beside luma's: about what it causes in RGB
FLICKER_WEIGHT = 0.7  # of the error's change from frame to frame, with a fixed camera
# After a codec, the error is mostly detail that is gone for good, and would hide what can be mended.
CALM_WEIGHT = (1.0, 0.4)  # so a network camera's flicker has a term of its own, for each effort,
MARKS_WEIGHT = 3.0  # and a good camera's coded clips count so many times
STILL_WEIGHT = 2.5  # of a clip's first frame, which has no history or follows a cut
# These few pixels hardly show in a picture's error, but do to the eye. So each has a term of its own.
TRAIL_WEIGHT = 2.0  # where a faint thing has just been
WAKE_WEIGHT = 0.4  # likewise, in the long scenes of fixed cameras
# The error left in a fixed camera's average at the end of a chunk, where nothing has changed. It
# stands for the many later frames that the gradients do not reach.
MEMORY_WEIGHT = 2.0
POINT_WEIGHT = 1.0  # stars, once the average has had time to find them
# Once this share of the steps has taught the model to average, it is also charged for the share of a
# faint thing that stays in the average. The squared error puts up with some, for the noise that the
# history removes.
STRICT_FROM, GHOST_WEIGHT = 0.625, 11
ABOVE_BLOTCHES = 3.8  # the faintest thing that counts there, over the noise in a cell's mean
STRICTNESS = (2.25, 3.0)  # multiplies TRAIL_WEIGHT from then on. More makes effort=fast flicker.
MOVING_WEIGHT = 2  # makes up for the higher floor below
# Added to a crop's error, as a share of its noise: a flat crop counts no more than it would in a
# picture that has texture too.
MOVING_FLOOR, FIXED_FLOOR = 0.12, 0.02


def mean_square(planes: Tensor) -> Tensor:
    return torch.linalg.vector_norm(planes, dim=(2, 3, 4)).square() / planes.shape[2:].numel()


def mean_square_where(planes: Tensor, mask: Tensor) -> Tensor:
    """By clip."""
    return (planes * planes * mask).sum((0, 2, 3, 4)) / (mask.sum((0, 2, 3, 4)) + 8)


def fine_detail(luma: Tensor) -> Tensor:
    planes = luma.flatten(0, 1)
    return (planes - enlarged(pooled(planes, 2), 2)).view_as(luma)


def step_losses(model: FilterModel, group: Group, done: float) -> dict[str, Tensor]:
    """By stream, for the next chunk of each."""
    noisy, with_earlier = group.pictures("noisy"), group.pictures("clean", 2)
    clean = [plane[2:] for plane in with_earlier]
    smooth, averages, state = filtered(model, group.frames(noisy), group.state)
    errors = [plane.view_as(truth) - truth for plane, truth in zip(smooth, clean)]
    noise = mean_square(noisy[0] - clean[0]).mean(0)
    age = torch.tensor([stream.frame for stream in group.streams])
    fixed = torch.tensor([stream.clip.kind.fixed for stream in group.streams])
    floor = torch.where(fixed, FIXED_FLOOR, MOVING_FLOOR) * noise + (0.2 * PER_CODE) ** 2
    faint, starry, watched = (
        torch.tensor([s.clip.kind.scene in scenes for s in group.streams])
        for scenes in ((faint_things, creeping_things), (night_sky,), (watched_scene,))
    )

    def flicker(error: Tensor) -> Tensor:
        return FLICKER_WEIGHT * fixed * mean_square(error[1:] - error[:-1]).mean(0)

    total = mean_square(errors[0]) + flicker(errors[0])
    if len(errors) > 1:
        total = total + 2 * CHROMA_WEIGHT * mean_square(errors[1])
    weight = torch.ones(CHUNK, STREAMS)
    weight[0, age == 0] = STILL_WEIGHT
    cameras = [stream.clip.camera for stream in group.streams]
    marked = torch.tensor([c.sigma <= GOOD_SIGMA and c.codec is not None for c in cameras])
    weight *= torch.where(fixed, 1, MOVING_WEIGHT * torch.where(marked, MARKS_WEIGHT, 1))
    detail = fine_detail(clean[0])
    # Stressing changes that noise hides would only teach the model to average less everywhere.
    visible = (1.2 * noise.sqrt()).clamp(min=3 * PER_CODE)[:, None, None, None]
    gone = with_earlier[0][:-2] - clean[0]
    gone *= gone.abs() > visible
    trail = mean_square_where(errors[0], gone != 0)
    # Blotches look like faint things, and a model that took them for such would flicker.
    blotches = mean_square(pooled((noisy[0] - clean[0]).flatten(0, 1), 4)[None])
    blotches = blotches.view(CHUNK, STREAMS).mean(0).sqrt()[:, None, None, None]
    gone = gone * (gone.abs() > ABOVE_BLOTCHES * blotches)
    kept, whole = ((part * gone).sum((0, 2, 3, 4)) for part in (averages - noisy[0], gone))
    ghost = (kept / (whole + 100 * visible.flatten() ** 2)).relu()
    points = mean_square_where(errors[0], detail.abs() > 0.25 * noise.sqrt()[:, None, None, None])

    changed = pooled((with_earlier[0] - clean[0][-1]).abs().amax(0), 4) > 0.25 * visible
    memory = mean_square_where((averages[-1] - clean[0][-1])[None], enlarged((~changed).float(), 4, False)[None])

    # Once ghosts are charged for, this keeps the model from taking blotches for faint things.
    remembers = fixed & (~faint | (done > STRICT_FROM))

    strictness = STRICTNESS[group.fast] if done > STRICT_FROM else 1

    group.advance(state)
    return {
        "smoothing": (weight * torch.log1p(total / floor)).mean(0),
        "trails": (strictness * TRAIL_WEIGHT * faint + WAKE_WEIGHT * watched) * torch.log1p(trail / floor),
        "calm": CALM_WEIGHT[group.fast] * watched * torch.log1p(flicker(errors[0]) / floor),
        "ghosts": GHOST_WEIGHT * (done > STRICT_FROM) * faint * ghost,
        "memory": MEMORY_WEIGHT * remembers * (age > 0) * torch.log1p(memory / floor),
        "points": POINT_WEIGHT * starry * (age >= 2 * CHUNK) * torch.log1p(points / floor),
    }
