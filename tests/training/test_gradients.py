# SPDX-License-Identifier: LGPL-2.1-or-later
"""The training's layers in C, forward and backward, against plain torch and its autograd."""

import pytest
import scipy.fft
import torch
from numpy.testing import assert_allclose
from torch.nn import functional

import layers


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(1)


def assert_alike(layer, plain, *operands):
    """The results, and each operand's gradient for a random gradient of the result."""
    ours = [operand.clone().requires_grad_() for operand in operands]
    theirs = [operand.double().requires_grad_() for operand in operands]
    result, expected = layer(*ours), plain(*theirs)
    assert_allclose(result.detach(), expected.detach(), rtol=1e-4, atol=1e-4)
    outer = torch.randn_like(result)
    result.backward(outer)
    expected.backward(outer.double())
    for operand, reference in zip(ours, theirs):
        assert reference.grad.abs().max() > 0.01
        assert_allclose(operand.grad, reference.grad, rtol=1e-4, atol=1e-4)


def clamped(first, count, size):
    return (first + torch.arange(count)).clamp(0, size - 1)


GRIDS = (layers.GRID_EVEN, layers.GRID_ODD)


def plain_noise_in(pictures, low, high, tilt, factors, cell_size, grids):
    _, height, width = pictures.shape
    basis = torch.from_numpy(scipy.fft.dct(torch.eye(4).double().numpy(), axis=0, norm="ortho"))
    u, v = torch.arange(4), torch.arange(4)[:, None]
    corners = [
        (top, left)
        for grid in grids
        for top in range(-2 - grid, height, 2)
        for left in range(-2 - grid, width, 2)
    ]
    total = 0
    for top, left in corners:
        window = pictures[:, clamped(top, 4, height)][:, :, clamped(left, 4, width)]
        value = basis @ window @ basis.T
        row = clamped((top + 2) // cell_size, 1, low.shape[1])
        column = clamped((left + 2) // cell_size, 1, low.shape[2])
        of_low, of_high, of_tilt = (cells[:, row, column, None] for cells in (low, high, tilt))
        threshold = torch.where(u + v > 2, of_high, of_low) * (1 + (u - v).sign() * of_tilt)
        most = (threshold * factors.view(-1, 4, 4) - value.abs()).relu()
        noise = value.sign() * value.abs().minimum(most) * (u + v > 0)
        padding = (left, width - left - 4, top, height - top - 4)
        total = total + functional.pad(basis.T @ noise @ basis, padding)
    return total / (4 * len(grids))


@pytest.mark.parametrize(
    "cell_size, grids", [(4, [0, 1]), (4, [0]), (2, [0]), (8, [0]), (8, [1])]
)
def test_shrinkage(cell_size, grids):
    count, height, width = 2 * layers.LANES, 8, 16
    cells = (count, height // cell_size, width // cell_size)
    assert_alike(
        lambda p, *rest: layers.noise_in(p, rest[:3], rest[3], cell_size, sum(GRIDS[g] for g in grids)),
        lambda *operands: plain_noise_in(*operands, cell_size, grids),
        torch.randn(count, height, width),
        1 + torch.rand(cells),
        0.5 + torch.rand(cells),
        torch.rand(cells) - 0.5,
        0.5 + torch.rand(count, 16),
    )


def interpolation(first, count, size, taps):
    """The matrix that resamples `size` samples at `count` places, from `first` on."""
    sources = torch.arange(-64, size + 64)
    x = (first + torch.arange(count).double()[:, None] - sources).abs()
    kernel = {
        2: 1 - x,
        4: torch.where(x < 1, 1.4 * x**3 - 2.4 * x**2 + 1, -0.6 * (x - 1) * (x - 2) ** 2),
        6: x.sinc() * (x / 3).sinc(),
    }[taps] * (x < taps / 2)
    edges_repeated = functional.one_hot(sources.clamp(0, size - 1)).double()
    return kernel / kernel.sum(1, keepdim=True) @ edges_repeated


@pytest.mark.parametrize("taps, shift", [(6, 0), (4, 0), (2, 0), (2, 1)])
def test_motion_compensation(taps, shift):
    block, rows, columns = 16 >> shift, 2, 3
    vectors = torch.randint(-200, 200, (2, rows, columns, 2), dtype=torch.int16)

    def plain_block(planes, row, column, vector):
        x, y = (int(part / 2**shift) / 16 for part in vector.tolist())
        down = interpolation(row * block + y, block, rows * block, taps)
        return down @ planes @ interpolation(column * block + x, block, columns * block, taps).T

    def plain_clip(planes, field):
        bands = [
            torch.cat([plain_block(planes, r, c, field[r, c]) for c in range(columns)], 2)
            for r in range(rows)
        ]
        return torch.cat(bands, 1)

    assert_alike(
        lambda clips: layers.fetch(clips, vectors, shift, taps),
        lambda clips: torch.stack(list(map(plain_clip, clips, vectors))),
        torch.randn(2, 2, rows * block, columns * block),
    )


@pytest.mark.parametrize("size", [(3, 5), (1, 1)])
@pytest.mark.parametrize("mode", ["bilinear", "nearest"])
@pytest.mark.parametrize("times", [2, 4, 8])
def test_enlargement(times, mode, size):
    assert_alike(
        lambda planes: layers.enlarged(planes, times, mode == "bilinear"),
        lambda planes: functional.interpolate(planes, scale_factor=times, mode=mode),
        torch.randn(2, 3, *size),
    )


@pytest.mark.parametrize("times", [2, 4, 8])
def test_pooling(times):
    assert_alike(
        lambda planes: layers.pooled(planes, times),
        lambda planes: functional.avg_pool2d(planes, times),
        torch.randn(2, 3, 16, 24),
    )


@pytest.mark.parametrize("step", [1, 2])
def test_depthwise_filters(step):
    def plain(cells, taps):
        padded = functional.pad(cells.permute(0, 3, 1, 2), 4 * [step], mode="replicate")
        out = functional.conv2d(padded, taps.view(-1, 1, 3, 3), dilation=step, groups=len(taps))
        return out.permute(0, 2, 3, 1)

    assert_alike(
        lambda cells, taps: layers.depthwise(cells, taps, step),
        plain,
        torch.randn(2, 5, 7, 16),
        torch.randn(16, 9),
    )
