# SPDX-License-Identifier: LGPL-2.1-or-later
"""What both trainings share: the optimiser, checkpoints and the choice among them."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import torch
from torch import Tensor, nn

from soap import Soap
from tables import keep_representable

Losses = Callable[[float], dict[str, Tensor]]  # to add up, given the schedule's progress

CHECKPOINT_STEPS = 1000
CHOOSE_FROM = 0.9  # of the steps; before that, the learning rate is too high for the weights to settle
WORST_SHARE, WORST_WEIGHT = 0.05, 0.2  # so the worst cases count five times
WARM_UP_STEPS = 100


@dataclass
class Schedule:
    steps: int
    rate: float
    weight_decay: float
    checkpoint: Path
    slow_from: float = 1  # the rest of the way from this share on
    slowing: float = 1  # takes so many times its steps
    pooled: int = 1  # how many checkpoints' steps are averaged

    @property
    def last_step(self) -> int:
        return self.steps + round((self.slowing - 1) * (1 - self.slow_from) * self.steps)

    def progress(self, step: int) -> float:
        turn = self.slow_from * self.steps
        return min(step, turn + (step - turn) / self.slowing) / self.steps


def with_worst_cases(costs: Tensor) -> float:
    """The mean of all costs plus a share of that of the worst, since users remember the scene that was spoilt."""
    worst = costs.topk(math.ceil(WORST_SHARE * len(costs))).values
    return float(costs.mean() + WORST_WEIGHT * worst.mean())


def take_step(model: nn.Module, optimiser: Soap, parts: dict[str, Tensor], rate: float, decay: float) -> None:
    model.zero_grad(set_to_none=True)
    torch.stack(list(parts.values())).sum().backward()
    nn.utils.clip_grad_norm_(model.parameters(), 0.5, error_if_nonfinite=True)
    optimiser.step(rate, decay)
    for layer in model.modules():
        if isinstance(layer, nn.Linear):
            keep_representable(layer)


def fit(
    model: nn.Module,
    losses_from: Callable[[int], Losses],
    validate: Callable[[], float],
    schedule: Schedule,
) -> None:
    """Leaves the model at the checkpoint for which `validate` is lowest. A checkpoint is judged and
    used with the mean of its steps' weights, since those of one step still follow its batch.

    `losses_from` starts the draws afresh from a step's number at each checkpoint, so a run that is
    resumed gives the same result as one that was never stopped."""
    optimiser, steps = Soap(model), schedule.last_step
    done, best = 0, (math.inf, 0, model.state_dict())
    recent: list[dict[str, Tensor]] = []  # each checkpoint's mean
    if schedule.checkpoint.exists():
        done, weights, optimiser.moments, best, recent = torch.load(schedule.checkpoint)
        model.load_state_dict(weights)
    start = time.monotonic()
    for first in range(done, steps, CHECKPOINT_STEPS):
        done, losses = min(first + CHECKPOINT_STEPS, steps), losses_from(first)
        seen: dict[str, list[float]] = defaultdict(list)
        sums = {name: torch.zeros_like(each, dtype=torch.double) for name, each in model.state_dict().items()}
        for step in range(first + 1, done + 1):
            parts = losses(schedule.progress(step))
            easing = min(step / WARM_UP_STEPS, 1.01 - schedule.progress(step))
            take_step(model, optimiser, parts, schedule.rate * easing, schedule.weight_decay)
            for name, part in parts.items():
                seen[name].append(part.item())
            for name, each in model.state_dict().items():
                sums[name] += each
        recent.append({name: (each / (done - first)).float() for name, each in sums.items()})
        recent = recent[-schedule.pooled :]
        if done >= CHOOSE_FROM * steps:
            latest = deepcopy(model.state_dict())
            means = {name: torch.stack([each[name] for each in recent]).mean(0) for name in sums}
            model.load_state_dict(means)
            with torch.no_grad():
                seen["validation"].append(score := validate())
            model.load_state_dict(latest)
            if score < best[0]:
                best = (score, done, means)
        figures = ", ".join(f"{name} {mean(values):.4f}" for name, values in seen.items())
        elapsed = time.monotonic() - start
        print(f"{schedule.checkpoint.stem}: step {done} of {steps}, {elapsed:.0f} s: {figures}", flush=True)
        partial = schedule.checkpoint.with_suffix(".part")
        torch.save((done, model.state_dict(), optimiser.moments, best, recent), partial)
        partial.rename(schedule.checkpoint)
    print(f"{schedule.checkpoint.stem}: chose step {best[1]}", flush=True)
    model.load_state_dict(best[2])
