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

from speed_chart import draw_chart
from speed_runs import Case, Inputs, live_frames_dropped, run
from speed_streams import print_streams

CORES = len(os.sched_getaffinity(0))
SECONDS_A_RUN = 0.6
SIZES = ("1080p", "720p", "4K")
FREI0R = "frei0r hqdn3d + sharpness"
UNSHARP = "FFmpeg hqdn3d,unsharp"
NLMEANS = "FFmpeg nlmeans,unsharp"
FAST = "adaptive effort=fast"
LOOKAHEAD = "adaptive lookahead=8"
CAMERA_PAUSE_MS = 200
LIVE_FILTERS = ("gms3", FAST, "adaptive")
# FFmpeg's filters have their best settings for camera-like noise: the first two from
# docs/quality.md, and the others on the chart's clips.
PEERS = {
    UNSHARP: "hqdn3d=11:6:8:4,unsharp=5:5:0.4",
    NLMEANS: "nlmeans=s=4:p=5:r=7,unsharp=5:5:1",
    "FFmpeg bm3d,unsharp": "bm3d=sigma=23,unsharp=5:5:0.8",
    "FFmpeg fftdnoiz,unsharp": "fftdnoiz=sigma=14:prev=1:next=1,unsharp=5:5:0.8",
    "FFmpeg spp,unsharp": "spp=qp=10,unsharp=5:5:0.8",
}


def has_flag(flag: str) -> bool:
    return flag in Path("/proc/cpuinfo").read_text(encoding="utf-8").split()


def ours(name: str, simd: str, format: str, threads: int = 1, size: str = "1080p") -> Case:
    """The name is the method and any other properties."""
    return Case(
        name,
        "gst",
        f"graphsharpen n-threads={threads} simd={simd} method={name}",
        format,
        size,
        threads,
    )


