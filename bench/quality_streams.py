# SPDX-License-Identifier: LGPL-2.1-or-later
"""The tables on method=adaptive after a codec: fixed cameras, real streams and moving clips."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean

import numpy as np

from arrays import Bytes, floats, rms
from camera import Camera, Footage, shoot
from cameras import PROCESSED, VIDEO
from compression import Codec
from footage import pack, unpack
from quality_data import Clip, Mask, centre, planes_psnr
from quality_filters import element_on_planes, ffmpeg
from quality_look import SETTLING, Stream, flicker, read_stream, still_part
from quality_tables import print_table

EFFORTS = ("effort=full", "effort=fast")

# ---- Simulated fixed cameras ----

SIZE, FRAMES, MOVING_FROM, SCORED_FROM, WAKE = (480, 320), 150, 90, 100, 10
PHOTOGRAPHS = 2
FIXED_CAMERAS = {
    "Night, H.264 CRF 23": (8, Codec("h264", 23)),
    "Night, H.264 CRF 28": (8, Codec("h264", 28)),
    "Night, H.265 CRF 28": (8, Codec("hevc", 28)),
    "Day, H.264 CRF 28": (2.5, Codec("h264", 28)),
}


@dataclass
class Watched:
    footage: Footage
    things: Mask  # by frame
    wake: Mask

    def gains(self, luma: Bytes) -> list[float]:
        """In dB: on the whole picture, the things that move, and where they have just been."""
        before, after = ((p - self.footage.clean[0])[SCORED_FROM:] for p in (self.footage.noisy[0], luma))
        parts = (np.ones(before.shape, bool), self.things[SCORED_FROM:], self.wake[SCORED_FROM:])
        return [20 * float(np.log10(rms(before[part]) / rms(after[part]))) for part in parts]


def watch(photo: Clip, camera: Camera) -> Watched:
    """A textured patch and a shadow cross the photograph toward the end."""
    scene = floats(photo).repeat(FRAMES, 0)
    _, height, width, _ = scene.shape
    things = np.zeros(scene.shape[:3], bool)
    patch = scene[0, ::-1, ::-1][: 3 * height // 8, : width // 8].copy()
    for time, frame in enumerate(scene[MOVING_FROM:]):
        left, right = width // 16 + time * width // 96, 7 * width // 8 - 2 * time
        thing = np.s_[height // 16 : height // 16 + len(patch), left : left + width // 8]
        shadow = np.s_[9 * height // 16 : 15 * height // 16, max(right - width // 8, 0) : right]
        frame[thing] = patch
        frame[shadow] *= 0.85
        things[MOVING_FROM + time][thing] = things[MOVING_FROM + time][shadow] = True
    wake = np.any([np.roll(things, age, 0) for age in range(1, WAKE + 1)], 0) & ~things
    return Watched(shoot(np.random.default_rng(1), scene, camera), things, wake)


def fixed_camera(name: str, key_interval: int) -> Camera:
    sigma, codec = FIXED_CAMERAS[name]
    return replace(PROCESSED, sigma=sigma, layout=VIDEO, codec=replace(codec, key_interval=key_interval))


def denoised(footage: Footage, properties: str) -> list[Bytes]:
    return element_on_planes(footage.layout, footage.noisy, f"{properties} lambda=0")[0]


def report_fixed_streams(photos: list[Clip], properties: str) -> None:
    scenes = [centre(photo, *SIZE) for photo in photos if photo.shape[2] >= SIZE[0]][:PHOTOGRAPHS]
    rows = []
    for key_interval in (25, 100) if scenes else ():
        everything = []
        for name in FIXED_CAMERAS:
            print(f"fixed streams, {name}...", file=sys.stderr)
            for watched in (watch(scene, fixed_camera(name, key_interval)) for scene in scenes):
                outputs = [denoised(watched.footage, f"{properties} {e}")[0] for e in EFFORTS]
                everything.append([gain for luma in outputs for gain in watched.gains(luma)])
        figures = [f"{mean(gains):+.2f} ({min(gains):+.2f})" for gains in zip(*everything)]
        rows += [[f"{key_interval}, `{e}`", *figures[3 * i : 3 * i + 3]] for i, e in enumerate(EFFORTS)]
    if rows:
        print_table(
            "Simulated fixed cameras through a codec, lambda=0: luma's gain in dB (the least)",
            ["Key frames apart", "Whole picture", "Moving things", "Their wake"],
            rows,
        )


# ---- Real fixed cameras ----

REAL_FRAMES = {"ipcam_ir_sub": (20, 80), "pi_mjpeg": (0, 40), "dvr_ir_yard": (120, 180), "ipcam_dusk": (85, 135)}


def largest_jump(luma: Bytes, still: Mask, frame: int) -> float:
    return rms((floats(luma[frame]) - luma[frame - 1])[still])


def calm_row(stream: Stream, first: int, properties: str) -> list[str]:
    """The filters start at `first`. The jump is at the frame where the input's is largest."""
    stream = replace(stream, data=stream.data[first * stream.width * stream.height * 3 // 2 :])
    luma = stream.luma(stream.data)
    still = still_part(luma)
    key = max(range(SETTLING, len(luma)), key=lambda frame: largest_jump(luma, still, frame))
    outputs = [stream.luma(stream.filtered(f"{properties} {e} lambda=0")) for e in EFFORTS]
    outputs.append(stream.luma(ffmpeg(stream.data, luma, "yuv420p", "-vf", "hqdn3d", "-f", "rawvideo")))
    return [f"{flicker(output, still) / flicker(luma, still):.2f}" for output in outputs] + [
        f"{largest_jump(output, still, key) / largest_jump(luma, still, key):.2f}" for output in outputs
    ]


def real_streams(roots: list[Path]) -> Iterator[tuple[str, Stream, int]]:
    for name, (first, end) in REAL_FRAMES.items():
        for path in (path for root in roots for path in root.rglob(f"{name}.*")):
            yield name, read_stream(path, end), first


def report_real_streams(roots: list[Path], properties: str) -> None:
    rows = [[name, *calm_row(stream, first, properties)] for name, stream, first in real_streams(roots)]
    if rows:
        columns = [f"{what}, {who}" for what in ("Flicker", "Jump") for who in ("full", "fast", "hqdn3d")]
        print_table("Real fixed cameras, lambda=0: over the input's", ["", *columns], rows)


# ---- Moving clips ----

MOVING_CODECS = {
    "H.264, CRF 28": Codec("h264", 28, 250),
    "H.264, CRF 30": Codec("h264", 30, 250),
    "MPEG-4, q 12": Codec("mpeg4", 12, 12),
}
SPP_STRENGTHS = (1, 2, 3, 4, 6, 8)


def grid_strength(luma: Bytes) -> float:
    """The mean step between 8x8 blocks, over that within them."""
    steps = [np.abs(np.diff(floats(p))).mean((0, 1)) for p in (luma, luma.swapaxes(1, 2))]
    return mean(float(s[7::8].mean() / np.delete(s, np.s_[7::8]).mean()) for s in steps)


def through_spp(planes: list[Bytes], strength: int) -> list[Bytes]:
    options = ("-vf", f"spp=qp={strength}", "-f", "rawvideo")
    return unpack(ffmpeg(pack(planes), planes[0], "yuv420p", *options), planes)


def marks_row(coded: list[Footage], properties: str) -> list[str]:
    def gains(outputs: list[list[Bytes]]) -> list[float]:
        return [planes_psnr(o, f.clean) - planes_psnr(f.noisy, f.clean) for o, f in zip(outputs, coded)]

    ours = [[denoised(footage, f"{properties} {e}") for footage in coded] for e in EFFORTS]
    peers = (gains([through_spp(f.noisy, strength) for f in coded]) for strength in SPP_STRENGTHS)
    scores = [*map(gains, ours), max(peers, key=mean)]
    grids = [[grid_strength(o[0]) / grid_strength(f.noisy[0]) for o, f in zip(each, coded)] for each in ours]
    return [f"{mean(s):+.2f} ({min(s):+.2f})" for s in scores] + [f"{mean(g):.2f} ({max(g):.2f})" for g in grids]


def report_codec_marks(clips: list[Clip], properties: str) -> None:
    rows = []
    for name, codec in MOVING_CODECS.items():
        print(f"codec marks, {name}...", file=sys.stderr)
        rng = np.random.default_rng(1)
        coded = [shoot(rng, floats(clip), Camera(0, VIDEO, codec=codec)) for clip in clips]
        rows.append([name, *marks_row(coded, properties)])
    print_table(
        f"Clean clips ({len(clips)}) through a codec, lambda=0: the gain in dB and the 8x8 grid's growth (the worst)",
        ["", "Gain, full", "Gain, fast", "Gain, spp", "Grid, full", "Grid, fast"],
        rows,
    )
