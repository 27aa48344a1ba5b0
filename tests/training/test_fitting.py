# SPDX-License-Identifier: LGPL-2.1-or-later
"""The schedule of a fit, and its checkpoints."""

import pytest
import torch

import fitting
from fitting import Schedule, fit


def test_only_the_last_part_of_a_schedule_is_slowed(tmp_path):
    schedule = Schedule(1000, 1, 0, tmp_path, slow_from=0.6, slowing=2.5)
    assert schedule.last_step == 1600
    assert [schedule.progress(step) for step in (0, 300, 600, 1100, 1600)] == [0, 0.3, 0.6, 0.8, 1]


def fitted_line(checkpoint, stop_at=None):
    torch.manual_seed(1)
    model = torch.nn.Linear(4, 2)

    def losses_from(first):
        if first == stop_at:
            raise InterruptedError
        draws = torch.Generator().manual_seed(first)
        return lambda _: {"error": (model(torch.randn(8, 4, generator=draws)) - 0.5).square().mean()}

    def validate():
        return float((model.bias - 0.5).abs().max())

    fit(model, losses_from, validate, Schedule(150, 0.05, 0, checkpoint, slow_from=0.5, slowing=2))
    return model


def test_a_resumed_fit_ends_as_one_that_was_never_stopped(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "CHECKPOINT_STEPS", 25)
    whole = fitted_line(tmp_path / "whole.pt")
    with pytest.raises(InterruptedError):
        fitted_line(tmp_path / "parts.pt", stop_at=100)
    resumed = fitted_line(tmp_path / "parts.pt")
    assert torch.allclose(whole.bias, torch.tensor(0.5), atol=0.02)
    assert torch.equal(resumed.weight, whole.weight) and torch.equal(resumed.bias, whole.bias)
