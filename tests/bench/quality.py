# SPDX-License-Identifier: LGPL-2.1-or-later
"""Measures picture quality for every method and the peers, and prints tables in Markdown.

Searches the folders, and the folders in them, for
  clean clips         video files, and folders of numbered frames (001.png, 002.png, ...)
  real camera stills  pairs of pictures NAME_real and NAME_mean
  clean photographs   any other picture; with no clips, these stand in as clips of one frame
  real camera clips   clips within a folder named camera-clips
and leaves out the tables that it has nothing for."""

import argparse
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import mean

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from quality_crops import write_crops
from quality_data import (
    CONDITIONS,
    BenchError,
    Clip,
    Material,
    blur,
    centre,
    degrade,
    find_material,
    psnr,
    ssim,
)
from quality_filters import TO_YUV, element, through_codec, x264_kilobits
from quality_peers import CLIP_PEERS, STILL_PEERS, Pairs, best_setting, run_peer

METHODS = ("gms3", "ngms3", "adaptive", "sslgd", "grid", "dos")
CODECS = {
    "H.264, CRF 20": "-c:v libx264 -crf 20",
    "H.264, CRF 28": "-c:v libx264 -crf 28",
    "MJPEG, q 5": "-c:v mjpeg -q:v 5",
}
CRF = 23
CROP = (352, 288)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |", flush=True)


def score(outputs: list[Clip], pairs: Pairs) -> str:
    both = [(psnr(out, truth), ssim(out, truth)) for out, (_, truth) in zip(outputs, pairs)]
    return f"{mean(p for p, _ in both):.2f} / {mean(s for _, s in both):.3f}"


def report_clips(clips: list[Clip], methods: list[str], cache_folder: Path) -> None:
    ours = {f"`{method}`": (f"method={method}", False) for method in methods}
    if "adaptive" in methods:
        ours["`adaptive`, on the peers' Y'CbCr"] = ("method=adaptive", True)
        ours["`adaptive temporal=0`"] = ("method=adaptive temporal=0", False)
    scores: dict[str, list[str]] = {}
    settings: dict[str, list[str]] = {}
    for condition in CONDITIONS:
        print(f"clips, {condition}...", file=sys.stderr)
        pairs = [(degrade(clip, condition, seed), clip) for seed, clip in enumerate(clips)]
        scores.setdefault("input", []).append(score([noisy for noisy, _ in pairs], pairs))
        for name, (properties, yuv) in ours.items():
            outputs = [element(noisy, properties, yuv)[0] for noisy, _ in pairs]
            scores.setdefault(name, []).append(score(outputs, pairs))
        for peer in CLIP_PEERS:
            setting = best_setting(peer, pairs, cache_folder)
            outputs = [run_peer(peer, setting, noisy) for noisy, _ in pairs]
            scores.setdefault(f"FFmpeg `{peer.name}`", []).append(score(outputs, pairs))
            settings.setdefault(condition, []).append(f"`{setting}`")
    print_table(
        f"Clips ({len(clips)}): PSNR in dB / SSIM",
        ["", *CONDITIONS],
        ([name, *row] for name, row in scores.items()),
    )
    print_table(
        "The peers' best settings",
        ["", *(peer.name for peer in CLIP_PEERS)],
        ([condition, *row] for condition, row in settings.items()),
    )


def report_stills(pairs: Pairs, methods: list[str], cache_folder: Path) -> None:
    true_noise = [float(np.std(shot.astype(np.float32) - truth)) for shot, truth in pairs]
    rows = [["input", score([shot for shot, _ in pairs], pairs), "", ""]]
    for method in methods:
        results = [element(shot, f"method={method} lambda=0") for shot, _ in pairs]
        ratios = [sigma / noise for (_, sigma), noise in zip(results, true_noise)]
        rows.append(
            [
                f"`{method}`",
                score([out for out, _ in results], pairs),
                f"{mean(ratios):.2f}",
                f"{mean(abs(ratio - 1) for ratio in ratios):.0%}",
            ]
        )
    for peer in STILL_PEERS:
        setting = best_setting(peer, pairs, cache_folder)
        outputs = [run_peer(peer, setting, shot) for shot, _ in pairs]
        rows.append([f"FFmpeg `{setting}`", score(outputs, pairs), "", ""])
    print_table(
        f"Real camera stills ({len(pairs)}), lambda=0",
        ["", "PSNR in dB / SSIM", "Estimate / true noise", "Its mean error"],
        rows,
    )


