# SPDX-License-Identifier: LGPL-2.1-or-later
"""The table of docs/lookahead.md: what looking ahead gains."""

import sys
from statistics import mean

import numpy as np

from arrays import Bytes, Floats, floats
from camera import Camera, Footage, shoot
from cameras import CAMERAS
from quality_cameras import ANCHOR_CLIPS, LENS_BLUR
from quality_data import Clip, blur, centre, planes_psnr
from quality_filters import element_on_planes
from quality_tables import mean_and_worst, print_table

LOOKAHEAD = 8
BEFORE_CUT = 6  # frames of the other clip
Scores = tuple[float, float]  # without and with look-ahead


def both_outputs(footage: Footage, properties: str) -> list[list[Bytes]]:
    settings = [f"{properties} lambda=0 lookahead={frames}" for frames in (0, LOOKAHEAD)]
    return [element_on_planes(footage.layout, footage.noisy, each)[0] for each in settings]


def scores(outputs: list[list[Bytes]], footage: Footage, frames: slice) -> Scores:
    truth = [plane[frames] for plane in footage.clean]
    without, ahead = (planes_psnr([p[frames] for p in planes], truth) for planes in outputs)
    return without, ahead


def joined(first: Floats, second: Floats) -> Floats:
    """The end of one clip and the start of another, at a size that both have."""
    height, width = np.minimum(first.shape[1:3], second.shape[1:3])
    parts = first[-BEFORE_CUT:], second[: LOOKAHEAD + 1]
    return np.concatenate([part[:, :height, :width] for part in parts])


def measure_cameras(clips: dict[str, Clip], properties: str) -> dict[str, list[Scores]]:
    scenes = [blur(clip, LENS_BLUR * (i % 2)) for i, clip in enumerate(clips.values())]
    whole, first, after_cut = [], [], []
    for seed, (name, camera) in enumerate(CAMERAS.items()):
        print(f"lookahead, {name}...", file=sys.stderr)
        rng = np.random.default_rng(seed)
        for scene in scenes:
            footage = shoot(rng, scene, camera)
            outputs = both_outputs(footage, properties)
            whole.append(scores(outputs, footage, slice(None)))
            first.append(scores(outputs, footage, slice(1)))
        for before, scene in zip(scenes[-1:] + scenes, scenes if len(scenes) > 1 else []):
            footage, cut = shoot(rng, joined(before, scene), camera), len(before[-BEFORE_CUT:])
            after_cut.append(scores(both_outputs(footage, properties), footage, slice(cut, cut + 1)))
    return {"Simulated cameras": whole, "First frames": first, "After cuts": after_cut}


def measure_anchors(clips: dict[str, Clip], sigma: int, properties: str) -> list[Scores]:
    if not all(name in clips and len(clips[name]) >= 16 for name in ANCHOR_CLIPS):
        return []
    rng, found = np.random.default_rng(sigma), []
    for name in ANCHOR_CLIPS:
        footage = shoot(rng, floats(centre(clips[name][:16], 256, 192)), Camera(sigma))
        found.append(scores(both_outputs(footage, properties), footage, slice(4, None)))
    return found


def report_lookahead(clips: dict[str, Clip], uncropped: dict[str, Clip], properties: str) -> None:
    found = measure_cameras(clips, properties)
    found |= {f"White noise {s}": measure_anchors(uncropped, s, properties) for s in (10, 20)}
    rows = []
    for name, pairs in found.items():
        if pairs:
            without, ahead = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
            rows.append([name, f"{mean(without):.2f}", mean_and_worst(ahead, without)])
    print_table(
        f"Looking ahead on {len(clips)} clips, lambda=0: PSNR in dB",
        ["", "`lookahead=0`", f"{LOOKAHEAD} (the least gain)"],
        rows,
    )
