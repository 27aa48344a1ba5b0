# SPDX-License-Identifier: LGPL-2.1-or-later
"""Array types, and the random draws and filters that scenes and cameras share."""

import math

import cv2
import numpy as np
import numpy.typing as npt

Floats = npt.NDArray[np.float32]
Bytes = npt.NDArray[np.uint8]
Rng = np.random.Generator

cv2.setNumThreads(1)


def floats(values: npt.ArrayLike) -> Floats:
    return np.asarray(values, np.float32)


def rounded(values: Floats) -> Bytes:
    return np.asarray(np.clip(np.rint(values), 0, 255), np.uint8)


def chance(rng: Rng, probability: float) -> bool:
    return bool(rng.random() < probability)


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def normal(rng: Rng, *shape: int) -> Floats:
    return rng.standard_normal(shape, dtype=np.float32)


def rms(values: Floats) -> float:
    return math.sqrt(float(np.mean(np.square(values))))


def blur(picture: Floats, sigma: float) -> Floats:
    """A Gaussian blur of one picture, with or without channels."""
    if sigma <= 0:
        return picture
    return floats(cv2.GaussianBlur(picture, (0, 0), sigma)).reshape(picture.shape)


def blur_frames(frames: Floats, sigma: float) -> Floats:
    return np.stack([blur(frame, sigma) for frame in frames]) if sigma > 0 else frames


def mix_channels(pictures: Floats, matrix: Floats) -> Floats:
    """Multiplies the last axis, of length 3, by a matrix."""
    rows = np.ascontiguousarray(pictures).reshape(-1, pictures.shape[-2], 3)
    return floats(cv2.transform(rows, matrix)).reshape(pictures.shape)


def smooth_field(rng: Rng, width: int, height: int, size: float) -> Floats:
    """Random hills about `size` pixels across, with a standard deviation of about 1."""
    coarse = normal(rng, int(height / size) + 2, int(width / size) + 2)
    return floats(cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC))
