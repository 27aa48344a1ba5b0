# SPDX-License-Identifier: LGPL-2.1-or-later
"""Generated clips as method=adaptive meets them: with the library's noise estimate and motion."""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np
import numpy.typing as npt

import bridge
from arrays import Bytes, Floats, Rng, chance, floats, log_uniform, rounded
from bridge import BIN_SIZE, BINS, BLOCK, CELL, CLASS_COARSE, CLASS_HALF_LOW, SAMPLE_MIN, Samples
from cameras import good_camera, network_camera, random_layout
from compression import through_jpeg
from filter_renewal import cell_change, probe_differences, renewal_of, repeated_blocks
from footage import Layout
from material import make_example, plain_camera
from noise_data import halved
from scenes import MARGIN, add_shimmer, faint_things, film, night_sky, random_scene
from surveillance import add_lamps, watched_scene
from textures import fine_texture

FORMATS = ("GBR", "GBR", "GBR", "Y444", "I420", "I420", "I420", "I420", "I420", "GRAY8")
CHUNK = 6  # frames; every clip has a multiple of it
LONGEST_KEY_INTERVAL = 250


@dataclass(frozen=True)
class Kind:
    share: float
    scene: Callable[[Rng, int, int, int], Floats]
    size: tuple[int, int]
    chunks: int
    fixed: bool  # the camera
    plain: float = 0.2  # the share whose noise has no flaws
    networked: float = 0  # the share of the rest that a network camera shoots
    coded: float = 0  # likewise, a camera whose only flaws are its codec's


def moving_camera(rng: Rng, width: int, height: int, frames: int) -> Floats:
    if chance(rng, 0.12):  # detail as fine as noise, which is never quite the same twice
        texture = fine_texture(rng, width + 2 * MARGIN, height + 2 * MARGIN)
        scene = film(rng, texture, frames, log_uniform(rng, 0.15, 8))
        add_shimmer(rng, scene)
        return scene
    scene = random_scene(rng, width, height, frames, False)
    if chance(rng, 0.3):  # grain that belongs to the picture, which the noise model takes for noise
        layout = Layout("I420")
        scene = layout.rgb(
            through_jpeg([rounded(p) for p in layout.planes(scene)], int(rng.integers(65, 95)))
        )
    return scene


def fixed_camera(rng: Rng, width: int, height: int, frames: int) -> Floats:
    scene = random_scene(rng, width, height, frames, True)
    if chance(rng, 0.15):
        add_lamps(rng, scene)
    return scene


# The long ones are for still scenes to keep improving, across a codec's key frames too.
KINDS = (
    Kind(0.27, moving_camera, (192, 128), 1, False),
    Kind(0.33, moving_camera, (192, 128), 2, False, 0.17, coded=0.2),
    Kind(0.04, moving_camera, (128, 96), 4, False),
    Kind(0.1, fixed_camera, (192, 128), 1, True),
    Kind(0.04, fixed_camera, (128, 96), 4, True),
    Kind(0.015, fixed_camera, (128, 80), 10, True, 0.5),
    Kind(0.13, faint_things, (160, 96), 3, True, 0.85),
    Kind(0.02, night_sky, (128, 80), 10, True, 0.7),
    Kind(0.042, watched_scene, (128, 96), 12, True, 0.03, 0.9),
    Kind(0.011, watched_scene, (128, 96), 25, True, 0, 1),
    Kind(0.002, watched_scene, (128, 96), 50, True, 0, 1),
)


@dataclass
class Shot:
    """Arrays run over frames first. Pictures are working samples."""

    layout: Layout
    kind: Kind
    planes: list[Bytes]  # as the camera delivers them
    noisy: list[Samples]
    clean: list[Samples]
    noise: npt.NDArray[np.void]  # the library's estimate


@dataclass
class Analysis:
    """What the library works out before the model runs, by frame. It depends on the effort."""

    level: Floats  # by cell: the logarithm of luma's noise
    change: Floats  # by cell
    renewal: Floats  # by cell
    vectors: Samples
    light: Floats  # the gain and the offset


def whole(values: Floats) -> Samples:
    return np.asarray(np.rint(values), np.int16)


def level_by_cell(noise: np.void, brightness: Floats) -> Floats:
    blocks = noise["map"][: noise["rows"] * noise["columns"]].reshape(noise["rows"], -1)
    curve = np.interp(brightness, SAMPLE_MIN + BIN_SIZE * np.arange(BINS), noise["curve"])
    return floats(curve + cv2.resize(blocks, brightness.shape[::-1]))


def levels_by_cell(noise: npt.NDArray[np.void], luma: Floats) -> Floats:
    """For each frame, from luma at the size at which the model analyses it."""
    return np.stack([level_by_cell(*both) for both in zip(noise, halved(halved(luma)))])


