# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits method=adaptive's model through the whole filter."""

import itertools
import math
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from filter_care import CAREFUL_FROM
from filter_data import Prepared, prepare_clip
from filter_kinds import FAST_KINDS, HARD_KINDS, KINDS
from filter_losses import step_losses
from filter_model import FilterModel
from filter_streams import BLOTCHY, Group
from fitting import CHECKPOINT_STEPS, Losses, Schedule, fit, with_worst_cases
from material_cache import generated
from motion_training import choose_guess_weight

# How many clips there are of which kinds. The seed of each set follows from its place here.
CLIP_SETS = {
    "clips": (5200, KINDS),
    "validation-clips": (700, KINDS),
    "hard-clips": (2950, HARD_KINDS),
    "validation-hard-clips": (300, HARD_KINDS),
    "fast-clips": (2200, FAST_KINDS),
    "validation-fast-clips": (250, FAST_KINDS),
}
FEWEST_CLIPS = 60
STEPS = 16000
CAREFUL_SLOWING = (2, 2.5)  # by effort. The steps of effort=fast cost less, and it needs more of the last.
POOLED = 3  # from one checkpoint to the next, a model wanders between trails and flicker
VALIDATION_STEPS = 240
GROUPS = (("GBR", "Y444"), ("I420",), ("GRAY8",))  # formats with planes of one shape
TURNS = (0, 1, 2, 1, 0, 1, 0, 1)
# Denoising coarse luma takes a tenth of the time. It is skipped for as much noise as raises the
# validation's mean error by no more than this, which is about 0.03 dB.
COARSE_LUMA_WORTH = 0.015


@dataclass
class Material:
    clips: list[Prepared]
    hard: tuple[list[Prepared], list[Prepared]]  # for effort=full and effort=fast
    held_out: tuple[list[Prepared], list[Prepared]]  # likewise
    guess_weights: tuple[float, float]


def filter_material(seed: int, folder: Path, scale: float) -> Material:
    """Both efforts share it. At half size, the pull toward the neighbours is not worth its time."""
    weights = (choose_guess_weight(seed, folder, scale), 0.0)
    clips, held_out, hard, hard_held_out, for_fast, fast_held_out = (
        generated(
            folder / name,
            partial(prepare_clip, kinds, weights),
            [(seed, place, i) for i in range(max(int(count * scale), FEWEST_CLIPS))],
        )
        for place, (name, (count, kinds)) in enumerate(CLIP_SETS.items(), 2)
    )
    held_out += hard_held_out
    return Material(clips, (hard, hard + for_fast), (held_out, held_out + fast_held_out), weights)


def in_turns(
    seed: tuple[int, ...], clips: list[Prepared], fast: bool, blotchy: float | None = None
) -> "itertools.cycle[Group]":
    rng = np.random.default_rng(seed)
    groups = [Group(rng, [c for c in clips if c.camera.layout.format in names], fast, blotchy) for names in GROUPS]
    return itertools.cycle(groups[turn] for turn in TURNS)


def train_filter_model(seed: int, folder: Path, scale: float, fast: bool) -> FilterModel:
    material, model = filter_material(seed, folder, scale), FilterModel(fast)
    steps = math.ceil(STEPS * scale)

    def losses_from(step: int) -> Losses:
        careful = step + CHECKPOINT_STEPS > CAREFUL_FROM * steps
        groups = in_turns((seed, step), material.clips + careful * material.hard[fast], fast)
        return lambda done: {
            name: part.mean() for name, part in step_losses(model, next(groups), done).items()
        }

    def costs(blotchy: float | None = None) -> dict[str, Tensor]:
        groups = in_turns((seed,), material.held_out[fast], fast, blotchy)
        turns = itertools.islice(groups, math.ceil(VALIDATION_STEPS * min(scale, 1)))
        parts = [step_losses(model, group, 1) for group in turns]
        return {name: torch.cat([part[name] for part in parts]) for name in parts[0]}

    name = "fast" if fast else "filter"
    schedule = Schedule(steps, 4e-3, 0.02, folder / f"{name}.pt", CAREFUL_FROM, CAREFUL_SLOWING[fast], POOLED)
    fit(model, losses_from, lambda: with_worst_cases(torch.stack([*costs().values()]).sum(0)), schedule)
    with torch.no_grad():
        means = {limit: float(costs(limit)["smoothing"].mean()) for limit in BLOTCHY}
    print(f"{name}: by limit for coarse luma,", ", ".join(f"{k} {v:.4f}" for k, v in means.items()))
    model.blotchy = max(k for k, v in means.items() if v <= min(means.values()) + COARSE_LUMA_WORTH)
    model.guess_weight = material.guess_weights[fast]
    return model
