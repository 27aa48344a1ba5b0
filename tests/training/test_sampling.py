# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library measures sample blocks as the headers in src/noise/camera/ define it."""

import numpy as np
import pytest
import scipy.fft

import bridge
from arrays import blur, normal, rounded
from footage import Layout
from noise_model import LEVEL, USUAL_LEVEL

FINE = np.add.outer(range(4), range(4)) >= 4
LOW = ~FINE & (np.arange(16).reshape(4, 4) > 0)


def bands(block):
    """By row and column of windows: the logarithms of the low and the fine amplitude."""
    count = len(block) // 4
    windows = block.reshape(count, 4, count, 4).swapaxes(1, 2)
    energy = scipy.fft.dctn(windows, axes=(2, 3), norm="ortho") ** 2
    return np.log2(np.dstack([energy[..., band].mean(2) for band in (LOW, FINE)]) + bridge.NOISE_FLOOR**2) / 2


def quietest(windows):
    return min(windows.reshape(-1, 2), key=lambda window: window[0])


def quiet(windows):
    corners = range(0, len(windows), 2)
    return np.mean([quietest(windows[y : y + 2, x : x + 2]) for y in corners for x in corners], 0)


def reference(luma, *chroma):
    windows, halved = bands(luma), bands(luma.reshape(8, 2, 8, 2).sum((1, 3)) / 2)
    of_chroma = np.mean([quiet(bands(plane)) for plane in chroma], 0)
    return np.concatenate([windows.mean((0, 1)), quiet(windows), quietest(windows), quietest(halved), of_chroma])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("format_name, chroma_size", [("I420", 8), ("Y444", 16)])
def test_the_quiet_windows_are_found(format_name, chroma_size, seed):
    rng, layout = np.random.default_rng(seed), Layout(format_name)
    planes = []
    for size in (16, chroma_size, chroma_size):
        sigma = np.kron(rng.uniform(1, 25, (size // 4, size // 4)), np.ones((4, 4)))
        planes.append(np.rint(rng.normal(128, sigma)).clip(0, 255).astype(np.uint8)[None])
    features = bridge.sampling(layout, planes)[0, 0, 0] / bridge.VALUE_ONE
    measured = features[bridge.integer("GS_FEATURE_SPATIAL_WINDOWS") :][:10] + features[LEVEL] + USUAL_LEVEL
    expected = reference(*(plane[0] for plane in bridge.working_samples(layout, planes)))
    assert measured == pytest.approx(expected, abs=0.06)


def tracked(speed, noise_frames):
    """The estimates of a textured clip, whose frames have the noise of those numbers."""
    rng = np.random.default_rng(1)
    texture = 128 + 120 * blur(normal(rng, 128, 256), 1.5)
    noise = 5 * normal(rng, max(noise_frames) + 1, *texture.shape)
    frames = [(texture + noise[k])[:, speed * t :][:, :192] for t, k in enumerate(noise_frames)]
    return bridge.track(Layout("GRAY8"), [rounded(np.stack(frames))])


@pytest.mark.parametrize("speed", [0, 3])
def test_each_frame_s_motion_and_renewal_are_told(speed):
    noise = tracked(speed, [0, 1, 2, 3, 3, 3, 4])
    assert noise["motion"][0] == noise["renewal"][0] == 0
    assert np.abs(noise["motion"][1:] - (1 if speed else -1)).max() < 0.2
    assert np.abs(noise["renewal"][[1, 2, 3, 6]]).max() < 0.5
    assert noise["renewal"][[4, 5]].max() < -3
