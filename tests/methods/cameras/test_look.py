# SPDX-License-Identifier: LGPL-2.1-or-later
"""brighten and grain, on simulated cameras."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import adaptive, pan
from scipy.ndimage import uniform_filter

from arrays import floats, rms
from camera import Camera, shoot
from cameras import CAMERAS
from footage import Layout, pack
from quality_filters import element_on_bytes

VIDEO = Layout("I420", limited=True)
PHOTOGRAPHS = ["astronaut", "chelsea", "coffee", "camera", "brick", "grass"]


def seen(rng, scene, properties, sigma=2, layout=VIDEO):
    """The output as RGB levels."""
    footage = shoot(rng, floats(scene), Camera(sigma, layout))
    return layout.rgb(adaptive(footage, properties)[0])


def flat(level, frames, size=(128, 96)):
    return np.zeros((frames, size[1], size[0], 3), np.float32) + floats(level)


@pytest.mark.parametrize("name", PHOTOGRAPHS)
def test_a_photograph_dimmed_to_a_fifth_is_lifted(rng, name, effort):
    dim = pan(name, 4) / 5
    means = [seen(rng, dim, f"{effort} brighten={amount}")[-1].mean() for amount in (0, 0.5, 1)]
    assert means[2] >= 2.2 * dim.mean()
    assert 1.3 * means[0] < means[1] < means[2] / 1.3


@pytest.mark.parametrize("name", PHOTOGRAPHS)
@pytest.mark.parametrize("bars", [0, 80])
def test_a_well_lit_picture_is_left_alone(name, bars):
    scene = np.pad(pan(name, 4), ((0, 0), (0, 0), (2 * bars, 2 * bars), (0, 0)))
    plain, lifted = (
        seen(np.random.default_rng(1), scene, f"brighten={amount}", sigma=0) for amount in (0, 1)
    )
    assert np.abs(lifted - plain).max() < 3


@pytest.mark.parametrize("sigma", [0, 1, 3])
def test_a_dark_ramp_uses_every_level(rng, sigma, effort):
    ramp = flat(0, 16, (640, 48)) + np.linspace(4, 44, 640)[:, None]
    footage = shoot(rng, floats(ramp), Camera(sigma, Layout("GRAY8")))
    output = adaptive(footage, f"{effort} brighten=1")[0][0][-1]
    low, high = output[:, 8].max(), output[:, -8].min()
    counts = np.bincount(output.ravel())[low:high]
    assert high - low > 80
    assert counts.min() > 0
    if sigma:
        assert counts.min() > np.median(counts) / 4, "bands"


@pytest.mark.parametrize("sigma", [0, 2])
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("layout", [VIDEO, Layout("GBR")], ids=["I420", "GBR"])
def test_a_black_frame_stays_black(rng, layout, level, sigma):
    assert seen(rng, flat(level, 8), "brighten=1", sigma, layout).mean() < 3


def test_the_gain_is_capped(rng):
    assert 30 < seen(rng, flat(6, 4), "brighten=1").mean() < 6 * 6


@pytest.mark.parametrize("layout", [VIDEO, Layout("GBR")], ids=["I420", "GBR"])
def test_colour_follows_and_lamps_do_not_clip(rng, layout):
    colours = floats([[40, 26, 20], [12, 20, 36], [200, 200, 200], [230, 230, 230], [230, 110, 30]])
    scene = flat(20, 4, (160, 96))
    scene[:, :24] = np.repeat(colours, 32, 0)
    output = seen(rng, scene, "brighten=1", 1, layout)[-1, 6:18]
    lifted = output.reshape(12, 5, 32, 3)[:, :, 8:24].mean((0, 2))
    shares = [rgb / rgb.sum(1, keepdims=True) for rgb in (colours, lifted)]
    assert np.abs(shares[0] - shares[1]).max() < 0.02
    assert (lifted[:2] > 2.2 * colours[:2]).all()
    assert lifted.max() < 253 and lifted[3].mean() - lifted[2].mean() > 5


@pytest.mark.parametrize("level", [70, 235])
@pytest.mark.parametrize("speed", [6, 16])
def test_something_bright_passing_does_not_pump(rng, speed, level):
    """It covers up to a quarter of the picture."""
    scene = pan("chelsea", 70, size=(160, 128)) / 5
    for frame in range(10, 70):
        right = speed * (frame - 10)
        scene[frame, 32:, max(right - 54, 0) : right] = level
    background = seen(rng, scene, "brighten=1")[5:, :24].mean((1, 2, 3))
    assert np.ptp(background) < (3 if level > 200 else 0.1 * background[0])
    assert np.abs(np.diff(background)).max() < 1


@pytest.mark.parametrize("properties", ["", "alpha=0 lambda=0", "temporal=0"])
@pytest.mark.parametrize("light", [(0.2, 1), (1, 0.2)], ids=["rises", "falls"])
def test_the_lift_follows_a_change_of_light_smoothly(rng, light, properties):
    scene = pan("chelsea", 150, size=(128, 96))
    scene *= np.interp(np.arange(150), [5, 35], light)[:, None, None, None]
    lifted = seen(rng, scene, f"brighten=1 {properties}").mean((1, 2, 3))
    settled = seen(rng, scene[-2:], f"brighten=1 {properties}").mean()
    gains = lifted / scene.mean((1, 2, 3))
    assert np.abs(np.diff(np.log(gains))).max() < 0.08  # the light itself changes by 0.13
    assert abs(lifted[-1] - settled) < 3


def test_both_fields_get_the_same_lift(rng):
    footage = shoot(rng, pan("astronaut", 6, lens=1) / 5, Camera(3, Layout("GRAY8")))
    luma = footage.noisy[0]
    data, _ = element_on_bytes(
        luma.tobytes(), luma, "format=gray8 interlaced=true", "method=adaptive brighten=1"
    )
    output = floats(np.frombuffer(data, np.uint8)).reshape(luma.shape)
    assert output.mean() > 2.2 * luma.mean()
    assert np.abs(np.diff(output.mean(2), 2)[:, ::2].mean(1)).max() < 1


@pytest.mark.parametrize("transfer, lifted", [("bt709", True), ("bt2100-pq", False), ("bt2100-hlg", False)])
def test_pq_and_hlg_are_left_alone(rng, transfer, lifted):
    planes = shoot(rng, pan("astronaut", 2) / 5, Camera(2, VIDEO)).noisy
    caps = f"format=i420 colorimetry={transfer}"
    plain, brightened = (
        element_on_bytes(pack(planes), planes[0], caps, f"method=adaptive brighten={amount}")[0]
        for amount in (0, 1)
    )
    assert (brightened != plain) == lifted


@pytest.mark.parametrize("camera", ["white", "blotchy"])
def test_lifting_inside_the_filter_is_cleaner_than_lifting_afterwards(rng, camera, effort):
    shading = flat(0, 12) + np.linspace(16, 24, 128)[:, None]
    footage = shoot(rng, floats(shading), replace(CAMERAS[camera], sigma=4, layout=Layout("GRAY8")))
    inside, plain = (adaptive(footage, f"{effort} brighten={b}")[0] for b in (1, 0))
    afterwards = adaptive(replace(footage, noisy=plain), "alpha=0 lambda=0 brighten=1")[0]
    assert abs(inside[0][-1].mean() - afterwards[0][-1].mean()) < 2
    assert inside[0][-1].std(0).mean() < 0.9 * afterwards[0][-1].std(0).mean()


@pytest.mark.parametrize("share", [0.25, 0.5, 1])
def test_grain_gives_back_its_share_of_white_luma_noise(rng, share, effort):
    footage = shoot(rng, flat(110, 10), Camera(8, VIDEO))
    plain, grainy = (adaptive(footage, f"{effort} grain={g}")[0] for g in (0, share))
    noise, given_back = footage.noisy[0][-1] - footage.clean[0][-1], floats(grainy[0][-1]) - plain[0][-1]
    assert 0.85 * share < rms(given_back) / rms(noise) < 1.05 * share
    assert np.corrcoef(noise.ravel(), given_back.ravel())[0, 1] > 0.85  # the output is rounded
    assert np.array_equal(plain[1:], grainy[1:]), "colour"


def test_grain_leaves_out_blotches(rng, effort):
    footage = shoot(rng, flat(110, 10), replace(CAMERAS["blotchy"], layout=VIDEO))
    plain, grainy = (floats(adaptive(footage, f"{effort} grain={g}")[0][0][-1]) for g in (0, 1))
    noise = footage.noisy[0][-1] - footage.clean[0][-1]
    assert rms(grainy - plain) > 0.5 * rms(noise)
    assert rms(uniform_filter(grainy - plain, 8)) < 0.3 * rms(uniform_filter(noise, 8))
