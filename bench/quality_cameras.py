# SPDX-License-Identifier: LGPL-2.1-or-later
"""The tables on method=adaptive alone: simulated cameras, real ones, and codecs."""

import math
import sys
from dataclasses import dataclass
from statistics import mean, median

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from arrays import floats, rms
from camera import Camera, Footage, shoot
from cameras import CAMERAS
from footage import TO_YUV
from quality_data import Clip, Mask, blur, centre, degrade, planes_psnr, psnr
from quality_filters import element, element_on_planes, through_codec, x264_kilobits
from quality_tables import mean_and_worst, print_table

LENS_BLUR = 0.7  # on every other clip
READ_WELL = (0.75, 1.33)
ANCHOR_CLIPS = ("tennis", "lady-running", "city", "basketballpass")
CODECS = {
    "H.264, CRF 20": "-c:v libx264 -crf 20",
    "H.264, CRF 28": "-c:v libx264 -crf 28",
    "MJPEG, q 5": "-c:v mjpeg -q:v 5",
}
CRF = 23


@dataclass
class Outcome:
    before: float
    after: float
    sigma: float  # as estimated
    true_sigma: float


def filter_footage(footage: Footage, properties: str) -> Outcome:
    output, sigma = element_on_planes(footage.layout, footage.noisy, properties)
    reported = 3 if footage.layout.format == "GBR" else 1
    noise = np.stack([a - b for a, b in zip(footage.noisy[:reported], footage.clean)])
    return Outcome(
        planes_psnr(footage.noisy, footage.clean),
        planes_psnr(output, footage.clean),
        sigma,
        rms(noise) / footage.layout.ranges()[0][0],
    )


def report_cameras(clips: dict[str, Clip], properties: str) -> None:
    def row(name: str, outcomes: list[Outcome], read: list[Outcome]) -> list[str]:
        before, after = [o.before for o in outcomes], [o.after for o in outcomes]
        ratios = [o.sigma / o.true_sigma for o in read]
        well = sum(READ_WELL[0] <= ratio <= READ_WELL[1] for ratio in ratios)
        spread = f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        return [
            name,
            f"{mean(before):.2f}",
            mean_and_worst(after, before),
            spread,
            f"{well} of {len(ratios)}",
        ]

    scenes = [blur(clip, LENS_BLUR * (i % 2)) for i, clip in enumerate(clips.values())]
    results = {}
    for seed, (name, camera) in enumerate((CAMERAS | {"none": Camera(0)}).items()):
        print(f"cameras, {name}...", file=sys.stderr)
        rng = np.random.default_rng(seed)
        results[name] = [
            filter_footage(shoot(rng, s, camera), f"{properties} lambda=0") for s in scenes
        ]
    clean = [outcome.after for outcome in results.pop("none")]
    everything = [outcome for outcomes in results.values() for outcome in outcomes]
    read = [o for name, outcomes in results.items() if not CAMERAS[name].codec for o in outcomes]
    print_table(
        f"Simulated cameras on {len(clips)} clips, lambda=0: PSNR in dB",
        [
            "",
            "Input",
            "Output (the least gain)",
            "Estimate / true noise",
            "Within %g to %g" % READ_WELL,
        ],
        [
            *(row(name, outcomes, outcomes) for name, outcomes in results.items()),
            row("all", everything, read),
        ],
    )
    print(
        f"\nWith no noise added, the clips come out at {median(clean):.1f} dB (median), and {min(clean):.1f} at worst."
    )


def report_anchors(clips: dict[str, Clip], properties: str) -> None:
    if not all(name in clips and len(clips[name]) >= 16 for name in ANCHOR_CLIPS):
        return
    rows = []
    for sigma in (10, 20):
        rng, scores = np.random.default_rng(sigma), []
        for name in ANCHOR_CLIPS:
            footage = shoot(rng, floats(centre(clips[name][:16], 256, 192)), Camera(sigma))
            output, _ = element_on_planes(footage.layout, footage.noisy, f"{properties} lambda=0")
            scores.append(planes_psnr([p[4:] for p in output], [p[4:] for p in footage.clean]))
        rows.append([str(sigma), *(f"{score:.2f}" for score in (*scores, mean(scores)))])
    print_table("White noise, lambda=0: PSNR in dB", ["Sigma", *ANCHOR_CLIPS, "Mean"], rows)


def report_fixed_cameras(cameras: dict[str, tuple[Clip, Mask]], properties: str) -> None:
    rows = []
    for name, (clip, still) in cameras.items():
        fed = math.ceil(len(clip) * 5 / 8)
        truth = floats(clip[fed:]).mean(0)
        output, sigma = element(clip[:fed], f"{properties} lambda=0")
        stages = (clip[fed - 1], floats(clip[:fed]).mean(0), output[-1])
        scores = [20 * math.log10(255 / rms((stage - truth)[still])) for stage in stages]
        rows.append(
            [f"{name}, {fed} frames of {len(clip)}", *(f"{s:.2f}" for s in scores), f"{sigma:.1f}"]
        )
    print_table(
        "Fixed cameras against the mean of the frames held back, lambda=0: PSNR in dB",
        ["", "Input", "Plain mean", "`adaptive`", "Estimate"],
        rows,
    )


def flat_noise(clip: Clip, truth: Clip) -> float:
    """Luma's error in the flattest fifth of the truth, where sharpening can only add noise."""
    luma = blur(truth, 1) @ TO_YUV[0]
    spread = maximum_filter(luma, (1, 7, 7)) - minimum_filter(luma, (1, 7, 7))
    error = (clip - blur(truth, 0.8)) @ TO_YUV[0]
    return float(error[spread <= np.quantile(spread, 0.2)].std())


def report_codecs(clips: list[Clip], properties: str) -> None:
    rows = []
    for codec, options in CODECS.items():
        for condition in ("white 5", "camera-like"):
            coded = [
                through_codec(degrade(clip, condition, seed), options)
                for seed, clip in enumerate(clips)
            ]
            filtered = [element(clip, properties, yuv=True)[0] for clip in coded]
            noise = [
                f"{mean(flat_noise(a[-4:], b[-4:]) for a, b in zip(stage, clips)):.2f}"
                for stage in (coded, filtered)
            ]
            before, after = (list(map(psnr, stage, clips)) for stage in (coded, filtered))
            rows.append(
                [codec, condition, *noise, f"{mean(before):.2f}", mean_and_worst(after, before)]
            )
    print_table(
        "Noisy clips after a codec, before and after `adaptive`",
        ["", "", "Noise before", "after", "PSNR before", "after (the least gain)"],
        rows,
    )


def report_bit_rates(clips: dict[str, Clip]) -> None:
    filters = (
        "@preset=camera-light",
        "@preset=camera",
        "@preset=camera-strong",
        "@preset=before-encoder",
        "method=gms3",
    )
    rows = []
    for name, clip in clips.items():
        plain = x264_kilobits(clip, None, CRF)
        changes = [
            f"{x264_kilobits(clip, properties, CRF) / plain - 1:+.0%}" for properties in filters
        ]
        rows.append([f"{name}, {clip.shape[2]}x{clip.shape[1]}", f"{plain:.0f}", *changes])
    print_table(
        f"Real camera clips: kbit/s from x264 at CRF {CRF}",
        ["", "No filter", *(f"`{f.partition('=')[2]}`" for f in filters)],
        rows,
    )
