# SPDX-License-Identifier: LGPL-2.1-or-later
"""Feeds clips through the filter's model.

Clips run side by side in streams. A step takes each stream a chunk further and keeps its running
average, so the model meets long averages without gradients having to reach that far back."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import torch
from torch import Tensor

from arrays import Rng, chance
from bridge import BLOCK
from filter_data import Prepared
from filter_kinds import CHUNK
from filter_model import BLENDS, CARRIED, MAX_HISTORY_WEIGHT, FilterModel, Frame, State, Steering
from filter_renewal import with_exact_repeats
from layers import LANES

STREAMS = 16
CROP = 64
BLOTCHY = (4.5, 5.0, 5.5, 6.0)  # the candidates; the model is fitted to work with any of them
HANDED_OVER = 0.01  # the share of chunks that follow a change of effort

# Real pictures have a grain of their own, which makes faint noise read higher than it does on
# generated ones. So below this logarithm of the level, the model is often told too much.
FAINT_LEVEL, MOST_EXCESS = 5.5, 0.9
# In octaves. Noise reads low on texture with no plain area, and where it comes in bursts. Coloured
# edges make chroma's read high.
MOST_SHORTFALL, MOST_CHROMA_EXCESS = 0.5, 2.5
UNCOMPARED = 0.03  # the share of clips whose changes are not measured, as with noise-interval=0
DOUBT_SPREAD = 0.25  # in octaves: on real pictures, the estimate's likely error is itself only a guess


@dataclass
class Stream:
    clip: Prepared
    left: int
    top: int
    max_history_weight: float
    after_cut: bool  # starts with the last clip's average, rather than with none
    signs: list[int]  # by channel; a model that favoured darker or lighter would make the average drift
    excess: float  # added to the logarithm of the estimated level
    chroma_excess: float  # added to that of chroma's
    doubt: float  # multiplies the estimate's likely error
    compared: bool
    blotchy: float
    frame: int = 0

    def crop(self, array: npt.NDArray[Any], earlier: int = 0) -> npt.NDArray[Any]:
        step = self.clip.clean[0].shape[1] // array.shape[1]
        rows, columns = (slice(at // step, (at + CROP) // step) for at in (self.top, self.left))
        if self.frame < earlier:
            return array[np.arange(-earlier, CHUNK).clip(0), rows, columns]
        return array[self.frame - earlier : self.frame + CHUNK, rows, columns]


class Group:
    """Streams whose planes have one shape. `blotchy` is random unless it is given."""

    def __init__(self, rng: Rng, clips: list[Prepared], fast: bool, blotchy: float | None = None) -> None:
        self.rng, self.clips, self.fast, self.blotchy = rng, clips, fast, blotchy
        self.streams = [self.new_stream(False) for _ in range(STREAMS)]
        self.state: State | None = None

    def new_stream(self, after_cut: bool) -> Stream:
        rng = self.rng
        clip = self.clips[rng.integers(len(self.clips))]
        top, left = (
            BLOCK * int(rng.integers((size - CROP) // BLOCK + 1)) for size in clip.clean[0].shape[1:]
        )
        most = MAX_HISTORY_WEIGHT * (rng.uniform(0.2, 1) if chance(rng, 0.04) else 1)
        signs = rng.choice([-1, 1], 3).tolist()
        faint = not clip.kind.fixed and clip.figures["overall"][0] < FAINT_LEVEL
        excess = faint * chance(rng, 0.6) * rng.uniform(0, MOST_EXCESS)
        excess -= chance(rng, clip.kind.reads_low) * rng.uniform(0, MOST_SHORTFALL)
        chroma_excess = chance(rng, 0.05) * rng.uniform(0, MOST_CHROMA_EXCESS)
        doubt, blotchy = 2 ** rng.normal(0, DOUBT_SPREAD), float(rng.choice(BLOTCHY))
        misreadings = (excess, chroma_excess, doubt, not chance(rng, UNCOMPARED))
        return Stream(clip, left, top, most, after_cut, signs, *misreadings, self.blotchy or blotchy)

    def pictures(self, name: str, earlier: int = 0) -> list[Tensor]:
        """Luma and chroma: frames, clips, channels, rows, columns."""
        crops = [[s.crop(plane, earlier) for plane in getattr(s.clip, name)] for s in self.streams]
        signs = torch.tensor([s.signs for s in self.streams], dtype=torch.float)[..., None, None]
        return [
            torch.from_numpy(np.array([planes[part] for planes in crops]))
            .permute(2, 0, 1, 3, 4)
            .to(torch.float, memory_format=torch.contiguous_format)
            .mul_(signs[:, part])
            for part in (slice(1), slice(1, 3))[: len(crops[0])]
        ]

    def by_stream(self, name: str) -> Tensor:
        return torch.tensor([getattr(stream, name) for stream in self.streams]).float()

    def inputs(self, holds: bool) -> dict[str, Tensor]:
        """The members of Frame that were prepared with the clips: frames, clips, and their own axes."""
        parts = []
        for stream in self.streams:
            analysis, now = vars(stream.clip.analyses[self.fast]), np.s_[stream.frame : stream.frame + CHUNK]
            part = {name: values[now] for name, values in stream.clip.figures.items()}
            level, change, renewal = (stream.crop(analysis[name]) for name in ("level", "change", "renewal"))
            renewal = with_exact_repeats(renewal, change) if holds else renewal
            part |= {"level": level[:, None], "change": change[:, None], "renewal": renewal[:, None]}
            parts.append(part | {"vectors": stream.crop(analysis["vectors"]), "light": analysis["light"][now]})
        inputs = {name: torch.from_numpy(np.stack([part[name] for part in parts], 1)) for name in parts[0]}
        excess = self.by_stream("excess")
        inputs["overall"] += excess
        inputs["overall_renewal"] = inputs["overall_renewal"] - excess * (inputs["overall_renewal"] != 0)
        inputs["level"] += excess[:, None, None, None]
        inputs["change"] /= torch.exp2(excess)[:, None, None, None]
        inputs["spectrum"][:, :, 1:] += self.by_stream("chroma_excess")[:, None, None]
        inputs["uncertainty"] = (inputs["uncertainty"] * self.by_stream("doubt")).clamp(max=1)
        for name in ("motion", "overall_renewal"):
            inputs[name] *= self.by_stream("compared")
        inputs["light"][..., 1] *= self.by_stream("signs")[:, 0]
        return inputs

    def frames(self, noisy: list[Tensor], holds: bool) -> list[Frame]:
        """Without `holds`, exact repeats have MIN_RENEWAL and not the library's lower one."""
        most = self.by_stream("max_history_weight").repeat(CHUNK, 1)
        most[0] *= torch.tensor([stream.frame > 0 or stream.after_cut for stream in self.streams])
        rgb = torch.tensor([float(stream.clip.camera.layout.format == "GBR") for stream in self.streams])
        inputs, blotchy = self.inputs(holds), self.by_stream("blotchy")
        return [
            Frame([p[t] for p in noisy], rgb, most[t], blotchy, **{k: v[t] for k, v in inputs.items()})
            for t in range(CHUNK)
        ]

    def advance(self, state: State, handed_over: float) -> None:
        self.state = State([plane.detach() for plane in state.average], state.cells.detach().clone())
        self.state.cells[torch.from_numpy(self.rng.random(STREAMS) < handed_over), BLENDS:] = 0
        for i, stream in enumerate(self.streams):
            stream.frame += CHUNK
            if stream.frame == len(stream.clip.clean[0]):
                self.streams[i] = self.new_stream(chance(self.rng, 0.15))


