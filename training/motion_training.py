# SPDX-License-Identifier: LGPL-2.1-or-later
"""Chooses how strongly the motion search is drawn toward a block's neighbours."""

import math
from pathlib import Path

import numpy as np
import torch

from bridge import CELL, PER_CODE
from filter_data import analyse, shoot_clip
from filter_kinds import Kind, moving_camera
from layers import fetch, pooled
from material_cache import generated

CANDIDATES = (1.5, 3.0, 6.0, 12.0, 24.0)
CLIPS = 150
PANS = Kind(1, moving_camera, (192, 128), 1, False)


def prediction_errors(seed: tuple[int, ...]) -> list[float]:
    """For each candidate: the logarithm of the error with which the vectors that it finds in a noisy
    clip predict the clean one."""
    shot = shoot_clip(np.random.default_rng(seed), PANS)
    clean = torch.from_numpy(shot.clean[0]).float()[:, None]
    errors = []
    for weight in CANDIDATES:
        vectors = torch.from_numpy(analyse(shot, 0, weight).vectors)
        error = (fetch(clean[:-1], vectors[1:], 0, 6) - clean[1:])
        # By cell, since the filter does not use the prediction where no vector helps.
        errors.append(float(torch.log(pooled(error.square(), CELL) + PER_CODE**2).mean()))
    return errors


def choose_guess_weight(seed: int, folder: Path, scale: float) -> float:
    seeds: list[tuple[int, ...]] = [(seed, 4, i) for i in range(math.ceil(CLIPS * scale))]
    errors = np.mean(generated(folder / "motion", prediction_errors, seeds), 0)
    print("motion:", ", ".join(f"{c:g} {e:.4f}" for c, e in zip(CANDIDATES, errors)), flush=True)
    return CANDIDATES[errors.argmin()]
