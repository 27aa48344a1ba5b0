#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Compare the mesh smoothers with table 3 of Noel, Djouani and Hamam.

FOLDER holds the 256x256 grey pictures of the University of Waterloo's image repository, as
bird.*, bridge.*, camera.* and goldhill.* in any format that Pillow reads. GStreamer must find the
graphsharpen element. Prints a Markdown table, and fails if a figure is too far from the paper's.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Pixels = NDArray[np.uint8]

SIZE = 256
TRIALS = 15
# The paper's text says 0.01, but the PSNR of its noisy pictures is that of 0.008.
VARIANCE = 0.008
THETA = {"fowa": 0.80, "sowa": 0.58, "cfowa": 22.00, "csowa": 16.24}  # its table 6 at 0.008
# In dB: the noisy picture, then each smoother.
PAPER = {
    "bird": (21.02, 30.10, 30.98, 30.37, 31.07),
    "bridge": (21.11, 25.45, 25.64, 25.67, 25.81),
    "camera": (21.38, 25.68, 25.95, 26.67, 26.65),
    "goldhill": (21.02, 26.68, 26.70, 26.98, 26.84),
}
ALLOWED = {"bird": 1.0, "bridge": 1.0, "camera": 1.0, "goldhill": 0.2}


def load(folder: Path, name: str) -> Pixels:
    path = min(folder.glob(f"{name}.*"), default=None)
    if path is None:
        sys.exit(f"{folder} has no picture named {name}.*")
    try:
        picture: Pixels = np.asarray(Image.open(path).convert("L"))
    except OSError as error:
        sys.exit(f"cannot read {path}: {error}")
    if picture.shape != (SIZE, SIZE):
        sys.exit(f"{path} is not {SIZE}x{SIZE}")
    return picture


def smooth(frames: Pixels, mesh: str) -> Pixels:
    pipeline = (
        f"fdsrc ! rawvideoparse format=gray8 width={SIZE} height={SIZE} colorimetry=1:4:0:0"
        f" ! graphsharpen method=grid grid-mesh={mesh} alpha={THETA[mesh]} lambda=0"
        " ! fdsink sync=false"
    )
    command = ["gst-launch-1.0", "-q", *pipeline.split()]
    run = subprocess.run(command, input=frames.tobytes(), stdout=subprocess.PIPE, check=False)
    if run.returncode or len(run.stdout) != frames.size:
        sys.exit("the pipeline failed; is the plugin's folder in GST_PLUGIN_PATH?")
    return np.frombuffer(run.stdout, np.uint8).reshape(frames.shape)


def mean_psnr(frames: Pixels, clean: Pixels) -> float:
    errors = np.square(frames.astype(float) - clean).mean(axis=(1, 2))
    return float(np.mean(10 * np.log10(255**2 / errors)))


def measure(clean: Pixels, random: np.random.Generator) -> list[float]:
    noise = random.normal(0, 255 * VARIANCE**0.5, (TRIALS, SIZE, SIZE))
    noisy = np.clip(np.rint(clean + noise), 0, 255).astype(np.uint8)
    return [mean_psnr(frames, clean) for frames in (noisy, *(smooth(noisy, m) for m in THETA))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    folder = parser.parse_args().folder
    pictures = {name: load(folder, name) for name in PAPER}
    random = np.random.default_rng(3)
    missed = []
    print("| PSNR, dB: ours (paper) | noisy |", " | ".join(THETA), "|")
    print("|---" * (len(THETA) + 2) + "|")
    for name, clean in pictures.items():
        pairs = list(zip(measure(clean, random), PAPER[name]))
        print(f"| {name} |", " | ".join(f"{ours:.2f} ({paper:.2f})" for ours, paper in pairs), "|")
        if any(abs(ours - paper) > ALLOWED[name] for ours, paper in pairs):
            missed.append(f"{name} is more than {ALLOWED[name]} dB from the paper")
    if missed:
        sys.exit("\n".join(missed))


if __name__ == "__main__":
    main()
