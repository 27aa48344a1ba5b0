# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits method=adaptive's model through the whole filter.

Clips run side by side in streams. A step takes each stream a chunk further and keeps its running
average, so the model meets long averages without gradients having to reach that far back."""

import itertools
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import torch
from torch import Tensor

from arrays import Rng, chance
from bridge import BLOCK, PER_CODE
from filter_data import CHUNK, Prepared, prepare_clip
from filter_model import BLENDS, CARRIED, MAX_HISTORY_WEIGHT, FilterModel, Frame, State, Steering
from fitting import fit, generated
from layers import enlarged, pooled
from scenes import faint_things, night_sky

CLIPS = (1300, 700)  # for effort=full and effort=fast
STEPS = (12000, 4500)
STREAMS = 16
CROP = 64
GROUPS = (("GBR", "Y444"), ("I420",), ("GRAY8",))  # formats with planes of one shape
TURNS = (0, 1, 2, 1, 0, 1, 0)

# Real pictures have a grain of their own, which makes faint noise read higher than it does on
# generated ones. So below this logarithm of the level, the model is often told too much.
FAINT_LEVEL, MOST_EXCESS = 5.5, 0.9

# effort=fast sees too little to tell real texture from faint noise as well as it does generated
# texture, and would leave some clips worse. So its fitted luma thresholds are lowered by these octaves.
FAST_CAUTION = 0.35

CHROMA_WEIGHT = 0.7  # of each chroma plane's error beside luma's: about what it causes in RGB
FLICKER_WEIGHT = 0.7  # of the error's change from frame to frame, with a fixed camera
STILL_WEIGHT = 2.5  # of a clip's first frame, which has no past or follows a cut
# These few pixels hardly show in a picture's error, but do to the eye. So each has a term of its own.
TRAIL_WEIGHT = 1.6  # where a faint thing has just been
POINT_WEIGHT = 1.0  # stars, once the average has had time to find them
# Once this share of the steps has taught the model to average, it is also charged for the share of a
# faint thing that stays in the average. The squared error puts up with some, for the noise that the
# past removes.
STRICT_FROM, GHOST_WEIGHT = 0.625, 9
MOVING_WEIGHT = 2  # makes up for the higher floor below
# Added to a crop's error, as a share of its noise: a flat crop counts no more than it would in a
# picture that has texture too.
MOVING_FLOOR, FIXED_FLOOR = 0.12, 0.02


@dataclass
class Stream:
    clip: Prepared
    left: int
    top: int
    max_history_weight: float
    after_cut: bool  # starts with the last clip's average, rather than with none
    signs: list[
        int
    ]  # by channel; a model that favoured darker or lighter would make the average drift
    excess: float  # added to the logarithm of the estimated level
    frame: int = 0

    def crop(self, array: npt.NDArray[Any], earlier: int = 0) -> npt.NDArray[Any]:
        step = self.clip.clean[0].shape[1] // array.shape[1]
        rows, columns = (slice(at // step, (at + CROP) // step) for at in (self.top, self.left))
        if self.frame < earlier:
            return array[np.arange(-earlier, CHUNK).clip(0), rows, columns]
        return array[self.frame - earlier : self.frame + CHUNK, rows, columns]


class Group:
    def __init__(self, rng: Rng, clips: list[Prepared]) -> None:
        self.rng, self.clips = rng, clips
        self.streams = [self.new_stream(False) for _ in range(STREAMS)]
        self.state: State | None = None

    def new_stream(self, after_cut: bool) -> Stream:
        clip = self.clips[self.rng.integers(len(self.clips))]
        top, left = (
            BLOCK * int(self.rng.integers((size - CROP) // BLOCK + 1))
            for size in clip.clean[0].shape[1:]
        )
        temporal = self.rng.uniform(0.2, 1) if chance(self.rng, 0.04) else 1
        signs = self.rng.choice([-1, 1], 3).tolist()
        faint = not clip.kind.fixed and clip.level[0].mean() < FAINT_LEVEL
        excess = faint * chance(self.rng, 0.6) * self.rng.uniform(0, MOST_EXCESS)
        return Stream(clip, left, top, MAX_HISTORY_WEIGHT * temporal, after_cut, signs, excess)

    def pictures(self, name: str, earlier: int = 0) -> list[Tensor]:
        """Luma and chroma: frames, clips, channels, rows, columns."""
        crops = [[s.crop(plane, earlier) for plane in getattr(s.clip, name)] for s in self.streams]
        signs = torch.tensor([s.signs for s in self.streams], dtype=torch.float)[..., None, None]
        return [
            torch.from_numpy(np.array([planes[part] for planes in crops]))
            .permute(2, 0, 1, 3, 4)
            .to(torch.float, memory_format=torch.contiguous_format)
            .mul_(signs[:, part])
            for part in (slice(1), slice(1, 3))[: len(crops[0])]
        ]

    def cropped(self, name: str) -> Tensor:
        return torch.from_numpy(np.stack([s.crop(getattr(s.clip, name)) for s in self.streams], 1))

    def by_frame(self, name: str) -> Tensor:
        parts = [getattr(s.clip, name)[s.frame : s.frame + CHUNK] for s in self.streams]
        return torch.from_numpy(np.stack(parts, 1))

    def frames(self, noisy: list[Tensor]) -> list[Frame]:
        max_history_weight = torch.tensor([stream.max_history_weight for stream in self.streams]).repeat(CHUNK, 1)
        max_history_weight[0] *= torch.tensor(
            [stream.frame > 0 or stream.after_cut for stream in self.streams]
        )
        rgb = torch.tensor([float(stream.clip.format == "GBR") for stream in self.streams])
        level, vectors = self.cropped("level")[:, :, None], self.cropped("vectors")
        level = (
            level
            + torch.tensor([stream.excess for stream in self.streams]).float()[:, None, None, None]
        )
        noise = [self.by_frame(name) for name in ("spectrum", "fresh_noise", "uncertainty", "sigma")]
        return [
            Frame(
                [p[t] for p in noisy],
                level[t],
                noise[0][t],
                noise[1][t],
                noise[2][t],
                noise[3][t],
                vectors[t],
                rgb,
                max_history_weight[t],
            )
            for t in range(CHUNK)
        ]

    def advance(self, state: State) -> None:
        self.state = State([plane.detach() for plane in state.average], state.cells.detach())
        for i, stream in enumerate(self.streams):
            stream.frame += CHUNK
            if stream.frame == len(stream.clip.clean[0]):
                self.streams[i] = self.new_stream(chance(self.rng, 0.15))


def filtered(
    model: FilterModel, frames: list[Frame], state: State | None
) -> tuple[list[Tensor], Tensor, State]:
    """The smoothed pictures, frame after frame along the first axis, and luma's averages."""
    if state is None:
        clips, _, height, width = frames[0].picture[0].shape
        state = State(
            frames[0].picture,
            torch.ones(clips, BLENDS + CARRIED, height // model.cell, width // model.cell),
        )
    averages, steerings = [], []
    for frame in frames:
        state, steering = model.average(frame, state)
        averages.append(state.average)
        steerings.append(vars(steering).values())
    steering = Steering(*map(torch.cat, zip(*steerings)))
    spectrum = torch.cat([frame.spectrum for frame in frames])
    smooth = [
        model.smooth(group, group * frames[0].subsampled, torch.cat(planes), spectrum, steering)
        for group, planes in enumerate(zip(*averages))
    ]
    if not model.training:  # the model should not learn to lean on this
        noisy = [torch.cat(planes) for planes in zip(*(frame.picture for frame in frames))]
        smooth = model.guard(noisy, smooth, steering.noise)
    return smooth, torch.stack([average[0] for average in averages]), state


def mean_square(planes: Tensor) -> Tensor:
    return torch.linalg.vector_norm(planes, dim=(2, 3, 4)).square() / planes.shape[2:].numel()


def mean_square_where(planes: Tensor, mask: Tensor) -> Tensor:
    """By clip."""
    return (planes * planes * mask).sum((0, 2, 3, 4)) / (mask.sum((0, 2, 3, 4)) + 8)


def fine_detail(luma: Tensor) -> Tensor:
    planes = luma.flatten(0, 1)
    return (planes - enlarged(pooled(planes, 2), 2)).view_as(luma)


def step_losses(model: FilterModel, group: Group, done: float) -> dict[str, Tensor]:
    noisy, with_earlier = group.pictures("noisy"), group.pictures("clean", 2)
    clean = [plane[2:] for plane in with_earlier]
    smooth, averages, state = filtered(model, group.frames(noisy), group.state)
    errors = [plane.view_as(truth) - truth for plane, truth in zip(smooth, clean)]
    noise = mean_square(noisy[0] - clean[0]).mean(0)
    age = torch.tensor([stream.frame for stream in group.streams])
    fixed = torch.tensor([stream.clip.kind.fixed for stream in group.streams])
    floor = torch.where(fixed, FIXED_FLOOR, MOVING_FLOOR) * noise + (0.2 * PER_CODE) ** 2
    faint, starry = (
        torch.tensor([s.clip.kind.scene is scene for s in group.streams])
        for scene in (faint_things, night_sky)
    )

    def flicker(error: Tensor) -> Tensor:
        return FLICKER_WEIGHT * fixed * mean_square(error[1:] - error[:-1]).mean(0)

    total = mean_square(errors[0]) + flicker(errors[0])
    if len(errors) > 1:
        total = total + 2 * CHROMA_WEIGHT * mean_square(errors[1])
    weight = torch.ones(CHUNK, STREAMS)
    weight[0, age == 0] = STILL_WEIGHT
    weight *= torch.where(fixed, 1, MOVING_WEIGHT)
    detail = fine_detail(clean[0])
    # Stressing changes that noise hides would only teach the model to average less everywhere.
    visible = (1.2 * noise.sqrt()).clamp(min=3 * PER_CODE)[:, None, None, None]
    gone = with_earlier[0][:-2] - clean[0]
    gone *= gone.abs() > visible
    trail = mean_square_where(errors[0], gone != 0)
    # Blotches look like faint things, and a model that took them for such would flicker.
    blotches = mean_square(pooled((noisy[0] - clean[0]).flatten(0, 1), 4)[None])
    blotches = blotches.view(CHUNK, STREAMS).mean(0).sqrt()[:, None, None, None]
    gone = gone * (gone.abs() > 4.5 * blotches)
    kept, whole = ((part * gone).sum((0, 2, 3, 4)) for part in (averages - noisy[0], gone))
    ghost = (kept / (whole + 100 * visible.flatten() ** 2)).relu()
    points = mean_square_where(errors[0], detail.abs() > 0.25 * noise.sqrt()[:, None, None, None])

    group.advance(state)
    return {
        "smoothing": (weight * torch.log1p(total / floor)).mean(),
        "trails": TRAIL_WEIGHT * (faint * torch.log1p(trail / floor)).mean(),
        "ghosts": GHOST_WEIGHT * (done > STRICT_FROM) * (faint * ghost).mean(),
        "points": POINT_WEIGHT * (starry * (age >= 2 * CHUNK) * torch.log1p(points / floor)).mean(),
    }


def train_filter_model(seed: int, folder: Path, scale: float, fast: bool) -> FilterModel:
    name = "fast" if fast else "filter"
    seeds: list[tuple[int, ...]] = [(seed, 1, i) for i in range(max(int(CLIPS[fast] * scale), 40))]
    clips = generated(folder / f"{name}-clips.pickle", partial(prepare_clip, fast), seeds)
    rng = np.random.default_rng(seed)
    groups = [Group(rng, [clip for clip in clips if clip.format in formats]) for formats in GROUPS]
    model = FilterModel(fast)
    turns = itertools.cycle(TURNS)
    fit(
        model,
        lambda done: step_losses(model, groups[next(turns)], done),
        max(int(STEPS[fast] * scale), 1),
        4e-3,
        folder / f"{name}.pt",
    )
    if fast:
        model.lower_luma_thresholds(FAST_CAUTION)
    return model
