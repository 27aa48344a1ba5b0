# SPDX-License-Identifier: LGPL-2.1-or-later
"""Writes trained parameters as C, in the fixed point of src/network/network.h, and reads them back."""

import ctypes
import subprocess
from pathlib import Path

import torch
from torch import Tensor, nn

from bridge import Layer, integer, table

VALUE_BITS = integer("GS_VALUE_BITS")
WEIGHT_BITS = integer("GS_WEIGHT_BITS")
MAX_VALUE = 31.9
MAX_WEIGHT = 8
MAX_WEIGHT_SUM = 27.5


def keep_representable(layer: nn.Linear) -> None:
    """Call after each step of the optimiser."""
    with torch.no_grad():
        layer.weight.clamp_(-MAX_WEIGHT, MAX_WEIGHT)
        layer.weight.mul_((MAX_WEIGHT_SUM / layer.weight.abs().sum(1, keepdim=True)).clamp(max=1))
        layer.bias.clamp_(-MAX_VALUE, MAX_VALUE)


def rectified(values: Tensor) -> Tensor:
    return nn.functional.hardtanh(values, 0, MAX_VALUE)


def limited(values: Tensor, low: Tensor | float, high: Tensor | float) -> Tensor:
    """A clamp that a value can still find its way back from."""
    clamped = values.clamp(torch.as_tensor(low), torch.as_tensor(high))
    return clamped + 0.05 * ((values - clamped) - (values - clamped).detach())


def braced(values: Tensor, bits: int | None = None) -> str:
    """A nested initialiser: of floats, or of integers with so many bits after the point."""
    if values.dim():
        return "{" + ", ".join(braced(part, bits) for part in values) + "}"
    return f"{values.item():.4f}F" if bits is None else str(round(values.item() * 2**bits))


def layer_tables(name: str, layer: nn.Linear) -> str:
    return (
        f"static const int16_t {name}_weights[] = {braced(layer.weight.flatten(), WEIGHT_BITS)};\n"
        f"static const int16_t {name}_biases[] = {braced(layer.bias, VALUE_BITS)};\n\n"
    )


def dense_layers(model: nn.Module) -> dict[str, nn.Linear]:
    return {name: m for name, m in model.named_children() if isinstance(m, nn.Linear)}


def read_array(name: str, like: Tensor, bits: int | None = None) -> Tensor:
    """From the library: floats, or integers with so many bits after the point."""
    array = (ctypes.c_float if bits is None else ctypes.c_int16) * like.numel()
    return torch.tensor(list(array.from_address(table(name)))).view_as(like) / 2 ** (bits or 0)


def read_layers(name: str, model: nn.Module) -> None:
    """Sets each dense layer of the model to that member of the library's table."""
    for member, layer in dense_layers(model).items():
        built = Layer.from_address(table(f"{name}.{member}"))
        if (built.outputs, built.inputs) != layer.weight.shape:
            raise ValueError(f"{name}.{member} is not of the model's size")
        weights = torch.tensor(built.weights[: layer.weight.numel()]).view_as(layer.weight)
        layer.weight.data = weights / 2**WEIGHT_BITS
        layer.bias.data = torch.tensor(built.biases[: built.outputs]) / 2**VALUE_BITS


def write_weights(
    path: Path, header: str, definition: str, model: nn.Module, others: dict[str, str]
) -> None:
    """Each dense layer of the model becomes the member of its name."""
    layers = dense_layers(model)
    members = {
        name: f"{{{layer.in_features}, {layer.out_features}, {name}_weights, {name}_biases}}"
        for name, layer in layers.items()
    }
    path.write_text(
        "/* SPDX-License-Identifier: LGPL-2.1-or-later */\n"
        "/* Written by training/train. */\n"
        f'#include "{header}"\n\n'
        + "".join(layer_tables(name, layer) for name, layer in layers.items())
        + f"const {definition} = {{\n"
        + "".join(f".{name} = {value},\n" for name, value in (members | others).items())
        + "};\n",
        encoding="utf-8",
    )
    subprocess.run(["clang-format", "-i", path], check=True)