def filtered(
    model: FilterModel, frames: list[Frame], state: State | None, caches: bool = False
) -> tuple[list[Tensor], Tensor, State]:
    """The smoothed pictures, frame after frame along the first axis, and luma's averages.

    With `caches`, a crop that repeats the last one keeps its state, as the library's repeated blocks do."""
    if state is None:
        clips, _, height, width = frames[0].picture[0].shape
        state = State(
            frames[0].picture,
            torch.ones(clips, BLENDS + CARRIED, height // model.cell, width // model.cell),
        )
    averages, steerings = [], []
    for frame in frames:
        before, (state, steering) = state, model.average(frame, state)
        if caches:
            kept = (frame.change.amax((1, 2, 3), keepdim=True) == 0) & (frame.rgb == 0)[:, None, None, None]
            average = [torch.where(kept, *both) for both in zip(before.average, state.average)]
            state = State(average, torch.where(kept, before.cells, state.cells))
        averages.append(state.average)
        steerings.append(vars(steering).values())
    steering = Steering(*map(torch.cat, zip(*steerings)))
    spectrum = torch.cat([frame.spectrum for frame in frames])
    smooth = [
        model.smooth(group, group * frames[0].subsampled, torch.cat(planes), spectrum, steering)
        for group, planes in enumerate(zip(*averages))
    ]
    if not model.training:  # the model should not learn to lean on this
        noisy = [torch.cat(planes) for planes in zip(*(frame.picture for frame in frames))]
        smooth = model.guard(noisy, smooth, steering.noise)
    return smooth, torch.stack([average[0] for average in averages]), state


def filtered_alone(model: FilterModel, frames: list[Frame], chosen: Tensor) -> Tensor:
    """The chosen clips' luma with `temporal=0`: frames, clips, one channel, rows, columns."""
    count = len(frames) * int(chosen.sum())
    padded = torch.arange(count + -count % LANES) % count

    def as_clips(by_frame: Iterable[Tensor]) -> Tensor:
        return torch.stack([*by_frame])[:, chosen].flatten(0, 1)[padded]

    picture = [as_clips(planes) for planes in zip(*(frame.picture for frame in frames))]
    others = {name: as_clips(vars(frame)[name] for frame in frames) for name in vars(frames[0]) if name != "picture"}
    others["max_history_weight"].zero_()
    with torch.no_grad():
        luma = filtered(model, [Frame(picture, **others)], None)[0][0]
    return luma[:count].view(len(frames), -1, *luma.shape[1:])
