# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tables in Markdown."""

from collections.abc import Iterable, Sequence
from statistics import mean


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |", flush=True)


def mean_and_worst(scores: list[float], inputs: list[float]) -> str:
    """The mean score and, in brackets, the least that any case gained over its input."""
    return f"{mean(scores):.2f} ({min(a - b for a, b in zip(scores, inputs)):+.2f})"
