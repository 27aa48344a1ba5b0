# SPDX-License-Identifier: LGPL-2.1-or-later
"""Counts the instructions that a frame takes under qemu, by function, and prints tables in Markdown.
bench/instructions makes the three builds that are its arguments."""

import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from speed_runs import SIZES, Case, Inputs

EMULATORS = {
    "SSE4.1": "qemu-x86_64",
    "aarch64": "qemu-aarch64 -L /usr/aarch64-linux-gnu",
    "ARMv7": "qemu-arm -L /usr/arm-linux-gnueabihf",
}
FILTERS = (
    ("gms3", "full", "NV12"),
    ("gms3", "full", "RGBx"),
    ("adaptive", "full", "NV12"),
    ("adaptive", "fast", "NV12"),
)
SIZE = "strip"
FRAMES = 3
SHOWN = 0.04  # the least share of a total for which a function gets a row


def count_last_frame(trace: Path) -> Counter[str]:
    """qemu lists each block of instructions once, and then names it whenever it runs."""
    lengths: Counter[int] = Counter()
    runs: Counter[str] = Counter()
    last: Counter[str] = Counter()
    block, in_main = None, False
    with trace.open(encoding="utf-8") as lines:
        for line in lines:
            if line.startswith("Trace"):
                runs[line] += 1
                if in_main and line.endswith(" gs_filter_run\n"):
                    runs = last = Counter()
                in_main = line.endswith(" main\n")
            elif line.startswith("IN:"):
                block = None
            elif listed := re.match(r"0x(\w+):  (?:[0-9a-f]{2,8} )+ +[a-z.]", line):
                if block is None:
                    block = int(listed[1], 16)
                    lengths[block] = 0
                lengths[block] += 1
    counts: Counter[str] = Counter()
    for line, times in last.items():
        function = line.rpartition("]")[2].strip().partition(".")[0]
        counts[function or "the C library"] += times * lengths[int(line.split("/")[1], 16)]
    return counts


def count(emulator: str, build: Path, arguments: list[str], frames: bytes) -> Counter[str]:
    with tempfile.NamedTemporaryFile() as trace:
        tracing = ["-d", "in_asm,exec,nochain", "-D", trace.name]
        program = str(build / "tests" / "bench" / "bench-frames")
        subprocess.run([*emulator.split(), *tracing, program, *arguments], input=frames, check=True)
        return count_last_frame(Path(trace.name))


def main() -> None:
    width, height = SIZES[SIZE]
    print(f"| Filter | Function | {' | '.join(EMULATORS)} |\n|---|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        inputs = Inputs(Path(folder), None)
        for method, effort, format in FILTERS:
            pattern = inputs.pattern(Case("", "gst", "", format, SIZE))
            frames = b"".join(Path(pattern % i).read_bytes() for i in range(FRAMES))
            arguments = [method, effort, format, str(width), str(height)]
            counts = [
                count(e, Path(build), arguments, frames)
                for e, build in zip(EMULATORS.values(), sys.argv[1:])
            ]
            rows = {"all": [c.total() for c in counts]}
            for function, _ in sum(counts, Counter[str]()).most_common():
                if any(c[function] > SHOWN * c.total() for c in counts):
                    rows[function] = [c[function] for c in counts]
            name = f"{method}{' fast' * (effort == 'fast')}, {format}"
            for function, row in rows.items():
                cells = " | ".join(f"{n / (width * height):.1f}" for n in row)
                print(f"| {name * (function == 'all')} | {function} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
