# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs clips through the element, FFmpeg's filters and its codecs."""

import re
import tempfile
from pathlib import Path

import numpy as np

from arrays import Bytes, rounded
from footage import TO_YUV, Layout, pack, unpack
from quality_data import Clip, run

NEUTRAL = np.array([0, 128, 128], np.float32)


def to_planes(clip: Clip, yuv: bool) -> bytes:
    """Full-range Y'CbCr 4:4:4, or planes of G, B and R."""
    samples = rounded(clip @ TO_YUV.T + NEUTRAL) if yuv else clip[..., [1, 2, 0]]
    return np.moveaxis(samples, 3, 1).tobytes()


def from_planes(data: bytes, like: Clip, yuv: bool) -> Clip:
    frames, height, width, _ = like.shape
    samples = np.moveaxis(np.frombuffer(data, np.uint8).reshape(frames, 3, height, width), 1, 3)
    return (
        rounded((samples - NEUTRAL) @ np.linalg.inv(TO_YUV).T) if yuv else samples[..., [2, 0, 1]]
    )


def element_on_bytes(
    data: bytes, like: Clip | Bytes, caps: str, properties: str
) -> tuple[bytes, float]:
    """The output, and the last estimate of the noise."""
    height, width = like.shape[1:3]
    with tempfile.TemporaryDirectory() as folder:
        source, sink = Path(folder, "in"), Path(folder, "out")
        source.write_bytes(data)
        parse = f"rawvideoparse width={width} height={height} {caps}"
        middle = f"! {parse} ! graphsharpen post-messages=true n-threads=1 {properties} ! filesink"
        log = run(
            [
                "gst-launch-1.0",
                "-m",
                "filesrc",
                f"location={source}",
                *middle.split(),
                f"location={sink}",
            ]
        )
        sigma = re.findall(rb"graphsharpen, sigma=\(double\)([-+.e\d]+)", log)
        return sink.read_bytes(), float(sigma[-1]) if sigma else 0.0


def element_on_planes(
    layout: Layout, planes: list[Bytes], properties: str
) -> tuple[list[Bytes], float]:
    """The width is a multiple of 8, so that GStreamer pads no row."""
    matrix = {"GBR": 1, "GRAY8": 0}.get(layout.format, 4)
    caps = f"format={layout.format.lower()} colorimetry={1 + layout.limited}:{matrix}:0:0"
    data, sigma = element_on_bytes(pack(planes), planes[0], caps, properties)
    return unpack(data, planes), sigma


def element(clip: Clip, properties: str, yuv: bool = False) -> tuple[Clip, float]:
    """A grey clip is filtered as grey."""
    if not np.diff(clip, axis=3).any():
        (grey,), sigma = element_on_planes(Layout("GRAY8"), [clip[..., 0]], properties)
        return np.repeat(grey[..., None], 3, 3), sigma
    caps = "format=y444 colorimetry=1:4:0:0" if yuv else "format=gbr"
    data, sigma = element_on_bytes(to_planes(clip, yuv), clip, caps, properties)
    return from_planes(data, clip, yuv), sigma


def ffmpeg(data: bytes, like: Clip, pixels: str, *options: str) -> bytes:
    size = f"{like.shape[2]}x{like.shape[1]}"
    source = ["-f", "rawvideo", "-pix_fmt", pixels, "-s", size, "-i", "-"]
    return run(["ffmpeg", "-v", "error", "-filter_threads", "1", *source, *options, "-"], data)


def ffmpeg_filter(data: bytes, like: Clip, yuv: bool, description: str) -> bytes:
    return ffmpeg(data, like, "yuv444p" if yuv else "gbrp", "-vf", description, "-f", "rawvideo")


def through_codec(clip: Clip, options: str) -> Clip:
    coded = ffmpeg(
        to_planes(clip, True),
        clip,
        "yuvj444p",
        "-threads",
        "1",
        "-pix_fmt",
        "yuvj420p",
        *options.split(),
        "-f",
        "nut",
    )
    decode = ["ffmpeg", "-v", "error", "-i", "-", "-pix_fmt", "yuvj444p", "-f", "rawvideo", "-"]
    return from_planes(run(decode, coded), clip, True)


def x264_kilobits(clip: Clip, properties: str | None, crf: int) -> float:
    """A second, at 25 frames a second, as limited-range I420 through the element or not."""
    data = ffmpeg(clip.tobytes(), clip, "rgb24", "-pix_fmt", "yuv420p", "-f", "rawvideo")
    if properties is not None:
        data, _ = element_on_bytes(data, clip, "format=i420 colorimetry=bt601", properties)
    coded = ffmpeg(
        data, clip, "yuv420p", "-threads", "1", "-c:v", "libx264", "-crf", str(crf), "-f", "h264"
    )
    return len(coded) * 8 * 25 / len(clip) / 1000
