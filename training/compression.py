# SPDX-License-Identifier: LGPL-2.1-or-later
"""What codecs do to a clip's planes."""

from dataclasses import dataclass, replace
from fractions import Fraction

import av
import cv2
import numpy as np

from arrays import Bytes, Floats, Rng
from footage import FORMATS, Layout

ENCODERS = {"h264": "libx264", "hevc": "libx265", "mpeg4": "mpeg4"}
MACROBLOCK = 16
X265_SMALLEST = 64  # pixels; x265 3.5 corrupts its heap on smaller pictures, so they get H.264


@dataclass(frozen=True)
class Codec:
    name: str  # one of ENCODERS
    quantiser: int  # a CRF, or MPEG-4's q
    key_interval: int = 15
    b_frames: int = 0
    # Unless this is 0, x264 works as a network camera's encoder does: it does not look ahead, and
    # codes the frames between key frames so many steps of QP more coarsely. Below 0 they refine a
    # key frame that the bit rate had no room for, and the picture pulses.
    starved: int = 0

    def options(self) -> dict[str, str]:
        quantiser = str(self.quantiser)
        common = {"g": str(self.key_interval), "bf": str(self.b_frames)}
        if self.name == "mpeg4":
            return common | {"qmin": quantiser, "qmax": quantiser, "sc_threshold": "1000000000"}
        if self.name == "hevc":
            serial = "log-level=none:pools=none:frame-threads=1"
            frames = f"keyint={self.key_interval}:bframes={self.b_frames}"
            return {"preset": "superfast", "crf": quantiser, "x265-params": f"{serial}:{frames}"}
        if self.starved:
            steps = f"qp={self.quantiser + self.starved}:ipratio={2 ** (self.starved / 6):.3f}"
            return common | {"preset": "veryfast", "tune": "zerolatency", "x264-params": steps}
        return common | {"preset": "veryfast", "crf": quantiser}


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


def through_video(planes: list[Bytes], layout: Layout, codec: Codec, crop: int = 0) -> list[Bytes]:
    """`crop` is as for through_jpeg(), but rounded down to whole chroma samples."""
    frames, height, width = planes[0].shape
    if layout.format == "GRAY8":
        neutral = np.full((frames, height // 2, width // 2), 128, np.uint8)
        return through_video([planes[0], neutral, neutral], Layout("I420"), codec, crop)[:1]
    if codec.name == "hevc" and min(width, height) < X265_SMALLEST:
        codec = replace(codec, name="h264")
    if crop > 1:
        margins = [[crop // 2 * 2 * p.shape[k] // planes[0].shape[k] for k in (1, 2)] for p in planes]
        padded = [np.pad(p, ((0, 0), (y, 0), (x, 0)), "reflect") for p, (y, x) in zip(planes, margins)]
        return [p[:, y:, x:] for p, (y, x) in zip(through_video(padded, layout, codec), margins)]

    def rows(plane: av.video.plane.VideoPlane) -> Bytes:
        return np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width]

    encoder = av.CodecContext.create(ENCODERS[codec.name], "w")
    decoder = av.CodecContext.create(codec.name, "r")
    encoder.width, encoder.height, encoder.pix_fmt = width, height, FORMATS[layout.format][2]
    encoder.time_base, encoder.thread_count, decoder.thread_count = Fraction(1, 25), 1, 1
    encoder.options = codec.options()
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


def skip_still_blocks(rng: Rng, planes: list[Bytes], scene: Floats) -> None:
    """As a codec does at a high bit rate: from some frame on, most blocks in which `scene` stands
    still repeat the last frame, and the others keep all their noise. Changes `planes`."""
    frames, height, width = scene.shape
    rows, columns = height // MACROBLOCK, width // MACROBLOCK
    skippable = rng.random((rows, columns)) < rng.uniform(0.6, 0.95)
    for frame in range(int(rng.integers(2, frames // 2)), frames):
        change = np.abs(scene[frame] - scene[frame - 1]).reshape(rows, MACROBLOCK, columns, MACROBLOCK)
        skipped = skippable & (change.max((1, 3)) < 1)
        for plane in planes:
            where = skipped.repeat(plane.shape[1] // rows, 0).repeat(plane.shape[2] // columns, 1)
            plane[frame, where] = plane[frame - 1, where]
