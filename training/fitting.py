# SPDX-License-Identifier: LGPL-2.1-or-later
"""What both trainings share: cached material, the optimiser, and checkpoints."""

import multiprocessing
import pickle
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from statistics import mean
from typing import TypeVar

import torch
from torch import Tensor, nn

from soap import Soap
from tables import keep_representable

Item = TypeVar("Item")
REPORT_STEPS = 500
WARM_UP_STEPS = 100
WEIGHT_DECAY = 0.02


def generated(
    path: Path, make: Callable[[tuple[int, ...]], Item], seeds: list[tuple[int, ...]]
) -> list[Item]:
    """An item for each seed, kept in a file."""
    if not path.exists():
        with multiprocessing.Pool() as pool:
            items = pool.map(make, seeds, 20)
        with path.with_suffix(".part").open("wb") as file:
            pickle.dump(items, file)
        path.with_suffix(".part").rename(path)
        return items
    with path.open("rb") as file:
        return list(pickle.load(file))


def fit(
    model: nn.Module,
    losses: Callable[[float], dict[str, Tensor]],
    steps: int,
    rate: float,
    checkpoint: Path,
) -> None:
    """Minimises the sum of the losses, which are told the share of the steps that is done.
    Goes on from the checkpoint if there is one."""
    optimiser = Soap(model)
    done = 0
    if checkpoint.exists():
        done, weights, moments = torch.load(checkpoint)
        model.load_state_dict(weights)
        optimiser.moments = moments
    seen: dict[str, list[float]] = defaultdict(list)
    start = time.monotonic()
    for step in range(done + 1, steps + 1):
        easing = min(step / WARM_UP_STEPS, 1.01 - step / steps)
        model.zero_grad(set_to_none=True)
        parts = losses(step / steps)
        torch.stack(list(parts.values())).sum().backward()
        nn.utils.clip_grad_norm_(model.parameters(), 0.5, error_if_nonfinite=True)
        optimiser.step(rate * easing, WEIGHT_DECAY)
        for layer in model.modules():
            if isinstance(layer, nn.Linear):
                keep_representable(layer)
        for name, part in parts.items():
            seen[name].append(part.item())
        if step % REPORT_STEPS == 0 or step == steps:
            figures = ", ".join(f"{name} {mean(values):.4f}" for name, values in seen.items())
            print(
                f"step {step} of {steps}, {time.monotonic() - start:.0f} s: {figures}", flush=True
            )
            seen.clear()
            torch.save(
                (step, model.state_dict(), optimiser.moments), checkpoint.with_suffix(".part")
            )
            checkpoint.with_suffix(".part").rename(checkpoint)
