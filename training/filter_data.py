# SPDX-License-Identifier: LGPL-2.1-or-later
"""Generated clips as method=adaptive meets them: with the library's noise estimate and motion."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
import numpy.typing as npt

import bridge
from arrays import Bytes, Floats, Rng, chance, floats
from bridge import BIN_SIZE, BINS, BLOCK, CELL, CLASS_COARSE, CLASS_HALF_LOW, SAMPLE_MIN, Samples
from camera import Camera
from compression import skip_still_blocks
from filter_kinds import CHUNK, Kind, camera_for, random_kind
from filter_renewal import cell_change, probe_differences, renewal_of, repeated_blocks
from footage import Layout
from material import cover, make_example
from noise_data import halved
from scenes import washed_out

# Of each clip, only a part this large is kept. More cameras and scenes teach more than more of each.
KEPT_SIZE = (96, 64)


@dataclass
class Shot:
    """Arrays run over frames first. Pictures are working samples."""

    camera: Camera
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
    format_name, camera = camera_for(rng, kind)
    scene = kind.scene(rng, *kind.size, kind.chunks * CHUNK)
    if kind.grey:
        scene = washed_out(rng, scene)
    example = make_example(rng, format_name, scene, camera, kind.windowed, kind.sharp)
    footage = example.footage
    if kind.skips_blocks:
        skip_still_blocks(rng, footage.noisy, footage.clean[0])
    if kind.covered:
        change = int(rng.integers(len(scene) // 2))
        cover(rng, example, slice(change, None) if chance(rng, 0.75) else slice(change), chance(rng, 0.3))
    noisy = [whole(plane) for plane in bridge.working_samples(footage.layout, footage.noisy)]
    clean = [whole(plane) for plane in bridge.working_samples(footage.layout, footage.clean)]
    noise = bridge.track(footage.layout, footage.noisy)
    return Shot(example.camera, kind, footage.noisy, noisy, clean, noise)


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
            light[frame] = bridge.measure_light(shot.camera.layout, planes, average, vectors[frame - 1])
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
    figures = {name: floats(noise[name]) for name in ("spectrum", "fresh_noise", "uncertainty", "blocking", "motion")}
    figures |= {"overall": floats(noise["level"]), "overall_renewal": floats(noise["renewal"])}
    return figures | {"sigma": bridge.overall_sigma(layout, noise)}


@dataclass
class Prepared:
    camera: Camera
    kind: Kind
    noisy: list[Samples]
    clean: list[Samples]
    figures: dict[str, Floats]
    analyses: list[Analysis]  # for effort=full and effort=fast


def prepare_clip(kinds: tuple[Kind, ...], guess_weights: tuple[float, float], seed: tuple[int, ...]) -> Prepared:
    rng = np.random.default_rng(seed)
    shot = shoot_clip(rng, random_kind(rng, kinds))
    analyses = [
        analyse(shot, bridge.effort_settings(fast).downscale, guess_weights[fast]) for fast in (False, True)
    ]
    corner = [BLOCK * int(rng.integers((size - part) // BLOCK + 1)) for size, part in zip(shot.kind.size, KEPT_SIZE)]

    def kept(array: npt.NDArray[Any]) -> npt.NDArray[Any]:
        step = shot.kind.size[1] // array.shape[1]
        columns, rows = (slice(at // step, (at + part) // step) for at, part in zip(corner, KEPT_SIZE))
        return array[:, rows, columns].copy()

    analyses = [Analysis(kept(a.level), kept(a.change), kept(a.renewal), kept(a.vectors), a.light) for a in analyses]
    noisy, clean = ([kept(plane) for plane in planes] for planes in (shot.noisy, shot.clean))
    figures = frame_figures(shot.camera.layout, shot.noise)
    return Prepared(shot.camera, shot.kind, noisy, clean, figures, analyses)
