#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Remakes examples/sample.png and docs/images/before-after.png.

Run `tools/install-deps bench` first. The photograph is NASA's of Eileen Collins, in the public
domain, from scikit-image; the blur and noise are added here. The right half of the before-and-after
picture is what tools/demo makes of the sample.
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
SHOWN = (60, 30, 284, 230)  # of the sample: left, top, right, bottom
ZOOM, GAP = 2, 8


def make_sample(path: Path) -> None:
    """A slightly soft picture with noise like a camera's: blotchy, and stronger in the light."""
    soft = gaussian_filter(astronaut()[:288, 48:432].astype(float), (0.6, 0.6, 0))
    random = np.random.RandomState(1)
    noise = 0.6 * random.normal(size=soft.shape) + 0.8 * random.normal(size=(*soft.shape[:2], 1))
    noise = gaussian_filter(noise, (0.5, 0.5, 0))
    noisy = soft + noise / noise.std() * np.sqrt(30 + 0.3 * soft)
    Image.fromarray(noisy.round().clip(0, 255).astype(np.uint8)).save(path, optimize=True)


def make_before_after(before: Path, after: Path, path: Path) -> None:
    width, height = (SHOWN[2] - SHOWN[0]) * ZOOM, (SHOWN[3] - SHOWN[1]) * ZOOM
    sheet = Image.new("RGB", (2 * width + GAP, height), "white")
    draw = ImageDraw.Draw(sheet)
    font = ImageFont.truetype(f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf", 15)
    for left, source, label in ((0, before, "input"), (width + GAP, after, "method=adaptive")):
        sheet.paste(Image.open(source).crop(SHOWN).resize((width, height), Image.NEAREST), (left, 0))
        draw.rectangle((left, 0, left + draw.textlength(label, font) + 16, 26), "black")
        draw.text((left + 8, 4), label, "white", font)
    path.parent.mkdir(parents=True, exist_ok=True)
    sheet.save(path, optimize=True)


def main() -> None:
    sample = ROOT / "examples/sample.png"
    make_sample(sample)
    subprocess.run([ROOT / "tools/demo"], check=True)
    make_before_after(sample, BUILD / "demo/sample-enhanced.png", ROOT / "docs/images/before-after.png")


if __name__ == "__main__":
    main()
