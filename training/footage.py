# SPDX-License-Identifier: LGPL-2.1-or-later
"""Clips as the planes of a video format, and what codecs do to them."""

from dataclasses import dataclass
from fractions import Fraction

import av
import cv2
import numpy as np

from arrays import Bytes, Floats, floats, mix_channels

TO_YUV = floats([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
TO_RGB = floats(np.linalg.inv(TO_YUV))

# GStreamer's name: chroma's step across and down, and FFmpeg's name.
FORMATS = {
    "GBR": (1, 1, "gbrp"),
    "Y444": (1, 1, "yuv444p"),
    "Y42B": (2, 1, "yuv422p"),
    "I420": (2, 2, "yuv420p"),
    "GRAY8": (1, 1, "gray"),
}


@dataclass(frozen=True)
class Layout:
    """Planes are frames, rows, columns, in 8-bit codes and in GStreamer's order."""

    format: str = "GBR"
    limited: bool = False  # for Y'CbCr and grey

    def ranges(self) -> list[tuple[float, float]]:
        """The gain and offset from levels to codes, for Y, Cb and Cr."""
        if self.limited:
            return [(219 / 255, 16), (224 / 255, 128), (224 / 255, 128)]
        return [(1, 0), (1, 128), (1, 128)]

    def planes(self, rgb: Floats) -> list[Floats]:
        """The width and height are even."""
        if self.format == "GBR":
            return [np.ascontiguousarray(rgb[..., c]) for c in (1, 2, 0)]
        yuv = mix_channels(rgb, TO_YUV)
        planes = [yuv[..., c] * gain + offset for c, (gain, offset) in enumerate(self.ranges())]
        across, down, _ = FORMATS[self.format]
        if across > 1:
            planes[1:] = [(plane[..., ::2] + plane[..., 1::2]) / 2 for plane in planes[1:]]
        if down > 1:
            planes[1:] = [(plane[:, ::2] + plane[:, 1::2]) / 2 for plane in planes[1:]]
        return planes[: 1 if self.format == "GRAY8" else 3]

    def rgb(self, planes: list[Floats] | list[Bytes], blocky: bool = False) -> Floats:
        """`blocky` repeats chroma's samples, as quick converters do, rather than interpolate."""
        manner = cv2.INTER_NEAREST if blocky else cv2.INTER_LINEAR
        if self.format == "GBR":
            return floats(np.stack([planes[2], planes[0], planes[1]], -1))
        frames, height, width = planes[0].shape
        yuv = np.zeros((frames, height, width, 3), np.float32)
        for c, (gain, offset) in enumerate(self.ranges()[: len(planes)]):
            for frame, plane in enumerate(planes[c]):
                yuv[frame, ..., c] = cv2.resize(
                    (floats(plane) - offset) / gain, (width, height), interpolation=manner
                )
        return mix_channels(yuv, TO_RGB)


def pack(planes: list[Bytes]) -> bytes:
    """Raw video: each frame's planes, one after another."""
    frames: Bytes = np.concatenate([plane.reshape(len(plane), -1) for plane in planes], 1)
    return frames.tobytes()


def unpack(data: bytes, like: list[Bytes]) -> list[Bytes]:
    frames = np.frombuffer(data, np.uint8).reshape(len(like[0]), -1)
    parts = np.split(frames, np.cumsum([plane[0].size for plane in like])[:-1], 1)
    return [part.reshape(plane.shape) for part, plane in zip(parts, like)]


def through_jpeg(planes: list[Bytes], quality: int, crop: int = 0) -> list[Bytes]:
    """`crop` moves the codec's blocks, as cropping the picture afterwards does."""

    def coded(picture: Bytes, setting: int) -> Bytes:
        padded = np.pad(picture, ((crop, 0), (crop, 0)), "reflect")
        _, data = cv2.imencode(".jpg", padded, [cv2.IMWRITE_JPEG_QUALITY, setting])
        return np.asarray(cv2.imdecode(data, cv2.IMREAD_GRAYSCALE)[crop:, crop:], np.uint8)

    # Each plane is coded as a grey picture, so chroma's coarser table is a lower quality.
    settings = [quality, *2 * [max(100 - (100 - quality) * 3 // 2, 10)]]
    return [
        np.stack([coded(p, setting) for p in plane]) for plane, setting in zip(planes, settings)
    ]


def through_h264(planes: list[Bytes], layout: Layout, crf: int, key_interval: int) -> list[Bytes]:
    frames, height, width = planes[0].shape
    if layout.format == "GRAY8":
        neutral = np.full((frames, height // 2, width // 2), 128, np.uint8)
        return through_h264([planes[0], neutral, neutral], Layout("I420"), crf, key_interval)[:1]

    def rows(plane: av.video.plane.VideoPlane) -> Bytes:
        return np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]

    encoder, decoder = av.CodecContext.create("libx264", "w"), av.CodecContext.create("h264", "r")
    encoder.width, encoder.height, encoder.pix_fmt = width, height, FORMATS[layout.format][2]
    encoder.time_base, encoder.thread_count, decoder.thread_count = Fraction(1, 25), 1, 1
    encoder.options = {"preset": "veryfast", "crf": str(crf), "g": str(key_interval), "bf": "0"}
    packets = []
    for index in range(frames):
        frame = av.VideoFrame(width, height, encoder.pix_fmt)
        frame.pts = index
        for target, plane in zip(frame.planes, planes):
            target.update(np.pad(plane[index], ((0, 0), (0, target.line_size - target.width))))
        packets += encoder.encode(frame)
    decoded = [
        f for packet in [*packets, *encoder.encode(None), None] for f in decoder.decode(packet)
    ]
    return [np.stack([rows(frame.planes[c]) for frame in decoded]) for c in range(3)]
