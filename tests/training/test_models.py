# SPDX-License-Identifier: LGPL-2.1-or-later
"""The models that the training fits compute what the library does, given the same tables."""

from dataclasses import replace

import numpy as np
import pytest
import torch

import bridge
from arrays import blur, floats, normal, rms, smooth_field
from camera import Camera, shoot
from filter_data import frame_figures, levels_by_cell
from filter_model import MAX_HISTORY_WEIGHT, FilterModel, Frame
from filter_renewal import cell_change, probe_differences, renewal_of, with_exact_repeats
from filter_streams import filtered, filtered_alone
from footage import Layout
from noise_data import halved
from noise_model import BRIGHTNESS, NoiseModel
from scenes import Motion, moved

WIDTH, HEIGHT, FRAMES = 128, 96, 8

# Luma's coarse levels are denoised along with a long average only if the noise is strong.
CAMERAS = {
    "faint": Camera(4),
    "blotchy": Camera(12, common=0.6, blur=0.7, shot=2, patches=0.2),
}
FORMATS = ["I420", "GBR", "GRAY8"]


def pan(seed):
    """Hills and patches of texture, which move by parts of a pixel and by whole cells."""
    rng, size = np.random.default_rng(seed), 256
    hills = np.dstack([smooth_field(rng, size, size, 40) for _ in range(3)])
    texture = blur(normal(rng, size, size), 1.2) * smooth_field(rng, size, size, 30).clip(0, 1)
    picture = floats(128 + 18 * hills + 90 * texture[..., None])
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    grid = floats([x - WIDTH // 2, y - HEIGHT // 2])
    motion = Motion(floats([[0.4 * t * t, -1.3 * t, 0.002 * t, 0] for t in range(FRAMES)]))
    return np.stack([moved(picture, motion, t, grid) for t in range(FRAMES)])


def noisy_planes(scene, camera, layout):
    return shoot(np.random.default_rng(1), scene, replace(CAMERAS[camera], layout=layout)).noisy


def tensor(values):
    return torch.from_numpy(floats(values).copy())


def model_and_frames(layout, planes, fast, temporal, noise, vectors, light):
    model = FilterModel(fast).eval()
    model.read()
    samples = bridge.working_samples(layout, planes)
    luma = halved(samples[0]) if fast else samples[0]
    level = levels_by_cell(noise, luma)
    change = cell_change(probe_differences(luma, noise["spectrum"], int(fast)), level)
    by_cell = {"level": level, "change": change, "renewal": with_exact_repeats(renewal_of(change), change)}
    inputs = {name: values[:, None] for name, values in by_cell.items()}
    inputs |= frame_figures(layout, noise) | {"light": light}
    frames = [
        Frame(
            [tensor([[p[t] for p in group]]) for group in (samples[:1], samples[1:]) if group],
            tensor([layout.format == "GBR"]),
            tensor([MAX_HISTORY_WEIGHT * temporal * (t > 0)]),
            tensor([model.blotchy]),
            vectors=torch.from_numpy(vectors[t : t + 1]),
            **{name: tensor(values[t : t + 1]) for name, values in inputs.items()},
        )
        for t in range(FRAMES)
    ]
    return model, frames


def model_output(*given):
    """Working samples, by channel."""
    with torch.no_grad():
        groups, _, _ = filtered(*model_and_frames(*given), None)
    return [channel.numpy() for group in groups for channel in group.unbind(1)]


@pytest.mark.parametrize("camera, temporal", [("faint", 1), ("faint", 0.6), ("blotchy", 1)])
@pytest.mark.parametrize("format_name", FORMATS)
@pytest.mark.parametrize("fast", [False, True], ids=["full", "fast"])
def test_the_filter_model_gives_the_library_s_pixels(fast, format_name, camera, temporal):
    layout = Layout(format_name)
    planes = noisy_planes(pan(1), camera, layout)
    vectors, _ = assert_same_pixels(layout, planes, fast, temporal)
    assert np.abs(vectors[-1]).mean() > bridge.SUBPIXELS


@pytest.mark.parametrize("fast", [False, True], ids=["full", "fast"])
def test_so_it_does_where_blocks_repeat_and_the_light_changes(fast):
    layout = Layout("I420")
    scene = pan(1)[:1] * floats(1 + 0.04 * (np.arange(FRAMES) // 3))[:, None, None, None]
    planes = noisy_planes(scene, "faint", layout)
    for plane in planes:
        plane[4:6, :, : plane.shape[2] // 2] = plane[3, :, : plane.shape[2] // 2]
    _, light = assert_same_pixels(layout, planes, fast, 1)
    assert light[:, 0].max() > 0.02


def test_the_losses_reference_is_the_filter_without_a_history():
    layout = Layout("I420")
    planes = noisy_planes(pan(1), "faint", layout)
    analysis = bridge.denoise(layout, planes, False, 1)[1:]
    alone = filtered_alone(*model_and_frames(layout, planes, False, 1, *analysis), torch.tensor([True]))
    assert np.abs(alone[:, 0, 0].numpy() - model_output(layout, planes, False, 0, *analysis)[0]).max() < 0.1


def assert_same_pixels(layout, planes, fast, temporal):
    output, noise, vectors, light = bridge.denoise(layout, planes, fast, temporal)
    expected = model_output(layout, planes, fast, temporal, noise, vectors, light)
    for ours, theirs in zip(expected, bridge.working_samples(layout, output), strict=True):
        # In 8-bit codes, where rounding alone gives up to 0.5, and 0.29 on average.
        error = (ours - theirs) / bridge.PER_CODE
        assert max(map(rms, error)) < 0.32
        assert np.quantile(np.abs(error), 0.999) < 1
        assert np.abs(error).max() < 2  # the guard is steep
    return vectors, light


@pytest.mark.parametrize("camera", CAMERAS)
@pytest.mark.parametrize("format_name", FORMATS)
def test_the_noise_model_gives_the_library_s_estimates(format_name, camera):
    layout = Layout(format_name)
    planes = noisy_planes(np.concatenate([pan(1)[:5], pan(2)[:1]]), camera, layout)
    noise, cuts = bridge.infer(layout, planes)
    features = bridge.sampling(layout, planes)
    model = NoiseModel()
    model.read()
    with torch.no_grad():
        estimate = model(tensor(features) / bridge.VALUE_ONE)

    bins = bridge.SAMPLE_MIN + bridge.BIN_SIZE * np.arange(bridge.BINS)
    levels = [
        np.interp(brightness.ravel(), bins, frame["curve"]) + frame["map"][: brightness.size]
        for frame, brightness in zip(noise, features[..., BRIGHTNESS])
    ]
    library = {
        "level": levels,
        "spectrum": noise["spectrum"].reshape(len(noise), -1),
        "fresh_noise": noise["fresh_noise"],
        "log_uncertainty": np.log2(noise["uncertainty"]),
    }
    for name, values in library.items():
        # In octaves.
        np.testing.assert_allclose(getattr(estimate, name), values, atol=0.01, err_msg=name)
    np.testing.assert_allclose(estimate.cut[1:], cuts[1:], atol=0.05)
    assert max(cuts[1:-1]) < -3 < cuts[-1]
