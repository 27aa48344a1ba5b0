# SPDX-License-Identifier: LGPL-2.1-or-later
"""Measures graphsharpen's speed beside its peers, and prints the tables of docs/performance.md."""

import argparse
import os
import re
import sys
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median

import numpy as np
from matplotlib.figure import Figure

from speed_runs import SIZES, Case, Inputs, live_frames_shown, run

CORES = len(os.sched_getaffinity(0))
SECONDS_A_RUN = 0.6
FREI0R = "frei0r hqdn3d + sharpness"
PROCESSES = "gms3, a process on each core"
UNSHARP = "FFmpeg hqdn3d,unsharp"


def ours(name: str, settings: str, format: str, threads: int = 1) -> Case:
    description = f"graphsharpen n-threads={threads} {settings}"
    return Case(name, "gst", description, format, threads=threads, moving="adaptive" in settings)


def all_cases(simd: str) -> list[Case]:
    cap = f"simd={simd}"
    formats = ("RGBx", "NV12", "I420", "YUY2", "P010_10LE")
    threads = sorted({1, CORES})
    every_size = [ours("gms3", cap, f, n) for f in formats for n in threads]
    every_size += [ours("adaptive", f"method=adaptive {cap}", "I420", n) for n in threads]
    every_size += [
        Case(FREI0R, "gst", "frei0r-filter-hqdn3d ! frei0r-filter-sharpness", "RGBA"),
        Case("FFmpeg hqdn3d", "ffmpeg", "hqdn3d", "GBR"),
        *(Case(UNSHARP, "ffmpeg", "hqdn3d,unsharp", "I420", threads=n) for n in threads),
        *(Case("FFmpeg atadenoise", "ffmpeg", "atadenoise", "I420", threads=n) for n in threads),
        Case("memcpy", "memcpy", "copy", "RGBx"),
    ]
    cases = [replace(case, size=size) for size in SIZES for case in every_size]

    for format in ("RGBx", "NV12"):
        cases += [
            replace(ours(PROCESSES, cap, format), tool="gst on every core", threads=CORES),
            replace(ours("gms3, worst input", f"sigma=0 {cap}", format), worst=True),
            ours("gms3, estimating every other frame", f"noise-interval=2 {cap}", format),
            *(ours(f"gms3, simd={s}", f"simd={s}", format) for s in ("avx2", "sse41", "none")),
            *(ours(m, f"method={m} {cap}", format) for m in ("ngms3", "adaptive", "sslgd", "grid", "dos")),
        ]
    return cases + [
        ours("adaptive, simd=avx2", "method=adaptive simd=avx2", "I420"),
        Case("gaussianblur sigma=-1.2", "gst", "gaussianblur sigma=-1.2", "AYUV"),
        Case("videomedian", "gst", "videomedian", "I420"),
        Case("FFmpeg hqdn3d", "ffmpeg", "hqdn3d", "I420"),
        Case("FFmpeg nlmeans", "ffmpeg", "nlmeans", "I420"),
    ]


@dataclass
class Result:
    """A case's rounds. Times and memory are less those of the same run with no filter."""

    frames: int
    costs: list[float] = field(default_factory=list)
    frame_ms: list[float] = field(default_factory=list)
    peak_bytes: int = 0

    @property
    def ms(self) -> float:
        return median(self.costs)


def measure(inputs: Inputs, cases: list[Case], rounds: int) -> dict[Case, Result]:
    results = {}
    for case in cases:
        pilot = run(inputs, case, 3)
        guess = min(pilot.frame_ms, default=pilot.total_ms / 10)
        results[case] = Result(2 * max(1, min(150, round(500 * SECONDS_A_RUN / guess))))
    for round_ in range(rounds):  # in turns, so that a slow minute is slow for all
        print(f"round {round_ + 1} of {rounds}", file=sys.stderr)
        for case, result in results.items():
            bare = run(inputs, case.unfiltered(), result.frames)
            full = run(inputs, case, result.frames)
            result.costs.append((full.total_ms - bare.total_ms) / result.frames)
            # The first frames allocate. An even number is left out, so odd frames stay odd.
            result.frame_ms += full.frame_ms[2 : result.frames]
            result.peak_bytes = max(result.peak_bytes, full.peak_bytes - bare.peak_bytes)
    return results


