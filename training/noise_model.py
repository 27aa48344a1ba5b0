# SPDX-License-Identifier: LGPL-2.1-or-later
"""The camera noise model in floating point: src/noise/camera/inference.c and field.c, for training.

Tensors run over pictures, then sample blocks, then values."""

from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor, nn

from bridge import BIN_SIZE, BINS, CLASSES, FEATURES, SAMPLE_MIN, VALUE_ONE, integer
from tables import braced, limited, read_array, read_layers, rectified, write_weights

SPECTRUM = 3 * CLASSES
LEVEL, BRIGHTNESS, COMPARED, GREY = (
    integer(f"GS_FEATURE_{name}") for name in ("LEVEL", "BRIGHTNESS", "COMPARED", "GREY")
)
USUAL_LEVEL = integer("GS_USUAL_LEVEL")
WIDTH, POOLED = integer("GS_NOISE_WIDTH"), integer("GS_NOISE_POOLED")
PICTURE_WIDTH = 64
ROUNDS = integer("GS_FIELD_ROUNDS")
VOTE_WEIGHTS = integer("GS_MIN_VOTE_WEIGHT"), integer("GS_MAX_VOTE_WEIGHT")
MIN_FRESH_NOISE, MIN_UNCERTAINTY = integer("GS_MIN_FRESH_NOISE"), integer("GS_MIN_UNCERTAINTY")


@dataclass
class Estimate:
    first_vote: Tensor
    second_vote: Tensor
    level: Tensor  # curve + map at each sample block
    spectrum: Tensor
    fresh_noise: Tensor
    log_uncertainty: Tensor
    cut: Tensor  # the natural logarithm of the odds


def weight_of(vote: Tensor) -> Tensor:
    return torch.exp2(vote.clamp(*VOTE_WEIGHTS))


def shares_of(vote: Tensor) -> Tensor:
    weights = weight_of(vote)
    return weights / weights.sum(1, keepdim=True)


class NoiseModel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.input = nn.Linear(FEATURES, WIDTH)
        self.hidden = nn.Linear(WIDTH, WIDTH)
        self.first = nn.Linear(WIDTH, 2)
        self.context = nn.Linear(WIDTH + POOLED + 4, WIDTH)
        self.second = nn.Linear(WIDTH, integer("GS_VOTES"))
        self.picture = nn.Linear(2 * SPECTRUM + WIDTH, PICTURE_WIDTH)
        self.summary = nn.Linear(PICTURE_WIDTH, SPECTRUM + integer("GS_SUMMARIES"))
        # The logarithms of GsFieldSettings.
        self.field = nn.Parameter(torch.tensor([0.6, 0.25, 1, 1, 1, 0.7]).log())
        with torch.no_grad():
            self.summary.bias[SPECTRUM:] = torch.tensor([0, -0.3, -2, 0.5, -2, 0])

    def neighbours(self, rows: int, columns: int) -> tuple[Tensor, Tensor]:
        """The matrices that sum over the neighbours, down and across."""
        taps = torch.cat([torch.ones(1), self.field[:2].exp(), torch.zeros(1)])
        down, across = (
            taps[(torch.arange(n)[:, None] - torch.arange(n)).abs().clamp(max=3)]
            for n in (rows, columns)
        )
        return down, across

    def forward(self, features: Tensor) -> Estimate:
        pictures, rows, columns, _ = features.shape
        features = features.flatten(1, 2)
        down, across = self.neighbours(rows, columns)

        def around(values: Tensor) -> Tensor:
            return (down @ values.view(pictures, rows, columns) @ across).flatten(1)

        own_level = features[..., LEVEL] + USUAL_LEVEL
        hidden = rectified(self.hidden(rectified(self.input(features))))
        step, weight = self.first(hidden).unbind(2)
        first, share = own_level + step, shares_of(weight)
        mean = (share * first).sum(1, keepdim=True)
        relations = [
            first - mean,
            around(share * (first - mean)) / around(share),
            torch.log2(share * rows * columns) / 2,
            (mean - USUAL_LEVEL).expand_as(first),
        ]
        pooled = (share[:, None] @ hidden[..., :POOLED]).expand(-1, rows * columns, -1)
        hidden = rectified(self.context(torch.cat([hidden, pooled, torch.stack(relations, 2)], 2)))
        step, weight, own_weight, for_spectrum = self.second(hidden).unbind(2)
        second, weight, own_weight = first + step, weight_of(weight), weight_of(own_weight)

        map_prior, curve_prior, narrowest, widening = self.field[2:].exp()
        place = (features[..., BRIGHTNESS] * VALUE_ONE - SAMPLE_MIN) / BIN_SIZE
        bins = torch.arange(BINS)
        in_bins = (1 - (place[..., None] - bins).abs()).clamp(min=0)
        width = narrowest + widening * place.std(1, unbiased=False)
        kernel = (
            (1 + ((bins[:, None] - bins) / width[:, None, None]).square()).square().reciprocal()
        )
        curve_weight = weight[:, None] @ in_bins @ kernel + curve_prior
        map_weight = around(weight) + own_weight + map_prior
        curve = (weight * second).sum(1, keepdim=True) / weight.sum(1, keepdim=True)
        by_place = torch.zeros(1)
        for _ in range(ROUNDS):
            change = (
                (weight * (second - by_place - curve))[:, None] @ in_bins @ kernel / curve_weight
            )
            curve = curve + (in_bins * change).sum(2)
            by_place = (
                around(weight * (second - curve)) + own_weight * (second - curve)
            ) / map_weight

        share = shares_of(for_spectrum)[:, None]
        compared = features[:, 0, COMPARED, None]
        present = 1 - features[:, 0, GREY, None] * (torch.arange(SPECTRUM) >= CLASSES)
        means = (share @ features[..., : 2 * SPECTRUM] + share @ (own_level - second)[..., None])[
            :, 0
        ]
        spatial, temporal = means[:, :SPECTRUM] * present, means[:, SPECTRUM:] * present * compared
        out = self.summary(
            rectified(self.picture(torch.cat([spatial, temporal, (share @ hidden)[:, 0]], 1)))
        )
        correction, fresh_noise, uncertainty, from_time, cut, _unused = out[:, SPECTRUM:].unbind(1)
        measured = spatial + compared * limited(from_time, 0, 1)[:, None] * (temporal - spatial)
        return Estimate(
            first,
            second,
            curve + by_place + correction[:, None],
            (measured + out[:, :SPECTRUM]) * present,
            limited(fresh_noise, MIN_FRESH_NOISE, 0),
            limited(uncertainty, MIN_UNCERTAINTY, 0),
            cut,
        )

    def read(self) -> None:
        """Takes on the tables that the library was built with."""
        read_layers("gs_noise_weights", self)
        self.field.data = read_array("gs_noise_weights.field", self.field).log()

    def write(self, root: Path) -> None:
        field = self.field.exp()
        parts = [field[:2], field[2], field[3], field[4:]]
        others = {"field": "{" + ", ".join(map(braced, parts)) + "}"}
        header = "noise/camera/weights.h"
        write_weights(
            root / "src/noise/camera/tables/weights.c", header, "GsNoiseWeights gs_noise_weights", self, others
        )
