# SPDX-License-Identifier: LGPL-2.1-or-later
"""Times method=adaptive on a network camera's recording, whose codec repeats most blocks."""

from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import mean, median

import av
import numpy as np

from speed_runs import timed_gst

FRAMES = 150
FRESH_NOISE = 2  # in levels; it leaves no block unchanged
RATE = 25  # frames a second, as most such cameras send


@dataclass
class Recording:
    width: int
    height: int
    as_decoded: Path
    with_noise: Path


def decode(path: Path, folder: Path) -> Recording:
    rng = np.random.default_rng(1)
    paths = folder / "decoded.yuv", folder / "noisy.yuv"
    with av.open(str(path)) as video, paths[0].open("wb") as plain, paths[1].open("wb") as noisy:
        for frame in islice(video.decode(video=0), FRAMES):
            planes = frame.to_ndarray(format="yuvj420p" if frame.format.name == "yuvj420p" else "yuv420p")
            if not plain.tell():
                noise = np.rint(rng.normal(0, FRESH_NOISE, 2 * planes.size)).astype(np.int16)
            fresh = noise[rng.integers(planes.size) :][: planes.size]
            plain.write(planes.tobytes())
            noisy.write((planes.ravel() + fresh).clip(0, 255).astype(np.uint8).tobytes())
    return Recording(frame.width, frame.height, *paths)


def mean_frame_ms(recording: Recording, raw: Path, description: str) -> float:
    size = f"width={recording.width} height={recording.height}"
    frame_bytes = recording.width * recording.height * 3 // 2
    source = ["filesrc", f"location={raw}", f"blocksize={frame_bytes}", "!"]
    source += f"rawvideoparse format=i420 {size} ! graphsharpen name=timed {description}".split()
    return mean(timed_gst([*source, "!", "fakesink"], "timed").frame_ms)


def print_streams(paths: list[Path], folder: Path, simd: str, rounds: int) -> None:
    print("\n### Network cameras, on one thread\n")
    print("| Stream | Effort | ms a frame | With fresh noise | Times as fast | 1080p cameras a core |")
    print("|---|---|--:|--:|--:|--:|")
    for path in paths:
        recording = decode(path, folder)
        for effort in ("full", "fast"):
            description = f"method=adaptive effort={effort} n-threads=1 simd={simd}"
            raws = recording.as_decoded, recording.with_noise
            runs = [[mean_frame_ms(recording, raw, description) for raw in raws] for _ in range(rounds)]
            plain, noisy = (median(times) for times in zip(*runs))
            cameras = 1000 / RATE / plain * recording.width * recording.height / (1920 * 1080)
            name = f"{path.stem}, {recording.width}x{recording.height}"
            print(f"| {name} | {effort} | {plain:.1f} | {noisy:.1f} | {noisy / plain:.1f} | {cameras:.1f} |")
