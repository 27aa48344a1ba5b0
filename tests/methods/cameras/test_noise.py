# SPDX-License-Identifier: LGPL-2.1-or-later
"""The noise is read truly and removed, whatever the camera and the scene."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import adaptive, pan, part

from arrays import floats, rms
from camera import Camera, Footage, shoot
from cameras import CAMERAS, VIDEO
from footage import pack
from quality_cameras import filter_footage
from quality_data import planes_psnr, run
from scenes import random_scene

SMOOTHING = "method=adaptive lambda=0"
BLOTCHY = replace(CAMERAS["blotchy"], shot=0)


def joined(shots, join):
    noisy, clean = (
        [join(p) for p in zip(*(getattr(s, name) for s in shots))] for name in ("noisy", "clean")
    )
    return Footage(shots[0].layout, noisy, clean)


@pytest.mark.parametrize("scene", ["astronaut", "chelsea", "grass", "layers"])
@pytest.mark.parametrize("name", CAMERAS)
def test_every_camera_is_read_and_improved(rng, name, scene, target):
    if scene == "layers":
        frames = random_scene(rng, 256, 192, 8, fixed=False)
    else:
        frames = pan(scene, 8, speed=0 if scene == "chelsea" else 2, lens=0.5)
    outcome = filter_footage(shoot(rng, frames, CAMERAS[name]), SMOOTHING)
    target("dB gained", outcome.after - outcome.before, low=0)
    if not CAMERAS[name].codec:
        target("sigma over the truth", outcome.sigma / outcome.true_sigma, 0.75, 1.33)


@pytest.mark.parametrize("name", CAMERAS)
def test_fast_keeps_most_of_the_gain(rng, name):
    footage = shoot(rng, pan("astronaut", 8, speed=2, lens=0.5), CAMERAS[name])
    full, fast = (filter_footage(footage, f"{SMOOTHING} effort={e}") for e in ("full", "fast"))
    assert fast.after - fast.before > 0.7 * (full.after - full.before)


def test_telling_the_true_level_costs_nothing(rng):
    footage = shoot(rng, pan("chelsea", 8, speed=2, lens=0.5), Camera(10))
    blind, told = (filter_footage(footage, f"{SMOOTHING} {more}") for more in ("", "sigma=10"))
    assert told.after > blind.after - 0.05


def test_a_surveillance_camera_beats_the_plain_mean(rng):
    camera = replace(
        CAMERAS["Bayer"], sigma=18, blur=0.8, tails=0.3, patches=0.2, chroma_filter=1.5, jpeg=90
    )
    footage = shoot(rng, pan("astronaut", 5, lens=0.7), camera)
    output, sigma = adaptive(footage, "lambda=0")
    truth, plain = part(footage.clean, slice(4, 5)), [
        floats(p).mean(0)[None] for p in footage.noisy
    ]
    assert planes_psnr(part(output, slice(4, 5)), truth) > planes_psnr(plain, truth)
    assert 0.75 < sigma / rms(np.stack(footage.noisy) - np.stack(footage.clean)) < 1.33


def test_a_dim_room_needs_no_sigma(rng):
    clean = [
        0.3 * p + 4
        for p in Camera(0).layout.planes(pan("astronaut", 12, size=(512, 512), corner=(0, 0)))
    ]
    noisy = [
        np.clip(np.rint(p + np.sqrt(4 + p) * rng.standard_normal(p.shape)), 0, 255) for p in clean
    ]
    footage = Footage(Camera(0).layout, [p.astype(np.uint8) for p in noisy], clean)
    blind, told = (filter_footage(footage, f"method=adaptive {more}") for more in ("", "sigma=6.5"))
    assert blind.after > told.after - 1
    assert blind.after > blind.before + 11.3


@pytest.mark.parametrize("speed", [0, 1, 5])
def test_a_good_camera_on_texture_gains(rng, speed):
    outcome = filter_footage(
        shoot(rng, pan("grass", 10, speed, 0.7), replace(BLOTCHY, sigma=2.5)), SMOOTHING
    )
    assert outcome.after > outcome.before


@pytest.mark.parametrize("lens", [0, 0.7])
@pytest.mark.parametrize("name", ["grass", "astronaut", "chelsea"])
def test_a_clip_without_noise_is_kept(rng, name, lens, effort):
    footage = shoot(rng, pan(name, 10, 1, lens), Camera(0))
    outcome = filter_footage(footage, f"{SMOOTHING} {effort}")
    assert outcome.after >= 42
    assert outcome.sigma < 1.5


def test_one_noisy_camera_among_four_is_cleaned(rng):
    views = [("astronaut", 8), ("chelsea", 2), ("grass", 2), ("astronaut", 2)]
    shots = [
        shoot(rng, pan(name, 12, lens=0.7, size=(320, 240)), Camera(sigma)) for name, sigma in views
    ]
    output, _ = adaptive(joined(shots, lambda p: np.block([list(p[:2]), list(p[2:])])))
    tile = part(output, slice(None), slice(240), slice(320))
    assert (
        planes_psnr(tile, shots[0].clean) > planes_psnr(adaptive(shots[0])[0], shots[0].clean) - 2
    )


@pytest.mark.parametrize("sigmas", [(2, 15), (15, 2)])
@pytest.mark.parametrize("second", ["astronaut", "chelsea"])
def test_the_first_frame_after_a_cut_is_as_a_new_element_s(rng, sigmas, second, target):
    shots = [
        shoot(rng, pan(*view), Camera(s))
        for view, s in zip((("astronaut", 8), (second, 1)), sigmas)
    ]
    after_cut = part(adaptive(joined(shots, np.concatenate), "lambda=0")[0], slice(8, 9))
    alone = filter_footage(shots[1], SMOOTHING)
    psnr = planes_psnr(after_cut, shots[1].clean)
    target("dB gained", psnr - alone.before, low=0)
    target("dB lost", alone.after - psnr, high=0.5)


def test_a_cut_to_heavy_noise_is_not_sharpened(rng):
    shots = [
        shoot(rng, pan(*view), Camera(s))
        for view, s in ((("astronaut", 8), 2), (("chelsea", 1), 15))
    ]
    after_cut = part(adaptive(joined(shots, np.concatenate))[0], slice(8, 9))
    assert planes_psnr(after_cut, shots[1].clean) > planes_psnr(shots[1].noisy, shots[1].clean) + 3


def add_bars(luma):
    luma[:, :48] = luma[:, -48:] = 16


def add_caption(luma):
    luma[:, 120:170] = np.where(np.arange(256) % 7 < 2, 235, 60)


def skip_blocks(luma):
    """As a codec does with blocks that have not changed enough."""
    skipped = np.random.default_rng(2).random((len(luma), 12, 16)) < 0.5
    for frame in range(1, len(luma)):
        where = skipped[frame].repeat(16, 0).repeat(16, 1)
        luma[frame][where] = luma[frame - 1][where]


def nearly_repeat_frames(luma):
    luma[1::2] = luma[::2]
    luma[1::2, 0, 0] ^= 1


@pytest.mark.parametrize("spoil", [add_bars, add_caption, skip_blocks, nearly_repeat_frames])
def test_areas_without_new_noise_do_not_drag_the_estimate(rng, spoil):
    footage = shoot(
        rng, pan("astronaut", 12, lens=0.7), replace(BLOTCHY, layout=replace(VIDEO, format="GRAY8"))
    )
    spoil(footage.noisy[0])
    assert 0.75 < adaptive(footage)[1] / BLOTCHY.sigma < 1.33


def test_frames_that_videorate_repeats_change_nothing(rng, tmp_path):
    footage = shoot(rng, pan("astronaut", 8, speed=1), replace(BLOTCHY, layout=VIDEO))
    source, sink = tmp_path / "in", tmp_path / "out"
    source.write_bytes(pack(footage.noisy))
    pipeline = (
        f"filesrc location={source} ! rawvideoparse width=256 height=192 framerate=15/1 colorimetry=2:4:0:0"
        " ! videorate ! video/x-raw,framerate=60/1 ! graphsharpen method=adaptive"
        f" ! filesink location={sink}"
    )
    run(["gst-launch-1.0", *pipeline.split()])
    expected = np.frombuffer(pack(adaptive(footage)[0]), np.uint8).reshape(8, -1)
    frames = np.fromfile(sink, np.uint8).reshape(-1, expected.shape[1])
    changes = np.flatnonzero((frames[1:] != frames[:-1]).any(1)) + 1
    assert len(frames) > 3 * len(changes) >= 18
    assert np.array_equal(frames[[0, *changes]], expected[: len(changes) + 1])
