#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Remakes examples/sample.png, and before-after.png, methods.png and brighten.png in docs/images.

Run `tools/install-deps bench` first. The photograph is NASA's of Eileen Collins, in the public
domain, from scikit-image; the blur and noise are added here. The filtered pictures are what the
file enhancer makes of the sample.
"""

import os
import subprocess
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter
from skimage.data import astronaut

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("GS_BUILD_DIR", ROOT / "build"))
GAP = 8


def make_sample(path: Path) -> None:
    """A slightly soft picture with noise like a camera's: blotchy, and stronger in the light."""
    soft = gaussian_filter(astronaut()[:288, 48:432].astype(float), (0.6, 0.6, 0))
    random = np.random.RandomState(1)
    noise = 0.6 * random.normal(size=soft.shape) + 0.8 * random.normal(size=(*soft.shape[:2], 1))
    noise = gaussian_filter(noise, (0.5, 0.5, 0))
    noisy = soft + noise / noise.std() * np.sqrt(30 + 0.3 * soft)
    Image.fromarray(noisy.round().clip(0, 255).astype(np.uint8)).save(path, optimize=True)


def make_sheet(
    tiles: dict[str, Path], box: tuple[int, int, int, int], zoom: int, columns: int, path: Path
) -> None:
    """The same box (left, top, right, bottom) of each labelled picture, enlarged."""
    width, height = (box[2] - box[0]) * zoom, (box[3] - box[1]) * zoom
    rows = -(-len(tiles) // columns)
    sheet = Image.new("RGB", (columns * (width + GAP) - GAP, rows * (height + GAP) - GAP), "white")
    draw = ImageDraw.Draw(sheet)
    font = ImageFont.truetype(f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf", 15)
    for index, (label, source) in enumerate(tiles.items()):
        left, top = index % columns * (width + GAP), index // columns * (height + GAP)
        sheet.paste(Image.open(source).crop(box).resize((width, height), Image.NEAREST), (left, top))
        draw.rectangle((left, top, left + draw.textlength(label, font) + 16, top + 26), "black")
        draw.text((left + 8, top + 4), label, "white", font)
    sheet.save(path, optimize=True)


def enhanced(source: Path, setting: str) -> Path:
    result = BUILD / "demo" / f"{setting}.png"
    enhancer = BUILD / "apps/graphsharpen-enhance"
    subprocess.run([enhancer, "--force", "-s", "method=gms3", "-s", setting, source, result], check=True)
    return result


def make_brighten_sheet(path: Path) -> None:
    """The twelfth frame of a dim, noisy clip, through the element with and without gamma."""
    folder = BUILD / "demo"
    dim = gaussian_filter(astronaut()[:288, 48:432] / 5, (0.6, 0.6, 0))
    noisy = dim + np.random.RandomState(1).normal(0, 4, (12, *dim.shape))
    noisy.round().clip(0, 255).astype(np.uint8).tofile(folder / "dim.rgb")
    filters = {
        "input": "identity",
        "adaptive ! gamma gamma=2": "graphsharpen method=adaptive ! gamma gamma=2",
        "adaptive brighten=1": "graphsharpen method=adaptive brighten=1",
    }
    tiles = {label: folder / f"dim-{index}.png" for index, label in enumerate(filters)}
    for label, elements in filters.items():
        pipeline = (
            "gst-launch-1.0 -q filesrc location=dim.rgb ! rawvideoparse width=384 height=288 "
            f"format=rgb ! videoconvert ! video/x-raw,format=I420 ! {elements} ! videoconvert ! "
            f"video/x-raw,format=RGB ! pngenc ! multifilesink location={tiles[label].name}"
        )
        plugins = {"GST_PLUGIN_PATH_1_0": str(BUILD.resolve() / "gst")}
        subprocess.run(pipeline.split(), check=True, cwd=folder, env=os.environ | plugins)
    make_sheet(tiles, (90, 40, 240, 210), 2, 3, path)


def main() -> None:
    sample, images = ROOT / "examples/sample.png", ROOT / "docs/images"
    make_sample(sample)
    subprocess.run([ROOT / "tools/demo"], check=True)
    settings = [f"method={m}" for m in ("gms3", "ngms3", "adaptive", "sslgd", "grid", "dos")]
    tiles = {"input": sample} | {s: enhanced(sample, s) for s in (*settings, "view=graph")}
    pair = {label: tiles[label] for label in ("input", "method=adaptive")}
    make_sheet(pair, (60, 30, 284, 230), 2, 2, images / "before-after.png")
    make_sheet(tiles, (116, 70, 192, 162), 3, 4, images / "methods.png")
    make_brighten_sheet(images / "brighten.png")


if __name__ == "__main__":
    main()
