# SPDX-License-Identifier: LGPL-2.1-or-later
"""The tables that set every method beside the peers. A cache folder of None leaves those out."""

import sys
from collections import defaultdict
from pathlib import Path
from statistics import mean, median

import numpy as np

from quality_data import CONDITIONS, Clip, degrade, psnr, ssim
from quality_filters import element
from quality_peers import CLIP_PEERS, STILL_PEERS, Pairs, best_setting, run_peer
from quality_tables import mean_and_worst, print_table

SMALLEST_SET = 5  # stills whose names begin alike; smaller sets are pooled


def score(outputs: list[Clip], pairs: Pairs) -> str:
    scores = [psnr(out, truth) for out, (_, truth) in zip(outputs, pairs)]
    return mean_and_worst(scores, [psnr(*pair) for pair in pairs])


def report_clips(clips: list[Clip], methods: list[str], cache_folder: Path | None) -> None:
    ours = {f"`{method}`": (f"method={method}", False) for method in methods}
    if "adaptive" in methods:
        ours["`adaptive`, on the peers' Y'CbCr"] = ("method=adaptive", True)
        ours["`adaptive effort=fast`"] = ("method=adaptive effort=fast", False)
        ours["`adaptive temporal=0`"] = ("method=adaptive temporal=0", False)
    scores: dict[str, list[str]] = defaultdict(list)
    settings: dict[str, list[str]] = defaultdict(list)
    for condition in CONDITIONS:
        print(f"clips, {condition}...", file=sys.stderr)
        pairs = [(degrade(clip, condition, seed), clip) for seed, clip in enumerate(clips)]
        outputs = {"input": [noisy for noisy, _ in pairs]}
        for name, (properties, yuv) in ours.items():
            outputs[name] = [element(noisy, properties, yuv)[0] for noisy, _ in pairs]
        if cache_folder:
            for peer in CLIP_PEERS:
                setting = best_setting(peer, pairs, cache_folder)
                outputs[f"FFmpeg `{peer.name}`"] = [
                    run_peer(peer, setting, noisy) for noisy, _ in pairs
                ]
                settings[condition].append(f"`{setting}`")
        for name, results in outputs.items():
            scores[name].append(f"{score(results, pairs)} / {mean(map(ssim, results, clips)):.3f}")
    print_table(
        f"Clips ({len(clips)}): PSNR in dB (the least gain) / SSIM",
        ["", *CONDITIONS],
        ([name, *row] for name, row in scores.items()),
    )
    if settings:
        print_table(
            "The peers' best settings",
            ["", *(peer.name for peer in CLIP_PEERS)],
            ([condition, *row] for condition, row in settings.items()),
        )


def in_sets(stills: dict[str, tuple[Clip, Clip]]) -> dict[str, Pairs]:
    prefixes = [Path(name).name.split("_")[0] for name in stills]
    sets: dict[str, Pairs] = defaultdict(list)
    for name, prefix in zip(stills, prefixes):
        alike = sum(Path(other).parent == Path(name).parent for other in stills)
        large = (
            prefixes.count(prefix) >= max(SMALLEST_SET, alike // 10) and alike > 2 * SMALLEST_SET
        )
        sets[prefix if large else Path(name).parent.name].append(stills[name])
    return sets


def report_stills(
    stills: dict[str, tuple[Clip, Clip]], methods: list[str], cache_folder: Path | None
) -> None:
    sets = in_sets(stills)
    scores: dict[str, list[str]] = defaultdict(list)
    levels: dict[str, list[str]] = defaultdict(list)
    for pairs in sets.values():
        scores["input"].append(f"{mean(psnr(*pair) for pair in pairs):.2f}")
        true_noise = [float(np.std(shot.astype(np.float32) - truth)) for shot, truth in pairs]
        for method in methods:
            results = [element(shot, f"method={method} lambda=0") for shot, _ in pairs]
            ratios = [sigma / noise for (_, sigma), noise in zip(results, true_noise)]
            scores[f"`{method}`"].append(score([out for out, _ in results], pairs))
            levels[f"`{method}`"].append(
                f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
            )
        if cache_folder:
            for peer in STILL_PEERS:
                setting = best_setting(peer, pairs, cache_folder)
                outputs = [run_peer(peer, setting, shot) for shot, _ in pairs]
                scores[f"FFmpeg `{peer.name}`"].append(score(outputs, pairs))
    header = ["", *(f"{name} ({len(pairs)})" for name, pairs in sets.items())]
    for title, rows in (
        ("Real camera stills, lambda=0: PSNR in dB (the least gain)", scores),
        ("Their estimated noise over the true: the median (and the range)", levels),
    ):
        print_table(title, header, ([name, *row] for name, row in rows.items()))


def report_photos(photos: list[Clip], methods: list[str]) -> None:
    rows = []
    for method in methods:
        scores = [psnr(element(photo, f"method={method} lambda=0")[0], photo) for photo in photos]
        rows.append([f"`{method}`", f"{mean(scores):.1f}", f"{min(scores):.1f}"])
    print_table(
        f"Clean photographs ({len(photos)}), lambda=0: PSNR in dB", ["", "Mean", "Lowest"], rows
    )
