# SPDX-License-Identifier: LGPL-2.1-or-later
"""What method=adaptive's model is told of a frame and its prediction, as
src/methods/adaptive/model/features_kernel.c and model_kernel.c measure it. No gradient runs through it.

Tensors run over clips, channels, rows and columns, after any axes of their own."""

import torch
from torch import Tensor

from bridge import CLASS_COARSE, CLASS_HALF_FINE, CLASS_MIDDLE, SAMPLE_MIN, real
from layers import enlarged, pooled

HAAR = torch.tensor([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]) / 4
# The class of noise that each pyramid level's details hold.
HAAR_CLASSES = (CLASS_MIDDLE, CLASS_HALF_FINE, *3 * [CLASS_COARSE])
NOISE_ACTIVITY = real("GS_NOISE_ACTIVITY")
LOG_FLOOR, MAX_LOG = real("GS_LOG_FLOOR"), real("GS_MAX_LOG")


def haar(planes: Tensor) -> Tensor:
    """The means of 2x2 samples and their three details, along a new first axis."""
    *outer, height, width = planes.shape
    corners = planes.reshape(-1, 2, width // 2, 2).permute(1, 3, 0, 2).reshape(4, -1)
    return (HAAR @ corners).view(4, *outer, height // 2, width // 2)


def luma_sums() -> Tensor:
    """From a cell's 16 samples to: the three details of each quarter; the mean and details of the
    quarters' means; and the mean and detail of its left, right, upper and lower halves."""
    fine = haar(torch.eye(16).view(16, 4, 4))
    halves = [fine[0].mean(1), fine[0].mean(2), fine[1].mean(1), fine[2].mean(2)]
    return torch.cat([*fine[1:].flatten(2), haar(fine[0]).flatten(1).T, *halves], 1).T


LUMA_SUMS = luma_sums()


def rough_log2(values: Tensor) -> Tensor:
    """Exact at powers of two, and straight between them."""
    return (values.view(torch.int32) - (127 << 23)) / (1 << 23)


def compressed(ratio: Tensor) -> Tensor:
    return rough_log2(ratio + LOG_FLOOR).clamp(max=MAX_LOG)


def with_difference(now: Tensor, prediction: Tensor) -> Tensor:
    return torch.stack([now, prediction, prediction - now], 1)


def activity(details: Tensor) -> Tensor:
    return details.abs().sum(0).clamp(max=-SAMPLE_MIN)


def coarse_features(parts: Tensor, per_noise: list[Tensor]) -> list[Tensor]:
    """From the Haar parts of each cell's quarters, for the frame, the prediction and their
    difference: the activity in a cell and in 2x2 cells, and the difference's mean."""
    around = enlarged(activity(haar(parts[0])[1:]), 2, False)
    ratios = torch.cat([activity(parts[1:]) * per_noise[0], around * per_noise[1]])
    drift = parts[0, 2] * per_noise[2]
    return [
        *compressed(ratios.mean(2, keepdim=True) / NOISE_ACTIVITY),
        compressed(drift.abs().mean(1, keepdim=True)),
    ]


def noise_factors(level: Tensor, spectrum: Tensor, downscale: int) -> list[Tensor]:
    """From details to their ratio to the noise: in a cell, in 2x2 cells, and for a cell's mean.
    A quarter of a cell is one sample of a plane that has been halved so often."""
    sizes = ((downscale, downscale), (downscale + 1, downscale + 1), (downscale, downscale + 1))
    return [
        torch.exp2(own + 1 - level - spectrum[:, :, HAAR_CLASSES[of], None, None])
        for own, of in sizes
    ]


def luma_features(
    now: Tensor, prediction: Tensor, level: Tensor, spectrum: Tensor, downscale: int
) -> tuple[list[Tensor], Tensor]:
    """Also the guard's measure of the detail that both pictures have."""
    both = pooled(torch.stack([now, prediction]), 1 << downscale)
    samples = both.view(-1, 4, level.shape[3], 4).permute(1, 3, 0, 2).reshape(16, -1)
    sums = with_difference(*(LUMA_SUMS @ samples).view(-1, 2, *level.shape).unbind(1))
    fine, parts, halves = sums[:12].view(3, 4, *sums.shape[1:]), sums[12:16], sums[16:, 2].abs()
    per_fine = noise_factors(level, spectrum, downscale)[0]
    per_noise = noise_factors(level, spectrum, downscale + 1)

    # A thin line shows in a half's mean and in its detail. The less noisy of them counts more.
    of_mean, of_detail = per_noise[0] / 2**0.5, per_fine * 2**0.5
    lines = (halves[:4] * of_mean**2 + halves[4:] * of_detail**2) / torch.hypot(
        of_mean, of_detail
    )
    fine_ways = rough_log2(fine[:2, :, 1].abs().mean(1) * per_fine + 1)
    detail = (16 * activity(fine).mean(0) + 8 * activity(parts[1:]))[:2].amin(0)
    return [
        *compressed(activity(fine).mean(0) * per_fine / NOISE_ACTIVITY),
        *coarse_features(parts, per_noise),
        *compressed(lines[::2].maximum(lines[1::2]) / 2),
        fine_ways[0] - fine_ways[1],
    ], detail


def chroma_features(
    now: Tensor, prediction: Tensor, level: Tensor, spectrum: Tensor, downscale: int
) -> list[Tensor]:
    parts = haar(pooled(torch.stack([now, prediction]), 1 << downscale))
    return coarse_features(
        with_difference(*parts.unbind(1)), noise_factors(level, spectrum, downscale)
    )
