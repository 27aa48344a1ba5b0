# SPDX-License-Identifier: LGPL-2.1-or-later
"""The sample blocks of generated clips, beside the noise that was really in them."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

import bridge
from arrays import Floats, floats
from bridge import (
    BLOCK,
    CLASS_COARSE,
    CLASS_FINEST,
    CLASS_HALF_FINE,
    CLASS_HALF_LOW,
    CLASSES,
    NOISE_FLOOR,
    PER_CODE,
    Samples,
)
from footage import TO_YUV
from material import Example

CLIP_FRAMES = 5
# A codec's error counts as noise up to this multiple of the camera's, and this many levels more.
# Of the rest, this share of the variance counts, for block edges and ringing. The remainder is
# detail that it dropped, which no filter brings back.
CODEC_GAIN, CODEC_NOISE, CODEC_MARKS = 1.05, 0.8, 0.35


@dataclass
class Sampled:
    """Logarithms are base 2, of standard deviations."""

    features: Samples  # several samplings of the one clip
    level: Floats  # by sample block
    counted: Floats  # 1 for the blocks that show the camera's picture
    spectrum: Floats  # by channel and class
    fresh_noise: float
    cut: int = -1  # the sampling that compares two scenes, if any
    replaced: Floats | None = None  # 1 for the blocks that do, unless all do


def frequency_class(scale: int, u: int, v: int) -> int:
    if scale == 0:
        return min(u + v - 1, CLASS_FINEST)
    return CLASS_COARSE if scale > 1 else CLASS_HALF_FINE if u + v > 2 else CLASS_HALF_LOW


def halved(planes: Floats) -> Floats:
    rows = planes[..., ::2, :] + planes[..., 1::2, :]
    return floats((rows[..., ::2] + rows[..., 1::2]) / 4)


def class_energies(noise: Floats) -> Floats:
    """The variance of the white noise that is as strong in each class."""
    sums, counts = np.zeros(CLASSES), np.zeros(CLASSES)
    basis = floats(scipy.fft.dct(np.eye(4), axis=0, norm="ortho"))
    for scale in range(3):
        frames, height, width = noise.shape
        windows = noise[:, : height // 4 * 4, : width // 4 * 4].reshape(
            frames, height // 4, 4, -1, 4
        )
        coefficients = windows.swapaxes(2, 3).reshape(-1, 16) @ np.kron(basis, basis).T
        for i, energy in enumerate(np.square(coefficients).mean(0)[1:], 1):
            sums[frequency_class(scale, i % 4, i // 4)] += energy * 4**scale
            counts[frequency_class(scale, i % 4, i // 4)] += 1
        noise = halved(noise)
    return floats(sums / counts)


def log_amplitude(energy: Floats | float) -> Floats:
    return floats(np.log2(energy + NOISE_FLOOR**2) / 2)


def block_means(picture: Floats) -> Floats:
    height, width = picture.shape
    return floats(picture.reshape(height // BLOCK, BLOCK, width // BLOCK, BLOCK).mean((1, 3)))


def sampled(example: Example, first: int = 0) -> Sampled:
    """Frames before `first` serve only to be compared with."""
    layout, noisy = example.footage.layout, [plane[first:] for plane in example.footage.noisy]
    clean = bridge.working_samples(layout, [plane[first:] for plane in example.footage.clean])
    noise = [a - b for a, b in zip(bridge.working_samples(layout, noisy), clean)]
    variance = float(np.square(noise[0]).mean())
    step = len(noisy[0]) // CLIP_FRAMES or 1  # a few frames are enough for the spectrum
    spectrum = np.zeros((3, CLASSES), np.float32)
    spectrum[: len(noise)] = log_amplitude(
        np.stack([class_energies(n[::step]) for n in noise])
    ) - log_amplitude(variance)
    fresh_share = (
        float(np.square(np.diff(noise[0], axis=0)).mean()) / 2 if len(noisy[0]) > 1 else np.nan
    )
    added = example.noise[first:].mean(3) if layout.format == "GBR" else example.noise[first:] @ TO_YUV[0]
    most = CODEC_GAIN**2 * block_means(np.square(added).mean(0)) + CODEC_NOISE**2
    error = block_means(np.square(noise[0]).mean(0))
    return Sampled(
        bridge.sampling(layout, example.footage.noisy)[first:],
        log_amplitude(error - (1 - CODEC_MARKS) * (error - most * PER_CODE**2).clip(0)),
        floats(block_means(example.drawn) == 0),
        spectrum,
        float(log_amplitude(fresh_share) - log_amplitude(variance)),
    )
