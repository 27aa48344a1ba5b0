# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library's constants, tables, noise model and motion search, through bridge.c and names.c."""

import ctypes
import math
import os
from functools import cache
from pathlib import Path

import numpy as np
import numpy.typing as npt

from arrays import Bytes, Floats, floats
from footage import Layout, pack, unpack

Samples = npt.NDArray[np.int16]


@cache
def library(name: str) -> ctypes.CDLL:
    return ctypes.CDLL(str(Path(os.environ["GS_BUILD_DIR"], "training", f"lib{name}.so")))


def real(name: str) -> float:
    """A constant of the library's headers."""
    function = library("bridge").constant
    function.restype = ctypes.c_double
    value: float = function(name.encode())
    if math.isnan(value):
        raise KeyError(f"{name} is not listed in training/names.c")
    return value


def integer(name: str) -> int:
    return round(real(name))


BLOCK = integer("GS_BLOCK")
CELL = integer("GS_CELL")  # samples of luma at the size at which the model sees it
SUBPIXELS = integer("GS_SUBPIXELS")
ROW_MARGIN = integer("GS_ROW_MARGIN")
CLASSES = integer("GS_CLASSES")
CLASS_LOW, CLASS_MIDDLE, CLASS_FINEST, CLASS_HALF_LOW, CLASS_HALF_FINE, CLASS_COARSE = (
    integer(f"GS_CLASS_{name}")
    for name in ("LOW", "MIDDLE", "FINEST", "HALF_LOW", "HALF_FINE", "COARSE")
)
BINS = integer("GS_BINS")
BIN_SIZE = 1 << integer("GS_BIN_BITS")
MAX_SAMPLE_BLOCKS = integer("GS_MAX_SAMPLE_BLOCKS")
FEATURES = integer("GS_FEATURES")
NOISE_FLOOR = integer("GS_NOISE_FLOOR")
VALUE_ONE = 1 << integer("GS_VALUE_BITS")
SAMPLE_MIN = integer("GS_SAMPLE_MIN")
PER_CODE = 1 << integer("GS_SAMPLE_DEPTH") - 8
LIGHT_UNITS = floats([2**-15, 1 / 4])  # of GsLight's gain and offset

SAMPLING = np.dtype(
    [
        ("columns", "i4"),
        ("rows", "i4"),
        ("blocking", "f4"),
        ("feature", "i2", (FEATURES, integer("GS_FEATURE_PITCH"))),
    ]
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
        ("blocking", "f4"),
        ("motion", "f4"),
        ("renewal", "f4"),
    ]
)
assert SAMPLING.itemsize == integer("sizeof(GsSampling)")
assert CAMERA_NOISE.itemsize == integer("sizeof(GsCameraNoise)")


class Clip(ctypes.Structure):
    _fields_ = [("format", ctypes.c_char_p), ("data", ctypes.c_char_p)] + [
        (name, ctypes.c_int) for name in ("width", "height", "frames", "limited")
    ]


class Effort(ctypes.Structure):
    """GsEffortSettings."""

    _fields_ = [
        ("weights", ctypes.c_void_p),
        *((name, ctypes.c_int) for name in ("downscale", "luma_taps", "mixers", "finest_luma_grids")),
        *((name, ctypes.c_bool) for name in ("cores_finest_chroma", "prefetches_average")),
    ]


assert ctypes.sizeof(Effort) == integer("sizeof(GsEffortSettings)")


def effort_number(fast: bool) -> int:
    return integer("GS_EFFORT_FAST" if fast else "GS_EFFORT_FULL")


def effort_settings(fast: bool) -> Effort:
    function = library("bridge").effort_settings
    function.restype = ctypes.c_void_p
    return Effort.from_address(function(effort_number(fast)))


class MotionField(ctypes.Structure):
    _fields_ = [("columns", ctypes.c_int), ("rows", ctypes.c_int), ("vectors", ctypes.c_void_p)]


class Layer(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int) for name in ("inputs", "outputs")] + [
        (name, ctypes.POINTER(ctypes.c_int16)) for name in ("weights", "biases")
    ]


def table(name: str) -> int:
    """The address of a part of a trained table, such as gs_noise_weights.input."""
    function = library("bridge").table
    function.restype = ctypes.c_void_p
    address: int | None = function(name.encode())
    if address is None:
        raise KeyError(f"{name} is not listed in training/names.c")
    return address