def report_photos(photos: list[Clip], methods: list[str]) -> None:
    rows = []
    for method in methods:
        scores = [psnr(element(photo, f"method={method} lambda=0")[0], photo) for photo in photos]
        rows.append([f"`{method}`", f"{mean(scores):.1f}", f"{min(scores):.1f}"])
    print_table(
        f"Clean photographs ({len(photos)}), lambda=0: PSNR in dB", ["", "Mean", "Lowest"], rows
    )


def flat_noise(clip: Clip, truth: Clip) -> float:
    """Luma's error in the flattest fifth of the truth, where sharpening can only add noise."""
    luma = blur(truth, 1) @ TO_YUV[0]
    spread = maximum_filter(luma, (1, 7, 7)) - minimum_filter(luma, (1, 7, 7))
    error = (clip - blur(truth, 0.8)) @ TO_YUV[0]
    return float(error[spread <= np.quantile(spread, 0.2)].std())


def report_codecs(clips: list[Clip]) -> None:
    rows = []
    for codec, options in CODECS.items():
        for condition in ("white 5", "camera-like"):
            coded = [
                through_codec(degrade(clip, condition, seed), options)
                for seed, clip in enumerate(clips)
            ]
            filtered = [element(clip, "method=adaptive", yuv=True)[0] for clip in coded]
            figures = [
                mean(map(measure, stage, clips))
                for measure in (flat_noise, psnr)
                for stage in (coded, filtered)
            ]
            rows.append([codec, condition, *(f"{figure:.2f}" for figure in figures)])
    print_table(
        "Noisy clips after a codec, before and after `adaptive`",
        ["", "", "Noise before", "after", "PSNR before", "after"],
        rows,
    )


def report_bit_rates(clips: dict[str, Clip]) -> None:
    rows = []
    filters = ("method=adaptive", "method=adaptive lambda=0", "method=gms3")
    for name, clip in clips.items():
        plain = x264_kilobits(clip, None, CRF)
        rates = [x264_kilobits(clip, properties, CRF) for properties in filters]
        rows.append(
            [
                f"{name}, {clip.shape[2]}x{clip.shape[1]}",
                f"{plain:.0f}",
                *(f"{rate:.0f} ({rate / plain - 1:+.0%})" for rate in rates),
            ]
        )
    print_table(
        f"Real camera clips: kbit/s from x264 at CRF {CRF}",
        ["", "No filter", *(f"`{f.removeprefix('method=')}`" for f in filters)],
        rows,
    )


def report(material: Material, methods: list[str], cache_folder: Path) -> None:
    clips = [centre(clip, *CROP) for clip in (material.clips or material.photos).values()]
    if clips:
        report_clips(clips, methods, cache_folder)
    if material.stills:
        report_stills(list(material.stills.values()), methods, cache_folder)
    if material.photos:
        report_photos(list(material.photos.values()), methods)
    if clips and "adaptive" in methods:
        report_codecs(clips)
    if material.camera_clips:
        report_bit_rates(material.camera_clips)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="tests/bench/quality",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    parser.add_argument("--method", action="append", choices=METHODS, help="only this; repeatable")
    parser.add_argument("--frames", type=int, default=20, help="of each clip (default: 20)")
    parser.add_argument(
        "--crops", type=Path, metavar="FOLDER", help="write the manual's crops here"
    )
    parser.add_argument(
        "--cache",
        type=Path,
        metavar="FOLDER",
        help="keeps the peers' best settings",
        default=Path(__file__).resolve().parents[2] / "build-bench" / "peers",
    )
    args = parser.parse_args()
    if not args.folders and not args.crops:
        parser.error("give a folder to measure, or --crops")
    if args.frames < 1:
        parser.error("--frames must be 1 or more")
    try:
        if args.folders:
            report(
                find_material(args.folders, args.frames), args.method or list(METHODS), args.cache
            )
        if args.crops:
            write_crops(args.crops, args.cache)
    except (BenchError, OSError) as error:
        sys.exit(f"quality: {error}")


if __name__ == "__main__":
    main()
