# SPDX-License-Identifier: LGPL-2.1-or-later
"""Clips as the planes of a video format."""

from dataclasses import dataclass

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
