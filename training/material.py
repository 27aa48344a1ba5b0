# SPDX-License-Identifier: LGPL-2.1-or-later
"""The clips that the tables are fitted on: a generated scene through a random lens and camera."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from arrays import Floats, Rng, blur_frames, chance
from camera import Camera, Footage, expose, expose_noise, record
from cameras import random_camera
from textures import write_text


@dataclass
class Example:
    camera: Camera
    footage: Footage
    noise: Floats  # RGB, as it was before clipping and the codec
    drawn: Floats  # 1 where bars and captions hide the camera's picture


def draw_overlays(rng: Rng, width: int, height: int) -> Floats:
    """The levels of bars and captions, and -1 elsewhere."""
    overlay = np.full((height, width), -1, np.float32)
    if chance(rng, 0.08):
        bars = overlay if chance(rng, 0.5) else overlay.T
        size = int(rng.uniform(0.08, 0.33) * len(bars))
        bars[:size] = bars[-size:] = rng.choice([0, 0, 16])
    if chance(rng, 0.08):
        top = int(rng.integers(height))
        banner = overlay[top : top + int(rng.uniform(0.1, 0.3) * height) + 1]
        if chance(rng, 0.7):
            banner[:] = rng.uniform(10, 120) + chance(rng, 0.5) * np.linspace(0, 40, width)
        write_text(rng, banner, int(rng.integers(0, 6)), [235])
    return overlay


def make_example(
    rng: Rng, format_name: str, scene: Floats, plain_sigma: float | None = None
) -> Example:
    """`plain_sigma` asks for white or blotchy noise of that level, and no other flaw."""
    frames, height, width, _ = scene.shape
    camera = replace(random_camera(rng, format_name), blocky_chroma=chance(rng, 0.5))
    if plain_sigma is not None:
        camera = Camera(plain_sigma, camera.layout)
        if plain_sigma and chance(rng, 0.4):
            camera = replace(camera, common=rng.uniform(0.3, 0.9), blur=rng.uniform(0.4, 0.8))
    scene = expose(scene, camera)
    lens = float(rng.choice([0, rng.uniform(0.4, 1), rng.uniform(1, 2.2)], p=[0.42, 0.42, 0.16]))
    picture = blur_frames(scene, lens)
    if lens == 0 and chance(rng, 0.3):  # a camera that sharpens
        picture = scene + rng.uniform(0.2, 1) * (scene - blur_frames(scene, 1))
    noise = expose_noise(rng, picture, camera)

    overlay = draw_overlays(rng, width, height)
    drawn = overlay >= 0
    picture[:, drawn] = overlay[drawn][:, None]
    noise[:, drawn] = 0
    if camera.h264 and chance(rng, 0.2):  # frames that were repeated before the codec
        order = np.arange(frames) // 2
        picture, noise = picture[order], noise[order]

    footage = record(picture, noise, camera)
    return Example(camera, footage, noise, cv2.dilate(drawn.astype(np.float32), np.ones((5, 5))))
