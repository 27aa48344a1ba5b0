# SPDX-License-Identifier: LGPL-2.1-or-later
"""The speed benchmark's chart: each filter's time against its quality on generated footage."""

from pathlib import Path
from statistics import mean

import numpy as np
from matplotlib.figure import Figure
from skimage import data

from quality_data import Clip, centre, degrade, psnr
from quality_filters import element, ffmpeg_filter, from_planes, to_planes
from speed_runs import Case, moved

FRAMES = 18


def clean_clips() -> list[Clip]:
    """No table was fitted on these photographs."""
    return [
        centre(np.stack([moved(photo, i) for i in range(FRAMES)]), 352, 264)
        for photo in (data.astronaut(), data.chelsea())
    ]


def filtered(case: Case, clip: Clip) -> Clip:
    if case.tool == "ffmpeg":
        return from_planes(
            ffmpeg_filter(to_planes(clip, True), clip, True, case.description), clip, True
        )
    return element(clip, case.description.removeprefix("graphsharpen"), yuv=True)[0]


def draw_chart(times: dict[Case, float], path: Path) -> None:
    pairs = [(degrade(clip, "camera-like", seed), clip) for seed, clip in enumerate(clean_clips())]
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    axes = figure.subplots()
    unfiltered = mean(psnr(*pair) for pair in pairs)
    axes.axhline(unfiltered, color="#a0a0a0", linestyle=":")
    axes.annotate(
        "no filter", (0.01, unfiltered), (0, 3), ("axes fraction", "data"), "offset points"
    )
    scores = {case: mean(psnr(filtered(case, noisy), clean) for noisy, clean in pairs) for case in times}
    for case, ms in times.items():
        score = scores[case]
        axes.plot(ms, score, "o", color="#808080" if case.tool == "ffmpeg" else "#1f6fb2")
        crowded = any(ms < times[other] < 8 * ms and abs(scores[other] - score) < 0.15 for other in times)
        axes.annotate(case.name, (ms, score), (-8, 9) if crowded else (6, -3), textcoords="offset points")
    axes.set_xscale("log")
    axes.set_xlim(min(times.values()) / 1.5, max(times.values()) * 3)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xlabel("ms for a 1080p frame on one thread (left is faster)")
    axes.set_ylabel("PSNR in dB (higher is better)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100, metadata={"Software": None})