def all_cases(simd: str) -> list[Case]:
    threads = sorted({1, CORES})
    cases = []
    for size in SIZES:
        cases += [ours(name, simd, "NV12", n, size) for name in LIVE_FILTERS for n in threads]
        cases.append(Case(UNSHARP, "ffmpeg", PEERS[UNSHARP], "I420", size))
    cases += [ours(name, simd, f) for f in ("RGBx", "YUY2", "P010_10LE") for name in LIVE_FILTERS]
    # Noise this heavy has luma smoothed at its coarser scales too.
    cases += [ours(f"{name} sigma=12", simd, "NV12") for name in (FAST, "adaptive")]
    cases += [ours(name, simd, "NV12") for name in (LOOKAHEAD, "ngms3", "sslgd", "grid", "dos")]
    cases.append(replace(ours("gms3 sigma=0", simd, "NV12"), name="gms3, worst input", worst=True))
    others = ["avx512"] * has_flag("avx512_vnni") + ["sse41"] * has_flag("sse4_1")
    cases += [
        ours(f"{name} simd={other}", simd, "NV12") for other in others for name in LIVE_FILTERS
    ]
    return cases + [
        ours("gms3 simd=none", simd, "NV12"),
        Case(FREI0R, "gst", "frei0r-filter-hqdn3d ! frei0r-filter-sharpness", "RGBA"),
        Case("gaussianblur sigma=-1.2", "gst", "gaussianblur sigma=-1.2", "AYUV"),
        Case("videomedian", "gst", "videomedian", "I420"),
        Case("FFmpeg hqdn3d", "ffmpeg", "hqdn3d", "I420"),
        Case("FFmpeg atadenoise", "ffmpeg", "atadenoise", "I420"),
        *(Case(name, "ffmpeg", chain, "I420") for name, chain in PEERS.items() if name != UNSHARP),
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
        frames = 2 * max(1, min(150, round(500 * SECONDS_A_RUN / guess)))
        # The last frames of a run have less to look ahead at, and so cost less.
        results[case] = Result(max(frames, 150) if case.name == LOOKAHEAD else frames)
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


def print_ratios(results: dict[Case, Result]) -> None:
    found = {
        (c.name, c.format): r for c, r in results.items() if (c.size, c.threads) == ("1080p", 1)
    }
    pairs = [((name, "NV12"), (UNSHARP, "I420")) for name in LIVE_FILTERS]
    pairs.append((("gms3", "RGBx"), (FREI0R, "RGBA")))
    pairs += [((LOOKAHEAD, "NV12"), peer) for peer in (("adaptive", "NV12"), (NLMEANS, "I420"))]
    print("\n### Times as fast as the peers, at 1080p on one thread\n")
    print("| Filter | Peer | By whole runs | By the median frame |\n|---|---|--:|--:|")
    for own, peer in pairs:
        if own in found and peer in found:
            runs = found[peer].ms / found[own].ms
            times = found[peer].frame_ms, found[own].frame_ms
            frames = f"{np.median(times[0]) / np.median(times[1]):.2f}" if all(times) else ""
            print(f"| {', '.join(own)} | {peer[0]} | {runs:.2f} | {frames} |")


def print_live_runs(inputs: Inputs, simd: str) -> None:
    frames, start = 300, 10
    print(f"\n### Frames dropped of {frames}, live at 30 a second with QoS, on {CORES} threads\n")
    print(f"| Filter | 1080p, the first {start} | later | 4K, the first {start} | later | 4K, the first {start}, paused |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in LIVE_FILTERS:
        cells = [name]
        for size in ("1080p", "4K"):
            case = ours(name, simd, "NV12", CORES, size)
            dropped = live_frames_dropped(inputs, case, frames)
            early = sum(frame < start for frame in dropped)
            cells += [str(early), str(len(dropped) - early)]
        cells.append(str(len(live_frames_dropped(inputs, case, start, CAMERA_PAUSE_MS))))
        print(f"| {' | '.join(cells)} |")


def is_charted(case: Case) -> bool:
    names = (*LIVE_FILTERS, LOOKAHEAD, "sslgd", "dos", "FFmpeg atadenoise", *PEERS)
    return (
        case.name in names
        and (case.size, case.threads) == ("1080p", 1)
        and case.format in ("NV12", "I420")
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/speed", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="runs of each case (default 5)")
    parser.add_argument(
        "--only", default="", metavar="REGEX", help="cases whose 'name format size threads' matches"
    )
    parser.add_argument("--simd", default="avx2", help="the widest vectors to use (default avx2)")
    parser.add_argument("--picture", type=Path, help="a photograph to tile, instead of the usual")
    parser.add_argument("--chart", type=Path, metavar="PNG", help="also draw a chart")
    parser.add_argument("--no-live", action="store_true", help="skip the minute of live pipelines")
    parser.add_argument(
        "--streams", type=Path, nargs="+", metavar="FILE", help="time these recordings instead"
    )
    args = parser.parse_args()
    cases = [
        c
        for c in all_cases(args.simd)
        if re.search(args.only, f"{c.name} {c.format} {c.size} {c.threads}")
    ]
    if not cases or args.rounds < 1:
        parser.error("nothing to measure: check --only and --rounds")
    for path in [args.picture, *(args.streams or [])]:
        if path and not path.is_file():
            parser.error(f"there is no file {path}")

    with tempfile.TemporaryDirectory() as folder:
        if args.streams:
            print_streams(args.streams, Path(folder), args.simd, args.rounds)
            return
        inputs = Inputs(Path(folder), args.picture)
        # Apart, since a virtual machine can be slow for a while after all its cores were busy.
        found = measure(inputs, [case for case in cases if case.threads == 1], args.rounds)
        found |= measure(inputs, [case for case in cases if case.threads > 1], args.rounds)
        results = {case: found[case] for case in cases}
        print_ratios(results)
        if not args.no_live:
            print_live_runs(inputs, args.simd)
        for size in SIZES:
            if any(case.size == size for case in cases):
                print_table(results, size)
    if args.chart:
        draw_chart({case: r.ms for case, r in results.items() if is_charted(case)}, args.chart)


if __name__ == "__main__":
    main()