def print_table(results: dict[Case, Result], size: str) -> None:
    print(f"\n### {size}\n")
    print("| Filter | Format | Threads | ms a frame | Median | 99th | Worst | Peak MB |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    for case, result in results.items():
        if case.size != size:
            continue
        spread = ["", "", ""]
        if len(result.frame_ms) >= 20:
            spread = [f"{ms:.2f}" for ms in np.percentile(result.frame_ms, [50, 99, 100])]
        cells = [case.name, case.format, str(case.threads), f"{result.ms:.2f}", *spread]
        print(f"| {' | '.join(cells)} | {result.peak_bytes / 1e6:.0f} |")


def print_ratios(inputs: Inputs, results: dict[Case, Result]) -> None:
    named = {(c.name, c.format, c.size, c.threads): r for c, r in results.items()}

    def ms(name: str, format: str, size: str = "1080p", threads: int = 1) -> float:
        result = named.get((name, format, size, threads))
        return result.ms if result else np.nan

    def refresh(format: str) -> float:
        result = named.get(("gms3, estimating every other frame", format, "1080p", 1))
        return median(result.frame_ms[0::2]) / median(result.frame_ms[1::2]) if result else np.nan

    rows = [
        (f"{FREI0R} / gms3, RGBx", ms(FREI0R, "RGBA") / ms("gms3", "RGBx"), "8 or more"),
        ("FFmpeg hqdn3d / gms3, RGBx", ms("FFmpeg hqdn3d", "GBR") / ms("gms3", "RGBx"), "3 or more"),
        ("gms3: P010 / NV12", ms("gms3", "P010_10LE") / ms("gms3", "NV12"), "2 or less"),
    ]
    for f in ("NV12", "I420"):
        rows += [
            (f"{UNSHARP} / gms3, {f}", ms(UNSHARP, "I420") / ms("gms3", f), "5 or more"),
            (f"FFmpeg atadenoise / gms3, {f}", ms("FFmpeg atadenoise", "I420") / ms("gms3", f), "over 1"),
            (f"{UNSHARP} / adaptive, {f}", ms(UNSHARP, "I420") / ms("adaptive", f), "1 or more"),
        ]
    for f in ("RGBx", "NV12"):
        usual, nlmeans = ms("gms3", f), ms("FFmpeg nlmeans", "I420")
        rows += [
            (f"gms3: 1 thread / {CORES}, {f}", usual / ms("gms3", f, threads=CORES), "1.7 or more"),
            (f"gms3: 1 process / {CORES}, {f}", usual / ms(PROCESSES, f, threads=CORES), "the ceiling"),
            (f"gms3: 4K / 1080p, {f}", ms("gms3", f, "4K") / usual, "4.4 or less"),
            (f"gms3: worst input / usual, {f}", ms("gms3, worst input", f) / usual, "1.3 or less"),
            (f"gms3: a frame that estimates / another, {f}", refresh(f), "1.15 or less"),
            (f"ngms3 / gms3, {f}", ms("ngms3", f) / usual, "1.3 or less"),
            (f"sslgd / gms3, {f}", ms("sslgd", f) / usual, "4 or less"),
            *((f"FFmpeg nlmeans / {m}, {f}", nlmeans / ms(m, f), "1 or more") for m in ("grid", "dos")),
        ]
    print("\n### Ratios of time, at 1080p on one thread unless stated\n")
    print("| Comparison | Measured | Aim |\n|---|--:|---|")
    for name, ratio, aim in rows:
        if not np.isnan(ratio):
            print(f"| {name} | {ratio:.2f} | {aim} |")

    for case, result in results.items():
        if (case.name, case.format, case.size, case.threads) == ("gms3", "RGBx", "4K", 1):
            own = (result.peak_bytes - inputs.frame_bytes(case)) / 1e6
            print(f"\nAt 4K RGBx on one thread, gms3 takes {own:.1f} MB beside its output frame.")


def draw_chart(results: dict[Case, Result], path: Path) -> None:
    shown = ("gms3", "adaptive", FREI0R, UNSHARP, "FFmpeg hqdn3d", "FFmpeg atadenoise", "memcpy")
    bars = sorted(
        (r.ms, f"{c.name} ({c.format})", c.description.startswith("graphsharpen"))
        for c, r in results.items()
        if c.size == "1080p" and c.threads == 1 and c.name in shown
        and c.format in ("RGBx", "RGBA", "GBR", "I420")
    )
    figure = Figure(figsize=(8, 3.8), layout="constrained")
    axes = figure.subplots()
    colours = ["#1f6fb2" if mine else "#a0a0a0" for _, _, mine in bars]
    drawn = axes.barh([name for _, name, _ in bars], [ms for ms, _, _ in bars], color=colours)
    axes.bar_label(drawn, fmt="%.1f", padding=3)
    axes.invert_yaxis()
    axes.set_xlabel("ms for a 1080p frame on one thread (shorter is faster)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(prog="tests/bench/speed", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="runs of each case (default 5)")
    parser.add_argument("--only", default="", metavar="REGEX",
                        help="cases whose 'name format size threads' matches")
    parser.add_argument("--simd", default="auto", help="the element's simd property")
    parser.add_argument("--picture", type=Path, help="a photograph to tile, instead of the usual")
    parser.add_argument("--chart", type=Path, metavar="PNG", help="also draw a chart")
    parser.add_argument("--no-live", action="store_true", help="skip the 20 s of live pipelines")
    args = parser.parse_args()
    cases = [
        c for c in all_cases(args.simd)
        if re.search(args.only, f"{c.name} {c.format} {c.size} {c.threads}")
    ]
    if not cases or args.rounds < 1:
        parser.error("nothing to measure: check --only and --rounds")
    if args.picture and not args.picture.is_file():
        parser.error(f"there is no file {args.picture}")

    with tempfile.TemporaryDirectory() as folder:
        inputs = Inputs(Path(folder), args.picture)
        results = measure(inputs, cases, args.rounds)
        print_ratios(inputs, results)
        for method in () if args.no_live else ("gms3", "adaptive"):
            live = ours(method, f"method={method} simd={args.simd}", "NV12")
            shown = live_frames_shown(inputs, live, 300)
            print(f"\nLive 1080p30 NV12 with QoS: {method} drops {300 - shown} of 300 frames.")
        for size in ("1080p", "720p", "4K"):
            if any(case.size == size for case in cases):
                print_table(results, size)
    if args.chart:
        draw_chart(results, args.chart)


if __name__ == "__main__":
    main()
