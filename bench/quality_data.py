# SPDX-License-Identifier: LGPL-2.1-or-later
"""Finds the quality benchmark's material, degrades it, and scores results against it."""

import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import numpy.typing as npt
from PIL import Image
from skimage.metrics import structural_similarity

from arrays import Floats, blur_frames, floats, rounded

Clip = npt.NDArray[np.uint8]  # frames, rows, columns, R G B
Mask = npt.NDArray[np.bool_]

CONDITIONS = ("white 5", "white 10", "camera-like")
PICTURES = {".png", ".jpg", ".jpeg", ".bmp", ".ppm", ".tif", ".tiff"}
VIDEOS = {".y4m", ".mp4", ".mkv", ".mov", ".avi", ".webm"}
SMALLEST = 16
SSIM_STEP = 5  # frames; it is slow


class BenchError(Exception):
    """Something that the user can put right."""


@dataclass
class Material:
    clips: dict[str, Clip] = field(default_factory=dict)  # clean
    photos: dict[str, Clip] = field(default_factory=dict)  # clean, one frame each
    stills: dict[str, tuple[Clip, Clip]] = field(default_factory=dict)  # one shot, mean of many
    camera_clips: dict[str, Clip] = field(default_factory=dict)  # noisy, with no truth
    fixed_cameras: dict[str, tuple[Clip, Mask]] = field(default_factory=dict)  # and what is still


def run(command: list[str], data: bytes = b"") -> bytes:
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode:
        raise BenchError(f"{' '.join(command)}\n{done.stderr.decode(errors='replace')}")
    return done.stdout


def centre(clip: Clip, width: int, height: int) -> Clip:
    """Sizes are multiples of 8, so that no tool pads its rows."""
    rows, columns = clip.shape[1:3]
    width, height = min(width, columns) // 8 * 8, min(height, rows) // 8 * 8
    left, top = (columns - width) // 2, (rows - height) // 2
    return np.ascontiguousarray(clip[:, top : top + height, left : left + width])


def whole(clip: Clip) -> Clip:
    return centre(clip, clip.shape[2], clip.shape[1])


def read_pictures(paths: list[Path]) -> Clip:
    try:
        clip = np.stack([np.asarray(Image.open(path).convert("RGB")) for path in paths])
    except (OSError, ValueError) as error:
        raise BenchError(f"cannot read {paths[0]}: {error}") from error
    if min(clip.shape[1:3]) < SMALLEST:
        raise BenchError(f"{paths[0]} is under {SMALLEST} pixels wide or high")
    return whole(clip)


def read_video(path: Path, frames: int) -> Clip:
    command = ["ffmpeg", "-v", "error", "-i", f"file:{path}", "-frames:v", str(frames)]
    data = run([*command, "-pix_fmt", "rgb24", "-c:v", "ppm", "-f", "image2pipe", "-"])
    header = re.match(rb"P6\n(\d+) (\d+)\n255\n", data)
    if not header:
        raise BenchError(f"{path} has no frames")
    width, height = int(header[1]), int(header[2])
    records = np.frombuffer(data, np.uint8).reshape(-1, header.end() + 3 * width * height)
    return whole(records[:, header.end() :].reshape(-1, height, width, 3))


def add_pictures(material: Material, pictures: list[Path]) -> None:
    for path in pictures:
        mean = path.with_stem(path.stem.removesuffix("_real") + "_mean")
        if path.stem.endswith("_real"):
            shot, truth = read_pictures([path, mean])
            material.stills[str(path)] = (shot[None], truth[None])
        elif not path.stem.endswith("_mean"):
            material.photos[str(path)] = read_pictures([path])


def in_order(pictures: list[Path]) -> list[Path]:
    """By the number that ends each name."""
    return sorted(pictures, key=lambda path: (len(path.stem), path.stem))


def add_fixed_camera(material: Material, folder: Path, pictures: list[Path]) -> None:
    clip, mask = read_pictures(in_order(pictures)), folder.with_name(
        f"{folder.name}_static_mask.png"
    )
    if len(clip) < 3:
        raise BenchError(f"{folder} needs three frames or more")
    still = (
        read_pictures([mask])[0, ..., 0] > 0 if mask.exists() else np.ones(clip.shape[1:3], bool)
    )
    material.fixed_cameras[folder.name] = (clip, still)


def find_material(roots: list[Path], frames: int) -> Material:
    material = Material()
    for root in roots:
        if not root.is_dir():
            raise BenchError(f"{root} is not a folder")
        for folder in [root, *sorted(path for path in root.rglob("*") if path.is_dir())]:
            files = sorted(folder.iterdir())
            pictures = [path for path in files if path.suffix.lower() in PICTURES]
            noisy = "camera-clips" in folder.resolve().parts
            clips = material.camera_clips if noisy else material.clips
            for path in files:
                if path.suffix.lower() in VIDEOS:
                    clips[path.name] = read_video(path, frames)
            if "fixed-cameras" in folder.resolve().parts:
                if pictures and folder.resolve().name != "fixed-cameras":
                    add_fixed_camera(material, folder, pictures)
            elif len(pictures) > 1 and (noisy or all(path.stem.isdigit() for path in pictures)):
                name = folder.name if folder.name not in clips else str(folder)
                clips[name] = read_pictures(in_order(pictures)[:frames])
            else:
                add_pictures(material, pictures)
    if not any(vars(material).values()):
        raise BenchError("found no pictures or clips")
    return material


def blur(clip: Clip | Floats, sigma: float) -> Floats:
    return blur_frames(floats(clip), sigma)


def degrade(clip: Clip, condition: str, seed: int) -> Clip:
    random = np.random.default_rng(seed)
    soft = blur(clip, 0.8)
    noise = random.standard_normal(clip.shape, dtype=np.float32)
    if condition != "camera-like":
        return rounded(soft + float(condition.split()[1]) * noise)
    common = random.standard_normal((*clip.shape[:3], 1), dtype=np.float32)
    noise = blur(0.6 * noise + 0.8 * common, 0.7)
    return rounded(soft + noise / noise.std() * np.sqrt(16 + 0.25 * soft))


def planes_psnr(planes: Sequence[Clip | Floats], truth: Sequence[Clip | Floats]) -> float:
    """Over all of a frame's samples, then the mean over frames; an exact frame counts as 100 dB."""
    sums = [np.square(floats(a) - b).reshape(len(a), -1).sum(1) for a, b in zip(planes, truth)]
    errors = np.sum(sums, 0) / sum(plane[0].size for plane in planes)
    return float(np.mean(10 * np.log10(255**2 / np.maximum(errors, 255**2 * 1e-10))))


def psnr(clip: Clip, truth: Clip) -> float:
    return planes_psnr([clip], [truth])


def ssim(clip: Clip, truth: Clip) -> float:
    pairs = zip(floats(clip[::-SSIM_STEP]), floats(truth[::-SSIM_STEP]))
    scores = [structural_similarity(a, b, channel_axis=2, data_range=255) for a, b in pairs]
    return float(np.mean(scores))
