# SPDX-License-Identifier: LGPL-2.1-or-later
"""Keeps generated material on disk. Its arrays are mapped, so it need not fit in memory."""

import mmap
import pickle
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

Item = TypeVar("Item")
ALIGNMENT = 64


def store(items: Iterable[object], index_path: Path, arrays_path: Path) -> None:
    """The index holds each item's pickle and the places of its arrays. It appears only when all is written."""
    index = []
    with arrays_path.open("wb") as file:
        for item in items:
            arrays: list[pickle.PickleBuffer] = []
            rest, places = pickle.dumps(item, 5, buffer_callback=arrays.append), []
            for array in arrays:
                start = file.tell()
                places.append(slice(start, start + file.write(array.raw())))
                file.write(bytes(-file.tell() % ALIGNMENT))
            index.append((rest, places))
        file.write(bytes(ALIGNMENT))  # an empty file cannot be mapped
    index_path.with_suffix(".part").write_bytes(pickle.dumps(index))
    index_path.with_suffix(".part").rename(index_path)


def mapped(index_path: Path, arrays_path: Path) -> list[Any]:
    with arrays_path.open("rb") as file:
        arrays = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
    index = pickle.loads(index_path.read_bytes())
    return [pickle.loads(rest, buffers=[arrays[place] for place in places]) for rest, places in index]


def generated(stem: Path, make: Callable[[tuple[int, ...]], Item], seeds: list[tuple[int, ...]]) -> list[Item]:
    """An item for each seed, made on the first call only."""
    paths = Path(f"{stem}.index"), Path(f"{stem}.arrays")
    if not paths[0].exists():
        with ProcessPoolExecutor() as pool:
            store(pool.map(make, seeds, chunksize=5), *paths)
    return mapped(*paths)
