# SPDX-License-Identifier: LGPL-2.1-or-later
"""FFmpeg's denoisers, and the search for their best setting on given material."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from statistics import mean

from quality_data import Clip, psnr, run
from quality_filters import ffmpeg_filter, from_planes, to_planes

Pairs = list[tuple[Clip, Clip]]  # input and truth

SAMPLE_CLIPS, SAMPLE_FRAMES = 5, 12
STRENGTHS = (0.5, 1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 30, 40, 55, 75)
NLMEANS_STRENGTHS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 10, 12, 15, 20)
BM3D_SIGMAS = (2, 4, 6, 8, 11, 14, 18, 23, 30, 40, 55, 75, 100, 140)
QUANTISERS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 24)
AMOUNTS = (0, 0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4, 1.6, 1.8, 2, 2.5)


@dataclass(frozen=True)
class Peer:
    name: str
    denoiser: str  # a template with a place for each axis of the grid
    axes: tuple[tuple[float, ...], ...]
    sharpens: bool = False  # unsharp follows, and its amount is one more axis
    yuv: bool = True


CLIP_PEERS = (
    Peer("hqdn3d,unsharp", "hqdn3d={}:{}:{}:{}", (STRENGTHS,) * 4, sharpens=True),
    Peer("nlmeans,unsharp", "nlmeans=s={}:p=5:r=7", (NLMEANS_STRENGTHS,), sharpens=True),
    Peer("bm3d,unsharp", "bm3d=sigma={}", (BM3D_SIGMAS,), sharpens=True),
    Peer("fftdnoiz,unsharp", "fftdnoiz=sigma={}:prev=1:next=1", (STRENGTHS[:-3],), sharpens=True),
    Peer("spp,unsharp", "spp=qp={}", (QUANTISERS,), sharpens=True),
)
STILL_PEERS = (
    Peer("hqdn3d", "hqdn3d={}:{}", (STRENGTHS,) * 2),
    Peer("nlmeans", "nlmeans=s={}", (NLMEANS_STRENGTHS,), yuv=False),
)


def climb(score: Callable[[tuple[int, ...]], float], sizes: list[int]) -> tuple[int, ...]:
    """From the middle of a grid to a point that no neighbour along an axis beats."""
    best = tuple(size // 2 for size in sizes)
    while True:
        start = best
        for axis, size in enumerate(sizes):
            for step in (1, -1):
                while 0 <= best[axis] + step < size:
                    point = (*best[:axis], best[axis] + step, *best[axis + 1 :])
                    if score(point) <= score(best):
                        break
                    best = point
        if best == start:
            return best


def search(peer: Peer, pairs: Pairs) -> str:
    axes = (*peer.axes, AMOUNTS) if peer.sharpens else peer.axes
    inputs = [to_planes(clip, peer.yuv) for clip, _ in pairs]

    def apply(data: list[bytes], description: str) -> list[bytes]:
        return [ffmpeg_filter(d, clip, peer.yuv, description) for d, (clip, _) in zip(data, pairs)]

    def stages(point: tuple[int, ...]) -> list[str]:
        values = [axis[index] for axis, index in zip(axes, point)]
        unsharp = [f"unsharp=5:5:{values[-1]}"] if peer.sharpens else []
        return [peer.denoiser.format(*values), *unsharp]

    @lru_cache(maxsize=4)
    def denoised(description: str) -> list[bytes]:
        return apply(inputs, description)

    @cache
    def score(point: tuple[int, ...]) -> float:
        denoiser, *unsharp = stages(point)
        outputs = apply(denoised(denoiser), unsharp[0]) if unsharp else denoised(denoiser)
        return mean(
            psnr(from_planes(data, truth, peer.yuv), truth)
            for data, (_, truth) in zip(outputs, pairs)
        )

    return ",".join(stages(climb(score, [len(axis) for axis in axes])))


def best_setting(peer: Peer, pairs: Pairs, cache_folder: Path) -> str:
    """The search takes minutes, so it is kept for this FFmpeg, grid and material. It tries
    the settings on a sample of that."""
    pairs = [(clip[:SAMPLE_FRAMES], truth[:SAMPLE_FRAMES]) for clip, truth in pairs]
    pairs = pairs[:: -(-len(pairs) // SAMPLE_CLIPS)]
    key = hashlib.sha256(run(["ffmpeg", "-version"]) + repr((peer, AMOUNTS)).encode())
    for clip, truth in pairs:
        key.update(clip.tobytes() + truth.tobytes())
    path = cache_folder / f"{key.hexdigest()[:20]}.json"
    if not path.exists():
        setting = search(peer, pairs)
        cache_folder.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(setting))
    return str(json.loads(path.read_text()))


def run_peer(peer: Peer, setting: str, clip: Clip) -> Clip:
    data = ffmpeg_filter(to_planes(clip, peer.yuv), clip, peer.yuv, setting)
    return from_planes(data, clip, peer.yuv)
