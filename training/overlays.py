# SPDX-License-Identifier: LGPL-2.1-or-later
"""What is drawn over a camera's picture, and so has none of its noise."""

import numpy as np

from arrays import Floats, Rng, chance, log_uniform
from textures import write_text

WINDOWED = 0.05  # the usual share of cameras that are shown in a window


def random_box(rng: Rng, width: int, height: int, low: float, high: float) -> tuple[slice, slice]:
    """Each side is from `low` to `high` times the picture's."""
    down, across = (int(size * rng.uniform(low, high)) + 1 for size in (height, width))
    top, left = int(rng.integers(height - down + 1)), int(rng.integers(width - across + 1))
    return slice(top, top + down), slice(left, left + across)


def draw_overlays(rng: Rng, frames: int, width: int, height: int, windowed: float) -> Floats:
    """By frame: the levels of bars, masks and captions, and -1 elsewhere."""
    overlay = np.full((height, width), -1, np.float32)
    if chance(rng, 0.07):
        bars = overlay if chance(rng, 0.5) else overlay.T
        size = int(rng.uniform(0.08, 0.33) * len(bars))
        bars[:size] = bars[-size:] = rng.choice([0, 0, 16])
    if chance(rng, windowed):  # the camera is a window in a plain screen
        overlay[:] = rng.choice([0, 16, int(rng.integers(256))])
        overlay[random_box(rng, width, height, 0.25, 0.7)] = -1
    elif chance(rng, 0.03):  # a privacy mask
        overlay[random_box(rng, width, height, 0.15, 0.6)] = rng.choice([0, 128])
    overlays = overlay[None].repeat(frames, 0)
    if chance(rng, 0.08):
        top = int(rng.integers(height))
        banners = overlays[:, top : top + int(rng.uniform(0.1, 0.3) * height) + 1]
        if chance(rng, 0.6):
            banners[:] = rng.uniform(10, 120) + chance(rng, 0.5) * np.linspace(0, 40, width)
        shown = int(log_uniform(rng, 2, 25)) if chance(rng, 0.6) else frames  # as a clock changes
        for first in range(0, frames, shown):
            write_text(rng, banners[first], int(rng.integers(0, 6)), [235])
            banners[first : first + shown] = banners[first]
    return overlays
