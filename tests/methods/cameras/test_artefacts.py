# SPDX-License-Identifier: LGPL-2.1-or-later
"""What users report of filters of this kind, at the defaults and on I420."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
import pytest
from conftest import adaptive, pan

from arrays import blur_frames, floats, rms
from camera import Camera, shoot
from cameras import CAMERAS
from compression import Codec
from footage import Layout

I420 = Layout("I420")


def grey(luma, frames):
    return floats(np.broadcast_to(luma[None, :, :, None], (frames, *luma.shape, 3)))


def in_luma(sigma):
    """White noise of this sigma in luma."""
    return Camera(sigma / 0.669, I420)


@pytest.mark.parametrize("peak", [8, 15, 30])
def test_fixed_stars_keep_their_light_and_get_no_rings(rng, peak):
    y, x = np.mgrid[:144, :200]
    radius = np.hypot(x % 25 - 12, y % 24 - 11)
    stars = peak * np.exp(-(radius**2) / (2 * 0.7**2))
    output, _ = adaptive(shoot(rng, grey(35 + stars, 120), in_luma(5)))
    light = floats(output[0][-20:]).mean(0) - 35
    assert 0.7 < light[radius < 2].sum() / stars[radius < 2].sum() < 1.3
    assert light[radius == 0].mean() > 0.7 * peak
    for ring in (1.5, 2, 2.5, 3):
        assert light[np.abs(radius - ring) < 0.3].mean() > -0.3


@pytest.mark.parametrize("name", ["astronaut", "chelsea"])
@pytest.mark.parametrize("lens", [0, 0.8])
def test_a_codec_s_key_frames_jump_less(rng, name, lens, effort, target):
    footage = shoot(rng, pan(name, 46, lens=lens), replace(in_luma(4), codec=Codec("h264", 28, 15)))
    before, after = (
        rms(floats(luma[15::15]) - luma[14::15])
        for luma in (footage.noisy[0], adaptive(footage, effort)[0][0])
    )
    target("jump over the input's", after / before, high=1)


@pytest.mark.parametrize("sigma", [0, 2, 5])
def test_stuck_pixels_are_not_sharpened(rng, sigma, effort):
    scene = 0.7 * pan("astronaut", 12, lens=1.5)
    stuck = scene.copy()
    stuck[:, 9::17, 9::19] += 60
    with_them, without = (
        floats(adaptive(shoot(rng, s, in_luma(sigma)), effort)[0][0][-1]) for s in (stuck, scene)
    )
    assert (with_them - without)[9::17, 9::19].mean() <= 60.5


@pytest.mark.parametrize("sigma", [0, 2])
@pytest.mark.parametrize("stroke", [1, 2, 3, 5])
@pytest.mark.parametrize("surround", ["flat", "soft"])
def test_sharp_text_does_not_overshoot(rng, stroke, sigma, surround):
    y, x = np.mgrid[:64, :256]
    ink = ((x % 13 < stroke) | (y % 17 < stroke)) & (x % 39 < 30)
    scene = (
        pan("astronaut", 8, lens=1.5) if surround == "soft" else grey(np.full((192, 256), 128), 8)
    )
    scene[:, 60:132] = 128
    scene[:, 64:128] = grey(np.where(ink, 220, 128), 8)
    text = floats(adaptive(shoot(rng, scene, in_luma(sigma)))[0][0][-1, 64:128])
    assert text.max() - 220 <= 0.1 * 92
    assert 128 - text.min() <= 0.1 * 92


TRAIL_CAMERAS = {"8": Camera(8), "10": Camera(10), "blotchy": CAMERAS["blotchy"]}


@lru_cache(maxsize=1)
def moving_boxes(camera, name, contrast, speed):
    """Also the strip that they have just uncovered. They stand still at first, to get into the
    average."""
    scene = pan(name, 24, lens=0.7)
    strip = np.zeros(scene.shape[:3], bool)
    for frame in range(24):
        for left in 24 + speed * max(frame - 8, 0) + np.array([0, 110]):
            scene[frame, 20:172, left : left + 50] += contrast
            strip[frame, 20:172, left - 2 * speed : left] = frame >= 10
    rng = np.random.default_rng(1)
    return shoot(rng, scene, replace(TRAIL_CAMERAS[camera], layout=I420)), strip


@pytest.mark.parametrize("settings", ["lambda=0", "lambda=1", "effort=fast"])
@pytest.mark.parametrize("speed", [1, 2])
@pytest.mark.parametrize("contrast", [15, -15], ids=["light", "dark"])
@pytest.mark.parametrize("name", ["astronaut", "chelsea"])
@pytest.mark.parametrize("camera", TRAIL_CAMERAS)
def test_a_slow_faint_edge_leaves_no_trail(settings, camera, name, contrast, speed, target):
    footage, strip = moving_boxes(camera, name, contrast, speed)
    averaged, alone = (
        rms(adaptive(footage, f"{settings} {p}")[0][0][strip] - footage.clean[0][strip])
        for p in ("", "temporal=0")
    )
    target("dB lost", 20 * np.log10(averaged / alone), high=0.3)


@pytest.mark.parametrize("name", ["astronaut", "chelsea", "grass"])
@pytest.mark.parametrize("corner", [(0, 0), (150, 60), (280, 170)])
def test_blotchy_noise_on_a_small_busy_picture_hardly_flickers(rng, name, corner, effort, target):
    scene = blur_frames(pan(name, 24, size=(160, 112), corner=corner), 0.8)
    footage = shoot(rng, scene, replace(CAMERAS["blotchy"], layout=I420))
    before, after = (
        rms(np.diff(floats(luma[-6:]), axis=0))
        for luma in (footage.noisy[0], adaptive(footage, effort)[0][0])
    )
    target("flicker over the input's", after / before, high=0.25)
