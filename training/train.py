# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fits three models on generated material, and writes their tables into src/: the camera noise
model, method=adaptive's filter, and that for effort=fast. Run it again to go on after a break."""

import argparse
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MODELS = ("noise", "filter", "fast")


def train(model: str, seed: int, folder: Path, scale: float) -> None:
    # Imported here, so that --help needs none of them.
    import torch

    from filter_training import train_filter_model
    from noise_training import train_noise_model

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    if model == "noise":
        train_noise_model(seed, folder, scale).write(ROOT)
    else:
        train_filter_model(seed, folder, scale, model == "fast").write(ROOT)


def main() -> None:
    parser = argparse.ArgumentParser(prog="training/train", description=__doc__)
    parser.add_argument(
        "--seed", type=int, default=1, help="of the material and the starting weights (default: 1)"
    )
    parser.add_argument("--only", choices=MODELS, help="fit this model alone")
    parser.add_argument(
        "--scale", type=float, default=1, help="this share of the material and steps (default: 1)"
    )
    args = parser.parse_args()
    if args.seed < 0 or args.scale <= 0:
        parser.error("--seed must be 0 or more, and --scale more than 0")
    build = Path(os.environ["GS_BUILD_DIR"])
    folder = build / f"seed-{args.seed}-scale-{args.scale:g}"
    folder.mkdir(exist_ok=True)
    print(f"Material and checkpoints are kept in {folder}; delete it to start afresh.", flush=True)
    for model in [args.only] if args.only else MODELS:
        subprocess.run(["meson", "compile", "-C", build, "bridge", "layers"], check=True)
        # A process each, since the filter is fitted to a library with the new noise model in it.
        process = multiprocessing.Process(target=train, args=(model, args.seed, folder, args.scale))
        process.start()
        process.join()
        if process.exitcode:
            sys.exit(f"train: fitting the {model} model failed")


if __name__ == "__main__":
    main()
