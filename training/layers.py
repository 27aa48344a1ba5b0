# SPDX-License-Identifier: LGPL-2.1-or-later
"""The steps of layers.c and cell_layers.c as functions that torch can differentiate."""

import ctypes
from typing import Any

import torch
from torch import Tensor

from bridge import integer, library

LANES = 8
GRID_EVEN, GRID_ODD = integer("GS_GRID_EVEN"), integer("GS_GRID_ODD")


def integers(*values: int) -> "ctypes.Array[ctypes.c_int]":
    return (ctypes.c_int * len(values))(*values)


def addresses(*tensors: Tensor) -> "ctypes.Array[ctypes.c_void_p]":
    return (ctypes.c_void_p * len(tensors))(*(tensor.data_ptr() for tensor in tensors))


def address(tensor: Tensor) -> ctypes.c_void_p:
    return ctypes.c_void_p(tensor.data_ptr())


def into_lanes(pictures: Tensor) -> Tensor:
    return pictures.reshape(len(pictures) // LANES, LANES, -1).transpose(1, 2).contiguous()


def from_lanes(groups: Tensor, shape: torch.Size) -> Tensor:
    return groups.transpose(1, 2).reshape(shape)


class Shrink(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, *arguments: Any, **_: Any) -> Tensor:
        cell_size, grids, *operands = arguments
        used = [bool(grids & grid) for grid in (GRID_EVEN, GRID_ODD)]
        (count, height, width), (_count, cells_y, cells_x) = operands[0].shape, operands[1].shape
        context.size = integers(
            count // LANES, width, height, cells_x, cells_y, cell_size, *used
        )
        context.shapes = [operand.shape for operand in operands]
        context.operands = [into_lanes(operand) for operand in operands]
        context.share = 1 / (4 * sum(used))
        removed = torch.zeros_like(context.operands[0])
        library("layers").shrink(context.size, addresses(*context.operands), address(removed), None)
        return from_lanes(removed.mul_(context.share), context.shapes[0])

    @staticmethod
    def backward(context: Any, *outer: Any) -> tuple[Tensor | None, ...]:
        gradient = into_lanes(outer[0] * context.share)
        gradients = [torch.zeros_like(operand) for operand in context.operands]
        library("layers").shrink(
            context.size, addresses(*context.operands), address(gradient), addresses(*gradients)
        )
        return None, None, *map(from_lanes, gradients, context.shapes)


def noise_in(
    pictures: Tensor, maps: list[Tensor], factors: Tensor, cell_size: int, grids: int
) -> Tensor:
    """What the shrinkage removes from a multiple of LANES pictures. The maps are the thresholds of
    low and of high frequencies, and their tilt. The windows of each grid lie two apart each way."""
    removed: Tensor = Shrink.apply(cell_size, grids, pictures, *maps, factors)
    return removed


class Fetch(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, *arguments: Any, **_: Any) -> Tensor:
        reference, vectors = arguments[0].contiguous(), arguments[1]
        clips, channels, height, width = reference.shape
        _clips, rows, columns, _axes = vectors.shape
        context.size = integers(
            clips * channels, width, height, width // columns, height // rows, arguments[2]
        )
        context.vectors = vectors.repeat_interleave(channels, 0).contiguous()
        fetched = torch.empty_like(reference)
        library("layers").fetch(
            context.size, address(context.vectors), address(reference), address(fetched), 0
        )
        return fetched

    @staticmethod
    def backward(context: Any, *outer: Any) -> tuple[Tensor, None, None]:
        fetched = outer[0].contiguous()
        reference = torch.zeros_like(fetched)
        library("layers").fetch(
            context.size, address(context.vectors), address(reference), address(fetched), 1
        )
        return reference, None, None


def fetch(reference: Tensor, vectors: Tensor, shift: int, taps: int) -> Tensor:
    """Clips, channels, rows, columns, from where each block's vector points."""
    fetched: Tensor = Fetch.apply(reference, vectors.div(1 << shift, rounding_mode="trunc"), taps)
    return fetched


def resized(planes: Tensor, times: int, smooth: bool, reduce: bool) -> Tensor:
    """An enlargement or, with `reduce`, its transpose."""
    planes, (*outer, height, width) = planes.contiguous(), planes.shape
    if reduce:
        small, large = torch.zeros(*outer, height // times, width // times), planes
    else:
        small, large = planes, torch.empty(*outer, height * times, width * times)
    size = integers(small.shape[:-2].numel(), small.shape[-1], small.shape[-2], times, smooth)
    library("layers").enlarge(size, address(small), address(large), int(reduce))
    return small if reduce else large


class Resize(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, *arguments: Any, **_: Any) -> Tensor:
        context.how = arguments[1:]
        return resized(*arguments)

    @staticmethod
    def backward(context: Any, *outer: Any) -> tuple[Tensor, None, None, None]:
        times, smooth, reduce = context.how
        return resized(outer[0], times, smooth, not reduce), None, None, None


def enlarged(planes: Tensor, times: int, smooth: bool = True) -> Tensor:
    """Linearly, or by repeating each sample."""
    return planes if times == 1 else Resize.apply(planes, times, smooth, False)


def pooled(planes: Tensor, times: int) -> Tensor:
    """The means of squares of samples."""
    return planes if times == 1 else Resize.apply(planes, times, False, True) / times**2


class Depthwise(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, *arguments: Any, **_: Any) -> Tensor:
        context.operands = [operand.contiguous() for operand in arguments[:2]]
        pictures, rows, columns, channels = arguments[0].shape
        context.size = integers(pictures, columns, rows, channels, arguments[2])
        out = torch.empty_like(context.operands[0])
        library("layers").depthwise(
            context.size, *map(address, (*context.operands, out)), None, None
        )
        return out

    @staticmethod
    def backward(context: Any, *outer: Any) -> tuple[Tensor | None, ...]:
        tensors = [*context.operands, outer[0].contiguous()]
        gradients = [torch.zeros_like(operand) for operand in context.operands]
        library("layers").depthwise(context.size, *map(address, (*tensors, *gradients)))
        return *gradients, None


def depthwise(cells: Tensor, taps: Tensor, step: int) -> Tensor:
    """Clips, rows, columns, channels, through a 3x3 filter each: channels, 9."""
    filtered: Tensor = Depthwise.apply(cells, taps.T, step)
    return filtered
