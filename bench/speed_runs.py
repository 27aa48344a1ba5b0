# SPDX-License-Identifier: LGPL-2.1-or-later
"""Makes the speed benchmark's input, and times one run of gst-launch-1.0 or ffmpeg on it."""

import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np
import numpy.typing as npt
from PIL import Image
from skimage import data

SIZES = {"720p": (1280, 720), "1080p": (1920, 1080), "4K": (3840, 2160), "strip": (1920, 96)}
FFMPEG_FORMATS = {
    "RGBx": "rgb0",
    "RGBA": "rgba",
    "AYUV": "argb",  # made from yuv444p
    "NV12": "nv12",
    "I420": "yuv420p",
    "YUY2": "yuyv422",
    "P010_10LE": "p010le",
}
DISTINCT_FRAMES = 6
MARGIN = 32  # for the picture to move in
Pixels = npt.NDArray[np.uint8]


@dataclass(frozen=True)
class Case:
    """A filter on one kind of input."""

    name: str
    tool: str  # a key of RUNNERS
    description: str  # in the tool's own syntax; empty is no filter
    format: str
    size: str = "1080p"
    threads: int = 1
    worst: bool = False  # random colours, which split nearly every window

    def holds_frames(self) -> bool:
        """If so, a frame's time in the filter is not its cost."""
        return bool(re.search("atadenoise|lookahead=|next=1", self.description))

    def unfiltered(self) -> "Case":
        return replace(self, description="")


@dataclass(frozen=True)
class Run:
    total_ms: float
    frame_ms: list[float]  # empty where the tool cannot tell
    peak_bytes: int


def moved(scene: Pixels, frame: int) -> Pixels:
    """A hand-held camera's view: it circles and rolls a little, and bands of the scene drift against
    one another. The frames form a loop."""
    height, width = (size - MARGIN for size in scene.shape[:2])
    phase = 2 * np.pi * frame / DISTINCT_FRAMES
    y, x = np.mgrid[:height, :width].astype(np.float32)
    roll, drift = 2 * np.sin(phase + 1) / height, 3 * np.sin(phase) * np.sign(np.sin(y / 70))
    across = x + MARGIN / 2 + 4 * np.cos(phase) + roll * (y - height / 2) + drift
    down = y + MARGIN / 2 + 3 * np.sin(phase) - roll * (x - width / 2)
    view: Pixels = cv2.remap(
        scene, across.astype(np.float32), down.astype(np.float32), cv2.INTER_CUBIC
    )
    return view


class Inputs:
    """Raw frames on disk, made when first asked for."""

    def __init__(self, folder: Path, picture: Path | None) -> None:
        self.folder = folder
        if picture:
            self.tile: Pixels = np.asarray(Image.open(picture).convert("RGB"))
        else:
            photos = (data.coffee(), data.astronaut(), data.chelsea(), data.rocket())
            self.tile = np.hstack([photo[:300] for photo in photos])

    def _rgb(self, case: Case, seed: int) -> Pixels:
        width, height = SIZES[case.size]
        rng = np.random.default_rng(seed)
        if case.worst:
            return rng.integers(0, 256, (height, width, 3), dtype=np.uint8)
        # Tiled, not enlarged: a soft picture would flatter a filter with a fast path.
        padding = ((0, height + MARGIN), (0, width + MARGIN), (0, 0))
        scene = np.pad(self.tile, padding, "wrap")[: height + MARGIN, : width + MARGIN]
        clean = moved(scene, seed)
        noisy: Pixels = np.clip(np.rint(rng.normal(clean, 5)), 0, 255).astype(np.uint8)
        return noisy

    def pattern(self, case: Case) -> str:
        """The frames' file names, with %d for the number."""
        stem = f"{case.size}-{'worst' if case.worst else 'moving'}"
        pattern = str(self.folder / f"{stem}-{case.format}-%d.raw")
        if Path(pattern % 0).exists():
            return pattern
        rgb = self.folder / f"{stem}.rgb"
        if not rgb.exists():
            rgb.write_bytes(b"".join(self._rgb(case, i).tobytes() for i in range(DISTINCT_FRAMES)))
        as_ayuv = "format=yuv444p,mergeplanes=0x010200:gbrp" if case.format == "AYUV" else "null"
        command = ["ffmpeg", "-v", "error", "-f", "rawvideo", "-pix_fmt", "rgb24"]
        command += ["-s", "%dx%d" % SIZES[case.size], "-i", str(rgb), "-vf", as_ayuv]
        command += ["-pix_fmt", FFMPEG_FORMATS[case.format], "-c:v", "rawvideo"]
        subprocess.run([*command, "-f", "image2", "-start_number", "0", pattern], check=True)
        return pattern


