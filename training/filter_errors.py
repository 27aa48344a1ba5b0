# SPDX-License-Identifier: LGPL-2.1-or-later
"""A chunk of each stream after the filter, and the measures of its errors that the losses share.

Pictures run over frames, streams, channels, rows and columns."""

from dataclasses import dataclass

import torch
from torch import Tensor

from bridge import PER_CODE
from cameras import GOOD_SIGMA
from filter_kinds import CHUNK, Scene, soft_still
from filter_model import Frame
from filter_streams import STREAMS, Stream
from layers import enlarged, pooled
from scenes import creeping_things, faint_things, gliding_things, passing_things
from surveillance import hedge, quiet_yard, watched_scene

CHROMA_WEIGHT = 0.7  # of each chroma plane's error beside luma's: about what it causes in RGB
STILL_WEIGHT = 2.5  # of a clip's first frame, which has no history or follows a cut
# After a codec, the error is mostly detail that is gone for good, and would hide what can be mended.
MARKS_WEIGHT = 3.0  # So a good camera's coded clips count so many times.
MOVING_WEIGHT = 2  # makes up for the higher floor below
# Added to a crop's error, as a share of its noise: a flat crop counts no more than it would in a
# picture that has texture too.
MOVING_FLOOR, FIXED_FLOOR = 0.12, 0.02
HEAVY_SIGMA = 9  # the least noise of a camera that counts as heavy


def mean_square(planes: Tensor) -> Tensor:
    return torch.linalg.vector_norm(planes, dim=(2, 3, 4)).square() / planes.shape[2:].numel()


def mean_square_change(error: Tensor) -> Tensor:
    """From each frame to the next, by stream."""
    return mean_square(error.diff(dim=0)).mean(0)


def mean_square_where(planes: Tensor, mask: Tensor) -> Tensor:
    """By stream."""
    return (planes * planes * mask).sum((0, 2, 3, 4)) / (mask.sum((0, 2, 3, 4)) + 8)


def with_chroma(of_luma: Tensor, errors: list[Tensor]) -> Tensor:
    return of_luma + 2 * CHROMA_WEIGHT * mean_square(errors[1]) if len(errors) > 1 else of_luma


def fine_detail(luma: Tensor) -> Tensor:
    planes = luma.flatten(0, 1)
    return (planes - enlarged(pooled(planes, 2), 2)).view_as(luma)


@dataclass
class Chunk:
    streams: list[Stream]
    frames: list[Frame]
    noisy: list[Tensor]
    clean: list[Tensor]
    errors: list[Tensor]

    def __post_init__(self) -> None:
        self.noise = mean_square(self.noisy[0] - self.clean[0]).mean(0)
        self.age = torch.tensor([stream.frame for stream in self.streams])
        self.fixed = torch.tensor([stream.clip.kind.fixed for stream in self.streams])
        self.skipped = torch.tensor([stream.clip.kind.skips_blocks for stream in self.streams])
        self.faint = self.shows(faint_things, creeping_things, gliding_things, passing_things)
        self.watched = self.shows(watched_scene, quiet_yard, hedge, soft_still)
        cameras = [stream.clip.camera for stream in self.streams]
        self.coded = torch.tensor([c.jpeg > 0 or c.codec is not None for c in cameras])
        self.blurred = torch.tensor([c.blur > 0 for c in cameras])
        self.heavy = ~self.faint & torch.tensor([c.sigma >= HEAVY_SIGMA for c in cameras])
        self.marked = ~self.fixed & torch.tensor([c.sigma <= GOOD_SIGMA and c.codec is not None for c in cameras])
        self.floor = torch.where(self.fixed, FIXED_FLOOR, MOVING_FLOOR) * self.noise + (0.2 * PER_CODE) ** 2
        self.weight = torch.ones(CHUNK, STREAMS)
        self.weight[0, self.age == 0] = STILL_WEIGHT
        self.weight *= torch.where(self.fixed, 1, MOVING_WEIGHT * torch.where(self.marked, MARKS_WEIGHT, 1))

    def shows(self, *scenes: Scene) -> Tensor:
        return torch.tensor([stream.clip.kind.scene in scenes for stream in self.streams])

    def cost(self, squared_error: Tensor) -> Tensor:
        return torch.log1p(squared_error / self.floor)
