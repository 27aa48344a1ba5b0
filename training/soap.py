# SPDX-License-Identifier: LGPL-2.1-or-later
"""SOAP (Vyas and others, 2024): Adam in the eigenbasis of each layer's gradients. The models' inputs
are strongly correlated, which plain Adam is slow on, and their layers are so small that it costs
next to nothing. Debian's torch does not have it."""

import torch
from torch import Tensor, nn

MOMENTUM, MEMORY = 0.9, 0.99
BASIS_STEPS = 10


class Moments:
    """Of one matrix's gradient. Without `rotates`, plain Adam."""

    def __init__(self, shape: torch.Size, rotates: bool) -> None:
        self.mean, self.square, self.steps = torch.zeros(shape), torch.zeros(shape), 0
        self.covariances = [1e-12 * torch.eye(size) for size in shape] if rotates else []
        self.bases: list[Tensor] = []

    def rotated(self, matrix: Tensor, back: bool = False) -> Tensor:
        if not self.bases:
            return matrix
        left, right = self.bases
        return left @ matrix @ right.T if back else left.T @ matrix @ right

    def direction(self, gradient: Tensor) -> Tensor:
        for covariance, rows in zip(self.covariances, (gradient, gradient.transpose(0, -1))):
            covariance.lerp_(rows @ rows.T, 1 - MEMORY)
        if self.steps % BASIS_STEPS == 0:
            self.bases = [torch.linalg.eigh(c.double())[1].float() for c in self.covariances]
        self.steps += 1
        self.mean.lerp_(gradient, 1 - MOMENTUM)
        self.square.lerp_(self.rotated(gradient).square(), 1 - MEMORY)
        size = (self.square / (1 - MEMORY**self.steps)).sqrt() + 1e-8
        return self.rotated((self.rotated(self.mean) / size).clamp(-2, 2), back=True)


class Soap:
    def __init__(self, model: nn.Module) -> None:
        self.layers = [layer for layer in model.children() if isinstance(layer, nn.Linear)]
        self.others = list(model.parameters(recurse=False))
        self.moments = [
            *(
                Moments(torch.Size([layer.out_features, layer.in_features + 1]), True)
                for layer in self.layers
            ),
            *(Moments(other.shape, False) for other in self.others),
        ]

    def step(self, rate: float, decay: float) -> None:
        with torch.no_grad():
            for layer, moments in zip(self.layers, self.moments):
                change = moments.direction(torch.column_stack([layer.weight.grad, layer.bias.grad]))
                layer.weight.mul_(1 - rate * decay).sub_(change[:, :-1], alpha=rate)
                layer.bias.sub_(change[:, -1], alpha=rate)
            for other, moments in zip(self.others, self.moments[len(self.layers) :]):
                other.sub_(moments.direction(other.grad), alpha=rate)
