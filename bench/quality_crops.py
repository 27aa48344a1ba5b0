# SPDX-License-Identifier: LGPL-2.1-or-later
"""The manual's enlarged crops, from scikit-image's public-domain and CC0 photographs."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from skimage import data

from quality_data import Clip, degrade, psnr
from quality_filters import element
from quality_peers import CLIP_PEERS, best_setting, run_peer

FRAMES = 12
WIDTH, HEIGHT = 320, 240
SHOWN = (112, 84)
ZOOM = 3
CAPTION = 16
# The photograph, the condition, and the top left of the last frame and of its part that is shown.
SCENES = (
    ("astronaut", "camera-like", (80, 20), (88, 50)),
    ("chelsea", "white 10", (60, 30), (60, 50)),
)


def pan(name: str, left: int, top: int) -> Clip:
    """A camera that drifts two pixels right and one down a frame, ending at (left, top)."""
    photo: Clip = getattr(data, name)()
    return np.stack(
        [photo[top - i :, left - 2 * i :][:HEIGHT, :WIDTH] for i in range(FRAMES)][::-1]
    )


def sheet(clips: dict[str, Clip], truth: Clip, left: int, top: int) -> Image.Image:
    width, height = SHOWN[0] * ZOOM, SHOWN[1] * ZOOM
    result = Image.new("RGB", (3 * width, 2 * (height + CAPTION)), "white")
    for index, (name, clip) in enumerate(clips.items()):
        x, y = index % 3 * width, index // 3 * (height + CAPTION)
        part = clip[-1, top : top + SHOWN[1], left : left + SHOWN[0]]
        result.paste(Image.fromarray(part.repeat(ZOOM, 0).repeat(ZOOM, 1)), (x, y + CAPTION))
        caption = name if clip is truth else f"{name}, {psnr(clip, truth):.1f} dB"
        ImageDraw.Draw(result).text((x + 3, y + 3), caption, fill="black")
    return result


def write_crops(folder: Path, cache_folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, condition, end, shown in SCENES:
        truth = pan(name, *end)
        noisy = degrade(truth, condition, 0)
        clips = {f"input ({condition})": noisy, "gms3": element(noisy, "method=gms3")[0]}
        for peer in CLIP_PEERS[:2]:
            setting = best_setting(peer, [(noisy, truth)], cache_folder)
            clips[peer.name] = run_peer(peer, setting, noisy)
        clips |= {"adaptive": element(noisy, "method=adaptive")[0], "original": truth}
        sheet(clips, truth, *shown).save(folder / f"quality-{name}.png", optimize=True)


def write_sheets(folder: Path, clips: dict[str, Clip], properties: str) -> None:
    """Two parts of each clip's last frame: the input, the filter without sharpening, and with it."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, clip in clips.items():
        stages = [clip, *(element(clip, f"{properties} {more}")[0] for more in ("lambda=0", ""))]
        corners = [(clip.shape[1] * i // 8, clip.shape[2] * i // 8) for i in (1, 4)]
        rows = [
            np.hstack([s[-1, top:, left:][:110, :170] for s in stages]) for top, left in corners
        ]
        rows = [np.pad(row, ((0, 0), (0, rows[0].shape[1] - row.shape[1]), (0, 0))) for row in rows]
        Image.fromarray(np.vstack(rows).repeat(ZOOM, 0).repeat(ZOOM, 1)).save(
            folder / f"{name}.png"
        )