def shoot_clip(rng: Rng, kind: Kind) -> Shot:
    format_name, frames = FORMATS[rng.integers(len(FORMATS))], kind.chunks * CHUNK
    camera = None
    if chance(rng, kind.plain):
        camera = plain_camera(rng, format_name, log_uniform(rng, 2, 24))
    elif chance(rng, kind.networked):
        format_name = "I420" if chance(rng, 0.6) else format_name
        longest = min(0.85 * frames, LONGEST_KEY_INTERVAL)
        key_interval = int(log_uniform(rng, longest / (4 if chance(rng, 0.6) else 60), longest))
        camera = network_camera(rng, random_layout(rng, format_name), key_interval)
    elif chance(rng, kind.coded):
        format_name = "I420" if chance(rng, 0.6) else format_name
        camera = good_camera(rng, random_layout(rng, format_name), int(rng.integers(6, 30)))
    footage = make_example(rng, format_name, kind.scene(rng, *kind.size, frames), camera).footage
    noisy = [whole(plane) for plane in bridge.working_samples(footage.layout, footage.noisy)]
    clean = [whole(plane) for plane in bridge.working_samples(footage.layout, footage.clean)]
    noise = bridge.track(footage.layout, footage.noisy)
    return Shot(footage.layout, kind, footage.noisy, noisy, clean, noise)


# The motion and the light are measured against the running average. These stand-ins for it need no
# trained table.


def searched_averages(luma: Floats, truth: Floats, fixed: bool) -> Floats:
    noise = luma - truth
    if not fixed:
        return floats(truth + noise * np.maximum((1 + np.arange(len(noise))) ** -0.5, 0.4)[:, None, None])
    for frame in range(1, len(noise)):
        noise[frame] += min(frame / (frame + 1), 0.9) * (noise[frame - 1] - noise[frame])
    return floats(truth + noise)


def follow_light(shot: Shot, vectors: Samples) -> Floats:
    light, average = np.zeros((len(vectors), 2), np.float32), floats(shot.noisy[0][0])
    for frame in range(1, len(light)):
        if frame > 1:
            planes = [plane[frame : frame + 1] for plane in shot.planes]
            light[frame] = bridge.measure_light(shot.layout, planes, average, vectors[frame - 1])
        average += light[frame, 0] * average + light[frame, 1]
        average += max(1 / (frame + 1), 0.1 if shot.kind.fixed else 0.7) * (shot.noisy[0][frame] - average)
    return light


def analyse(shot: Shot, downscale: int, guess_weight: float) -> Analysis:
    luma, truth = (halved(floats(p[0])) if downscale else floats(p[0]) for p in (shot.noisy, shot.clean))
    level, spectrum = levels_by_cell(shot.noise, luma), shot.noise["spectrum"]
    differences = probe_differences(luma, spectrum, downscale)
    change = cell_change(differences, level)

    cells = BLOCK // (CELL << downscale)
    at_blocks = level[:, cells // 2 :: cells, cells // 2 :: cells]
    of_means = spectrum[:, 0, CLASS_COARSE if downscale else CLASS_HALF_LOW, None, None] - 1 - downscale
    block_noise = np.exp2(2 * (at_blocks + of_means)) * ~repeated_blocks(differences, at_blocks, downscale)
    averages = searched_averages(luma, truth, shot.kind.fixed)
    vectors = bridge.search(luma, averages, block_noise, downscale, guess_weight)
    light = follow_light(shot, vectors)
    if light.any():  # the library allows for it in its search
        averages[:-1] += light[1:, 0, None, None] * averages[:-1] + light[1:, 1, None, None]
        vectors = bridge.search(luma, averages, block_noise, downscale, guess_weight)
    return Analysis(level, change, renewal_of(change), vectors, light)


def frame_figures(layout: Layout, noise: npt.NDArray[np.void]) -> dict[str, Floats]:
    """What the model is told of each frame's noise as a whole, by the names that Frame has."""
    figures = {name: floats(noise[name]) for name in ("spectrum", "fresh_noise", "uncertainty", "blocking")}
    return figures | {"overall": floats(noise["level"]), "sigma": bridge.overall_sigma(layout, noise)}


@dataclass
class Prepared:
    format: str
    kind: Kind
    noisy: list[Samples]
    clean: list[Samples]
    figures: dict[str, Floats]
    analyses: list[Analysis]  # for effort=full and effort=fast


def prepare_clip(guess_weights: tuple[float, float], seed: tuple[int, ...]) -> Prepared:
    rng = np.random.default_rng(seed)
    shot = shoot_clip(rng, KINDS[rng.choice(len(KINDS), p=[kind.share for kind in KINDS])])
    analyses = [
        analyse(shot, bridge.effort_settings(fast).downscale, guess_weights[fast]) for fast in (False, True)
    ]
    figures = frame_figures(shot.layout, shot.noise)
    return Prepared(shot.layout.format, shot.kind, shot.noisy, shot.clean, figures, analyses)
