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


def train(job: str, seed: int, folder: Path, scale: float) -> None:
    """A job is one of MODELS, or "clips" for the material that both filters share."""
    # Imported here, so that --help needs none of them.
    import torch

    from filter_training import filter_material, train_filter_model
    from noise_training import train_noise_model

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)
    if job == "noise":
        train_noise_model(seed, folder, scale).write(ROOT)
    elif job == "clips":
        filter_material(seed, folder, scale)
    else:
        train_filter_model(seed, folder, scale, job == "fast").write(ROOT)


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
    models = [args.only] if args.only else MODELS
    filters = [model for model in models if model != "noise"]
    stages = [["noise"]] * ("noise" in models) + [["clips"], filters] * bool(filters)
    # New processes each time, since the filters are fitted to a library with the new noise model.
    for stage in stages:
        subprocess.run(["meson", "compile", "-C", build, "bridge", "layers"], check=True)
        processes = {
            job: multiprocessing.Process(target=train, args=(job, args.seed, folder, args.scale))
            for job in stage
        }
        for process in processes.values():
            process.start()
        for process in processes.values():
            process.join()
        if failed := [job for job, process in processes.items() if process.exitcode]:
            sys.exit(f"train: the job '{failed[0]}' failed")


if __name__ == "__main__":
    main()
