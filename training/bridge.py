# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library's sampling, noise model and motion search, through bridge.c."""

import ctypes
import os
from functools import cache
from pathlib import Path

import numpy as np
import numpy.typing as npt

from arrays import Bytes, Floats, floats
from footage import Layout, pack

Samples = npt.NDArray[np.int16]

# As in the library's headers.
BLOCK = 16
ROW_MARGIN = 64
CLASSES = 8
BINS = 33
BIN_SIZE = 128
MAX_SAMPLE_BLOCKS = 512
FEATURES = 70
NOISE_FLOOR = 2
VALUE_ONE = 1024
SAMPLE_MIN = -2048
PER_CODE = 16

SAMPLING = np.dtype(
    [("columns", "i4"), ("rows", "i4"), ("feature", "i2", (FEATURES, MAX_SAMPLE_BLOCKS + 32))]
)
CAMERA_NOISE = np.dtype(
    [
        ("window", "i4", 2),
        ("columns", "i4"),
        ("rows", "i4"),
        ("curve", "f4", BINS),
        ("map", "f4", MAX_SAMPLE_BLOCKS),
        ("spectrum", "f4", (3, CLASSES)),
        ("level", "f4"),
        ("fresh_noise", "f4"),
        ("uncertainty", "f4"),
        ("sharpness", "f4"),
    ]
)


class Clip(ctypes.Structure):
    _fields_ = [("format", ctypes.c_char_p), ("data", ctypes.c_char_p)] + [
        (name, ctypes.c_int) for name in ("width", "height", "frames", "limited")
    ]


class MotionField(ctypes.Structure):
    _fields_ = [("columns", ctypes.c_int), ("rows", ctypes.c_int), ("vectors", ctypes.c_void_p)]


@cache
def library(name: str) -> ctypes.CDLL:
    return ctypes.CDLL(str(Path(os.environ["GS_BUILD_DIR"], "training", f"lib{name}.so")))


def run_on_clip(
    function: str, layout: Layout, planes: list[Bytes], result: np.dtype[np.void]
) -> npt.NDArray[np.void]:
    frames, height, width = planes[0].shape
    results = np.zeros(frames, result)
    clip = Clip(layout.format.encode(), pack(planes), width, height, frames, layout.limited)
    library("bridge")[function](ctypes.byref(clip), results.ctypes)
    return results


def sampling(layout: Layout, planes: list[Bytes]) -> Samples:
    """Frames, rows and columns of sites, features."""
    samplings = run_on_clip("sample_clip", layout, planes, SAMPLING)
    rows, columns = int(samplings["rows"][0]), int(samplings["columns"][0])
    features = samplings["feature"][..., : rows * columns].reshape(len(samplings), -1, rows, columns)
    return np.ascontiguousarray(np.moveaxis(features, 1, 3), np.int16)


def track(layout: Layout, planes: list[Bytes]) -> npt.NDArray[np.void]:
    """The GsCameraNoise in use at each frame."""
    return run_on_clip("track_clip", layout, planes, CAMERA_NOISE)


def search(luma: Floats, references: Floats, noise: Floats, downscale: int) -> Samples:
    """Frames, rows and columns of blocks, x and y: where each block is in the reference before."""
    frames, rows, columns = noise.shape
    padding = ((0, 0), *2 * [(ROW_MARGIN, ROW_MARGIN)])
    now, past = (np.pad(np.rint(p).astype(np.int16), padding, "edge") for p in (luma, references))
    vectors = np.zeros((frames, rows, columns, 2), np.int16)
    for frame in range(1, frames):
        vectors[frame] = vectors[frame - 1]
        field = MotionField(columns, rows, vectors[frame].ctypes.data)
        library("bridge").search_frame(
            now[frame].ctypes,
            past[frame - 1].ctypes,
            now.shape[2],
            downscale,
            ctypes.byref(field),
            (noise[frame] + 1).astype(np.int32).ctypes,
        )
    return vectors


def working_samples(layout: Layout, planes: list[Floats] | list[Bytes]) -> list[Floats]:
    """As src/picture/samples.h defines them."""
    samples = [floats(plane) * PER_CODE + SAMPLE_MIN for plane in planes]
    if layout.format != "GBR":
        return samples
    green, blue, red = samples
    return [(red + green + blue) / 3, (red - blue) / 2, (red + blue - 2 * green) / 4]
