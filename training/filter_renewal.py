# SPDX-License-Identifier: LGPL-2.1-or-later
"""How much of each cell's noise is new, as src/methods/adaptive/renewal/ measures it."""

import numpy as np
import numpy.typing as npt
from scipy.ndimage import maximum_filter, uniform_filter

from arrays import Floats, floats
from bridge import BLOCK, CELL, CLASS_HALF_LOW, integer, real

PROBES = integer("GS_PROBES")
MAX_CHANGE, FRESH_CHANGE, REPEATED_CHANGE, MIN_RENEWAL, NOISE_DIFFERENCE = (
    real(f"GS_{name}")
    for name in ("MAX_CELL_CHANGE", "FRESH_CHANGE", "REPEATED_CHANGE", "MIN_RENEWAL", "NOISE_DIFFERENCE")
)
REPEAT_RENEWAL = real("GS_REPEAT_RENEWAL")


def probe_differences(luma: Floats, spectrum: Floats, downscale: int) -> Floats:
    """By frame and cell: the noise level that would give the probes' differences from the last
    frame's. `luma` is at the size at which the model sees it."""
    probes = np.stack([luma[:, 2 * i :: CELL, 2 * i :: CELL] for i in range(PROBES)])
    sizes = np.abs(np.diff(probes, axis=1, prepend=probes[:, :1])).mean(0)
    in_probes = np.exp2(downscale * (spectrum[:, 0, CLASS_HALF_LOW, None, None] - 1))
    return floats(sizes / (NOISE_DIFFERENCE * in_probes))


def cell_change(differences: Floats, level: Floats) -> Floats:
    """The first frame is all new."""
    change = np.minimum(differences * np.exp2(-level), MAX_CHANGE)
    change[0] = 1
    return floats(change)


def renewal_of(change: Floats) -> Floats:
    around = uniform_filter(change, (1, 3, 3), mode="nearest")
    return floats(np.square(np.maximum(around / FRESH_CHANGE, change / MAX_CHANGE)).clip(MIN_RENEWAL, 1))


def with_exact_repeats(renewal: Floats, change: Floats) -> Floats:
    """The last step of the library's measure. It can be taken on a crop."""
    unchanged = (maximum_filter(change, (1, 3, 3), mode="nearest") == 0) & (renewal == MIN_RENEWAL)
    return floats(np.where(unchanged, REPEAT_RENEWAL, renewal))


def repeated_blocks(differences: Floats, block_level: Floats, downscale: int) -> npt.NDArray[np.bool_]:
    """By frame and block. At half size, two blocks side by side are taken together."""
    frames, rows, _ = block_level.shape
    means = differences.reshape(frames, rows, BLOCK // CELL >> downscale, -1, BLOCK // CELL).mean((2, 4))
    return np.asarray(means.repeat(1 << downscale, 2) < REPEATED_CHANGE * np.exp2(block_level))
