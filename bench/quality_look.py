# SPDX-License-Identifier: LGPL-2.1-or-later
"""What adaptive's sharpening does to video as cameras deliver it: bit rate, flicker and blocks."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import numpy as np
from scipy.ndimage import maximum_filter, uniform_filter

from arrays import Bytes, Floats, floats, rms
from quality_data import VIDEOS, Clip, Mask, psnr, run
from quality_filters import element, element_on_bytes, ffmpeg, through_codec
from quality_tables import print_table

CROP = (704, 576)
FRAMES = 60
SETTLING = 10  # frames that flicker leaves out
SHADING = 49  # pixels: wider changes of light are no flicker
MOVING = 6  # levels of change in a 9x9 mean that count as motion
LEAST_STILL = 0.5  # share of a fixed camera's picture in which nothing moves
LOSSLESS = {"ffv1", "rawvideo", "huffyuv", "utvideo"}
SETTINGS = ("lambda=0", "effort=full", "effort=fast")
CRF = 23


@dataclass
class Stream:
    """The middle of a video's first frames, as I420 in the range that it was stored in."""

    data: bytes
    width: int
    height: int
    full_range: bool
    compressed: bool

    def luma(self, data: bytes) -> Bytes:
        pixels = self.width * self.height
        frames = np.frombuffer(data, np.uint8).reshape(-1, pixels * 3 // 2)
        return frames[:, :pixels].reshape(-1, self.height, self.width)

    def filtered(self, properties: str) -> bytes:
        caps = f"format=i420 colorimetry={1 if self.full_range else 2}:4:0:0"
        return element_on_bytes(self.data, self.luma(self.data), caps, properties)[0]

    def coded_size(self, data: bytes) -> int:
        options = f"-threads 1 -c:v libx264 -crf {CRF} -f h264".split()
        return len(ffmpeg(data, self.luma(data), "yuv420p", *options))


def read_stream(path: Path, frames: int = FRAMES) -> Stream:
    probe = "ffprobe -v error -select_streams v:0 -show_streams -of json".split()
    info = json.loads(run([*probe, f"file:{path}"]))["streams"][0]
    width, height = (min(info[k], most) // 8 * 8 for k, most in zip(("width", "height"), CROP))
    full_range = info.get("color_range") == "pc"
    options = (
        f"-vsync passthrough -frames:v {frames} -vf crop={width}:{height} "
        f"-pix_fmt {'yuvj420p' if full_range else 'yuv420p'} -f rawvideo -"
    )
    data = run(["ffmpeg", "-v", "error", "-i", f"file:{path}", *options.split()])
    return Stream(data, width, height, full_range, info["codec_name"] not in LOSSLESS)


def changes(luma: Bytes) -> Floats:
    """Each frame less the mean of all, without wide shading."""
    frames = floats(luma[SETTLING:])
    frames -= frames.mean(0)
    return floats(frames - uniform_filter(frames, (1, SHADING, SHADING)))


def still_part(luma: Bytes) -> Mask:
    moving = np.abs(uniform_filter(changes(luma), (1, 9, 9))).max(0) > MOVING
    return np.asarray(~maximum_filter(moving, 17), bool)


def flicker(luma: Bytes, still: Mask) -> float:
    return rms(changes(luma)[:, still])


def stream_row(stream: Stream, extra: str) -> list[str]:
    outputs = [stream.filtered(f"method=adaptive {settings} {extra}") for settings in SETTINGS]
    plain = stream.coded_size(stream.data)
    row = [f"{stream.coded_size(output) / plain - 1:+.0%}" for output in outputs]
    luma = stream.luma(stream.data)
    if len(luma) > SETTLING + 1 and (still := still_part(luma)).mean() >= LEAST_STILL:
        before = max(flicker(luma, still), 1e-6)
        return row + [f"{flicker(stream.luma(output), still) / before:.2f}" for output in outputs]
    return row + ["moves"] * len(outputs)


def report_streams(roots: list[Path], extra: str) -> None:
    rows = []
    for path in sorted(path for root in roots for path in root.resolve().rglob("*")):
        if "camera-clips" in path.parts and path.suffix.lower() in VIDEOS:
            print(f"streams, {path.name}...", file=sys.stderr)
            stream = read_stream(path)
            rows.append([path.stem, "yes" if stream.compressed else "no", *stream_row(stream, extra)])
    if rows:
        columns = [f"{what}, `{s}`" for what in ("Bits", "Flicker") for s in SETTINGS]
        print_table(
            f"Real streams against their input: bits from x264 at CRF {CRF}, and flicker",
            ["", "Compressed", *columns],
            rows,
        )


def report_blocks(clips: list[Clip], extra: str) -> None:
    coded = [through_codec(clip, "-c:v mpeg4 -q:v 14") for clip in clips]
    rows = []
    for settings in SETTINGS:
        properties = f"method=adaptive {settings} {extra}"
        gains = [
            psnr(element(blocky, properties, yuv=True)[0], clip) - psnr(blocky, clip)
            for blocky, clip in zip(coded, clips)
        ]
        rows.append([f"`{settings}`", f"{mean(gains):+.2f}", f"{min(gains):+.2f}"])
    print_table(
        f"Clean clips ({len(clips)}) through MPEG-4 at q 14: the gain in dB",
        ["", "Mean", "Least"],
        rows,
    )
