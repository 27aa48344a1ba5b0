# SPDX-License-Identifier: LGPL-2.1-or-later
"""Sharpening at the defaults: what gets steeper, and what must be left alone."""

import numpy as np
import pytest
from conftest import pan
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from arrays import blur_frames, floats, normal, rms, rounded
from footage import Layout
from quality_data import CONDITIONS, degrade, psnr
from quality_filters import element, element_on_planes, through_codec

SIZE = 96
ANGLES = [3, 7, 20, 33, 44, 57, 70, 83, 87]


def filtered(rng, scene, properties, noise=1):
    """The last frame of a grey clip, before and after."""
    clip = rounded(scene + noise * normal(rng, 6, *scene.shape[-2:]))
    (output,), _ = element_on_planes(Layout("GRAY8"), [clip], f"method=adaptive {properties}")
    return floats(clip[-1]), floats(output[-1])


def edge(blur, degrees):
    y, x = np.mgrid[:SIZE, :SIZE] - 47.7
    angle = np.radians(degrees)
    return floats(40 + 180 * ndtr((y * np.cos(angle) - x * np.sin(angle)) / blur))


def crossing_columns(picture, degrees):
    """Turned so that each column rises through the edge."""
    return (picture if degrees < 45 else picture.T[::-1])[:, 12:-12]


def wobble(columns):
    """How far the columns' crossings of 130 lie from a straight line, in pixels."""
    enlarged = CubicSpline(np.arange(SIZE), columns)(np.arange(16 * (SIZE - 1)) / 16) - 130
    after, x = (enlarged > 0).argmax(0), np.arange(columns.shape[1])
    crossings = (after - enlarged[after, x] / (enlarged[after, x] - enlarged[after - 1, x])) / 16
    return np.std(crossings - np.polyval(np.polyfit(x, crossings, 1), x))


def largest_step(columns):
    return np.abs(np.diff(columns, axis=0)).max(0).mean()


@pytest.mark.parametrize("degrees", ANGLES)
@pytest.mark.parametrize("blur, growth", [(0.6, 1.15), (0.8, 1.4), (1.2, 1.4)])
def test_a_soft_edge_gets_steeper_and_stays_straight(rng, blur, growth, degrees, effort):
    before, after = (crossing_columns(p, degrees) for p in filtered(rng, edge(blur, degrees), effort))
    assert wobble(after) <= 0.03
    assert largest_step(after) >= growth * largest_step(before)
    assert np.abs(after - 130).max() <= 90 + 0.06 * 180, "a halo"


@pytest.mark.parametrize("degrees", [7, 44, 70])
@pytest.mark.parametrize("camera", ["sharp lens", "unsharp mask"])
def test_an_edge_that_is_sharp_already_gets_little(rng, camera, degrees, effort):
    scene = edge(0.4, degrees)
    if camera == "unsharp mask":
        scene = 2 * edge(0.55, degrees) - edge(0.9, degrees)
    before, after = (crossing_columns(p, degrees) for p in filtered(rng, scene, effort))
    assert largest_step(after) <= 1.1 * largest_step(before)


def test_a_soft_part_of_a_sharp_picture_gets_its_share(rng, effort):
    scene = pan("astronaut", 1, size=(320, 256))[0, ..., 1].copy()
    scene[:SIZE, :SIZE] = edge(1.2, 20)
    before, after = (p[12 : SIZE - 12, 12 : SIZE - 12] for p in filtered(rng, scene, effort, 2))
    assert largest_step(after) >= 1.3 * largest_step(before)


@pytest.mark.parametrize("speed", [0, 3])
@pytest.mark.parametrize("name", ["astronaut", "chelsea", "coffee", "grass"])
def test_a_codec_s_blocks_are_not_sharpened(name, speed, effort):
    clip = rounded(pan(name, 12, speed))
    coded = through_codec(clip, "-c:v mpeg4 -q:v 14")
    output, _ = element(coded, f"method=adaptive {effort}", yuv=True)
    assert psnr(output, clip) >= psnr(coded, clip) - 0.2


@pytest.mark.parametrize("speed", [1, 4])
@pytest.mark.parametrize("lens", [0, 0.8])
@pytest.mark.parametrize("name", ["astronaut", "chelsea"])
def test_combs_hardly_grow_in_video_wrongly_flagged_progressive(rng, name, lens, speed, effort):
    fields = pan(name, 12, speed, lens)[..., 1]
    woven = fields[::2].copy()
    woven[:, 1::2] = fields[1::2, 1::2]
    before, after = (rms(np.diff(p, 4, axis=0)) for p in filtered(rng, woven, effort))
    assert after < 1.1 * before


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("name", ["astronaut", "chelsea", "grass"])
def test_a_blurred_noisy_clip_comes_closer_to_the_sharp_one(name, condition, effort):
    clip = rounded(pan(name, 8, 1))
    soft = degrade(clip, condition, 1)
    plain, sharpened = (
        psnr(element(soft, f"method=adaptive {effort} lambda={amount}")[0], clip)
        for amount in (0, 1)
    )
    assert sharpened >= plain + 0.3


@pytest.mark.parametrize("name", ["astronaut", "chelsea"])
def test_a_soft_still_without_noise_is_sharpened(name, effort):
    sharp = pan(name, 1)
    soft = rounded(blur_frames(sharp, 1))
    output, _ = element(soft, f"method=adaptive {effort}")
    assert psnr(output, rounded(sharp)) >= psnr(soft, rounded(sharp)) + 1
