# SPDX-License-Identifier: LGPL-2.1-or-later
"""Generated clips as method=adaptive meets them: with the library's noise estimate and motion."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
import numpy.typing as npt

import bridge
from arrays import Floats, Rng, chance, floats, log_uniform, rounded
from bridge import BIN_SIZE, BINS, BLOCK, CLASS_COARSE, CLASS_HALF_LOW, SAMPLE_MIN, Samples
from footage import Layout, through_jpeg
from material import make_example
from noise_data import halved
from scenes import faint_things, night_sky, random_scene

FORMATS = ("GBR", "GBR", "GBR", "Y444", "I420", "I420", "I420", "I420", "I420", "GRAY8")
CHUNK = 6  # frames; every clip has a multiple of it
CELL = bridge.integer("GS_CELL")  # pixels at effort=full; twice that at effort=fast


@dataclass(frozen=True)
class Kind:
    share: float
    scene: Callable[[Rng, int, int, int], Floats]
    size: tuple[int, int]
    chunks: int
    fixed: bool  # the camera
    plain: float = 0.2  # the share whose noise has no flaws


def moving_camera(rng: Rng, width: int, height: int, frames: int) -> Floats:
    scene = random_scene(rng, width, height, frames, False)
    if chance(
        rng, 0.3
    ):  # grain that belongs to the picture, and that the noise model cannot know from noise
        layout = Layout("I420")
        scene = layout.rgb(
            through_jpeg([rounded(p) for p in layout.planes(scene)], int(rng.integers(65, 95)))
        )
    return scene


def fixed_camera(rng: Rng, width: int, height: int, frames: int) -> Floats:
    return random_scene(rng, width, height, frames, True)


# The long ones are for still scenes to keep improving.
KINDS = (
    Kind(0.32, moving_camera, (192, 128), 1, False),
    Kind(0.28, moving_camera, (192, 128), 2, False),
    Kind(0.04, moving_camera, (128, 96), 4, False),
    Kind(0.15, fixed_camera, (192, 128), 1, True),
    Kind(0.06, fixed_camera, (128, 96), 4, True),
    Kind(0.02, fixed_camera, (128, 80), 10, True, 0.5),
    Kind(0.11, faint_things, (160, 96), 3, True, 0.85),
    Kind(0.02, night_sky, (128, 80), 10, True, 0.7),
)


@dataclass
class Prepared:
    """Arrays run over frames first. Pictures are working samples."""

    format: str
    kind: Kind
    noisy: list[Samples]
    clean: list[Samples]
    level: Floats  # by cell: the logarithm of luma's noise
    spectrum: Floats
    fresh_noise: Floats
    uncertainty: Floats
    sigma: Floats
    vectors: Samples


def whole(values: Floats) -> Samples:
    return np.asarray(np.rint(values), np.int16)


def level_by_cell(noise: np.void, brightness: Floats) -> Floats:
    sites = noise["map"][: noise["rows"] * noise["columns"]].reshape(noise["rows"], -1)
    curve = np.interp(brightness, SAMPLE_MIN + BIN_SIZE * np.arange(BINS), noise["curve"])
    return floats(curve + cv2.resize(sites, brightness.shape[::-1]))


def levels_by_cell(noise: npt.NDArray[np.void], luma: Floats) -> Floats:
    """For each frame, from luma at the size at which the model analyses it."""
    return np.stack([level_by_cell(*both) for both in zip(noise, halved(halved(luma)))])


def prepare_clip(fast: bool, seed: tuple[int, ...]) -> Prepared:
    rng = np.random.default_rng(seed)
    format_name = FORMATS[rng.integers(len(FORMATS))]
    kind = KINDS[rng.choice(len(KINDS), p=[kind.share for kind in KINDS])]
    sigma = log_uniform(rng, 2, 24) if chance(rng, kind.plain) else None
    example = make_example(
        rng, format_name, kind.scene(rng, *kind.size, kind.chunks * CHUNK), sigma
    )
    layout = example.footage.layout
    noisy = bridge.working_samples(layout, example.footage.noisy)
    clean = bridge.working_samples(layout, example.footage.clean)
    noise = bridge.track(layout, example.footage.noisy)
    luma, truth = (halved(p[0]) if fast else p[0] for p in (noisy, clean))
    level = levels_by_cell(noise, luma)

    # The search runs against the running average. This stand-in for it needs no trained table.
    left = floats(np.maximum((1 + np.arange(len(level))) ** -0.5, 0.4))[:, None, None]
    cells = BLOCK // (CELL << fast)
    at_blocks = level[:, cells // 2 :: cells, cells // 2 :: cells]
    of_means = noise["spectrum"][:, 0, CLASS_COARSE if fast else CLASS_HALF_LOW, None, None] - 1 - fast
    block_noise = np.exp2(2 * (at_blocks + of_means))
    vectors = bridge.search(luma, truth + left * (luma - truth), block_noise, int(fast))
    return Prepared(
        format_name,
        kind,
        [whole(plane) for plane in noisy],
        [whole(plane) for plane in clean],
        level,
        floats(noise["spectrum"]),
        floats(noise["fresh_noise"]),
        floats(noise["uncertainty"]),
        bridge.overall_sigma(layout, noise),
        vectors,
    )
