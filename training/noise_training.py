# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits the camera noise model."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from arrays import Rng
from bridge import VALUE_ONE
from fitting import fit, generated
from noise_data import Sampled, sample_chart, sample_cut, sample_scene
from noise_model import COMPARED, MIN_FRESH_NOISE, USUAL_LEVEL, NoiseModel

EXAMPLES = {sample_scene: 14000, sample_chart: 2200, sample_cut: 900}
STEPS = 22000
BATCH = 32
LEANING = 0.3
FAINT = 3  # half a level: errors in noise under this matter little


def size(error: Tensor) -> Tensor:
    """Grows as the error does, and faster beyond half an octave: users remember the worst case."""
    return (error.square() + 0.003).sqrt() + 0.5 * (error.abs() - 0.4).clamp(min=0)


def cost(level: Tensor, truth: Tensor) -> Tensor:
    """Heavy noise that reads low stays in the picture; light noise that reads high costs texture."""
    heavy = (truth - USUAL_LEVEL).clamp(-1, 1)
    return size(level - truth) * (1 - LEANING * heavy * (level - truth).sign())


def softened(level: Tensor) -> Tensor:
    return torch.log2(torch.exp2(2 * level.clamp(-10, 15)) + 4**FAINT) / 2


def batch_losses(model: NoiseModel, rng: Rng, examples: list[Sampled]) -> dict[str, Tensor]:
    picks = [int(rng.integers(len(e.features))) for e in examples]
    samplings = np.stack([e.features[pick] for e, pick in zip(examples, picks)])
    cut = torch.tensor([float(e.cut == pick) for e, pick in zip(examples, picks)])
    features = torch.from_numpy(samplings).float() / VALUE_ONE
    level, counted, spectrum = (
        torch.from_numpy(np.stack([getattr(e, name) for e in examples])).flatten(1)
        for name in ("level", "counted", "spectrum")
    )
    fresh_noise = torch.tensor([e.fresh_noise for e in examples]).clamp(MIN_FRESH_NOISE, 0)
    counted = (counted + 1e-4) / (counted + 1e-4).sum(1, keepdim=True)
    estimate = model(features)

    def overall(levels: Tensor) -> Tensor:
        return torch.log2((counted * torch.exp2(2 * softened(levels))).sum(1)) / 2

    def by_site(levels: Tensor) -> Tensor:
        return (counted * cost(softened(levels), softened(level))).sum(1).mean()

    error = overall(estimate.level) - overall(level)
    audible = 1 - torch.exp2(2 * (FAINT - overall(level)))
    compared = features[:, 0, 0, COMPARED]
    # A still has no differences to learn from, and most cameras' noise is new in each frame.
    fresh_noise = torch.where(fresh_noise.isnan(), estimate.fresh_noise.detach(), fresh_noise)
    likelihood = estimate.log_uncertainty * np.log(
        2
    ) + error.detach().abs() * 2**0.5 * torch.exp2(-estimate.log_uncertainty)
    return {
        "sites": by_site(estimate.level),
        "overall": (cost(overall(estimate.level), overall(level)) * (0.4 + 0.6 * compared)).mean(),
        "votes": 0.05 * by_site(estimate.first_vote) + 0.1 * by_site(estimate.second_vote),
        "spectrum": (audible[:, None] * size(estimate.spectrum - spectrum)).mean(),
        "fresh_noise": 0.3 * (audible * size(estimate.fresh_noise - fresh_noise)).mean(),
        "cut": 0.5 * functional.binary_cross_entropy_with_logits(estimate.cut, cut, compared),
        "uncertainty": 0.03 * likelihood.mean(),
    }


def train_noise_model(seed: int, folder: Path, scale: float) -> NoiseModel:
    examples = []
    for kind, (make, count) in enumerate(EXAMPLES.items()):
        seeds: list[tuple[int, ...]] = [
            (seed, 2 * kind, i) for i in range(max(int(count * scale), BATCH))
        ]
        examples += generated(folder / f"{make.__name__}.pickle", make, seeds)
    by_size: dict[tuple[int, ...], list[Sampled]] = defaultdict(list)
    for example in examples:
        by_size[example.level.shape] += [example] * (1 + (len(example.features) > 2))
    rng = np.random.default_rng(seed)
    model = NoiseModel()

    def losses(_done: float) -> dict[str, Tensor]:
        alike = by_size[examples[rng.integers(len(examples))].level.shape]
        return batch_losses(model, rng, [alike[i] for i in rng.integers(len(alike), size=BATCH)])

    fit(model, losses, max(int(STEPS * scale), 1), 3e-3, folder / "noise.pt")
    return model
