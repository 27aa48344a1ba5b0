# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the camera noise model."""

import math
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from arrays import Rng, chance, normal
from bridge import CLASSES, VALUE_ONE, integer
from fitting import Losses, Schedule, fit, with_worst_cases
from material_cache import generated
from noise_data import Sampled
from noise_kinds import EXAMPLES
from noise_model import COMPARED, GREY, LEVEL, MIN_FRESH_NOISE, SPECTRUM, USUAL_LEVEL, NoiseModel

VALIDATION_SHARE = 0.05
STEPS = 34000
WEIGHT_DECAY = 0.1
BATCH = 48
PARTIAL, SMALLEST_PART = 0.7, 0.3  # the share of batches that are cropped, and each side's least
LEANING = 0.3
FAINT = 3  # half a level: errors in noise under this matter little
# In octaves: how far each example's contrast, and each class of its spectrum, is varied. Without
# that the model learns the simulator's spectra by heart, and takes other noise for texture.
CONTRAST_SPREAD, SPECTRUM_SPREAD = 0.25, 0.1
WINDOW_SPREAD = 0.08  # likewise for the measures of windows, since real noise is less even than simulated
BORDER_WEIGHT = 0.7  # of a block beside the camera's picture
CUT_SHARE = 0.8  # of the blocks, which must show something else
BLOCKING_SHARE = integer("GS_FEATURE_BLOCKING_SHARE")
WINDOWS, WINDOW_FEATURES = integer("GS_FEATURE_SPATIAL_WINDOWS"), integer("GS_WINDOW_FEATURES")


def size(error: Tensor) -> Tensor:
    """Grows as the error does, and faster beyond half an octave: users remember the worst case."""
    return (error.square() + 0.003).sqrt() + 0.5 * (error.abs() - 0.4).clamp(min=0)


def cost(level: Tensor, truth: Tensor) -> Tensor:
    """Heavy noise that reads low stays in the picture; light noise that reads high costs texture."""
    heavy = (truth - USUAL_LEVEL).clamp(-1, 1)
    return size(level - truth) * (1 - LEANING * heavy * (level - truth).sign())


def softened(level: Tensor) -> Tensor:
    return torch.log2(torch.exp2(2 * level.clamp(-10, 15)) + 4**FAINT) / 2


def with_borders(level: Tensor, counted: Tensor) -> tuple[Tensor, Tensor]:
    """The map is interpolated, so the blocks beside a bar's or a window's edge must hold the level
    of the camera's side. Returns the levels and their weights."""
    sums, counts = (functional.avg_pool2d(each, 3, 1, 1) for each in (level * counted, counted))
    border = (counts > 0) & (counted == 0)
    return torch.where(border, sums / counts.clamp(min=0.1), level), counted + BORDER_WEIGHT * border


def vary(rng: Rng, features: Tensor, level: Tensor, spectrum: Tensor) -> None:
    """As if each picture had been through a mild linear filter, noise and all."""
    gain = torch.from_numpy(normal(rng, len(level), 1)) * CONTRAST_SPREAD
    gain *= (level.mean(1, keepdim=True) - FAINT).clamp(0, 1)  # rounding's noise does not scale
    tilt = torch.from_numpy(normal(rng, len(level), SPECTRUM)) * SPECTRUM_SPREAD
    tilt[:, :CLASSES] -= tilt[:, :CLASSES].mean(1, keepdim=True)
    coloured = 1 - features[:, 0, 0, GREY, None]
    tilt[:, CLASSES:] *= coloured
    level += gain
    spectrum += tilt
    features[..., LEVEL] += gain[..., None]
    features[..., BLOCKING_SHARE] -= gain[..., None]
    unevenness = torch.from_numpy(normal(rng, len(level), WINDOW_FEATURES)) * WINDOW_SPREAD
    unevenness[:, -2:] *= coloured
    for first, change in ((0, tilt), (WINDOWS, unevenness)):
        spatial, temporal = features[..., first:].split(change.shape[1], 3)[:2]
        spatial += change[:, None, None]
        temporal += change[:, None, None] * features[..., COMPARED, None]


def random_part(rng: Rng, shape: tuple[int, ...]) -> tuple[slice, ...]:
    """Of a grid of sample blocks. A part of a picture is as good as another picture."""
    sizes = [math.ceil(size * rng.uniform(SMALLEST_PART, 1)) for size in shape]
    starts = [int(rng.integers(whole - size + 1)) for whole, size in zip(shape, sizes)]
    return tuple(slice(start, start + size) for start, size in zip(starts, sizes))


def shows_cut(example: Sampled, part: tuple[slice, ...]) -> bool:
    """A part of a cut may lie in a bar or a mask, and a part of a picture in what has been replaced."""
    if example.replaced is None:
        return bool(example.counted[part].any())
    return bool(example.replaced[part].mean() > CUT_SHARE)


