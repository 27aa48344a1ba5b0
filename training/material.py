# SPDX-License-Identifier: LGPL-2.1-or-later
"""The clips that the tables are fitted on: a generated scene through a random lens and camera."""

from dataclasses import dataclass, replace
from typing import Any

import cv2
import numpy as np

from arrays import Floats, Rng, blur_frames, chance, floats, log_uniform, normal
from camera import Camera, Footage, expose, expose_noise, record
from cameras import random_camera, random_layout
from overlays import WINDOWED, draw_overlays
from textures import photograph

BLOTCHY_SHARE = 0.4


@dataclass
class Example:
    camera: Camera
    footage: Footage
    noise: Floats  # RGB, as it was before clipping and the codec
    drawn: Floats  # 1 where bars, masks and captions hide the camera's picture


def plain_camera(rng: Rng, format_name: str, sigma: float, blotchy: float = BLOTCHY_SHARE) -> Camera:
    """White or blotchy noise, and no other flaw."""
    camera = Camera(sigma, random_layout(rng, format_name))
    if sigma and chance(rng, blotchy):
        return replace(camera, common=rng.uniform(0.3, 0.9), blur=rng.uniform(0.4, 0.8))
    return camera


def make_example(
    rng: Rng,
    format_name: str,
    scene: Floats,
    camera: Camera | None = None,
    windowed: float = WINDOWED,
    sharp: bool = False,
) -> Example:
    """Through a random camera, unless one is given. A `sharp` one's lens does not blur."""
    frames, height, width, _ = scene.shape
    camera = replace(camera or random_camera(rng, format_name), blocky_chroma=chance(rng, 0.5))
    scene = expose(scene, camera)
    lens = (not sharp) * float(rng.choice([0, rng.uniform(0.4, 1), rng.uniform(1, 2.2)], p=[0.42, 0.42, 0.16]))
    if camera.blur > 1.1:  # what enlarges the noise enlarges the picture too
        lens = max(lens, camera.blur * rng.uniform(0.5, 1.2))
    picture = blur_frames(scene, lens)
    if lens < 0.7 and chance(rng, 0.3):  # a camera that sharpens
        picture = picture + rng.uniform(0.2, 1) * (picture - blur_frames(picture, 1))
    noise = expose_noise(rng, picture, camera)

    if frames > 1 and chance(rng, 0.04):  # each frame is shown twice, but not quite the same
        order = np.arange(frames) // 2
        picture, noise = picture[order], noise[order]
        if not camera.codec:
            noise += min(log_uniform(rng, 0.3, 1.2), camera.sigma / 4) * normal(rng, *noise.shape)
    overlays = draw_overlays(rng, frames, width, height, windowed)
    drawn = overlays >= 0
    picture[drawn] = overlays[drawn][:, None]
    noise[drawn] = 0

    ever_drawn = cv2.dilate(drawn.any(0).astype(np.float32), np.ones((5, 5)))
    return Example(camera, record(picture, noise, camera), noise, ever_drawn)


Planes = list[Any]  # of bytes or of floats


def side_strip(rng: Rng, example: Example) -> Floats:
    """1 along one side of the picture."""
    inside = np.zeros_like(example.drawn)
    strip = (inside if chance(rng, 0.5) else inside.T)[:: rng.choice([-1, 1])]
    strip[: 2 * int(rng.uniform(0.1, 0.3) * len(strip))] = 1
    return inside


def paste(planes: Planes, sources: Planes, frames: slice, strip: Floats) -> None:
    for plane, source in zip(planes, sources):
        where = strip[:: len(strip) // len(source), :: strip.shape[1] // source.shape[1]] > 0
        plane[frames, where] = source[where]


def cover(rng: Rng, example: Example, frames: slice, flat: bool) -> Floats:
    """Puts a mask or a clean picture over a strip, in those frames. Returns the strip."""
    strip = side_strip(rng, example)
    height, width = strip.shape
    level = rng.choice([0, 128, rng.integers(256)])
    picture = np.full((height, width, 3), level) if flat else photograph(rng, width, height)
    inset = record(floats(picture[None]), np.zeros_like(example.noise[:1]), example.camera).noisy
    paste(example.footage.noisy, [plane[0] for plane in inset], frames, strip)
    paste(example.footage.clean, [plane[0] for plane in inset], frames, strip)
    return strip


def freeze(rng: Rng, example: Example, since: int) -> None:
    """A strip repeats the frame before that one, noise and all."""
    strip = side_strip(rng, example)
    both: list[Planes] = [example.footage.noisy, example.footage.clean]
    for planes in both:
        paste(planes, [plane[since - 1] for plane in planes], slice(since, None), strip)
