# SPDX-License-Identifier: LGPL-2.1-or-later
"""Things that appear or go are shown at once, on limited-range I420."""

import cv2
import numpy as np
import pytest

from arrays import blur_frames, floats, normal, rounded
from cameras import VIDEO
from quality_filters import element_on_planes

SEGMENTS = {
    "top": np.s_[0, :9],
    "middle": np.s_[7, :9],
    "bottom": np.s_[14, :9],
    "upper left": np.s_[:8, 0],
    "right": np.s_[:15, 8],
}
DIGITS = {"3": "top middle bottom right", "4": "left middle right", "7": "top right"}


def filtered(planes, properties):
    output, _ = element_on_planes(VIDEO, planes, f"method=adaptive {properties}")
    return [floats(plane) for plane in output]


def shot(rng, luma, sigma, red=0):
    """With noise that is blurred by 0.6 px, in all three planes."""
    neutral = np.full_like(floats(luma[:, ::2, ::2]), 128)
    noise = [blur_frames(normal(rng, *p.shape), 0.6) for p in (luma, neutral, neutral)]
    return [rounded(p + sigma * n / n.std()) for p, n in zip((luma, neutral, neutral + red), noise)]


def lettering(lines, width, height, size):
    """From 0 to 1, with smooth edges."""
    ink = np.zeros((height, width), np.uint8)
    for i, line in enumerate(lines):
        place = (10, int((i + 1) * 34 * size))
        cv2.putText(ink, line, place, cv2.FONT_HERSHEY_SIMPLEX, size, 255, 2, cv2.LINE_AA)
    return floats(ink) / 255


def digits(rows):
    strokes = np.zeros((64, 160), bool)
    for row, digit in enumerate(rows):
        for left in range(7, 150, 17):
            for name, segment in SEGMENTS.items():
                strokes[9 + 27 * row :, left:][segment] |= name.split()[-1] in DIGITS[digit]
    return strokes


@pytest.mark.parametrize("paper, ink", [(16, 235), (235, 16), (120, 140)])
@pytest.mark.parametrize(
    "first, second, size",
    [
        ([], ["", "A title"], 2),
        (["", "A title"], [], 2),
        (11 * ["The first slide has many lines of print"], 11 * ["and then comes another, 12345"], 0.9),
    ],
    ids=["appears", "goes", "slides"],
)
def test_clean_text_is_shown_as_it_is(rng, first, second, size, paper, ink, effort):
    pages = np.stack([lettering(lines, 640, 360, size) for lines in (first, second)])
    planes = shot(rng, paper + (ink - paper) * pages.repeat(3, 0), 0)
    assert np.abs(filtered(planes, f"lambda=0 {effort}")[0] - planes[0]).max() <= 4


def test_a_subtitle_in_a_black_bar_comes_and_goes(rng, effort):
    planes = shot(rng, np.full((16, 240, 320), 100.0), 4)
    for plane, black in zip(planes, (16, 128, 128)):
        bar = plane.shape[1] // 5
        plane[:, :bar] = plane[:, -bar:] = black
    planes[0][10:14, -48:] = rounded(16 + 219 * lettering(["Words in the bar"], 320, 48, 0.9))
    assert np.abs(filtered(planes, f"lambda=0 {effort}")[0] - planes[0])[:, -46:].max() <= 20


@pytest.mark.parametrize("sharpening", ["lambda=0", ""])
def test_thin_digits_change_at_once(rng, sharpening, effort):
    old, new = digits("33"), digits("47")
    planes = shot(rng, 100 + 36.0 * np.stack(30 * [old] + [new]), 6)
    contrast = (filtered(planes, f"{sharpening} {effort}")[0][30] - 100) / 36
    assert contrast[new & ~old].mean() >= 0.7
    assert contrast[old & ~new].mean() < 0.3


@pytest.mark.parametrize("temporal", [1, 0])
@pytest.mark.parametrize("size, light, red", [(2, 70, 0), (4, 20, 60), (4, 0, 60)])
def test_small_lamps_go_on_and_off_at_once(rng, size, light, red, temporal, effort):
    y, x = np.mgrid[:128, :192]
    lamps = ((y + 12) % 22 < size) & ((x + 16) % 26 < size)
    lit = np.isin(np.arange(16), [12, 13, 14])[:, None, None] * floats(lamps)
    planes = shot(rng, 60 + light * lit, 6, red * lit[:, ::2, ::2])
    luma, _, chroma = filtered(planes, f"lambda=0 temporal={temporal} {effort}")
    shown = (chroma[:, lamps[::2, ::2]] - 128) / red if red else (luma[:, lamps] - 60) / light
    assert shown[12:15].mean(1).min() >= 0.7
    assert abs(shown[15].mean()) < 0.1


def test_a_mask_is_no_change_of_light(rng, effort):
    for _ in range(3):
        planes = shot(rng, np.full((30, 128, 128), 100.0), 6)
        planes[0][18:, 64:] = 112
        brightness = filtered(planes, f"lambda=0 {effort}")[0][17:, :48].mean((1, 2))
        assert np.abs(np.diff(brightness)).max() < 0.1


@pytest.mark.parametrize("first", [18, 0], ids=["lost", "masked from the start"])
def test_a_flat_half_comes_back_clean_and_spares_the_other(rng, first, effort):
    whole = shot(rng, np.full((36, 128, 128), 100.0), 6)
    covered = [plane.copy() for plane in whole]
    for plane in covered:
        plane[first:30, plane.shape[1] // 2 :] = 128
    output, undisturbed = (filtered(planes, effort)[0] for planes in (covered, whole))
    assert output[30:, 68:].std((1, 2)).max() <= 6
    assert output[30:, :56].std() <= 1.15 * undisturbed[30:, :56].std()
    assert not first or output[18:, :56].std() <= 1.15 * undisturbed[18:, :56].std()
