# SPDX-License-Identifier: LGPL-2.1-or-later
"""The guard of src/methods/adaptive/guard/, which is not trained, but which the model works within.

Tensors run over clips, channels, rows and columns."""

import torch
from torch import Tensor
from torch.nn import functional

from bridge import CLASS_COARSE, CLASSES, integer, real
from filter_features import rough_log2
from layers import enlarged, pooled
from noise_data import frequency_class

SQUARE, MIN_NOISE = integer("GS_SQUARE"), integer("GS_GUARD_MIN_NOISE")
LIMIT, KNEE, SPREAD, DETAIL, MAX_RATIO = (
    real(f"GS_GUARD_{name}") for name in ("LIMIT", "KNEE", "SPREAD", "DETAIL", "MAX_RATIO")
)
MAX_ENERGY = 2**15 / integer("GS_ENERGY_ONE")
FREQUENCIES = torch.tensor(
    [CLASS_COARSE] + [frequency_class(0, i % 4, i // 4) for i in range(1, 16)]
).bincount(minlength=CLASSES)


def allowed_level(level: Tensor, detail: Tensor, correlated: Tensor) -> Tensor:
    """`correlated` is the share of the variance that lasts between frames, by clip."""
    share = DETAIL * correlated.sqrt()[:, None, None, None]
    return level.maximum(rough_log2(detail.clamp(1, 2**15)) + share.log2())


def allowed_noise(level: Tensor, spectrum: Tensor, sigma: Tensor) -> Tensor:
    """By channel and cell, in working samples."""
    variance = (FREQUENCIES * torch.exp2(2 * spectrum)).sum(2)
    noise = torch.exp2(level) * (variance / variance[:, :1]).sqrt()[..., None, None]
    certain = (sigma.square() - MIN_NOISE**2).relu().sqrt()
    return noise.minimum(MAX_RATIO * certain[:, None, None, None]).clamp(min=MIN_NOISE)


def square_energy(ratio: Tensor) -> Tensor:
    """From differences over the noise."""
    size = ratio.abs()
    return pooled((size + (size - KNEE).relu()).square(), SQUARE).clamp(max=MAX_ENERGY)


def share_of(energy: Tensor) -> Tensor:
    return ((4 * LIMIT**2 / energy.clamp(min=1) - 1) / 3).clamp(0, 1)


def cell_energy(difference: Tensor, noise: Tensor) -> Tensor:
    """The largest energy among the squares that each cell touches, in any of the channels."""
    cell = difference.shape[3] // noise.shape[3]
    if cell < SQUARE:  # a square goes by the lower of its two rows of cells
        noise = noise[:, :, 1::2].repeat_interleave(2, 2)
    energy = square_energy(difference / enlarged(noise, cell, False)).amax(1, keepdim=True)
    if cell < SQUARE:
        return enlarged(energy, SQUARE // cell, False)
    return functional.max_pool2d(energy, cell // SQUARE) if cell > SQUARE else energy


def history_cap(energy: Tensor) -> Tensor:
    across = functional.pad(energy, (1, 1, 1, 1))
    across = across[..., :-2].maximum(across[..., 1:-1]).maximum(across[..., 2:])
    around = across[:, :, :-2].maximum(across[:, :, 1:-1]).maximum(across[:, :, 2:])
    return share_of(energy.maximum(SPREAD * around))


def guarded(picture: Tensor, denoised: Tensor, noise: Tensor, above: int) -> Tensor:
    """The first row of squares begins `above` rows above the picture."""
    removed = functional.pad(picture - denoised, (0, 0, above, above))
    cell = picture.shape[3] // noise.shape[3]
    centres = torch.arange(removed.shape[2]) // SQUARE * SQUARE + SQUARE // 2 - above
    noise = noise[:, :, (centres // cell).clamp(max=noise.shape[2] - 1)].repeat_interleave(cell, 3)
    share = enlarged(share_of(square_energy(removed.detach() / noise)), SQUARE, False)
    return picture - (share * removed)[:, :, above : above + picture.shape[2]]