def run_on_clip(
    function: str, layout: Layout, planes: list[Bytes], result: np.dtype[np.void]
) -> npt.NDArray[np.void]:
    frames, height, width = planes[0].shape
    results = np.zeros(frames, result)
    clip = Clip(layout.format.encode(), pack(planes), width, height, frames, layout.limited)
    library("bridge")[function](ctypes.byref(clip), results.ctypes)
    return results


def sampling(layout: Layout, planes: list[Bytes]) -> Samples:
    """Frames, rows and columns of sample blocks, features."""
    samplings = run_on_clip("sample_clip", layout, planes, SAMPLING)
    rows, columns = int(samplings["rows"][0]), int(samplings["columns"][0])
    features = samplings["feature"][..., : rows * columns].reshape(len(samplings), -1, rows, columns)
    return np.ascontiguousarray(np.moveaxis(features, 1, 3), np.int16)


def track(layout: Layout, planes: list[Bytes]) -> npt.NDArray[np.void]:
    """The GsCameraNoise in use at each frame."""
    return run_on_clip("track_clip", layout, planes, CAMERA_NOISE)


def overall_sigma(layout: Layout, noise: npt.NDArray[np.void]) -> Floats:
    """What the element reports for each GsCameraNoise, but in working samples."""
    function = library("bridge").overall_sigma
    function.restype = ctypes.c_double
    return floats([function(layout.format.encode(), noise[i:].ctypes) for i in range(len(noise))])


def infer(layout: Layout, planes: list[Bytes]) -> tuple[npt.NDArray[np.void], list[float]]:
    """The GsCameraNoise of each frame's own sampling, and the logarithm of its odds of a cut."""
    samplings = run_on_clip("sample_clip", layout, planes, SAMPLING)
    noise = np.zeros(len(samplings), CAMERA_NOISE)
    function = library("bridge").infer_noise
    function.restype = ctypes.c_float
    return noise, [function(samplings[i:].ctypes, noise[i:].ctypes) for i in range(len(noise))]


def denoise(
    layout: Layout, planes: list[Bytes], fast: bool, temporal: float
) -> tuple[list[Bytes], npt.NDArray[np.void], Samples, Floats]:
    """method=adaptive with lambda=0: its pictures, and each frame's noise, vectors and light."""
    frames, height, width = planes[0].shape
    data = pack(planes)
    output = ctypes.create_string_buffer(len(data))
    source, result = (
        Clip(layout.format.encode(), pixels, width, height, frames, layout.limited)
        for pixels in (data, ctypes.addressof(output))
    )
    noise = np.zeros(frames, CAMERA_NOISE)
    vectors = np.zeros((frames, -(-height // BLOCK), -(-width // BLOCK), 2), np.int16)
    light = np.zeros((frames, 2), np.int16)
    library("bridge").denoise_clip(
        ctypes.byref(source),
        effort_number(fast),
        ctypes.c_double(temporal),
        ctypes.byref(result),
        noise.ctypes,
        vectors.ctypes,
        light.ctypes,
    )
    return unpack(output.raw, planes), noise, vectors, light * LIGHT_UNITS


def search(
    luma: Floats, references: Floats, noise: Floats, downscale: int, guess_weight: float
) -> Samples:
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
            np.ceil(noise[frame]).astype(np.int32).ctypes,
            ctypes.c_float(guess_weight),
        )
    return vectors


def measure_light(layout: Layout, frame: list[Bytes], past: Floats, vectors: Samples) -> Floats:
    """The gain and the offset from the average `past` to a clip of one frame."""
    height, width = past.shape
    clip = Clip(layout.format.encode(), pack(frame), width, height, 1, layout.limited)
    field = MotionField(vectors.shape[1], vectors.shape[0], vectors.ctypes.data)
    light = np.zeros(2, np.int16)
    library("bridge").measure_light(
        ctypes.byref(clip), np.rint(past).astype(np.int16).ctypes, ctypes.byref(field), light.ctypes
    )
    return floats(light * LIGHT_UNITS)


def working_samples(layout: Layout, planes: list[Floats] | list[Bytes]) -> list[Floats]:
    """As src/picture/samples.h defines them."""
    samples = [floats(plane) * PER_CODE + SAMPLE_MIN for plane in planes]
    if layout.format != "GBR":
        return samples
    green, blue, red = samples
    return [(red + green + blue) / 3, (red - blue) / 2, (red + blue - 2 * green) / 4]