def losses_by_example(
    model: NoiseModel, rng: Rng, examples: list[Sampled], part: tuple[slice, ...] = ()
) -> dict[str, Tensor]:
    picks = [int(rng.integers(len(e.features))) for e in examples]
    samplings = np.stack([e.features[pick][part] for e, pick in zip(examples, picks)])
    cut = torch.tensor([float(e.cut == pick and shows_cut(e, part)) for e, pick in zip(examples, picks)])
    features = torch.from_numpy(samplings).float() / VALUE_ONE
    level, counted, spectrum = (
        torch.from_numpy(np.stack([getattr(e, name) for e in examples]))
        for name in ("level", "counted", "spectrum")
    )
    level, weight = with_borders(level, counted)
    level, weight, counted = (each[(slice(None), *part)].flatten(1) for each in (level, weight, counted))
    spectrum = spectrum.flatten(1)
    vary(rng, features, level, spectrum)
    fresh_noise = torch.tensor([e.fresh_noise for e in examples]).clamp(MIN_FRESH_NOISE, 0)
    counted, weight = ((w + 1e-4) / (w + 1e-4).sum(1, keepdim=True) for w in (counted, weight))
    estimate = model(features)

    def overall(levels: Tensor) -> Tensor:
        return torch.log2((counted * torch.exp2(2 * softened(levels))).sum(1)) / 2

    def by_block(levels: Tensor) -> Tensor:
        return (weight * cost(softened(levels), softened(level))).sum(1)

    error = overall(estimate.level) - overall(level)
    audible = 1 - torch.exp2(2 * (FAINT - overall(level)))
    compared = features[:, 0, 0, COMPARED]
    # A still has no differences to learn from, and most cameras' noise is new in each frame.
    fresh_noise = torch.where(fresh_noise.isnan(), estimate.fresh_noise.detach(), fresh_noise)
    likelihood = estimate.log_uncertainty * np.log(
        2
    ) + error.detach().abs() * 2**0.5 * torch.exp2(-estimate.log_uncertainty)
    missed_cut = functional.binary_cross_entropy_with_logits(estimate.cut, cut, reduction="none")
    return {
        "blocks": by_block(estimate.level),
        "overall": cost(overall(estimate.level), overall(level)) * (0.4 + 0.6 * compared),
        "votes": 0.05 * by_block(estimate.first_vote) + 0.1 * by_block(estimate.second_vote),
        "spectrum": audible * size(estimate.spectrum - spectrum).mean(1),
        "fresh_noise": 0.3 * audible * size(estimate.fresh_noise - fresh_noise),
        "cut": 0.5 * compared * missed_cut,
        "uncertainty": 0.03 * likelihood,
    }


def material(seed: tuple[int, int], path: Path, scale: float) -> list[Sampled]:
    examples = []
    for kind, (make, count) in enumerate(EXAMPLES.items()):
        seeds: list[tuple[int, ...]] = [(*seed, kind, i) for i in range(math.ceil(count * scale))]
        examples += generated(Path(f"{path}-{make.__name__}"), make, seeds)
    return examples


def by_size(examples: list[Sampled]) -> dict[tuple[int, ...], list[Sampled]]:
    """A batch has one size. Clips are listed twice, since each has several samplings."""
    groups: dict[tuple[int, ...], list[Sampled]] = defaultdict(list)
    for example in examples:
        groups[example.level.shape] += [example] * (1 + (len(example.features) > 2))
    return groups


def train_noise_model(seed: int, folder: Path, scale: float) -> NoiseModel:
    examples = material((seed, 0), folder / "noise", scale)
    groups = by_size(examples)
    held_out = by_size(material((seed, 1), folder / "noise-validation", VALIDATION_SHARE * scale))
    model = NoiseModel()

    def losses_from(step: int) -> Losses:
        rng = np.random.default_rng((seed, step))

        def losses(_done: float) -> dict[str, Tensor]:
            alike = groups[examples[rng.integers(len(examples))].level.shape]
            batch = [alike[i] for i in rng.integers(len(alike), size=BATCH)]
            part = random_part(rng, batch[0].level.shape) if chance(rng, PARTIAL) else ()
            return {name: term.mean() for name, term in losses_by_example(model, rng, batch, part).items()}

        return losses

    def validate() -> float:
        rng = np.random.default_rng(seed)
        parts = [losses_by_example(model, rng, alike).values() for alike in held_out.values()]
        return with_worst_cases(torch.cat([torch.stack(list(each)).sum(0) for each in parts]))

    fit(model, losses_from, validate, Schedule(math.ceil(STEPS * scale), 3e-3, WEIGHT_DECAY, folder / "noise.pt"))
    return model