def _timed(command: list[str], frame_pattern: str, ms_per_unit: float, tracer: str = "latency") -> Run:
    env = os.environ | {"GST_TRACERS": tracer, "GST_DEBUG": "GST_TRACER:7"}
    with tempfile.TemporaryFile("w+") as log:
        # Through time(1), since a direct child would inherit this process's peak memory.
        start = time.perf_counter()
        done = subprocess.run(["time", "-f", "peak=%M", *command], stdout=log, stderr=log, env=env)
        total_ms = 1000 * (time.perf_counter() - start)
        log.seek(0)
        text = log.read()
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{text[-2000:]}")
    frames = [float(value) * ms_per_unit for value in re.findall(frame_pattern, text)]
    return Run(total_ms, frames, 1024 * int(re.findall(r"peak=(\d+)", text)[-1]))


def timed_gst(pipeline: list[str], element: str) -> Run:
    """With the frames' times in one named element."""
    pattern = rf"element=\(string\){element}, .*time=\(guint64\)(\d+)"
    return _timed(["gst-launch-1.0", *pipeline], pattern, 1e-6, "latency(flags=element)")


def _gst_source(inputs: Inputs, case: Case, frames: int) -> list[str]:
    width, height = SIZES[case.size]
    caps = f"video/x-raw,format={case.format},width={width},height={height},framerate=30/1"
    return [
        *("gst-launch-1.0", "multifilesrc", f"location={inputs.pattern(case)}", "loop=true"),
        *(f"stop-index={DISTINCT_FRAMES - 1}", f"num-buffers={frames}", f"caps={caps}", "!"),
    ]


def _run_gst(inputs: Inputs, case: Case, frames: int) -> Run:
    command = _gst_source(inputs, case, frames)
    command += [
        *(case.description or "identity").split(),
        "!",
        "fakesink",
        "enable-last-sample=false",
    ]
    timed = _timed(command, r"latency, .*time=\(guint64\)(\d+)", 1e-6)
    return replace(timed, frame_ms=[]) if case.holds_frames() else timed


def _run_ffmpeg(inputs: Inputs, case: Case, frames: int) -> Run:
    chain = case.description or "null"
    if not case.holds_frames():
        chain = f"bench=start,{chain},bench=stop"
    command = ["ffmpeg", "-nostdin", "-nostats", "-threads", "1"]
    command += ["-filter_threads", str(case.threads), "-f", "image2", "-loop", "1"]
    command += ["-c:v", "rawvideo", "-pixel_format", FFMPEG_FORMATS[case.format]]
    command += ["-video_size", "%dx%d" % SIZES[case.size], "-i", inputs.pattern(case)]
    command += ["-vf", chain, "-frames:v", str(frames), "-f", "null", "-"]
    return _timed(command, r"\] t:([\d.]+) ", 1000)


RUNNERS = {"gst": _run_gst, "ffmpeg": _run_ffmpeg}


def run(inputs: Inputs, case: Case, frames: int) -> Run:
    inputs.pattern(case)  # makes the frames, outside the time
    return RUNNERS[case.tool](inputs, case, frames)


def live_frames_dropped(inputs: Inputs, case: Case, frames: int, pause_ms: int = 0) -> set[int]:
    """The numbers of a live 30 fps source's frames that miss the screen of a sink with QoS.

    The frames begin `pause_ms` after the caps, as a camera's do while its sensor starts."""
    width, height = SIZES[case.size]
    command = _gst_source(inputs, case, frames)
    # Not one frame repeated, which adaptive would recognise.
    command += f"rawvideoparse format={case.format.lower()} width={width} height={height}".split()
    command += f"framerate=30/1 ! clocksync ts-offset={(pause_ms - 33) * 10**6}".split()
    command += f"! {case.description} ! fakesink sync=true qos=true max-lateness=20000000".split()
    command.append(f"ts-offset={pause_ms * 10**6}")
    text = subprocess.run(
        [*command, "silent=false", "-v"], check=True, capture_output=True, text=True
    ).stdout
    shown = re.findall(r"last-message = chain .*? pts: 0:(\d+):([\d.]+)", text)
    return set(range(frames)) - {round(30 * (60 * int(m) + float(s))) for m, s in shown}
